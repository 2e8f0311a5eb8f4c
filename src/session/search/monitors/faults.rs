//! Finds the faults of a network. If it has none, the graph of the runs that were tried is its global type.
//!
//! In `p[ q!a; r!b ] || q[ p?c ] || r[ p?b ]` the first two are stuck at once, and the refused `a` is the root cause. They
//! are set aside and the search goes on, for faults that have nothing to do with this one. It finds that `r` is stuck
//! too, but only behind `p`, which is no finding of its own. Whoever is stuck in an idle state is set aside too, as if it
//! had finished.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Phase;
use crate::limit::{Limited, Limits, budget};
use crate::session::program::{Head, NodeId, Queues, Symbol};
use crate::session::search::cursor::Cursor;
use crate::session::search::depth_first::{At, Completion, Monitor, Next, Search};
use crate::session::search::schedule::{Schedule, repeats_the_past};
use crate::session::search::space::{Exploration, SMALL_CAPACITIES, StateSpace, Undecided};
use crate::session::search::stubborn::without_decisions;
use crate::session::search::waiting::{Blame, Stuck, lacks_room};
use crate::session::steps::{ChannelId, Move};

/// The queues of a directed network are followed up to this length before a capacity is tried instead.
const PATIENCE: usize = 64;

pub(crate) type FaultSearch = Exploration<FaultMonitor>;

pub(crate) enum Outcome {
    Sound,
    Faulty(Box<FaultSearch>),
    Undecided(Undecided),
}

#[derive(Clone, Default)]
pub(crate) struct FaultMonitor {
    stops_at_the_first: bool,
    /// Whether it leaves out the decisions, which a type does not show.
    is_for_a_type: bool,
    /// Whether it gives up on a queue at [`PATIENCE`].
    is_impatient: bool,
    pub findings: Vec<Finding>,
    /// The nodes at which some fault has shown, be it a new one or not.
    pub doomed: FxHashSet<NodeId>,
    /// For the start of a terminal loop, and for the fork between it and those outside, who takes part in it.
    pub loops: FxHashMap<NodeId, Vec<usize>>,
    /// Whether someone was waiting to send into a full queue when the first fault showed.
    pub lacks_room: bool,
    /// The members that have been left waiting, each with its idle state.
    pub left_idle: FxHashSet<(usize, NodeId)>,
    /// Each blame with where those concerned stand, and the branches that they have decided on.
    reported: FxHashSet<(Blame, Vec<Place>)>,
}

type Place = (NodeId, Option<usize>);

/// The root cause of a fault.
#[derive(Clone, Debug)]
pub(crate) struct Finding {
    /// Any path to this node leads to the fault.
    pub node: NodeId,
    pub blame: Blame,
    /// The members that wait only for each other there, if that is how it showed.
    pub knot: Vec<usize>,
}

impl StateSpace<'_> {
    /// Whether the network has a fault with these queues.
    pub fn find_faults(&self, monitor: &FaultMonitor, queues: Queues, limits: &Limits) -> Limited<Outcome> {
        let explore = |monitor| self.explore(monitor, queues, Schedule::Eager, limits).map(FaultSearch::outcome);
        let impatient = FaultMonitor { is_impatient: queues.is_unbounded() && self.is_directed(), ..monitor.clone() };
        match explore(&impatient)? {
            outcome if !impatient.is_impatient => Ok(outcome),
            Outcome::Undecided(_) if self.small_capacity(limits)?.is_some() => Ok(Outcome::Sound),
            Outcome::Undecided(cut) if cut.growth.is_some_and(|growth| growth.length == PATIENCE) => explore(monitor),
            outcome => Ok(outcome),
        }
    }

    /// Short queues with which a directed network has no fault. That proves the same of all longer ones.
    pub fn small_capacity(&self, limits: &Limits) -> Limited<Option<Queues>> {
        for queues in [1, SMALL_CAPACITIES].map(Queues::Bounded) {
            if self.is_directed() && matches!(self.short_search(queues, limits)?.outcome(), Outcome::Sound) {
                return Ok(Some(queues));
            }
        }
        Ok(None)
    }

    /// A short search that ends at the first fault.
    pub fn short_search(&self, queues: Queues, limits: &Limits) -> Limited<FaultSearch> {
        self.explore(&FaultMonitor::first(), queues, Schedule::Eager, &self.short(limits))
    }
}

impl FaultSearch {
    pub fn outcome(self) -> Outcome {
        match self.cut {
            _ if self.monitor.has_answer() => Outcome::Faulty(Box::new(self)),
            Some(undecided) => Outcome::Undecided(undecided),
            None => Outcome::Sound,
        }
    }

    /// Whether the search has proved that there is no fault.
    pub fn is_sound(&self) -> bool {
        !self.monitor.has_answer() && self.cut.is_none()
    }
}

impl Monitor for FaultMonitor {
    type Memory = ();

    fn branch<'a>(&mut self, search: &mut Search<'a, Self>, &At { node, .. }: &At<Self>) -> Limited<Vec<Move<'a>>> {
        if self.is_for_a_type {
            // The type must then be checked, in several passes that each have limits of their own.
            let branches = search.limits.meter(budget::stored("branches in an inferred type").times(2));
            branches.plus(2 * search.cursor.system.view.graph.edge_count()).add(search.runs.graph.edge_count())?;
        }
        for channel in undeliverable(&search.cursor) {
            self.report(search, node, Blame::Orphan(channel), Vec::new());
        }
        // The peers for whose absence someone has been reported in this state; they are one cause each.
        let (mut absent, mut has_set_aside) = (FxHashSet::default(), false);
        let moves = loop {
            match search.next(node)? {
                Next::Stuck(stuck) => {
                    has_set_aside |= !stuck.members.is_empty();
                    self.set_aside(search, node, &stuck, &mut absent);
                }
                Next::Stubborn(moves) => break moves,
                Next::WithinHorizon(moves) => {
                    self.report_never_read(search, node)?;
                    break moves;
                }
                Next::Ready(moves) => {
                    if has_set_aside
                        && is_classic(&search.cursor)
                        && repeats_the_past(&search.cursor, &mut search.steps)?
                    {
                        return Ok(Vec::new());
                    }
                    // The two face only each other, so a decision for a refused output would leave both stuck at once.
                    if let Move::Meet(send, receive) = moves[0]
                        && moves.len() < search.cursor.system.branches(&search.cursor.state, send.member).len()
                    {
                        let blame = Blame::Unexpected { sender: send.member, receiver: receive.member };
                        self.report(search, node, blame, Vec::new());
                    }
                    break moves;
                }
            }
        };
        Ok(if self.is_for_a_type { without_decisions(moves) } else { moves })
    }

    /// Explores the outsiders of a terminal loop. For a type, it also puts groups that never talk again side by side.
    fn complete<'a>(&mut self, search: &mut Search<'a, Self>, at: &At<Self>) -> Limited<Completion<'a>> {
        if self.findings.is_empty() && search.runs.is_at_rest(at.node) {
            return Ok(Completion::Closed(NodeId::END));
        }
        let spells_a_type = (self.is_for_a_type || is_classic(&search.cursor)) && self.findings.is_empty();
        let Some(cycle) = search.loop_at(at.node).filter(|cycle| cycle.is_terminal || spells_a_type) else {
            return Ok(Completion::Closed(at.node));
        };
        let (parties, has_queues) = (search.parties(&cycle)?, !search.cursor.system.queues.is_synchronous());
        let looping = parties.groups.concat();
        if cycle.is_terminal && has_queues {
            for channel in unread_in(search, &cycle.nodes, &looping) {
                self.loops.insert(at.node, looping.clone());
                self.report(search, at.node, Blame::Orphan(channel), Vec::new());
            }
        }
        // An outsider may act by itself once the loop has been left, so the loop is spelt again without it.
        let has_outsiders = !parties.outsiders.is_empty();
        let is_mixed = parties.groups.len() > 1 || (has_outsiders && !cycle.is_terminal);
        let main = if spells_a_type && is_mixed { search.apart(self, &(), parties.groups)? } else { at.node };
        let node = search.beside(self, at, main, parties.outsiders)?;
        if has_outsiders {
            self.loops.insert(node, looping);
        }
        Ok(Completion::Closed(node))
    }

    fn has_answer(&self) -> bool {
        !self.findings.is_empty()
    }

    fn has_seen_enough(&self) -> bool {
        self.stops_at_the_first && self.has_answer()
    }

    fn longest_queue(&self) -> usize {
        if self.is_impatient { PATIENCE } else { usize::MAX }
    }
}

impl FaultMonitor {
    pub fn all() -> FaultMonitor {
        FaultMonitor::default()
    }

    pub fn first() -> FaultMonitor {
        FaultMonitor { stops_at_the_first: true, ..FaultMonitor::default() }
    }

    /// Spells out the type of any network that has no fault.
    pub fn for_a_type() -> FaultMonitor {
        FaultMonitor { is_for_a_type: true, ..FaultMonitor::first() }
    }

    fn set_aside(
        &mut self,
        search: &mut Search<Self>,
        node: NodeId,
        stuck: &Stuck,
        absent: &mut FxHashSet<Vec<Symbol>>,
    ) {
        self.doomed.extend((!stuck.members.is_empty()).then_some(node));
        for (blame, knot) in stuck.blames.iter().cloned() {
            match blame {
                Blame::Abandoned(waiter)
                    if !absent.insert(search.cursor.system.peers(&search.cursor.state, waiter)) => {}
                _ => self.report(search, node, blame, knot),
            }
        }
        debug_assert!(stuck.members.is_empty() || self.has_answer(), "the first who are stuck are to blame for it");
        for &member in &stuck.idle {
            self.left_idle.insert((member, search.cursor.state[member]));
            for channel in Vec::from_iter(search.cursor.inbox(member)) {
                self.report(search, node, Blame::Orphan(channel), Vec::new());
            }
        }
        search.cursor.set_aside(stuck);
    }

    /// While a queue grows no loop is ever complete, so this asks the processes which messages they will never read.
    fn report_never_read(&mut self, search: &mut Search<Self>, node: NodeId) -> Limited<()> {
        let cursor = &search.cursor;
        let filled = cursor.alive().flat_map(|member| cursor.inbox(member).map(move |channel| (member, channel)));
        for (member, channel) in filled.collect::<Vec<_>>() {
            let system = search.cursor.system;
            let input = Head::Receive(system.name(system.ends(channel).sender));
            if !search.waits.has_future(&search.cursor, member, input, &mut search.steps)? {
                self.report(search, node, Blame::Orphan(channel), Vec::new());
            }
        }
        Ok(())
    }

    fn report(&mut self, search: &mut Search<Self>, node: NodeId, mut blame: Blame, knot: Vec<usize>) {
        let (system, state) = (search.cursor.system, &search.cursor.state);
        let concerned = match &mut blame {
            Blame::Unexpected { sender, receiver } => system.held_up_by_refusal([*sender, *receiver]),
            Blame::Abandoned(member) => vec![*member],
            Blame::Orphan(_) => Vec::new(),
            Blame::Knot(members) => {
                // The same cycle may be met from any of its members.
                let first = (0..members.len()).min_by_key(|&index| members[index]).expect("a knot has members");
                members.rotate_left(first);
                members.clone()
            }
        };
        let places = concerned.into_iter().map(|member| (state[member], state.decision(member))).collect();
        if self.findings.is_empty() {
            self.lacks_room = lacks_room(&search.cursor);
            // The verdict is known, and further faults are worth only a tenth of the effort.
            search.states = search.limits.meter(budget::STATES.share(10)).plus(system.view.graph.len());
        }
        self.doomed.insert(node);
        if self.reported.insert((blame.clone(), places)) {
            self.findings.push(Finding { node, blame, knot });
        }
    }
}

/// Whether the network is one of the paper's calculus, which has no decisions and no queues.
fn is_classic(cursor: &Cursor) -> bool {
    cursor.system.queues.is_synchronous() && cursor.system.view.graph.widest_open_choice() == 0
}

/// The queues in which the last move has left a message for a receiver who is gone.
fn undeliverable(cursor: &Cursor) -> Vec<ChannelId> {
    let Some(last @ (Move::Send(..) | Move::Receive(..) | Move::Local(_))) = cursor.history().next() else {
        return Vec::new();
    };
    let is_gone = |member: usize| !cursor.is_alive(member) && !cursor.is_stuck(member);
    let mut channels = Vec::new();
    if let Move::Send(_, channel) = last
        && cursor.system.ends(channel).receiver.is_none_or(is_gone)
    {
        channels.push(channel);
    }
    if is_gone(last.first().member) {
        channels.extend(cursor.inbox(last.first().member));
    }
    channels
}

/// The queues to the `members` of a terminal loop that hold a message and are not read at its `nodes`.
fn unread_in(search: &Search<FaultMonitor>, nodes: &[NodeId], members: &[usize]) -> Vec<ChannelId> {
    let (system, receives) = (search.cursor.system, search.steps_at(nodes).filter(|step| step.phase == Phase::Receive));
    let read: FxHashSet<_> = receives.filter_map(|step| system.channel_of(step)).collect();
    members.iter().flat_map(|&member| search.cursor.inbox(member)).filter(|channel| !read.contains(channel)).collect()
}
