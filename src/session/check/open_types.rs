//! A type for a network without faults that goes beyond the paper's calculus or needs its queues.
//!
//! The search of such a network, with decisions left out, is its type. With queues that is all half steps, so types that
//! read better are tried first. Each must pass the ordinary checker.

use super::crossings::{joined, with_few_halves};
use super::declared::stray_input;
use super::global::Projected;
use super::network::Inferred;
use super::typing::compare;
use crate::limit::{Limited, Limits, attempt};
use crate::session::program::{Global, Graph, Idle, Merge, NodeId, Outputs, Queues, View};
use crate::session::search::{FaultMonitor, Schedule, StateSpace};
use crate::session::steps::System;

/// Writing a search with few half steps may meet this many states for each of its own.
const SECOND_WRITING: usize = 16;

/// `None` if the checker refuses all that is found.
pub(super) fn open_type(
    system: &System,
    space: &StateSpace,
    schedule: Schedule,
    limits: &Limits,
) -> Limited<Option<Inferred>> {
    let runs = |queues, limits: &Limits| -> Limited<_> {
        let found = space.explore(&FaultMonitor::for_a_type(), queues, schedule, limits)?;
        found.cut.map_or(Ok(()), |cut| Err(cut.exceeded))?;
        Ok(found.is_sound().then_some((found.runs.graph, found.root)))
    };
    let checked = |candidate: Option<(Graph, NodeId)>, limits: &Limits| match candidate {
        Some((graph, root)) => checked(system, &graph, root, limits),
        None => Ok(None),
    };
    if system.queues.is_synchronous() {
        return checked(runs(Queues::None, limits)?, limits);
    }
    // The first two candidates only read better, so one that reaches its short limit gives way to the next.
    let short = space.short(limits);
    if let Ok(Some(inferred)) = attempt(runs(Queues::None, &short).and_then(|found| checked(found, &short)))? {
        return Ok(Some(inferred));
    }
    let is_shorter = |queues: &Queues| queues.capacity() < system.queues.capacity().or(Some(u32::MAX));
    let queues = space.small_capacity(limits)?.filter(is_shorter).unwrap_or(system.queues);
    let Some((graph, root)) = runs(queues, limits)? else { return Ok(None) };
    let short = limits.at_most(short.size + SECOND_WRITING * graph.len());
    let rewritten = with_few_halves(&System::new(system.view, system.members, queues), &graph, root, &short);
    if let Ok(Some(inferred)) = attempt(rewritten.and_then(|found| checked(found, &short)))? {
        return Ok(Some(inferred));
    }
    checked(Some((joined(&graph), root)), limits)
}

/// The smallest form of a type, if it is accepted and `system` follows it.
fn checked(system: &System, graph: &Graph, root: NodeId, limits: &Limits) -> Limited<Option<Inferred>> {
    let (graph, roots) = graph.minimise(&[root], limits)?;
    let (view, global) = (
        View { graph: &graph, ..system.view },
        Global { root: roots[0], merge: Merge::Complete, queues: system.queues, idle: Idle::Everyone },
    );
    let projected = Projected::new(view, global, limits)?;
    if let Some(exceeded) = projected.undecided() {
        return Err(exceeded.into());
    }
    if !projected.is_accepted() {
        return Ok(None);
    }
    let found = compare(system.view, system.members, &projected.projection, Outputs::Exact, limits)?;
    let follows = found.departures.is_empty()
        && stray_input(system, projected.protocol(view), &found.extra_inputs, limits)?.is_none();
    Ok(follows.then_some(Inferred { graph, global, kept_waiting: None }))
}
