//! The prime event structure of a global type (Definition 6.7).
//!
//! A global event is a pointed sequence up to permutation. That is determined by its last communication and by the
//! previous event of each of its two participants, so events are interned under that key while the type is walked. In
//! `p -> q : a; r -> s : b; r -> p : c` the third event has the first two as its causes, in either order.
//!
//! With queues an event is a half step. In place of a second participant's previous event, a receive has its send, and a
//! send has the receive that made room for it. A local action has neither.

use rustc_hash::{FxHashMap, FxHashSet};

use super::labels::Labels;
use super::rivals::{Footing, choices};
use super::{history_name, unfolding};
use crate::diagnostic::{Phase, Span};
use crate::graph::Heights;
use crate::item::Request;
use crate::limit::{Limited, Meter, budget, cost, deeper};
use crate::model::prime::PrimeStructure;
use crate::model::{Cut, Event, EventId};
use crate::session::check::projection::{Lookahead, Next, Role, Vertex};
use crate::session::program::{Edge, Head, NodeId, Queues, Step, Symbol, View};
use crate::session::steps::System;
use crate::store::{Identity, Register, Sequence, Sequences};

/// How many places in the source one event points at.
const MOST_SPANS: usize = 8;

/// `view` shows the graph of the type's paths.
pub(crate) fn structure(view: View, root: NodeId, queues: Queues, request: &Request) -> Limited<Cut<PrimeStructure>> {
    let limits = &request.limits;
    let lookahead = Lookahead::new(view.graph, root, limits)?;
    let numbered = &lookahead.numbered;
    let mut entries = vec![0_u8; numbered.vertices().len()];
    for target in numbered.edges().map(|edge| edge.1).chain([numbered.root()]) {
        entries[target.index()] = entries[target.index()].saturating_add(1);
    }
    let channels =
        if queues.is_synchronous() { FxHashMap::default() } else { channels(view, root, numbered.participants()) };
    let slots = numbered.roles().len() + 2 * channels.len();
    let mut walk = Walk {
        view,
        lookahead: &lookahead,
        queues,
        channels,
        depth: request.depth.unwrap_or(usize::MAX),
        slots: vec![0; slots],
        register: Register::new(slots),
        sequences: Sequences::default(),
        trail: Vec::new(),
        entered_at: vec![None; entries.len()],
        entries,
        visited: FxHashSet::default(),
        interned: FxHashMap::default(),
        footings: Vec::new(),
        heights: Heights::default(),
        labels: Labels::new(view.names),
        found: Cut { value: PrimeStructure::default(), exact: true, depth: request.depth },
        events: limits.meter(budget::EVENTS),
        states: limits.meter(budget::copies("paths through a global type")),
        memory: limits.meter(budget::MEMORY),
        steps: limits.meter(budget::STEPS),
    };
    walk.visit(numbered.root())?;
    let Walk { mut found, footings, .. } = walk;
    found.value.choices = choices(&footings, numbered.roles().len(), limits)?;
    Ok(named(found, request))
}

/// The same for a type in which the messages of a `par` can cross. No graph has all its paths, but it has been accepted,
/// so its `projections` have just its runs.
pub(crate) fn structure_of_runs(projections: &System, request: &Request) -> Limited<Cut<PrimeStructure>> {
    Ok(named(unfolding::structure(projections, request)?, request))
}

fn named(mut found: Cut<PrimeStructure>, request: &Request) -> Cut<PrimeStructure> {
    if request.is_named {
        for event in 0..found.value.events.len() {
            found.value.events[event].name = name(&found.value, event, request);
        }
    }
    found
}

/// `[p->q:a.q->r:b]`: one sequence of the event's class.
pub(super) fn name(structure: &PrimeStructure, event: EventId, request: &Request) -> String {
    let latest_first = structure.latest_first(event).map(|event| structure.events[event].label.to_string());
    format!("[{}]", history_name(latest_first, request))
}

/// The queues that the type uses, by their two ends.
fn channels(view: View, root: NodeId, participants: &[Symbol]) -> FxHashMap<[Symbol; 2], Channel> {
    let roles: FxHashMap<_, _> = participants.iter().copied().zip((0..).map(Role)).collect();
    let mut channels = FxHashMap::default();
    for ends in view.graph.reachable([root]).into_iter().flat_map(|node| view.graph.heads(node)).filter_map(Head::pair)
    {
        let first = participants.len() + 2 * channels.len();
        channels.entry(ends).or_insert(Channel {
            ends: ends.map(|name| roles[&name]),
            sends: first,
            receives: first + 1,
        });
    }
    channels
}

#[derive(Clone, Copy)]
struct Channel {
    ends: [Role; 2],
    /// The slots for the sends that have not been received, and for the receives whose room has not been used.
    sends: usize,
    receives: usize,
}

/// What a participant did last on the current path, or what a half step needs of the other end.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Last(u32);

impl Last {
    /// Nothing yet, or nothing that matters, because it never acts again.
    const NONE: Last = Last(0);
    /// Whatever comes after it lies beyond the depth.
    const SPENT: Last = Last(1);

    fn of(event: EventId) -> Last {
        Last(event as u32 + 2)
    }

    fn event(self) -> Option<EventId> {
        (self.0 as usize).checked_sub(2)
    }
}

/// A slot that has been set, what it held before, and the role whose events depend on it.
type Change = (usize, u32, Role);

struct Walk<'a> {
    view: View<'a>,
    lookahead: &'a Lookahead,
    queues: Queues,
    channels: FxHashMap<[Symbol; 2], Channel>,
    depth: usize,
    /// The [`Last`] of each role, and then the two sequences of each [`Channel`].
    slots: Vec<u32>,
    /// Holds `slots` once more, to recognise them.
    register: Register,
    sequences: Sequences<Last>,
    trail: Vec<Change>,
    /// For the vertices on the current path, the length of the trail when they were last entered.
    entered_at: Vec<Option<usize>>,
    /// How many edges enter each vertex; only where several do can a state come again.
    entries: Vec<u8>,
    visited: FxHashSet<(Vertex, Identity)>,
    interned: FxHashMap<(Step, [Last; 2]), EventId>,
    footings: Vec<Footing>,
    heights: Heights,
    labels: Labels<'a>,
    found: Cut<PrimeStructure>,
    events: Meter<'a>,
    states: Meter<'a>,
    steps: Meter<'a>,
    memory: Meter<'a>,
}

impl Walk<'_> {
    fn visit(&mut self, vertex: Vertex) -> Limited<()> {
        self.steps.add(cost::LOOKUP)?;
        if vertex == Vertex::END || (self.entries[vertex.index()] > 1 && self.is_known(vertex)?) {
            return Ok(());
        }
        let (numbered, mark) = (&self.lookahead.numbered, self.trail.len());
        let earlier = self.entered_at[vertex.index()].replace(mark);
        for (branch, &target) in numbered.targets(vertex).iter().enumerate() {
            if let Some(roles) = numbered.pair(vertex) {
                self.take(
                    &numbered.branches(self.view.graph, vertex)[branch],
                    roles,
                    self.lookahead.after(vertex, branch),
                )?;
            }
            deeper(|| self.visit(target))?;
            for (slot, value, _) in self.trail.drain(mark..).rev() {
                self.slots[slot] = value;
                self.register.set(slot, value);
            }
        }
        self.entered_at[vertex.index()] = earlier;
        Ok(())
    }

    /// Whether going on from `vertex` can bring nothing new: the walk has been there in this state, or it has come round
    /// a loop that has changed nothing but for those who are beyond the depth.
    fn is_known(&mut self, vertex: Vertex) -> Limited<bool> {
        if let Some(mark) = self.entered_at[vertex.index()] {
            let spent = self.trail[mark..].iter().take_while(|change| self.last(change.2) == Last::SPENT).count();
            self.steps.add(spent)?;
            if mark + spent == self.trail.len() {
                return Ok(true);
            }
        }
        if !self.visited.insert((vertex, self.register.identity())) {
            return Ok(true);
        }
        self.states.tick()?;
        self.memory.reach(self.register.words() + self.sequences.words())?;
        Ok(false)
    }

    /// Makes the events of `edge`, after which `nexts` come for its `roles`.
    fn take(&mut self, edge: &Edge, roles: [Role; 2], nexts: [Next; 2]) -> Limited<()> {
        for step in self.queues.steps(edge.action.step().expect("the branches of a choice are steps")) {
            if step.phase == Phase::Whole {
                let event = self.event(step, edge.span, roles, roles.map(|role| self.last(role)))?;
                for (role, next) in roles.into_iter().zip(nexts) {
                    self.advance(role, event, next);
                }
                continue;
            }
            if step.phase == Phase::Local {
                let event = self.event(step, edge.span, roles, [self.last(roles[0]), Last::NONE])?;
                self.advance(roles[0], event, nexts[0]);
                continue;
            }
            let (channel, side) = (self.channels[&step.participants()], usize::from(step.phase == Phase::Receive));
            let (actor, needed) = (channel.ends[side], self.need(channel, step.phase));
            let event = self.event(step, edge.span, [actor; 2], [self.last(actor), needed])?;
            self.advance(actor, event, nexts[side]);
            self.give(channel, step.phase, event);
        }
        Ok(())
    }

    /// Takes out of `channel` the event of the other end that a half step comes after.
    fn need(&mut self, channel: Channel, phase: Phase) -> Last {
        let (slot, actor) = match phase {
            Phase::Receive => (channel.sends, channel.ends[1]),
            _ => (channel.receives, channel.ends[0]),
        };
        let used =
            self.sequences.len(self.sequence(channel.sends)) + self.sequences.len(self.sequence(channel.receives));
        if phase == Phase::Send && (self.queues.has_room(used) || self.last(actor) == Last::SPENT) {
            return Last::NONE;
        }
        let needed =
            self.sequences.first(self.sequence(slot)).expect("a path neither overfills a queue nor reads an empty one");
        let rest = self.sequences.pop(self.sequence(slot));
        self.set(slot, rest.number(), actor);
        needed
    }

    /// Puts a half step into `channel` for the other end.
    fn give(&mut self, channel: Channel, phase: Phase, event: Option<EventId>) {
        let (slot, taker) = match phase {
            Phase::Send => (channel.sends, channel.ends[1]),
            _ => (channel.receives, channel.ends[0]),
        };
        let is_spent = self.last(taker) == Last::SPENT;
        if phase == Phase::Receive && (self.queues.is_unbounded() || is_spent) {
            return;
        }
        let given = event.filter(|&event| !is_spent && self.heights[event] < self.depth);
        if phase == Phase::Send && given.is_none() {
            self.cut_after(event);
        }
        let longer = self.sequences.push(self.sequence(slot), given.map_or(Last::SPENT, Last::of));
        self.set(slot, longer.number(), taker);
    }

    fn advance(&mut self, role: Role, event: Option<EventId>, next: Next) {
        let last = match event {
            _ if next == Next::Nothing => Last::NONE,
            Some(event) if self.heights[event] < self.depth => Last::of(event),
            _ => {
                self.cut_after(event);
                Last::SPENT
            }
        };
        self.set(role.index(), last.0, role);
    }

    fn set(&mut self, slot: usize, value: u32, concerned: Role) {
        self.trail.push((slot, std::mem::replace(&mut self.slots[slot], value), concerned));
        self.register.set(slot, value);
    }

    fn last(&self, role: Role) -> Last {
        Last(self.slots[role.index()])
    }

    fn sequence(&self, slot: usize) -> Sequence {
        Sequence::numbered(self.slots[slot])
    }

    fn cut_after(&mut self, event: Option<EventId>) {
        self.found.exact = false;
        if let Some(event) = event {
            self.found.value.events[event].is_frontier = true;
        }
    }

    /// The event for `step` after `before`, unless it lies beyond the depth.
    fn event(&mut self, step: Step, span: Span, roles: [Role; 2], before: [Last; 2]) -> Limited<Option<EventId>> {
        let mut causes: Vec<_> = before.into_iter().filter_map(Last::event).collect();
        if self.depth == 0 || before.contains(&Last::SPENT) {
            self.cut_after(causes.pop());
            return Ok(None);
        }
        if let Some(&event) = self.interned.get(&(step, before)) {
            let spans = &mut self.found.value.events[event].spans;
            if spans.len() < MOST_SPANS && !spans.contains(&span) {
                spans.push(span);
            }
            return Ok(Some(event));
        }
        self.events.tick()?;
        self.heights.push(&causes);
        self.footings.push(Footing { head: step.head(), roles, before: before.map(Last::event) });
        let made = Event { spans: vec![span], ..Event::labelled(self.labels.of(step)) };
        let event = self.found.value.push_after(made, causes, &mut self.steps)?;
        self.interned.insert((step, before), event);
        Ok(Some(event))
    }
}
