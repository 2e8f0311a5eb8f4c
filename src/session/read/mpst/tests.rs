//! What claims are lowered to.

use crate::diagnostic::{Phase, Sources};
use crate::limit::Limits;
use crate::session::program::claim::{Condition, ConditionKind, Form, StepPattern, Steps};
use crate::session::program::{Pattern, Program, Value};
use crate::session::read::{Draft, Settings};

const PROTOCOL: &str = "const n = 2 global G = p@a; p@b; for i in 1..n { p -> w<i> : m<i> }; p -> w1 : 2";

fn program(claim: &str) -> Program {
    let file = Sources::default().add("a.mpst", format!("{PROTOCOL} claim C : G = {claim}"));
    let (mut draft, limits) = (Draft::default(), Limits::default());
    super::read(&[&file], &Settings::default(), &mut draft, &limits);
    let (program, diagnostics, _) = draft.finish(&limits, |_| false);
    assert_eq!(diagnostics, [], "{claim}");
    program
}

fn assert_lowered(cases: &[(&str, &str)]) {
    for (claim, expected) in cases {
        let properties = Vec::from_iter(program(claim).claims[0].properties.iter().map(|found| form(&found.form)));
        assert_eq!(properties.join("; "), *expected, "{claim}");
    }
}

#[test]
fn a_comparison_has_its_counts_on_the_left() {
    assert_lowered(&[
        ("always p@a", "always 1[p@a] Above 0"),
        ("never 2 * (count(p@a) + 1) <= count(p@b) + n", "never 2[p@a] -1[p@b] AtMost 0"),
        ("possibly 7 - (count(p@a) - count(p@b) * 3) * n != 9 / n", "possibly -2[p@a] 6[p@b] Unequal -3"),
        ("eventually 1 < count(p@a or _@_)", "eventually -1[p@a|_@_] Below -1"),
        ("always (n - 2) * count(p@a) + count(p@b) = 0", "always 1[p@b] Equal 0"),
        ("always 0 * count(p@a) >= 1", "always any()"),
        ("always 18446744073709551615 > 0 - 18446744073709551615", "always all()"),
    ]);
}

#[test]
fn connectives_bind_as_in_a_condition() {
    let [a, b] = ["1[p@a] Above 0", "1[p@b] Above 0"];
    assert_lowered(&[
        ("always not p@a or p@b and p@a", &format!("always any(not {a}, all({b}, {a}))")),
        ("always p@a implies p@b implies (p@a)", &format!("always any(not {a}, not {b}, {a})")),
        ("p@a or p@b needs p@a or p@b", &format!("[p@a|p@b] needs any({a}, {b})")),
    ]);
}

#[test]
fn what_does_not_depend_on_the_run_is_decided_first() {
    assert_lowered(&[
        (
            "always all i in 0..2 { i > 0 implies p -> w<2 / i> : _ }",
            "always all(any(1[p:w<2>:_] Above 0), any(1[p:w<1>:_] Above 0))",
        ),
        ("always any i in 1..n { p@a and i > n }", "always any()"),
        ("always not all i in 1..0 { p@a }", "always any()"),
        ("for i in 1..0 { always p@a }", ""),
    ]);
}

#[test]
fn patterns_keep_their_phase_and_their_wildcards() {
    assert_lowered(&[
        ("p -> w<_> ! m<n> or _ -> w1 ? 2 leads to crash(w<1>)", "[p!w<_>!m<2>|_?w1?2] leads to [crash w<1>]"),
        ("for i in n..n { p -> _ : i leads to _@b }", "[p:_:2] leads to [_@b]"),
    ]);
}

#[test]
fn each_part_knows_its_text_and_its_indices() {
    let claim = "for i in 1..n { always any j in 1..i { count(p -> w<j> : _) < i } }";
    let (program, text) = (program(claim), format!("{PROTOCOL} claim C : G = {claim}"));
    let file = Sources::default().add("a.mpst", text);
    let last = &program.claims[0].properties[1];
    let Form::Always(Condition { kind: ConditionKind::Any(parts), .. }) = &last.form else { panic!("{last:?}") };
    let ConditionKind::Comparison(comparison) = &parts[0].kind else { panic!("{parts:?}") };
    let places = [last.origin, parts[0].origin, comparison.counts[0].1.origin].map(|origin| {
        let calls = std::iter::successors(origin.call, |&call| program.names.call(call).caller);
        (file.slice(origin.span), Vec::from_iter(calls.map(|call| program.names.call(call).bindings[0].1)))
    });
    let [one, two] = [1, 2].map(Value::Number);
    let expected = [
        ("always any j in 1..i { count(p -> w<j> : _) < i }", vec![two]),
        ("count(p -> w<j> : _) < i", vec![one, two]),
        ("p -> w<j> : _", vec![one, two]),
    ];
    assert_eq!(places, expected);
}

fn form(form: &Form) -> String {
    match form {
        Form::Always(inner) => format!("always {}", condition(inner)),
        Form::Never(inner) => format!("never {}", condition(inner)),
        Form::Possibly(inner) => format!("possibly {}", condition(inner)),
        Form::Eventually(inner) => format!("eventually {}", condition(inner)),
        Form::Needs(left, inner) => format!("{} needs {}", steps(left), condition(inner)),
        Form::LeadsTo(left, right) => format!("{} leads to {}", steps(left), steps(right)),
    }
}

fn condition(whole: &Condition) -> String {
    let list = |parts: &[Condition]| Vec::from_iter(parts.iter().map(condition)).join(", ");
    match &whole.kind {
        ConditionKind::Comparison(comparison) => {
            let counts = comparison.counts.iter().map(|(factor, counted)| format!("{factor}{}", steps(counted)));
            format!("{} {:?} {}", Vec::from_iter(counts).join(" "), comparison.relation, comparison.bound)
        }
        ConditionKind::Not(inner) => format!("not {}", condition(inner)),
        ConditionKind::All(parts) => format!("all({})", list(parts)),
        ConditionKind::Any(parts) => format!("any({})", list(parts)),
    }
}

fn steps(steps: &Steps) -> String {
    let patterns = steps.patterns.iter().map(|(pattern, _)| match pattern {
        StepPattern::Message { sender, receiver, label, phase } => {
            [sender, receiver, label].map(name).join(match phase {
                Phase::Send => "!",
                Phase::Receive => "?",
                _ => ":",
            })
        }
        StepPattern::Local { actor, label } => format!("{}@{}", name(actor), name(label)),
        StepPattern::Crash(participant) => format!("crash {}", name(participant)),
    });
    format!("[{}]", Vec::from_iter(patterns).join("|"))
}

fn name(pattern: &Pattern) -> String {
    let Pattern::Name { stem, indices } = pattern else { return "_".to_owned() };
    let index = |index: &Option<u64>| index.map_or("<_>".to_owned(), |number| format!("<{number}>"));
    stem.clone() + &String::from_iter(indices.iter().map(index))
}
