//! `merge = complete`: a type is accepted exactly when its projections follow it.
//!
//! Every path of a type is a run of its projections. What can go wrong is that they have further runs, or that someone
//! decides on an output which never happens. Where each choice has one sender, two conditions on the projections tell
//! (`conditions`). Otherwise the type observes a search of their runs (`observation`).
//!
//! In `p -> q : { a; q -> r : y; q -> p : go; p -> r : x, b; p -> r : x; p -> q : go; q -> r : y }`, `r` learns the choice from
//! what comes first. Without queues that works. With them `x` can overtake `y` after `a`, which no path allows.

mod availability;
mod conditions;
mod observation;
mod streams;

pub(super) use availability::Availability;

use super::faults::Fault;
use super::projection::{Clash, Place, Projection, Tracer};
use crate::limit::{Limited, Limits, attempt};
use crate::session::program::{Action, Edge, Head, NodeId, Queues, Step, Symbol, View};
use crate::session::search::{Observed, Observer};
use crate::session::steps::{Paths, Threads};

/// A global type with the graph of its paths, its queues and its projections.
#[derive(Clone, Copy)]
pub(crate) struct Protocol<'a> {
    pub view: View<'a>,
    pub root: NodeId,
    /// Where `view` comes from, if the type has half steps.
    pub paths: Option<&'a Paths>,
    pub threads: Option<&'a Threads>,
    pub queues: Queues,
    pub projection: &'a Projection,
}

/// What comes of a [`Clash`] when the protocol is in its first branch, and the participant acts as in the second.
#[derive(Clone, Debug)]
pub(crate) struct Counterexample {
    pub run: Vec<Step>,
    pub kind: Misstep,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Misstep {
    /// After the run it has nothing more to do, but waits.
    Waits,
    /// It does this in the last step of the run.
    Strays(Action),
    /// After the run it can decide on this output.
    Decides(Action),
}

/// Why the projections do not follow their type.
#[derive(Debug)]
pub(crate) enum Violation {
    Confusion(Box<Clash>, Option<Counterexample>),
    /// A fault of the projections, with the branches that are confused on the way to it.
    Fault(Box<Fault>, Option<Box<Clash>>),
}

/// For a type with one sender at each choice. Empty if the projections follow it.
pub(super) fn by_conditions(protocol: Protocol, limits: &Limits) -> Limited<Vec<Violation>> {
    let (mut found, mut tracer) = (clashes(protocol), Tracer::new(protocol.view.graph, protocol.root, limits));
    if protocol.projection.is_cut {
        return Ok(found);
    }
    protocol.projection.clashes.iter().for_each(|clash| tracer.note(clash));
    // What holds for unbounded queues holds for any capacity. What fails there counts only if its run has room.
    let queues = if protocol.queues.is_synchronous() { Queues::None } else { Queues::Unbounded };
    let suspects = match attempt(conditions::violations(Protocol { queues, ..protocol }, &mut tracer, limits))? {
        // The clashes have made the verdict, and this would only have added errors.
        Err(_) if !found.is_empty() => Vec::new(),
        suspects => suspects?,
    };
    let is_real = |suspect: &Violation| matches!(suspect, Violation::Confusion(_, Some(example)) if protocol.queues.admit(&example.run));
    let has_suspects = !suspects.is_empty();
    found.extend(suspects.into_iter().filter(is_real));
    if has_suspects && found.is_empty() { by_observation(protocol, limits) } else { Ok(found) }
}

/// For any type. Empty if the projections follow it.
pub(super) fn by_observation(protocol: Protocol, limits: &Limits) -> Limited<Vec<Violation>> {
    let found = clashes(protocol);
    if !found.is_empty() || streams::keep_apart(protocol, limits)? {
        return Ok(found);
    }
    observation::search(protocol, limits).map(Vec::from_iter)
}

/// What does not merge even so: other sorts, or the end with anything else.
fn clashes(protocol: Protocol) -> Vec<Violation> {
    let confusion = |clash: &Clash| {
        let example = (clash.sides[0].node == NodeId::END).then(|| protocol.acting_as_in_the_other(clash));
        Violation::Confusion(Box::new(clash.clone()), example)
    };
    protocol.projection.clashes.iter().map(confusion).collect()
}

impl<'a> Protocol<'a> {
    fn observed(self) -> Observed<'a> {
        let (graph, root) = self.threads.map_or((self.view.graph, self.root), |threads| (&threads.graph, threads.root));
        Observed { graph, root, threads: self.threads }
    }

    /// Whether at each node one participant chooses what to send or do, or there is one message to receive.
    pub fn has_one_sender_at_each_choice(self) -> bool {
        let graph = self.view.graph;
        let has_one = |node: NodeId| {
            let mut choosers = graph.heads(node).map(chooser);
            graph.is_directed(node)
                || choosers.next().is_some_and(|first| first.is_some() && choosers.all(|other| other == first))
        };
        graph.widest_open_choice() == 0 || graph.reachable([self.root]).into_iter().all(has_one)
    }

    /// The steps that some actions of the type make in a run.
    pub fn steps(self, actions: &[Action]) -> Vec<Step> {
        self.queues.run_of(actions.iter().copied())
    }

    /// Whether a run of the projections is, for each participant, a beginning of what it does on one path.
    pub fn allows(self, run: &[Step], limits: &Limits) -> Limited<bool> {
        let system = self.projection.system(self.view, self.queues);
        let (mut observer, run) = (Observer::new(self.observed(), &system, limits), system.actions_of(run));
        observer.fits(self.observed().root, observer.parts(&run))
    }

    /// The participant of `clash` has come to its first side, and takes that for the second.
    fn acting_as_in_the_other(self, clash: &Clash) -> Counterexample {
        let (way, participant) = (&clash.sides[0].way, clash.participant);
        let outputs = clash.sides[1].duty.iter().map(|edge| edge.action.seen_by(participant));
        match outputs.clone().find(|action| action.head.is_active()) {
            Some(output) => self.sending(way, participant, output),
            None => Counterexample { run: self.steps(way), kind: Misstep::Waits },
        }
    }

    /// After `way`, `participant` turns to an `output` or a local action that it should not.
    fn sending(self, way: &[Action], participant: Symbol, output: Action) -> Counterexample {
        let (mut run, step) = (self.steps(way), output.done_by(participant));
        run.extend(self.queues.steps(step).next());
        // Without queues it happens if its receiver accepts it, and with queues if there is room.
        let input = Action { head: Head::Receive(participant), ..output };
        let is_accepted = |(state, _)| self.projection.graph.edge_like(state, input).is_some();
        let is_taken = output.head.is_local()
            || !self.queues.is_synchronous()
            || self.projection.after(step.receiver, way).is_some_and(is_accepted);
        if is_taken && self.queues.admit(&run) {
            return Counterexample { run, kind: Misstep::Strays(output) };
        }
        run.pop();
        Counterexample { run, kind: Misstep::Decides(output) }
    }

    /// The edges of the type at which `participant` may act next when its projection stands at `state`.
    pub fn duties(&self, participant: Symbol, state: NodeId) -> impl Iterator<Item = (NodeId, Edge)> {
        let edges = |&node: &NodeId| self.view.graph.edges(node).iter().map(move |&edge| (node, edge));
        self.projection
            .places(state)
            .iter()
            .flat_map(edges)
            .filter(move |(_, edge)| edge.action.head.involves(participant))
    }

    /// One of those at which it does `action`.
    fn place_of(self, participant: Symbol, state: NodeId, action: Action) -> Place {
        let is_it = |seen: Action| (seen.head, seen.label) == (action.head, action.label);
        let found = self.duties(participant, state).find(|(_, edge)| is_it(edge.action.seen_by(participant)));
        Some(found.expect("each edge of a projection comes from one of its type"))
    }
}

/// Who starts a step; nobody if it is a receive, whose message has been sent before.
fn chooser(head: Head) -> Option<Symbol> {
    head.actors().map(|[first, _]| first).filter(|&first| head.seen_by(first).is_active())
}
