//! The state of a network, and what a move does to it.

use std::collections::VecDeque;
use std::ops::Index;

use crate::session::program::{Action, Edge, Graph, NodeId, Sorts, Symbol};

/// Where each member stands, and what lies in the queues.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct State {
    at: Vec<NodeId>,
    /// The output that each member has settled on and now waits for, as a branch of its node.
    decisions: Vec<Option<u32>>,
    queues: Vec<VecDeque<Message>>,
}

/// The number of the queue from one member to one participant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ChannelId(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Message {
    pub label: Symbol,
    pub sorts: Sorts,
}

/// A change of state, as the edges that make it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Move<'a> {
    /// Without queues, a sender and a receiver act together.
    Meet(Part<'a>, Part<'a>),
    Send(Part<'a>, ChannelId),
    Receive(Part<'a>, ChannelId, Message),
    /// A member takes a local action, which it always can.
    Local(Part<'a>),
    /// A member settles on one of its outputs, and offers nothing else from then on. That is no step of a run and no
    /// event; it matters only to faults.
    Decide(Part<'a>),
}

/// What one member does in a [`Move`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part<'a> {
    pub member: usize,
    pub from: NodeId,
    /// The index of `edge` among the edges of `from`.
    pub branch: usize,
    pub edge: &'a Edge,
    was_decided: bool,
}

impl State {
    pub(super) fn new(at: Vec<NodeId>, channels: usize) -> State {
        State { decisions: vec![None; at.len()], at, queues: vec![VecDeque::new(); channels] }
    }

    pub fn nodes(&self) -> &[NodeId] {
        &self.at
    }

    pub fn has_finished(&self, member: usize) -> bool {
        self.at[member] == NodeId::END
    }

    #[inline]
    pub fn decision(&self, member: usize) -> Option<usize> {
        self.decisions[member].map(|branch| branch as usize)
    }

    /// The messages in a queue, oldest first.
    pub fn queue(&self, channel: ChannelId) -> &VecDeque<Message> {
        &self.queues[channel.index()]
    }

    /// The queues that hold something.
    pub fn filled(&self) -> impl Iterator<Item = (ChannelId, &VecDeque<Message>)> {
        (0..).map(ChannelId).zip(&self.queues).filter(|(_, queue)| !queue.is_empty())
    }

    pub fn apply(&mut self, taken: Move) {
        debug_assert!(
            taken.parts().all(|part| self.at[part.member] == part.from),
            "a move starts where its members are"
        );
        match taken {
            Move::Decide(part) => return self.decisions[part.member] = Some(part.branch as u32),
            Move::Meet(..) | Move::Local(_) => {}
            Move::Send(part, channel) => self.queues[channel.index()].push_back(Message::of(part.edge.action)),
            Move::Receive(_, channel, message) => {
                let first = self.queues[channel.index()].pop_front();
                debug_assert_eq!(first, Some(message), "a receive takes the oldest message");
            }
        }
        for part in taken.parts() {
            (self.at[part.member], self.decisions[part.member]) = (part.edge.target, None);
        }
    }

    /// Takes back the move that was applied last.
    pub fn revert(&mut self, taken: Move) {
        match taken {
            Move::Meet(..) | Move::Local(_) | Move::Decide(_) => {}
            Move::Send(_, channel) => _ = self.queues[channel.index()].pop_back(),
            Move::Receive(_, channel, message) => self.queues[channel.index()].push_front(message),
        }
        for part in taken.parts() {
            self.at[part.member] = part.from;
            self.decisions[part.member] = part.was_decided.then_some(part.branch as u32);
        }
    }
}

impl Index<usize> for State {
    type Output = NodeId;

    fn index(&self, member: usize) -> &NodeId {
        &self.at[member]
    }
}

impl ChannelId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Message {
    pub fn of(action: Action) -> Message {
        Message { label: action.label, sorts: action.sorts }
    }
}

impl<'a> Move<'a> {
    /// The sender's part of a meeting, and the only part of any other move.
    pub fn first(self) -> Part<'a> {
        let (Move::Meet(part, _)
        | Move::Send(part, _)
        | Move::Receive(part, ..)
        | Move::Local(part)
        | Move::Decide(part)) = self;
        part
    }

    /// The receiver's part of a meeting, and the only part of any other move.
    pub fn last(self) -> Part<'a> {
        if let Move::Meet(_, receive) = self { receive } else { self.first() }
    }

    pub fn parts(self) -> impl DoubleEndedIterator<Item = Part<'a>> {
        [self.first(), self.last()].into_iter().take(if matches!(self, Move::Meet(..)) { 2 } else { 1 })
    }

    pub fn channel(self) -> Option<ChannelId> {
        if let Move::Send(_, channel) | Move::Receive(_, channel, _) = self { Some(channel) } else { None }
    }
}

impl<'a> Part<'a> {
    pub(super) fn new(graph: &'a Graph, (member, from): (usize, NodeId), branch: usize, was_decided: bool) -> Part<'a> {
        Part { member, from, branch, edge: &graph.edges(from)[branch], was_decided }
    }
}
