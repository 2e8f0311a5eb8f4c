//! Values in labels: one branch for each, and one copy of the text after them for each way in which it can differ.
//!
//! In `p!a<x in 0..1>; p!b<y in x..1>; p!c<y>; p!d` the second step is copied for each `x`, the third for each `y`, and the last
//! not at all. A value is *live* up to its last mention. The text from some step on is lowered once for each list of live values
//! and each node that it goes on with.

use rustc_hash::FxHashMap;

use super::{Lowered, Lowering};
use crate::diagnostic::Span;
use crate::limit::deeper;
use crate::session::program::{CallId, NodeId, Symbol};
use crate::syntax::mpst::{Index, Name, Step};

/// What is known below the outermost message with values.
pub(super) struct Sharing {
    /// What that message was copied for.
    call: Option<CallId>,
    /// What tells the copies of the text apart here, each with the place of its last mention. Besides the values, those are the
    /// indices of families and the nodes of `rec`s.
    live: Vec<(u32, u64)>,
    /// The copies, by the place where they start, the node that they go on with, and what is live.
    copies: FxHashMap<(u32, NodeId, Box<[u64]>), NodeId>,
    /// Whether each of those that have been lowered runs off its end.
    runs_off: FxHashMap<NodeId, bool>,
}

impl Lowering<'_> {
    /// Calls `lower` with each label that `label` stands for, while the values of that one hold.
    pub(super) fn each_label(
        &mut self,
        label: &Name,
        mut lower: impl FnMut(&mut Self, Symbol) -> Lowered<()>,
    ) -> Lowered<()> {
        if !label.has_values() {
            return self.name(label).and_then(|label| lower(self, label));
        }
        let (stem, is_outermost) = (self.substituted(label.stem()), self.sharing.is_none());
        let (live, copies, runs_off) = Default::default();
        self.sharing.get_or_insert(Sharing { call: self.scope.call, live, copies, runs_off });
        let outcome = self.each_value(stem, label.indices(), &mut Vec::new(), &mut lower);
        if is_outermost {
            self.sharing = None;
        }
        outcome
    }

    /// `numbers` are what the first of `indices` stand for.
    fn each_value(
        &mut self,
        stem: Symbol,
        indices: &[Index],
        numbers: &mut Vec<u64>,
        lower: &mut dyn FnMut(&mut Self, Symbol) -> Lowered<()>,
    ) -> Lowered<()> {
        let Some(index) = indices.get(numbers.len()) else {
            return self.member(stem, numbers).and_then(|label| lower(self, label));
        };
        let mut with = |this: &mut Self, number| {
            numbers.push(number);
            let outcome = deeper(|| this.each_value(stem, indices, numbers, lower));
            numbers.pop();
            outcome
        };
        match index {
            Index::Number(expression) => self.natural(expression).and_then(|number| with(self, number)),
            Index::Value(range) => {
                let last_mention = self.last_mention(range.variable).unwrap_or(0);
                self.each_copy(range, last_mention, |this, value, _| with(this, value))
            }
        }
    }

    /// The node for the text from `step` on, which goes on with `next`. It may have been lowered already.
    pub(super) fn copy_from(&mut self, step: &Step, next: NodeId) -> NodeId {
        let Some(Sharing { live, copies, .. }) = &mut self.sharing else { return self.draft.graph.reserve() };
        let (start, size) = (step.binders.first().unwrap_or(&step.span).start, live.len());
        let values = live.iter().filter(|entry| entry.0 >= start).map(|entry| entry.1).collect();
        let node = *copies.entry((start, next, values)).or_insert_with(|| self.draft.graph.reserve());
        // If this meets the limit, the next step is refused.
        _ = self.count_bytes(size * size_of::<u64>());
        node
    }

    /// Whether the copy at `node` runs off its end, if it has been lowered.
    pub(super) fn lowered(&self, node: NodeId) -> Option<bool> {
        self.sharing.as_ref()?.runs_off.get(&node).copied()
    }

    pub(super) fn note_lowered(&mut self, nodes: &mut Vec<NodeId>, runs_off: bool) {
        if let Some(sharing) = &mut self.sharing {
            sharing.runs_off.extend(nodes.drain(..).filter(|&node| node != NodeId::END).map(|node| (node, runs_off)));
        }
    }

    /// Forgets what is not mentioned from `step` on. If that is all, errors no longer speak of the values.
    pub(super) fn forget_before(&mut self, step: &Step) {
        if let Some(Sharing { live, call, .. }) = &mut self.sharing {
            live.retain(|entry| entry.0 >= step.span.start);
            if live.is_empty() {
                self.scope.call = *call;
            }
        }
    }

    pub(super) fn add_live(&mut self, last_mention: u32, value: u64) {
        if let Some(sharing) = &mut self.sharing {
            sharing.live.push((last_mention, value));
        }
    }

    /// Copies of the `rec` at `binder` differ in where a jump to it leads.
    pub(super) fn add_live_rec(&mut self, binder: Span, node: NodeId) {
        if self.sharing.is_some()
            && let Some(last_mention) = self.last_mention(binder)
        {
            self.add_live(last_mention, node.0.into());
        }
    }

    /// Runs `lower`, and then takes up the values that were live before.
    pub(super) fn keeping_live<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, call) = (self.sharing.as_ref().map(|sharing| sharing.live.clone()), self.scope.call);
        // If this meets the limit, the next step is refused.
        if let Some(live) = &outer {
            _ = self.count_bytes(live.len() * size_of::<u64>());
        }
        let outcome = lower(self);
        if let Some((sharing, outer)) = self.sharing.as_mut().zip(outer) {
            sharing.live = outer;
        }
        self.scope.call = call;
        outcome
    }
}
