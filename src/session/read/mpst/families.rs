//! `for`, `any` and `par`.

use super::choices::Branches;
use super::reach::Continuation;
use super::{Lowered, Lowering};
use crate::diagnostic::Span;
use crate::limit::deeper;
use crate::session::program::{Call, Member, NodeId, Origin, Value};
use crate::session::read::interleave::{Par, Parts};
use crate::syntax::mpst::{self, Range, Sequence, Token};

impl Lowering<'_> {
    /// Defines `node` as a family that goes on with `next`. Returns whether it can run off its end.
    pub(super) fn family(
        &mut self,
        node: NodeId,
        (keyword, range, body): (Token, &Range, &[Sequence]),
        span: Span,
        next: NodeId,
    ) -> Lowered<bool> {
        if keyword == Token::For {
            return self.one_after_another(node, range, body, next);
        }
        if keyword == Token::Any {
            let mut branches = Branches::default();
            self.each_member(range, |this, _| {
                this.add_term(&mut branches, body, span, next);
                Ok(())
            })?;
            return self.open_choice(node, branches, span);
        }
        let mut parts = Vec::new();
        self.each_member(range, |this, _| {
            parts.push(this.part(body, range.span));
            Ok(())
        })?;
        self.par(node, parts, span, next);
        Ok(true)
    }

    fn one_after_another(&mut self, mut node: NodeId, range: &Range, body: &[Sequence], next: NodeId) -> Lowered<bool> {
        let (mut runs_off, mut is_empty, mut is_cut_short) = (true, true, false);
        self.each_member(range, |this, is_last| {
            if is_cut_short {
                return Ok(());
            }
            let (after, uncertain) =
                (if is_last { next } else { this.draft.graph.reserve() }, this.calls + this.conditions);
            runs_off &= this.term(node, body, after);
            if !is_last && !runs_off {
                is_cut_short = !this.warn_if_never_repeated(range.span, body);
            } else if !is_last && this.calls + this.conditions > uncertain {
                this.continuations.push(Continuation { node: after, before: range.span, span: None });
            }
            (node, is_empty) = (after, false);
            Ok(())
        })?;
        if is_empty {
            self.nothing(node, next);
        }
        Ok(runs_off)
    }

    /// Lowers one part of the `par` at `par`.
    pub(super) fn part(&mut self, body: &[Sequence], par: Span) -> (NodeId, Span) {
        let (outer, end) = (self.scope.part.replace((par, self.binders.len())), self.draft.end_of_part());
        let node = self.draft.graph.reserve();
        self.term(node, body, end);
        self.scope.part = outer;
        (node, body.first().map_or(par, Sequence::span))
    }

    pub(super) fn par(&mut self, node: NodeId, parts: Vec<(NodeId, Span)>, span: Span, next: NodeId) {
        let kind = if self.scope.is_global { Parts::Global } else { Parts::Process };
        self.draft.par(node, Par { parts, next, origin: self.origin(span), kind });
    }

    pub(super) fn members(&mut self, members: &[mpst::Member], lowered: &mut Vec<Member>) -> Lowered<()> {
        for member in members {
            match member {
                mpst::Member::One(name, process) => {
                    let root = self.draft.graph.reserve();
                    self.scope.member = Some(self.scope.file.slice(name.span));
                    self.term(root, process, NodeId::END);
                    self.count_text(name.span)?;
                    lowered.push(Member { name: self.name(name)?, span: name.span, root });
                }
                mpst::Member::Family(range, inner) => {
                    self.each_member(range, |this, _| deeper(|| this.members(inner, lowered)))?;
                }
            }
        }
        Ok(())
    }

    /// Calls `lower` for each value of the index of a family, telling it whether that is the last.
    pub(super) fn each_member(
        &mut self,
        range: &Range,
        mut lower: impl FnMut(&mut Self, bool) -> Lowered<()>,
    ) -> Lowered<()> {
        self.each_copy(range, u32::MAX, |this, _, is_last| lower(this, is_last))
    }

    /// Calls `lower` with each value of `range`, and whether that is the last. Copies differ up to the place `live_until`.
    pub(super) fn each_copy(
        &mut self,
        range: &Range,
        live_until: u32,
        mut lower: impl FnMut(&mut Self, u64, bool) -> Lowered<()>,
    ) -> Lowered<()> {
        let Some([first, last]) = self.indices(range)? else {
            self.conditions += 1;
            self.left_out = Some(self.cause(range.span, "this range is empty", &range.bounds));
            return Ok(());
        };
        self.count_copies((last - first).saturating_add(1), range.span)?;
        let (variable, caller) = (self.symbol(range.variable), self.scope.call);
        let hidden = self.scope.variables.get(&variable).copied();
        let outcome = (first..=last).try_for_each(|index| {
            self.exhausted.map_or(Ok(()), Err)?;
            let bindings = vec![(variable, Value::Number(index))];
            self.scope.variables.extend(bindings.iter().copied());
            self.keeping_live(|this| {
                let call = Call { span: range.span, protocol: None, bindings, caller };
                this.scope.call = Some(this.draft.names.add_call(call));
                this.add_live(live_until, index);
                lower(this, index, index == last)
            })
        });
        self.scope.variables.remove(&variable);
        self.scope.variables.extend(hidden.map(|value| (variable, value)));
        outcome
    }

    /// The first and the last value of the index, unless the range is empty.
    fn indices(&mut self, range: &Range) -> Lowered<Option<[u64; 2]>> {
        self.count_text(range.span)?;
        let [first, last] = [self.evaluate(&range.bounds[0])?, self.evaluate(&range.bounds[1])?];
        if last < first {
            return Ok(None);
        }
        Ok(Some([self.as_natural(first, range.bounds[0].span)?, self.as_natural(last, range.bounds[1].span)?]))
    }

    pub(super) fn origin(&self, span: Span) -> Origin {
        Origin { span, call: self.scope.call }
    }
}
