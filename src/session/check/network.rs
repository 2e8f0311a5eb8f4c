//! The verdict on a network by itself: whether it has a fault, and a global type for it.

use rustc_hash::FxHashSet;

use super::faults::{Faults, faults};
use super::method::AloneMethod;
use super::open_types::open_type;
use super::projection::{Clash, Projection, Side, loop_without, project};
use super::typing::compare;
use super::witness::{Witness, actions};
use crate::limit::{Limited, Limits, attempt};
use crate::session::program::{Edge, Global, Graph, Idle, Merge, Network, NodeId, Outputs, Queues, Step, Symbol, View};
use crate::session::search::{FaultMonitor, FaultSearch, Outcome, Schedule, StateSpace, Undecided};
use crate::session::steps::System;

/// What a network is found to be.
#[derive(Debug)]
pub(crate) enum Judgement {
    Typed(Inferred),
    /// It has no fault, and needs no type to pass its check.
    Sound,
    Faulty(Faults),
    /// A limit was reached before a fault or a proof.
    Undecided(Undecided),
    /// It has no fault, and a type under full merge only.
    NeedsFullMerge(Obstacle),
    /// It has no fault, but the checker refuses the type that was found.
    Refused,
}

/// A minimal global type that has passed the ordinary checker.
#[derive(Debug)]
pub(crate) struct Inferred {
    pub graph: Graph,
    pub global: Global,
    pub kept_waiting: Option<KeptWaiting>,
}

/// What plain merge objects to.
#[derive(Debug)]
pub(crate) enum Obstacle {
    KeptWaiting(KeptWaiting),
    UnseenChoice(UnseenChoice),
}

/// A member that a loop of others can keep waiting, in any type.
#[derive(Debug)]
pub(crate) struct KeptWaiting {
    pub witness: Witness,
    pub waiter: usize,
    pub looping: Vec<Symbol>,
    /// One round of the loop.
    pub round: Vec<Step>,
    /// The step of that round which chooses to stay in the loop, with the sender's edge.
    pub repeat: Option<(Step, Edge)>,
}

/// What a participant is sent depends on a choice that it does not see.
#[derive(Debug)]
pub(crate) struct UnseenChoice {
    /// At the choice.
    pub witness: Witness,
    pub participant: Symbol,
    pub chooser: usize,
    pub told: Symbol,
    /// Two labels of the choice, each with the output that the participant meets after it.
    pub branches: [(Symbol, NodeId); 2],
}

/// Under `merge = complete` a network is judged by its faults alone; under the other merges it needs a type too.
pub(super) fn judge(view: View, network: &Network, limits: &Limits) -> Limited<Judgement> {
    match AloneMethod::of(view, network) {
        AloneMethod::FaultSearch => search_for_faults(view, network, limits),
        AloneMethod::Inference => {
            with_space(view, network, limits, |space| examine(view, network, space, Some(Schedule::Eager), limits))
        }
    }
}

pub(super) fn search_for_faults(view: View, network: &Network, limits: &Limits) -> Limited<Judgement> {
    with_space(view, network, limits, |space| examine(view, network, space, None, limits))
}

/// [`judge`], but a network without faults gets the type that `schedule` spells out.
pub(crate) fn infer(view: View, network: &Network, schedule: Schedule, limits: &Limits) -> Limited<Judgement> {
    with_space(view, network, limits, |space| match examine(view, network, space, Some(schedule), limits)? {
        Judgement::Sound => {
            let system = System::new(view, &network.members, network.queues);
            Ok(open_type(&system, space, schedule, limits)?.map_or(Judgement::Refused, Judgement::Typed))
        }
        other => Ok(other),
    })
}

/// False if a search that ends at the first fault shows that [`judge`] will not pass `network`. Looking for all faults
/// takes longest with open choice, so only that is searched.
pub(crate) fn may_pass(view: View, network: &Network, limits: &Limits) -> Limited<bool> {
    if network.is_directed(view.graph) {
        return Ok(true);
    }
    let space = StateSpace::new(&System::new(view, &network.members, Queues::None), limits)?;
    Ok(matches!(space.find_faults(&FaultMonitor::first(), network.queues, limits)?, Outcome::Sound))
}

/// The inputs of open choices and idle states whose peer is not in the network, one for each such name. They can never be taken.
pub(crate) fn strangers(system: &System) -> Vec<Edge> {
    let (graph, mut seen) = (system.view.graph, FxHashSet::default());
    if !graph.goes_beyond_the_paper() {
        return Vec::new();
    }
    let open = graph.reachable(system.roots()).into_iter().filter(|&node| graph.is_beyond_the_paper(node));
    // An output to nobody is a fault as soon as it can be decided on.
    let inputs = open.flat_map(|node| graph.edges(node)).filter(|edge| edge.action.head.is_receive());
    inputs.filter(|edge| system.peer(edge).is_none() && seen.insert(edge.action.head)).copied().collect()
}

/// Whether a fault of `network` is the lack of a global type, as it is in the paper's calculus.
pub(crate) fn needs_a_type(view: View, network: &Network) -> bool {
    network.queues.is_synchronous() && matches!(AloneMethod::of(view, network), AloneMethod::Inference)
}

/// What `decide` makes of the states of `network`. Reaching a limit on the way is a judgement too.
fn with_space(
    view: View,
    network: &Network,
    limits: &Limits,
    decide: impl FnOnce(&StateSpace) -> Limited<Judgement>,
) -> Limited<Judgement> {
    let space = StateSpace::new(&System::new(view, &network.members, Queues::None), limits);
    Ok(attempt(space.and_then(|space| decide(&space)))?
        .unwrap_or_else(|exceeded| Judgement::Undecided(exceeded.into())))
}

/// `typing` is the schedule by which to find a type of the paper's calculus, if one is wanted.
fn examine(
    view: View,
    network: &Network,
    space: &StateSpace,
    typing: Option<Schedule>,
    limits: &Limits,
) -> Limited<Judgement> {
    let (system, is_synchronous) =
        (|queues| System::new(view, &network.members, queues), network.queues.is_synchronous());
    let typing = typing.filter(|_| !space.graph.goes_beyond_the_paper());
    // A directed network that has no fault without queues has none with any, and the same type.
    let monitor = if is_synchronous { FaultMonitor::all() } else { FaultMonitor::first() };
    let without_queues = || space.explore(&monitor, Queues::None, typing.unwrap_or(Schedule::Eager), limits);
    let outcome = match space.is_directed().then(without_queues).transpose()? {
        Some(found) if found.is_sound() && typing.is_some() => {
            return typed(&system(Queues::None), &found, network, limits);
        }
        Some(found) if found.is_sound() || is_synchronous => found.outcome(),
        _ => space.find_faults(&FaultMonitor::all(), network.queues, limits)?,
    };
    Ok(match outcome {
        Outcome::Sound => Judgement::Sound,
        Outcome::Faulty(found) => Judgement::Faulty(faults(&system(network.queues), &found, limits)?),
        Outcome::Undecided(undecided) => Judgement::Undecided(undecided),
    })
}

/// Holds the type that a search has spelt out against the ordinary checker.
fn typed(
    system: &System,
    found: &FaultSearch,
    &Network { merge, queues, .. }: &Network,
    limits: &Limits,
) -> Limited<Judgement> {
    let (graph, roots) = found.runs.graph.minimise(&[found.root], limits)?;
    let root = roots[0];
    // What full merge accepts, complete merge does too.
    let projection = project(&graph, root, if merge == Merge::Plain { merge } else { Merge::Full }, limits)?;
    if !projection.is_defined() {
        let needs_full = merge == Merge::Plain && project(&graph, root, Merge::Full, limits)?.is_defined();
        return Ok(if needs_full {
            Judgement::NeedsFullMerge(obstacle(system, &graph, root, &projection))
        } else {
            Judgement::Refused
        });
    }
    if !compare(system.view, system.members, &projection, Outputs::Exact, limits)?.departures.is_empty() {
        return Ok(Judgement::Refused);
    }
    let kept_waiting = projection.unbounded.first().map(|&suspect| kept_waiting(system, &graph, root, suspect));
    Ok(Judgement::Typed(Inferred { graph, global: Global { root, merge, queues, idle: Idle::Nobody }, kept_waiting }))
}

/// Why plain merge refuses the inferred type `root`, which full merge accepts.
fn obstacle(system: &System, inferred: &Graph, root: NodeId, plain: &Projection) -> Obstacle {
    match plain.unbounded.first() {
        Some(&suspect) => Obstacle::KeptWaiting(kept_waiting(system, inferred, root, suspect)),
        None => Obstacle::UnseenChoice(unseen_choice(system, inferred, root, &plain.clashes[0])),
    }
}

/// Finds a member that the others can keep waiting, given a `suspect` that the inferred type `root` leaves unbounded.
/// The suspect may only be late in the schedule; the first outsider that meets the loop's members is held up in any type.
fn kept_waiting(system: &System, inferred: &Graph, root: NodeId, suspect: Symbol) -> KeptWaiting {
    let cycle = loop_without(inferred, root, suspect);
    let looping = inferred.participants_at(cycle.iter().map(|step| step.0));
    let inside: FxHashSet<_> = looping.iter().copied().collect();
    let outsider = |node| match inferred.pair(node)? {
        [one, other] if inside.contains(&one) == inside.contains(&other) => None,
        [one, other] => Some(if inside.contains(&one) { other } else { one }),
    };
    let meeting = inferred.path(cycle[0].0, |node| outsider(node).is_some());
    let (onward, waiter) =
        meeting.and_then(|(path, node)| Some((path, outsider(node)?))).unwrap_or((Vec::new(), suspect));
    let mut run = inferred.actions_between(root, cycle[0].0);
    run.extend(
        actions(&onward).into_iter().filter(|action| action.step().is_some_and(|step| !inside.contains(&step.sender))),
    );
    let witness = Witness::new(system, &run, looping.iter().copied().chain([waiter]));
    let (round, mut state, mut repeat) =
        (Vec::from_iter(cycle.iter().filter_map(|(_, edge)| edge.action.step())), witness.state.clone(), None);
    for &step in &round {
        let Some(taken) = system.find(&state, step) else { break };
        state.apply(taken);
        if system.view.graph.edges(taken.first().from).len() > 1 {
            repeat = Some((step, *taken.first().edge));
        }
    }
    KeptWaiting { witness, waiter: member(system, waiter), looping, round, repeat }
}

fn unseen_choice(system: &System, inferred: &Graph, root: NodeId, clash: &Clash) -> UnseenChoice {
    let pair_at = |node| inferred.pair(node).expect("what full merge unites are communications");
    let (way, [chooser, told]) = (inferred.actions_between(root, clash.choice), pair_at(clash.choice));
    let mut sides = clash.sides.each_ref();
    sides.sort_by_key(|side| inferred.edges(clash.choice).iter().position(|edge| *edge == side.branch));
    let branches = sides.map(|&Side { branch: edge, node: duty, way: ref run, .. }| {
        let [sender, _] = pair_at(duty);
        (edge.action.label, Witness::new(system, run, [sender]).state[member(system, sender)])
    });
    let witness = Witness::new(system, &way, [chooser, told, clash.participant]);
    UnseenChoice { witness, participant: clash.participant, chooser: member(system, chooser), told, branches }
}

fn member(system: &System, participant: Symbol) -> usize {
    system.index(participant).expect("whoever takes part in an inferred type is a member")
}
