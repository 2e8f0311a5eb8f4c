//! The warnings about text that is unreachable or unused. They speak of the text, so they must hold of all its copies, and of
//! those that other constants would give.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Lowering, Protocol};
use crate::diagnostic::{Code, Diagnostic, SourceFile, Span};
use crate::limit::deeper;
use crate::session::program::{NodeId, Symbol};
use crate::syntax::mpst::{Argument, Body, Named, Sequence, Step, StepKind, Token, all_steps, mentions};

/// What comes after the text `before`, which holds a call or a condition. It is a step at `span`, or else the next copy of a
/// `for`.
pub(super) struct Continuation {
    pub node: NodeId,
    pub before: Span,
    pub span: Option<Span>,
}

/// What has been looked up in the text, each when it was first needed.
#[derive(Default)]
pub(super) struct Facts {
    /// For a protocol, where each `rec` and each variable is last mentioned, by the place that binds it.
    last_mentions: FxHashMap<u32, FxHashMap<Span, u32>>,
    always_stops: FxHashMap<Span, bool>,
    passed_names: Option<FxHashSet<Symbol>>,
}

impl Lowering<'_> {
    /// Where the `rec` or the variable that is bound at `binder` is last mentioned, if at all.
    pub(super) fn last_mention(&mut self, binder: Span) -> Option<u32> {
        let Protocol { file, syntax, .. } = self.protocols[self.scope.protocol as usize];
        let look_up = || {
            let uses =
                mentions(&[(file, std::slice::from_ref(syntax))]).into_iter().filter(|found| !found.is_definition);
            let places = uses.filter_map(|mention| match mention.named {
                Named::Loop(_, binder) | Named::Variable(_, binder) => Some((binder, mention.span.start)),
                _ => None,
            });
            places.collect()
        };
        self.facts.last_mentions.entry(self.scope.protocol).or_insert_with(look_up).get(&binder).copied()
    }

    /// Whether some jump or call has `name` as an argument.
    pub(super) fn is_passed(&mut self, name: Symbol) -> bool {
        if self.facts.passed_names.is_none() {
            let (mut names, own) = (FxHashSet::default(), self.scope.file);
            for Protocol { file, syntax, .. } in self.protocols.clone() {
                self.scope.file = file;
                for step in syntax.terms().into_iter().flat_map(|term| all_steps(term)) {
                    let (StepKind::Jump(target) | StepKind::Call(target)) = &step.kind else { continue };
                    for argument in &target.arguments {
                        names.extend(if let Argument::Name(name) = argument {
                            Some(self.symbol(name.span))
                        } else {
                            None
                        });
                    }
                }
            }
            (self.facts.passed_names, self.scope.file) = (Some(names), own);
        }
        self.facts.passed_names.as_ref().is_some_and(|names| names.contains(&name))
    }

    /// `step` has not run off its end in this copy. Warns of `following` if it does in none, and returns whether that is so.
    pub(super) fn warn_if_never_reached(&mut self, step: &Step, following: &Step) -> bool {
        let stops = *self.facts.always_stops.entry(step.span).or_insert_with(|| step_stops(step));
        if stops {
            let reason = match step.kind {
                StepKind::If(_) => "every side of this `if` ends or jumps",
                _ => "every branch of this choice ends or jumps",
            };
            self.warn(following.span, |_| unreachable(following.span, step.span, reason));
        }
        self.conditions += usize::from(!stops);
        stops
    }

    /// The same for the `body` of the `for` at `range`, and its later copies.
    pub(super) fn warn_if_never_repeated(&mut self, range: Span, body: &[Sequence]) -> bool {
        let stops = *self.facts.always_stops.entry(range).or_insert_with(|| term_stops(body));
        if stops {
            self.warn(range, |_| only_one_copy(range));
        }
        stops
    }

    /// Takes the `rec`s after the first `outer` out of scope.
    pub(super) fn unbind(&mut self, outer: usize) {
        for binder in self.binders.unbind(outer) {
            if !binder.is_used && self.last_mention(binder.span).is_none() {
                self.warn(binder.span, |draft| {
                    let message = format!("the loop `{}` is never repeated", draft.names.name(binder.name));
                    Diagnostic::warning(Code::Unused, message).label(binder.span, "nothing jumps back here")
                });
            }
        }
    }

    /// Whether a call returns is known only when its copy has been made.
    pub(super) fn warn_of_calls_that_never_return(&mut self) {
        let continuations = std::mem::take(&mut self.continuations);
        let is_targeted = if continuations.is_empty() { Vec::new() } else { self.draft.targeted() };
        let reached = continuations.iter().filter(|continuation| is_targeted[continuation.node.index()]);
        let returning = FxHashSet::from_iter(reached.map(|continuation| continuation.before));
        self.scope.call = None;
        for Continuation { before, span, .. } in continuations {
            if !returning.contains(&before) {
                self.warn(span.unwrap_or(before), |_| match span {
                    Some(span) => unreachable(span, before, "what is called here never runs off its end")
                        .help("`end` ends everything, and so does `0`; leave it out where a protocol should return"),
                    None => only_one_copy(before),
                });
            }
        }
    }

    /// Another file is a library: it may well hold more than is needed.
    pub(super) fn warn_of_unused(&mut self, own: &SourceFile) {
        let has_network = self.draft.declarations.iter().any(|declaration| declaration.definition.network().is_some());
        let mut mentioned = None;
        let is_own = |protocol: &&Protocol| own.whole() == protocol.file.whole();
        for protocol in self.protocols.iter().filter(is_own).filter(|protocol| !protocol.is_used) {
            let name = self.draft.names.name(protocol.name);
            let (message, label) = match protocol.syntax.body {
                _ if protocol.declared.is_none() => (
                    format!("nothing here uses `{name}`, so only its syntax is checked"),
                    "a declaration with parameters is checked where it is used",
                ),
                Body::Process { role: None, .. } if has_network => {
                    (format!("process `{name}` is never used"), "no network runs this")
                }
                _ => continue,
            };
            // The text that a condition has left out may name it.
            let text = self.draft.names.text(protocol.name);
            if self.conditions == 0 || !mentioned.get_or_insert_with(|| named_by_others(&self.protocols)).contains(text)
            {
                self.draft.warn(Diagnostic::warning(Code::Unused, message).label(protocol.syntax.name, label));
            }
        }
    }
}

/// The declarations that the text of another one names.
fn named_by_others(protocols: &[Protocol]) -> FxHashSet<String> {
    let texts = Vec::from_iter(protocols.iter().map(|protocol| (protocol.file, std::slice::from_ref(protocol.syntax))));
    let mut all = mentions(&texts);
    all.retain(|mention| matches!(mention.named, Named::Declaration(_)));
    let (definitions, uses): (Vec<_>, Vec<_>) = all.iter().partition(|mention| mention.is_definition);
    let own = FxHashSet::from_iter(definitions.iter().map(|mention| (&mention.named, mention.within)));
    let by_others = uses.iter().filter(|mention| !own.contains(&(&mention.named, mention.within)));
    by_others.map(|mention| mention.named.name().to_owned()).collect()
}

/// Whether every path through `step` ends or jumps, whatever the values are.
fn step_stops(step: &Step) -> bool {
    match &step.kind {
        StepKind::End | StepKind::Jump(_) => true,
        StepKind::Exchange { arms, .. } if arms.iter().any(|arm| arm.then.is_none()) => false,
        StepKind::If(sides) if sides.iter().all(|side| side.condition.is_some()) => false,
        StepKind::Family(Token::For | Token::Par, ..) | StepKind::Par(_) => false,
        _ => step.terms().next().is_some() && step.terms().all(|term| deeper(|| term_stops(term))),
    }
}

fn term_stops(term: &[Sequence]) -> bool {
    !term.is_empty() && term.iter().all(|sequence| sequence.steps.iter().any(step_stops))
}

fn unreachable(step: Span, before: Span, reason: &str) -> Diagnostic {
    Diagnostic::warning(Code::Unreachable, "this can never be reached")
        .label(step, "no branch leads here")
        .label(before, reason)
}

fn only_one_copy(range: Span) -> Diagnostic {
    Diagnostic::warning(Code::Unreachable, "the later copies can never be reached")
        .label(range, "each copy waits for the one before, which never runs off its end")
        .help("`par` in place of `for` runs them side by side")
}
