//! The search itself. It builds the graph of the runs that it tries, and finds that graph's strongly connected components.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cursor::Cursor;
use super::schedule::{Plan, Schedule, plan};
use super::stubborn::{WaitGraph, backlog, with_decisions};
use super::waiting::Stuck;
use crate::diagnostic::Span;
use crate::graph::ComponentSearch;
use crate::limit::{Limited, Limits, Meter, Stopped, budget, cost};
use crate::session::program::{Edge, Graph, NodeId};
use crate::session::steps::{ChannelId, Move};
use crate::store::Identity;

/// The steps that taking one move and taking it back count for.
const MOVE: usize = 2 * cost::INSERT;

/// A question for the search. Whenever a method is called, the search's cursor stands in the state in question.
pub(crate) trait Monitor: Sized {
    /// What it remembers of the run so far. States are told apart by this too.
    type Memory: Clone + Default + Eq + Hash;

    /// Its memory of the empty run.
    fn start(&self) -> Self::Memory {
        Self::Memory::default()
    }

    /// The groups of members to explore, each by itself, given those that never mention each other.
    fn groups(&self, strangers: &[Vec<usize>]) -> Vec<Vec<usize>> {
        strangers.to_vec()
    }

    /// The moves to try in a new state, mostly from [`Search::next`]. It may set aside those who are stuck.
    fn branch<'a>(&mut self, search: &mut Search<'a, Self>, at: &At<Self>) -> Limited<Vec<Move<'a>>>;

    /// Its memory once the move from `at` has been `taken`; `None` to go no further that way.
    fn follow(&mut self, _: &mut Search<Self>, at: &At<Self>, _taken: Move) -> Limited<Option<Self::Memory>> {
        Ok(Some(at.memory.clone()))
    }

    /// The search has come to a state that it knows, or to the end.
    fn meet_again(&mut self, _: &Search<Self>, _node: NodeId) {}

    /// All moves have been tried in the component that begins `at` this state. A stubborn set can pass someone over for
    /// as long as others loop. By default those are explored apart, so that every step that can happen is seen.
    fn complete<'a>(&mut self, search: &mut Search<'a, Self>, at: &At<Self>) -> Limited<Completion<'a>> {
        search.beside_terminal_loop(self, at).map(Completion::Closed)
    }

    /// Whether it has its answer, so that longer queues need not be tried.
    fn has_answer(&self) -> bool;

    /// Whether the search can end.
    fn has_seen_enough(&self) -> bool {
        self.has_answer()
    }

    /// How far a queue that grows is worth following, short of the limit.
    fn longest_queue(&self) -> usize {
        usize::MAX
    }

    /// The memory that its own tables take.
    fn words(&self) -> usize {
        0
    }
}

/// A state of the search.
pub(crate) struct At<M: Monitor> {
    pub node: NodeId,
    pub memory: M::Memory,
}

pub(crate) enum Completion<'a> {
    /// This node is to stand for the component's first state.
    Closed(NodeId),
    /// These moves are to be tried there too.
    Reopened(Vec<Move<'a>>),
}

/// What the schedule proposes in a state.
pub(crate) enum Next<'a> {
    /// The steps of two members who face only each other, or those of one member by itself or on one queue.
    Ready(Vec<Move<'a>>),
    /// The moves of a stubborn set, with its decisions; none if everyone has finished or is set aside.
    Stubborn(Vec<Move<'a>>),
    /// Every stubborn set goes beyond the horizon, so the search is no proof. These other moves may still find something.
    WithinHorizon(Vec<Move<'a>>),
    /// These must be set aside before it is asked again.
    Stuck(Stuck),
}

pub(crate) struct Search<'a, M: Monitor> {
    pub cursor: Cursor<'a>,
    pub schedule: Schedule,
    /// The most messages that may wait in a queue.
    pub horizon: usize,
    pub runs: Runs,
    /// Why it has given up. From then on it only winds back, and leaves a graph of what it has seen.
    pub stopped: Option<Stopped>,
    pub waits: WaitGraph,
    pub components: ComponentSearch,
    known: FxHashMap<(Identity, M::Memory), NodeId>,
    /// For the nodes of a component that was replaced: what stands for the first, and `None` for the others.
    replaced: FxHashMap<NodeId, Option<NodeId>>,
    pub limits: &'a Limits,
    pub states: Meter<'a>,
    pub steps: Meter<'a>,
    memory: Meter<'a>,
}

/// What a search has seen.
#[derive(Debug, Default)]
pub(crate) struct Runs {
    /// Its paths are runs of the network, with any decisions among their steps. Groups that went apart lie below forks.
    pub graph: Graph,
    /// The nodes that lack some of their edges.
    pub unfinished: FxHashSet<NodeId>,
    /// A queue that was not followed beyond the horizon.
    pub overflow: Option<ChannelId>,
    /// The most messages that have been in one queue.
    pub longest_queue: usize,
}

impl Runs {
    /// Whether the search has found nothing to do at `node`, and has left nothing untried.
    pub fn is_at_rest(&self, node: NodeId) -> bool {
        self.graph.edges(node).is_empty() && !self.unfinished.contains(&node)
    }
}

/// The way from the state where a search began to the current one. It can be as long as there are states, so it is not
/// kept on the call stack.
struct Path<'a, M: Monitor> {
    visits: Vec<Visit<M>>,
    /// The moves that are still to be tried, the next one last, and the edges for those that have been.
    moves: Vec<Move<'a>>,
    edges: Vec<Edge>,
}

struct Visit<M: Monitor> {
    at: At<M>,
    span: Span,
    /// The points to wind back to: before those who are stuck here were set aside, and after.
    marks: [usize; 2],
    /// Where its own moves and edges begin in the path.
    first_move: usize,
    first_edge: usize,
}

impl<'a, M: Monitor> Search<'a, M> {
    pub fn new(cursor: Cursor<'a>, limits: &'a Limits) -> Search<'a, M> {
        let size = cursor.system.view.graph.len();
        Search {
            cursor,
            schedule: Schedule::Eager,
            horizon: usize::MAX,
            runs: Runs::default(),
            stopped: None,
            waits: WaitGraph::default(),
            components: ComponentSearch::default(),
            known: FxHashMap::default(),
            replaced: FxHashMap::default(),
            limits,
            states: limits.meter(budget::STATES).plus(size),
            steps: limits.meter(budget::STEPS),
            memory: limits.meter(budget::MEMORY).plus(size * cost::INSERT),
        }
    }

    /// Forgets all states, for a search under other bounds. The meters run on.
    pub fn restart(&mut self) {
        (self.runs, self.stopped, self.components, self.known, self.replaced) = Default::default();
    }

    /// Explores all that the cursor's group can do from the current state, and returns the node of that state.
    pub fn explore(&mut self, monitor: &mut M, memory: M::Memory) -> NodeId {
        let (start, mut path) = (self.cursor.mark(), Path { visits: Vec::new(), moves: Vec::new(), edges: Vec::new() });
        // The node that the last move has led to, once all behind it has been explored.
        let mut reached = self.arrive(monitor, memory, &mut path);
        while let Some(visit) = path.visits.last() {
            if let Some(target) = reached {
                path.edges.last_mut().expect("a move has led there").target = target;
            }
            self.cursor.wind_back(visit.marks[1]);
            reached = if path.moves.len() > visit.first_move && !self.is_over(monitor) {
                self.advance(monitor, &mut path)
            } else {
                self.leave(monitor, &mut path)
            };
        }
        debug_assert!(path.moves.is_empty() && path.edges.is_empty(), "each visit takes its moves and edges with it");
        debug_assert_eq!(self.cursor.mark(), start, "a search ends in the state in which it began");
        reached.expect("the first state was known, or has been left")
    }

    /// Takes the next move of the last visit.
    fn advance(&mut self, monitor: &mut M, path: &mut Path<'a, M>) -> Option<NodeId> {
        let (visit, taken) = (path.visits.last()?, path.moves.pop()?);
        self.cursor.apply(taken);
        let followed = self.steps.add(MOVE).and_then(|()| monitor.follow(self, &visit.at, taken));
        let Some(Some(memory)) = self.unless_stopped(followed) else {
            self.runs.unfinished.insert(visit.at.node);
            return None;
        };
        let (action, span) = (self.cursor.system.action(taken), taken.first().edge.span);
        path.edges.push(Edge { action, span, target: NodeId::END });
        self.arrive(monitor, memory, path)
    }

    /// The node of the current state if that is known. Otherwise it is added to `path`.
    fn arrive(&mut self, monitor: &mut M, memory: M::Memory, path: &mut Path<'a, M>) -> Option<NodeId> {
        let (key, mark) = ((self.cursor.identity(), memory), self.cursor.mark());
        if let Some(node) = self.node_of(&key) {
            self.components.meet_again(node.0);
            monitor.meet_again(self, node);
            return Some(node);
        }
        let at = At { node: self.runs.graph.reserve(), memory: key.1.clone() };
        self.known.insert(key, at.node);
        self.components.enter(at.node.0);
        let moves = self.moves_at(monitor, &at).unwrap_or_else(|| {
            self.runs.unfinished.insert(at.node);
            Vec::new()
        });
        let span = moves.first().map_or(Span::NOWHERE, |taken| self.cursor.system.view.graph.span(taken.first().from));
        let (marks, first_move, first_edge) = ([mark, self.cursor.mark()], path.moves.len(), path.edges.len());
        path.visits.push(Visit { at, span, marks, first_move, first_edge });
        path.moves.extend(moves.into_iter().rev());
        None
    }

    fn node_of(&self, key: &(Identity, M::Memory)) -> Option<NodeId> {
        if *key == (Identity::ZEROS, M::Memory::default()) {
            return Some(NodeId::END);
        }
        let node = *self.known.get(key)?;
        self.replaced.get(&node).copied().unwrap_or(Some(node))
    }

    /// `None` if the search is over.
    fn moves_at(&mut self, monitor: &mut M, at: &At<M>) -> Option<Vec<Move<'a>>> {
        let within = self.states.tick().and_then(|()| self.memory.reach(self.cursor.words() + monitor.words()));
        self.unless_stopped(within).filter(|()| !self.is_over(monitor))?;
        let moves = monitor.branch(self, at);
        self.unless_stopped(moves)
    }

    /// Takes the last visit off `path` and returns the node that stands for its state, unless the monitor has more to try.
    fn leave(&mut self, monitor: &mut M, path: &mut Path<'a, M>) -> Option<NodeId> {
        let visit = path.visits.last()?;
        let (own, mut node) = (visit.at.node, visit.at.node);
        if path.moves.drain(visit.first_move..).len() > 0 {
            self.runs.unfinished.insert(own);
        }
        self.runs.graph.set(own, visit.span, path.edges[visit.first_edge..].iter().copied());
        if self.components.completed_by(own.0).is_some() && !self.is_over(monitor) {
            let completion = monitor.complete(self, &visit.at);
            match self.unless_stopped(completion) {
                Some(Completion::Reopened(moves)) => {
                    debug_assert!(!moves.is_empty(), "a component that is reopened for nothing would never close");
                    path.moves.extend(moves.into_iter().rev());
                    return None;
                }
                Some(Completion::Closed(other)) => node = other,
                None => _ = self.runs.unfinished.insert(own),
            }
        }
        if let Some(component) = self.components.leave(own.0).filter(|_| node != own) {
            // A run that enters the loop elsewhere explores it again, so that it gets a replacement of its own.
            self.replaced.extend(component.into_iter().map(|inner| (NodeId(inner), None)));
            self.replaced.insert(own, Some(node));
        }
        self.cursor.wind_back(visit.marks[0]);
        path.edges.truncate(visit.first_edge);
        path.visits.pop();
        Some(node)
    }

    fn is_over(&self, monitor: &M) -> bool {
        self.stopped.is_some() || monitor.has_seen_enough()
    }

    fn unless_stopped<T>(&mut self, result: Limited<T>) -> Option<T> {
        result.map_err(|stopped| self.stopped.get_or_insert(stopped)).ok()
    }

    /// What the schedule proposes for the current state, which has this `node`.
    pub fn next(&mut self, node: NodeId) -> Limited<Next<'a>> {
        let sends_run_out = self.cursor.system.queues.is_unbounded() && self.horizon == usize::MAX;
        let (propose, moves): (fn(_) -> _, _) =
            match plan(&self.cursor, self.schedule, sends_run_out, &mut self.waits, &mut self.steps)? {
                None => return Ok(Next::Stubborn(Vec::new())),
                Some(Plan::Stuck(stuck)) => return Ok(Next::Stuck(stuck)),
                Some(Plan::Branch(set)) => (Next::Stubborn, set.moves),
                Some(Plan::Fire(ready)) => (Next::Ready, self.cursor.moves_of(ready.members()[0])),
            };
        debug_assert!(!moves.is_empty(), "a set without a move is stuck");
        let backlog = backlog(&self.cursor, &moves);
        if backlog < self.horizon {
            self.runs.longest_queue = self.runs.longest_queue.max(backlog + 1);
            return Ok(propose(moves));
        }
        // The queue may grow only because its receiver is stuck, and is then forgotten with it.
        let stuck = self.waits.hopeless(&self.cursor, &mut self.steps)?;
        if !stuck.is_empty() {
            return Ok(Next::Stuck(stuck));
        }
        self.steps.add(cost::VISIT * self.cursor.alive().count())?;
        let all = self.cursor.alive().flat_map(|member| self.cursor.moves_of(member)).collect();
        let within = self.within_horizon(node, all);
        Ok(Next::WithinHorizon(with_decisions(&self.cursor, within).moves))
    }

    /// Those of `moves` that overfill no queue. If any other does, `node` stays unfinished.
    pub fn within_horizon(&mut self, node: NodeId, mut moves: Vec<Move<'a>>) -> Vec<Move<'a>> {
        for beyond in moves.extract_if(.., |taken| self.cursor.backlog_before(*taken) >= self.horizon) {
            self.runs.overflow = self.runs.overflow.or(beyond.channel());
            self.runs.unfinished.insert(node);
        }
        moves
    }

    /// [`Search::next`] for a monitor that has no use for faults.
    pub fn next_moves(&mut self, node: NodeId) -> Limited<Vec<Move<'a>>> {
        loop {
            match self.next(node)? {
                Next::Stuck(stuck) => self.cursor.set_aside(&stuck),
                Next::Ready(moves) | Next::Stubborn(moves) | Next::WithinHorizon(moves) => return Ok(moves),
            }
        }
    }
}
