//! Which messages can reach a participant that stands still, in a type whose choices each have one sender.
//!
//! The walk goes on through the type with a set of those who are blocked, at first the participant alone. Whoever is to
//! receive what a blocked sender has not sent is blocked too; without queues, so is whoever sends to a blocked receiver.
//! The first message from a sender to the participant is there for it if that sender is not blocked.
//!
//! In `p -> r : a; p -> q : b; q -> r : c` with `r` blocked, `c` is available if there are queues. Without them `p` is
//! blocked by `a`, and so is `q`.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Protocol;
use crate::diagnostic::Phase;
use crate::limit::{Limited, Limits, Meter, budget, cost};
use crate::session::program::{Edge, Head, NodeId, Queues, Step, Symbol};
use crate::session::steps::{InFlight, Message};

/// It takes all queues for unbounded ones.
pub(crate) struct Availability<'a> {
    protocol: Protocol<'a>,
    /// What [`Availability::senders`] has found for a participant behind a node.
    senders: FxHashMap<(Symbol, NodeId), Rc<[Symbol]>>,
    steps: Meter<'a>,
    memory: Meter<'a>,
}

/// How far the others have come.
#[derive(Clone)]
struct Progress {
    node: NodeId,
    /// Sorted.
    blocked: Rc<Vec<Symbol>>,
    /// The messages that have really been sent, and wait for a receiver who is not blocked.
    waiting: InFlight,
    /// The entry of the walk that has led here, and the steps that have really happened since.
    earlier: Option<usize>,
    steps: Vec<Step>,
}

/// What a walk does about a message to the participant.
enum Turn {
    GoOn,
    Stop,
    Found,
}

impl<'a> Availability<'a> {
    pub fn new(protocol: Protocol<'a>, limits: &'a Limits) -> Availability<'a> {
        let (steps, memory) = (limits.meter(budget::STEPS), limits.meter(budget::MEMORY));
        Availability { protocol, senders: FxHashMap::default(), steps, memory }
    }

    /// Everyone who may get a message to `participant` while the type takes the edge at `place` without it, and some
    /// who cannot. Few choices have any, so that [`Availability::run`] is seldom needed.
    pub fn senders(&mut self, participant: Symbol, place: (NodeId, Edge)) -> Limited<Rc<[Symbol]>> {
        let key = (participant, place.1.target);
        if !self.senders.contains_key(&key) {
            let mut found: FxHashSet<_> = self.queued(participant, key.1).map(|(sender, _)| sender).collect();
            self.walk(self.start(participant, key.1), None, Queues::Unbounded, participant, |step, _, is_sent| {
                found.extend(is_sent.then_some(step.sender));
                Turn::GoOn
            })?;
            let mut found = Vec::from_iter(found);
            found.sort_unstable();
            self.senders.insert(key, found.into());
        }
        Ok(self.senders[&key].clone())
    }

    /// One of `inputs` with which `participant` can take a message from `sender` instead of acting at `place`, and the
    /// steps from that node up to and including this.
    pub fn run(
        &mut self,
        participant: Symbol,
        (node, edge): (NodeId, Edge),
        sender: Symbol,
        inputs: &[Edge],
    ) -> Limited<Option<(Edge, Vec<Step>)>> {
        self.steps.add(inputs.len())?;
        let Protocol { view, queues, .. } = self.protocol;
        let inputs: Vec<_> = inputs.iter().filter(|input| input.action.head == Head::Receive(sender)).collect();
        let accepting = |Message { label, sorts }| {
            inputs.iter().find(|input| input.action.label == label && view.names.accepts(sorts, input.action.sorts))
        };
        let (first, mut taken) = (self.queued(participant, node).find(|first| first.0 == sender), None);
        let before = match first {
            _ if inputs.is_empty() => None,
            Some((_, message)) => {
                taken = accepting(message);
                Some(Vec::new())
            }
            None => {
                self.walk(self.start(participant, node), Some(edge), queues, participant, |step, message, is_sent| {
                    if step.sender != sender {
                        return Turn::GoOn;
                    }
                    taken = accepting(message).filter(|_| is_sent);
                    if taken.is_some() { Turn::Found } else { Turn::Stop }
                })?
            }
        };
        let (Some(mut steps), Some(&&input)) = (before, taken) else { return Ok(None) };
        let phase = if first.is_some() { Phase::Receive } else { Phase::Whole };
        steps.extend(queues.steps(Step { phase, ..input.action.done_by(participant) }));
        Ok(Some((input, steps)))
    }

    /// The first message from each sender that waits for `participant` at `node`.
    fn queued(&self, participant: Symbol, node: NodeId) -> impl Iterator<Item = (Symbol, Message)> + use<'a> {
        let queues = self.protocol.paths.into_iter().flat_map(move |paths| paths.first_messages(node));
        queues.filter(move |(ends, _)| ends[1] == participant).map(|(ends, first)| (ends[0], first))
    }

    fn start(&self, participant: Symbol, node: NodeId) -> Progress {
        let waiting = self.protocol.paths.map(|paths| paths.in_flight(node)).unwrap_or_default();
        Progress { node, blocked: Rc::new(vec![participant]), waiting, earlier: None, steps: Vec::new() }
    }

    /// Walks from `start`, by the `first` edge alone if there is one, and asks `meet` about each message that the type
    /// sends to `participant`, with whether it is really sent. Returns the steps before the one that is found.
    fn walk(
        &mut self,
        start: Progress,
        first: Option<Edge>,
        queues: Queues,
        participant: Symbol,
        mut meet: impl FnMut(Step, Message, bool) -> Turn,
    ) -> Limited<Option<Vec<Step>>> {
        let (mut walk, mut at, mut index, mut words) = (vec![start], FxHashMap::<NodeId, Vec<usize>>::default(), 0, 0);
        at.entry(walk[0].node).or_default().extend(first.is_none().then_some(0));
        while index < walk.len() {
            let edges = self.protocol.view.graph.edges(walk[index].node);
            for edge in edges.iter().filter(|&&edge| index > 0 || first.is_none_or(|first| first == edge)) {
                if let Some(step) = edge.action.step()
                    && step.receiver == participant
                    && matches!(step.phase, Phase::Whole | Phase::Send)
                {
                    match meet(step, Message::of(edge.action), !walk[index].is_blocked(step.sender)) {
                        Turn::GoOn => {}
                        Turn::Stop => continue,
                        Turn::Found => return Ok(Some(steps_to(&walk, index))),
                    }
                }
                let next = walk[index].after(index, edge, queues);
                let (known, size) = (at.entry(edge.target).or_default(), next.blocked.len() + next.waiting.len());
                self.steps.add(cost::INSERT + size * (1 + known.len()))?;
                // With fewer blocked, all that is possible here has been possible before.
                if !known.iter().any(|&other| walk[other].can_do_all_of(&next)) {
                    words += 4 * cost::ENTRY_WORDS
                        + if Rc::strong_count(&next.blocked) == 1 { size } else { next.waiting.len() };
                    self.memory.reach(words)?;
                    known.push(walk.len());
                    walk.push(next);
                }
            }
            index += 1;
        }
        Ok(None)
    }
}

impl Progress {
    /// One edge further; this one is at `index` in its walk.
    fn after(&self, index: usize, edge: &Edge, queues: Queues) -> Progress {
        let mut next = Progress { node: edge.target, earlier: Some(index), steps: Vec::new(), ..self.clone() };
        for step in edge.action.step().into_iter().flat_map(|step| queues.steps(step)) {
            if !next.waiting.allows(step) || step.actors().any(|actor| next.is_blocked(actor)) {
                step.actors().for_each(|actor| next.block(actor));
                continue;
            }
            next.steps.push(step);
            if !next.is_blocked(step.receiver) {
                next.waiting.apply(step);
            }
        }
        next
    }

    fn is_blocked(&self, participant: Symbol) -> bool {
        self.blocked.binary_search(&participant).is_ok()
    }

    fn block(&mut self, participant: Symbol) {
        if let Err(place) = self.blocked.binary_search(&participant) {
            Rc::make_mut(&mut self.blocked).insert(place, participant);
            self.waiting.discard(participant);
        }
    }

    fn can_do_all_of(&self, other: &Progress) -> bool {
        self.blocked.iter().all(|&blocked| other.is_blocked(blocked)) && self.waiting.includes(&other.waiting)
    }
}

fn steps_to(walk: &[Progress], last: usize) -> Vec<Step> {
    let mut way: Vec<_> = std::iter::successors(Some(last), |&index| walk[index].earlier).collect();
    way.reverse();
    way.into_iter().flat_map(|index| walk[index].steps.iter().copied()).collect()
}
