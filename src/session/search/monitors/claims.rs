//! Looks for a run that settles one property of a claim.
//!
//! Its memory is the counters of the [`Goal`], and whether something is still owed. A run that can never pay is found in a
//! terminal component, once that neglects nobody (Valmari and Vogler, "Fair testing and stubborn sets", 2016).

use rustc_hash::{FxHashMap, FxHashSet};

use crate::limit::{Limited, Limits, attempt, budget, cost};
use crate::session::program::{Action, Edge, NodeId, Queues, Step};
use crate::session::search::depth_first::{At, Completion, Monitor, Search};
use crate::session::search::goal::{Goal, Marks, Sought};
use crate::session::search::rivals::{rivals_of, set_around};
use crate::session::search::space::{Exploration, StateSpace, Undecided};
use crate::session::search::tally::{Tallies, Tally};
use crate::session::search::{Schedule, stubborn::without_decisions};
use crate::session::steps::Move;

/// A counter that goes both ways has this margin at first, and then [`WIDER`] times as much in each round.
const MARGIN: usize = 2;
const WIDER: usize = 4;
/// So many states are looked at after the first find, for one with a shorter run.
const FOR_A_SHORTER_RUN: usize = 10_000;

pub(crate) enum Pursuit {
    Found(Find),
    /// No run is such as was sought.
    Absent {
        has_met_trigger: bool,
    },
    Undecided(Undecided),
}

/// A run that was sought.
#[derive(Default)]
pub(crate) struct Find {
    pub run: Vec<Action>,
    /// If it owes something, one way in which it goes on; `None` if the counters tell that no steps at all could pay.
    pub fate: Option<Fate>,
}

pub(crate) struct Fate {
    pub onward: Vec<Action>,
    /// All that can happen again and again after `onward`, and one loop of it. Both are empty if the network is at rest.
    pub recurring: FxHashSet<Step>,
    pub round: Vec<Action>,
}

impl StateSpace<'_> {
    /// Also returns how many states that took. Unless it `wants_a_run`, the run that it finds may be a long one.
    pub fn pursue(
        &self,
        goal: &Goal,
        (queues, schedule): (Queues, Schedule),
        wants_a_run: bool,
        limits: &Limits,
    ) -> Limited<(Pursuit, usize)> {
        let (is_owed, absent) = (goal.sought == Sought::DeadEnd, Pursuit::Absent { has_met_trigger: false });
        if let Some(is_met) = goal.at_once() {
            return Ok((if is_met == is_owed { absent } else { Pursuit::Found(Find::default()) }, 0));
        }
        let owing = FxHashSet::from_iter(goal.payers().map(|member| self.name(member)));
        let is_owing = |step: Step| step.actors().any(|actor| owing.contains(&actor));
        let mut width = limits.meter(budget::stored("steps by which counts differ").share(200));
        let (mut margin, mut states) = (MARGIN, 0);
        loop {
            let monitor = ClaimMonitor {
                goal,
                tallies: Tallies::new(goal, margin),
                patience: if wants_a_run { FOR_A_SHORTER_RUN } else { 0 },
                last_actions: FxHashMap::default(),
                doomed: FxHashSet::default(),
                ends: FxHashSet::default(),
                settled: FxHashSet::default(),
                is_in_doubt: false,
                has_met_trigger: false,
            };
            let found = self.explore(&monitor, queues, schedule, limits)?;
            states += found.runs.graph.len();
            margin *= WIDER;
            let pursuit = match found.cut {
                _ if found.monitor.has_found() => Pursuit::Found(found.nearest(&is_owing)),
                Some(cut) => Pursuit::Undecided(cut),
                None if !found.monitor.is_in_doubt => {
                    Pursuit::Absent { has_met_trigger: found.monitor.has_met_trigger }
                }
                None => match attempt(width.reach(margin))? {
                    Ok(()) => continue,
                    Err(exceeded) => Pursuit::Undecided(exceeded.into()),
                },
            };
            return Ok((pursuit, states));
        }
    }
}

impl Exploration<ClaimMonitor<'_>> {
    /// The shortest run among those that were tried. A loop behind it has a `preferred` step if it can.
    fn nearest(self, preferred: &dyn Fn(Step) -> bool) -> Find {
        let (graph, ClaimMonitor { last_actions, doomed, ends, settled, .. }) = (self.runs.graph, self.monitor);
        let nearest = |from, wanted: &dyn Fn(NodeId) -> bool| graph.path(from, wanted).map(|found| found.1);
        let is_find = |node| last_actions.contains_key(&node) || doomed.contains(&node);
        let node = nearest(self.root, &is_find).expect("the search has come to its find");
        let mut run = graph.actions_between(self.root, node);
        run.extend(last_actions.get(&node));
        let Some(end) =
            nearest(node, &|node| ends.contains(&node) && !settled.contains(&node)).filter(|_| doomed.contains(&node))
        else {
            return Find { run, fate: None };
        };
        let preferred_at = |node| graph.edges(node).iter().find(|edge| edge.action.step().is_some_and(preferred));
        let end = nearest(end, &|node| preferred_at(node).is_some()).unwrap_or(end);
        let first = preferred_at(end).or(graph.edges(end).first());
        let round =
            first.map_or(Vec::new(), |edge| [vec![edge.action], graph.actions_between(edge.target, end)].concat());
        let edges = graph.reachable([end]).into_iter().flat_map(|node| graph.edges(node));
        let recurring = edges.filter_map(|edge| edge.action.step()).collect();
        Find { run, fate: Some(Fate { onward: graph.actions_between(node, end), recurring, round }) }
    }
}

#[derive(Clone)]
pub(crate) struct ClaimMonitor<'g> {
    goal: &'g Goal,
    tallies: Tallies<'g>,
    /// How many more states it looks at once it has found something.
    patience: usize,
    /// The nodes at which one more action completes a run that is sought.
    last_actions: FxHashMap<NodeId, Action>,
    /// The nodes at which something is owed that is never paid.
    doomed: FxHashSet<NodeId>,
    /// Those of them at which a terminal component begins.
    ends: FxHashSet<NodeId>,
    /// Those of them at which the counters tell that by themselves.
    settled: FxHashSet<NodeId>,
    /// Whether rounded counters have met the formula, which proves nothing.
    is_in_doubt: bool,
    has_met_trigger: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Memory {
    tally: Tally,
    /// Whether the formula of `eventually`, or a response, is still to come.
    is_owed: bool,
}

impl Monitor for ClaimMonitor<'_> {
    type Memory = Memory;

    fn start(&self) -> Memory {
        Memory { tally: Tally::default(), is_owed: self.goal.sought == Sought::DeadEnd }
    }

    /// The groups that the claim speaks of are one, and the others have no bearing on it.
    fn groups(&self, strangers: &[Vec<usize>]) -> Vec<Vec<usize>> {
        let is_owner = |member: &usize| self.goal.owners.binary_search_by_key(member, |owner| owner.0).is_ok();
        let mut members: Vec<_> =
            strangers.iter().filter(|group| group.iter().any(is_owner)).flatten().copied().collect();
        members.sort_unstable();
        vec![members]
    }

    fn branch<'a>(&mut self, search: &mut Search<'a, Self>, at: &At<Self>) -> Limited<Vec<Move<'a>>> {
        self.patience -= usize::from(self.has_found());
        if self.goal.sought == Sought::DeadEnd && !self.tallies.may_be_met(at.memory.tally) {
            self.settled.insert(at.node);
            return Ok(Vec::new());
        }
        let moves = without_decisions(search.next_moves(at.node)?);
        let (cursor, has_rivals) =
            (&search.cursor, |moves: &[Move]| rivals_of(&search.cursor, self.goal, moves) != Marks::NONE);
        if !self.goal.has_rivals() || !has_rivals(&moves) {
            return Ok(moves);
        }
        let members = moves.iter().map(|taken| taken.first().member);
        let widened = set_around(cursor, self.goal, members, &mut search.steps)?;
        if widened.len() > moves.len() {
            let plain = cursor.ready().take_while(|ready| ready.backlog() == 0 && !ready.has_choice);
            if let Some(other) = plain.map(|ready| cursor.moves_of(ready.members()[0])).find(|moves| !has_rivals(moves))
            {
                return Ok(other);
            }
        }
        Ok(search.within_horizon(at.node, widened))
    }

    fn follow(&mut self, search: &mut Search<Self>, at: &At<Self>, taken: Move) -> Limited<Option<Memory>> {
        let (system, Memory { tally: before, is_owed }) = (search.cursor.system, at.memory);
        let Some(effect) = self.goal.effect(system.step(taken)) else { return Ok(Some(at.memory)) };
        search.steps.add(cost::INSERT * effect.changes.len() + cost::VISIT * self.goal.counters.len())?;
        let (tally, is_trigger) = (self.tallies.after(before, effect), effect.marks.meets(Marks::TRIGGER));
        self.has_met_trigger |= is_trigger;
        let deciding = match self.goal.sought {
            Sought::Silence => return Ok(Some(Memory { tally, is_owed: is_trigger })),
            Sought::Trigger => is_trigger.then_some(before),
            Sought::State | Sought::DeadEnd => Some(tally),
        };
        match deciding.filter(|&tally| self.tallies.is_met(tally)) {
            Some(Tally { is_rounded: true, .. }) => self.is_in_doubt = true,
            Some(_) if is_owed => {}
            Some(_) => _ = self.last_actions.entry(at.node).or_insert(system.action(taken)),
            None if is_owed || self.tallies.may_be_met(tally) => return Ok(Some(Memory { tally, is_owed })),
            None => {}
        }
        Ok(None)
    }

    /// Adds the moves of someone whom a terminal loop neglects, and notes where what is owed is never paid.
    fn complete<'a>(&mut self, search: &mut Search<'a, Self>, at: &At<Self>) -> Limited<Completion<'a>> {
        let cycle = search.loop_at(at.node);
        if let Some(cycle) = cycle.as_ref().filter(|cycle| cycle.is_terminal)
            && let (_, Some(neglected)) = search.neglect(cycle)?
        {
            let mut moves = set_around(&search.cursor, self.goal, [neglected], &mut search.steps)?;
            let tried = FxHashSet::from_iter(search.steps_at(&[at.node]));
            moves.retain(|&taken| !tried.contains(&search.cursor.system.step(taken)));
            let moves = search.within_horizon(at.node, moves);
            if !moves.is_empty() {
                return Ok(Completion::Reopened(moves));
            }
        }
        if at.memory.is_owed {
            self.note_doom(search, cycle.as_ref().map_or(&[at.node], |cycle| &cycle.nodes));
        }
        Ok(Completion::Closed(at.node))
    }

    fn has_answer(&self) -> bool {
        self.has_found() || self.is_in_doubt
    }

    fn has_seen_enough(&self) -> bool {
        self.has_found() && self.patience == 0
    }

    fn words(&self) -> usize {
        self.tallies.words()
    }
}

impl ClaimMonitor<'_> {
    fn has_found(&self) -> bool {
        !self.last_actions.is_empty() || !self.doomed.is_empty()
    }

    /// A component whose first state owes something is doomed if it has no response, and leads only to doomed ones.
    fn note_doom(&mut self, search: &Search<Self>, nodes: &[NodeId]) {
        let (runs, is_inside) = (&search.runs, |node| nodes.binary_search(&node).is_ok());
        let is_in_vain = |edge: &Edge| {
            (is_inside(edge.target) || self.doomed.contains(&edge.target))
                && !edge.action.step().is_some_and(|step| self.goal.marks(step).meets(Marks::RESPONSE))
        };
        if nodes.iter().all(|node| runs.graph.edges(*node).iter().all(is_in_vain) && !runs.unfinished.contains(node)) {
            if nodes.iter().all(|&node| runs.graph.targets(node).all(is_inside)) {
                self.ends.insert(nodes[0]);
            }
            self.doomed.extend(nodes);
        }
    }
}
