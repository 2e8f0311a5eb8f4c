//! Whether a claim holds, and whether it says anything.

mod breach;

pub(crate) use breach::{Breach, Hindrance, Prospect};

use rustc_hash::FxHashSet;

use crate::diagnostic::Span;
use crate::limit::{Limited, Limits, Meter, attempt, budget, cost};
use crate::session::program::Step;
use crate::session::program::claim::{Claim, Condition, Form, Property, StepPattern, Steps};
use crate::session::search::{Alphabet, Goal, Pursuit, Schedule, StateSpace, Undecided};
use crate::session::steps::System;

/// Of so many of the steps in a `possibly` that fails, it is found out whether they ever happen.
const TRIED: usize = 6;

pub(crate) struct ClaimVerdict<'c> {
    /// The first property that is broken, or else the first that is undecided.
    pub trouble: Option<(&'c Property, Trouble<'c>)>,
    pub vacuities: Vec<Vacuity<'c>>,
}

pub(crate) enum Trouble<'c> {
    Broken(Box<Breach>),
    /// No run is as `possibly` says. These are some of its steps that no run has.
    Impossible(Vec<&'c Steps>),
    Undecided(Undecided),
}

/// Why a claim may say less than it seems to. Copies of one text have each once.
pub(crate) enum Vacuity<'c> {
    /// No process has an action for this one of the patterns.
    NoAction(&'c Steps, &'c (StepPattern, Span)),
    /// No run has the left side of a `needs` or a `leads to`.
    NeverTriggered(&'c Steps),
    /// It has no property, or only such as hold of any runs at all.
    Trivial,
}

pub(crate) fn judge_claim<'c>(system: &System, claim: &'c Claim, limits: &Limits) -> Limited<ClaimVerdict<'c>> {
    let mut steps = limits.meter(budget::STEPS);
    let (alphabet, space) = (Alphabet::new(system, &mut steps)?, StateSpace::new(system, limits)?);
    let states = limits.meter(budget::copies("states in all parts of a claim")).plus(space.graph.len());
    let schedule = space.best_schedule(system.queues, limits)?;
    let mut judge =
        Judge { alphabet, space, schedule, limits, steps, states, vacuities: Vec::new(), warned: FxHashSet::default() };
    judge.find_unmatched(claim)?;
    let (mut trouble, mut is_trivial) = (None, true);
    for property in &claim.properties {
        let goal = judge.goal(&property.form)?;
        is_trivial = is_trivial && goal.at_once().is_some() && judge.all_match(&property.form)?;
        match attempt(judge.property(&property.form, &goal))? {
            Ok(None) => {}
            Ok(Some(undecided @ Trouble::Undecided(_))) => _ = trouble.get_or_insert((property, undecided)),
            Ok(Some(broken)) => {
                return Ok(ClaimVerdict { trouble: Some((property, broken)), vacuities: judge.vacuities });
            }
            Err(exceeded) => {
                trouble.get_or_insert((property, Trouble::Undecided(exceeded.into())));
                break;
            }
        }
    }
    judge.vacuities.extend((is_trivial && trouble.is_none()).then_some(Vacuity::Trivial));
    Ok(ClaimVerdict { trouble, vacuities: judge.vacuities })
}

struct Judge<'a, 'c> {
    alphabet: Alphabet<'a>,
    space: StateSpace<'a>,
    schedule: Schedule,
    limits: &'a Limits,
    /// These two are for all properties together. Each search has its own limits besides.
    steps: Meter<'a>,
    states: Meter<'a>,
    vacuities: Vec<Vacuity<'c>>,
    /// The patterns that `vacuities` speak of.
    warned: FxHashSet<Span>,
}

impl<'c> Judge<'_, 'c> {
    fn property(&mut self, form: &'c Form, goal: &Goal) -> Limited<Option<Trouble<'c>>> {
        let is_wish = matches!(form, Form::Possibly(_));
        Ok(match self.pursue(goal, !is_wish, self.limits)? {
            Pursuit::Undecided(undecided) => Some(Trouble::Undecided(undecided)),
            Pursuit::Found(_) if is_wish => None,
            Pursuit::Found(find) => {
                Some(Trouble::Broken(Box::new(Breach::new(self.alphabet.system, goal, find, self.limits)?)))
            }
            Pursuit::Absent { .. } if is_wish => {
                let mut missing = Vec::new();
                for steps in form.mentioned().into_iter().take(TRIED) {
                    missing.extend(self.never_happen(steps, &self.space.short(self.limits))?.then_some(steps));
                }
                Some(Trouble::Impossible(missing))
            }
            Pursuit::Absent { has_met_trigger } => {
                if let Some(trigger) = form.trigger().filter(|_| !has_met_trigger)
                    && !trigger.patterns.iter().all(|pattern| self.warned.contains(&pattern.1))
                    && self.never_happen(trigger, self.limits)?
                {
                    self.warned.extend(trigger.patterns.iter().map(|pattern| pattern.1));
                    self.vacuities.push(Vacuity::NeverTriggered(trigger));
                }
                None
            }
        })
    }

    fn goal(&mut self, form: &Form) -> Limited<Goal> {
        Goal::new(form, &self.alphabet, &mut self.steps)
    }

    fn pursue(&mut self, goal: &Goal, wants_a_run: bool, limits: &Limits) -> Limited<Pursuit> {
        self.states.add(0)?;
        let (pursuit, states) =
            self.space.pursue(goal, (self.alphabet.system.queues, self.schedule), wants_a_run, limits)?;
        // What is known stays known, and only the next search is refused.
        _ = attempt(self.states.add(states))?;
        Ok(pursuit)
    }

    /// Whether it is known that no run has one of `steps`.
    fn never_happen(&mut self, steps: &Steps, limits: &Limits) -> Limited<bool> {
        let goal = self.goal(&Form::Possibly(Condition::has_happened(steps.clone())));
        let pursuit = attempt(goal.and_then(|goal| self.pursue(&goal, false, limits)))?;
        Ok(matches!(pursuit, Ok(Pursuit::Absent { .. })))
    }

    fn all_match(&mut self, form: &Form) -> Limited<bool> {
        for steps in form.mentioned() {
            if self.alphabet.matching(steps, &mut self.steps)?.is_empty() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A message counts as an action if either of its ends has it.
    fn find_unmatched(&mut self, claim: &'c Claim) -> Limited<()> {
        let names = self.alphabet.system.view.names;
        for steps in claim.properties.iter().flat_map(|property| property.form.mentioned()) {
            for entry @ (pattern, span) in &steps.patterns {
                self.steps.add(cost::VISIT * self.alphabet.steps.len())?;
                let is_action = |step: &Step| pattern.matches(step.whole(), names);
                if !self.alphabet.steps.iter().any(is_action) && self.warned.insert(*span) {
                    self.vacuities.push(Vacuity::NoAction(steps, entry));
                }
            }
        }
        Ok(())
    }
}
