//! Declarations with conditions and values, each also spelt out in full by a reading of the manual that shares nothing.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

/// `G` jumps to `D(0)`, and this is the body of `D(k)`.
pub struct Conditional {
    steps: Vec<Step>,
    is_global: bool,
}

enum Step {
    /// Without braces.
    Message(Label),
    Arms(Vec<(Option<Test>, Label, Vec<Step>)>),
    Open(Vec<Branch>),
    Any(Range, Box<Branch>),
    For(Range, Vec<Step>),
    If(Vec<(Test, Vec<Step>)>, Option<Vec<Step>>),
    /// `rec t0.` and a message, numbered by its place.
    Rec(usize, Label),
    Back(usize),
    Again(Sum),
    End,
}

type Branch = (Option<Test>, Vec<Step>);
/// A number of its own, and its indices.
type Label = (usize, Vec<Result<Sum, Range>>);
/// A variable, and its bounds.
type Range = (&'static str, Sum, Sum);
/// `(x + 1) % 3`, or the number alone.
type Sum = (Option<&'static str>, u64);

enum Test {
    Compare(Sum, &'static str, Sum),
    Not(Box<Test>),
    Joined(Box<Test>, &'static str, Box<Test>),
}

#[derive(Clone)]
struct Place {
    depth: usize,
    variables: Vec<&'static str>,
    recs: Vec<usize>,
}

struct Generator<'r> {
    random: &'r mut Rng,
    count: usize,
}

impl Generator<'_> {
    /// With `is_guarded`, there has been a message since the last `rec` and the start of the branch.
    fn steps(&mut self, place: &Place, is_guarded: bool) -> Vec<Step> {
        let mut place = Place { depth: place.depth + 1, ..place.clone() };
        let mut steps = Vec::new();
        for _ in 0..self.random.usize(usize::from(!is_guarded)..=5_usize.saturating_sub(place.depth).max(1)) {
            steps.push(self.step(&mut place, is_guarded || !steps.is_empty()));
        }
        match self.random.u8(..12) {
            0 => steps.push(Step::End),
            1 => steps.push(Step::Again(self.sum(&place))),
            2 | 3 => steps.extend(self.random.choice(&place.recs).map(|&rec| Step::Back(rec))),
            _ => {}
        }
        if steps.is_empty() { vec![Step::Message(self.label(&mut place))] } else { steps }
    }

    fn step(&mut self, place: &mut Place, is_guarded: bool) -> Step {
        match if place.depth < 4 { self.random.u8(..12) } else { 11 } {
            0 => Step::Arms(Vec::from_iter((0..2).map(|_| {
                let (guard, mut inner) = (self.guard(place), place.clone());
                let label = self.label(&mut inner);
                (guard, label, if self.random.bool() { self.steps(&inner, true) } else { Vec::new() })
            }))),
            1 => Step::Open(Vec::from_iter((0..3).map(|_| (self.guard(place), self.steps(place, false))))),
            2 => {
                let mut inner = place.clone();
                let range = self.range(&mut inner);
                let guard = self.guard(&inner);
                self.count += 1;
                let first = Step::Message((self.count, vec![Ok((Some(range.0), 0))]));
                Step::Any(range, Box::new((guard, [first].into_iter().chain(self.steps(&inner, true)).collect())))
            }
            3 if is_guarded => {
                let mut inner = place.clone();
                Step::For(self.range(&mut inner), self.steps(&inner, true))
            }
            4..=6 if is_guarded => {
                let sides = Vec::from_iter(
                    (0..self.random.usize(1..3)).map(|_| (self.test(place, 0), self.steps(place, true))),
                );
                Step::If(sides, self.random.bool().then(|| self.steps(place, true)))
            }
            7 if is_guarded => {
                let label = self.label(place);
                place.recs.push(label.0);
                Step::Rec(label.0, label)
            }
            _ => Step::Message(self.label(place)),
        }
    }

    fn label(&mut self, place: &mut Place) -> Label {
        self.count += 1;
        let indices = (0..self.random.usize(..3))
            .map(|_| if self.random.bool() { Ok(self.sum(place)) } else { Err(self.range(place)) });
        let indices = indices.collect();
        (self.count, indices)
    }

    fn range(&mut self, place: &mut Place) -> Range {
        let last = if self.random.u8(..4) == 0 { self.sum(place) } else { (None, 1) };
        let first = if self.random.u8(..12) == 0 { self.sum(place) } else { (None, 0) };
        let variable = ["x", "y", "z", "k"][self.random.usize(..4)];
        place.variables.push(variable);
        (variable, first, last)
    }

    fn sum(&mut self, place: &Place) -> Sum {
        (self.random.choice(&place.variables).copied().filter(|_| self.random.u8(..4) > 0), self.random.u64(..3))
    }

    fn guard(&mut self, place: &Place) -> Option<Test> {
        (self.random.u8(..3) == 0).then(|| self.test(place, 0))
    }

    fn test(&mut self, place: &Place, depth: usize) -> Test {
        match self.random.usize(depth..6) {
            0 => Test::Not(self.test(place, depth).into()),
            1 | 2 => {
                let word = ["and", "or", "implies"][self.random.usize(..3)];
                Test::Joined(self.test(place, depth + 1).into(), word, self.test(place, depth + 1).into())
            }
            _ => Test::Compare(
                self.sum(place),
                ["=", "!=", "<", "<=", ">", ">="][self.random.usize(..6)],
                self.sum(place),
            ),
        }
    }
}

impl Conditional {
    pub fn random(random: &mut Rng) -> Conditional {
        let is_global = random.bool();
        let place = Place { depth: 0, variables: vec!["k"], recs: Vec::new() };
        Conditional { steps: Generator { random, count: 0 }.steps(&place, false), is_global }
    }

    fn words(&self) -> [&'static str; 2] {
        if self.is_global { ["global", "p -> q : "] } else { ["process", "q?"] }
    }

    pub fn written(&self) -> String {
        format!("{0} G = D(0)\n{0} D(k) = {1}", self.words()[0], self.text(&self.steps))
    }

    fn text(&self, steps: &[Step]) -> String {
        let head = self.words()[1];
        let guard = |guard: &Option<Test>| {
            guard.as_ref().map_or(String::new(), |test| format!("when {}: ", test_text(test, 0)))
        };
        let branch = |(test, steps): &Branch| guard(test) + &self.text(steps);
        let step = |step: &Step| match step {
            Step::Message(label) => format!("{head}{}", label_text(label)),
            Step::Arms(arms) => {
                let arms = arms.iter().map(|(test, label, rest)| {
                    format!(
                        "{}{}{}{}",
                        guard(test),
                        label_text(label),
                        if rest.is_empty() { "" } else { "; " },
                        self.text(rest)
                    )
                });
                format!("{head}{{ {} }}", Vec::from_iter(arms).join(", "))
            }
            Step::Open(branches) => format!("{{ {} }}", Vec::from_iter(branches.iter().map(branch)).join(", ")),
            Step::Any(range, body) => format!("any {} {{ {} }}", range_text(range), branch(body)),
            Step::For(range, body) => format!("for {} {{ {} }}", range_text(range), self.text(body)),
            Step::If(sides, last) => {
                let sides =
                    sides.iter().map(|(test, side)| format!("if {} {{ {} }}", test_text(test, 0), self.text(side)));
                Vec::from_iter(sides.chain(last.iter().map(|side| format!("{{ {} }}", self.text(side))))).join(" else ")
            }
            Step::Rec(rec, label) => format!("rec t{rec}. {head}{}", label_text(label)),
            Step::Back(rec) => format!("t{rec}"),
            Step::Again(sum) => format!("D({})", sum_text(*sum)),
            Step::End => "end".to_owned(),
        };
        Vec::from_iter(steps.iter().map(step)).join("; ")
    }

    /// The same without abbreviations. Every path is written to its end.
    pub fn spelt_out(&self) -> Result<String, Refusal> {
        let [keyword, head] = self.words();
        let mut speller = Speller { head, called: BTreeSet::from([0]), left: 3_000 };
        let (mut text, mut done) = (format!("{keyword} G = D0"), BTreeSet::new());
        while let Some(&k) = speller.called.difference(&done).next() {
            done.insert(k);
            let scope = Scope { values: BTreeMap::from([("k", k)]), recs: BTreeMap::new() };
            text += &format!("\n{keyword} D{k} = {}", speller.path(&[(&self.steps, scope)])?);
        }
        Ok(text)
    }
}

#[derive(Debug, PartialEq, Eq)]
pub enum Refusal {
    NoBranch,
    TooLong,
}

#[derive(Clone)]
struct Scope {
    values: BTreeMap<&'static str, u64>,
    recs: BTreeMap<usize, String>,
}

/// What is left to do, the last first.
type Agenda<'s> = [(&'s [Step], Scope)];

struct Speller {
    head: &'static str,
    called: BTreeSet<u64>,
    left: usize,
}

impl Speller {
    fn path(&mut self, agenda: &Agenda) -> Result<String, Refusal> {
        self.left = self.left.checked_sub(1).ok_or(Refusal::TooLong)?;
        let Some(((steps, scope), later)) = agenda.split_last() else { return Ok("end".to_owned()) };
        let Some((step, rest)) = steps.split_first() else { return self.path(later) };
        let then = |first: Vec<_>| [later, &[(rest, scope.clone())], &first].concat();
        let choice = |branches: Vec<String>| match branches.is_empty() {
            true => Err(Refusal::NoBranch),
            false => Ok(format!("{{ {} }}", branches.join(", "))),
        };
        match step {
            Step::If(sides, last) => {
                let side = sides.iter().find(|side| holds(&side.0, scope)).map(|side| &side.1).or(last.as_ref());
                self.path(&then(Vec::from_iter(side.map(|side| (&side[..], scope.clone())))))
            }
            Step::For(range, body) => {
                self.path(&then(each(range, scope).rev().map(|scope| (&body[..], scope)).collect()))
            }
            Step::Rec(rec, _) => {
                let (mut scope, name) = (scope.clone(), format!("r{}", self.left));
                scope.recs.insert(*rec, name.clone());
                Ok(format!("rec {name}. {}", choice(self.branches(steps, &scope, later)?)?))
            }
            Step::Back(rec) => Ok(scope.recs[rec].clone()),
            Step::Again(sum) => {
                self.called.insert(value(*sum, scope));
                Ok(format!("D{}", value(*sum, scope)))
            }
            Step::End => Ok("end".to_owned()),
            _ => choice(self.branches(steps, scope, later)?),
        }
    }

    /// The branches of the choice that `steps` start with.
    fn branches(&mut self, steps: &[Step], scope: &Scope, later: &Agenda) -> Result<Vec<String>, Refusal> {
        let (mut found, after) = (Vec::new(), [later, &[(&steps[1..], scope.clone())]].concat());
        let head = self.head;
        let is_there = |guard: &Option<Test>, scope: &Scope| guard.as_ref().is_none_or(|test| holds(test, scope));
        let mut messages = |this: &mut Self, label: &Label, rest: &[Step], later: &Agenda| {
            for (name, scope) in labels(label, scope) {
                found.push(format!("{}{name}; {}", head, this.path(&[later, &[(rest, scope)]].concat())?));
            }
            Ok(())
        };
        match &steps[0] {
            Step::Message(label) | Step::Rec(_, label) => messages(self, label, &steps[1..], later)?,
            Step::Arms(arms) => {
                for (_, label, rest) in arms.iter().filter(|arm| is_there(&arm.0, scope)) {
                    messages(self, label, rest, &after)?;
                }
            }
            Step::Open(branches) => {
                for (_, branch) in branches.iter().filter(|branch| is_there(&branch.0, scope)) {
                    found.extend(self.branches(branch, scope, &after)?);
                }
            }
            Step::Any(range, body) => {
                for scope in each(range, scope).filter(|scope| is_there(&body.0, scope)) {
                    found.extend(self.branches(&body.1, &scope, &after)?);
                }
            }
            _ => unreachable!("a branch starts with a message"),
        }
        Ok(found)
    }
}

fn labels((number, indices): &Label, scope: &Scope) -> Vec<(String, Scope)> {
    indices.iter().enumerate().fold(vec![(format!("m{number}_"), scope.clone())], |known, (place, index)| {
        let extended = known.iter().flat_map(|(name, scope)| {
            let ways = match index {
                Ok(sum) => vec![(value(*sum, scope), scope.clone())],
                Err(range) => each(range, scope).map(|scope| (scope.values[range.0], scope)).collect(),
            };
            ways.into_iter()
                .map(move |(value, scope)| (format!("{name}{}{value}", if place == 0 { "" } else { "_" }), scope))
        });
        extended.collect()
    })
}

fn each(&(variable, first, last): &Range, scope: &Scope) -> impl DoubleEndedIterator<Item = Scope> {
    (value(first, scope)..=value(last, scope)).map(move |value| {
        let mut inner = scope.clone();
        inner.values.insert(variable, value);
        inner
    })
}

fn value((variable, number): Sum, scope: &Scope) -> u64 {
    (variable.map_or(0, |variable| scope.values[variable]) + number) % 3
}

fn holds(test: &Test, scope: &Scope) -> bool {
    match test {
        Test::Compare(left, relation, right) => {
            let [left, right] = [left, right].map(|sum| value(*sum, scope));
            let is_named = (left < right && relation.contains('<')) || (left > right && relation.contains('>'));
            if *relation == "!=" { left != right } else { is_named || (left == right && relation.contains('=')) }
        }
        Test::Not(inner) => !holds(inner, scope),
        Test::Joined(left, "and", right) => holds(left, scope) && holds(right, scope),
        Test::Joined(left, "or", right) => holds(left, scope) || holds(right, scope),
        Test::Joined(left, _, right) => !holds(left, scope) || holds(right, scope),
    }
}

/// With parentheses only if it binds less tightly than `strength`.
fn test_text(test: &Test, strength: usize) -> String {
    match test {
        Test::Compare(left, relation, right) => format!("{} {relation} {}", sum_text(*left), sum_text(*right)),
        Test::Not(inner) => format!("not {}", test_text(inner, 3)),
        Test::Joined(left, word, right) => {
            let own = ["implies", "or", "and"].iter().position(|other| other == word).unwrap();
            let text = format!("{} {word} {}", test_text(left, own + 1), test_text(right, own));
            if own < strength { format!("({text})") } else { text }
        }
    }
}

fn label_text((number, indices): &Label) -> String {
    let indices =
        Vec::from_iter(indices.iter().map(|index| index.as_ref().map_or_else(range_text, |sum| sum_text(*sum))));
    if indices.is_empty() { format!("m{number}_") } else { format!("m{number}_<{}>", indices.join(", ")) }
}

fn range_text(&(variable, first, last): &Range) -> String {
    format!("{variable} in {}..{}", sum_text(first), sum_text(last))
}

fn sum_text(sum: Sum) -> String {
    match sum {
        (None, number) => number.to_string(),
        (Some(variable), 0) => variable.to_owned(),
        (Some(variable), number) => format!("({variable} + {number}) % 3"),
    }
}
