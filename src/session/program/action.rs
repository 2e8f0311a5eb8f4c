//! What an edge of a process or a global type does.

use super::graph::NodeId;
use super::names::{Names, Sorts, Symbol};
use crate::diagnostic::{Communication, Phase};

/// A message with its direction and its peer: `q!price(int)`, `p?price(int)` or `p -> q : price(int)`. Or a local action.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Action {
    pub head: Head,
    pub label: Symbol,
    pub sorts: Sorts,
}

/// What stands before the message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Head {
    Send(Symbol),
    Receive(Symbol),
    Talk {
        sender: Symbol,
        receiver: Symbol,
    },
    /// With queues, a send alone or a receive alone.
    Half {
        sender: Symbol,
        receiver: Symbol,
        phase: Phase,
    },
    /// `@a` in a process.
    Local,
    /// `p@a` in a global type.
    LocalOf(Symbol),
    /// The sender settles on this output. Only the graph that a search for faults builds has such edges.
    Decide {
        sender: Symbol,
        receiver: Symbol,
    },
    /// The whole `par` that starts at this node. Only the graph that a type is printed from has such edges.
    Par(NodeId),
    /// One side of a `||`, which carries no message.
    Side,
}

/// A communication `sender -> receiver : label`, one half of it, or a local action.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Step {
    pub sender: Symbol,
    pub receiver: Symbol,
    pub label: Symbol,
    pub phase: Phase,
}

impl Action {
    pub const SIDE: Action = Action { head: Head::Side, label: Symbol::EMPTY, sorts: Sorts::NONE };

    /// The step of an edge of a global type.
    pub fn step(self) -> Option<Step> {
        let (sender, receiver, phase) = match self.head {
            Head::Talk { sender, receiver } => (sender, receiver, Phase::Whole),
            Head::Half { sender, receiver, phase } => (sender, receiver, phase),
            Head::LocalOf(actor) => (actor, actor, Phase::Local),
            _ => return None,
        };
        Some(Step { sender, receiver, label: self.label, phase })
    }

    /// The same message of a global type in another phase.
    pub fn in_phase(self, phase: Phase) -> Action {
        Action { head: self.head.pair().map_or(self.head, |pair| Head::of(pair, phase)), ..self }
    }

    /// What an action of a global type is to one of its participants.
    pub fn seen_by(self, participant: Symbol) -> Action {
        Action { head: self.head.seen_by(participant), ..self }
    }

    /// What an action of the process of `participant` is to the whole network, as a whole communication.
    pub fn done_by(self, participant: Symbol) -> Step {
        let (sender, receiver, phase) = match self.head {
            Head::Send(peer) => (participant, peer, Phase::Whole),
            Head::Receive(peer) => (peer, participant, Phase::Whole),
            Head::Local => (participant, participant, Phase::Local),
            _ => unreachable!("a process only sends, receives and acts by itself"),
        };
        Step { sender, receiver, label: self.label, phase }
    }

    /// The same with queues: the send alone, or the receive alone.
    pub fn half_by(self, participant: Symbol) -> Step {
        let phase = match self.head {
            Head::Send(_) => Phase::Send,
            Head::Receive(_) => Phase::Receive,
            _ => Phase::Local,
        };
        Step { phase, ..self.done_by(participant) }
    }
}

impl Head {
    /// The head of a step in a global type.
    pub fn of([sender, receiver]: [Symbol; 2], phase: Phase) -> Head {
        match phase {
            Phase::Whole => Head::Talk { sender, receiver },
            Phase::Send | Phase::Receive => Head::Half { sender, receiver, phase },
            Phase::Local => Head::LocalOf(sender),
        }
    }

    /// The sender and the receiver of a message in a global type.
    pub fn pair(self) -> Option<[Symbol; 2]> {
        match self {
            Head::Talk { sender, receiver } | Head::Half { sender, receiver, .. } => Some([sender, receiver]),
            _ => None,
        }
    }

    /// Those who act under it in a global type: both participants of a whole step, and the one of any other twice.
    pub fn actors(self) -> Option<[Symbol; 2]> {
        match self {
            Head::Talk { sender, receiver } => Some([sender, receiver]),
            Head::Half { sender, phase: Phase::Send, .. } => Some([sender; 2]),
            Head::Half { receiver, .. } => Some([receiver; 2]),
            Head::LocalOf(actor) => Some([actor; 2]),
            _ => None,
        }
    }

    pub fn involves(self, participant: Symbol) -> bool {
        self.actors().is_some_and(|actors| actors.contains(&participant))
    }

    /// Whom a process faces.
    pub fn peer(self) -> Option<Symbol> {
        if let Head::Send(peer) | Head::Receive(peer) = self { Some(peer) } else { None }
    }

    pub fn is_send(self) -> bool {
        matches!(self, Head::Send(_))
    }

    pub fn is_receive(self) -> bool {
        matches!(self, Head::Receive(_))
    }

    pub fn is_local(self) -> bool {
        matches!(self, Head::Local | Head::LocalOf(_))
    }

    /// Whether it is up to the process to do it: an output or a local action.
    pub fn is_active(self) -> bool {
        matches!(self, Head::Send(_) | Head::Local)
    }

    pub fn seen_by(self, participant: Symbol) -> Head {
        match self.pair() {
            Some([sender, receiver]) if sender == participant => Head::Send(receiver),
            Some([sender, _]) => Head::Receive(sender),
            None if self.is_local() => Head::Local,
            None => self,
        }
    }
}

impl Step {
    pub fn participants(self) -> [Symbol; 2] {
        [self.sender, self.receiver]
    }

    /// Those who act in it: both participants of a whole step, and one of any other.
    pub fn actors(self) -> impl Iterator<Item = Symbol> {
        let sender = (self.phase != Phase::Receive).then_some(self.sender);
        sender.into_iter().chain(self.delivers().then_some(self.receiver))
    }

    /// Whether the receiver gets a message in it.
    pub fn delivers(self) -> bool {
        matches!(self.phase, Phase::Whole | Phase::Receive)
    }

    /// The communication that it is a half of, or else itself.
    pub fn whole(self) -> Step {
        if self.phase.is_half() { Step { phase: Phase::Whole, ..self } } else { self }
    }

    /// The head that it has in a global type.
    pub fn head(self) -> Head {
        Head::of(self.participants(), self.phase)
    }

    pub fn spelt(self, names: &Names) -> Communication {
        let [sender, receiver] = self.participants().map(|name| names.name(name).into_owned());
        Communication { sender, receiver, label: names.label(self.label).into_owned(), phase: self.phase }
    }
}
