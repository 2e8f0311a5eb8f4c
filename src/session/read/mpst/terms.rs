//! Lowers the steps of a term: binds its `rec`s, and shares what follows a pair of braces among its branches.

use super::choices::Branches;
use super::reach::Continuation;
use super::{Lowered, Lowering};
use crate::diagnostic::Span;
use crate::limit::deeper;
use crate::session::program::{Action, Edge, Head, NodeId, Symbol, Title};
use crate::session::read::malformed::local_action_with_sorts;
use crate::syntax::mpst::{self, Arm, Name, Sequence, Step, StepKind, Token, span_of};

/// Steps in a row, and the summands that join the body of their last `rec`.
#[derive(Clone, Copy, Default)]
struct Row<'t> {
    steps: &'t [Step],
    summands: &'t [Sequence],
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
            return self.row(node, Row { steps: &first.steps, summands: rest }, next, false);
        }
        let runs_off = deeper(|| self.joined(node, &first.steps, rest, next, false));
        self.note_lowered(&mut vec![node], runs_off);
        runs_off
    }

    /// In a process, `rec` reaches as far right as it can, so it takes all later summands into its body.
    fn takes_later_summands(&self, sequence: &Sequence) -> bool {
        !self.scope.is_global && sequence.steps.iter().any(|step| !step.binders.is_empty())
    }

    /// Joins `first` and `rest` by their operator. `is_bound` tells that the binders of `first` are in scope already.
    fn joined<'t>(
        &mut self,
        node: NodeId,
        first: &'t [Step],
        rest: &'t [Sequence],
        next: NodeId,
        is_bound: bool,
    ) -> bool {
        let last = rest.iter().position(|sequence| self.takes_later_summands(sequence));
        let (own, inner) = rest.split_at(last.map_or(rest.len(), |last| last + 1));
        let row = |(index, sequence): (usize, &'t Sequence)| {
            (Row { steps: &sequence.steps, summands: if index + 1 == own.len() { inner } else { &[] } }, false)
        };
        let rows = [(Row { steps: first, summands: &[] }, is_bound)].into_iter().chain(own.iter().enumerate().map(row));
        if self.scope.is_global {
            let (mut sides, mut runs_off) = (Vec::new(), false);
            for (row, is_bound) in rows {
                let side = self.draft.graph.reserve();
                sides.push((side, span_of(row.steps)));
                runs_off |= self.row(side, row, next, is_bound);
            }
            let fork = self.draft.graph.fork(&sides);
            self.draft.jump(node, fork, Span::NOWHERE);
            return runs_off;
        }
        let mut branches = Branches::default();
        for (row, is_bound) in rows {
            self.add_branch(&mut branches, span_of(row.steps), next, |this, part| this.row(part, row, next, is_bound));
        }
        let outcome = self.open_choice(node, branches, span_of(first).to(own[own.len() - 1].span()));
        self.or_refused(node, outcome)
    }

    fn row(&mut self, node: NodeId, row: Row, next: NodeId, is_bound: bool) -> bool {
        let outer = self.binders.len();
        let runs_off = deeper(|| self.keeping_live(|this| this.steps(node, row, next, is_bound)));
        self.unbind(outer);
        runs_off
    }

    /// What only this copy cannot reach is left out, since it may hold `k - 1` where `k` is 0.
    fn steps(&mut self, mut node: NodeId, Row { steps, summands }: Row, next: NodeId, is_bound: bool) -> bool {
        let has_rec = |step: &Step| !step.binders.is_empty();
        let last_rec = if summands.is_empty() { None } else { steps.iter().rposition(has_rec) };
        // The nodes from which every step so far has run off its end.
        let (mut is_reached, mut passed) = (true, Vec::new());
        for (index, step) in steps.iter().enumerate() {
            let (known, rest) = (self.lowered(node), Row { steps: &steps[index + 1..], summands });
            self.forget_before(step);
            if known.is_none() && (index > 0 || !is_bound) {
                self.bind(&step.binders, node);
            }
            if self.sharing.is_some() {
                passed.push(node);
            }
            // In these cases the rest of the row is lowered with the step.
            let whole = match known {
                None if last_rec == Some(index) => Some(self.joined(node, &steps[index..], summands, next, true)),
                None if step.binds_values() => Some(self.step(node, step, rest, next)),
                _ => known,
            };
            if let Some(runs_off) = whole {
                self.note_lowered(&mut passed, runs_off);
                return is_reached && runs_off;
            }
            let (after, uncertain) = (self.node_after(node, step, rest.steps, next), self.calls + self.conditions);
            let runs_off = self.step(node, step, Row::default(), after);
            if !runs_off {
                self.note_lowered(&mut passed, false);
            }
            match rest.steps.first().filter(|_| is_reached) {
                Some(following) if !runs_off && !self.warn_if_never_reached(step, following) => return false,
                Some(following) if runs_off && self.calls + self.conditions > uncertain && after != NodeId::END => {
                    let span = Some(following.span);
                    self.continuations.push(Continuation { node: after, before: step.span, span });
                }
                _ => {}
            }
            (node, is_reached) = (after, is_reached && runs_off);
        }
        self.note_lowered(&mut passed, true);
        is_reached
    }

    fn bind(&mut self, binders: &[Span], node: NodeId) {
        for &span in binders {
            let name = self.symbol(span);
            self.binders.bind(name, span, node);
            self.add_live_rec(span, node);
            self.draft.titles.push((node, Title { name, call: None }));
        }
    }

    /// The node for `rest`, which follows the `step` at `node`.
    fn node_after(&mut self, node: NodeId, step: &Step, rest: &[Step], next: NodeId) -> NodeId {
        match rest {
            [] => next,
            // The step may do nothing, and the branch then starts with the rest.
            _ if self.starts_branch(node)
                && matches!(step.kind, StepKind::If(_) | StepKind::Family(Token::For, ..)) =>
            {
                self.draft.graph.reserve()
            }
            [Step { kind: StepKind::End, .. }] => NodeId::END,
            [following, ..] => self.copy_from(following, next),
        }
    }

    /// `rest` is what the values of `step` hold for. Returns whether that runs off its end.
    fn step(&mut self, node: NodeId, step: &Step, rest: Row, next: NodeId) -> bool {
        let outcome = self.try_step(node, step, rest, next);
        self.or_refused(node, outcome)
    }

    fn or_refused(&mut self, node: NodeId, outcome: Lowered<bool>) -> bool {
        outcome.unwrap_or_else(|error| {
            self.draft.refuse(node, error);
            true
        })
    }

    fn try_step(&mut self, node: NodeId, step: &Step, rest: Row, next: NodeId) -> Lowered<bool> {
        self.count_steps(step.binders.len())?;
        Ok(match &step.kind {
            StepKind::Exchange { head, others, arms } => {
                self.exchange(node, (head, others, arms), step.span, rest, next)?
            }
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
                    self.add_term(&mut lowered, branch, step.span, next);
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
            StepKind::If(sides) => self.conditional(node, sides, step.span, next)?,
            StepKind::When(guard, term) if self.admits(guard)? => self.term(node, term, next),
            StepKind::When(..) => self.no_branch(node, step.span)?,
        })
    }

    fn exchange(
        &mut self,
        node: NodeId,
        (head, others, arms): (&mpst::Head, &[Name], &[Arm]),
        span: Span,
        rest: Row,
        next: NodeId,
    ) -> Lowered<bool> {
        self.count_bytes((arms[0].message.start - span.start) as usize)?;
        let mut outcome = Ok(());
        let lowered = lower_head(head, |name| {
            self.participant(name).inspect_err(|&error| outcome = Err(error)).unwrap_or(Symbol::EMPTY)
        });
        outcome?;
        if self.scope.member.is_some() || lowered.pair().is_some_and(|[sender, receiver]| sender == receiver) {
            self.refuse_message_to_self(head, others, arms, span)?;
        }
        let others = others.iter().map(|other| self.participant(other)).collect::<Lowered<Vec<_>>>()?;
        let (first, mut runs_off) = (self.edges.len(), false);
        let outcome = arms.iter().try_for_each(|arm| {
            if !arm.guard.as_ref().map_or(Ok(true), |guard| self.admits(guard))? {
                return Ok(());
            }
            self.each_label(&arm.label, |this, label| {
                this.count_text(arm.message)?;
                let (target, goes_on) = this.after_message(arm, rest, next);
                runs_off |= goes_on;
                let action = Action { head: lowered, sorts: this.sorts(&arm.sorts)?, label };
                this.add_edge(Edge { action, target, span: arm.message }, arm, &others, span)
            })
        });
        let is_empty = self.edges.len() == first;
        if outcome.is_ok() && !is_empty {
            self.draft.choice(node, self.origin(span), &self.edges[first..]);
        }
        self.edges.truncate(first);
        outcome?;
        if is_empty { self.no_branch(node, span) } else { Ok(runs_off) }
    }

    /// Lowers the rest of `arm`, or else `rest`. Returns its node, and whether it runs off its end.
    fn after_message(&mut self, arm: &Arm, rest: Row, next: NodeId) -> (NodeId, bool) {
        match (arm.then.as_deref(), rest.steps) {
            (None, []) => (next, true),
            (None, [first, ..]) => {
                let node = self.copy_from(first, next);
                (node, self.row(node, rest, next, false))
            }
            (Some(then), _) => {
                let node = match then {
                    [] => self.draft.graph.reserve(),
                    [first, ..] => self.copy_from(&first.steps[0], next),
                };
                (node, self.lowered(node).unwrap_or_else(|| self.term(node, then, next)))
            }
        }
    }

    /// Adds `edge` to `self.edges`. Its message goes on to the `others`, one after another.
    fn add_edge(&mut self, mut edge: Edge, arm: &Arm, others: &[Symbol], span: Span) -> Lowered<()> {
        if edge.action.head.is_local() && !arm.sorts.is_empty() {
            return Err(self.fail(local_action_with_sorts(arm.label.span, arm.message)));
        }
        if !arm.fields.is_empty() {
            let fields = arm.fields.iter().map(|field| field.map(|span| self.symbol(span))).collect();
            self.draft.fields.insert(arm.message, fields);
        }
        for &other in others.iter().rev() {
            self.count_multicast(span)?;
            let step = edge.action.step().expect("only a global type has several receivers");
            let action = Action { head: Head::of([step.sender, other], step.phase), ..edge.action };
            let node = self.draft.graph.reserve();
            self.draft.choice(node, self.origin(span), &[Edge { action, ..edge }]);
            edge.target = node;
        }
        self.edges.push(edge);
        Ok(())
    }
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
