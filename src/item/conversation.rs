//! The graphs and the runs of protocols as plain data, with names as text.

use super::Simulation;
use crate::diagnostic::{Communication, Outcome, Phase};
use crate::syntax::mpst::{spell, spell_label};

/// A step, with its names as they are meant and not as they are spelt.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Exchange {
    /// The sender, the receiver and the label.
    pub names: [String; 3],
    pub phase: Phase,
}

/// The nodes of a global type or a process. It starts at node 0.
#[derive(PartialEq)]
pub(crate) struct Outline {
    /// Of each node.
    pub branches: Vec<Vec<Branch>>,
    /// The nodes at which a process may be left waiting, in order.
    pub idle: Vec<usize>,
}

#[derive(PartialEq)]
pub(crate) struct Branch {
    /// `None` for a side of a `||`.
    pub exchange: Option<Exchange>,
    pub sorts: Vec<String>,
    pub target: usize,
}

/// A run of a network or a global type.
pub(crate) trait Conversation: Simulation {
    /// [`Simulation::enabled`] as data.
    fn exchanges(&self) -> Outcome<Vec<Exchange>>;

    /// [`Simulation::step`] for data.
    fn exchange(&mut self, exchange: Exchange) -> Outcome<()>;

    /// Whether everyone has finished or is idle, and the queues are empty.
    fn is_finished(&self) -> bool;
}

impl Exchange {
    pub fn spelt(&self) -> Communication {
        let [sender, receiver, label] = &self.names;
        let [sender, receiver, label] =
            [spell(sender), spell(receiver), spell_label(label)].map(|name| name.into_owned());
        Communication { sender, receiver, label, phase: self.phase }
    }
}

/// An action that a declared type allows, as a process spells it: `q!` and `price(int)`.
#[derive(Clone, Debug)]
pub(crate) struct Due {
    pub head: String,
    pub message: String,
}
