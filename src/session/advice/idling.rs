//! Where `end` beside some inputs would cure a network, by letting participants be left waiting there.

use petgraph::visit::{DfsPostOrder, VisitMap};
use rustc_hash::FxHashSet;

use crate::diagnostic::Span;
use crate::graph::Table;
use crate::limit::{Limited, Limits, attempt};
use crate::session::check::{Cause, Fault, PeerState};
use crate::session::program::{Graph, NodeId, View};
use crate::session::search::StateSpace;
use crate::session::steps::System;

pub(crate) struct Idling {
    /// The text of each choice that needs it, with a member that is left waiting there.
    pub places: Vec<(usize, Span)>,
    /// Whether each is where a process or a loop starts, as a server waits for its next request.
    pub are_servers: bool,
}

/// Idle states with which the network has no fault. None is where someone has just sent, and waits for an answer.
pub(crate) fn curing_idle_states(system: &System, faults: &[Fault], limits: &Limits) -> Limited<Option<Idling>> {
    let graph = system.view.graph;
    let may_help = |Fault { cause, witness, .. }: &Fault| match cause {
        Cause::Abandoned { peers, .. } if peers.iter().any(|peer| matches!(peer.state, PeerState::Absent)) => false,
        Cause::Abandoned { .. } | Cause::Knot(_) => {
            cause.members().iter().all(|&member| graph.is_passive(witness.state[member]))
        }
        Cause::Unexpected { .. } | Cause::Orphan { .. } => false,
    };
    if !faults.iter().all(may_help) {
        return Ok(None);
    }
    let nodes = graph.reachable(system.roots());
    let sends = nodes.iter().flat_map(|&node| graph.edges(node)).filter(|edge| edge.action.head.is_send());
    let after_a_send: FxHashSet<_> = sends.map(|edge| graph.span(edge.target)).collect();
    let starts = starts(graph, system);
    let inputs = nodes.into_iter().filter(|&node| graph.is_passive(node) && !graph.is_idle(node));
    let (mut chosen, mut others): (Vec<_>, Vec<_>) = inputs.partition(|&node| starts.contains(&graph.span(node)));
    others.retain(|&node| !after_a_send.contains(&graph.span(node)));
    for (added, are_servers) in [(std::mem::take(&mut chosen), true), (others, false)] {
        chosen.extend(&added);
        if !added.is_empty()
            && let Ok(Some(places)) = attempt(left_waiting(system, &chosen, limits))?
        {
            return Ok(Some(Idling { places, are_servers }));
        }
    }
    Ok(None)
}

/// The text at which a process or one of its loops starts.
fn starts(graph: &Graph, system: &System) -> FxHashSet<Span> {
    let (mut starts, mut search) = (FxHashSet::from_iter(system.roots()), DfsPostOrder::empty(graph));
    for root in system.roots() {
        search.move_to(root);
        while let Some(node) = search.next(graph) {
            starts.extend(graph.targets(node).filter(|&target| target == node || !search.finished.is_visited(&target)));
        }
    }
    starts.into_iter().map(|node| graph.span(node)).collect()
}

/// If the network has no fault once `nodes` are idle, the text of those in which someone is left.
fn left_waiting(system: &System, nodes: &[NodeId], limits: &Limits) -> Limited<Option<Vec<(usize, Span)>>> {
    let (mut graph, mut spans) = (system.view.graph.clone(), Table::default());
    for &node in nodes {
        graph.make_idle(node);
        spans.number(graph.span(node));
    }
    let mut text = |node| spans.get_index_of(&graph.span(node)).map_or(0, |index| index as u32 + 1);
    let changed = System::new(View { graph: &graph, ..system.view }, system.members, system.queues);
    let space = StateSpace::keeping_apart(&changed, &mut text, limits)?;
    let found = space.short_search(system.queues, limits)?;
    let mut places =
        Vec::from_iter(found.monitor.left_idle.iter().map(|&(member, node)| (member, space.graph.span(node))));
    places.retain(|place| spans.contains(&place.1));
    places.sort_unstable_by_key(|&(member, span)| (span, member));
    places.dedup_by_key(|place| place.1);
    Ok((found.is_sound() && !places.is_empty()).then_some(places))
}
