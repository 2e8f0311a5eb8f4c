//! The meaning of a network with open choice and queues: every interleaving of every step and every decision.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use super::{Action, NOBODY, Network, agree};

/// A capacity that is never reached.
pub const UNBOUNDED: usize = usize::MAX;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    at: Vec<usize>,
    decided: Vec<Option<usize>>,
    /// The outputs that wait between a sender and a receiver, each as a node and a branch. No queue here is empty.
    queues: BTreeMap<(usize, usize), VecDeque<(usize, usize)>>,
}

/// What a step or a decision achieves.
#[derive(Clone, Debug, Default)]
pub struct Effect {
    /// `p->q:a`, `p->q!a`, `p->q?a` or `p@a`; empty for a decision.
    pub text: String,
    actors: Vec<usize>,
    /// The queue that it takes a message from.
    reads: Option<(usize, usize)>,
}

impl State {
    pub fn start(network: &Network) -> State {
        State { at: network.start.clone(), decided: vec![None; network.start.len()], queues: BTreeMap::new() }
    }

    pub fn queued(&self) -> usize {
        self.queues.values().map(VecDeque::len).sum()
    }

    fn after(&self, member: usize, action: &Action) -> State {
        let mut next = self.clone();
        (next.at[member], next.decided[member]) = (action.target, None);
        next
    }

    pub fn successors(&self, network: &Network, capacity: usize) -> Vec<(Effect, State)> {
        let name = |member: usize| network.names.iter().chain(&network.absent).nth(member).unwrap();
        let mut found = Vec::new();
        for (member, &node) in self.at.iter().enumerate() {
            for (branch, action) in network.nodes[node].iter().enumerate() {
                if self.decided[member].is_some_and(|decided| decided != branch) {
                    continue;
                }
                let (peer, label, mut next) = (action.peer, &action.label, self.after(member, action));
                if peer == NOBODY {
                    found.push((
                        Effect { text: format!("{}@{label}", name(member)), actors: vec![member], reads: None },
                        next,
                    ));
                    continue;
                }
                if !action.sends {
                    let Some(queue) = next.queues.get_mut(&(peer, member)) else { continue };
                    let (node, branch) = queue.pop_front().unwrap();
                    next.queues.retain(|_, queue| !queue.is_empty());
                    if agree(&network.nodes[node][branch], action) {
                        let text = format!("{}->{}?{label}", name(peer), name(member));
                        found.push((Effect { text, actors: vec![member], reads: Some((peer, member)) }, next));
                    }
                    continue;
                }
                if self.decided[member].is_none() && network.nodes[node].len() > 1 {
                    let mut decided = self.clone();
                    decided.decided[member] = Some(branch);
                    found.push((Effect::default(), decided));
                }
                if capacity == 0 {
                    let is_free = self.decided.get(peer) == Some(&None);
                    for input in
                        network.listening(&self.at, member, action).filter(|input| is_free && agree(action, input))
                    {
                        let text = format!("{}->{}:{label}", name(member), name(peer));
                        found.push((Effect { text, actors: vec![member, peer], reads: None }, next.after(peer, input)));
                    }
                } else if self.queues.get(&(member, peer)).map_or(0, VecDeque::len) < capacity {
                    next.queues.entry((member, peer)).or_default().push_back(network.first_like(action));
                    let text = format!("{}->{}!{label}", name(member), name(peer));
                    found.push((Effect { text, actors: vec![member], reads: None }, next));
                }
            }
        }
        found
    }
}

impl Network {
    /// One place for all outputs with the same label and sorts, so that equal queues are equal states.
    fn first_like(&self, output: &Action) -> (usize, usize) {
        let place = |(node, actions): (usize, &Vec<Action>)| {
            Some((node, actions.iter().position(|other| agree(other, output))?))
        };
        self.nodes.iter().enumerate().find_map(place).unwrap()
    }
}

/// The reachable states, breadth first, up to a number.
pub struct Space {
    network: Network,
    pub states: Vec<State>,
    /// Only the first states have theirs if the space is not whole. Anything is taken to be possible from the others.
    steps: Vec<Vec<(Effect, usize)>>,
    predecessors: Vec<Vec<usize>>,
}

impl Space {
    pub fn new(network: Network, capacity: usize, most: usize) -> Space {
        let (mut states, mut steps, mut predecessors) = (vec![State::start(&network)], Vec::new(), vec![Vec::new()]);
        let mut numbers = HashMap::from([(states[0].clone(), 0)]);
        while let Some(state) = states.get(steps.len()).filter(|_| states.len() < most) {
            let mut leaving = Vec::new();
            for (effect, next) in state.successors(&network, capacity) {
                let number = *numbers.entry(next.clone()).or_insert(states.len());
                if number == states.len() {
                    states.push(next);
                    predecessors.push(Vec::new());
                }
                predecessors[number].push(steps.len());
                leaving.push((effect, number));
            }
            steps.push(leaving);
        }
        Space { network, states, steps, predecessors }
    }

    pub fn is_whole(&self) -> bool {
        self.steps.len() == self.states.len()
    }

    /// The steps from a state, without its decisions; `None` if they are not known.
    pub fn steps_from(&self, state: usize) -> Option<impl Iterator<Item = (&str, usize)>> {
        let steps = self.steps.get(state)?.iter().map(|(effect, next)| (effect.text.as_str(), *next));
        Some(steps.filter(|step| !step.0.is_empty()))
    }

    pub fn has_fault(&self) -> bool {
        self.network
            .names
            .iter()
            .map(|name| self.stuck_at_fault(name))
            .chain([self.unread()])
            .any(|states| states.contains(&true))
    }

    /// Each output that its sender offers in some state, as `p->q:a`.
    pub fn offered(&self) -> BTreeSet<String> {
        let Network { names, absent, nodes, .. } = &self.network;
        let places: BTreeSet<_> = self.states.iter().flat_map(|state| names.iter().zip(&state.at)).collect();
        let mut offered = BTreeSet::new();
        for (sender, &node) in places {
            for output in nodes[node].iter().filter(|action| action.sends) {
                let receiver = names.iter().chain(absent).nth(output.peer).unwrap();
                offered.insert(format!("{sender}->{receiver}:{}", output.label));
            }
        }
        offered
    }

    /// The states from which `name` never acts again, though it has not finished.
    pub fn stuck(&self, name: &str) -> Vec<bool> {
        let member = self.network.names.iter().position(|other| other == name).unwrap();
        let acts = self.can(|effect| effect.actors.contains(&member));
        self.states.iter().zip(acts).map(|(state, acts)| state.at[member] != 0 && !acts).collect()
    }

    /// Those of [`Space::stuck`] in which it is not idle.
    pub fn stuck_at_fault(&self, name: &str) -> Vec<bool> {
        let member = self.network.names.iter().position(|other| other == name).unwrap();
        let is_idle = |state: &State| self.network.idle.contains(&state.at[member]);
        self.states.iter().zip(self.stuck(name)).map(|(state, is_stuck)| is_stuck && !is_idle(state)).collect()
    }

    /// The states with a message that is never received.
    pub fn unread(&self) -> Vec<bool> {
        let mut is_read = BTreeMap::new();
        let mut has_one = |(number, state): (usize, &State)| {
            let mut queues = state.queues.keys();
            queues.any(|&ends| {
                !is_read.entry(ends).or_insert_with(|| self.can(|effect| effect.reads == Some(ends)))[number]
            })
        };
        self.states.iter().enumerate().map(&mut has_one).collect()
    }

    /// The state that a run leads to, and then those that only decisions lead to from there. `None` if it is no run.
    pub fn after(&self, run: &[impl ToString]) -> Option<Vec<usize>> {
        let step = |state: usize, wanted: String| Some(self.steps[state].iter().find(|step| step.0.text == wanted)?.1);
        let mut states = vec![run.iter().map(ToString::to_string).try_fold(0, step)?];
        let mut index = 0;
        while let Some(&state) = states.get(index) {
            let decided = self.steps[state].iter().filter(|step| step.0.text.is_empty()).map(|step| step.1);
            states.extend(decided.filter(|next| !states.contains(next)).collect::<Vec<_>>());
            index += 1;
        }
        Some(states)
    }

    /// The states from which a step that is `wanted` can be reached.
    fn can(&self, wanted: impl Fn(&Effect) -> bool) -> Vec<bool> {
        let has_one = |state: usize| self.steps.get(state).is_none_or(|steps| steps.iter().any(|step| wanted(&step.0)));
        let mut can: Vec<_> = (0..self.states.len()).map(has_one).collect();
        let mut pending: Vec<_> = (0..can.len()).filter(|&state| can[state]).collect();
        while let Some(state) = pending.pop() {
            pending
                .extend(self.predecessors[state].iter().filter(|&&before| !std::mem::replace(&mut can[before], true)));
        }
        can
    }
}
