//! The two conditions under which the projections follow a type whose choices each have one sender, after Li, Stutz, Wies
//! and Zufferey, "Complete multiparty session type projection with automata" (CAV 2023). They are exact for no queues
//! and for unbounded ones. In each state of a participant:
//!
//! - if it may send or act by itself, it does not also receive, and it has the same such actions wherever the type may stand;
//! - if it may receive from several senders, no message of one can arrive while the type has it wait for another.
//!
//! In `p -> q : { a; r -> p : x, b; r -> p : y }` both `r -> p` nodes are one state of `r`, with different outputs.

use super::availability::Availability;
use super::{Counterexample, Misstep, Protocol, Violation};
use crate::limit::{Limited, Limits, Meter, attempt, budget, cost};
use crate::session::check::projection::Tracer;
use crate::session::program::{Action, Head, Member, NodeId, Symbol};

pub(super) fn violations<'a>(
    protocol: Protocol<'a>,
    tracer: &mut Tracer,
    limits: &'a Limits,
) -> Limited<Vec<Violation>> {
    let (projection, mut found) = (protocol.projection, Vec::new());
    let (mut availability, mut steps) = (Availability::new(protocol, limits), limits.meter(budget::STEPS));
    for (index, &Member { name: participant, root, .. }) in projection.roles.iter().enumerate() {
        for state in projection.states(index).filter(|&state| projection.places(state).len() > 1) {
            let mut merged =
                MergedState { protocol, participant, root, state, tracer: &mut *tracer, found: &mut found };
            let outcome = if projection.graph.is_passive(state) {
                merged.receives_in_order(&mut availability)
            } else {
                merged.sends_alike(&mut steps)
            };
            // One violation makes the verdict; the limit then only ends the list.
            if let Err(exceeded) = attempt(outcome)? {
                return if found.is_empty() { Err(exceeded.into()) } else { Ok(found) };
            }
        }
    }
    Ok(found)
}

/// A state in which a participant does not know where the type stands.
struct MergedState<'d, 'a, 't> {
    protocol: Protocol<'a>,
    participant: Symbol,
    root: NodeId,
    state: NodeId,
    tracer: &'d mut Tracer<'t>,
    found: &'d mut Vec<Violation>,
}

impl MergedState<'_, '_, '_> {
    fn sends_alike(&mut self, steps: &mut Meter) -> Limited<()> {
        let (protocol, participant, state) = (self.protocol, self.participant, self.state);
        let global = protocol.view.graph;
        let offers = protocol.projection.graph.edges(state).iter().map(|edge| edge.action);
        let outputs: Vec<_> = offers.filter(|action| action.head.is_active()).collect();
        for &node in protocol.projection.places(state) {
            steps.add(cost::VISIT * global.edges(node).len())?;
            let own = || global.edges(node).iter().filter(|edge| edge.action.head.involves(participant));
            let seen = || own().map(|edge| edge.action.seen_by(participant));
            let Some(&first) = own().next() else { continue };
            if seen().filter(|action| action.head.is_active()).count() >= outputs.len()
                || !self.tracer.wants(participant)
            {
                continue;
            }
            steps.add(outputs.len() * global.edges(node).len())?;
            let is_missing = |output: &&Action| seen().all(|own| (own.head, own.label) != (output.head, output.label));
            let &output = outputs.iter().find(is_missing).expect("the node has fewer outputs than the state");
            let places = [Some((node, first)), protocol.place_of(participant, state, output)];
            if let Some(clash) = self.tracer.clash(participant, &self.history(), places)? {
                let example = protocol.sending(&clash.sides[0].way, participant, output);
                self.found.push(Violation::Confusion(Box::new(clash), Some(example)));
            }
        }
        Ok(())
    }

    fn receives_in_order(&mut self, availability: &mut Availability) -> Limited<()> {
        let (protocol, participant, state) = (self.protocol, self.participant, self.state);
        if protocol.projection.graph.is_directed(state) {
            return Ok(());
        }
        for place in protocol.duties(participant, state) {
            let due = place.1.action.head.seen_by(participant);
            for &sender in
                availability.senders(participant, place)?.iter().filter(|&&sender| Head::Receive(sender) != due)
            {
                if !self.tracer.wants(participant) {
                    return Ok(());
                }
                let inputs = protocol.projection.graph.edges(state);
                let Some((input, steps)) = availability.run(participant, place, sender, inputs)? else { continue };
                let places = [Some(place), protocol.place_of(participant, state, input.action)];
                if let Some(clash) = self.tracer.clash(participant, &self.history(), places)? {
                    let run = [protocol.steps(&clash.sides[0].way), steps].concat();
                    self.found.push(Violation::Confusion(
                        Box::new(clash),
                        Some(Counterexample { run, kind: Misstep::Strays(input.action) }),
                    ));
                }
            }
        }
        Ok(())
    }

    fn history(&self) -> Vec<Action> {
        self.protocol.projection.graph.actions_between(self.root, self.state)
    }
}
