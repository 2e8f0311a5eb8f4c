//! What a search looks for to settle one property of a claim, and how each step bears on that.
//!
//! `always count(_@enter) - count(_@leave) <= 1` is broken where one counter, to which `enter` adds 1 and `leave` adds -1,
//! is at least 2. Every comparison is brought to that form, so a greater counter is always nearer to what is sought: a step
//! *raises* if it adds to some counter, and *lowers* if it takes from one.

use rustc_hash::FxHashMap;

use crate::graph::Table;
use crate::limit::{Limited, Meter, cost, deeper};
use crate::session::program::Step;
use crate::session::program::claim::{Comparison, Condition, ConditionKind, Form, Relation, Steps};
use crate::session::steps::System;

/// The steps that the processes of a network have, whether or not a run comes to them.
pub(crate) struct Alphabet<'a> {
    pub system: &'a System<'a>,
    pub steps: Table<Step>,
    /// Pairs of a step's number and a member who acts in it.
    owners: Vec<(u32, usize)>,
}

impl<'a> Alphabet<'a> {
    pub fn new(system: &'a System<'a>, meter: &mut Meter) -> Limited<Alphabet<'a>> {
        let (graph, mut steps, mut owners) = (system.view.graph, Table::default(), Vec::new());
        for (member, root) in system.roots().enumerate() {
            let mut own = Vec::new();
            for node in graph.reachable([root]) {
                meter.add(cost::LOOKUP * graph.edges(node).len())?;
                own.extend(graph.edges(node).iter().map(|edge| steps.number(system.step_by(member, edge))));
            }
            own.sort_unstable();
            own.dedup();
            owners.extend(own.into_iter().map(|step| (step, member)));
        }
        Ok(Alphabet { system, steps, owners })
    }

    pub fn matching(&self, wanted: &Steps, meter: &mut Meter) -> Limited<Vec<Step>> {
        meter.add(cost::VISIT * wanted.patterns.len() * self.steps.len())?;
        Ok(self.steps.iter().copied().filter(|&step| wanted.matches(step, self.system.view.names)).collect())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sought {
    /// A run after which the formula is met.
    State,
    /// A run that meets the formula, and then a trigger.
    Trigger,
    /// A run that has never met the formula, and cannot go on to meet it.
    DeadEnd,
    /// A run with no response after its last trigger, which cannot go on to one.
    Silence,
}

/// What a step is to a goal, as a set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Marks(u8);

impl Marks {
    pub const NONE: Marks = Marks(0);
    pub const RAISES: Marks = Marks(1);
    pub const LOWERS: Marks = Marks(2);
    /// The left side of `needs` or `leads to`.
    pub const TRIGGER: Marks = Marks(4);
    /// The right side of `leads to`.
    pub const RESPONSE: Marks = Marks(8);

    /// What a run needs if it owes something.
    pub const PAYS: Marks = Marks::RAISES.with(Marks::RESPONSE);

    pub const fn with(self, other: Marks) -> Marks {
        Marks(self.0 | other.0)
    }

    pub fn meets(self, other: Marks) -> bool {
        self.0 & other.0 != 0
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Effect {
    pub marks: Marks,
    /// Counters, each with what the step adds to it.
    pub changes: Vec<(usize, i64)>,
}

/// A sum that starts at 0, and is met when it is at least `bound`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Counter {
    pub bound: i64,
    /// The most that one step adds to it, and the most that one takes from it.
    pub rise: i64,
    pub fall: i64,
}

#[derive(Clone, Debug)]
enum Formula {
    Counter(usize),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    fn holds(&self, is_met: &impl Fn(usize) -> bool) -> bool {
        match self {
            Formula::Counter(counter) => is_met(*counter),
            Formula::All(parts) => parts.iter().all(|part| part.holds(is_met)),
            Formula::Any(parts) => parts.iter().any(|part| part.holds(is_met)),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Goal {
    pub sought: Sought,
    pub counters: Vec<Counter>,
    formula: Formula,
    effects: FxHashMap<Step, Effect>,
    /// The members who have a step that matters, in order and with the marks of all those steps.
    pub owners: Vec<(usize, Marks)>,
    all_marks: Marks,
}

impl Goal {
    pub fn new(form: &Form, alphabet: &Alphabet, meter: &mut Meter) -> Limited<Goal> {
        let sought = match form {
            Form::Always(_) | Form::Never(_) | Form::Possibly(_) => Sought::State,
            Form::Needs(..) => Sought::Trigger,
            Form::Eventually(_) => Sought::DeadEnd,
            Form::LeadsTo(..) => Sought::Silence,
        };
        let (formula, effects) = (Formula::Any(Vec::new()), FxHashMap::default());
        let mut goal =
            Goal { sought, counters: Vec::new(), formula, effects, owners: Vec::new(), all_marks: Marks::NONE };
        let mut builder = Builder { goal: &mut goal, alphabet, meter };
        if let Some(trigger) = form.trigger() {
            builder.mark(trigger, Marks::TRIGGER)?;
        }
        if let Form::LeadsTo(_, response) = form {
            builder.mark(response, Marks::RESPONSE)?;
        }
        if let Some(condition) = form.condition() {
            let truth = !matches!(form, Form::Always(_) | Form::Needs(..));
            goal.formula = builder.formula(condition, truth, sought != Sought::Trigger)?;
        }
        for own in alphabet.owners.chunk_by(|one, other| one.1 == other.1) {
            let marks = own.iter().fold(Marks::NONE, |marks, &(step, _)| marks.with(goal.marks(alphabet.steps[step])));
            goal.owners.extend((marks != Marks::NONE).then_some((own[0].1, marks)));
            goal.all_marks = goal.all_marks.with(marks);
        }
        Ok(goal)
    }

    pub fn effect(&self, step: Step) -> Option<&Effect> {
        self.effects.get(&step)
    }

    pub fn marks(&self, step: Step) -> Marks {
        self.effect(step).map_or(Marks::NONE, |effect| effect.marks)
    }

    pub fn is_met(&self, value: impl Fn(usize) -> i64) -> bool {
        self.formula.holds(&|counter| value(counter) >= self.counters[counter].bound)
    }

    /// Whether any steps at all could lead from these values to the formula being met.
    pub fn may_be_met(&self, value: impl Fn(usize) -> i64) -> bool {
        self.formula.holds(&|counter| self.counters[counter].rise > 0 || value(counter) >= self.counters[counter].bound)
    }

    /// Whether the formula is met, if the empty run is enough to settle the search.
    pub fn at_once(&self) -> Option<bool> {
        match self.sought {
            Sought::Silence => None,
            Sought::State | Sought::DeadEnd if self.is_met(|_| 0) => Some(true),
            _ => (!self.may_be_met(|_| 0)).then_some(false),
        }
    }

    /// The members who have a step that [`Marks::PAYS`].
    pub fn payers(&self) -> impl Iterator<Item = usize> {
        self.owners.iter().filter(|owner| owner.1.meets(Marks::PAYS)).map(|owner| owner.0)
    }

    /// Whether some step has a rival. If none has, any stubborn set will do.
    pub fn has_rivals(&self) -> bool {
        self.rivals(self.all_marks).meets(self.all_marks)
    }

    /// The steps that a step with `marks` may not be moved ahead of, if a run that is sought is to stay one.
    pub fn rivals(&self, marks: Marks) -> Marks {
        let rules: &[_] = match self.sought {
            Sought::State => &[(Marks::LOWERS, Marks::RAISES)],
            Sought::Trigger => &[(Marks::LOWERS, Marks::TRIGGER), (Marks::TRIGGER, Marks::RAISES)],
            Sought::DeadEnd => &[(Marks::LOWERS, Marks::RAISES), (Marks::RAISES, Marks::LOWERS)],
            Sought::Silence => &[(Marks::TRIGGER, Marks::RESPONSE)],
        };
        rules.iter().filter(|rule| marks.meets(rule.0)).fold(Marks::NONE, |rivals, rule| rivals.with(rule.1))
    }
}

struct Builder<'b, 'm> {
    goal: &'b mut Goal,
    alphabet: &'b Alphabet<'b>,
    meter: &'b mut Meter<'m>,
}

impl Builder<'_, '_> {
    fn mark(&mut self, steps: &Steps, mark: Marks) -> Limited<()> {
        for step in self.alphabet.matching(steps, self.meter)? {
            let effect = self.goal.effects.entry(step).or_default();
            effect.marks = effect.marks.with(mark);
        }
        Ok(())
    }

    /// The formula that is met when `condition` has this `truth`. It `is_enough` if the search ends where it is first met.
    fn formula(&mut self, condition: &Condition, truth: bool, is_enough: bool) -> Limited<Formula> {
        match &condition.kind {
            ConditionKind::Comparison(comparison) => self.comparison(comparison, truth, is_enough),
            ConditionKind::Not(inner) => deeper(|| self.formula(inner, !truth, is_enough)),
            ConditionKind::All(parts) | ConditionKind::Any(parts) => {
                let needs_all = matches!(condition.kind, ConditionKind::All(_)) == truth;
                let part = |part| deeper(|| self.formula(part, truth, is_enough && !needs_all));
                let parts = parts.iter().map(part).collect::<Limited<_>>()?;
                Ok(if needs_all { Formula::All(parts) } else { Formula::Any(parts) })
            }
        }
    }

    fn comparison(&mut self, comparison: &Comparison, truth: bool, is_enough: bool) -> Limited<Formula> {
        let mut sum = FxHashMap::<Step, i64>::default();
        for (factor, steps) in &comparison.counts {
            for step in self.alphabet.matching(steps, self.meter)? {
                *sum.entry(step).or_default() += i64::from(*factor);
            }
        }
        sum.retain(|_, change| *change != 0);
        let (bound, skips_no_value) = (comparison.bound, sum.values().all(|change| change.abs() == 1));
        let mut beyond = |sign: i64, by: i64| self.counter(&sum, sign, bound.saturating_mul(sign).saturating_add(by));
        Ok(match if truth { comparison.relation } else { comparison.relation.negated() } {
            Relation::AtLeast => beyond(1, 0),
            Relation::Above => beyond(1, 1),
            Relation::AtMost => beyond(-1, 0),
            Relation::Below => beyond(-1, 1),
            // It cannot pass the bound without being equal to it first, so no step need be taken to lower for that.
            Relation::Equal if is_enough && skips_no_value && bound != 0 => beyond(bound.signum(), 0),
            Relation::Equal => Formula::All(vec![beyond(1, 0), beyond(-1, 0)]),
            Relation::Unequal => Formula::Any(vec![beyond(1, 1), beyond(-1, 1)]),
        })
    }

    /// That `sum` times `sign` is at least `bound`. It takes no counter if no step can change that.
    fn counter(&mut self, sum: &FxHashMap<Step, i64>, sign: i64, bound: i64) -> Formula {
        let most = |sign: i64| sum.values().map(|change| change * sign).fold(0, i64::max);
        let (counter, index) = (Counter { bound, rise: most(sign), fall: most(-sign) }, self.goal.counters.len());
        if bound <= 0 && counter.fall == 0 {
            return Formula::All(Vec::new());
        } else if bound > 0 && counter.rise == 0 {
            return Formula::Any(Vec::new());
        }
        self.goal.counters.push(counter);
        for (&step, &change) in sum {
            let effect = self.goal.effects.entry(step).or_default();
            effect.marks = effect.marks.with(if change * sign > 0 { Marks::RAISES } else { Marks::LOWERS });
            effect.changes.push((index, change * sign));
        }
        Formula::Counter(index)
    }
}
