//! One state of a network that changes in place and can be wound back, with what a schedule wants to know about it. A
//! move costs about the same whatever the size of the network.
//!
//! Each change goes onto a trail, with what it has overwritten. After `mark = cursor.mark()`, any number of moves and
//! `cursor.wind_back(mark)`, the state, its identity and the sets that the schedule reads are all as they were.

use std::collections::BTreeSet;

use super::ready::Ready;
use super::waiting::Stuck;
use crate::graph::Adjacency;
use crate::session::program::NodeId;
use crate::session::steps::{ChannelId, Message, Move, State, System};
use crate::store::{Identity, Register, Sequence, Sequences};

/// An open choice with more branches than this is looked at from the side of its peers.
pub(super) const WIDE: usize = 8;
/// What stands in the register for a member that is stuck, and for a queue that is not empty and will never be read.
const FORGOTTEN: u32 = u32::MAX;
/// What stands there for a member at its root. A graph has fewer nodes than this.
const AT_ROOT: u32 = 1 << 31;

pub(crate) struct Cursor<'a> {
    pub system: &'a System<'a>,
    pub state: State,
    members: Vec<Standing>,
    /// Only the members of this group move, and only they and their queues count for the identity of the state.
    group: Group,
    /// The places of all members, then their decisions, then the contents of the queues.
    register: Register,
    /// The content of each queue, as a number.
    contents: Vec<Sequence>,
    sequences: Sequences<Message>,
    /// The queues that each member sends into or receives from.
    channels_of: Adjacency<ChannelId>,
    /// For each node, whether standing there means remembering the outcome of a choice.
    holds_outcome: &'a [bool],
    /// Whether some open choice is [`WIDE`] and there are no queues, so that [`Group::callers`] is needed.
    tracks_callers: bool,
    trail: Vec<Change<'a>>,
}

/// What is known about one member besides its node.
#[derive(Clone, Copy, Default)]
struct Standing {
    is_in_group: bool,
    status: Status,
    ready: Option<Ready>,
    moved_at: usize,
}

/// Whether a member is known never to act again.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Status {
    #[default]
    Active,
    Stuck,
    /// It is left waiting in an idle state, which is as good as having finished.
    Retired,
}

#[derive(Default)]
struct Group {
    members: Vec<usize>,
    ready: BTreeSet<Ready>,
    /// The members that hold the outcome of a choice, each after the time of its last move.
    holders: BTreeSet<(usize, usize)>,
    /// The members that stand at an open choice.
    open: BTreeSet<usize>,
    /// Pairs of a member and one whose offers name it, unless those are a wide open choice.
    callers: BTreeSet<(usize, usize)>,
    /// Pairs of a member and a queue to it that is not empty.
    inboxes: BTreeSet<(usize, ChannelId)>,
    /// The length of the trail when the group was entered.
    start: usize,
}

/// A group that waits while its parts are explored.
pub(crate) struct Suspended(Group, Vec<Standing>, usize);

#[derive(Clone, Copy)]
enum Change<'a> {
    /// With how the members that it touches stood before, and what its queue held.
    Move(Move<'a>, [Standing; 2], Sequence),
    /// With what the member was ready for.
    SetAside(usize, Option<Ready>),
}

impl<'a> Cursor<'a> {
    /// No group is entered yet.
    pub fn new(system: &'a System<'a>, state: State, holds_outcome: &'a [bool]) -> Cursor<'a> {
        let (size, mut sequences) = (system.members.len(), Sequences::default());
        let mut content = |channel| {
            state.queue(channel).iter().fold(Sequence::EMPTY, |earlier, &message| sequences.push(earlier, message))
        };
        let ends: Vec<_> = system.channels().map(|channel| (system.ends(channel), channel)).collect();
        let ends = ends.iter().flat_map(|&(ends, channel)| {
            [Some(ends.sender), ends.receiver].into_iter().flatten().map(move |member| (member as u32, channel))
        });
        Cursor {
            system,
            members: vec![Standing::default(); size],
            group: Group::default(),
            register: Register::new(2 * size + system.channels().len()),
            contents: system.channels().map(&mut content).collect(),
            sequences,
            channels_of: Adjacency::new(size, ends),
            holds_outcome,
            tracks_callers: system.queues.is_synchronous() && system.view.graph.widest_open_choice() > WIDE,
            trail: Vec::new(),
            state,
        }
    }

    /// Equal for two states exactly when the same members of their groups are unfinished, and they and their queues
    /// stand alike.
    pub fn identity(&mut self) -> Identity {
        self.register.identity()
    }

    /// The memory that the identities so far take.
    pub fn words(&self) -> usize {
        self.register.words() + self.sequences.words()
    }

    /// Those of the current group.
    pub fn members(&self) -> &[usize] {
        &self.group.members
    }

    pub fn is_stuck(&self, member: usize) -> bool {
        self.members[member].status == Status::Stuck
    }

    /// Whether `member` is in the current group, and has neither finished nor been set aside.
    #[inline]
    pub fn is_alive(&self, member: usize) -> bool {
        let Standing { is_in_group, status, .. } = self.members[member];
        is_in_group && !self.state.has_finished(member) && status == Status::Active
    }

    pub fn alive(&self) -> impl Iterator<Item = usize> {
        self.members().iter().copied().filter(|&member| self.is_alive(member))
    }

    pub fn ready(&self) -> impl Iterator<Item = Ready> {
        self.group.ready.iter().copied()
    }

    pub fn ready_of(&self, member: usize) -> Option<Ready> {
        self.members[member].ready
    }

    /// The members that hold the outcome of a choice, from the one that has waited longest to the one that moved last.
    pub fn holders(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.group.holders.iter().map(|&(_, member)| member)
    }

    /// The members that stand at an open choice.
    pub fn open(&self) -> impl ExactSizeIterator<Item = usize> {
        self.group.open.iter().copied()
    }

    /// Whether `member` stands at an open choice that is [`WIDE`].
    pub fn is_wide(&self, member: usize) -> bool {
        self.system.offers(&self.state, member).len() > WIDE && self.system.head(&self.state, member).is_none()
    }

    /// The queues to `member` that are not empty.
    pub fn inbox(&self, member: usize) -> impl Iterator<Item = ChannelId> {
        let from_here = self.group.inboxes.range((member, ChannelId::default())..);
        from_here.take_while(move |entry| entry.0 == member).map(|entry| entry.1)
    }

    /// How many messages wait in a queue. One without a bound that nobody will read may as well be empty.
    pub fn backlog(&self, channel: ChannelId) -> usize {
        if self.is_sink(channel) { 0 } else { self.state.queue(channel).len() }
    }

    /// How many messages wait in the queue that `taken` sends into, if it does.
    pub fn backlog_before(&self, taken: Move) -> usize {
        if let Move::Send(_, channel) = taken { self.backlog(channel) } else { 0 }
    }

    /// The moves since the group was entered, latest first.
    pub fn history(&self) -> impl Iterator<Item = Move<'a>> {
        let changes = self.trail[self.group.start..].iter().rev();
        changes.filter_map(|change| if let Change::Move(taken, ..) = *change { Some(taken) } else { None })
    }

    /// The steps that `member` can take part in within the group.
    pub fn moves_of(&self, member: usize) -> Vec<Move<'a>> {
        let (system, state) = (self.system, &self.state);
        let is_ours = |taken: &Move| taken.parts().all(|part| self.is_alive(part.member));
        // Few of a wide choice's peers are there for it at a time, so it is quicker to start from those.
        if self.is_wide(member) && !system.queues.is_synchronous() {
            let mut moves: Vec<_> = self.inbox(member).filter_map(|channel| system.reception(state, channel)).collect();
            if !system.view.graph.is_passive(state[member]) {
                let active = system.parts(state, member).filter(|part| part.edge.action.head.is_active());
                moves.extend(active.filter_map(|part| system.move_with(state, part)));
                moves.sort_unstable_by_key(|taken| taken.first().branch);
            }
            return moves;
        }
        if self.tracks_callers
            && self.is_wide(member)
            && !system.view.graph.has_local_actions(state[member])
            && !self.open().any(|other| other != member && self.is_wide(other))
        {
            let callers = self.group.callers.range((member, 0)..=(member, usize::MAX));
            let moves = callers.flat_map(|&(_, caller)| system.moves_of(state, caller));
            return moves.filter(|taken| taken.parts().any(|part| part.member == member)).collect();
        }
        system.moves_of(state, member).filter(is_ours).collect()
    }

    /// Makes `members` the current group, in place of the one that was.
    pub fn enter(&mut self, members: Vec<usize>) {
        self.suspend();
        self.group.start = self.trail.len();
        for &member in &members {
            self.members[member].is_in_group = true;
        }
        for &member in &members {
            self.record_with_queues(member);
            self.wake(member, 0);
        }
        self.group.members = members;
    }

    /// Leaves the current group, and returns what [`Cursor::resume`] needs to come back to it.
    pub fn suspend(&mut self) -> Suspended {
        let group = std::mem::take(&mut self.group);
        let standings = group.members.iter().map(|&member| self.members[member]).collect();
        for &member in &group.members {
            self.members[member] = Standing { is_in_group: false, ready: None, ..self.members[member] };
            self.register.set(member, 0);
            self.register.set(self.members.len() + member, 0);
            for channel in self.channels_of.of(member as u32) {
                self.register.set(2 * self.members.len() + channel.index(), 0);
            }
        }
        Suspended(group, standings, self.mark())
    }

    pub fn resume(&mut self, Suspended(group, standings, mark): Suspended) {
        debug_assert_eq!(self.trail.len(), mark, "the parts have left the state as they found it");
        self.suspend();
        for (&member, standing) in group.members.iter().zip(standings) {
            self.members[member] = standing;
        }
        self.group = group;
        for index in 0..self.group.members.len() {
            self.record_with_queues(self.group.members[index]);
        }
    }

    /// A point to wind back to.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn apply(&mut self, taken: Move<'a>) {
        debug_assert!(
            taken.parts().all(|part| self.is_alive(part.member) && self.state[part.member] == part.from),
            "a move is taken in the state that it was found in"
        );
        let touched = self.touched(taken);
        let content = taken.channel().map_or(Sequence::EMPTY, |channel| self.contents[channel.index()]);
        self.trail.push(Change::Move(taken, touched.map(|member| self.members[member]), content));
        self.withdraw(taken, touched);
        match taken {
            Move::Send(part, channel) => {
                self.contents[channel.index()] = self.sequences.push(content, Message::of(part.edge.action));
            }
            Move::Receive(_, channel, _) => self.contents[channel.index()] = self.sequences.pop(content),
            Move::Meet(..) | Move::Local(_) | Move::Decide(_) => {}
        }
        self.state.apply(taken);
        // The receiver counts as the later one, so that a message is followed to its end.
        let now = 2 * self.trail.len();
        for (part, time) in taken.parts().zip(now..) {
            self.members[part.member].moved_at = time;
        }
        self.reinstate(taken);
        for (member, time) in touched.into_iter().zip(now..) {
            self.wake(member, time);
        }
    }

    /// Forgets where members that can never act again stand, so that states which differ only there are one.
    pub fn set_aside(&mut self, stuck: &Stuck) {
        for (members, status) in [(&stuck.members, Status::Stuck), (&stuck.idle, Status::Retired)] {
            for &member in members {
                debug_assert!(
                    self.members[member].status == Status::Active,
                    "winding back would wake a member that is set aside twice"
                );
                self.trail.push(Change::SetAside(member, self.members[member].ready));
                self.sleep(member);
                self.set_status(member, status);
            }
        }
    }

    pub fn wind_back(&mut self, mark: usize) {
        debug_assert!((self.group.start..=self.trail.len()).contains(&mark), "a mark lies in the group's own past");
        while self.trail.len() > mark
            && let Some(change) = self.trail.pop()
        {
            match change {
                Change::Move(taken, standings, content) => self.revert(taken, standings, content),
                Change::SetAside(member, ready) => {
                    self.set_status(member, Status::Active);
                    ready.into_iter().for_each(|ready| self.note_ready(ready));
                }
            }
        }
    }

    fn revert(&mut self, taken: Move<'a>, standings: [Standing; 2], content: Sequence) {
        let touched = self.touched(taken);
        self.withdraw(taken, touched);
        self.state.revert(taken);
        if let Some(channel) = taken.channel() {
            self.contents[channel.index()] = content;
        }
        for (member, standing) in touched.into_iter().zip(standings) {
            self.members[member] = standing;
            self.group.ready.extend(standing.ready);
        }
        self.reinstate(taken);
    }

    /// The members for whom a move can change what is ready: the two ends of its message.
    fn touched(&self, taken: Move) -> [usize; 2] {
        match taken.channel().map(|channel| self.system.ends(channel)) {
            Some(ends) => [ends.sender, ends.receiver.unwrap_or(ends.sender)],
            None => [taken.first().member, taken.last().member],
        }
    }

    /// Takes what a move is about to change out of the group's sets.
    fn withdraw(&mut self, taken: Move, touched: [usize; 2]) {
        for member in touched {
            self.sleep(member);
        }
        for part in taken.parts() {
            self.list(part.member, false);
        }
    }

    /// Enters what a move has changed into the register and the group's sets.
    fn reinstate(&mut self, taken: Move) {
        for part in taken.parts() {
            self.record(part.member);
            if self.system.view.graph.edges(part.edge.target).is_empty() {
                self.record_inbox(part.member);
            }
        }
        if let Some(channel) = taken.channel() {
            self.record_queue(channel);
        }
    }

    fn set_status(&mut self, member: usize, status: Status) {
        self.list(member, false);
        self.members[member].status = status;
        self.record(member);
        self.record_inbox(member);
    }

    fn record(&mut self, member: usize) {
        let (node, decision) = match self.members[member].status {
            Status::Stuck => (FORGOTTEN, 0),
            Status::Retired => (0, 0),
            Status::Active => (self.place(member), self.state.decision(member).map_or(0, |branch| branch as u32 + 1)),
        };
        self.register.set(member, node);
        self.register.set(self.members.len() + member, decision);
        self.list(member, true);
    }

    /// Where `member` stands, as a number that is 0 at the end. It is counted from the member's root, so that members
    /// with similar processes have equal numbers, which the register stores once.
    fn place(&self, member: usize) -> u32 {
        let (node, root) = (self.state[member], self.system.members[member].root);
        if node == NodeId::END { 0 } else { AT_ROOT + node.0 - root.0 }
    }

    fn record_with_queues(&mut self, member: usize) {
        self.record(member);
        for index in 0..self.channels_of.of(member as u32).len() {
            self.record_queue(self.channels_of.of(member as u32)[index]);
        }
    }

    /// Whether the queues to `member` are sinks changes when it finishes or is set aside.
    fn record_inbox(&mut self, member: usize) {
        for channel in self.inbox(member).collect::<Vec<_>>() {
            self.record_queue(channel);
        }
    }

    fn record_queue(&mut self, channel: ChannelId) {
        let content = self.contents[channel.index()];
        debug_assert_eq!(self.sequences.len(content), self.state.queue(channel).len(), "a queue and its number agree");
        let is_filled = content != Sequence::EMPTY;
        let value = if is_filled && self.is_sink(channel) { FORGOTTEN } else { content.number() };
        self.register.set(2 * self.members.len() + channel.index(), value);
        if let Some(receiver) = self.system.ends(channel).receiver {
            set_membership(&mut self.group.inboxes, (receiver, channel), is_filled);
        }
    }

    /// Whether a queue takes any number of messages, of which none will be read.
    pub fn is_sink(&self, channel: ChannelId) -> bool {
        self.system.queues.is_unbounded()
            && !self.system.ends(channel).receiver.is_some_and(|member| self.is_alive(member))
    }

    /// Puts `member` into the sets that its offers call for, or takes it out of them.
    fn list(&mut self, member: usize, is_listed: bool) {
        if !self.is_alive(member) {
            return;
        }
        if self.holds_outcome[self.state[member].index()] {
            set_membership(&mut self.group.holders, (self.members[member].moved_at, member), is_listed);
        }
        let (offers, is_open) =
            (self.system.offers(&self.state, member), self.system.head(&self.state, member).is_none());
        if is_open {
            set_membership(&mut self.group.open, member, is_listed);
        }
        if self.tracks_callers && !self.is_wide(member) {
            for peer in offers.iter().take(if is_open { WIDE } else { 1 }).filter_map(|edge| self.system.peer(edge)) {
                set_membership(&mut self.group.callers, (peer, member), is_listed);
            }
        }
    }

    /// Notes what `member` is ready for, if anything.
    fn wake(&mut self, member: usize, time: usize) {
        if self.members[member].ready.is_none()
            && let Some(ready) = Ready::of(self, member, time)
        {
            self.note_ready(ready);
        }
    }

    fn note_ready(&mut self, ready: Ready) {
        for member in ready.members() {
            self.members[member].ready = Some(ready);
        }
        self.group.ready.insert(ready);
    }

    /// Forgets what `member` was ready for.
    fn sleep(&mut self, member: usize) {
        if let Some(ready) = self.members[member].ready {
            for member in ready.members() {
                self.members[member].ready = None;
            }
            self.group.ready.remove(&ready);
        }
    }
}

fn set_membership<T: Ord>(set: &mut BTreeSet<T>, entry: T, is_member: bool) {
    if is_member {
        set.insert(entry);
    } else {
        set.remove(&entry);
    }
}
