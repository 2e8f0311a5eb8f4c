//! The flow event structure of a network (Definitions 4.5 to 4.10).
//!
//! Without queues an event is a pair of located events whose dealings with each other are dual. In
//! `p[ q!{ a, b }; r!c ] || q[ p?{ a, b } ] || r[ p?c ]` the input `r :: p?c` is half of two events, one for each
//! history of `p`. With queues each located event is an event by itself, caused by its prefixes and by the turns that
//! it needs of the other end. A local action is always an event by itself, and needs no turn.

use rustc_hash::FxHashMap;

use super::blocked::needing_a_block;
use super::dialogues::{Dialogue, Dialogues, Turn};
use super::labels::Labels;
use super::located::Forest;
use super::pairing::{grow_towards_events, longest_history};
use crate::item::Request;
use crate::limit::{Limited, Limits, attempt, budget};
use crate::model::flow::FlowStructure;
use crate::model::{Cut, Event, EventId, Label};
use crate::session::program::Head;
use crate::session::steps::System;

/// The events of a network without their relations, which are quadratic in size but follow from the located events.
pub(crate) struct NetworkEvents<'a> {
    system: &'a System<'a>,
    pub(super) forest: Forest<'a>,
    /// The sender's and the receiver's half of each event; with queues or of a local action, its one located event twice.
    pub(super) halves: Vec<[usize; 2]>,
    /// With queues, the located events that need a turn of the other end, each with those that take it.
    needs: Vec<(usize, Vec<usize>)>,
    /// The numbers of each located event and its extensions in a walk of the forest.
    pub(super) extent: Vec<std::ops::Range<usize>>,
}

/// Whether the network is known to have finitely many events.
pub(crate) fn is_finite(system: &System, limits: &Limits) -> Limited<bool> {
    Ok(!system.view.graph.is_recursive(system.roots()) || longest_half(system, limits)?.is_some())
}

/// A number of actions that no half of an event of a recursive network exceeds. With queues there is none, since every
/// history is an event. If a limit hides it, the events are cut at a depth as if there were none, and say so.
fn longest_half(system: &System, limits: &Limits) -> Limited<Option<usize>> {
    Ok(if system.queues.is_synchronous() { attempt(longest_history(system, limits))?.unwrap_or(None) } else { None })
}

/// The events made of each participant's first `request.depth` actions.
pub(crate) fn events<'a>(system: &'a System, request: &'a Request) -> Limited<Cut<NetworkEvents<'a>>> {
    let limits = &request.limits;
    let is_recursive = system.view.graph.is_recursive(system.roots());
    let longest = std::cell::LazyCell::new(|| longest_half(system, limits));
    let depth = if is_recursive && request.depth.is_none() { (*longest)? } else { request.depth }.unwrap_or(usize::MAX);
    // Growing every history is quickest while they are few. A server in a loop has far more than its clients can meet.
    let mut forest = Forest::new(
        system.view,
        system.roots(),
        limits.meter(budget::stored("events of the processes").share(20)).plus(system.view.graph.len()),
    );
    let is_whole = match attempt(forest.grow(depth))? {
        Ok(is_whole) => is_whole,
        Err(_) => {
            forest = Forest::new(system.view, system.roots(), limits.meter(budget::stored("events of the processes")));
            if system.queues.is_synchronous() {
                grow_towards_events(system, &mut forest, depth, limits)?;
                depth == usize::MAX
            } else {
                forest.grow(depth)?
            }
        }
    };
    let exact = is_whole || (*longest)?.is_some_and(|longest| longest <= depth);
    let mut found = NetworkEvents {
        system,
        extent: vec![0..0; forest.entries.len()],
        forest,
        halves: Vec::new(),
        needs: Vec::new(),
    };
    found.find_events(limits)?;
    Ok(Cut { value: found, exact, depth: request.depth })
}

impl NetworkEvents<'_> {
    pub fn len(&self) -> usize {
        self.halves.len()
    }

    /// Orders located events by their length and then as they are written, in whichever order they were grown.
    pub(super) fn rank(&self, located: usize) -> (usize, usize) {
        (self.forest.entries[located].length, self.extent[located].start)
    }

    /// Walks the forest, numbering its entries, and returns the located events that take each turn. Those of local actions
    /// take none, and become events here.
    fn walk(&mut self, dialogues: &mut Dialogues) -> FxHashMap<Turn, Vec<usize>> {
        enum Visit {
            Enter(usize),
            /// With the thread that it has extended, and how far that had come before.
            Leave(usize, Head, Option<Dialogue>),
        }
        let (mut takers, mut threads, mut number) = (FxHashMap::<_, Vec<_>>::default(), FxHashMap::default(), 0);
        let mut pending: Vec<_> = (0..self.system.members.len()).rev().map(Visit::Enter).collect();
        while let Some(visit) = pending.pop() {
            match visit {
                Visit::Leave(located, thread, earlier) => {
                    threads.insert(thread, earlier);
                    self.extent[located].end = number;
                }
                Visit::Enter(located) => {
                    self.extent[located].start = number;
                    number += 1;
                    if self.forest.entries[located].length > 0 {
                        let (action, member) = (self.forest.edge(located).action, self.forest.entries[located].member);
                        let thread = dialogues.thread(action.head);
                        let earlier = threads.get(&thread).copied().flatten();
                        if let Some(turn) = dialogues.extend(earlier, self.system.name(member), action) {
                            takers.entry(turn).or_default().push(located);
                            threads.insert(thread, Some(turn.dialogue));
                        } else {
                            self.halves.push([located; 2]);
                        }
                        pending.push(Visit::Leave(located, thread, earlier));
                    }
                    pending.extend(self.forest.children(located).rev().map(Visit::Enter));
                }
            }
        }
        takers
    }

    /// Makes the events: without queues of a send and a receive that end one dialogue, and with queues of each alone.
    fn find_events(&mut self, limits: &Limits) -> Limited<()> {
        let mut dialogues = Dialogues::new(self.system);
        let takers = self.walk(&mut dialogues);
        let (mut count, mut pairs) = (limits.meter(budget::EVENTS), limits.meter(budget::RELATIONS));
        count.add(self.halves.len())?;
        let (mut halves, action) =
            (std::mem::take(&mut self.halves), |located: usize| self.forest.edge(located).action);
        let has_queues = !self.system.queues.is_synchronous();
        for (&turn, own) in &takers {
            let need = if has_queues || !turn.is_send { dialogues.need(turn) } else { None };
            let givers = need.and_then(|need| takers.get(&need)).map_or(&[][..], Vec::as_slice);
            let fitting = |needing: usize| {
                let dialogues = &dialogues;
                givers.iter().copied().filter(move |&giver| dialogues.fits(action(needing), action(giver)))
            };
            if !has_queues {
                count.add(own.len() * givers.len())?;
                halves.extend(own.iter().flat_map(|&input| fitting(input).map(move |output| [output, input])));
                continue;
            }
            count.add(own.len())?;
            halves.extend(own.iter().map(|&located| [located; 2]));
            if need.is_some() {
                pairs.add(own.len() * givers.len())?;
                self.needs.extend(own.iter().map(|&located| (located, fitting(located).collect())));
            }
        }
        halves.sort_by_key(|halves| {
            let [output, input] = halves.map(|half| self.rank(half));
            (output.0 + input.0, output, input)
        });
        self.halves = halves;
        Ok(())
    }

    /// Without queues, Definition 4.10, with the blocked events that repair it unless `request.is_literal`.
    pub fn structure(&self, exact: bool, request: &Request) -> Limited<FlowStructure> {
        let mut structure = self.relate(&[], exact, request)?;
        if !self.system.queues.is_synchronous() {
            let ids: FxHashMap<_, _> = self.halves.iter().map(|halves| halves[0]).zip(0..).collect();
            for (located, givers) in &self.needs {
                if givers.is_empty() {
                    structure.add_conflict(ids[located], ids[located]);
                }
                for giver in givers {
                    structure.add_flow(ids[giver], ids[located]);
                }
            }
            return Ok(structure);
        }
        let blocked = if request.is_literal { Vec::new() } else { needing_a_block(self, &structure, &request.limits)? };
        if blocked.is_empty() { Ok(structure) } else { self.relate(&blocked, exact, request) }
    }

    /// The relations within each participant, of the events and then of the located events that are `blocked`.
    fn relate(&self, blocked: &[usize], exact: bool, request: &Request) -> Limited<FlowStructure> {
        FlowStructure::meter(&request.limits).add(self.len() + blocked.len())?;
        let labels = Labels::new(self.system.view.names);
        let event = |&halves: &[usize; 2]| {
            let is_frontier = !exact && halves.iter().any(|&half| self.forest.is_frontier(half, request.depth));
            Event { is_frontier, ..event_of(self.system, &self.forest, &labels, halves, request) }
        };
        let alone = blocked.iter().map(|&located| [located; 2]);
        let blocked_events = alone.clone().map(|halves| event_of(self.system, &self.forest, &labels, halves, request));
        let mut structure =
            FlowStructure::new(self.halves.iter().map(event).chain(blocked_events).collect(), &request.limits)?;
        let is_blocked = |event: EventId| event >= self.len();
        let mut by_member = vec![Vec::new(); self.system.members.len()];
        for (event, halves) in self.halves.iter().copied().chain(alone).enumerate() {
            for &half in distinct(&halves) {
                by_member[self.forest.entries[half].member].push((self.extent[half].clone(), event));
            }
            if is_blocked(event) {
                structure.add_conflict(event, event);
            }
        }
        for mut held in by_member {
            // In the order of the walk, a half is followed by its equals, its extensions, and then its rivals.
            held.sort_by_key(|(extent, event)| (extent.start, *event));
            for (index, (extent, one)) in held.iter().enumerate() {
                for (later, other) in &held[index + 1..] {
                    if later.start == extent.start || later.start >= extent.end {
                        structure.add_conflict(*one, *other);
                    } else if !is_blocked(*other) {
                        structure.add_flow(*one, *other);
                    }
                }
            }
        }
        Ok(structure)
    }
}

/// The event made of a sender's and a receiver's half. One located event twice is a local action, or else a send or a
/// receive if there are queues, and a blocked event if there are none.
pub(super) fn event_of(
    system: &System,
    forest: &Forest,
    labels: &Labels,
    halves: [usize; 2],
    request: &Request,
) -> Event {
    let (names, action, halves) = (system.view.names, forest.edge(halves[0]).action, distinct(&halves));
    let owner = |half: usize| system.name(forest.entries[half].member);
    let label: Label = match halves {
        [sender, _] => labels.of(action.done_by(owner(*sender))),
        _ if system.queues.is_synchronous() && !action.head.is_local() => {
            format!("{}::{}", names.name(owner(halves[0])), system.view.action(action)).into()
        }
        _ => labels.of(action.half_by(owner(halves[0]))),
    };
    let mut event = Event::labelled(label);
    if request.is_named {
        let located: Vec<_> = halves
            .iter()
            .map(|&half| format!("{} :: {}", names.name(owner(half)), forest.name(half, request)))
            .collect();
        event.name = if halves.len() == 2 { format!("{{{}}}", located.join(", ")) } else { located.concat() };
        event.spans = halves.iter().map(|&half| forest.edge(half).span).collect();
    }
    event
}

fn distinct(halves: &[usize; 2]) -> &[usize] {
    if halves[0] == halves[1] { &halves[..1] } else { halves }
}
