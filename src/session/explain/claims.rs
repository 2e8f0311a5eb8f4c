//! What to tell the user about a claim: which part of it fails, in which run and why, and where it says nothing.

use super::network::growing_queue;
use super::witness::{MARKED, traced};
use crate::diagnostic::{Code, Diagnostic, Phase, Span, words};
use crate::graph::group_by;
use crate::session::check::{Breach, ClaimVerdict, Hindrance, Output, Prospect, Trouble, Vacuity};
use crate::session::program::claim::{Claim, Condition, ConditionKind, Form, Property, StepPattern, Steps};
use crate::session::program::{Names, Pattern, Step};
use crate::session::search::Undecided;
use crate::session::steps::System;
use crate::syntax::mpst::{spell, spell_label};

/// `system` has the runs of the protocol called `subject`.
pub(crate) fn claim(system: &System, claim: &Claim, subject: &str, verdict: &ClaimVerdict) -> Vec<Diagnostic> {
    let (name, subject) = (system.view.names.name(claim.name), spell(subject));
    let report = Report { system, name: &name, subject: &subject };
    let error = verdict.trouble.as_ref().map(|(property, trouble)| match trouble {
        Trouble::Broken(breach) => report.breach(property, breach),
        Trouble::Impossible(missing) => report.impossible(property, missing),
        Trouble::Undecided(undecided) => report.undecided(property, undecided),
    });
    error.into_iter().chain(verdict.vacuities.iter().take(MARKED).map(|found| report.vacuity(claim, found))).collect()
}

struct Report<'a> {
    system: &'a System<'a>,
    name: &'a str,
    subject: &'a str,
}

impl Report<'_> {
    fn error(&self, reason: &str) -> Diagnostic {
        Diagnostic::error(Code::BrokenClaim, format!("`{}` does not hold: {reason}", self.name))
    }

    fn breach(&self, property: &Property, Breach { run, prospect }: &Breach) -> Diagnostic {
        let (view, trace) = (self.system.view, Vec::from_iter(run.iter().map(|taken| taken.0)));
        let after = |place: Option<usize>| {
            place.map_or("from the start".to_owned(), |place| format!("after `{}`", trace[place].spelt(view.names)))
        };
        let last = trace.len().checked_sub(1);
        let (mut error, marked) = match &property.form {
            Form::Always(condition) | Form::Never(condition) | Form::Possibly(condition) => {
                let truth = !matches!(property.form, Form::Always(_));
                self.condition(self.error(&format!("its condition is {truth} {}", after(last))), condition, &trace)
            }
            Form::Needs(trigger, condition) => {
                let (step, before) = trace.split_last().expect("the run ends with the trigger");
                let reason = format!("`{}` can happen while its condition is false", step.spelt(view.names));
                let (error, marked) = self.condition(self.error(&reason), condition, before);
                (error.label(trigger.origin.span, "this happens all the same"), [marked, vec![before.len()]].concat())
            }
            Form::Eventually(condition) => {
                let reason = format!("{}, its condition can never become true", after(last));
                self.condition(self.error(&reason), condition, &trace)
            }
            Form::LeadsTo(trigger, response) => {
                let place = trace.iter().rposition(|&step| trigger.matches(step, view.names));
                let step = trace[place.expect("the run has a trigger")].spelt(view.names);
                let error = self.error(&format!("`{step}` may never be followed by {}", spelt(response)));
                let error = error.label(response.origin.span, format!("this is out of reach {}", after(last)));
                (view.mark_call(error, property.origin.call), Vec::from_iter(place))
            }
        };
        error = self.mark_actions(error, marked.iter().map(|&place| run[place]));
        if matches!(property.form, Form::Eventually(_) | Form::LeadsTo(..)) {
            if let Some(place) = last.filter(|place| !marked.contains(place)) {
                let (step, Output { edge, .. }) = run[place];
                error = error.label(edge.span, format!("after `{}` there is no way back", step.spelt(view.names)));
            }
            error = match prospect {
                Some(prospect) => self.prospect(error, prospect),
                None => error.note(format!(
                    "the counts are, or will be, such that no step of `{}` can make it true",
                    self.subject
                )),
            };
        }
        let counted = Occurrences::new(&trace, view.names).places(&property.form.mentioned());
        Diagnostic { counted, ..traced(error, self.system, &trace) }
    }

    /// Marks the comparisons that decide `condition` after `run`, and returns the places of the steps that they count.
    fn condition(&self, mut error: Diagnostic, condition: &Condition, run: &[Step]) -> (Diagnostic, Vec<usize>) {
        let (view, occurrences) = (self.system.view, Occurrences::new(run, self.system.view.names));
        let (count, mut counted) = (|steps: &Steps| occurrences.count(steps), Vec::new());
        let parts = deciding(condition, &count);
        for copies in group_by(parts, |part| part.origin.span).into_iter().take(MARKED) {
            let (part, truth) = (copies[0], copies[0].holds(&count));
            let mut label = match &part.kind {
                ConditionKind::Comparison(comparison) => {
                    let counts = comparison
                        .counts
                        .iter()
                        .map(|(_, steps)| format!("{} {}", spelt(steps), happened(count(steps))));
                    format!("{truth}: {}", words::list(counts, "and"))
                }
                _ => format!("{truth} in any run"),
            };
            if copies.len() > 1 {
                label += &format!(", and likewise for {}", words::count(copies.len() - 1, "other value"));
            }
            error = view.mark_call(error.label(part.origin.span, label), part.origin.call);
            for copy in copies {
                if let ConditionKind::Comparison(comparison) = &copy.kind {
                    counted.extend(comparison.counts.iter().map(|count| &count.1));
                }
            }
        }
        (error, occurrences.places(&counted))
    }

    /// Marks where `steps` are written, the last ones if they lie at too many places.
    fn mark_actions(&self, mut error: Diagnostic, steps: impl Iterator<Item = (Step, Output)>) -> Diagnostic {
        let (view, places) = (self.system.view, group_by(steps, |(_, output)| output.edge.span));
        for alike in &places[places.len().saturating_sub(MARKED)..] {
            let steps = group_by(alike.iter().map(|taken| taken.0), |&step| step).into_iter().map(|same| {
                let times = if same.len() > 1 { format!(" {}", times(same.len())) } else { String::new() };
                format!("`{}`{times}", same[0].spelt(view.names))
            });
            error = error.label(alike[0].1.edge.span, format!("the run has {} here", words::list(steps, "and")));
        }
        error
    }

    fn prospect(&self, mut error: Diagnostic, Prospect { onward, round, hindrances }: &Prospect) -> Diagnostic {
        let (system, view) = (self.system, self.system.view);
        let listed =
            |steps: &[Step]| words::abridged(&Vec::from_iter(steps.iter().map(|step| step.spelt(view.names))), " ");
        let way = if onward.is_empty() {
            "from there on".to_owned()
        } else {
            format!("one way on is {}; then", listed(onward))
        };
        error = error.note(match round[..] {
            [] => format!("{way} nothing more can happen"),
            _ => format!("{way} the protocol only goes round loops such as {}", listed(round)),
        });
        let place = |hindrance: &Hindrance| match *hindrance {
            Hindrance::Finished => Span::NOWHERE,
            Hindrance::NoWay(node) => view.graph.span(node),
            Hindrance::Missing(output) => output.edge.span,
        };
        for alike in group_by(hindrances, |(_, hindrance)| place(hindrance)).into_iter().take(MARKED) {
            let (names, (first, hindrance)) =
                (Vec::from_iter(alike.iter().map(|entry| system.name(entry.0))), alike[0]);
            let (who, likewise) = match &names[1..] {
                [] => (view.participants(&names), String::new()),
                others => (view.participants(&names[..1]), format!("; likewise {}", view.participants(others))),
            };
            error = match hindrance {
                Hindrance::Finished => {
                    let verb = if names.len() > 1 { "have" } else { "has" };
                    error.note(format!("by then {} {verb} finished", view.participants(&names)))
                }
                Hindrance::NoWay(_) => error.label(
                    place(hindrance),
                    format!("{who} ends up here, with no step ahead that would help{likewise}"),
                ),
                Hindrance::Missing(Output { edge, .. }) => {
                    let duty = view.duty_of(&[*edge], system.name(*first));
                    error.label(edge.span, format!("in the end {who} never gets to {duty}{likewise}"))
                }
            };
        }
        error
    }

    fn impossible(&self, property: &Property, missing: &[&Steps]) -> Diagnostic {
        let mut error = self.error(&format!("no run of `{}` makes its condition true", self.subject));
        error = error.label(property.form.condition().map_or(property.origin, |own| own.origin).span, "never true");
        for steps in missing {
            error = error.note(format!("no run has {}", spelt(steps)));
        }
        self.system.view.mark_call(error, property.origin.call)
    }

    fn undecided(&self, property: &Property, Undecided { exceeded, growth }: &Undecided) -> Diagnostic {
        let mut error = match growth {
            None => Diagnostic::from(*exceeded),
            Some(growth) => {
                let length = words::count(growth.length, "message");
                growing_queue(self.system, growth)
                    .note(format!("it was followed up to {length} without an answer; the search then {exceeded}"))
                    .help("`--queues K` decides the claim for queues of K messages; `--limit N` follows the queue further")
            }
        };
        error = error.label(property.origin.span, format!("`{}` is neither proved nor broken", self.name));
        error.labels.rotate_right(1);
        self.system.view.mark_call(error, property.origin.call)
    }

    fn vacuity(&self, claim: &Claim, vacuity: &Vacuity) -> Diagnostic {
        let (view, Report { name, subject, .. }) = (self.system.view, self);
        let warning = |message: String| Diagnostic::warning(Code::Vacuous, message);
        match *vacuity {
            Vacuity::NoAction(steps, (pattern, span)) => {
                let warning = warning(format!("no action of `{subject}` matches `{}`", spelt_pattern(pattern)));
                view.mark_call(warning.label(*span, "so this never happens"), steps.origin.call)
            }
            Vacuity::NeverTriggered(steps) => {
                let warning = warning(format!("no run of `{subject}` has {}", spelt(steps)));
                view.mark_call(warning.label(steps.origin.span, "so this asks for nothing"), steps.origin.call)
            }
            Vacuity::Trivial => {
                let warning = warning(format!("`{name}` holds whatever `{subject}` does"));
                match claim.properties.first() {
                    None => warning.label(claim.span, "its `for` has no values"),
                    Some(Property { form: Form::Possibly(condition) | Form::Eventually(condition), .. }) => {
                        warning.label(condition.origin.span, "this is true before anything has happened")
                    }
                    Some(property) => warning.label(property.origin.span, "no steps could break this"),
                }
            }
        }
    }
}

/// The distinct steps of a run with their places, so that a long one meets each pattern only once.
struct Occurrences<'a> {
    steps: Vec<Vec<(usize, Step)>>,
    names: &'a Names,
}

impl<'a> Occurrences<'a> {
    fn new(run: &[Step], names: &'a Names) -> Occurrences<'a> {
        Occurrences { steps: group_by(run.iter().copied().enumerate(), |entry| entry.1), names }
    }

    fn count(&self, wanted: &Steps) -> usize {
        self.steps.iter().filter(|same| wanted.matches(same[0].1, self.names)).map(Vec::len).sum()
    }

    fn places(&self, wanted: &[&Steps]) -> Vec<usize> {
        let found = self.steps.iter().filter(|same| wanted.iter().any(|steps| steps.matches(same[0].1, self.names)));
        let mut places: Vec<_> = found.flatten().map(|entry| entry.0).collect();
        places.sort_unstable();
        places
    }
}

/// The comparisons, and the parts without any, that are enough to give `condition` the value that it has.
fn deciding<'c>(condition: &'c Condition, count: &dyn Fn(&Steps) -> usize) -> Vec<&'c Condition> {
    let (mut pending, mut found) = (vec![condition], Vec::new());
    while let Some(part) = pending.pop() {
        match &part.kind {
            ConditionKind::Not(inner) => pending.push(inner),
            ConditionKind::All(parts) | ConditionKind::Any(parts) if !parts.is_empty() => {
                let decisive = matches!(part.kind, ConditionKind::Any(_));
                // A part that the run has changed tells more than one that was so from the start.
                let enough = parts.iter().filter(|part| part.holds(count) == decisive);
                match enough.min_by_key(|part| part.holds(&|_| 0) == decisive) {
                    Some(one) => pending.push(one),
                    None => pending.extend(parts.iter().rev()),
                }
            }
            _ => found.push(part),
        }
    }
    let counts = |part: &&Condition| matches!(part.kind, ConditionKind::Comparison(_));
    if found.iter().any(counts) {
        found.retain(counts);
    }
    found
}

fn happened(count: usize) -> String {
    if count == 0 { "has not happened".to_owned() } else { format!("has happened {}", times(count)) }
}

fn times(count: usize) -> String {
    match count {
        1 => "once".to_owned(),
        2 => "twice".to_owned(),
        _ => words::count(count, "time"),
    }
}

/// The patterns in backticks, with the values of their indices.
fn spelt(steps: &Steps) -> String {
    words::code_list(steps.patterns.iter().map(|(pattern, _)| spelt_pattern(pattern)), "or")
}

fn spelt_pattern(pattern: &StepPattern) -> String {
    let spelt = |pattern: &Pattern, is_label: bool| {
        let Pattern::Name { stem, indices } = pattern else { return Pattern::WILDCARD.to_owned() };
        let stem = if is_label { spell_label(stem) } else { spell(stem) };
        let index = |index: &Option<u64>| index.map_or(Pattern::WILDCARD.to_owned(), |index| index.to_string());
        match indices[..] {
            [] => stem.into_owned(),
            _ => format!("{stem}<{}>", Vec::from_iter(indices.iter().map(index)).join(", ")),
        }
    };
    match pattern {
        StepPattern::Message { sender, receiver, label, phase } => {
            format!("{} -> {} {} {}", spelt(sender, false), spelt(receiver, false), phase.sign(), spelt(label, true))
        }
        StepPattern::Local { actor, label } => {
            format!("{}{}{}", spelt(actor, false), Phase::Local.sign(), spelt(label, true))
        }
        StepPattern::Crash(name) => format!("crash({})", spelt(name, false)),
    }
}
