//! Follows the claims about a protocol along one run.
//!
//! The counts of the run decide `always`, `never` and `needs`. It breaks an `eventually` or a `leads to` only by coming
//! to a stop while the goal is outstanding, and no one run breaks a `possibly`.

use std::ptr;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::session::program::claim::{Claim, Condition, Form, Property, Steps};
use crate::session::program::{Names, Step};

pub(super) struct Claims<'a> {
    names: &'a Names,
    properties: Vec<Followed<'a>>,
    /// Of each step that has come up, so that a long log meets the patterns only once.
    matches: FxHashMap<Step, Rc<[Match]>>,
    /// How many steps have been taken.
    length: usize,
    /// The first of each claim, in the order of the run.
    violations: Vec<Violation<'a>>,
    /// For undoing: the number of a step, a property that it has changed, and how that stood before.
    trail: Vec<(usize, usize, Progress)>,
}

/// How a run breaks a claim.
#[derive(Clone, Copy)]
pub(super) struct Violation<'a> {
    pub claim: &'a Claim,
    pub property: &'a Property,
    /// After how many steps.
    pub length: usize,
    /// `None` if the start breaks it, or the end of the run.
    pub step: Option<Step>,
}

struct Followed<'a> {
    claim: &'a Claim,
    property: &'a Property,
    mentioned: Vec<&'a Steps>,
    /// Where each of those is among them.
    places: FxHashMap<*const Steps, usize>,
    progress: Progress,
}

#[derive(Clone)]
struct Progress {
    /// How often each of the mentioned steps has happened.
    counts: Vec<usize>,
    /// Whether the goal of an `eventually` or a `leads to` is still to come.
    is_outstanding: bool,
}

/// A property that speaks of a step, with the places at which it mentions that.
struct Match {
    property: usize,
    places: Vec<usize>,
}

impl<'a> Claims<'a> {
    pub fn new(claims: impl Iterator<Item = &'a Claim>, names: &'a Names) -> Claims<'a> {
        let properties =
            claims.flat_map(|claim| claim.properties.iter().map(move |property| Followed::new(claim, property)));
        let (matches, violations, trail) = Default::default();
        let mut claims = Claims { names, properties: properties.collect(), matches, length: 0, violations, trail };
        for property in 0..claims.properties.len() {
            if !claims.properties[property].observe() {
                claims.record(property, None);
            }
        }
        claims
    }

    pub fn take(&mut self, step: Step) {
        self.length += 1;
        for &Match { property, ref places } in self.matches_of(step).iter() {
            let followed = &mut self.properties[property];
            self.trail.push((self.length, property, followed.progress.clone()));
            if !followed.take(places) {
                self.record(property, Some(step));
            }
        }
    }

    /// Keeps only the first `length` steps.
    pub fn take_back_to(&mut self, length: usize) {
        while let Some((_, property, before)) = self.trail.pop_if(|entry| entry.0 > length) {
            self.properties[property].progress = before;
        }
        self.violations.retain(|violation| violation.length <= length);
        self.length = length;
    }

    /// Lets go of what [`Claims::take_back_to`] would need for the steps so far.
    pub fn forget(&mut self) {
        self.trail.clear();
    }

    pub fn length(&self) -> usize {
        self.length
    }

    /// Those that stand however the run goes on.
    pub fn violations(&self) -> &[Violation<'a>] {
        &self.violations
    }

    /// The further ones, if the run stops here.
    pub fn outstanding(&self) -> Vec<Violation<'a>> {
        let outstanding = self.properties.iter().filter(|followed| followed.progress.is_outstanding);
        let mut violations: Vec<_> = outstanding.map(|followed| followed.violation(self.length, None)).collect();
        violations.dedup_by_key(|violation| violation.claim.span);
        violations
    }

    fn matches_of(&mut self, step: Step) -> Rc<[Match]> {
        let of_property = |(property, followed): (usize, &Followed)| {
            let fits = |&place: &usize| followed.mentioned[place].matches(step, self.names);
            let places: Vec<_> = (0..followed.mentioned.len()).filter(fits).collect();
            (!places.is_empty()).then_some(Match { property, places })
        };
        let find = || self.properties.iter().enumerate().filter_map(of_property).collect();
        self.matches.entry(step).or_insert_with(find).clone()
    }

    fn record(&mut self, property: usize, step: Option<Step>) {
        let violation = self.properties[property].violation(self.length, step);
        if self.violations.iter().all(|earlier| earlier.claim.span != violation.claim.span) {
            self.violations.push(violation);
        }
    }
}

impl<'a> Followed<'a> {
    fn new(claim: &'a Claim, property: &'a Property) -> Followed<'a> {
        let mentioned = property.form.mentioned();
        let places = mentioned.iter().enumerate().map(|(place, &steps)| (ptr::from_ref(steps), place)).collect();
        let is_outstanding = matches!(property.form, Form::Eventually(_));
        let progress = Progress { counts: vec![0; mentioned.len()], is_outstanding };
        Followed { claim, property, mentioned, places, progress }
    }

    /// Takes a step that is among the mentioned ones at the places `matched`. False if it breaks the property.
    fn take(&mut self, matched: &[usize]) -> bool {
        let is_trigger = self.property.form.trigger().is_some_and(|trigger| matched.contains(&self.place(trigger)));
        let mut is_allowed = true;
        match &self.property.form {
            Form::Needs(_, condition) if is_trigger => is_allowed = self.holds(condition),
            Form::LeadsTo(..) => self.progress.is_outstanding = is_trigger,
            _ => {}
        }
        for &place in matched {
            self.progress.counts[place] += 1;
        }
        self.observe() && is_allowed
    }

    /// Looks at the counts as they are now. False if they break the property.
    fn observe(&mut self) -> bool {
        match &self.property.form {
            Form::Always(condition) => self.holds(condition),
            Form::Never(condition) => !self.holds(condition),
            Form::Eventually(condition) => {
                self.progress.is_outstanding &= !self.holds(condition);
                true
            }
            Form::Possibly(_) | Form::Needs(..) | Form::LeadsTo(..) => true,
        }
    }

    fn holds(&self, condition: &Condition) -> bool {
        condition.holds(&|steps| self.progress.counts[self.place(steps)])
    }

    fn place(&self, steps: &Steps) -> usize {
        self.places[&ptr::from_ref(steps)]
    }

    fn violation(&self, length: usize, step: Option<Step>) -> Violation<'a> {
        Violation { claim: self.claim, property: self.property, length, step }
    }
}
