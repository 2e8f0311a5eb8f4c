//! What a run asks of the network or the global type that it goes through.

use crate::limit::Limited;
use crate::session::program::{NodeId, Queues, Sorts, Step, Symbol, View};
use crate::session::write::Printer;
use crate::syntax::mpst::Spelling;

/// A larger state is shown by its next actions alone.
pub(super) const PRINTED_NODES: usize = 120;

pub(super) trait Machine {
    fn queues(&self) -> Queues;

    fn view(&self) -> View<'_>;

    /// The node at which `participant` acts next; `None` if a network has no such member.
    fn next_node(&self, participant: Symbol) -> Option<NodeId>;

    fn enabled(&self) -> Limited<Vec<Step>>;

    /// Takes `step` if it can happen, and returns the sorts of its message.
    fn take(&mut self, step: Step) -> Limited<Option<Sorts>>;

    /// Why `step` cannot happen, beyond where its participants stand.
    fn obstacle(&self, step: Step) -> Option<String>;

    /// Takes back the last step, if there is one.
    fn undo(&mut self);

    /// Lets go of what [`Machine::undo`] would need for the steps so far.
    fn forget(&mut self);

    /// What is left, as a declaration called `name`.
    fn state(&self, name: &str, printer: Printer, spelling: Spelling) -> Limited<String>;

    /// Whether nothing is left to do or to read. Some may be idle.
    fn is_finished(&self) -> bool;

    /// Sentences about the state, such as that everyone has finished.
    fn remarks(&self) -> Vec<String>;
}
