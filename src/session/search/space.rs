//! The searches that it takes to answer one question: under which schedule, and with how long queues.

use std::cell::OnceCell;

use super::cursor::Cursor;
use super::depth_first::{At, Monitor, Runs, Search};
use super::groups::acquainted;
use super::schedule::Schedule;
use super::stubborn::without_decisions;
use crate::graph::{Adjacency, components};
use crate::limit::{Exceeded, Limited, Limits, attempt, budget};
use crate::session::program::{Graph, Member, Names, NodeId, Queues, Symbol, View};
use crate::session::steps::{Move, System};

/// A schedule is doing well while it has met no more than this many states for each node of the processes.
const STATES_PER_NODE: usize = 4;
/// It always gets this many.
const LEAST_STATES: usize = 1_000;
/// A short search may meet this many times as many.
const SHORT: usize = 16;
/// Unbounded queues are followed up to this length at first, and then this many times as far in each round.
const HORIZON: usize = 4;
/// The capacities that are worth trying one by one.
pub(crate) const SMALL_CAPACITIES: u32 = 8;

/// A network, ready to be explored with any queues.
pub(crate) struct StateSpace<'a> {
    names: &'a Names,
    /// The smallest form of the processes. Equal ones at different places must be one state, or branches would never join.
    pub graph: Graph,
    members: Vec<Member>,
    /// The members in groups that never mention each other.
    groups: Vec<Vec<usize>>,
    /// What [`Schedule::holding_nodes`] gives for each schedule.
    holding_nodes: [OnceCell<Vec<bool>>; 3],
    repeats_a_send: OnceCell<bool>,
}

pub(crate) struct Exploration<M> {
    pub monitor: M,
    pub runs: Runs,
    pub root: NodeId,
    /// `None` if the search has seen all runs, or all that the monitor wanted.
    pub cut: Option<Undecided>,
}

/// The verdict of a search that has reached a limit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Undecided {
    pub exceeded: Exceeded,
    pub growth: Option<Growth>,
}

/// A queue that kept growing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Growth {
    pub sender: usize,
    pub receiver: Symbol,
    /// How far it was followed without an answer.
    pub length: usize,
}

impl From<Exceeded> for Undecided {
    fn from(exceeded: Exceeded) -> Undecided {
        Undecided { exceeded, growth: None }
    }
}

impl<'a> StateSpace<'a> {
    pub fn new(system: &System<'a>, limits: &Limits) -> Limited<StateSpace<'a>> {
        StateSpace::keeping_apart(system, &mut |_| 0, limits)
    }

    /// [`StateSpace::new`], in which nodes with different marks stay different.
    pub fn keeping_apart(
        system: &System<'a>,
        mark: &mut dyn FnMut(NodeId) -> u32,
        limits: &Limits,
    ) -> Limited<StateSpace<'a>> {
        let (graph, members) = system.minimised_apart(mark, limits)?;
        StateSpace::of_minimal(system.view.names, graph, members, limits)
    }

    pub(super) fn of_minimal(
        names: &'a Names,
        graph: Graph,
        members: Vec<Member>,
        limits: &Limits,
    ) -> Limited<StateSpace<'a>> {
        let system = System::new(View { graph: &graph, names }, &members, Queues::None);
        let groups = acquainted(&system, &system.start(), limits)?;
        Ok(StateSpace {
            names,
            graph,
            members,
            groups,
            holding_nodes: Default::default(),
            repeats_a_send: OnceCell::new(),
        })
    }

    pub(super) fn name(&self, member: usize) -> Symbol {
        self.members[member].name
    }

    pub fn is_directed(&self) -> bool {
        self.graph.widest_open_choice() == 0
    }

    /// `limits`, for a question that is only worth a short search.
    pub fn short(&self, limits: &Limits) -> Limits {
        limits.at_most(SHORT * self.usual_size())
    }

    /// Explores with ever longer queues until the search closes, `monitor` has its answer, or a limit is reached. Going
    /// deep at once would follow one growing queue to the limit, and miss an answer beside it.
    pub fn explore<M: Monitor + Clone>(
        &self,
        monitor: &M,
        queues: Queues,
        schedule: Schedule,
        limits: &Limits,
    ) -> Limited<Exploration<M>> {
        let system = System::new(View { graph: &self.graph, names: self.names }, &self.members, queues);
        let can_grow = queues.is_unbounded() && *self.repeats_a_send.get_or_init(|| repeats_a_send(&self.graph));
        let (mut horizon, mut growth) = (if can_grow { HORIZON } else { usize::MAX }, None);
        let length = limits.meter(budget::stored("messages in one queue").share(200));
        let mut length = length.plus(HORIZON * self.graph.len()).at_most(monitor.longest_queue());
        loop {
            let found = self.explore_within(monitor, &system, horizon, schedule, limits)?;
            if found.monitor.has_answer() {
                return Ok(found);
            }
            let exceeded = match (found.cut, found.runs.overflow.map(|channel| system.ends(channel))) {
                (Some(cut), _) => cut.exceeded,
                (None, None) => return Ok(found),
                (None, Some(ends)) => {
                    growth = Some(Growth { sender: ends.sender, receiver: ends.receiver_name, length: horizon });
                    horizon *= HORIZON;
                    let Err(exceeded) = attempt(length.reach(horizon))? else { continue };
                    exceeded
                }
            };
            return Ok(Exploration { cut: Some(Undecided { exceeded, growth }), ..found });
        }
    }

    /// For a question that multiplies the states, so that neither schedule would get far in its brief try: the one that
    /// does well without any question.
    pub fn best_schedule(&self, queues: Queues, limits: &Limits) -> Limited<Schedule> {
        let does_well = |schedule| -> Limited<bool> {
            let system = System::new(View { graph: &self.graph, names: self.names }, &self.members, queues);
            Ok(self
                .explore_under(&Plain, &system, HORIZON, schedule, &limits.at_most(self.usual_size()))?
                .cut
                .is_none())
        };
        Ok(if !does_well(Schedule::Eager)? && does_well(Schedule::Patient)? {
            Schedule::Patient
        } else {
            Schedule::Eager
        })
    }

    fn explore_within<M: Monitor + Clone>(
        &self,
        monitor: &M,
        system: &System,
        horizon: usize,
        schedule: Schedule,
        limits: &Limits,
    ) -> Limited<Exploration<M>> {
        let under = |schedule, limits: &Limits| self.explore_under(monitor, system, horizon, schedule, limits);
        // What piles up outcomes under one order can be linear under the other, so each gets a brief try first.
        if schedule == Schedule::Eager {
            for schedule in [Schedule::Eager, Schedule::Patient] {
                let found = under(schedule, &limits.at_most(self.usual_size()))?;
                if found.cut.is_none() {
                    return Ok(found);
                }
            }
        }
        under(schedule, limits)
    }

    fn explore_under<M: Monitor + Clone>(
        &self,
        monitor: &M,
        system: &System,
        horizon: usize,
        schedule: Schedule,
        limits: &Limits,
    ) -> Limited<Exploration<M>> {
        let holds_outcome = self.holding_nodes[schedule as usize].get_or_init(|| schedule.holding_nodes(system));
        let mut search = Search::new(Cursor::new(system, system.start(), holds_outcome), limits);
        (search.schedule, search.horizon) = (schedule, horizon);
        let (mut monitor, memory, groups) = (monitor.clone(), monitor.start(), monitor.groups(&self.groups));
        let root = attempt(search.apart(&mut monitor, &memory, groups))?;
        let cut = attempt(search.stopped.map_or(Ok(()), Err))?.and(root).err().map(Undecided::from);
        Ok(Exploration { monitor, runs: search.runs, root: root.unwrap_or(NodeId::END), cut })
    }

    /// The number of states that a search which goes well stays within.
    fn usual_size(&self) -> usize {
        STATES_PER_NODE * (self.graph.len() + self.members.len()) + LEAST_STATES
    }
}

/// Whether some output lies on a cycle. If none does, no queue grows without end.
fn repeats_a_send(graph: &Graph) -> bool {
    let edges = (0..graph.len() as u32).flat_map(|node| graph.edges(NodeId(node)).iter().map(move |edge| (node, edge)));
    let successors = Adjacency::new(graph.len(), edges.clone().map(|(node, edge)| (node, edge.target.0)));
    let component = components(graph.len(), &successors);
    let mut sends = edges.filter(|(_, edge)| edge.action.head.is_send());
    sends.any(|(node, edge)| component[node as usize] == component[edge.target.index()])
}

/// Asks nothing.
#[derive(Clone)]
struct Plain;

impl Monitor for Plain {
    type Memory = ();

    fn branch<'a>(&mut self, search: &mut Search<'a, Self>, at: &At<Self>) -> Limited<Vec<Move<'a>>> {
        search.next_moves(at.node).map(without_decisions)
    }

    fn has_answer(&self) -> bool {
        false
    }
}
