//! Edits of the `.mpst` step at which a participant stands.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::scope::names_a_value;
use super::{TRIED, copies, whereabouts};
use crate::diagnostic::words::{self, shorten};
use crate::diagnostic::{Fix, SourceFile, Span};
use crate::limit::deeper;
use crate::session::program::{self, Action, Edge, NodeId};
use crate::session::steps::System;
use crate::syntax::mpst::{self, Arm, Declaration, Head, Sequence, Step, StepKind, Token};

/// The declarations of one file. In a file of another language there are none, and so no sites.
pub(super) struct Syntax<'a> {
    file: &'a SourceFile,
    declarations: Vec<Declaration>,
}

/// Where a member stands, in the syntax.
pub(super) struct Site<'a> {
    pub member: usize,
    file: &'a SourceFile,
    whereabouts: String,
    declaration: &'a Declaration,
    place: Place<'a>,
}

/// One step of a process, with its surroundings.
struct Place<'a> {
    step: &'a Step,
    /// `None` for a local action.
    peer: Option<Span>,
    arms: &'a [Arm],
    following: Option<&'a Step>,
    /// The `rec` variables in scope, outermost first.
    binders: Vec<Span>,
    /// Whether the text goes on after the step, or after one around it, or repeats it. An `end` does not count.
    is_continued: bool,
}

impl Syntax<'_> {
    pub fn of(file: &SourceFile) -> Syntax<'_> {
        Syntax { file, declarations: mpst::parse(file, &mut Vec::new()) }
    }

    /// The step of `member` that has the message at `message`.
    pub fn site(&self, system: &System, member: usize, message: Span) -> Option<Site<'_>> {
        let declaration = self.declarations.iter().find(|declaration| declaration.span.touches(message))?;
        let place = declaration.terms().into_iter().find_map(|term| find(term, message, &mut Vec::new(), false))?;
        Some(Site { member, file: self.file, whereabouts: whereabouts(system, member, message), declaration, place })
    }
}

/// The step of `term` that has the message at `message`. `binders` are those in scope around `term`, which may itself
/// be continued.
fn find<'a>(term: &'a [Sequence], message: Span, binders: &mut Vec<Span>, is_continued: bool) -> Option<Place<'a>> {
    for Sequence { steps, .. } in term {
        for (index, step) in steps.iter().enumerate().take_while(|(_, step)| step.span.start <= message.start) {
            binders.extend(&step.binders);
            let following = steps.get(index + 1);
            let is_continued = following.map_or(is_continued, |next| !matches!(next.kind, StepKind::End))
                || matches!(step.kind, StepKind::Family(Token::For | Token::Par, ..));
            match &step.kind {
                _ if step.span.end < message.end => {}
                StepKind::Exchange { head, arms, .. } if arms.iter().any(|arm| arm.message == message) => {
                    let peer = match head {
                        Head::Send(peer) | Head::Receive(peer) => Some(peer.span),
                        Head::Local(None) => None,
                        _ => return None,
                    };
                    return Some(Place { step, peer, arms, following, binders: binders.clone(), is_continued });
                }
                _ => return step.terms().find_map(|inner| deeper(|| find(inner, message, binders, is_continued))),
            }
        }
    }
    None
}

/// What a new branch does after its message: pieces of text between which that message is passed on.
type Tail = Vec<String>;

impl Site<'_> {
    /// Adds to `choice` a branch for each of `messages`. They go on like one of the first branches, or loop, or stop.
    pub fn new_branches(&self, system: &System, choice: NodeId, messages: &[String]) -> Vec<Fix> {
        let may_join = self.may_join(system, choice);
        let like = |arm: &Arm| {
            let tail = after_message(arm).map_or("", |span| self.file.slice(span));
            Tail::from_iter(tail.split(&format!("!{}", self.file.slice(arm.message))).map(str::to_owned))
        };
        let models = self
            .place
            .arms
            .iter()
            .filter(|arm| (may_join || leaves(arm)) && self.is_a_model(arm))
            .take(TRIED)
            .map(like);
        let loops = self.place.binders.iter().rev().take(TRIED).map(|&binder| format!("; {}", self.file.slice(binder)));
        let (mut seen, endings) =
            (FxHashSet::default(), loops.chain(may_join.then(String::new)).chain(["; 0".to_owned()]));
        let tails = models.chain(endings.map(|ending| vec![ending])).filter(|tail| seen.insert(tail.clone()));
        tails.map(|tail| self.with_branches(messages, &tail)).collect()
    }

    /// Whether a new branch of `choice` may run on into what follows the step. That must have no local action. After a lone
    /// message it is that message's branch, and must tell others nothing either.
    fn may_join(&self, system: &System, choice: NodeId) -> bool {
        let (graph, step) = (system.view.graph, self.place.step.span);
        let own = graph.edges(choice).iter().find(|edge| step.contains(edge.span));
        let peer = own.and_then(|edge| edge.action.head.peer());
        let is_harmless = |Edge { action, .. }: &Edge| match action.head {
            program::Head::Send(receiver) => self.place.arms.len() > 1 || Some(receiver) == peer,
            head => !head.is_local(),
        };
        copies::actions_after(system, choice, step).iter().all(is_harmless)
    }

    /// Whether `arm` only answers its peer, passes its message on, or starts again, and needs none of its values for that.
    /// What else it does is likely to be wrong for another message: a `refuse` that goes on like `accept; bank!charge` or
    /// `accept; @debit` has no fault, but is not what was meant.
    fn is_a_model(&self, arm: &Arm) -> bool {
        let same = |one: Span, other: Span| self.file.slice(one) == self.file.slice(other);
        if after_message(arm).is_some_and(|tail| names_a_value(self.file, tail, &arm.label)) {
            return false;
        }
        mpst::all_steps(arm.then.as_deref().unwrap_or_default()).iter().all(|step| match &step.kind {
            StepKind::Exchange { head: Head::Send(peer), arms, .. } => {
                self.place.peer.is_some_and(|own| same(peer.span, own))
                    || arms.iter().all(|sent| same(sent.message, arm.message))
            }
            StepKind::Exchange { head: Head::Local(_), .. } => false,
            StepKind::Jump(target) | StepKind::Call(target) => {
                self.place.binders.iter().chain([&self.declaration.name]).any(|&start| same(start, target.name))
            }
            _ => true,
        })
    }

    fn with_branches(&self, messages: &[String], tail: &Tail) -> Fix {
        let branches: Vec<_> =
            messages.iter().map(|message| message.clone() + &tail.join(&format!("!{message}"))).collect();
        let last = &self.place.arms[self.place.arms.len() - 1];
        let has_braces = self.place.step.span.end != last.message.end;
        let edit = match has_braces {
            true => (after_message(last).unwrap_or(last.message).after(), format!(", {}", branches.join(", "))),
            false => (last.message, format!("{{ {}, {} }}", self.file.slice(last.message), branches.join(", "))),
        };
        let noun = if messages.len() == 1 { "branch" } else { "branches" };
        let shown = words::code_list(branches.iter().map(|branch| shorten(branch)), "and");
        self.fix(format!("add the {noun} {shown}"), vec![edit])
    }

    /// Adds `action` after the branch whose message is at `message`, if the text ends there. Text that goes on has only
    /// come to an end in this copy, as a counter does in its last round.
    pub fn followed_by(&self, action: &str, message: Span) -> Option<Fix> {
        let arm = self.place.arms.iter().find(|arm| arm.message == message)?;
        let is_end = |step: &&Step| matches!(step.kind, StepKind::End);
        let is_last =
            arm.then.as_ref().map_or(!self.place.is_continued, |then| mpst::all_steps(then).iter().all(is_end));
        let after = self.quote(if self.place.arms.len() == 1 { self.place.step.span } else { message });
        is_last.then(|| {
            self.fix(format!("add `{action}` after `{after}`"), vec![(message.after(), format!("; {action}"))])
        })
    }

    /// Exchanges this message and the next, unless a loop starts between them or one names a value of the other.
    pub fn swap(&self) -> Option<Fix> {
        let (step, next) = (self.place.step, self.place.following.filter(|next| next.binders.is_empty())?);
        let may_pass = |one: &Step, other: &Step| match &one.kind {
            StepKind::Exchange { head: Head::Send(_) | Head::Receive(_), arms, .. } => {
                !(one.binds_values() && names_a_value(self.file, other.span, &arms[0].label))
            }
            _ => false,
        };
        if !may_pass(step, next) || !may_pass(next, step) {
            return None;
        }
        let [one, other] = [step.span, next.span];
        let what = format!("do `{}` before `{}`", self.quote(other), self.quote(one));
        let edits = vec![(one, self.file.slice(other).to_owned()), (other, self.file.slice(one).to_owned())];
        Some(self.fix(what, edits))
    }

    /// Turns to someone who has the other end of `action`, by a parameter, a name with other indices, or its own name.
    pub fn other_peers(&self, system: &System, action: Action) -> Vec<Fix> {
        let (graph, own, sends) = (system.view.graph, system.name(self.member), action.head.is_send());
        let other_end = if sends { program::Head::Receive(own) } else { program::Head::Send(own) };
        let leading_to_it = graph
            .reaching(&graph.reachable(system.roots()), |node| graph.edge(node, other_end, action.label).is_some());
        let partners = Vec::from_iter(system.members.iter().filter(|member| leading_to_it.contains(&member.root)));
        if partners.is_empty() || (sends && partners.iter().any(|partner| Some(partner.name) == action.head.peer())) {
            return Vec::new();
        }
        let Some(peer) = self.place.peer else { return Vec::new() };
        let old = self.file.slice(peer);
        let written = self.declaration.variable_peers().into_iter().map(|span| Cow::from(self.file.slice(span)));
        let names = partners.iter().map(|partner| system.view.names.name(partner.name));
        let mut seen = FxHashSet::from_iter([Cow::from(old)]);
        let turn_to = |new: Cow<str>| {
            let what =
                format!("write `{}` for `{}` in `{}`", shorten(&new), shorten(old), self.quote(self.place.step.span));
            self.fix(what, vec![(peer, new.into_owned())])
        };
        written.chain(names).filter(|new| seen.insert(new.clone())).take(2 * TRIED).map(turn_to).collect()
    }

    fn fix(&self, what: String, edits: Vec<(Span, String)>) -> Fix {
        Fix { title: format!("{}, {what}", self.whereabouts), edits }
    }

    fn quote(&self, span: Span) -> String {
        shorten(self.file.slice(span))
    }
}

/// Whether `arm` ends in a jump or the end, and so never comes to what follows its braces.
fn leaves(arm: &Arm) -> bool {
    let jumps = |sequence: &Sequence| {
        sequence.steps.last().is_some_and(|last| matches!(last.kind, StepKind::Jump(_) | StepKind::End))
    };
    arm.then.as_ref().is_some_and(|then| then.iter().all(jumps))
}

/// The rest of a branch, from the `;` after its message.
fn after_message(arm: &Arm) -> Option<Span> {
    Some(arm.message.after().to(arm.then.as_ref()?.last()?.steps.last()?.span))
}
