//! What it means to follow a global type, by brute force on its paths and on the runs of a network.

use std::collections::{BTreeMap, BTreeSet};

use super::queued::{Space, State};
use super::{Action, NOBODY, Network};
use crate::session::item::{SessionItem, Shape};
use crate::session::program::NodeId;
use crate::session::tests::root;

/// The oracle gives up beyond this many states, runs up to permutation, and steps of one participant.
const MOST_STATES: usize = 600;
const MOST_RUNS: usize = 300;
const LONGEST: usize = 16;

/// A step of a run, with what was sent.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Step {
    ends: [String; 2],
    sign: char,
    label: String,
    sorts: Vec<String>,
}

/// A type with a node for each content of its queues, and for the middle of each whole step.
pub struct Type {
    /// The steps at each node; `None` leads to a side of a `||`. It starts at node 0.
    nodes: Vec<Vec<(Option<Step>, usize)>>,
    participants: Vec<String>,
    /// Those who may be left untold.
    idle: BTreeSet<String>,
    capacity: usize,
}

/// The steps that each participant has taken part in.
type Histories = BTreeMap<String, Vec<String>>;

impl Step {
    fn text(&self) -> String {
        match self.sign {
            '@' => format!("{}@{}", self.ends[0], self.label),
            sign => format!("{}->{}{sign}{}", self.ends[0], self.ends[1], self.label),
        }
    }
}

/// Those who act in a step.
pub fn actors(text: &str) -> Vec<String> {
    if let Some((actor, _)) = text.split_once('@') {
        return vec![actor.to_owned()];
    }
    let (sender, rest) = text.split_once("->").unwrap();
    let (receiver, message) = rest.split_at(rest.find([':', '!', '?']).unwrap());
    let actors = [(sender, !message.starts_with('?')), (receiver, !message.starts_with('!'))];
    actors.into_iter().filter(|actor| actor.1).map(|actor| actor.0.to_owned()).collect()
}

impl Type {
    /// `None` if some path does not fit the queues. No message may be under way at a `||`, nor for ever.
    pub fn of(item: &SessionItem, capacity: usize) -> Option<Type> {
        let view = item.view();
        let branches = |node: NodeId| {
            view.graph.edges(node).iter().map(|edge| {
                let step = edge.action.step().map(|step| Step {
                    ends: step.participants().map(|name| view.names.text(name).to_owned()),
                    sign: step.phase.sign(),
                    label: view.names.text(step.label).to_owned(),
                    sorts: view
                        .names
                        .sorts(edge.action.sorts)
                        .iter()
                        .map(|&sort| view.names.text(sort).to_owned())
                        .collect(),
                });
                (step, edge.target)
            })
        };
        // A node of the type, the receive that must come before it, and the sends that wait.
        let (mut states, mut nodes) = (vec![(root(item), None::<Step>, Vec::<Step>::new())], Vec::new());
        while let Some((node, due, waiting)) = states.get(nodes.len()).cloned() {
            let offered: Vec<_> = if due.is_some() { vec![(due, node)] } else { branches(node).collect() };
            let mut edges = Vec::new();
            for (mut step, target) in offered.iter().cloned() {
                let (mut waiting, mut due) = (waiting.clone(), None);
                if let Some(step) = step.as_mut().filter(|step| step.sign != '@' && (capacity > 0 || step.sign != ':'))
                {
                    let first = waiting.iter().position(|sent| sent.ends == step.ends);
                    if step.sign == '?' {
                        let Some(first) = first.filter(|&first| waiting[first] == *step) else { continue };
                        waiting.remove(first);
                    } else {
                        let receive = Step { sign: '?', ..step.clone() };
                        due = (std::mem::replace(&mut step.sign, '!') == ':').then(|| receive.clone());
                        waiting.push(receive);
                        waiting.sort_by(|one, other| one.ends.cmp(&other.ends));
                        if waiting.iter().filter(|sent| sent.ends == step.ends).count() > capacity {
                            return None;
                        }
                    }
                }
                let state = (target, due, waiting);
                if !states.contains(&state) {
                    states.push(state.clone());
                }
                edges.push((step, states.iter().position(|other| *other == state).unwrap()));
            }
            if edges.is_empty() && !(offered.is_empty() && waiting.is_empty()) {
                return None;
            }
            nodes.push(edges);
        }
        let steps = nodes.iter().flatten().filter_map(|edge| edge.0.as_ref());
        let participants: Vec<_> = BTreeSet::from_iter(steps.flat_map(|step| step.ends.clone())).into_iter().collect();
        let Shape::Global(global) = item.shape() else { panic!("not a type") };
        let may_idle = |name: &&String| view.names.may_idle(global.idle, view.names.find(name).unwrap());
        let idle = participants.iter().filter(may_idle).cloned().collect();
        Some(Type { nodes, participants, idle, capacity })
    }

    pub fn is_recursive(&self) -> bool {
        (0..self.nodes.len()).any(|node| self.nodes[node].iter().any(|edge| self.after(edge.1).contains(&node)))
    }

    pub fn has_one_sender_at_each_choice(&self) -> bool {
        let is_chosen_by = |sender: &String, step: &Step| step.ends[0] == *sender && step.sign != '?';
        self.nodes.iter().all(|edges| match &edges[..] {
            [(Some(first), _), _, ..] => {
                edges.iter().all(|edge| is_chosen_by(&first.ends[0], edge.0.as_ref().unwrap()))
            }
            _ => true,
        })
    }

    fn after(&self, node: usize) -> BTreeSet<usize> {
        let (mut seen, mut pending) = (BTreeSet::from([node]), vec![node]);
        while let Some(node) = pending.pop() {
            pending.extend(self.nodes[node].iter().map(|edge| edge.1).filter(|&target| seen.insert(target)));
        }
        seen
    }

    fn actors_from(&self, node: usize) -> BTreeSet<String> {
        let edges = self.after(node).into_iter().flat_map(|node| &self.nodes[node]);
        edges.filter_map(|edge| edge.0.as_ref()).flat_map(|step| actors(&step.text())).collect()
    }

    /// The subset construction; `None` if the sides of a `||` share someone, or a sort would merge with another, or `0`
    /// with anything but the inputs of someone who may be idle.
    pub fn projections(&self) -> Option<Network> {
        let later: Vec<_> = (0..self.nodes.len()).map(|node| self.actors_from(node)).collect();
        if self
            .nodes
            .iter()
            .any(|edges| matches!(edges[..], [(None, left), (None, right)] if !later[left].is_disjoint(&later[right])))
        {
            return None;
        }
        let mut network = Network {
            names: self.participants.clone(),
            absent: Vec::new(),
            nodes: vec![Vec::new()],
            idle: BTreeSet::new(),
            start: Vec::new(),
        };
        for name in &self.participants {
            let (first, mut beliefs) = (network.nodes.len(), vec![BTreeSet::from([0])]);
            network.start.push(first);
            while let Some(belief) = beliefs.get(network.nodes.len() - first) {
                let (mut pending, mut seen) = (Vec::from_iter(belief.iter().copied()), belief.clone());
                let (mut visible, mut may_end) = (BTreeMap::<Step, BTreeSet<usize>>::new(), false);
                while let Some(node) = pending.pop() {
                    if !later[node].contains(name) {
                        may_end = true;
                        continue;
                    }
                    for (step, target) in &self.nodes[node] {
                        match step {
                            Some(step) if actors(&step.text()).contains(name) => {
                                _ = visible.entry(step.clone()).or_default().insert(*target)
                            }
                            None if !later[*target].contains(name) => {}
                            _ => pending.extend(seen.insert(*target).then_some(*target)),
                        }
                    }
                }
                if BTreeSet::from_iter(visible.keys().map(Step::text)).len() < visible.len() {
                    return None;
                }
                if may_end {
                    if !self.idle.contains(name) || visible.keys().any(|step| step.ends[0] == *name) {
                        return None;
                    }
                    network.idle.insert(network.nodes.len());
                }
                let action = |(step, next): (Step, BTreeSet<usize>)| {
                    let (sends, is_done) =
                        (step.ends[0] == *name, next.iter().all(|&node| !later[node].contains(name)));
                    if !is_done && !beliefs.contains(&next) {
                        beliefs.push(next.clone());
                    }
                    let target =
                        beliefs.iter().position(|belief| !is_done && *belief == next).map_or(0, |index| first + index);
                    let peer =
                        self.participants.iter().position(|other| *other == step.ends[usize::from(sends)]).unwrap();
                    let (sends, peer) = if step.sign == '@' { (false, NOBODY) } else { (sends, peer) };
                    Action { sends, peer, label: step.label, sorts: step.sorts, target }
                };
                let actions = visible.into_iter().map(action).collect();
                network.nodes.push(actions);
            }
        }
        Some(network)
    }

    /// Whether each history of `run` is a beginning of that participant's on one and the same path.
    pub fn allows(&self, run: &[impl ToString]) -> bool {
        let mut histories = Histories::new();
        for step in run.iter().map(ToString::to_string) {
            actors(&step).into_iter().for_each(|actor| histories.entry(actor).or_default().push(step.clone()));
        }
        self.fits(0, histories)
    }

    fn fits(&self, start: usize, histories: Histories) -> bool {
        let (mut pending, mut seen) = (vec![(start, histories)], BTreeSet::new());
        while let Some((node, mut left)) = pending.pop() {
            left.retain(|_, history| !history.is_empty());
            if left.is_empty() {
                return true;
            }
            if !seen.insert((node, left.clone())) {
                continue;
            }
            if let [(None, one), (None, other)] = self.nodes[node][..] {
                let on_one = self.actors_from(one);
                let (ones, others) = left.into_iter().partition(|entry| on_one.contains(&entry.0));
                if self.fits(one, ones) && self.fits(other, others) {
                    return true;
                }
                continue;
            }
            for (step, target) in &self.nodes[node] {
                let (text, mut rest) = (step.as_ref().unwrap().text(), left.clone());
                let agrees = |actor: &String| rest.get_mut(actor).is_none_or(|history| history.remove(0) == text);
                if actors(&text).iter().all(agrees) {
                    pending.push((*target, rest));
                }
            }
        }
        false
    }

    /// Whether `network` has no fault, and no run that the type does not allow; `None` if it has none of those among
    /// its first runs, but more that were not looked at.
    pub fn holds_of(&self, network: &Network) -> Option<bool> {
        let space = Space::new(network.clone(), self.capacity, MOST_STATES);
        let (mut runs, mut seen) = (vec![(State::start(network), Histories::new())], BTreeSet::new());
        let mut index = 0;
        while let Some((state, histories)) = runs
            .get(index)
            .cloned()
            .filter(|run| index < MOST_RUNS && run.1.values().all(|history| history.len() < LONGEST))
        {
            if !self.fits(0, histories.clone()) {
                return Some(false);
            }
            for (effect, next) in
                state.successors(network, self.capacity).into_iter().filter(|step| !step.0.text.is_empty())
            {
                let mut longer = histories.clone();
                actors(&effect.text)
                    .into_iter()
                    .for_each(|actor| longer.entry(actor).or_default().push(effect.text.clone()));
                if seen.insert(longer.clone()) {
                    runs.push((next, longer));
                }
            }
            index += 1;
        }
        if space.has_fault() { Some(false) } else { (index == runs.len()).then_some(true) }
    }
}

/// Whether `network` can take these steps in turn.
pub fn has_run(network: &Network, capacity: usize, run: &[impl ToString]) -> bool {
    let step = |state: State, wanted: String| {
        Some(state.successors(network, capacity).into_iter().find(|step| step.0.text == wanted)?.1)
    };
    run.iter().map(ToString::to_string).try_fold(State::start(network), step).is_some()
}
