//! Numbers for the messages that two participants have exchanged, the same at both ends (Definition 4.5).
//!
//! Without queues a dialogue has the messages in both directions. With queues each direction has its own, and a
//! send or a receive may need a turn of the other end in the same dialogue.

use crate::diagnostic::Phase;
use crate::graph::{Ancestry, Table};
use crate::session::program::{Action, Head, Sorts, Step, Symbol};
use crate::session::steps::System;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Dialogue(u32);

/// One end of the last message of a dialogue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Turn {
    pub dialogue: Dialogue,
    pub is_send: bool,
}

pub(super) struct Dialogues<'a> {
    system: &'a System<'a>,
    numbers: Table<(Option<Dialogue>, Step, Sorts)>,
    beginnings: Ancestry,
}

impl<'a> Dialogues<'a> {
    pub fn new(system: &'a System) -> Dialogues<'a> {
        Dialogues { system, numbers: Table::default(), beginnings: Ancestry::default() }
    }

    /// Equal for the actions of one process that belong to one dialogue.
    pub fn thread(&self, head: Head) -> Head {
        match head {
            Head::Receive(peer) if self.system.queues.is_synchronous() => Head::Send(peer),
            _ => head,
        }
    }

    /// The turn that `participant` takes by `action`, after the `earlier` dialogue of that thread; `None` for a local action.
    pub fn extend(&mut self, earlier: Option<Dialogue>, participant: Symbol, action: Action) -> Option<Turn> {
        action.head.peer()?;
        // With subsorts, sorts that match need not be equal. They are compared where a send meets a receive.
        let sorts = if self.system.view.names.has_subsorts() { Sorts::NONE } else { action.sorts };
        let known = self.numbers.len();
        let dialogue = Dialogue(self.numbers.number((earlier, action.done_by(participant), sorts)));
        if self.numbers.len() > known {
            self.beginnings.push(earlier.map(|earlier| earlier.0 as usize));
        }
        Some(Turn { dialogue, is_send: action.head.is_send() })
    }

    /// With queues, the turn that the other end must have taken before `turn`; `None` if there is none.
    pub fn need(&self, Turn { dialogue, is_send }: Turn) -> Option<Turn> {
        let (phase, dialogue) = (if is_send { Phase::Send } else { Phase::Receive }, dialogue.0 as usize);
        let turn = self.system.queues.turn_needed(phase, self.beginnings.depth(dialogue))?;
        Some(Turn { dialogue: Dialogue(self.beginnings.at_depth(dialogue, turn) as u32), is_send: !is_send })
    }

    /// Whether an action that needs a turn can follow `given`, which has taken it: a receive must accept the sorts sent.
    pub fn fits(&self, needing: Action, given: Action) -> bool {
        needing.head.is_send() || self.system.view.names.accepts(given.sorts, needing.sorts)
    }
}
