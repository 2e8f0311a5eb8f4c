//! What the script of the report reads from `data-model`.

use std::collections::BTreeSet;

use serde::Serialize;

use super::{Explorer, Machines};
use crate::diagnostic::Communication;
use crate::model::lts::Transition;
use crate::model::primes::Primes;
use crate::model::{Event, EventId, Repeats};
use crate::render::picture::comparison::frontier;
use crate::syntax::mpst::spell;

#[derive(Serialize)]
struct Model<'a> {
    sides: Vec<Side<'a>>,
    machines: Vec<Machine<'a>>,
}

#[derive(Serialize)]
struct Side<'a> {
    primes: Vec<Prime<'a>>,
    choices: &'a [Vec<EventId>],
}

#[derive(Serialize)]
struct Prime<'a> {
    /// The event of the picture at its top.
    event: EventId,
    label: &'a str,
    causes: &'a [EventId],
    spans: Vec<[u32; 2]>,
    cut: bool,
    repeats: Option<Repeats>,
    /// The sender, the receiver, the sign and the label, if it is a communication or a local action.
    step: Option<(&'a str, &'a str, char, &'a str)>,
}

#[derive(Serialize)]
struct Machine<'a> {
    name: String,
    /// As its picture calls them.
    states: Vec<String>,
    idle: &'a BTreeSet<usize>,
    transitions: &'a [Transition],
}

pub(super) fn json(explorer: &Explorer, machines: Option<&Machines>) -> String {
    let systems = machines.into_iter().flat_map(|machines| &machines.systems);
    let machines = systems.map(|(name, lts)| Machine {
        name: spell(name).into_owned(),
        states: (0..lts.states.len()).map(|state| lts.title(state)).collect(),
        idle: &lts.idle,
        transitions: &lts.transitions,
    });
    let model = Model { sides: explorer.primes.iter().map(side).collect(), machines: machines.collect() };
    serde_json::to_string(&model).expect("the model is plain data")
}

fn side(primes: &Primes) -> Side<'_> {
    let Primes { structure, origin } = primes;
    let prime = |(prime, cut): (usize, bool)| {
        let (Event { label, spans, repeats, .. }, causes) = (&structure.events[prime], &structure.causes[prime]);
        let spans = spans.iter().map(|span| [span.start, span.end]).collect();
        let step = label
            .communication()
            .map(|Communication { sender, receiver, label, phase }| (&**sender, &**receiver, phase.sign(), &**label));
        Prime { event: origin[prime], label, causes, spans, cut, repeats: *repeats, step }
    };
    Side { primes: frontier(primes).into_iter().enumerate().map(prime).collect(), choices: &structure.choices }
}
