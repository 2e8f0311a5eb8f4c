//! A proof for `par`s whose parts keep to unbounded queues of their own. It needs no search, which would never end on
//! `par { rec t. p -> q : { a; t, done }, rec t. q -> p : { b; t, done } }`, since either queue can grow.
//!
//! A directed type that full merge accepts is followed with any queues, because everyone knows whom to listen to next. That
//! carries over to such parts side by side if no queue serves two of them, and everyone knows when it is in the `par`: a
//! send never waits, so no part can hold up another or take its messages.

use rustc_hash::FxHashMap;

use super::Protocol;
use crate::limit::{Limited, Limits, budget, cost};
use crate::session::check::projection::project;
use crate::session::program::{Graph, Merge, NodeId, Par, Symbol};

/// Whether the proof applies to a type whose projections all merge.
pub(super) fn keep_apart(protocol: Protocol, limits: &Limits) -> Limited<bool> {
    let Protocol { view, root, projection, .. } = protocol;
    if protocol.threads.is_none() || protocol.paths.is_some() || !protocol.queues.is_unbounded() {
        return Ok(false);
    }
    let nodes = view.graph.reachable([root]);
    let pars: Vec<_> = nodes.iter().filter_map(|&node| view.graph.par_at(node)).collect();
    let within: FxHashMap<_, _> = pars
        .iter()
        .enumerate()
        .flat_map(|(index, par)| par.nodes.clone().map(move |node| (NodeId(node), index)))
        .collect();
    let is_known = |state: NodeId| {
        let (places, own) = (projection.places(state), &projection.graph);
        let has_all_branches = |&place: &NodeId| view.graph.edges(place).len() == own.edges(state).len();
        match places.iter().find_map(|place| within.get(place)) {
            Some(par) => places.iter().all(|place| within.get(place) == Some(par)),
            None => own.is_directed(state) && (own.is_passive(state) || places.iter().all(has_all_branches)),
        }
    };
    if !nodes.iter().all(|node| within.contains_key(node) || view.graph.is_directed(*node))
        || !(0..projection.roles.len()).flat_map(|role| projection.states(role)).all(is_known)
    {
        return Ok(false);
    }
    for par in pars {
        if !has_independent_parts(view.graph, par, limits)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether each part is directed, is accepted under full merge, and has its queues and its local actions to itself.
fn has_independent_parts(graph: &Graph, par: &Par, limits: &Limits) -> Limited<bool> {
    let (mut pending, mut users, mut steps) = (par.parts.clone(), FxHashMap::default(), limits.meter(budget::STEPS));
    for number in 0.. {
        let Some(part) = pending.pop() else { break };
        if let Some(inner) = graph.par_at(part).filter(|inner| graph.edges(inner.exit).is_empty()) {
            pending.extend(&inner.parts);
            continue;
        }
        let nodes = graph.reachable([part]);
        steps.add(cost::INSERT * nodes.len())?;
        let mut used = nodes.iter().flat_map(|&node| graph.edges(node)).map(|edge| {
            let local = if edge.action.head.is_local() { edge.action.label } else { Symbol::EMPTY };
            (edge.action.head, local)
        });
        if !used.all(|channel| *users.entry(channel).or_insert(number) == number)
            || !nodes.iter().all(|&node| graph.is_directed(node))
            || !project(graph, part, Merge::Full, limits)?.is_defined()
        {
            return Ok(false);
        }
    }
    Ok(true)
}
