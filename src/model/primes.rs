//! The complete primes of a flow event structure's domain (Boudol and Castellani 1991, RR-1482, sections 2.1 and 2.3).
//!
//! A complete prime is an event together with one of its possible histories. With `a # b`, `a < c` and `b < c` there
//! are four: `{a}`, `{b}`, `{a, c}` and `{b, c}`. They are built from the primes of the causes, so the work follows
//! their number and not that of the configurations.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::flow::FlowStructure;
use super::prime::PrimeStructure;
use super::{Cut, EventId};
use crate::limit::{Limited, Limits, Meter, deeper};

/// The prime event structure that has the same domain as some other structure.
#[derive(Clone, Debug, Default)]
pub(crate) struct Primes {
    pub structure: PrimeStructure,
    /// For each prime, the event of the other structure at its top.
    pub origin: Vec<EventId>,
}

impl From<PrimeStructure> for Primes {
    /// The primes of a prime structure are its events.
    fn from(structure: PrimeStructure) -> Primes {
        Primes { origin: (0..structure.events.len()).collect(), structure }
    }
}

/// The primes whose longest causal chain has at most `depth` events.
pub(crate) fn complete_primes(flow: &FlowStructure, depth: Option<usize>, limits: &Limits) -> Limited<Cut<Primes>> {
    let size = flow.events.len();
    let mut effects = vec![FixedBitSet::with_capacity(size); size];
    flow.flow_pairs().for_each(|(cause, effect)| effects[cause].insert(effect));
    let mut search = Search {
        flow,
        depth: depth.unwrap_or(usize::MAX),
        found: Cut { value: Primes::default(), exact: true, depth },
        pasts: Vec::new(),
        heights: Vec::new(),
        usable: vec![Vec::new(); size],
        seen: FxHashSet::default(),
        count: limits.stored("complete primes"),
        memory: limits.memory("words of memory for complete primes"),
        steps: limits.steps("steps in the search for complete primes"),
    };
    let nothing = Past { events: FixedBitSet::with_capacity(size), excluded: FixedBitSet::with_capacity(size) };
    for event in (0..size).filter(|&event| flow.causes(event).is_clear() && !flow.is_blocked(event)) {
        search.add(event, &nothing, &[])?;
    }
    // Each prime is found when the last of its causes' primes becomes usable.
    let mut newest = 0;
    while let Some(past) = search.pasts.get(newest).cloned() {
        let top = search.found.value.origin[newest];
        search.usable[top].push(newest);
        for effect in effects[top].difference(&past.excluded).filter(|&effect| !flow.is_blocked(effect)) {
            if !past.events.contains(effect) {
                search.complete(effect, &past, &mut vec![newest])?;
            }
        }
        newest += 1;
    }
    search.add_minimal_conflicts()?;
    Ok(search.found)
}

/// A configuration, and the events in conflict with it.
#[derive(Clone)]
struct Past {
    events: FixedBitSet,
    excluded: FixedBitSet,
}

struct Search<'a> {
    flow: &'a FlowStructure,
    depth: usize,
    found: Cut<Primes>,
    pasts: Vec<Past>,
    heights: Vec<usize>,
    /// For each event, its primes that may serve as causes so far.
    usable: Vec<Vec<EventId>>,
    seen: FxHashSet<(EventId, Vec<EventId>)>,
    count: Meter<'a>,
    memory: Meter<'a>,
    steps: Meter<'a>,
}

impl Search<'_> {
    /// The cost of one operation on a set of events.
    fn words(&self) -> usize {
        1 + self.flow.events.len() / 256
    }

    /// Adds primes to `chosen`, whose union is `past`, in every way that gives `event` a complete set of causes.
    fn complete(&mut self, event: EventId, past: &Past, chosen: &mut Vec<EventId>) -> Limited<()> {
        let flow = self.flow;
        self.steps.add(8 * self.words())?;
        let suppliers = |cause: EventId| {
            let rivals = flow.conflicts(cause).intersection(flow.causes(event)).filter(move |&rival| rival != cause);
            std::iter::once(cause).chain(rivals).filter(|&supplier| !past.excluded.contains(supplier))
        };
        // A cause that nothing can supply ends the search before the costlier look at all of them.
        let last_absent = flow.causes(event).difference(&past.events).next_back();
        let can_be_supplied = |cause| suppliers(cause).any(|supplier| !self.usable[supplier].is_empty());
        if last_absent.is_some_and(|cause| !can_be_supplied(cause)) {
            return Ok(());
        }
        self.steps.add(flow.causes(event).intersection_count(&past.events) * self.words())?;
        let Some(missing) = flow.missing_causes(&past.events, event).maximum() else {
            return self.add(event, past, chosen);
        };
        for supplier in suppliers(missing) {
            for index in 0..self.usable[supplier].len() {
                self.steps.add(self.words())?;
                let prime = self.usable[supplier][index];
                let Past { events, excluded } = &self.pasts[prime];
                if events.is_disjoint(&past.excluded) && !excluded.contains(event) && !events.contains(event) {
                    let larger = Past { events: events | &past.events, excluded: excluded | &past.excluded };
                    chosen.push(prime);
                    deeper(|| self.complete(event, &larger, chosen))?;
                    chosen.pop();
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, event: EventId, past: &Past, chosen: &[EventId]) -> Limited<()> {
        self.steps.add(chosen.len() * chosen.len())?;
        let primes = &mut self.found.value;
        let is_below =
            |low: EventId, high: EventId| low != high && self.pasts[high].events.contains(primes.origin[low]);
        let mut covered: Vec<_> =
            chosen.iter().copied().filter(|&low| !chosen.iter().any(|&high| is_below(low, high))).collect();
        covered.sort_unstable();
        let height = 1 + covered.iter().map(|&cause| self.heights[cause]).max().unwrap_or(0);
        if height > self.depth {
            self.found.exact = false;
            covered.iter().for_each(|&cause| primes.structure.events[cause].is_frontier = true);
        } else if self.seen.insert((event, covered.clone())) {
            self.count.tick()?;
            self.memory.add(self.flow.events.len() / 32 + self.flow.events[event].name.len() / 8)?;
            let mut past = past.clone();
            past.events.insert(event);
            past.excluded.union_with(self.flow.conflicts(event));
            self.pasts.push(past);
            self.heights.push(height);
            primes.structure.push(self.flow.events[event].clone(), covered);
            primes.origin.push(event);
        }
        Ok(())
    }

    /// Two primes are in minimal conflict when their tops are the only pair in conflict.
    fn add_minimal_conflicts(&mut self) -> Limited<()> {
        let words = self.words();
        let Primes { structure, origin } = &mut self.found.value;
        let only_top = |one: &Past, other: &Past| one.events.intersection_count(&other.excluded) == 1;
        for (one, &top) in origin.iter().enumerate() {
            let mut rivals = self.flow.conflicts(top).clone();
            structure.causes[one].iter().for_each(|&cause| rivals.difference_with(&self.pasts[cause].excluded));
            for &other in rivals.ones().flat_map(|rival| &self.usable[rival]).filter(|&&other| one < other) {
                self.steps.add(words)?;
                if only_top(&self.pasts[one], &self.pasts[other]) && only_top(&self.pasts[other], &self.pasts[one]) {
                    self.memory.add(8)?;
                    structure.choices.push(vec![one, other]);
                }
            }
        }
        Ok(())
    }
}

#[test]
fn the_primes_have_the_configurations_of_their_structure() {
    let (mut random, limits) = (fastrand::Rng::with_seed(2), Limits::default());
    for _ in 0..3000 {
        let flow = FlowStructure::random(&mut random);
        let primes = complete_primes(&flow, None, &limits).unwrap().value;
        let domain = super::domain::Domain::of_primes(&primes, &limits).unwrap();
        assert_eq!(super::domain::count(&primes.structure, &limits), Ok(domain.configurations.len() as u64));
        let mut listed = domain.configurations;
        listed.sort();
        assert_eq!(listed, Vec::from_iter(flow.configurations()), "{flow:?}");
    }
}
