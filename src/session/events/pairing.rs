//! Two processes walked together, to tell which of their histories can be halves of an event.
//!
//! Each acts freely with third parties, and they act together on dual actions. Every path that ends in such a joint
//! action is one event. So recursive processes may have finitely many: `p[ rec X. q!a; X ] || q[ p?a ]` has one.
//! A process with local actions is also walked beside itself, where each path that ends in one of those is an event.

use std::collections::VecDeque;

use super::located::Forest;
use crate::graph::{Adjacency, Table, post_order};
use crate::limit::{Limited, Limits, Meter, budget, cost};
use crate::session::program::NodeId;
use crate::session::steps::System;

/// A number of actions that no half of an event exceeds; `None` if there is none.
pub(super) fn longest_history(system: &System, limits: &Limits) -> Limited<Option<usize>> {
    let (mut states, mut longest) = (limits.meter(budget::STATES), 0);
    for pair in pairs(system, &mut states)? {
        let Some(length) = Pairing::new(system, pair, &mut states)?.longest_history() else { return Ok(None) };
        longest = longest.max(length);
    }
    Ok(Some(longest))
}

/// Grows those histories of at most `depth` actions that can be extended to a half of an event, and few others.
pub(super) fn grow_towards_events(system: &System, forest: &mut Forest, depth: usize, limits: &Limits) -> Limited<()> {
    let (mut states, mut steps) = (limits.meter(budget::STATES), limits.meter(budget::STEPS));
    for pair in pairs(system, &mut states)? {
        let pairing = Pairing::new(system, pair, &mut states)?;
        let leaving = Adjacency::new(pairing.size, pairing.moves.iter().map(|step| (step.from, *step)));
        let needs = [0, 1].map(|side| pairing.actions_to_an_event(side));
        // The empty history of a member is the entry with its number.
        let mut pending = vec![(0, pair)];
        while let Some((state, histories)) = pending.pop() {
            let fits = |side: usize| {
                needs[side][state as usize].is_some_and(|need| forest.entries[histories[side]].length + need <= depth)
            };
            if !(fits(0) && fits(1)) {
                continue;
            }
            for step in leaving.of(state) {
                steps.add(cost::INSERT)?;
                let mut longer = histories;
                for (history, branch) in longer.iter_mut().zip(step.branches) {
                    if let Some(branch) = branch {
                        *history = forest.extend(*history)?.start + branch;
                    }
                }
                pending.push((step.to, longer));
            }
        }
    }
    Ok(())
}

/// The pairs of members of which the first mentions the second, and twice each that has local actions. Only those can have events.
fn pairs(system: &System, states: &mut Meter) -> Limited<Vec<[usize; 2]>> {
    let (graph, mut pairs) = (system.view.graph, Table::default());
    for (one, root) in system.roots().enumerate() {
        let nodes = graph.reachable([root]);
        states.add(nodes.len())?;
        if nodes.iter().any(|&node| graph.has_local_actions(node)) {
            pairs.number([one; 2]);
        }
        let peers = nodes.into_iter().flat_map(|node| graph.edges(node)).filter_map(|edge| system.peer(edge));
        for other in peers.filter(|&other| one < other) {
            pairs.number([one, other]);
        }
    }
    Ok(pairs.into_vec())
}

/// The states of two processes, numbered from the start at 0, and their moves.
struct Pairing {
    size: usize,
    moves: Vec<PairMove>,
}

#[derive(Clone, Copy, Default)]
struct PairMove {
    from: u32,
    to: u32,
    /// The branch that each process takes, if it acts.
    branches: [Option<usize>; 2],
    is_event: bool,
}

impl Pairing {
    /// Between two joint actions, the first process does all its free ones before the second starts with its own. So
    /// each pair of histories is reached in one way.
    fn new(system: &System, pair: [usize; 2], meter: &mut Meter) -> Limited<Pairing> {
        let graph = system.view.graph;
        let free = |side: usize, node: NodeId| {
            graph.edges(node).iter().enumerate().filter(move |(_, edge)| system.peer(edge) != Some(pair[1 - side]))
        };
        let (mut states, mut moves) = (Table::default(), Vec::new());
        states.number((pair.map(|member| system.members[member].root), false));
        let mut from = 0;
        while let Some(&([one, other], has_second_started)) = states.get_index(from) {
            let mut add = |state, branches, is_event| {
                moves.push(PairMove { from: from as u32, to: states.number(state), branches, is_event });
            };
            if pair[0] == pair[1] {
                for (branch, edge) in free(0, one) {
                    add(([edge.target; 2], false), [Some(branch); 2], edge.action.head.is_local());
                }
            } else if !has_second_started && other != NodeId::END {
                for (branch, edge) in free(0, one) {
                    add(([edge.target, other], false), [Some(branch), None], false);
                }
            }
            if free(0, one).count() < graph.edges(one).len() {
                for (branch, edge) in free(1, other) {
                    add(([one, edge.target], true), [None, Some(branch)], false);
                }
                let sent = system.meetings((pair[0], one), (pair[1], other));
                let received = system.meetings((pair[1], other), (pair[0], one)).map(|[send, receive]| [receive, send]);
                for parts in sent.chain(received) {
                    add((parts.map(|part| part.edge.target), false), parts.map(|part| Some(part.branch)), true);
                }
            }
            meter.add(moves.iter().rev().take_while(|step| step.from == from as u32).count())?;
            from += 1;
        }
        Ok(Pairing { size: states.len(), moves })
    }

    fn entering(&self) -> Adjacency<PairMove> {
        Adjacency::new(self.size, self.moves.iter().map(|step| (step.to, *step)))
    }

    fn before_events(&self) -> impl Iterator<Item = u32> {
        self.moves.iter().filter(|step| step.is_event).map(|step| step.from)
    }

    /// The most actions in a half of an event; `None` if a cycle leads to an event.
    fn longest_history(&self) -> Option<usize> {
        let predecessors = Adjacency::new(self.size, self.moves.iter().map(|step| (step.to, step.from)));
        // Searching backwards, a state finishes after all that lead to it, unless it lies on a cycle.
        let order = post_order(&predecessors, self.before_events());
        let (entering, mut lengths) = (self.entering(), vec![None::<[usize; 2]>; self.size]);
        for state in order {
            let mut longest = [0, 0];
            for step in entering.of(state) {
                let before = lengths[step.from as usize]?;
                longest =
                    [0, 1].map(|side| longest[side].max(before[side] + usize::from(step.branches[side].is_some())));
            }
            lengths[state as usize] = Some(longest);
        }
        Some(lengths.into_iter().flatten().flatten().max().map_or(0, |before_last| before_last + 1))
    }

    /// For each state, the fewest actions of one side up to and including an event; `None` if none can follow.
    fn actions_to_an_event(&self, side: usize) -> Vec<Option<usize>> {
        let (entering, mut needs) = (self.entering(), vec![None; self.size]);
        let mut pending: VecDeque<_> = self.before_events().map(|state| (state, 1)).collect();
        while let Some((state, need)) = pending.pop_front() {
            if needs[state as usize].is_none() {
                needs[state as usize] = Some(need);
                for step in entering.of(state) {
                    match step.branches[side] {
                        Some(_) => pending.push_back((step.from, need + 1)),
                        None => pending.push_front((step.from, need)),
                    }
                }
            }
        }
        needs
    }
}
