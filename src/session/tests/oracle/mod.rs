//! The meaning of a network, read off the definitions: all interleavings, and fixed points over them. It takes the
//! processes as text from the graph, and shares nothing else with the product.

pub mod claims;
pub mod queued;
pub mod types;

use std::collections::{BTreeMap, BTreeSet};

use crate::session::item::{SessionItem, Shape};
use crate::session::program::{Head, NodeId};

/// The peer of a local action, which does not send.
pub const NOBODY: usize = usize::MAX;

#[derive(Clone, Debug, PartialEq)]
pub struct Action {
    pub sends: bool,
    /// The index of a participant; beyond the last for one that the network lacks.
    pub peer: usize,
    pub label: String,
    pub sorts: Vec<String>,
    pub target: usize,
}

#[derive(Clone)]
pub struct Network {
    pub names: Vec<String>,
    /// Those whom the processes name and the network lacks.
    pub absent: Vec<String>,
    /// The actions at each node; node 0 is the end.
    pub nodes: Vec<Vec<Action>>,
    /// The nodes at which a process may be left waiting.
    pub idle: BTreeSet<usize>,
    pub start: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub sender: usize,
    pub receiver: usize,
    /// `p->q:a`.
    pub text: String,
}

impl Network {
    pub fn of(item: &SessionItem) -> Network {
        let (view, Shape::Network(_, network)) = (item.view(), item.shape()) else { panic!("not a network") };
        let mut known: Vec<_> = network.members.iter().map(|member| member.name).collect();
        for edge in (0..view.graph.len() as u32).flat_map(|node| view.graph.edges(NodeId(node))) {
            known.extend(edge.action.head.peer().filter(|peer| !known.contains(peer)));
        }
        let index = |name| known.iter().position(|&other| other == name).unwrap();
        let mut names: Vec<_> = known.iter().map(|&name| view.names.text(name).to_owned()).collect();
        let actions = |node: u32| {
            let is_of_a_process = |head| matches!(head, Head::Send(_) | Head::Receive(_) | Head::Local);
            let edges = view.graph.edges(NodeId(node)).iter().filter(|edge| is_of_a_process(edge.action.head));
            let action = edges.map(|edge| Action {
                sends: matches!(edge.action.head, Head::Send(_)),
                peer: edge.action.head.peer().map_or(NOBODY, index),
                label: view.names.text(edge.action.label).to_owned(),
                sorts: view
                    .names
                    .sorts(edge.action.sorts)
                    .iter()
                    .map(|&sort| view.names.text(sort).to_owned())
                    .collect(),
                target: edge.target.index(),
            });
            action.collect()
        };
        Network {
            absent: names.split_off(network.members.len()),
            names,
            nodes: (0..view.graph.len() as u32).map(actions).collect(),
            idle: (0..view.graph.len()).filter(|&node| view.graph.is_idle(NodeId(node as u32))).collect(),
            start: network.members.iter().map(|member| member.root.index()).collect(),
        }
    }

    /// Whether each process has all histories of the one in `other`, which has the same members in the same order.
    pub fn can_do_all_of(&self, other: &Network) -> bool {
        let (mut pending, mut seen) =
            (Vec::from_iter(self.start.iter().copied().zip(other.start.iter().copied())), BTreeSet::new());
        while let Some((own, wanted)) = pending.pop() {
            for wanted in &other.nodes[wanted] {
                let is_it = |own: &&Action| (own.sends, own.peer) == (wanted.sends, wanted.peer) && agree(own, wanted);
                let Some(own) = self.nodes[own].iter().find(is_it) else { return false };
                pending.extend(seen.insert((own.target, wanted.target)).then_some((own.target, wanted.target)));
            }
        }
        true
    }

    /// Declares it after `heading`, such as `N : G`.
    pub fn spelt(&self, heading: &str) -> String {
        let name =
            |node: usize| if self.nodes[node].is_empty() { "0".to_owned() } else { format!("{}{node}", &heading[..1]) };
        let members: Vec<_> =
            self.names.iter().zip(&self.start).map(|(member, &node)| format!("{member}[ {} ]", name(node))).collect();
        let (mut text, mut pending, mut seen) =
            (format!("network {heading} = {}\n", members.join(" || ")), self.start.clone(), BTreeSet::new());
        while let Some(node) = pending.pop() {
            if self.nodes[node].is_empty() || !seen.insert(node) {
                continue;
            }
            let arm = |action: &Action| {
                let Some(peer) = self.names.iter().chain(&self.absent).nth(action.peer) else {
                    return format!("@{}; {}", action.label, name(action.target));
                };
                let sign = if action.sends { '!' } else { '?' };
                format!("{peer}{sign}{}({}); {}", action.label, action.sorts.join(", "), name(action.target))
            };
            let arms = self.nodes[node].iter().map(arm).chain(self.idle.contains(&node).then(|| "end".to_owned()));
            text += &format!("process {} = {}\n", name(node), Vec::from_iter(arms).join(" + "));
            pending.extend(self.nodes[node].iter().map(|action| action.target));
        }
        text
    }

    /// The inputs with which the receiver of `output` listens to `sender`.
    fn listening<'a>(&'a self, state: &[usize], sender: usize, output: &Action) -> impl Iterator<Item = &'a Action> {
        let offered = state.get(output.peer).filter(|_| output.sends).map_or(&[][..], |&node| &self.nodes[node]);
        offered.iter().filter(move |input| !input.sends && input.peer == sender)
    }

    pub fn steps(&self, state: &[usize]) -> Vec<(Step, Vec<usize>)> {
        let mut steps = Vec::new();
        for (sender, &node) in state.iter().enumerate() {
            for output in &self.nodes[node] {
                for input in self.listening(state, sender, output).filter(|input| agree(output, input)) {
                    let (receiver, mut next) = (output.peer, state.to_vec());
                    (next[sender], next[receiver]) = (output.target, input.target);
                    let text = format!("{}->{}:{}", self.names[sender], self.names[receiver], output.label);
                    steps.push((Step { sender, receiver, text }, next));
                }
            }
        }
        steps
    }

    /// Whether someone may send to a participant that listens to it, but not for that message.
    fn is_unexpected(&self, state: &[usize]) -> bool {
        (0..state.len()).any(|sender| {
            self.nodes[state[sender]].iter().any(|output| {
                let inputs: Vec<_> = self.listening(state, sender, output).collect();
                !inputs.is_empty() && !inputs.iter().any(|input| agree(output, input))
            })
        })
    }
}

fn agree(output: &Action, input: &Action) -> bool {
    output.label == input.label && output.sorts == input.sorts
}

/// Every reachable state, with its steps.
pub struct Space {
    pub network: Network,
    states: Vec<Vec<usize>>,
    steps: Vec<Vec<(Step, usize)>>,
}

impl Space {
    pub fn new(network: Network) -> Space {
        let (mut numbers, mut states, mut steps) =
            (BTreeMap::from([(network.start.clone(), 0)]), vec![network.start.clone()], Vec::new());
        while let Some(state) = states.get(steps.len()) {
            let mut leaving = Vec::new();
            for (step, next) in network.steps(state) {
                let number = *numbers.entry(next.clone()).or_insert(states.len());
                if number == states.len() {
                    states.push(next);
                }
                leaving.push((step, number));
            }
            steps.push(leaving);
        }
        Space { network, states, steps }
    }

    /// The state that a run leads to, if it is one.
    pub fn after(&self, run: &[impl ToString]) -> Option<usize> {
        run.iter().try_fold(0, |state, wanted| {
            Some(self.steps[state].iter().find(|step| step.0.text == wanted.to_string())?.1)
        })
    }

    /// The states at which each kind of fault is there, or for a deadlock, can come about.
    pub fn faults(&self) -> BTreeMap<&'static str, Vec<bool>> {
        let (size, members) = (self.states.len(), self.network.names.len());
        let is_dead = |state: usize| self.steps[state].is_empty() && self.states[state].iter().any(|&node| node != 0);
        let deadlock =
            self.fixed_point(false, |state, set| is_dead(state) || self.steps[state].iter().any(|step| set[step.1]));
        let (endless, mut starvation, mut unbounded) =
            (self.endless(|_, _| true), vec![false; size], vec![false; size]);
        for member in 0..members {
            let acts = |step: &Step| step.sender == member || step.receiver == member;
            let can_act =
                self.fixed_point(false, |state, set| self.steps[state].iter().any(|(step, to)| acts(step) || set[*to]));
            let is_held_up = |state: usize| can_act[state] && !self.steps[state].iter().any(|step| acts(&step.0));
            // Whoever keeps it waiting must be neglecting nobody on the way to it.
            let chain = |state: usize| {
                let awaited =
                    move |&waiter: &usize| Some(self.network.nodes[*self.states[state].get(waiter)?].first()?.peer);
                std::iter::successors(Some(member), awaited).take(members)
            };
            let kept_waiting =
                self.endless(|state, step| is_held_up(state) && chain(state).any(|other| other == step.sender));
            for state in (0..size).filter(|&state| self.states[state][member] != 0) {
                starvation[state] |= !can_act[state] && endless[state];
                unbounded[state] |= kept_waiting[state];
            }
        }
        let unexpected = self.states.iter().map(|state| self.network.is_unexpected(state)).collect();
        BTreeMap::from([
            ("unexpected-message", unexpected),
            ("deadlock", deadlock),
            ("starvation", starvation),
            ("unbounded", unbounded),
        ])
    }

    pub fn can_reach(&self, state: usize, goals: &[bool]) -> bool {
        self.fixed_point(false, |state, set| goals[state] || self.steps[state].iter().any(|step| set[step.1]))[state]
    }

    pub fn has_fault(&self) -> bool {
        self.faults().iter().any(|(code, states)| *code != "unbounded" && states.contains(&true))
    }

    /// Whether, from `state` on, what `member` is offered depends on more than what it has seen: two runs that it cannot
    /// tell apart end with different outputs to it. Plain merge cannot type that.
    pub fn surprises(&self, state: usize, member: usize) -> bool {
        let (mut pending, mut seen) = (vec![vec![state]], BTreeSet::new());
        while let Some(mut belief) = pending.pop() {
            let mut seen_next: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
            let (mut offers, mut index) = (BTreeSet::new(), 0);
            while let Some(&state) = belief.get(index) {
                let (own, others): (Vec<_>, Vec<_>) =
                    self.steps[state].iter().partition(|(step, _)| step.sender == member || step.receiver == member);
                if !own.is_empty() {
                    offers.insert(own.iter().map(|(step, _)| step.text.as_str()).collect::<BTreeSet<_>>());
                }
                for (step, to) in own {
                    seen_next.entry(&step.text).or_default().push(*to);
                }
                for (_, to) in others {
                    if !belief.contains(to) {
                        belief.push(*to);
                    }
                }
                index += 1;
            }
            if offers.len() > 1 {
                return true;
            }
            for mut next in seen_next.into_values() {
                next.sort_unstable();
                next.dedup();
                if seen.insert(next.clone()) {
                    pending.push(next);
                }
            }
        }
        false
    }

    /// The greatest set of states that have a step that is `allowed` into the set.
    fn endless(&self, allowed: impl Fn(usize, &Step) -> bool) -> Vec<bool> {
        self.fixed_point(true, |state, set| self.steps[state].iter().any(|(step, to)| set[*to] && allowed(state, step)))
    }

    fn fixed_point(&self, start: bool, rule: impl Fn(usize, &[bool]) -> bool) -> Vec<bool> {
        let mut set = vec![start; self.states.len()];
        loop {
            let before = set.clone();
            for state in (0..set.len()).rev() {
                set[state] = rule(state, &set);
            }
            if set == before {
                return set;
            }
        }
    }
}
