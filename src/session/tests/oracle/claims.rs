//! The meaning of a claim: every interleaving, with its counts.

use std::collections::HashMap;
use std::fmt;

use super::queued::Space;

/// A sum is followed this far, which is over twice any bound.
const FAR: i32 = 6;

/// `p -> q ! a`, or `p@a` with no receiver. `_` is any name.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub sender: String,
    pub receiver: String,
    pub mark: char,
    pub label: String,
}

#[derive(Debug)]
pub struct Steps(pub Vec<Pattern>);

#[derive(Debug)]
pub struct Comparison {
    pub counts: Vec<(i32, Steps)>,
    pub relation: &'static str,
    pub bound: i32,
}

#[derive(Debug)]
pub enum Condition {
    /// One of the claim's comparisons.
    Comparison(usize),
    Not(Box<Condition>),
    Joined(&'static str, Box<[Condition; 2]>),
}

/// It uses only those of its parts that its form has.
#[derive(Debug)]
pub struct Claim {
    pub form: &'static str,
    pub left: Steps,
    pub right: Steps,
    pub comparisons: Vec<Comparison>,
    pub condition: Condition,
}

impl Pattern {
    /// The pattern for just this step of a trace.
    pub fn of(step: &str) -> Pattern {
        let (ends, label) = step.split_once([':', '!', '?', '@']).unwrap();
        let (sender, receiver) = ends.split_once("->").unwrap_or((ends, ""));
        let mark = step[ends.len()..].chars().next().unwrap();
        Pattern { sender: sender.to_owned(), receiver: receiver.to_owned(), mark, label: label.to_owned() }
    }
}

impl Steps {
    fn matches(&self, step: &Pattern) -> bool {
        self.0.iter().any(|own| {
            let marks = match step.mark {
                ':' => ":!?",
                '!' => ":!",
                '?' => "?",
                _ => "@",
            };
            let names = [(&own.sender, &step.sender), (&own.receiver, &step.receiver), (&own.label, &step.label)];
            marks.contains(own.mark) && names.iter().all(|(own, name)| *own == "_" || own == name)
        })
    }
}

impl fmt::Display for Steps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |Pattern { sender, receiver, mark, label }: &Pattern| match mark {
            '@' => format!("{sender}@{label}"),
            _ => format!("{sender} -> {receiver} {mark} {label}"),
        };
        f.write_str(&Vec::from_iter(self.0.iter().map(text)).join(" or "))
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.form {
            "leads to" => write!(f, "{} leads to {}", self.left, self.right),
            "needs" => write!(f, "{} needs {}", self.left, self.text(&self.condition)),
            form => write!(f, "{form} {}", self.text(&self.condition)),
        }
    }
}

/// What is remembered of a run.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Past {
    sums: Vec<i32>,
    /// Whether the left side has happened since the right one, or the condition has never been true.
    waits: bool,
}

impl Claim {
    fn text(&self, condition: &Condition) -> String {
        match condition {
            Condition::Comparison(index) => {
                let Comparison { counts, relation, bound } = &self.comparisons[*index];
                let side = |sign: i32| {
                    let terms = counts.iter().filter(|count| count.0 * sign > 0);
                    String::from_iter(terms.map(|(factor, steps)| format!("{} * count({steps}) + ", factor.abs())))
                };
                format!("{}{} {relation} {}{}", side(1), 0.max(-bound), side(-1), 0.max(*bound))
            }
            Condition::Not(inner) => format!("not ({})", self.text(inner)),
            Condition::Joined(word, parts) => format!("({}) {word} ({})", self.text(&parts[0]), self.text(&parts[1])),
        }
    }

    fn is_true(&self, condition: &Condition, sums: &[i32]) -> bool {
        match condition {
            Condition::Comparison(index) => {
                let Comparison { relation, bound, .. } = &self.comparisons[*index];
                let sign = ['<', '=', '>'][(1 + (sums[*index] - bound).signum()) as usize];
                if *relation == "!=" { sign != '=' } else { relation.contains(sign) }
            }
            Condition::Not(inner) => !self.is_true(inner, sums),
            Condition::Joined(word, parts) => match (*word, self.is_true(&parts[0], sums)) {
                ("and", false) => false,
                ("or", true) | ("implies", false) => true,
                _ => self.is_true(&parts[1], sums),
            },
        }
    }

    fn holds(&self, past: &Past) -> bool {
        self.is_true(&self.condition, &past.sums)
    }

    fn start(&self) -> Past {
        let past = Past { sums: vec![0; self.comparisons.len()], waits: false };
        Past { waits: self.form == "eventually" && !self.holds(&past), ..past }
    }

    /// Whether the empty run leaves it open.
    pub fn is_open_at_first(&self) -> bool {
        matches!(self.form, "needs" | "leads to") || self.holds(&self.start()) == (self.form == "always")
    }

    fn meaning(&self, step: &str) -> Meaning {
        let step = Pattern::of(step);
        let change = |comparison: &Comparison| {
            comparison.counts.iter().filter(|count| count.1.matches(&step)).map(|count| count.0).sum()
        };
        let changes = self.comparisons.iter().map(change).collect();
        Meaning { is_left: self.left.matches(&step), is_right: self.right.matches(&step), changes }
    }

    fn after(&self, past: &Past, step: &Meaning) -> Past {
        let mut next = past.clone();
        if self.form == "leads to" {
            next.waits = step.is_left || (past.waits && !step.is_right);
            return next;
        }
        for ((sum, change), Comparison { counts, .. }) in next.sums.iter_mut().zip(&step.changes).zip(&self.comparisons)
        {
            *sum += change;
            if counts.iter().all(|count| count.0.signum() == counts[0].0.signum()) {
                *sum = (*sum).clamp(-FAR / 2, FAR / 2);
            }
        }
        Past { waits: past.waits && !self.holds(&next), ..next }
    }
}

/// What a step is to a claim.
struct Meaning {
    is_left: bool,
    is_right: bool,
    changes: Vec<i32>,
}

/// The states of a network with their pasts, breadth first, up to a number.
pub struct Runs<'c> {
    claim: &'c Claim,
    meanings: HashMap<&'c str, Meaning>,
    states: Vec<(usize, Past)>,
    /// `None` where they are not known.
    steps: Vec<Option<Vec<(&'c str, usize)>>>,
    /// The states from which what they wait for can, or may, still come.
    hopeful: Vec<bool>,
}

impl<'c> Runs<'c> {
    pub fn new(space: &'c Space, claim: &'c Claim, most: usize) -> Runs<'c> {
        let (mut states, mut steps, mut meanings) = (vec![(0, claim.start())], Vec::new(), HashMap::new());
        let mut numbers = HashMap::from([(states[0].clone(), 0)]);
        while let Some((state, past)) = states.get(steps.len()).cloned() {
            let is_followed = states.len() < most && past.sums.iter().all(|sum| sum.abs() <= FAR);
            let take = |(step, next): (&'c str, usize)| {
                let next = (next, claim.after(&past, meanings.entry(step).or_insert_with(|| claim.meaning(step))));
                let number = *numbers.entry(next.clone()).or_insert(states.len());
                states.extend((number == states.len()).then_some(next));
                (step, number)
            };
            steps.push(space.steps_from(state).filter(|_| is_followed).map(|own| Vec::from_iter(own.map(take))));
        }
        let pays = |&(step, next): &(&str, usize)| match claim.form {
            "leads to" => meanings[step].is_right,
            _ => !states[next].1.waits,
        };
        let mut hopeful = Vec::from_iter(steps.iter().map(|own| own.as_ref().is_none_or(|own| own.iter().any(pays))));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for state in (0..states.len()).rev() {
                if !hopeful[state] && steps[state].iter().flatten().any(|step| hopeful[step.1]) {
                    (hopeful[state], has_changed) = (true, true);
                }
            }
        }
        Runs { claim, meanings, states, steps, hopeful }
    }

    /// Whether the claim holds, if that is known.
    pub fn verdict(&self) -> Option<bool> {
        let is_found = (0..self.states.len()).any(|state| match self.claim.form {
            "needs" => self.steps[state].iter().flatten().any(|step| self.is_forbidden(state, step.0)),
            _ => self.settles(state),
        });
        (is_found || self.is_whole()).then_some(is_found == (self.claim.form == "possibly"))
    }

    pub fn is_whole(&self) -> bool {
        self.steps.iter().all(Option::is_some)
    }

    /// Whether some run has the left side.
    pub fn is_triggered(&self) -> bool {
        self.meanings.values().any(|step| step.is_left)
    }

    /// Whether `run` is one and breaks the claim, if that is known.
    pub fn is_broken_by(&self, run: &[String]) -> Option<bool> {
        let mut states = vec![0];
        for text in run {
            let steps = self.steps[states[states.len() - 1]].as_ref()?;
            let Some(step) = steps.iter().find(|step| step.0 == text) else { return Some(false) };
            states.push(step.1);
        }
        match self.claim.form {
            "needs" => Some(run.last().is_some_and(|last| self.is_forbidden(states[run.len() - 1], last))),
            "always" | "never" => Some(self.settles(states[run.len()])),
            _ => Some(self.settles(states[run.len()])).filter(|&is_broken| is_broken || self.is_whole()),
        }
    }

    fn is_forbidden(&self, state: usize, step: &str) -> bool {
        self.meanings[step].is_left && !self.claim.holds(&self.states[state].1)
    }

    fn settles(&self, state: usize) -> bool {
        let past = &self.states[state].1;
        match self.claim.form {
            "always" => !self.claim.holds(past),
            "never" | "possibly" => self.claim.holds(past),
            _ => past.waits && !self.hopeful[state],
        }
    }
}
