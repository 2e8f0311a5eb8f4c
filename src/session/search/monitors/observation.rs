//! Lets a type observe the search: is every run a beginning of one of the type's paths?
//!
//! Take `{ p -> r : a; q -> r : b; r -> p : x, q -> r : b; p -> r : a; r -> p : y }`. The type waits for `p`, `q` and `r`, so the
//! stubborn set is closed around those, and nobody runs ahead of it without need. Each order of `a` and `b` leads the
//! [`Observer`] into one branch, and if every action is matched in the end, every run fits. Otherwise a run is only
//! suspected, since the observer may have dropped the alignment that was right, and is held against all paths.

use rustc_hash::FxHashMap;

use crate::limit::{Limited, Limits, attempt, budget, cost, deeper};
use crate::session::program::{Action, NodeId, View};
use crate::session::search::cursor::Cursor;
use crate::session::search::depth_first::{At, Completion, Monitor, Search};
use crate::session::search::observer::{Alignment, Observed, Observer};
use crate::session::search::ready::Ready;
use crate::session::search::stubborn::{Dependency, Outlook, without_decisions};
use crate::session::search::waiting::Stuck;
use crate::session::steps::{Move, System};

/// At first a member may be this far ahead, and the observer keeps one alignment. What was too little grows by this factor.
const GROWTH: usize = 4;
/// After so many suspects that were innocent, a round ends.
const FALSE_ALARMS: usize = 32;

/// A run of `system` that fits no path of a type. `system` is made of that type's projections.
pub(crate) fn stray_run(observed: Observed, system: &System, limits: &Limits) -> Limited<Option<Vec<Action>>> {
    let Observed { graph: global, root, .. } = observed;
    // Equal processes must be one state, or each node of the type would be met with many of them.
    let (graph, members) = system.minimised(limits)?;
    let system = &System::new(View { graph: &graph, ..system.view }, &members, system.queues);
    let nobody = vec![false; graph.len()];
    let mut search = Search::new(Cursor::new(system, system.start(), &nobody), limits);
    let states = budget::stored("states of the projections beside their type").share(4);
    search.states = limits.meter(states).plus(GROWTH * global.len());
    let mut monitor = Observation { observer: Observer::new(observed, system, limits), round: Round::default() };
    // The sides of a `||` at the start never hear of each other, and one that is undecided does not hide a later one.
    let (mut sides, mut undecided) = (vec![root], None);
    while let Some(side) = sides.pop() {
        if global.is_fork(side) {
            sides.extend(global.targets(side).rev());
            continue;
        }
        match attempt(monitor.decide(&mut search, side, global.len()))? {
            Ok(None) => {}
            Ok(stray) => return Ok(stray),
            Err(exceeded) => undecided = undecided.or(Some(exceeded)),
        }
    }
    undecided.map_or(Ok(None), |exceeded| Err(exceeded.into()))
}

struct Observation<'o> {
    observer: Observer<'o>,
    round: Round,
}

/// One search, with bounds that the next one may widen.
#[derive(Default)]
struct Round {
    root: NodeId,
    /// How many unmatched actions a member may have, and whether that has cut something off.
    most_ahead: usize,
    is_cut: bool,
    /// See [`Observer::after`].
    patience: usize,
    false_alarms: usize,
    stray: Option<Vec<Action>>,
    /// The memory at each node, if actions can be overtaken.
    alignments: FxHashMap<NodeId, Vec<Alignment>>,
    words: usize,
}

impl Monitor for Observation<'_> {
    /// The best first.
    type Memory = Vec<Alignment>;

    fn branch<'a>(&mut self, search: &mut Search<'a, Self>, at: &At<Self>) -> Limited<Vec<Move<'a>>> {
        self.round.words += 4 * cost::ENTRY_WORDS + cost::words_for::<Alignment>(at.memory.len());
        if self.observer.has_threads() {
            self.round.alignments.insert(at.node, at.memory.clone());
        }
        let last_mover = search.cursor.history().next().map(|taken| taken.last().member);
        let awaited = self.observer.awaited(at.memory[0], last_mover)?;
        self.moves_around(search, at, awaited)
    }

    fn follow(&mut self, search: &mut Search<Self>, at: &At<Self>, taken: Move) -> Limited<Option<Vec<Alignment>>> {
        let next = self.observer.after(&at.memory, search.cursor.system.action(taken), self.round.patience as u32)?;
        if next.is_empty() { self.suspect(&search.cursor).map(|()| None) } else { Ok(Some(next)) }
    }

    /// Adds the moves of someone whom a terminal component neglects. If there is none, all actions of those who do not
    /// move in it must have been matched, and no action of the others may be overtaken for ever.
    fn complete<'a>(&mut self, search: &mut Search<'a, Self>, at: &At<Self>) -> Limited<Completion<'a>> {
        let component = search.component(at.node);
        if !component.is_terminal {
            return Ok(Completion::Closed(at.node));
        }
        let ((movers, outsider), cursor) = (search.neglect(&component)?, &search.cursor);
        let Some(outsider) = outsider else {
            let is_matched = |&alignment: &Alignment| {
                self.observer.ahead(alignment).all(|ahead| movers.contains(&ahead))
                    && self.observer.is_in_order(alignment)
            };
            let elsewhere = component.nodes.iter().filter_map(|node| self.round.alignments.get(node)).flatten();
            if !at.memory.iter().chain(elsewhere).any(is_matched) {
                self.suspect(cursor)?;
            }
            return Ok(Completion::Closed(at.node));
        };
        // Those in the loop never do anything for the others, who need not wait for them.
        let mark = search.cursor.mark();
        search.cursor.set_aside(&Stuck { idle: Vec::from_iter(movers), ..Stuck::default() });
        let moves = self.moves_around(search, at, vec![outsider]);
        search.cursor.wind_back(mark);
        moves.map(|moves| if moves.is_empty() { Completion::Closed(at.node) } else { Completion::Reopened(moves) })
    }

    fn has_answer(&self) -> bool {
        self.round.stray.is_some()
    }

    fn has_seen_enough(&self) -> bool {
        self.has_answer() || self.round.false_alarms >= FALSE_ALARMS
    }

    fn words(&self) -> usize {
        self.round.words + self.observer.words()
    }
}

impl Observation<'_> {
    /// Searches with ever wider bounds, until a round is a proof or finds a stray run. The type has `size` nodes.
    fn decide(&mut self, search: &mut Search<Self>, root: NodeId, size: usize) -> Limited<Option<Vec<Action>>> {
        let lead = budget::stored("actions that a participant is ahead of its type").share(4_000);
        let (mut lead, start) = (search.limits.meter(lead).plus(GROWTH * size), self.observer.start(root)?);
        search.cursor.enter(self.observer.members(root)?.to_vec());
        let (mut most_ahead, mut patience) = (GROWTH, 0);
        loop {
            self.round = Round { root, most_ahead, patience, ..Round::default() };
            search.restart();
            search.explore(self, vec![start]);
            search.stopped.filter(|_| !self.has_answer()).map_or(Ok(()), Err)?;
            if self.has_answer() || !(self.round.is_cut || self.round.false_alarms > 0) {
                return Ok(self.round.stray.take());
            }
            if self.round.is_cut {
                most_ahead *= GROWTH;
            }
            if self.round.false_alarms > 0 {
                patience = GROWTH * patience.max(1);
            }
            lead.reach(most_ahead.max(patience))?;
        }
    }

    /// The moves of a stubborn set that `members` wait for, or are in.
    fn moves_around<'a>(
        &mut self,
        search: &mut Search<'a, Self>,
        at: &At<Self>,
        mut members: Vec<usize>,
    ) -> Limited<Vec<Move<'a>>> {
        let (cursor, lead_of) = (&search.cursor, |member| self.observer.lead(at.memory[0], member));
        let lead = |taken: &Move| taken.parts().map(|part| lead_of(part.member)).max().unwrap_or(0);
        let burden = |moves: &[Move]| moves.iter().map(lead).max().unwrap_or(0);
        members.retain(|&member| cursor.is_alive(member));
        // A wide choice waits for so many that it is quicker to let anyone go on who has only one thing to do.
        let is_harmless = |ready: &Ready| !ready.has_choice && ready.members().map(lead_of) == [0, 0];
        if members.iter().any(|&member| cursor.is_wide(member))
            && let Some(ready) = cursor.ready().next().filter(is_harmless)
        {
            return Ok(cursor.moves_of(ready.members()[0]));
        }
        let dependency = if self.round.most_ahead > GROWTH { Dependency::Futures } else { Dependency::Offers };
        let moves = match search.waits.around(cursor, &members, dependency, &burden, &mut search.steps)? {
            Outlook::Moves(set) => set.map_or(Vec::new(), |set| without_decisions(set.moves)),
            Outlook::Stuck(stuck) if stuck.members.is_empty() => {
                search.cursor.set_aside(&stuck);
                return deeper(|| self.moves_around(search, at, members));
            }
            // If the run fitted a path, the projections could go on along that, and only the idle would be stuck.
            Outlook::Stuck(_) => {
                search.runs.unfinished.insert(at.node);
                return self.suspect(cursor).map(|()| Vec::new());
            }
        };
        if burden(&moves) < self.round.most_ahead {
            return Ok(moves);
        }
        // This round is no proof now, but those who are waited for may still go astray.
        let own = members.iter().flat_map(|&member| cursor.moves_of(member));
        let moves: Vec<_> = own.filter(|taken| lead(taken) < self.round.most_ahead).collect();
        if !std::mem::replace(&mut self.round.is_cut, true) {
            self.hold_against_all_paths(cursor)?;
        }
        search.runs.unfinished.insert(at.node);
        Ok(moves)
    }

    /// The observer has lost track of the run so far.
    fn suspect(&mut self, cursor: &Cursor) -> Limited<()> {
        self.hold_against_all_paths(cursor)?;
        self.round.false_alarms += usize::from(!self.has_answer());
        Ok(())
    }

    /// Keeps the run so far if it fits no path.
    fn hold_against_all_paths(&mut self, cursor: &Cursor) -> Limited<()> {
        let mut run: Vec<_> = cursor.history().map(|taken| cursor.system.action(taken)).collect();
        run.reverse();
        if !self.has_answer() && !self.observer.fits(self.round.root, self.observer.parts(&run))? {
            self.round.stray = Some(run);
        }
        Ok(())
    }
}
