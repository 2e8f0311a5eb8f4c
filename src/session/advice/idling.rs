//! Where `end` beside some inputs would cure a network, by letting participants be left waiting there.

use petgraph::visit::{DfsPostOrder, VisitMap};
use rustc_hash::FxHashSet;

use crate::diagnostic::{Phase, Span};
use crate::graph::{Table, group_by, pre_order};
use crate::limit::{Limited, Limits, Meter, attempt, budget};
use crate::session::check::{Cause, Fault, PeerState};
use crate::session::program::{Graph, NodeId, Step, View};
use crate::session::search::StateSpace;
use crate::session::steps::System;

pub(crate) struct Idling {
    /// The text of each choice that needs it, with a member that is left waiting there.
    pub places: Vec<(usize, Span)>,
    /// Whether each is where a server waits for a request: some run serves one there.
    pub are_servers: bool,
}

/// Idle states with which the network has no fault. None is in the middle of a request.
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
    let Ok(nodes) = attempt(between_requests(system, limits))? else { return Ok(None) };
    if nodes.is_empty() {
        return Ok(None);
    }
    // Those who wait for each other and never get anywhere are no servers, though idling would let them pass.
    let has_a_knot = faults.iter().any(|fault| matches!(fault.cause, Cause::Knot(_)));
    let found = attempt(left_waiting(system, &nodes, limits))?.ok().flatten();
    Ok(found.filter(|found| found.are_servers || !has_a_knot))
}

/// The inputs that are not idle yet, in all copies of the texts at which a process or one of its loops starts.
fn between_requests(system: &System, limits: &Limits) -> Limited<Vec<NodeId>> {
    let (graph, mut steps) = (system.view.graph, limits.meter(budget::STEPS));
    let (starts, mut nodes) = (starts(graph, system), Vec::new());
    for copies in group_by(graph.reachable(system.roots()), |&node| graph.span(node)) {
        let (first, later): (Vec<_>, Vec<_>) = copies.iter().partition(|node| starts.contains(node));
        let inputs = copies.into_iter().filter(|&node| graph.is_passive(node) && !graph.is_idle(node));
        let inputs = Vec::from_iter(inputs);
        if !first.is_empty() && !inputs.is_empty() && !has_work_outstanding(graph, [&first, &later], &mut steps)? {
            nodes.extend(inputs);
        }
    }
    Ok(nodes)
}

/// Whether a request leads to more in the `later` copies of a text than in the `first`, as the last `chunk` does in
/// `for i in 1..3 { c?chunk }; @commit`. Such rounds are parts of one request.
fn has_work_outstanding(graph: &Graph, [first, later]: [&[NodeId]; 2], steps: &mut Meter) -> Limited<bool> {
    if later.is_empty() {
        return Ok(false);
    }
    let requests = FxHashSet::from_iter(first.iter().flat_map(|&node| graph.edges(node)).map(|edge| edge.span));
    let edges = |node| if graph.span(node) == graph.span(first[0]) { &[] } else { graph.edges(node) };
    let mut work = |copies: &[NodeId]| -> Limited<FxHashSet<Span>> {
        let inputs = copies.iter().flat_map(|&node| graph.edges(node)).filter(|edge| requests.contains(&edge.span));
        let (round, _) = pre_order(inputs.map(|edge| edge.target), |node| edges(node).iter().map(|edge| edge.target));
        steps.add(round.len())?;
        Ok(round
            .into_iter()
            .flat_map(edges)
            .filter(|edge| edge.action.head.is_active())
            .map(|edge| edge.span)
            .collect())
    };
    Ok(!work(later)?.is_subset(&work(first)?))
}

/// The nodes at which a process or one of its loops starts.
fn starts(graph: &Graph, system: &System) -> FxHashSet<NodeId> {
    let (mut starts, mut search) = (FxHashSet::from_iter(system.roots()), DfsPostOrder::empty(graph));
    for root in system.roots() {
        search.move_to(root);
        while let Some(node) = search.next(graph) {
            starts.extend(graph.targets(node).filter(|&target| target == node || !search.finished.is_visited(&target)));
        }
    }
    starts
}

/// If the network has no fault once `nodes` are idle, those in which someone is left. They are taken for those of servers
/// if each has an input that some run takes.
fn left_waiting(system: &System, nodes: &[NodeId], limits: &Limits) -> Limited<Option<Idling>> {
    let (mut graph, mut spans) = (system.view.graph.clone(), Table::default());
    for &node in nodes {
        graph.make_idle(node);
        spans.number(graph.span(node));
    }
    let mut text = |node| spans.get_index_of(&graph.span(node)).map_or(0, |index| index as u32 + 1);
    let changed = System::new(View { graph: &graph, ..system.view }, system.members, system.queues);
    let space = StateSpace::keeping_apart(&changed, &mut text, limits)?;
    let found = space.short_search(system.queues, limits)?;
    let (runs, mut left) = (&found.runs.graph, Vec::from_iter(found.monitor.left_idle.iter().copied()));
    left.retain(|&(_, node)| spans.contains(&space.graph.span(node)));
    left.sort_unstable_by_key(|&(member, node)| (space.graph.span(node), member));
    let steps = runs
        .reachable([found.root])
        .into_iter()
        .flat_map(|node| runs.edges(node))
        .filter_map(|edge| edge.action.step());
    let served: FxHashSet<_> = steps.map(|step| Step { phase: Phase::Whole, ..step }).collect();
    let serves = |&(member, node): &(usize, NodeId)| {
        space.graph.edges(node).iter().any(|input| served.contains(&input.action.done_by(system.name(member))))
    };
    let by_text = group_by(left, |&(_, node)| space.graph.span(node));
    let places = Vec::from_iter(by_text.iter().map(|alike| (alike[0].0, space.graph.span(alike[0].1))));
    let are_servers = by_text.iter().all(|alike| alike.iter().any(serves));
    Ok((found.is_sound() && !places.is_empty()).then_some(Idling { places, are_servers }))
}
