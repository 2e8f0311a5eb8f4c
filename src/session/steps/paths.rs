//! The paths of a global type with half steps, which is run along with its queues.
//!
//! In `p -> q ! { a, b }; q -> p : x; p -> q ? { a; G, b; H }` the last choice is none: it takes what was sent. The paths
//! have a node for each content of the queues, and only the branches that can be taken, so that whatever works on them
//! needs no queues of its own. A step is whole there only if its queue is empty.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::queues::{InFlight, Traffic};
use super::state::Message;
use crate::diagnostic::{Phase, Span};
use crate::graph::{Adjacency, Table, components};
use crate::limit::{Exceeded, Limited, Limits, Meter, attempt, budget, cost};
use crate::session::program::{Action, Edge, Graph, Head, NodeId, Queues, Symbol};
use crate::store::{QueueRows, Row};

#[derive(Debug)]
pub(crate) struct Paths {
    pub graph: Graph,
    pub root: NodeId,
    /// The most messages that wait in one queue.
    pub longest_queue: usize,
    /// The nodes of the type that some path comes to.
    pub reached: FxHashSet<NodeId>,
    /// The receives that a path comes to, but whose message is never first in its queue there; in the order of the text.
    pub dead_branches: Vec<Edge>,
    /// The senders and receivers of the queues that half steps use.
    channels: Vec<[Symbol; 2]>,
    queues: QueueRows<Message>,
    /// For each node, the node of the type that it copies, and what the queues hold there.
    states: Vec<(NodeId, Row)>,
}

/// A path on which a type cannot go on. Nodes are those of the type as it is written.
#[derive(Debug)]
pub(crate) struct Jam {
    pub path: Vec<Edge>,
    pub kind: JamKind,
}

#[derive(Debug)]
pub(crate) enum JamKind {
    /// A half step, in a type without queues.
    NoQueues(Edge),
    /// No branch of `node` can be taken; `input` is one, and `first` has sent what lies first in its queue.
    Unmatched { node: NodeId, input: Edge, first: Option<Edge> },
    /// A send into a queue that holds this many messages and takes no more.
    Full(Edge, usize),
    /// No verdict: this send has made its queue longer than is followed.
    Growing(Edge, Exceeded),
    /// What this has sent is never received.
    Unread(Edge),
}

impl Paths {
    /// `None` if the type has no half steps: it is then the graph of its paths itself.
    pub fn of(graph: &Graph, root: NodeId, queues: Queues, limits: &Limits) -> Limited<Result<Option<Paths>, Jam>> {
        let nodes = if graph.has_half_steps() { graph.reachable([root]) } else { Vec::new() };
        let mut channels = Table::default();
        for head in nodes.iter().flat_map(|&node| graph.heads(node)) {
            if let Head::Half { sender, receiver, .. } = head {
                channels.number([sender, receiver]);
            }
        }
        if channels.is_empty() {
            return Ok(Ok(None));
        }
        let mut builder = Builder {
            written: graph,
            capacity: queues,
            slots: channels.iter().copied().zip(0..).collect(),
            paths: Paths {
                graph: Graph::default(),
                root: NodeId::END,
                longest_queue: 0,
                reached: FxHashSet::default(),
                dead_branches: Vec::new(),
                queues: QueueRows::new(channels.len()),
                channels: channels.into_vec(),
                states: vec![(NodeId::END, Row::default())],
            },
            known: FxHashMap::from_iter([((NodeId::END, Row::default()), NodeId::END)]),
            pending: Vec::new(),
            passed_over: BTreeMap::new(),
            length: limits
                .meter(budget::stored("messages that a global type has sent and not received").share(200))
                .plus(nodes.len()),
            steps: limits.meter(budget::STEPS),
        };
        let mut states = limits.meter(budget::stored("states of a global type with its queues")).plus(2 * nodes.len());
        let mut memory = limits.meter(budget::MEMORY);
        builder.paths.root = builder.node_for(root, Row::default());
        while let Some(node) = builder.pending.pop() {
            states.reach(builder.paths.graph.len())?;
            memory.reach(builder.paths.queues.words())?;
            if let Err(jam) = builder.expand(node)? {
                return Ok(Err(jam));
            }
        }
        if let Some(jam) = builder.unread_for_ever() {
            return Ok(Err(jam));
        }
        // Copies of one text count as one branch.
        let Builder { mut paths, mut passed_over, .. } = builder;
        for edge in (0..paths.graph.len() as u32).flat_map(|node| paths.graph.edges(NodeId(node))) {
            passed_over.remove(&edge.span);
        }
        paths.dead_branches = passed_over.into_values().collect();
        Ok(Ok(Some(paths)))
    }

    /// The first message of each queue that holds something at `node`, with its sender and its receiver.
    pub fn first_messages(&self, node: NodeId) -> impl Iterator<Item = ([Symbol; 2], Message)> {
        let row = self.states[node.index()].1;
        self.queues.filled(row).filter_map(move |slot| Some((self.channels[slot], self.queues.first(row, slot)?)))
    }

    /// Where `action` of the type as it is written leads from `node`, if it can be taken there. Of a `||`, it is side `branch`.
    pub(super) fn after(&self, node: NodeId, action: Action, branch: usize) -> Option<NodeId> {
        let take = |node, action| self.graph.edge_like(node, action).map(|edge| edge.target);
        match action.head {
            Head::Side => Some(self.graph.edges(node)[branch].target),
            Head::Talk { .. } => take(node, action)
                .or_else(|| take(take(node, action.in_phase(Phase::Send))?, action.in_phase(Phase::Receive))),
            _ => take(node, action),
        }
    }

    pub fn in_flight(&self, node: NodeId) -> InFlight {
        let row = self.states[node.index()].1;
        let messages = |slot: usize| std::iter::repeat_n(self.channels[slot], self.queues.len(row, slot));
        let mut ends: Vec<_> = self.queues.filled(row).flat_map(messages).collect();
        ends.sort_unstable();
        InFlight(ends)
    }
}

struct Builder<'a> {
    written: &'a Graph,
    capacity: Queues,
    slots: FxHashMap<[Symbol; 2], usize>,
    paths: Paths,
    known: FxHashMap<(NodeId, Row), NodeId>,
    /// The nodes that have no edges yet.
    pending: Vec<NodeId>,
    /// The receives that could not be taken at some node.
    passed_over: BTreeMap<Span, Edge>,
    length: Meter<'a>,
    steps: Meter<'a>,
}

impl Builder<'_> {
    fn node_for(&mut self, written: NodeId, row: Row) -> NodeId {
        if let Some(&node) = self.known.get(&(written, row)) {
            return node;
        }
        let node = self.add_node(written, row);
        self.known.insert((written, row), node);
        self.pending.push(node);
        node
    }

    fn add_node(&mut self, written: NodeId, row: Row) -> NodeId {
        self.paths.reached.insert(written);
        self.paths.states.push((written, row));
        self.paths.graph.reserve()
    }

    fn expand(&mut self, node: NodeId) -> Limited<Result<(), Jam>> {
        let (written, row) = self.paths.states[node.index()];
        let (branches, mut edges) = (self.written.edges(written), Vec::new());
        self.steps.add(cost::INSERT * branches.len())?;
        if written == NodeId::END {
            let slot = self.paths.queues.filled(row).next().expect("the end with empty queues is known from the start");
            return Ok(Err(self.unread(node, slot)));
        }
        if self.written.is_fork(written) {
            let rows = self.divide(row, branches[1].target)?;
            for (side, row) in branches.iter().zip(rows) {
                edges.push(Edge { target: self.node_for(side.target, row), ..*side });
            }
        } else {
            for branch in branches {
                match self.follow(node, branch)? {
                    Ok(Some(edge)) => edges.push(edge),
                    Ok(None) => _ = self.passed_over.insert(branch.span, *branch),
                    Err(jam) => return Ok(Err(jam)),
                }
            }
        }
        if edges.is_empty() {
            return Ok(Err(self.unmatched(self.path_to(node), written, branches[0])));
        }
        self.paths.graph.set(node, self.written.origin(written), edges);
        Ok(Ok(()))
    }

    /// The edge that `branch` gives `node`; `None` if it receives what is not there.
    fn follow(&mut self, node: NodeId, branch: &Edge) -> Limited<Result<Option<Edge>, Jam>> {
        let ((written, row), message) = (self.paths.states[node.index()], Message::of(branch.action));
        let step = branch.action.step().expect("the branches of a choice are steps");
        let slot = self.slots.get(&step.participants()).copied();
        let length = slot.map_or(0, |slot| self.paths.queues.len(row, slot));
        let Some(slot) = slot.filter(|_| step.phase != Phase::Whole || length > 0) else {
            return Ok(Ok(Some(Edge { target: self.node_for(branch.target, row), ..*branch })));
        };
        if self.capacity == Queues::None {
            return Ok(Err(Jam { path: self.path_to(node), kind: JamKind::NoQueues(*branch) }));
        }
        if step.phase == Phase::Receive {
            let rest = self.take(row, slot, message);
            return Ok(Ok(rest.map(|row| Edge { target: self.node_for(branch.target, row), ..*branch })));
        }
        if !self.capacity.has_room(length) {
            return Ok(Err(Jam { path: self.path_to(node), kind: JamKind::Full(*branch, length) }));
        }
        if let Err(exceeded) = attempt(self.length.reach(length + 1))? {
            let reads = |head: Head| head.pair() == Some(step.participants()) && head.involves(step.receiver);
            let reading = self.written.path(written, |later| self.written.heads(later).any(reads));
            return Ok(Err(match reading {
                Some(_) => Jam { path: Vec::new(), kind: JamKind::Growing(*branch, exceeded) },
                None => self.unread(node, slot),
            }));
        }
        self.paths.longest_queue = self.paths.longest_queue.max(length + 1);
        let sent = self.paths.queues.push(row, slot, message);
        if step.phase == Phase::Send {
            return Ok(Ok(Some(Edge { target: self.node_for(branch.target, sent), ..*branch })));
        }
        // What a whole step receives is here an earlier message than the one that it sends.
        let [send, receive] =
            [Phase::Send, Phase::Receive].map(|phase| Edge { action: branch.action.in_phase(phase), ..*branch });
        let Some(rest) = self.take(sent, slot, message) else {
            return Ok(Err(self.unmatched([self.path_to(node), vec![send]].concat(), written, receive)));
        };
        let (between, target) = (self.add_node(written, sent), self.node_for(branch.target, rest));
        self.paths.graph.set(between, self.written.origin(written), [Edge { target, ..receive }]);
        Ok(Ok(Some(Edge { target: between, ..send })))
    }

    fn take(&mut self, row: Row, slot: usize, message: Message) -> Option<Row> {
        (self.paths.queues.first(row, slot) == Some(message)).then(|| self.paths.queues.pop(row, slot))
    }

    /// The queues of the two sides of a `||`. Each goes with its receiver.
    fn divide(&mut self, row: Row, right: NodeId) -> Limited<[Row; 2]> {
        let (queues, mut rows) = (&mut self.paths.queues, [row, Row::default()]);
        let nodes = if row == Row::default() { Vec::new() } else { self.written.reachable([right]) };
        self.steps.add(cost::LOOKUP * nodes.len())?;
        let on_the_right: FxHashSet<_> = self.written.participants_at(nodes).into_iter().collect();
        let moving: Vec<_> =
            queues.filled(row).filter(|&slot| on_the_right.contains(&self.paths.channels[slot][1])).collect();
        for slot in moving {
            while let Some(message) = queues.first(rows[0], slot) {
                self.steps.add(cost::INSERT)?;
                rows = [queues.pop(rows[0], slot), queues.push(rows[1], slot, message)];
            }
        }
        Ok(rows)
    }

    /// A message that lies in a queue where a loop begins which cannot be left, and which does not read that queue.
    fn unread_for_ever(&self) -> Option<Jam> {
        let (graph, size) = (&self.paths.graph, self.paths.graph.len());
        let edges = (0..size as u32).flat_map(|from| graph.targets(NodeId(from)).map(move |to| (from, to.0)));
        let component = components(size, &Adjacency::new(size, edges));
        let members = Adjacency::new(size, component.iter().copied().zip((0..).map(NodeId)));
        (0..size as u32).find_map(|number| {
            let edges = members.of(number).iter().flat_map(|&node| graph.edges(node));
            if edges.clone().any(|edge| component[edge.target.index()] != number) {
                return None;
            }
            let receives = edges.filter_map(|edge| edge.action.step()).filter(|step| step.phase == Phase::Receive);
            let read: FxHashSet<_> = receives.map(|step| self.slots[&step.participants()]).collect();
            let &node = members.of(number).first()?;
            let slot = self.paths.queues.filled(self.paths.states[node.index()].1).find(|slot| !read.contains(slot))?;
            Some(self.unread(node, slot))
        })
    }

    fn unread(&self, node: NodeId, slot: usize) -> Jam {
        let mut path = self.path_to(node);
        let place = first_unread(&path, self.paths.channels[slot]).expect("what lies in a queue has been sent");
        let sent = path[place];
        if self.paths.states[node.index()].0 != NodeId::END {
            path.truncate(place + 1);
        }
        Jam { path, kind: JamKind::Unread(sent) }
    }

    fn unmatched(&self, path: Vec<Edge>, node: NodeId, input: Edge) -> Jam {
        let first = input.action.head.pair().and_then(|ends| first_unread(&path, ends)).map(|place| path[place]);
        Jam { path, kind: JamKind::Unmatched { node, input, first } }
    }

    fn path_to(&self, node: NodeId) -> Vec<Edge> {
        let path = self.paths.graph.path_between(self.paths.root, node);
        path.into_iter().map(|(_, edge)| edge).filter(|edge| edge.action != Action::SIDE).collect()
    }
}

/// The place in `path` of the oldest send between `ends` that it does not receive.
fn first_unread(path: &[Edge], ends: [Symbol; 2]) -> Option<usize> {
    let mut traffic = Traffic::default();
    for (place, step) in path.iter().enumerate().filter_map(|(place, edge)| Some((place, edge.action.step()?))) {
        traffic.record(step, place);
    }
    traffic.waiting(ends).first().copied()
}
