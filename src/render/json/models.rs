//! The JSON of structures, domains, nets, transition systems and runs.

use serde::{Serialize, Serializer};

use crate::diagnostic::Outcome;
use crate::item::comparison::{Compared, holds_at_every_depth};
use crate::item::{BrokenClaim, Simulation};
use crate::model::domain::Domain;
use crate::model::isomorphism::{Comparison, Witness};
use crate::model::lts::{Lts, Transition};
use crate::model::net::{Net, PlaceId};
use crate::model::prime::PrimeStructure;
use crate::model::structure::Structure;
use crate::model::{Cut, Event, EventId, Label, Relations, Repeats};

#[derive(Serialize)]
struct EventEntry<'a> {
    id: EventId,
    label: &'a str,
    name: &'a str,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    cut: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    repeats: Option<Repeats>,
}

/// `"start"`, or an id.
impl Serialize for Repeats {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Repeats::Start => serializer.serialize_str("start"),
            Repeats::Event(id) => id.serialize(serializer),
        }
    }
}

fn event_entries<'a>(events: impl IntoIterator<Item = (EventId, &'a Event)>) -> Vec<EventEntry<'a>> {
    events
        .into_iter()
        .map(|(id, event)| EventEntry {
            id,
            label: &event.label,
            name: &event.name,
            cut: event.is_frontier,
            repeats: event.repeats,
        })
        .collect()
}

pub(crate) fn structure<'a>(
    name: &'a str,
    structure: &'a Cut<Structure>,
    relations: &'a Relations,
) -> impl Serialize + 'a {
    #[derive(Serialize)]
    struct Rule<'a> {
        set: &'a [EventId],
        event: EventId,
    }
    #[derive(Serialize)]
    struct Document<'a> {
        name: &'a str,
        kind: &'a str,
        exact: bool,
        depth: Option<usize>,
        events: Vec<EventEntry<'a>>,
        flow: &'a [(EventId, EventId)],
        conflict: &'a [(EventId, EventId)],
        #[serde(skip_serializing_if = "Option::is_none")]
        bundles: Option<Vec<Rule<'a>>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        enablings: Option<Vec<Rule<'a>>>,
    }
    let listed = |rules: &'a [(Vec<EventId>, EventId)]| {
        Some(rules.iter().map(|(set, event)| Rule { set, event: *event }).collect())
    };
    let (bundles, enablings) = match &structure.value {
        Structure::Bundle(structure) => (listed(&structure.rules), None),
        Structure::Stable(structure) => (None, listed(&structure.rules)),
        _ => (None, None),
    };
    let (&Cut { exact, depth, .. }, Relations { flow, conflict }) = (structure, relations);
    let events = event_entries(structure.value.events().iter().enumerate());
    Document { name, kind: structure.value.kind().keyword(), exact, depth, events, flow, conflict, bundles, enablings }
}

pub(crate) fn count(count: &Cut<u64>) -> impl Serialize {
    #[derive(Serialize)]
    struct Document {
        exact: bool,
        depth: Option<usize>,
        count: u64,
    }
    Document { exact: count.exact, depth: count.depth, count: count.value }
}

pub(crate) fn domain<'a>(domain: &'a Cut<Domain>, sequences: Option<&'a [Vec<EventId>]>) -> impl Serialize + 'a {
    #[derive(Serialize)]
    struct Document<'a> {
        exact: bool,
        depth: Option<usize>,
        count: usize,
        configurations: &'a [Vec<EventId>],
        events: Vec<EventEntry<'a>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        sequences: Option<&'a [Vec<EventId>]>,
    }
    let Domain { events, configurations } = &domain.value;
    let events = event_entries(events.iter().map(|(id, event)| (*id, event)));
    Document {
        exact: domain.exact,
        depth: domain.depth,
        count: configurations.len(),
        configurations,
        events,
        sequences,
    }
}

pub(crate) fn comparison(compared: &Cut<Compared>) -> impl Serialize {
    #[derive(Serialize)]
    struct Pair<'a> {
        label: &'a str,
        causes: &'a [EventId],
        image: EventId,
    }
    #[derive(Serialize)]
    struct Document<'a> {
        isomorphic: bool,
        exact: bool,
        depth: Option<usize>,
        every_depth: bool,
        primes: [usize; 2],
        embeds: bool,
        names: &'a [String; 2],
        map: Option<Vec<Pair<'a>>>,
        witness: Option<WitnessEntry<'a>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        same_configurations: Option<bool>,
    }
    #[derive(Serialize)]
    struct WitnessEntry<'a> {
        kind: &'a str,
        only: Option<&'a str>,
        run: &'a [Label],
        message: Option<String>,
    }
    let Compared { names, primes, verdict, is_same, .. } = &compared.value;
    let first = &primes[0].structure;
    let pair = |(prime, &image): (usize, &EventId)| Pair {
        label: &first.events[prime].label,
        causes: &first.causes[prime],
        image,
    };
    let witness = compared.value.witness().map(|witness| {
        let (kind, side, run) = match witness {
            Witness::Run(side, run) => ("run", Some(side), &run[..]),
            Witness::Causality(side, run) => ("causality", Some(side), &run[..]),
            Witness::Multiplicity(_, run) => ("multiplicity", None, &run[..]),
            Witness::Branching => ("branching", None, &[][..]),
        };
        let only = side.map(|&side| names[side as usize].as_str());
        WitnessEntry { kind, only, run, message: compared.value.reason() }
    });
    Document {
        isomorphic: compared.value.is_isomorphic(),
        exact: compared.exact,
        depth: compared.depth,
        every_depth: holds_at_every_depth(compared),
        primes: primes.each_ref().map(|primes| primes.structure.events.len()),
        embeds: compared.value.is_isomorphic() || matches!(verdict, Comparison::Embeds(..)),
        names,
        map: compared.value.map().map(|map| map.iter().enumerate().map(pair).collect()),
        witness,
        same_configurations: *is_same,
    }
}

pub(crate) fn net<'a>(name: &'a str, net: &'a Cut<Net>) -> impl Serialize + 'a {
    #[derive(Serialize)]
    struct Place<'a> {
        id: PlaceId,
        name: &'a str,
        tokens: u32,
    }
    #[derive(Serialize)]
    struct Transition<'a> {
        #[serde(flatten)]
        event: EventEntry<'a>,
        pre: &'a [PlaceId],
        post: &'a [PlaceId],
        #[serde(skip_serializing_if = "Option::is_none")]
        pre_weights: Option<Vec<u32>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        post_weights: Option<Vec<u32>>,
    }
    #[derive(Serialize)]
    struct Document<'a> {
        name: &'a str,
        kind: &'a str,
        exact: bool,
        depth: Option<usize>,
        places: Vec<Place<'a>>,
        transitions: Vec<Transition<'a>>,
    }
    let Net { places, transitions, .. } = &net.value;
    let places =
        places.iter().enumerate().map(|(id, place)| Place { id, name: &place.name, tokens: place.tokens }).collect();
    let events = event_entries(transitions.iter().map(|transition| &transition.event).enumerate());
    let transitions = events
        .into_iter()
        .zip(transitions)
        .map(|(event, found)| Transition {
            event,
            pre: &found.pre,
            post: &found.post,
            pre_weights: found.weighted_place().map(|_| found.takes().map(|arc| arc.1).collect()),
            post_weights: found.weighted_place().map(|_| found.gives().map(|arc| arc.1).collect()),
        })
        .collect();
    Document { name, kind: "net", exact: net.exact, depth: net.depth, places, transitions }
}

pub(crate) fn lts(lts: &Lts) -> impl Serialize {
    #[derive(Serialize)]
    struct State<'a> {
        id: usize,
        name: &'a str,
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        idle: bool,
    }
    #[derive(Serialize)]
    struct Document<'a> {
        initial: usize,
        states: Vec<State<'a>>,
        transitions: &'a [Transition],
    }
    Document {
        initial: 0,
        states: lts
            .states
            .iter()
            .enumerate()
            .map(|(id, name)| State { id, name, idle: lts.idle.contains(&id) })
            .collect(),
        transitions: &lts.transitions,
    }
}

/// A run that has taken `steps`. It is `ok` if those were all that it was given.
pub(crate) fn run<'a>(ok: bool, steps: &'a [String], simulation: &dyn Simulation) -> Outcome<impl Serialize + use<'a>> {
    #[derive(Serialize)]
    struct Document<'a> {
        ok: bool,
        steps: &'a [String],
        state: String,
        enabled: Vec<String>,
        #[serde(serialize_with = "partial_order")]
        order: PrimeStructure,
        remarks: Vec<String>,
        broken_claims: Vec<Broken>,
    }
    #[derive(Serialize)]
    struct Broken {
        name: String,
        after: usize,
    }
    let broken = |claim: BrokenClaim| Broken { name: claim.heading.name, after: claim.length };
    Ok(Document {
        ok,
        steps,
        state: simulation.state()?,
        enabled: simulation.enabled()?,
        order: simulation.order()?,
        remarks: simulation.remarks()?,
        broken_claims: simulation.broken_claims()?.into_iter().map(broken).collect(),
    })
}

fn partial_order<S: Serializer>(order: &PrimeStructure, serializer: S) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Order<'a> {
        events: Vec<EventEntry<'a>>,
        flow: Vec<(EventId, EventId)>,
    }
    let events = event_entries(order.events.iter().enumerate());
    Order { events, flow: order.flow_pairs().collect() }.serialize(serializer)
}
