//! What the graph shows of an edit that the text around it does not: the other copies that it changes, and the steps that a
//! new branch runs into.

use crate::diagnostic::Span;
use crate::graph::pre_order;
use crate::session::check::Witness;
use crate::session::program::{Edge, NodeId};
use crate::session::steps::System;

/// Whether nothing follows the message at `span`, in any copy.
pub(super) fn is_always_last(system: &System, span: Span) -> bool {
    let graph = system.view.graph;
    let mut edges = graph.reachable(system.roots()).into_iter().flat_map(|node| graph.edges(node));
    edges.all(|edge| edge.span != span || edge.target == NodeId::END)
}

/// Whether the run of `witness` has gone through another copy of the message at `span` than the one at which `member` stands.
pub(super) fn has_worked_elsewhere(system: &System, witness: &Witness, member: usize, span: Span) -> bool {
    let mut state = system.start();
    for action in system.actions_of(&witness.trace) {
        let Some(taken) = system.move_for(&state, action) else { break };
        // A send into a queue has not worked yet.
        let is_delivered = action.step().is_some_and(|step| step.delivers());
        if is_delivered && taken.parts().any(|part| part.edge.span == span && part.from != witness.state[member]) {
            return true;
        }
        state.apply(taken);
    }
    false
}

/// The actions outside the `step` at `choice` that can follow its branches before it comes round again.
pub(super) fn actions_after(system: &System, choice: NodeId, step: Span) -> Vec<Edge> {
    let graph = system.view.graph;
    let edges = |node| if graph.span(node) == graph.span(choice) { &[] } else { graph.edges(node) };
    let starts = graph.edges(choice).iter().filter(|edge| step.contains(edge.span)).map(|edge| edge.target);
    let (nodes, _) = pre_order(starts, |node| edges(node).iter().map(|edge| edge.target));
    nodes.into_iter().flat_map(edges).filter(|edge| !step.contains(edge.span)).copied().collect()
}
