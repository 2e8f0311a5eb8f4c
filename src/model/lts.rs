//! Labelled transition systems.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::graph::{Edges, Table, refine};
use crate::limit::{Limited, Limits, budget};
use crate::model::Label;

/// The reachable part of a transition system. State 0 is the initial one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lts {
    /// Each state as text.
    pub states: Vec<String>,
    /// The names that the source gives to some states.
    pub titles: BTreeMap<usize, String>,
    /// The states in which a process may be left waiting, or in which some are and all others have finished.
    pub idle: BTreeSet<usize>,
    /// Ordered by source, without repetitions.
    pub transitions: Vec<Transition>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
pub(crate) struct Transition {
    pub from: usize,
    pub label: Label,
    pub to: usize,
}

/// Kept out of the generic [`Lts::explore`], so that it is compiled once.
fn sort_by_target(transitions: &mut [Transition]) {
    transitions.sort_by(|one, other| (one.to, &one.label).cmp(&(other.to, &other.label)));
}

impl Lts {
    /// Explores breadth first. `successors` meters any work and memory of its own beyond a few words a state;
    /// `describe` is called only once the whole system is known to fit.
    pub fn explore<S: Clone + Hash + Eq>(
        initial: S,
        limits: &Limits,
        mut successors: impl FnMut(&S) -> Limited<Vec<(Label, S)>>,
        describe: impl FnMut(&S) -> String,
    ) -> Limited<Lts> {
        let mut state_meter = limits.meter(budget::STATES);
        let mut transition_meter = limits.meter(budget::pairs("transitions"));
        let mut numbers = FxHashMap::from_iter([(initial.clone(), 0)]);
        let (mut states, mut transitions) = (vec![initial], Vec::new());
        let mut from = 0;
        while from < states.len() {
            let mut leaving = Vec::new();
            for (label, target) in successors(&states[from])? {
                transition_meter.tick()?;
                let to = *numbers.entry(target).or_insert_with_key(|target| {
                    states.push(target.clone());
                    states.len() - 1
                });
                leaving.push(Transition { from, label, to });
            }
            sort_by_target(&mut leaving);
            leaving.dedup();
            transitions.append(&mut leaving);
            state_meter.reach(states.len())?;
            from += 1;
        }
        Ok(Lts { states: states.iter().map(describe).collect(), transitions, ..Lts::default() })
    }

    /// The name that the source gives to a state, or else its number.
    pub fn title(&self, state: usize) -> String {
        self.titles.get(&state).cloned().unwrap_or_else(|| format!("s{state}"))
    }

    /// The quotient by strong bisimilarity, with idle states apart from the others. A class is described by its first state.
    pub fn minimise(&self, limits: &Limits) -> Limited<Lts> {
        let mut labels = Table::default();
        let edge = |step: &Transition| (step.from as u32, labels.number(step.label.clone()), step.to as u32);
        let edges: Vec<_> = self.transitions.iter().map(edge).collect();
        let colours = Vec::from_iter((0..self.states.len()).map(|state| u32::from(self.idle.contains(&state))));
        let class = refine(&colours, &edges, Edges::AsSet, &mut limits.meter(budget::STEPS))?;
        let mut states = Vec::new();
        for (state, &class) in self.states.iter().zip(&class) {
            if class as usize == states.len() {
                states.push(state.clone());
            }
        }
        let merged = |step: &Transition| Transition {
            from: class[step.from] as usize,
            label: step.label.clone(),
            to: class[step.to] as usize,
        };
        let mut transitions: Vec<_> = self.transitions.iter().map(merged).collect();
        transitions.sort();
        transitions.dedup();
        let titles = self.titles.iter().rev().map(|(&state, title)| (class[state] as usize, title.clone())).collect();
        let idle = self.idle.iter().map(|&state| class[state] as usize).collect();
        Ok(Lts { states, titles, idle, transitions })
    }
}
