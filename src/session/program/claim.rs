//! What a user states about a protocol. A claim speaks of how often steps have happened, and of no state of any process.

use std::cmp::Ordering;

use super::action::Step;
use super::graph::Origin;
use super::names::{Names, Symbol};
use super::pattern::Pattern;
use crate::diagnostic::{Phase, Span};
use crate::limit::deeper;

#[derive(Debug)]
pub(crate) struct Claim {
    pub name: Symbol,
    pub span: Span,
    /// The index of the network or the global type that it is about.
    pub subject: usize,
    /// What must all hold: one, or one for each value of the indices of its `for`s and each goal of an `eventually`.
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

impl Form {
    /// The left side of `needs` or `leads to`.
    pub fn trigger(&self) -> Option<&Steps> {
        if let Form::Needs(trigger, _) | Form::LeadsTo(trigger, _) = self { Some(trigger) } else { None }
    }

    pub fn condition(&self) -> Option<&Condition> {
        match self {
            Form::Always(condition)
            | Form::Never(condition)
            | Form::Possibly(condition)
            | Form::Eventually(condition)
            | Form::Needs(_, condition) => Some(condition),
            Form::LeadsTo(..) => None,
        }
    }

    /// All the steps that it speaks of, in the order of the text.
    pub fn mentioned(&self) -> Vec<&Steps> {
        let mut mentioned = Vec::from_iter(self.trigger());
        if let Form::LeadsTo(_, response) = self {
            mentioned.push(response);
        }
        let mut pending = Vec::from_iter(self.condition());
        while let Some(condition) = pending.pop() {
            match &condition.kind {
                ConditionKind::Comparison(comparison) => {
                    mentioned.extend(comparison.counts.iter().map(|count| &count.1))
                }
                ConditionKind::Not(inner) => pending.push(inner),
                ConditionKind::All(parts) | ConditionKind::Any(parts) => pending.extend(parts.iter().rev()),
            }
        }
        mentioned
    }
}

impl Condition {
    pub fn has_happened(steps: Steps) -> Condition {
        let (origin, counts) = (steps.origin, vec![(1, steps)]);
        Condition {
            kind: ConditionKind::Comparison(Comparison { counts, relation: Relation::Above, bound: 0 }),
            origin,
        }
    }

    /// Whether its form shows that no step can make it false once it is true.
    pub fn is_stable(&self) -> bool {
        match &self.kind {
            ConditionKind::Comparison(Comparison { counts, relation, .. }) => match relation {
                Relation::Above | Relation::AtLeast => counts.iter().all(|count| count.0 > 0),
                Relation::Below | Relation::AtMost => counts.iter().all(|count| count.0 < 0),
                Relation::Equal | Relation::Unequal => false,
            },
            ConditionKind::Not(_) => false,
            ConditionKind::All(parts) | ConditionKind::Any(parts) => {
                parts.iter().all(|part| deeper(|| part.is_stable()))
            }
        }
    }

    /// Whether it is true when each of its steps has happened so many times.
    pub fn holds(&self, count: &dyn Fn(&Steps) -> usize) -> bool {
        deeper(|| match &self.kind {
            ConditionKind::Comparison(Comparison { counts, relation, bound }) => {
                let sum = counts.iter().map(|(factor, steps)| i128::from(*factor) * count(steps) as i128).sum::<i128>();
                relation.admits(sum.cmp(&i128::from(*bound)))
            }
            ConditionKind::Not(inner) => !inner.holds(count),
            ConditionKind::All(parts) => parts.iter().all(|part| part.holds(count)),
            ConditionKind::Any(parts) => parts.iter().any(|part| part.holds(count)),
        })
    }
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
    pub fn negated(self) -> Relation {
        match self {
            Relation::Equal => Relation::Unequal,
            Relation::Unequal => Relation::Equal,
            Relation::Below => Relation::AtLeast,
            Relation::AtMost => Relation::Above,
            Relation::Above => Relation::AtMost,
            Relation::AtLeast => Relation::Below,
        }
    }

    /// Whether it holds of two numbers that compare like this.
    pub fn admits(self, order: Ordering) -> bool {
        match self {
            Relation::Equal => order.is_eq(),
            Relation::Unequal => order.is_ne(),
            Relation::Below => order.is_lt(),
            Relation::AtMost => order.is_le(),
            Relation::Above => order.is_gt(),
            Relation::AtLeast => order.is_ge(),
        }
    }
}
