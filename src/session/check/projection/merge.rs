//! The coinductive merge, as a subset construction over the nodes that involve one participant.
//!
//! For `r` in `p -> q : { a; q -> r : x; G, b; q -> r : x; H }` the first state is the set of both `q -> r` nodes. Its edge `x`
//! leads to the set of those at which `r` acts first in `G` or in `H`, and so on until no set is new.

use rustc_hash::FxHashMap;

use super::clash::Place;
use super::lookahead::{JoinId, Lookahead, Next};
use super::numbering::{Role, Vertex};
use crate::graph::{Adjacency, group_by};
use crate::limit::{Exceeded, Limited, Limits, Meter, attempt, budget, cost};
use crate::session::program::{Edge, Graph, Head, Merge, NodeId, Symbol};

/// The steps that passing one join or vertex in a closure counts for.
const CLOSURE_STEP: usize = 2;
/// The words that a set of vertices takes in the tables, besides one for each vertex.
const SET_WORDS: usize = 16;
/// After an objection, a role gets this many more states than the type has vertices, in which to find others.
const AFTER_AN_OBJECTION: usize = 1_000;

/// Two places that a node of a projection stands for, and that do not merge.
pub(super) struct Objection {
    pub state: NodeId,
    pub places: [Place; 2],
}

pub(super) struct Merger<'a> {
    global: &'a Graph,
    lookahead: &'a Lookahead,
    merge: Merge,
    pub projected: Graph,
    pub objections: Vec<Objection>,
    /// The limit that has left the last process unfinished.
    pub cut: Option<Exceeded>,
    /// The node made for one vertex alone, as seen by its sender and by its receiver; `END` if there is none yet.
    of_vertex: Vec<[NodeId; 2]>,
    of_join: Vec<NodeId>,
    /// For each join, the last closure that passed it, and how many closures there have been.
    passed: Vec<u32>,
    closures: u32,
    role: Role,
    may_idle: bool,
    of_set: FxHashMap<Box<[Vertex]>, NodeId>,
    /// Each projected node is a set of vertices that its role cannot tell apart; the end in it means that the role may
    /// have finished. These are the sets in a row, and where each starts and the last one ends.
    vertices: Vec<Vertex>,
    starts: Vec<usize>,
    steps: Meter<'a>,
    memory: Meter<'a>,
}

impl<'a> Merger<'a> {
    pub fn new(global: &'a Graph, lookahead: &'a Lookahead, merge: Merge, limits: &'a Limits) -> Merger<'a> {
        let (mut projected, size) = (Graph::default(), lookahead.numbered.vertices().len());
        projected.make_room(2 * size);
        Merger {
            global,
            lookahead,
            merge,
            projected,
            objections: Vec::new(),
            cut: None,
            of_vertex: vec![[NodeId::END; 2]; size],
            of_join: vec![NodeId::END; lookahead.joins.len()],
            passed: vec![0; lookahead.joins.len()],
            closures: 0,
            role: Role::default(),
            may_idle: false,
            of_set: FxHashMap::default(),
            vertices: Vec::new(),
            starts: vec![0, 0],
            steps: limits.meter(budget::STEPS),
            memory: limits.meter(budget::MEMORY),
        }
    }

    /// The projected graph, and for each of its nodes those of the global type that it stands for.
    pub fn finish(self) -> (Graph, Adjacency<NodeId>) {
        let places = (0..self.projected.len() as u32).flat_map(|state| {
            let vertices = self.set(NodeId(state)).chunk_by(|&one, &other| self.node(one) == self.node(other));
            vertices.map(move |alike| (state, alike[0]))
        });
        let places = Adjacency::new(self.projected.len(), places.map(|(state, vertex)| (state, self.node(vertex))));
        (self.projected, places)
    }

    /// The process of `role`. What does not merge is put together all the same, and added to the objections; the process
    /// may then be unfinished.
    pub fn project(&mut self, role: Role, may_idle: bool) -> Limited<NodeId> {
        (self.role, self.may_idle) = (role, may_idle);
        self.of_set = FxHashMap::default();
        let root = attempt(self.node_for(&[self.lookahead.first[role.index()]]))?;
        let Ok(root) = root.inspect_err(|&exceeded| self.cut = Some(exceeded)) else { return Ok(NodeId::END) };
        let (mut state, mut edges) = (root, Vec::new());
        let patience = self.lookahead.numbered.vertices().len() + AFTER_AN_OBJECTION;
        while state.index() < self.projected.len()
            && self.objections.first().is_none_or(|first| state.index() < first.state.index() + patience)
        {
            let origin = self.global.origin(self.node(self.set(state)[self.first_acting(state)]));
            if let Err(exceeded) = attempt(self.add_edges(state, &mut edges))? {
                self.cut = Some(exceeded);
                break;
            }
            self.projected.set(state, origin, edges.drain(..));
            if self.is_idle(state) {
                self.projected.make_idle(state);
            }
            state.0 += 1;
        }
        Ok(root)
    }

    /// Adds the branches of all vertices of a state to `edges`.
    fn add_edges(&mut self, state: NodeId, edges: &mut Vec<Edge>) -> Limited<()> {
        if let [only] = *self.set(state) {
            for (branch, edge) in self.edges(only).iter().enumerate() {
                edges.push(self.projected_edge(edge, &[self.after(only, branch)])?);
            }
            return Ok(());
        }
        let (vertices, participant) = (self.set(state).to_vec(), self.participant());
        // Someone who may be left idle must still know when it is its turn to act.
        let active = vertices.iter().find(|&&vertex| self.may_idle && self.head(vertex).is_some_and(Head::is_active));
        let first = *active.unwrap_or(&vertices[self.first_acting(state)]);
        for &other in &vertices[usize::from(self.is_idle(state))..] {
            if !self.merges(first, other) {
                let places = [other, first].map(|vertex| Some((self.node(vertex), *self.edges(vertex).first()?)));
                self.objections.push(Objection { state, places });
            }
        }
        let branches = vertices.iter().flat_map(|&vertex| {
            self.edges(vertex).iter().enumerate().map(move |(branch, edge)| (vertex, branch, edge))
        });
        for alike in group_by(branches, |(_, _, edge)| (edge.action.head.seen_by(participant), edge.action.label)) {
            self.steps.add(cost::INSERT * alike.len())?;
            let edge = alike[0].2;
            if let Some(&other) = alike.iter().find(|(_, _, other)| other.action.sorts != edge.action.sorts) {
                let places = [other, alike[0]].map(|(vertex, _, edge)| Some((self.node(vertex), *edge)));
                self.objections.push(Objection { state, places });
            }
            let nexts: Vec<_> = alike.iter().map(|&(vertex, branch, _)| self.after(vertex, branch)).collect();
            self.memory.add(cost::words_for::<Edge>(1))?;
            edges.push(self.projected_edge(edge, &nexts)?);
        }
        Ok(())
    }

    /// Whether the role may have finished in `state`, and can be left waiting there.
    fn is_idle(&self, state: NodeId) -> bool {
        let is_input = |&vertex: &Vertex| self.head(vertex).is_some_and(Head::is_receive);
        self.may_idle && matches!(self.set(state), [Vertex::END, others @ ..] if others.iter().all(is_input))
    }

    /// Whether the merge lets `other` be one node with `first`, which is not the end.
    fn merges(&self, first: Vertex, other: Vertex) -> bool {
        let has_same_labels = || {
            self.edges(other).len() == self.edges(first).len()
                && self.edges(other).iter().all(|edge| self.global.edge_like(self.node(first), edge.action).is_some())
        };
        match self.merge {
            Merge::Complete => other != Vertex::END,
            _ if self.head(other) != self.head(first) => false,
            Merge::Full if matches!(self.head(first), Some(Head::Receive(_))) => true,
            _ => has_same_labels(),
        }
    }

    /// The role's side of `edge`, which is followed by `nexts`.
    fn projected_edge(&mut self, edge: &Edge, nexts: &[Next]) -> Limited<Edge> {
        Ok(Edge { action: edge.action.seen_by(self.participant()), target: self.node_for(nexts)?, span: edge.span })
    }

    fn node_for(&mut self, nexts: &[Next]) -> Limited<NodeId> {
        match *nexts {
            [Next::Nothing] => return Ok(NodeId::END),
            [Next::At(vertex)] => return Ok(self.node_of_vertex(vertex)),
            [Next::Any(join)] if self.of_join[join.index()] != NodeId::END => return Ok(self.of_join[join.index()]),
            _ => {}
        }
        let vertices = self.closure(nexts)?;
        let node = match (&vertices[..], self.of_set.get(&vertices[..])) {
            (_, Some(&node)) => node,
            ([Vertex::END], _) => NodeId::END,
            (&[vertex], _) => self.node_of_vertex(vertex),
            _ => {
                self.memory.add(SET_WORDS + vertices.len())?;
                let node = self.add_state(&vertices);
                self.of_set.insert(vertices.into(), node);
                node
            }
        };
        if let [Next::Any(join)] = *nexts {
            self.of_join[join.index()] = node;
        }
        Ok(node)
    }

    fn node_of_vertex(&mut self, vertex: Vertex) -> NodeId {
        let side = self.side(vertex);
        if self.of_vertex[vertex.index()][side] == NodeId::END {
            self.of_vertex[vertex.index()][side] = self.add_state(&[vertex]);
        }
        self.of_vertex[vertex.index()][side]
    }

    fn add_state(&mut self, vertices: &[Vertex]) -> NodeId {
        self.vertices.extend(vertices);
        self.starts.push(self.vertices.len());
        self.projected.reserve()
    }

    fn set(&self, state: NodeId) -> &[Vertex] {
        &self.vertices[self.starts[state.index()]..self.starts[state.index() + 1]]
    }

    /// The index of the first vertex of a state that is not the end.
    fn first_acting(&self, state: NodeId) -> usize {
        usize::from(self.set(state)[0] == Vertex::END)
    }

    /// The vertices that `nexts` stand for, in the order of the type.
    fn closure(&mut self, nexts: &[Next]) -> Limited<Vec<Vertex>> {
        self.closures += 1;
        let (mut pending, mut vertices) = (nexts.to_vec(), Vec::new());
        while let Some(next) = pending.pop() {
            self.steps.add(CLOSURE_STEP)?;
            match next {
                Next::Nothing => vertices.push(Vertex::END),
                Next::At(vertex) => vertices.push(vertex),
                Next::Any(join) if self.passed[join.index()] == self.closures => {}
                Next::Any(join) => {
                    self.passed[join.index()] = self.closures;
                    pending.extend(self.branches(join));
                }
            }
        }
        vertices.sort_unstable_by_key(|&vertex| self.lookahead.numbered.rank(vertex));
        vertices.dedup();
        Ok(vertices)
    }

    /// The branches of a join that count: of a fork, only the side that the role is on.
    fn branches(&self, join: JoinId) -> impl Iterator<Item = Next> + use<'a> {
        let is_fork = self.lookahead.numbered.is_fork(self.lookahead.joins[join.index()].vertex);
        self.lookahead.operands(join).iter().copied().filter(move |&next| !is_fork || next != Next::Nothing)
    }

    fn participant(&self) -> Symbol {
        self.lookahead.numbered.participant(self.role)
    }

    fn node(&self, vertex: Vertex) -> NodeId {
        self.lookahead.numbered.node(vertex)
    }

    fn edges(&self, vertex: Vertex) -> &'a [Edge] {
        self.lookahead.numbered.branches(self.global, vertex)
    }

    fn head(&self, vertex: Vertex) -> Option<Head> {
        self.edges(vertex).first().map(|edge| edge.action.head.seen_by(self.participant()))
    }

    /// 1 where the role receives a whole message, and else 0.
    fn side(&self, vertex: Vertex) -> usize {
        usize::from(self.lookahead.numbered.pair(vertex).is_some_and(|[sender, _]| sender != self.role))
    }

    fn after(&self, vertex: Vertex, branch: usize) -> Next {
        self.lookahead.after(vertex, branch)[self.side(vertex)]
    }
}
