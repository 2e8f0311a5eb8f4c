//! Protocols as data: steps, state machines, inferred types, and runs that are taken one step at a time.

use std::fmt;

use super::diagnostics::{Diagnostic, Error, answer};
use crate::diagnostic::{Communication, Phase, Sources};
use crate::item::conversation::{Branch, Conversation, Exchange, Outline};
use crate::syntax::mpst::name_of;

/// A message, one half of it, or a local action. Names are plain text, without the quotes that `.mpst` may need.
///
/// It displays as in a trace: `p->q:a`, `p->q!a`, `p->q?a` or `p@a`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Step {
    /// Who sends the message, or takes the local action.
    pub sender: String,
    /// Who receives it. For a local action, the same as `sender`.
    pub receiver: String,
    /// Its label.
    pub label: String,
    /// Which of the two act.
    pub kind: StepKind,
}

/// How much of a message a [`Step`] is, if it is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StepKind {
    /// The send and the receive. With queues, that is the two in a row.
    Whole,
    /// The send alone.
    Send,
    /// The receive alone.
    Receive,
    /// A local action, `p@a`. Its one participant is both the sender and the receiver.
    Local,
}

/// The process of one participant, with as few states as possible.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Machine {
    /// Whose it is.
    pub participant: String,
    /// The transitions that leave each state. It starts in state 0, and has finished where there are none. Each is a
    /// send, a receive or a local action of the participant, with or without queues.
    pub states: Vec<Vec<Transition>>,
    /// The states in which it may be left waiting for good, in ascending order. Only receives leave them.
    pub idle: Vec<usize>,
}

/// An edge of a [`Machine`] or of a [`GlobalType`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transition {
    /// What happens.
    pub step: Step,
    /// The sorts of the message. A local action has none.
    pub sorts: Vec<String>,
    /// The index of the state or node that it leads to.
    pub target: usize,
}

/// The global type that was inferred for a network.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GlobalType {
    /// The name that `source` gives it.
    pub name: String,
    /// As `.mpst` declarations, with the options that they need.
    pub source: String,
    /// As a graph, which starts at node 0.
    pub nodes: Vec<Node>,
    /// What there is to say about it, such as that a loop can keep someone waiting.
    pub warnings: Vec<Diagnostic>,
}

/// A point of a [`GlobalType`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Node {
    /// Nothing more happens.
    End,
    /// One of these happens; a single step is a choice of one.
    Choice(Vec<Transition>),
    /// The parts that start at these nodes, which share no participant, run side by side.
    Parallel(Vec<usize>),
}

/// A network or a global type on its way through a run. [`super::Document::run`] starts one.
pub struct Run<'a> {
    pub(super) conversation: Box<dyn Conversation + 'a>,
    pub(super) sources: &'a Sources,
}

impl Step {
    /// The step `sender -> receiver : label`, or the half of it that `kind` says. A local action is that of `sender`.
    pub fn new(sender: &str, receiver: &str, label: &str, kind: StepKind) -> Step {
        let receiver = if kind == StepKind::Local { sender } else { receiver };
        Step { sender: sender.to_owned(), receiver: receiver.to_owned(), label: label.to_owned(), kind }
    }

    pub(super) fn of_trace(step: &Communication) -> Step {
        let names = [&step.sender, &step.receiver, &step.label].map(|spelt| name_of(spelt).into_owned());
        Step::of(Exchange { names, phase: step.phase })
    }

    fn of(Exchange { names: [sender, receiver, label], phase }: Exchange) -> Step {
        let kind = match phase {
            Phase::Whole => StepKind::Whole,
            Phase::Send => StepKind::Send,
            Phase::Receive => StepKind::Receive,
            Phase::Local => StepKind::Local,
        };
        Step { sender, receiver, label, kind }
    }

    fn exchange(&self) -> Exchange {
        let phase = match self.kind {
            StepKind::Whole => Phase::Whole,
            StepKind::Send => Phase::Send,
            StepKind::Receive => Phase::Receive,
            StepKind::Local => Phase::Local,
        };
        let receiver = if phase == Phase::Local { &self.sender } else { &self.receiver };
        Exchange { names: [&self.sender, receiver, &self.label].map(String::clone), phase }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.exchange().spelt().fmt(f)
    }
}

pub(super) fn machine(participant: &str, Outline { branches, idle }: Outline) -> Machine {
    Machine { participant: participant.to_owned(), states: branches.into_iter().map(transitions).collect(), idle }
}

pub(super) fn nodes(outline: Outline) -> Vec<Node> {
    let node = |branches: Vec<Branch>| match branches.first() {
        None => Node::End,
        Some(Branch { exchange: None, .. }) => Node::Parallel(branches.iter().map(|side| side.target).collect()),
        Some(_) => Node::Choice(transitions(branches)),
    };
    outline.branches.into_iter().map(node).collect()
}

fn transitions(branches: Vec<Branch>) -> Vec<Transition> {
    let transition = |Branch { exchange, sorts, target }| Some(Transition { step: Step::of(exchange?), sorts, target });
    branches.into_iter().filter_map(transition).collect()
}

impl Run<'_> {
    /// The steps that can happen now: whole ones without queues, halves with them, and local actions in either case.
    ///
    /// # Errors
    /// If a limit is reached.
    pub fn enabled(&self) -> Result<Vec<Step>, Error> {
        answer(self.sources, || Ok(self.conversation.exchanges()?.into_iter().map(Step::of).collect()))
    }

    /// Takes a step.
    ///
    /// # Errors
    /// `impossible-step` if it cannot happen now, or `limit`. The run then stays as it was.
    pub fn step(&mut self, step: &Step) -> Result<(), Error> {
        answer(self.sources, || self.conversation.exchange(step.exchange()))
    }

    /// Takes back the last step. Returns false if there is none.
    pub fn undo(&mut self) -> bool {
        self.conversation.undo()
    }

    /// The names of the claims that the run so far breaks. It breaks an `eventually` or a `leads to` only once nothing more
    /// can happen, and never a `possibly`.
    ///
    /// # Errors
    /// If a limit is reached.
    pub fn broken_claims(&self) -> Result<Vec<String>, Error> {
        answer(self.sources, || {
            Ok(self.conversation.broken_claims()?.into_iter().map(|broken| broken.heading.name).collect())
        })
    }

    /// Whether everyone has finished or is idle, and no message is left in a queue.
    pub fn is_finished(&self) -> bool {
        self.conversation.is_finished()
    }
}

impl fmt::Debug for Run<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("is_finished", &self.is_finished()).finish_non_exhaustive()
    }
}
