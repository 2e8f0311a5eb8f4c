//! Global types and processes as finite graphs. A node stands for the regular tree that unfolds from it.
//!
//! Actions lie on the edges. A node without edges is the end, one with two [`Head::Side`]s is a `||`, and any other is
//! a choice among its edges, no two of which have the same head and label. A choice among inputs may be idle: its process
//! may be left waiting there.

use std::convert::Infallible;
use std::{iter, slice};

use petgraph::visit::{Dfs, GraphBase, IntoNeighbors, Visitable, Walker};
use rustc_hash::{FxHashMap, FxHashSet};

use super::action::{Action, Head};
use super::composition::{Composition, Par};
use super::names::{CallId, Symbol};
use crate::diagnostic::Span;
use crate::graph::{Edges, Numbering, Table, find_cycle, pre_order, reaching, refine, shortest_path};
use crate::limit::{Limited, Limits, budget, cost};

/// A choice with more branches than this gets an index.
const WIDE: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct NodeId(pub u32);

impl NodeId {
    /// `end` and `0`, in every graph.
    pub const END: NodeId = NodeId(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl From<NodeId> for u32 {
    fn from(node: NodeId) -> u32 {
        node.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    pub action: Action,
    pub target: NodeId,
    /// The message in the source.
    pub span: Span,
}

/// Edges in a row, each with the node that it leaves.
pub(crate) type Path = Vec<(NodeId, Edge)>;

/// Where a node is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Origin {
    pub span: Span,
    /// The call or the value of an index that the text was copied for.
    pub call: Option<CallId>,
}

impl From<Span> for Origin {
    fn from(span: Span) -> Origin {
        Origin { span, call: None }
    }
}

#[derive(Clone, Copy, Debug)]
struct Node {
    first_edge: u32,
    edge_count: u32,
    is_directed: bool,
    has_outputs: bool,
    has_local_actions: bool,
    is_idle: bool,
    span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    /// For the wide choices, which edge has each head and label.
    branches: FxHashMap<(NodeId, Head, Symbol), u32>,
    /// What each node was copied for. Nodes beyond its end are no copies.
    calls: Vec<Option<CallId>>,
    /// Only the graph that has been read has these; copies of its nodes do not.
    compositions: FxHashMap<NodeId, Composition>,
    widest_open_choice: usize,
    has_half_steps: bool,
    /// Whether some node [`Graph::is_beyond_the_paper`].
    goes_beyond_the_paper: bool,
}

impl Default for Graph {
    fn default() -> Graph {
        let mut graph = Graph {
            nodes: Vec::new(),
            edges: Vec::new(),
            branches: FxHashMap::default(),
            calls: Vec::new(),
            compositions: FxHashMap::default(),
            widest_open_choice: 0,
            has_half_steps: false,
            goes_beyond_the_paper: false,
        };
        graph.reserve();
        graph
    }
}

impl Graph {
    /// The memory that a node with one edge takes.
    pub const WORDS_PER_NODE: usize = cost::words_for::<(Node, Edge)>(1);

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub fn span(&self, node: NodeId) -> Span {
        self.nodes[node.index()].span
    }

    pub fn origin(&self, node: NodeId) -> Origin {
        Origin { span: self.span(node), call: self.calls.get(node.index()).copied().flatten() }
    }

    #[inline]
    pub fn edges(&self, node: NodeId) -> &[Edge] {
        let Node { first_edge, edge_count, .. } = self.nodes[node.index()];
        &self.edges[first_edge as usize..][..edge_count as usize]
    }

    pub fn targets(&self, node: NodeId) -> impl DoubleEndedIterator<Item = NodeId> + Clone {
        self.edges(node).iter().map(|edge| edge.target)
    }

    /// Whether all edges of `node` have one head. Otherwise it is an open choice.
    pub fn is_directed(&self, node: NodeId) -> bool {
        self.nodes[node.index()].is_directed
    }

    pub fn is_directed_from(&self, roots: impl IntoIterator<Item = NodeId>) -> bool {
        self.widest_open_choice == 0 || self.reachable(roots).into_iter().all(|node| self.is_directed(node))
    }

    /// The most branches that an open choice in the graph has; 0 if there is none.
    pub fn widest_open_choice(&self) -> usize {
        self.widest_open_choice
    }

    /// Whether some edge of the graph is a send alone or a receive alone.
    pub fn has_half_steps(&self) -> bool {
        self.has_half_steps
    }

    /// Whether `node` is an open choice, a half step, a local action or an idle state. The paper's calculus has none.
    pub fn is_beyond_the_paper(&self, node: NodeId) -> bool {
        !self.is_directed(node)
            || self.has_local_actions(node)
            || self.is_idle(node)
            || matches!(self.head(node), Some(Head::Half { .. }))
    }

    pub fn goes_beyond_the_paper(&self) -> bool {
        self.goes_beyond_the_paper
    }

    pub fn goes_beyond_the_paper_from(&self, roots: impl IntoIterator<Item = NodeId>) -> bool {
        self.goes_beyond_the_paper && self.reachable(roots).into_iter().any(|node| self.is_beyond_the_paper(node))
    }

    pub fn has_outputs(&self, node: NodeId) -> bool {
        self.nodes[node.index()].has_outputs
    }

    pub fn has_local_actions(&self, node: NodeId) -> bool {
        self.nodes[node.index()].has_local_actions
    }

    /// Whether a process at `node` can do nothing but receive, if anything.
    pub fn is_passive(&self, node: NodeId) -> bool {
        !self.has_outputs(node) && !self.has_local_actions(node)
    }

    pub fn is_idle(&self, node: NodeId) -> bool {
        self.nodes[node.index()].is_idle
    }

    /// Whether a process may stay at `node` for good: it has finished, or is idle.
    pub fn may_rest(&self, node: NodeId) -> bool {
        node == NodeId::END || self.is_idle(node)
    }

    /// The head that all edges of a directed choice share; `None` at the end.
    pub fn head(&self, node: NodeId) -> Option<Head> {
        self.edges(node).first().map(|edge| edge.action.head)
    }

    /// The heads of the edges of `node`; that of a directed choice once.
    pub fn heads(&self, node: NodeId) -> impl Iterator<Item = Head> {
        let most = if self.is_directed(node) { 1 } else { usize::MAX };
        self.edges(node).iter().take(most).map(|edge| edge.action.head)
    }

    /// The sender and the receiver of a directed choice in a global type.
    pub fn pair(&self, node: NodeId) -> Option<[Symbol; 2]> {
        self.head(node)?.pair()
    }

    /// Whether `participant` acts in some branch of a node of a global type.
    pub fn involves(&self, node: NodeId, participant: Symbol) -> bool {
        self.heads(node).any(|head| head.involves(participant))
    }

    pub fn is_fork(&self, node: NodeId) -> bool {
        self.head(node) == Some(Head::Side)
    }

    /// Which of the node's edges has this head and label.
    #[inline]
    pub fn branch(&self, node: NodeId, head: Head, label: Symbol) -> Option<usize> {
        match self.edges(node) {
            edges if edges.len() > WIDE => self.branches.get(&(node, head, label)).map(|&index| index as usize),
            edges => edges.iter().position(|edge| edge.action.label == label && edge.action.head == head),
        }
    }

    pub fn edge(&self, node: NodeId, head: Head, label: Symbol) -> Option<&Edge> {
        self.branch(node, head, label).map(|index| &self.edges(node)[index])
    }

    /// The node's edge that has the head and the label of `action`, whatever its sorts.
    pub fn edge_like(&self, node: NodeId, action: Action) -> Option<&Edge> {
        self.edge(node, action.head, action.label)
    }

    /// Makes room for about this many more nodes and edges, so that adding them copies nothing.
    pub fn make_room(&mut self, size: usize) {
        self.nodes.reserve(size);
        self.edges.reserve(size);
    }

    /// A node to be filled in by [`Graph::set`].
    pub fn reserve(&mut self) -> NodeId {
        self.nodes.push(Node {
            first_edge: 0,
            edge_count: 0,
            is_directed: true,
            has_outputs: false,
            has_local_actions: false,
            is_idle: false,
            span: Span::NOWHERE,
        });
        NodeId(self.nodes.len() as u32 - 1)
    }

    pub fn set(&mut self, node: NodeId, origin: impl Into<Origin>, edges: impl IntoIterator<Item = Edge>) {
        let (first, Origin { span, call }) = (self.edges.len(), origin.into());
        self.edges.extend(edges);
        let edges = &self.edges[first..];
        if edges.len() > WIDE {
            let keys = edges.iter().map(|edge| (node, edge.action.head, edge.action.label));
            self.branches.extend(keys.zip(0..));
        }
        if call.is_some() {
            self.calls.resize(self.nodes.len(), None);
            self.calls[node.index()] = call;
        }
        let is_directed = edges.iter().all(|edge| edge.action.head == edges[0].action.head);
        if !is_directed {
            self.widest_open_choice = self.widest_open_choice.max(edges.len());
        }
        self.has_half_steps |= edges.iter().any(|edge| matches!(edge.action.head, Head::Half { .. }));
        let has_outputs = edges.iter().any(|edge| edge.action.head.is_send());
        let has_local_actions = edges.iter().any(|edge| edge.action.head.is_local());
        let (first_edge, edge_count) = (first as u32, edges.len() as u32);
        self.nodes[node.index()] =
            Node { first_edge, edge_count, is_directed, has_outputs, has_local_actions, is_idle: false, span };
        self.goes_beyond_the_paper |= !is_directed || has_local_actions || self.has_half_steps;
    }

    /// Lets a process be left waiting at `node`, whose inputs have been set.
    pub fn make_idle(&mut self, node: NodeId) {
        debug_assert!(self.head(node).is_some() && self.is_passive(node), "an idle state has inputs and nothing else");
        (self.nodes[node.index()].is_idle, self.goes_beyond_the_paper) = (true, true);
    }

    /// Adds a node that is like `node` of `other`, but leads to the `image` of each target.
    fn add_copy(&mut self, other: &Graph, node: NodeId, image: impl Fn(NodeId) -> NodeId) {
        let (copy, edges) = (self.reserve(), other.edges(node).iter());
        self.set(copy, other.origin(node), edges.map(|edge| Edge { target: image(edge.target), ..*edge }));
        if other.is_idle(node) {
            self.make_idle(copy);
        }
    }

    /// The parallel composition of `parts`, as a balanced tree: a participant then lies below few forks.
    pub fn fork(&mut self, parts: &[(NodeId, Span)]) -> NodeId {
        if parts.len() < 2 {
            return parts.first().map_or(NodeId::END, |part| part.0);
        }
        let whole = |parts: &[(NodeId, Span)]| parts[0].1.to(parts[parts.len() - 1].1);
        let halves = <[_; 2]>::from(parts.split_at(parts.len() / 2));
        let edges = halves.map(|half| Edge { action: Action::SIDE, target: self.fork(half), span: whole(half) });
        let node = self.reserve();
        self.set(node, whole(parts), edges);
        node
    }

    pub fn retarget(&mut self, change: impl Fn(NodeId) -> NodeId) {
        for edge in &mut self.edges {
            edge.target = change(edge.target);
        }
        for composition in self.compositions.values_mut() {
            if let Composition::Par(par) = composition {
                par.exit = change(par.exit);
            }
        }
    }

    pub fn remember(&mut self, node: NodeId, composition: Composition) {
        self.compositions.insert(node, composition);
    }

    pub fn par_at(&self, node: NodeId) -> Option<&Par> {
        if let Composition::Par(par) = self.compositions.get(&node)? { Some(par) } else { None }
    }

    /// How `node` was put together, if with queues its edges do not tell all its runs.
    pub fn crossing_at(&self, node: NodeId) -> Option<&Composition> {
        self.compositions.get(&node).filter(|found| !matches!(found, Composition::Par(Par { may_cross: false, .. })))
    }

    pub fn may_cross_from(&self, root: NodeId) -> bool {
        !self.compositions.is_empty() && self.reachable([root]).into_iter().any(|node| self.crossing_at(node).is_some())
    }

    pub fn set_target(&mut self, node: NodeId, branch: usize, target: NodeId) {
        self.edges[self.nodes[node.index()].first_edge as usize + branch].target = target;
    }

    /// Copies what `root` reaches in `other`, and returns where it starts here.
    pub fn graft(&mut self, other: &Graph, root: NodeId) -> NodeId {
        let (nodes, places) = other.numbered([root]);
        let first = self.len() as u32 - 1;
        let image = |node: NodeId| if node == NodeId::END { node } else { NodeId(first + places[node]) };
        for &node in &nodes[1..] {
            self.add_copy(other, node, image);
        }
        image(root)
    }

    /// `END` and then the nodes reachable from `roots`, depth first and in the order of the edges; and the place of each
    /// in that list.
    pub fn numbered(&self, roots: impl IntoIterator<Item = NodeId>) -> (Vec<NodeId>, Numbering) {
        pre_order([NodeId::END].into_iter().chain(roots), |node| self.targets(node))
    }

    /// The nodes of [`Graph::numbered`] but for `END`.
    pub fn reachable(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        self.numbered(roots).0.split_off(1)
    }

    /// The number of nodes reachable from `root`, unless that exceeds `most`. It takes no longer than that needs.
    pub fn size_within(&self, root: NodeId, most: usize) -> Option<usize> {
        Some(Dfs::new(self, root).iter(self).take(most.saturating_add(1)).count()).filter(|&size| size <= most)
    }

    /// Those of `nodes` from which one that is `wanted` can be reached, the wanted ones included.
    pub fn reaching(&self, nodes: &[NodeId], wanted: impl Fn(NodeId) -> bool) -> FxHashSet<NodeId> {
        reaching(nodes, |node| self.targets(node), wanted)
    }

    /// The participants of a global type, in the order in which they first appear.
    pub fn participants(&self, root: NodeId) -> Vec<Symbol> {
        self.participants_at(self.reachable([root]))
    }

    /// Who takes part at these nodes of a global type, in the order in which they first appear.
    pub fn participants_at(&self, nodes: impl IntoIterator<Item = NodeId>) -> Vec<Symbol> {
        let mut seen = FxHashSet::default();
        let mentions = nodes.into_iter().flat_map(|node| self.heads(node)).filter_map(Head::actors).flatten();
        mentions.filter(|&participant| seen.insert(participant)).collect()
    }

    /// A shortest path to a node that is `wanted`, and that node.
    pub fn path(&self, from: NodeId, wanted: impl Fn(NodeId) -> bool) -> Option<(Path, NodeId)> {
        shortest_path(from, |node| self.edges(node).iter().map(|&edge| (edge, edge.target)), wanted)
    }

    /// A shortest path to a node that can be reached.
    pub fn path_between(&self, from: NodeId, to: NodeId) -> Path {
        self.path(from, |node| node == to).expect("the node can be reached").0
    }

    /// The actions on [`Graph::path_between`].
    pub fn actions_between(&self, from: NodeId, to: NodeId) -> Vec<Action> {
        self.path_between(from, to).into_iter().map(|(_, edge)| edge.action).collect()
    }

    /// The nearest node of a global type at which `participant` acts.
    pub fn first_involving(&self, from: NodeId, participant: Symbol) -> Option<NodeId> {
        self.path(from, |node| self.involves(node, participant)).map(|found| found.1)
    }

    /// A cycle of edges that are `allowed`, reachable over such edges from one of `roots`.
    pub fn cycle(&self, roots: impl IntoIterator<Item = NodeId>, allowed: impl Fn(&Edge) -> bool) -> Option<Path> {
        let leaving = |node| self.edges(node).iter().filter(|edge| allowed(edge));
        let Ok(nodes) = find_cycle(roots, |node| Ok::<_, Infallible>(leaving(node).map(|edge| edge.target)));
        let nodes = nodes?;
        let joined = |(&node, &next)| {
            (node, *leaving(node).find(|edge| edge.target == next).expect("an edge joins the nodes of a cycle"))
        };
        Some(nodes.iter().zip(nodes.iter().cycle().skip(1)).map(joined).collect())
    }

    pub fn is_recursive(&self, roots: impl IntoIterator<Item = NodeId>) -> bool {
        self.cycle(roots, |_| true).is_some()
    }

    /// The smallest graph with the same trees, and where `roots` lie in it.
    pub fn minimise(&self, roots: &[NodeId], limits: &Limits) -> Limited<(Graph, Vec<NodeId>)> {
        self.minimise_apart(roots, &mut |_| 0, limits)
    }

    /// As [`Graph::minimise`], but nodes with different marks are not merged.
    pub fn minimise_apart(
        &self,
        roots: &[NodeId],
        mark: &mut dyn FnMut(NodeId) -> u32,
        limits: &Limits,
    ) -> Limited<(Graph, Vec<NodeId>)> {
        let (nodes, index) = self.numbered(roots.iter().copied());
        let (mut actions, mut edges) = (Table::default(), Vec::with_capacity(nodes.len()));
        // Equal trees have the same least action, so starting from those colours saves the first rounds.
        let mut colours = Vec::with_capacity(nodes.len());
        for (&node, from) in nodes.iter().zip(0..) {
            let (first, mark) = (edges.len(), (mark(node), self.is_idle(node)));
            let numbered = |edge: &Edge| (from, actions.number((edge.action, mark)), index[edge.target]);
            edges.extend(self.edges(node).iter().map(numbered));
            colours.push(edges[first..].iter().map(|edge| edge.1 + 1).min().unwrap_or(0));
        }
        let class = refine(&colours, &edges, Edges::AsSet, &mut limits.meter(budget::STEPS))?;
        let image = |node: NodeId| NodeId(class[index[node] as usize]);
        let mut smallest = Graph::default();
        for &node in &nodes {
            if image(node).index() == smallest.len() {
                smallest.add_copy(self, node, image);
            }
        }
        Ok((smallest, roots.iter().map(|&root| image(root)).collect()))
    }
}

impl GraphBase for Graph {
    type NodeId = NodeId;
    type EdgeId = usize;
}

impl<'a> IntoNeighbors for &'a Graph {
    type Neighbors = iter::Map<slice::Iter<'a, Edge>, fn(&Edge) -> NodeId>;

    fn neighbors(self, node: NodeId) -> Self::Neighbors {
        self.edges(node).iter().map(|edge| edge.target)
    }
}

impl Visitable for Graph {
    type Map = Numbering;

    fn visit_map(&self) -> Numbering {
        Numbering::default()
    }

    fn reset_map(&self, map: &mut Numbering) {
        *map = Numbering::default();
    }
}
