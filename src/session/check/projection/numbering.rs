//! A global type with its nodes and participants numbered from 0, so that facts about them fit in arrays.
//!
//! Here every vertex has one pair of participants, or none. An open choice becomes a tree of silent choices, with a leaf
//! for each of its heads. Someone who takes part in one of a thousand branches then meets few of those.

use std::ops::Range;

use crate::graph::Table;
use crate::session::program::{Edge, Graph, NodeId, Symbol, by_head};

/// The most branches of a silent choice.
const FAN: usize = 4;

/// The number of a node that the root can reach, or of some branches of an open choice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Vertex(pub u32);

/// The number of a participant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Role(pub u32);

impl Vertex {
    pub const END: Vertex = Vertex(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Role {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug)]
pub(crate) struct Numbered {
    nodes: Vec<NodeId>,
    /// The vertices after those of whole nodes stand for these edges of an open choice.
    parts: Vec<(Vertex, Range<usize>)>,
    /// In the order of their first appearance.
    participants: Vec<Symbol>,
    pairs: Vec<Option<[Role; 2]>>,
    /// Where the targets of each vertex start in `targets`, and where those of the last one end.
    first_edge: Vec<u32>,
    targets: Vec<Vertex>,
}

impl Numbered {
    pub fn new(graph: &Graph, root: NodeId) -> Numbered {
        let (nodes, numbers) = graph.numbered([root]);
        let (mut participants, size) = (Table::default(), nodes.len());
        let mut numbered = Numbered {
            nodes,
            parts: Vec::new(),
            participants: Vec::new(),
            pairs: Vec::with_capacity(size),
            first_edge: Vec::with_capacity(size + 1),
            targets: Vec::with_capacity(size),
        };
        numbered.first_edge.push(0);
        while numbered.pairs.len() < numbered.vertices().len() {
            let vertex = Vertex(numbered.pairs.len() as u32);
            let (node, edges) = (numbered.node(vertex), numbered.branches(graph, vertex));
            let mut roles =
                |edge: &Edge| edge.action.head.actors().map(|pair| pair.map(|name| Role(participants.number(name))));
            if graph.is_directed(node) || by_head(edges).count() == 1 {
                numbered.pairs.push(edges.first().and_then(roles));
                numbered.targets.extend(edges.iter().map(|edge| Vertex(numbers[edge.target])));
            } else {
                for edge in edges {
                    roles(edge);
                }
                numbered.pairs.push(None);
                numbered.divide(vertex, edges);
            }
            numbered.first_edge.push(numbered.targets.len() as u32);
        }
        Numbered { participants: participants.into_vec(), ..numbered }
    }

    /// Makes `vertex` a silent choice among parts of its `edges`.
    fn divide(&mut self, vertex: Vertex, edges: &[Edge]) {
        let (whole, mut start) = self.rank(vertex);
        let lengths: Vec<_> = by_head(edges).map(<[Edge]>::len).collect();
        for heads in lengths.chunks(lengths.len().div_ceil(FAN)) {
            let end = start + heads.iter().sum::<usize>();
            self.targets.push(Vertex(self.vertices().len() as u32));
            self.parts.push((whole, start..end));
            start = end;
        }
    }

    fn part(&self, vertex: Vertex) -> Option<&(Vertex, Range<usize>)> {
        vertex.index().checked_sub(self.nodes.len()).map(|index| &self.parts[index])
    }

    /// The edges of `graph` that `vertex` stands for.
    #[inline]
    pub fn branches<'a>(&self, graph: &'a Graph, vertex: Vertex) -> &'a [Edge] {
        let edges = graph.edges(self.node(vertex));
        self.part(vertex).map_or(edges, |part| &edges[part.1.clone()])
    }

    /// The vertex of the whole node, and the first of its edges that `vertex` stands for.
    #[inline]
    pub fn rank(&self, vertex: Vertex) -> (Vertex, usize) {
        self.part(vertex).map_or((vertex, 0), |part| (part.0, part.1.start))
    }

    /// The first vertex after the end, unless the type is `end`.
    pub fn root(&self) -> Vertex {
        Vertex(u32::from(self.nodes.len() > 1))
    }

    pub fn vertices(&self) -> impl ExactSizeIterator<Item = Vertex> + Clone + use<> {
        (0..(self.nodes.len() + self.parts.len()) as u32).map(Vertex)
    }

    pub fn roles(&self) -> impl ExactSizeIterator<Item = Role> + use<> {
        (0..self.participants.len() as u32).map(Role)
    }

    pub fn node(&self, vertex: Vertex) -> NodeId {
        self.nodes[self.rank(vertex).0.index()]
    }

    pub fn participants(&self) -> &[Symbol] {
        &self.participants
    }

    pub fn participant(&self, role: Role) -> Symbol {
        self.participants[role.index()]
    }

    /// The sender and the receiver, or the one actor of any other step twice; `None` where nobody acts.
    pub fn pair(&self, vertex: Vertex) -> Option<[Role; 2]> {
        self.pairs[vertex.index()]
    }

    pub fn is_fork(&self, vertex: Vertex) -> bool {
        self.pair(vertex).is_none() && self.targets(vertex).first().is_some_and(|&first| self.part(first).is_none())
    }

    #[inline]
    pub fn targets(&self, vertex: Vertex) -> &[Vertex] {
        &self.targets[self.edge_index(vertex, 0)..self.first_edge[vertex.index() + 1] as usize]
    }

    /// Each edge as its source and its target.
    pub fn edges(&self) -> impl Iterator<Item = (Vertex, Vertex)> + Clone {
        self.vertices().flat_map(|from| self.targets(from).iter().map(move |&to| (from, to)))
    }

    pub fn edge_count(&self) -> usize {
        self.targets.len()
    }

    /// The place of one branch of a vertex among [`Numbered::edges`].
    pub fn edge_index(&self, vertex: Vertex, branch: usize) -> usize {
        self.first_edge[vertex.index()] as usize + branch
    }
}
