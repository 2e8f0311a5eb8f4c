//! A `par` whose messages can cross means more than its interleavings, so it is written as a `par` again.

use crate::graph::Table;
use crate::limit::deeper;
use crate::session::program::{Action, Composition, Edge, Graph, Head, NodeId};

/// A copy of the type at `root` in which each such `par` is one edge, and where it starts. A part ends at the end.
pub(super) fn with_whole_pars(graph: &Graph, root: NodeId) -> (Graph, NodeId) {
    let (mut copy, mut nodes) = (Graph::default(), Table::default());
    nodes.number(NodeId::END);
    let image = |nodes: &mut Table<_>, node| {
        if graph.edges(node).is_empty() { NodeId::END } else { NodeId(nodes.number(node)) }
    };
    let root = image(&mut nodes, root);
    while let Some(&node) = nodes.get_index(copy.len()) {
        let mut edges = Vec::new();
        add_edges(graph, node, &mut edges);
        let own = copy.reserve();
        copy.set(
            own,
            graph.origin(node),
            edges.into_iter().map(|edge| Edge { target: image(&mut nodes, edge.target), ..edge }),
        );
    }
    (copy, root)
}

fn add_edges(graph: &Graph, node: NodeId, edges: &mut Vec<Edge>) {
    match graph.crossing_at(node) {
        None => edges.extend(graph.edges(node)),
        Some(Composition::Sum(summands)) => {
            summands.iter().for_each(|&summand| deeper(|| add_edges(graph, summand, edges)))
        }
        Some(Composition::Par(par)) => {
            let action = Action { head: Head::Par(node), ..Action::SIDE };
            edges.push(Edge { action, target: par.exit, span: graph.span(node) });
        }
    }
}
