//! Lowers the steps of a term: binds its `rec`s, and shares what follows a pair of braces among its branches.

use super::families::{Branches, only_one_copy};
use super::{Lowered, Lowering};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limit::deeper;
use crate::session::program::{Action, Edge, Head, NodeId, Symbol, Title};
use crate::session::read::Summands;
use crate::session::read::malformed::local_action_with_sorts;
use crate::syntax::mpst::{self, Arm, Name, Sequence, Step, StepKind, Token, span_of};

/// What comes after the text `before`, which holds a call. It is a step at `span`, or else the next copy of a `for`.
pub(super) struct Continuation {
    pub node: NodeId,
    pub before: Span,
    pub span: Option<Span>,
}

impl Lowering<'_> {
    /// Defines `node` as `term`, going on with `next` where it runs off its end. Returns whether it does.
    pub(super) fn term(&mut self, node: NodeId, term: &[Sequence], next: NodeId) -> bool {
        let Some((first, rest)) = term.split_first() else {
            self.draft.broken(node);
            return true;
        };
        // The operator of the other kind of term has a syntax error.
        if rest.iter().any(|sequence| matches!(sequence.operator, Some((Token::Parallel, _))) != self.scope.is_global) {
            self.draft.broken(node);
            return true;
        }
        if rest.is_empty() || self.takes_later_summands(first) {
            return deeper(|| self.steps(node, &first.steps, rest, next, false));
        }
        deeper(|| self.joined(node, &first.steps, rest, next, false))
    }

    /// In a process, `rec` reaches as far right as it can, so it takes all later summands into its body.
    fn takes_later_summands(&self, sequence: &Sequence) -> bool {
        !self.scope.is_global && sequence.steps.iter().any(|step| !step.binders.is_empty())
    }

    /// Joins `first` and `rest` by their operator. `is_bound` tells that the binders of `first` are in scope already.
    fn joined(&mut self, node: NodeId, first: &[Step], rest: &[Sequence], next: NodeId, is_bound: bool) -> bool {
        let last = rest.iter().position(|sequence| self.takes_later_summands(sequence));
        let (own, inner) = rest.split_at(last.map_or(rest.len(), |last| last + 1));
        let mut parts = vec![(self.draft.graph.reserve(), span_of(first))];
        let mut runs_off = self.steps(parts[0].0, first, &[], next, is_bound);
        for (index, sequence) in own.iter().enumerate() {
            let part = self.draft.graph.reserve();
            parts.push((part, sequence.span()));
            let summands = if index + 1 == own.len() { inner } else { &[] };
            runs_off |= deeper(|| self.steps(part, &sequence.steps, summands, next, false));
        }
        if self.scope.is_global {
            let fork = self.draft.graph.fork(&parts);
            self.draft.jump(node, fork, Span::NOWHERE);
        } else {
            self.draft.sum(node, self.origin(parts[0].1.to(parts[parts.len() - 1].1)), Summands::Actions, parts);
        }
        runs_off
    }

    /// Lowers steps in a row. `summands` join the body of their last `rec`.
    fn steps(&mut self, mut node: NodeId, steps: &[Step], summands: &[Sequence], next: NodeId, is_bound: bool) -> bool {
        let scope = self.binders.len();
        let last_rec = steps.iter().rposition(|step| !step.binders.is_empty()).filter(|_| !summands.is_empty());
        let mut is_reached = true;
        for (index, step) in steps.iter().enumerate() {
            if index > 0 || !is_bound {
                for &span in &step.binders {
                    let name = self.symbol(span);
                    self.binders.bind(name, span, node);
                    self.draft.titles.push((node, Title { name, call: None }));
                }
            }
            if last_rec == Some(index) {
                is_reached &= self.joined(node, &steps[index..], summands, next, true);
                break;
            }
            let following = steps.get(index + 1);
            let after = match steps[index + 1..] {
                [] => next,
                [Step { kind: StepKind::End, .. }] => NodeId::END,
                _ => self.draft.graph.reserve(),
            };
            let calls = self.calls;
            let runs_off = self.step(node, step, after).unwrap_or_else(|error| {
                self.draft.refuse(node, error);
                true
            });
            match following.filter(|_| is_reached) {
                Some(following) if !runs_off => self.warn(following.span, |_| {
                    unreachable(following.span, step.span, "every branch of this choice ends or jumps")
                }),
                Some(following) if self.calls > calls && after != NodeId::END => {
                    let span = Some(following.span);
                    self.continuations.push(Continuation { node: after, before: step.span, span });
                }
                _ => {}
            }
            (node, is_reached) = (after, is_reached && runs_off);
        }
        self.unbind(scope);
        is_reached
    }

    fn step(&mut self, node: NodeId, step: &Step, next: NodeId) -> Lowered<bool> {
        self.count_steps(step.binders.len())?;
        Ok(match &step.kind {
            StepKind::Exchange { head, others, arms } => self.exchange(node, (head, others, arms), step.span, next)?,
            StepKind::Group(term) => self.count_steps(1).map(|()| self.term(node, term, next))?,
            StepKind::Skipped => self.term(node, &[], next),
            StepKind::Open(_) if step.sides_in_braces().is_some() => self.term(node, &[], next),
            StepKind::End => false,
            StepKind::Jump(target) => self.jump(node, target, step.span).map(|()| false)?,
            StepKind::Call(target) => {
                self.calls += 1;
                self.call(node, target, step.span, next).map(|()| true)?
            }
            StepKind::Open(branches) => {
                self.count_steps(branches.len())?;
                let mut lowered = Branches::default();
                for branch in branches {
                    self.add_branch(&mut lowered, branch, step.span, next)?;
                }
                self.open_choice(node, lowered, step.span)?
            }
            StepKind::Par(parts) => {
                self.count_steps(parts.len())?;
                let parts = parts.iter().map(|part| self.part(part, step.span)).collect();
                self.par(node, parts, step.span, next);
                true
            }
            StepKind::Family(keyword, range, body) => self.family(node, (*keyword, range, body), step.span, next)?,
        })
    }

    fn exchange(
        &mut self,
        node: NodeId,
        (head, others, arms): (&mpst::Head, &[Name], &[Arm]),
        span: Span,
        next: NodeId,
    ) -> Lowered<bool> {
        self.count_bytes((arms[0].message.start - span.start) as usize)?;
        let mut outcome = Ok(());
        let head = lower_head(head, |name| {
            self.participant(name).inspect_err(|&error| outcome = Err(error)).unwrap_or(Symbol::EMPTY)
        });
        let first = self.edges.len();
        let runs_off = outcome.and_then(|()| self.arms(head, others, arms, span, next));
        if runs_off.is_ok() {
            self.draft.choice(node, self.origin(span), &self.edges[first..]);
        }
        self.edges.truncate(first);
        runs_off
    }

    /// Adds an edge for each of `arms` to `self.edges`. Its message goes on to the `others`, one after another.
    fn arms(&mut self, head: Head, others: &[Name], arms: &[Arm], span: Span, next: NodeId) -> Lowered<bool> {
        let mut runs_off = false;
        for arm in arms {
            self.count_text(arm.message)?;
            let mut target = if arm.then.is_some() { self.draft.graph.reserve() } else { next };
            runs_off |= arm.then.as_ref().is_none_or(|then| self.term(target, then, next));
            let action = Action { head, sorts: self.sorts(&arm.sorts)?, label: self.name(&arm.label)? };
            if head.is_local() && !arm.sorts.is_empty() {
                return Err(self.fail(local_action_with_sorts(arm.label.span, arm.message)));
            }
            if !arm.fields.is_empty() {
                let fields = arm.fields.iter().map(|field| field.map(|span| self.symbol(span))).collect();
                self.draft.fields.insert(arm.message, fields);
            }
            for other in others.iter().rev() {
                self.count_multicast(span)?;
                let step = action.step().expect("only a global type has several receivers");
                let action = Action { head: Head::of([step.sender, self.participant(other)?], step.phase), ..action };
                let node = self.draft.graph.reserve();
                self.draft.choice(node, self.origin(span), &[Edge { action, target, span: arm.message }]);
                target = node;
            }
            self.edges.push(Edge { action, target, span: arm.message });
        }
        Ok(runs_off)
    }

    fn unbind(&mut self, scope: usize) {
        for binder in self.binders.unbind(scope).into_iter().filter(|binder| !binder.is_used) {
            self.warn(binder.span, |draft| {
                let message = format!("the loop `{}` is never repeated", draft.names.name(binder.name));
                Diagnostic::warning(Code::Unused, message).label(binder.span, "nothing jumps back here")
            });
        }
    }

    /// Whether a call returns is known only when its copy has been made.
    pub(super) fn warn_of_calls_that_never_return(&mut self) {
        let is_targeted = if self.continuations.is_empty() { Vec::new() } else { self.draft.targeted() };
        self.scope.call = None;
        for Continuation { node, before, span } in std::mem::take(&mut self.continuations) {
            if !is_targeted[node.index()] {
                self.warn(span.unwrap_or(before), |_| match span {
                    Some(span) => unreachable(span, before, "what is called here never runs off its end")
                        .help("`end` ends everything, and so does `0`; leave it out where a protocol should return"),
                    None => only_one_copy(before),
                });
            }
        }
    }
}

fn unreachable(step: Span, before: Span, reason: &str) -> Diagnostic {
    Diagnostic::warning(Code::Unreachable, "this can never be reached")
        .label(step, "no branch leads here")
        .label(before, reason)
}

/// `symbol` interns a name.
pub(crate) fn lower_head<N>(head: &mpst::Head<N>, mut symbol: impl FnMut(&N) -> Symbol) -> Head {
    match head {
        mpst::Head::Talk { sender, receiver, phase } => Head::of([symbol(sender), symbol(receiver)], *phase),
        mpst::Head::Send(peer) => Head::Send(symbol(peer)),
        mpst::Head::Receive(peer) => Head::Receive(symbol(peer)),
        mpst::Head::Local(None) => Head::Local,
        mpst::Head::Local(Some(actor)) => Head::LocalOf(symbol(actor)),
    }
}
