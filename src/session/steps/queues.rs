//! What a queue does. Whatever else needs to know asks here, or takes its moves from a [`super::System`].
//!
//! There is one rule: the n-th receive on a queue comes after its n-th send, and with capacity K the (n+K)-th send comes
//! after the n-th receive. So with capacity 1, `p->q!a p->q?a p->q!b` is a run, and `p->q!a p->q!b` is none.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Phase;
use crate::session::program::{Action, Head, Queues, Step, Symbol};

impl Queues {
    pub fn with_capacity(capacity: u32) -> Queues {
        if capacity == 0 { Queues::None } else { Queues::Bounded(capacity) }
    }

    /// `None` if there is no bound.
    pub fn capacity(self) -> Option<u32> {
        match self {
            Queues::None => Some(0),
            Queues::Bounded(capacity) => Some(capacity),
            Queues::Unbounded => None,
        }
    }

    /// Whether a sender and a receiver act together, in one step.
    pub fn is_synchronous(self) -> bool {
        self == Queues::None
    }

    pub fn is_unbounded(self) -> bool {
        self == Queues::Unbounded
    }

    /// Whether a queue that holds `length` messages takes one more.
    pub fn has_room(self, length: usize) -> bool {
        self.turn_needed(Phase::Send, length).is_none()
    }

    /// Whether a process can always do an action with this head, whatever its peer does.
    pub fn never_waits(self, head: Head) -> bool {
        head == Head::Local || (self.is_unbounded() && head.is_send())
    }

    /// The number of the half at the other end that half number `turn` of a queue comes after, counting from 0.
    pub fn turn_needed(self, phase: Phase, turn: usize) -> Option<usize> {
        if phase == Phase::Send { turn.checked_sub(self.capacity()? as usize) } else { Some(turn) }
    }

    /// The steps of a run that a step of a type stands for: with queues, a whole one is its two halves.
    pub fn steps(self, step: Step) -> impl Iterator<Item = Step> {
        let is_split = step.phase == Phase::Whole && !self.is_synchronous();
        let phases = if is_split { [Some(Phase::Send), Some(Phase::Receive)] } else { [Some(step.phase), None] };
        phases.into_iter().flatten().map(move |phase| Step { phase, ..step })
    }

    /// [`Queues::steps`] for some actions of a type.
    pub fn run_of(self, actions: impl IntoIterator<Item = Action>) -> Vec<Step> {
        actions.into_iter().filter_map(Action::step).flat_map(|step| self.steps(step)).collect()
    }

    /// Whether no step of `run` overfills a queue or reads an empty one.
    pub fn admit(self, run: &[Step]) -> bool {
        let mut traffic = Traffic::default();
        run.iter().all(|&step| {
            let is_possible = traffic.needed(self, step).is_none_or(|half| half.is_some());
            traffic.record(step, ());
            is_possible
        })
    }

    /// The actions of `run` that `involved` take part in, and those that these needed, in their order.
    pub fn causal_past(self, run: &[Action], involved: impl IntoIterator<Item = Symbol>) -> Vec<Action> {
        let (mut involved, mut past): (FxHashSet<_>, _) = (involved.into_iter().collect(), Vec::new());
        for &action in run.iter().rev() {
            let (actors, needed) = match action.head {
                Head::Talk { sender, receiver } => ([sender, receiver], [sender, receiver]),
                Head::Half { sender, receiver, phase: Phase::Receive } => ([receiver; 2], [sender, receiver]),
                // A send into a bounded queue may have needed its receiver to make room.
                Head::Half { sender, receiver, .. } if !self.is_unbounded() => ([sender; 2], [sender, receiver]),
                Head::Half { sender, .. } | Head::Decide { sender, .. } | Head::LocalOf(sender) => {
                    ([sender; 2], [sender; 2])
                }
                Head::Send(_) | Head::Receive(_) | Head::Local | Head::Par(_) | Head::Side => continue,
            };
            if actors.iter().any(|actor| involved.contains(actor)) {
                involved.extend(needed);
                past.push(action);
            }
        }
        past.reverse();
        past
    }
}

/// The sends and the receives so far on each queue, each known by a `T`.
#[derive(Debug)]
pub(crate) struct Traffic<T>(FxHashMap<[Symbol; 2], [Vec<T>; 2]>);

impl<T> Default for Traffic<T> {
    fn default() -> Traffic<T> {
        Traffic(FxHashMap::default())
    }
}

impl<T> Traffic<T> {
    /// The halves of one end must come in their order. Any other step leaves no trace.
    pub fn record(&mut self, step: Step, half: T) {
        if step.phase.is_half() {
            self.0.entry(step.participants()).or_default()[usize::from(step.phase == Phase::Receive)].push(half);
        }
    }

    /// If `step` needs a half of the other end to come next, that half; `Some(None)` if it has not happened.
    pub fn needed(&self, queues: Queues, step: Step) -> Option<Option<&T>> {
        let (own, other) = match (step.phase, self.halves(step.participants())) {
            (Phase::Whole | Phase::Local, _) => return None,
            (Phase::Send, [sends, receives]) => (sends, receives),
            (Phase::Receive, [sends, receives]) => (receives, sends),
        };
        queues.turn_needed(step.phase, own.len()).map(|turn| other.get(turn))
    }

    /// The sends from one participant to another that have not been received, oldest first.
    pub fn waiting(&self, ends: [Symbol; 2]) -> &[T] {
        let [sends, receives] = self.halves(ends);
        &sends[receives.len()..]
    }

    /// The senders and receivers of the queues that have been used, in no order.
    pub fn used(&self) -> impl Iterator<Item = [Symbol; 2]> {
        self.0.keys().copied()
    }

    fn halves(&self, ends: [Symbol; 2]) -> [&[T]; 2] {
        self.0.get(&ends).map_or([&[]; 2], |halves| halves.each_ref().map(Vec::as_slice))
    }
}

/// How many messages wait in each unbounded queue, as a sorted list with its two ends for each message.
#[derive(Clone, Default)]
pub(crate) struct InFlight(pub(super) Vec<[Symbol; 2]>);

impl InFlight {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn allows(&self, step: Step) -> bool {
        step.phase != Phase::Receive || self.0.binary_search(&step.participants()).is_ok()
    }

    pub fn apply(&mut self, step: Step) {
        debug_assert!(self.allows(step), "only what has been sent is received");
        let (Ok(place) | Err(place)) = self.0.binary_search(&step.participants());
        match step.phase {
            Phase::Send => self.0.insert(place, step.participants()),
            Phase::Receive => _ = self.0.remove(place),
            Phase::Whole | Phase::Local => {}
        }
    }

    /// Empties the queues to `receiver`.
    pub fn discard(&mut self, receiver: Symbol) {
        self.0.retain(|ends| ends[1] != receiver);
    }

    /// Whether no queue is shorter here than in `other`.
    pub fn includes(&self, other: &InFlight) -> bool {
        let mut own = self.0.iter();
        other.0.iter().all(|ends| own.any(|message| message == ends))
    }
}
