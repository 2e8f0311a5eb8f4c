//! One state of a network that changes in place and can be wound back, so a step costs the same whatever the size of
//! the network.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use crate::session::graph::{Edge, NodeId};
use crate::session::transitions::Cast;

/// Identifies a state among the few millions of one search. It is the exclusive or of a 128-bit value for each member's
/// position, so two states share one with a probability below 2^-80; a type found this way is checked besides.
pub(crate) type Fingerprint = u128;

/// The value that `holder` being at `position` adds to a [`Fingerprint`].
pub(crate) fn fingerprint(holder: usize, position: u32) -> Fingerprint {
    let mix = |mut word: u64| {
        word = (word ^ (word >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        word = (word ^ (word >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        word ^ (word >> 31)
    };
    let key = (holder as u64) << 32 | u64::from(position);
    let [high, low] =
        [0x9E37_79B9_7F4A_7C15_u64, 0xD1B5_4A32_D192_ED03].map(|salt| mix(mix(key.wrapping_add(salt)) ^ salt));
    if position == 0 { 0 } else { u128::from(high) << 64 | u128::from(low) }
}

/// Orders the pairs that can communicate: those without a choice first, then the most recently enabled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ready {
    pub has_choice: bool,
    since: Reverse<usize>,
    pub pair: [usize; 2],
}

pub(super) struct Positions<'a> {
    pub cast: &'a Cast<'a>,
    pub at: Vec<NodeId>,
    /// The members known never to act again.
    pub is_stuck: Vec<bool>,
    /// Each member's group. Only the current group moves, and only it counts for the fingerprint.
    group_of: Vec<usize>,
    group: Group,
    groups: usize,
    ready_of: Vec<Option<Ready>>,
    pub trail: Vec<Change>,
}

#[derive(Default)]
pub(super) struct Group {
    id: usize,
    members: Vec<usize>,
    fingerprint: Fingerprint,
    ready: BTreeSet<Ready>,
    /// The length of the trail when the group was entered.
    start: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Change {
    /// A pair communicated, from these nodes.
    Step(Ready, [NodeId; 2]),
    Stuck(usize),
}

impl<'a> Positions<'a> {
    /// No group is entered yet.
    pub fn new(cast: &'a Cast<'a>, at: Vec<NodeId>) -> Positions<'a> {
        let size = at.len();
        Positions {
            cast,
            at,
            is_stuck: vec![false; size],
            group_of: vec![0; size],
            group: Group::default(),
            groups: 0,
            ready_of: vec![None; size],
            trail: Vec::new(),
        }
    }

    pub fn fingerprint(&self) -> Fingerprint {
        self.group.fingerprint
    }

    pub fn members(&self) -> &[usize] {
        &self.group.members
    }

    pub fn is_member(&self, member: usize) -> bool {
        self.group_of[member] == self.group.id
    }

    /// Whether `member` has neither finished nor been found stuck.
    pub fn is_alive(&self, member: usize) -> bool {
        self.at[member] != NodeId::END && !self.is_stuck[member]
    }

    pub fn ready(&self) -> impl Iterator<Item = Ready> {
        self.group.ready.iter().copied()
    }

    pub fn ready_of(&self, member: usize) -> Option<Ready> {
        self.ready_of[member]
    }

    /// The changes since the group was entered, latest first.
    pub fn history(&self) -> impl Iterator<Item = Change> {
        self.trail[self.group.start..].iter().rev().copied()
    }

    /// Narrows the view to `members`. Returns what [`Positions::leave`] needs to widen it again.
    pub fn enter(&mut self, members: Vec<usize>) -> (Group, Vec<Option<Ready>>) {
        self.groups += 1;
        let saved = members.iter().map(|&member| self.ready_of[member].take()).collect();
        let fingerprint = members.iter().fold(0, |sum, &member| sum ^ fingerprint(member, self.at[member].0));
        members.iter().for_each(|&member| self.group_of[member] = self.groups);
        let inner = Group { id: self.groups, members, fingerprint, ready: BTreeSet::new(), start: self.trail.len() };
        let outer = std::mem::replace(&mut self.group, inner);
        (0..self.group.members.len()).for_each(|index| self.wake(self.group.members[index], 0));
        (outer, saved)
    }

    pub fn leave(&mut self, (outer, saved): (Group, Vec<Option<Ready>>)) {
        for (member, ready) in std::mem::replace(&mut self.group, outer).members.into_iter().zip(saved) {
            (self.group_of[member], self.ready_of[member]) = (self.group.id, ready);
        }
    }

    /// The communications of a ready pair.
    pub fn matches(&self, ready: Ready) -> impl Iterator<Item = [&'a Edge; 2]> + use<'a> {
        self.cast.matches(self.at[ready.pair[0]], self.at[ready.pair[1]])
    }

    pub fn step(&mut self, ready: Ready, edges: [&Edge; 2]) {
        self.trail.push(Change::Step(ready, ready.pair.map(|member| self.at[member])));
        self.sleep(ready.pair[0]);
        self.place(ready.pair, edges.map(|edge| edge.target));
        // The receiver's next pair counts as the later one, so a message is followed to its end.
        self.wake(ready.pair[0], 2 * self.trail.len());
        self.wake(ready.pair[1], 2 * self.trail.len() + 1);
    }

    /// Forgets where a member that can never act again stands, so that states which differ only there are one.
    pub fn mark_stuck(&mut self, member: usize) {
        self.trail.push(Change::Stuck(member));
        self.flip_stuck(member);
    }

    pub fn wind_back(&mut self, length: usize) {
        while self.trail.len() > length {
            match self.trail.pop() {
                Some(Change::Step(ready, nodes)) => {
                    ready.pair.into_iter().for_each(|member| self.sleep(member));
                    self.place(ready.pair, nodes);
                    self.add_ready(ready);
                }
                Some(Change::Stuck(member)) => self.flip_stuck(member),
                None => {}
            }
        }
    }

    fn flip_stuck(&mut self, member: usize) {
        self.is_stuck[member] ^= true;
        self.group.fingerprint ^= fingerprint(member, self.at[member].0) ^ fingerprint(member, u32::MAX);
    }

    fn place(&mut self, pair: [usize; 2], nodes: [NodeId; 2]) {
        for (member, node) in pair.into_iter().zip(nodes) {
            self.group.fingerprint ^= fingerprint(member, self.at[member].0) ^ fingerprint(member, node.0);
            self.at[member] = node;
        }
    }

    fn wake(&mut self, member: usize, time: usize) {
        if self.ready_of[member].is_none()
            && let Some(pair) = self.cast.facing(&self.at, member)
            && pair.iter().all(|&member| self.is_member(member))
            && self.cast.matches(self.at[pair[0]], self.at[pair[1]]).next().is_some()
        {
            let has_choice = self.cast.view.graph.edges(self.at[pair[0]]).len() > 1;
            self.add_ready(Ready { has_choice, since: Reverse(time), pair });
        }
    }

    fn add_ready(&mut self, ready: Ready) {
        ready.pair.into_iter().for_each(|member| self.ready_of[member] = Some(ready));
        self.group.ready.insert(ready);
    }

    fn sleep(&mut self, member: usize) {
        if let Some(ready) = self.ready_of[member] {
            ready.pair.into_iter().for_each(|member| self.ready_of[member] = None);
            self.group.ready.remove(&ready);
        }
    }
}
