//! Compares the domains of two items, each derived from that item alone.

use std::sync::Arc;

use super::depth::{deepest, suggest_depth};
use super::{Item, Request, View};
use crate::diagnostic::{Outcome, words};
use crate::model::isomorphism::{self, Comparison, Labels, Side, Witness};
use crate::model::primes::Primes;
use crate::model::{Cut, EventId};

#[derive(Debug)]
pub(crate) struct Compared {
    pub names: [String; 2],
    pub primes: [Primes; 2],
    pub verdict: Comparison,
}

pub(crate) fn compare(items: [&dyn Item; 2], labels: Labels, request: &Request) -> Outcome<Cut<Compared>> {
    let build = |request: &Request| {
        let (first, second) = (items[0].primes(request)?, items[1].primes(request)?);
        let verdict = isomorphism::compare([&first.value.structure, &second.value.structure], labels, &request.limits)?;
        let names = items.map(|item| item.heading().name.clone());
        Ok(Cut {
            exact: first.exact && second.exact,
            depth: request.depth,
            value: Compared { names, primes: [first.value, second.value], verdict },
        })
    };
    if request.depth.is_some() {
        return suggest_depth(build(request));
    }
    let finite = match (items[0].is_finite(View::Runs, request)?, items[1].is_finite(View::Runs, request)?) {
        (true, true) => return suggest_depth(build(request)),
        (false, false) => return deepest(request, build, |_| true),
        (first, _) => items[usize::from(!first)],
    };
    // One step beyond the finite side settles the question for good.
    let beyond =
        |primes: Cut<Primes>| build(&Request { depth: Some(primes.value.structure.height() + 1), ..request.clone() });
    suggest_depth(finite.primes(request).and_then(beyond))
}

impl Compared {
    /// The image of each prime of the first side, if its domain is or embeds in the second.
    pub fn map(&self) -> Option<&[EventId]> {
        match &self.verdict {
            Comparison::Isomorphic(map) | Comparison::Embeds(map, _) => Some(map),
            Comparison::Different(_) => None,
        }
    }

    pub fn is_isomorphic(&self) -> bool {
        matches!(self.verdict, Comparison::Isomorphic(_))
    }

    pub fn witness(&self) -> Option<&Witness> {
        match &self.verdict {
            Comparison::Isomorphic(_) => None,
            Comparison::Embeds(_, witness) | Comparison::Different(witness) => Some(witness),
        }
    }

    /// Further fields for JSON.
    pub fn facts(&self) -> serde_json::Map<String, serde_json::Value> {
        serde_json::Map::new()
    }

    /// The witness in words.
    pub fn reason(&self) -> Option<String> {
        let name = |side: Side| &self.names[side as usize];
        let run = |steps: &[Arc<str>]| words::abridged(steps, " ");
        Some(match self.witness()? {
            Witness::Run(side, steps) => format!("only {} has this run: {}", name(*side), run(steps)),
            Witness::Causality(side, steps) => {
                format!(
                    "only {} has an event with just this history, causally ordered in its way: {}",
                    name(*side),
                    run(steps)
                )
            }
            Witness::Multiplicity([first, second], steps) => {
                let ways = words::count(*first, "way");
                format!(
                    "{} has {ways} to do this, and {} has {second}: {}",
                    name(Side::First),
                    name(Side::Second),
                    run(steps)
                )
            }
            Witness::Branching => {
                "both have complete primes of the same shapes, but they branch differently".to_owned()
            }
        })
    }
}

/// The verdict in one line, and after a no its reason.
pub(crate) fn summary(compared: &Cut<Compared>) -> String {
    let Compared { names: [first, second], primes, verdict } = &compared.value;
    let [own, other] = primes.each_ref().map(|primes| primes.structure.events.len());
    let scope = match (compared.exact, compared.depth) {
        (false, Some(depth)) => format!(" up to depth {depth} (cut there)"),
        _ => String::new(),
    };
    let counts =
        format!("{first} has {}, {second} has {}", words::count(own, "complete prime"), words::number(other as u64));
    let verdict = match verdict {
        Comparison::Isomorphic(_) => {
            format!("isomorphic{scope}: {first} and {second} have {} each", words::count(own, "complete prime"))
        }
        Comparison::Embeds(..) => format!("embeds, not isomorphic{scope}: {counts}"),
        Comparison::Different(_) => format!("not isomorphic{scope}: {counts}"),
    };
    [Some(verdict), compared.value.reason()].into_iter().flatten().map(|line| line + "\n").collect()
}
