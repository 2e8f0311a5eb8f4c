//! Whose fault it is when some members can never act again.

use super::cursor::Cursor;
use crate::session::program::Edge;
use crate::session::steps::ChannelId;

/// The root cause of a fault.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Blame {
    /// The sender offers, or has sent, what the receiver does not accept from it.
    Unexpected { sender: usize, receiver: usize },
    /// These members wait only for each other. If each has one peer, each waits for the next and the last for the first.
    Knot(Vec<usize>),
    /// The member waits for peers that have finished, are left idle, go on without it, or do not exist.
    Abandoned(usize),
    /// The first message in this queue is never received.
    Orphan(ChannelId),
}

/// Members that can never act again. Those who only wait for someone who was found stuck before are not to blame.
#[derive(Default)]
pub(crate) struct Stuck {
    pub members: Vec<usize>,
    /// Each with the members that wait only for each other, and so make it last.
    pub blames: Vec<(Blame, Vec<usize>)>,
    /// Those who are left waiting in idle states, which is no fault. They are not among `members`.
    pub idle: Vec<usize>,
}

impl Stuck {
    pub fn is_empty(&self) -> bool {
        self.members.is_empty() && self.idle.is_empty()
    }

    /// Adds `knot`: members without a move, who can reach each other by waiting. Whoever else they wait for is not alive, or
    /// has been added before. Returns whether they are at fault, or are behind a fault.
    pub(super) fn add(&mut self, cursor: &Cursor, knot: Vec<usize>, is_behind_a_fault: bool) -> bool {
        let (system, state) = (cursor.system, &cursor.state);
        let waits_for_the_stuck = |&member: &usize| {
            let mut awaited =
                system.offers(state, member).iter().filter_map(|edge| system.awaited(state, member, edge));
            awaited.any(|peer| cursor.is_stuck(peer))
        };
        if !is_behind_a_fault && !knot.iter().any(waits_for_the_stuck) {
            let Some(blame) = blame(cursor, &knot) else {
                self.idle.extend(knot);
                return false;
            };
            self.blames.push((blame, knot.clone()));
        }
        self.members.extend(knot);
        true
    }
}

/// Whether someone offers to send into a queue that is full.
pub(super) fn lacks_room(cursor: &Cursor) -> bool {
    let (system, state) = (cursor.system, &cursor.state);
    let is_held_up = |member, edge: &Edge| edge.action.head.is_send() && system.awaited(state, member, edge).is_some();
    cursor.alive().any(|member| system.offers(state, member).iter().any(|edge| is_held_up(member, edge)))
}

/// What is wrong with `knot`, if anything.
fn blame(cursor: &Cursor, knot: &[usize]) -> Option<Blame> {
    let (system, state) = (cursor.system, &cursor.state);
    let offers = knot.iter().flat_map(|&member| system.offers(state, member).iter().map(move |edge| (member, edge)));
    for (receiver, input) in offers.filter(|(_, edge)| edge.action.head.is_receive()) {
        let Some(sender) = system.peer(input) else { continue };
        // Without queues, a sender who has been set aside offers nothing.
        let is_offered = cursor.is_alive(sender) || !system.queues.is_synchronous();
        if is_offered && !system.refused_messages(state, [sender, receiver]).is_empty() {
            return Some(Blame::Unexpected { sender, receiver });
        }
    }
    match *knot {
        _ if knot.iter().all(|&member| system.view.graph.is_idle(state[member])) => None,
        [waiter] => Some(Blame::Abandoned(waiter)),
        _ => Some(Blame::Knot(knot.to_vec())),
    }
}
