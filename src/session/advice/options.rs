//! The nearest options under which a type that is rejected would be accepted.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::least_for_type;
use crate::limit::{Limited, Limits, attempt};
use crate::session::check::projection::Clash;
use crate::session::check::{Checker, Counterexample, Flaw, Projected, Violation};
use crate::session::program::{Global, Idle, Merge, NodeId, Queues, Symbol, View};
use crate::session::steps::{Jam, JamKind};

/// Trying other options may meet this many states for each node of a type, and a few in any case.
const SECOND_OPINION: [usize; 2] = [64, 20_000];

/// A checker, with the advice on the types that it has rejected. Many declarations may fail for one of those.
pub(crate) struct Adviser {
    pub checker: Checker,
    known: Mutex<FxHashMap<Global, Arc<Advice>>>,
}

#[derive(Default)]
pub(crate) struct Advice {
    pub remedy: Option<Remedy>,
    /// Clashes that go wrong even under `merge = complete`, with what comes of them.
    pub counterexamples: Vec<(Box<Clash>, Counterexample)>,
}

pub(crate) struct Remedy {
    pub merge: Merge,
    pub queues: Queues,
    /// All who must be left idle, if that is what it takes.
    pub idle: Vec<Symbol>,
    /// Whether a loop can still keep someone waiting.
    pub has_waits: bool,
}

impl Adviser {
    pub fn new(checker: Checker) -> Adviser {
        Adviser { checker, known: Mutex::default() }
    }

    /// The advice on a type of the program. One that is accepted needs none.
    pub fn on(&self, projected: &Projected, limits: &Limits) -> Limited<Arc<Advice>> {
        if projected.is_accepted() {
            return Ok(Arc::default());
        }
        let known = || self.known.lock().expect("nothing panics while it holds the lock");
        let earlier = known().get(&projected.global).cloned();
        let advice =
            earlier.map_or_else(|| advise(self.checker.program.view(), projected, limits).map(Arc::new), Ok)?;
        known().insert(projected.global, advice.clone());
        Ok(advice)
    }
}

fn advise(view: View, projected: &Projected, limits: &Limits) -> Limited<Advice> {
    let own @ Global { root, queues, .. } = projected.global;
    let mut candidates = match (&projected.flaws[0], own.merge) {
        (Flaw::Jam(Jam { kind: JamKind::NoQueues(_) | JamKind::Full(..), .. }), merge) => {
            vec![(merge, Queues::Unbounded)]
        }
        (Flaw::Jam(_) | Flaw::Overlap(_), _) => Vec::new(),
        (_, Merge::Plain) => vec![(Merge::Full, queues), (Merge::Complete, queues), (Merge::Complete, Queues::None)],
        _ => vec![(Merge::Complete, queues), (Merge::Complete, Queues::None)],
    };
    candidates.dedup();
    if let Some(capacity) = queues.capacity().filter(|_| projected.flaws.iter().any(is_a_fault)) {
        // More room lets those go on who wait to send. It comes before giving up the queues.
        let place = candidates.partition_point(|other| other.1 == queues);
        let longer = [Queues::Bounded(capacity.saturating_add(1)), Queues::Unbounded];
        candidates.splice(place..place, longer.map(|queues| (Merge::Complete, queues)));
    }
    let mut candidates = Vec::from_iter(candidates.into_iter().map(|(merge, queues)| Global { merge, queues, ..own }));
    if projected.flaws.iter().any(leaves_someone_untold) {
        // Giving up the queues comes last.
        let place = candidates.partition_point(|other| other.queues == queues);
        candidates.insert(place, Global { merge: Merge::Complete, idle: Idle::Everyone, ..own });
    }
    let short = limits.at_most(SECOND_OPINION[0] * view.graph.reachable([root]).len() + SECOND_OPINION[1]);
    let mut advice = Advice::default();
    for options @ Global { merge, queues, idle, .. } in candidates.into_iter().filter(|&options| options != own) {
        let limits = if merge == Merge::Full { limits } else { &short };
        let Ok(other) = attempt(Projected::new(view, options, limits))? else { continue };
        if other.is_accepted() {
            let least = if queues.is_unbounded() && queues != own.queues {
                least_for_type(view, &other, limits)?
            } else {
                None
            };
            let has_waits = other.flaws.iter().any(|flaw| matches!(flaw, Flaw::Wait(_)));
            let idle = other.projection.left_idle().filter(|_| idle != own.idle).collect();
            advice.remedy = Some(Remedy { merge, queues: least.unwrap_or(queues), idle, has_waits });
            break;
        }
        for flaw in other.flaws.into_iter().filter(|_| (queues, idle) == (own.queues, own.idle)) {
            if let Flaw::Violation(Violation::Confusion(clash, Some(example))) = flaw {
                advice.counterexamples.push((clash, example));
            }
        }
    }
    Ok(advice)
}

fn is_a_fault(flaw: &Flaw) -> bool {
    matches!(flaw, Flaw::Violation(Violation::Fault(..)))
}

/// Whether it is about someone who has nothing more to do in one branch, and cannot know that.
fn leaves_someone_untold(flaw: &Flaw) -> bool {
    matches!(flaw, Flaw::Violation(Violation::Confusion(clash, _)) if clash.sides.iter().any(|side| side.node == NodeId::END))
}
