//! The transitions of networks (Figure 1) and of global types (Figure 6).

use rustc_hash::{FxHashMap, FxHashSet};

use super::Member;
use super::describe::View;
use super::graph::{Edge, Graph, Kind, NodeId, Step};
use super::names::Symbol;
use crate::limit::{Limited, Meter};

/// The fixed part of a network. A state is the node at which each member stands.
#[derive(Clone)]
pub(crate) struct Cast<'a> {
    pub view: View<'a>,
    pub members: &'a [Member],
    index: FxHashMap<Symbol, usize>,
}

impl<'a> Cast<'a> {
    pub fn new(view: View<'a>, members: &'a [Member]) -> Cast<'a> {
        Cast { view, members, index: members.iter().enumerate().map(|(index, member)| (member.name, index)).collect() }
    }

    pub fn start(&self) -> Vec<NodeId> {
        self.members.iter().map(|member| member.root).collect()
    }

    pub fn index(&self, participant: Symbol) -> Option<usize> {
        self.index.get(&participant).copied()
    }

    /// The member that a process at `node` faces.
    pub fn peer(&self, node: NodeId) -> Option<usize> {
        self.index(self.view.graph.kind(node).peer()?)
    }

    /// The sender and the receiver, if `member` and its peer face each other in opposite directions.
    pub fn facing(&self, state: &[NodeId], member: usize) -> Option<[usize; 2]> {
        let (graph, name) = (self.view.graph, self.members[member].name);
        let peer = self.peer(state[member])?;
        match (graph.kind(state[member]), graph.kind(state[peer])) {
            (Kind::Send(_), Kind::Receive(from)) if from == name => Some([member, peer]),
            (Kind::Receive(_), Kind::Send(to)) if to == name => Some([peer, member]),
            _ => None,
        }
    }

    /// The branch of the input at `receiver` that accepts the output `sent`.
    pub fn accepting(&self, receiver: NodeId, sent: &Edge) -> Option<&'a Edge> {
        self.view
            .graph
            .edge(receiver, sent.label)
            .filter(|expected| self.view.names.accepts(sent.sorts, expected.sorts))
    }

    /// The outputs at `sender` that `receiver` accepts, each with the input that does.
    pub fn matches(&self, sender: NodeId, receiver: NodeId) -> impl Iterator<Item = [&'a Edge; 2]> {
        self.view.graph.edges(sender).iter().filter_map(move |sent| Some([sent, self.accepting(receiver, sent)?]))
    }

    /// Rule Com: every communication that can happen in `state`.
    pub fn enabled(&self, state: &[NodeId]) -> impl Iterator<Item = Step> {
        let pairs = (0..state.len()).filter_map(|member| self.facing(state, member).filter(|pair| pair[0] == member));
        pairs.flat_map(|pair| {
            let [sender, receiver] = pair.map(|member| self.members[member].name);
            self.matches(state[pair[0]], state[pair[1]]).map(move |[sent, _]| Step {
                sender,
                receiver,
                label: sent.label,
            })
        })
    }

    /// Does `step` if it can happen, and returns its two members, each with the edge that it took.
    pub fn fire(&self, state: &mut [NodeId], step: Step) -> Option<[(usize, &'a Edge); 2]> {
        let pair = [self.index(step.sender)?, self.index(step.receiver)?];
        self.facing(state, pair[0]).filter(|facing| *facing == pair)?;
        let sent = self.view.graph.edge(state[pair[0]], step.label)?;
        let moves = [(pair[0], sent), (pair[1], self.accepting(state[pair[1]], sent)?)];
        moves.iter().for_each(|&(member, edge)| state[member] = edge.target);
        Some(moves)
    }
}

/// Every communication that the global type `root` can do, with what is left of it, which is added to `graph`.
pub(crate) fn global_steps(graph: &mut Graph, root: NodeId, steps: &mut Meter) -> Limited<Vec<(Step, NodeId)>> {
    // A step must be possible in every branch, so it shows at the first node that involves its participants.
    let (mut candidates, mut met) = (Vec::new(), FxHashSet::default());
    let nodes = graph.reachable([root]);
    for &node in &nodes {
        if graph.kind(node).pair().is_some_and(|pair| pair.map(|participant| met.insert(participant)) == [true, true]) {
            candidates.extend(graph.edges(node).iter().filter_map(|edge| graph.step(node, edge)));
        }
    }
    steps.add(nodes.len().saturating_mul(
        4 * candidates.iter().filter(|step| graph.kind(root).pair() != Some([step.sender, step.receiver])).count() + 4,
    ))?;
    Ok(candidates.into_iter().filter_map(|step| Some((step, global_step(graph, root, step)?))).collect())
}

/// What is left of the global type `root` after `step`: rules Ecomm, Pcomm, and Icomm read coinductively.
pub(crate) fn global_step(graph: &mut Graph, root: NodeId, step: Step) -> Option<NodeId> {
    let touches =
        |graph: &Graph, node| [step.sender, step.receiver].iter().any(|&name| graph.kind(node).involves(name));
    let fired = |graph: &Graph, node: NodeId| {
        let edge = graph.edge(node, step.label).filter(|edge| graph.step(node, edge) == Some(step));
        edge.map(|edge| edge.target)
    };
    if touches(graph, root) {
        return fired(graph, root);
    }
    // The nodes that the step overtakes, and for each node those that lead to it.
    let (mut passed, mut sources) = (vec![root], FxHashMap::<NodeId, Vec<NodeId>>::from_iter([(root, Vec::new())]));
    let (mut index, mut pending) = (0, Vec::new());
    while let Some(&node) = passed.get(index) {
        for target in graph.targets(node) {
            if !sources.contains_key(&target) {
                if touches(graph, target) { &mut pending } else { &mut passed }.push(target);
            }
            sources.entry(target).or_default().push(node);
        }
        index += 1;
    }
    let mut rest: FxHashMap<NodeId, NodeId> = FxHashMap::default();
    for &node in &pending {
        rest.insert(node, fired(graph, node)?);
    }
    let mut reaches: FxHashSet<NodeId> = pending.iter().copied().collect();
    while let Some(node) = pending.pop() {
        pending.extend(sources[&node].iter().filter(|&&source| reaches.insert(source)));
    }
    passed.retain(|node| reaches.contains(node));
    let lets_through = |&node: &NodeId| match graph.targets(node).filter(|target| reaches.contains(target)).count() {
        branches if graph.kind(node) == Kind::Fork => branches == 1,
        branches => branches == graph.edges(node).len(),
    };
    if passed.is_empty() || !passed.iter().all(lets_through) {
        return None;
    }
    passed.iter().for_each(|&node| _ = rest.insert(node, graph.reserve()));
    // A fork whose side has ended is its other side, so the later nodes are settled first.
    for &node in passed.iter().rev().filter(|&&node| graph.kind(node) == Kind::Fork) {
        let sides: Vec<_> = graph.targets(node).map(|side| rest.get(&side).copied().unwrap_or(side)).collect();
        if let [NodeId::END, other] | [other, NodeId::END] = sides[..] {
            rest.insert(node, other);
        }
    }
    for &node in &passed {
        let edges: Vec<_> = graph
            .edges(node)
            .iter()
            .map(|edge| Edge { target: rest.get(&edge.target).copied().unwrap_or(edge.target), ..*edge })
            .collect();
        if graph.kind(node) != Kind::Fork || edges.iter().all(|side| side.target != NodeId::END) {
            graph.set(rest[&node], graph.kind(node), graph.span(node), edges);
        }
    }
    Some(rest[&root])
}
