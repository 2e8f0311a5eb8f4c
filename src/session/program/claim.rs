//! What a user states about a protocol. A claim speaks of how often steps have happened, and of no state of any process.

use super::action::Step;
use super::graph::Origin;
use super::names::{Names, Symbol};
use super::pattern::Pattern;
use crate::diagnostic::{Phase, Span};

#[derive(Debug)]
pub(crate) struct Claim {
    pub name: Symbol,
    pub span: Span,
    /// The index of the network or the global type that it is about.
    pub subject: usize,
    /// What must all hold: one, or one for each value of the indices of its `for`s.
    pub properties: Vec<Property>,
}

#[derive(Clone, Debug)]
pub(crate) struct Property {
    pub form: Form,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Always(Condition),
    Never(Condition),
    Possibly(Condition),
    Eventually(Condition),
    Needs(Steps, Condition),
    LeadsTo(Steps, Steps),
}

/// The steps that match any of some patterns.
#[derive(Clone, Debug)]
pub(crate) struct Steps {
    pub patterns: Vec<(StepPattern, Span)>,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum StepPattern {
    /// Without queues the phase does not matter. With them, [`Phase::Whole`] is the send.
    Message {
        sender: Pattern,
        receiver: Pattern,
        label: Pattern,
        phase: Phase,
    },
    Local {
        actor: Pattern,
        label: Pattern,
    },
    Crash(Pattern),
}

#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub kind: ConditionKind,
    pub origin: Origin,
}

/// `a implies b` is `Any([Not(a), b])`, and what does not depend on the run is an empty `All` or `Any`.
#[derive(Clone, Debug)]
pub(crate) enum ConditionKind {
    Comparison(Comparison),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

/// How often each of some steps has happened, times its factor and all added up, against a bound.
#[derive(Clone, Debug)]
pub(crate) struct Comparison {
    pub counts: Vec<(i32, Steps)>,
    pub relation: Relation,
    pub bound: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Equal,
    Unequal,
    Below,
    AtMost,
    Above,
    AtLeast,
}

impl Steps {
    pub fn matches(&self, step: Step, names: &Names) -> bool {
        self.patterns.iter().any(|(pattern, _)| pattern.matches(step, names))
    }
}

impl StepPattern {
    pub fn matches(&self, step: Step, names: &Names) -> bool {
        let fits = |pattern: &Pattern, name| pattern.matches(names.text(name));
        match self {
            StepPattern::Message { sender, receiver, label, phase } => {
                let is_in_phase = match step.phase {
                    Phase::Whole => true,
                    Phase::Send => *phase != Phase::Receive,
                    Phase::Receive => *phase == Phase::Receive,
                    Phase::Local => false,
                };
                is_in_phase && fits(label, step.label) && fits(sender, step.sender) && fits(receiver, step.receiver)
            }
            StepPattern::Local { actor, label } => {
                step.phase == Phase::Local && fits(label, step.label) && fits(actor, step.sender)
            }
            StepPattern::Crash(_) => false,
        }
    }
}

impl Relation {
    pub fn holds(self, left: i64, right: i64) -> bool {
        match self {
            Relation::Equal => left == right,
            Relation::Unequal => left != right,
            Relation::Below => left < right,
            Relation::AtMost => left <= right,
            Relation::Above => left > right,
            Relation::AtLeast => left >= right,
        }
    }
}
