//! Conditions and values are abbreviations: they expand to what the manual says, at a cost that follows the text.

use super::generate::{Conditional, Refusal};
use super::{document, item, root, rounds, same_tree};
use crate::diagnostic::{Code, Diagnostic, Sources};
use crate::limit::Limits;
use crate::session::read::{Draft, read};
use crate::syntax::language::Language;

fn is_same(one: &str, other: &str) -> bool {
    let [one, other] = [one, other].map(|source| item(source, "G"));
    same_tree((one.view(), root(&one)), (other.view(), root(&other)))
}

/// All that reading finds: a document keeps no warnings beside errors.
fn diagnostics(source: &str) -> Vec<Diagnostic> {
    let (mut sources, mut draft, limits) = (Sources::default(), Draft::default(), Limits::default());
    let file = sources.add("test.mpst", source.to_owned());
    read(&[(&file, Language::Mpst)], &Default::default(), &mut sources, &mut draft, &limits);
    draft.finish(&limits, |_| false).1
}

fn codes(source: &str) -> Vec<Code> {
    diagnostics(source).iter().map(|diagnostic| diagnostic.code).collect()
}

#[test]
fn an_expansion_is_what_is_spelt_out_and_its_warnings_are_true() {
    let (mut random, mut compared, mut refused) = (fastrand::Rng::with_seed(221), 0, 0);
    for _ in 0..rounds(600) {
        let conditional = Conditional::random(&mut random);
        let (source, spelt_out) = (conditional.written(), conditional.spelt_out());
        let codes = codes(&source);
        match spelt_out {
            Err(Refusal::TooLong) => {}
            Err(Refusal::NoBranch) => {
                assert!(codes.contains(&Code::BadChoice), "{source}");
                refused += 1;
            }
            // Text that no copy reaches is expanded all the same.
            Ok(_) if codes.contains(&Code::Unreachable) && codes.contains(&Code::BadChoice) => {}
            Ok(long) => {
                assert!(is_same(&source, &long), "{source}\n{long}");
                compared += 1;
                let document = document(&source);
                for warning in &document.diagnostics {
                    let text = document.sources.files()[0].slice(warning.labels[0].span);
                    let mut words = text.split(|next: char| !next.is_alphanumeric() && next != '_');
                    let is_true = match warning.code {
                        Code::Unused => source.split([' ', ';', ',']).all(|word| word != text),
                        _ => !words.any(|word| word.starts_with('m') && long.contains(word)),
                    };
                    assert!(is_true, "{source}\n{warning:?}");
                }
            }
        }
    }
    assert!(compared > rounds(250) && refused > rounds(20), "{compared} were compared, and {refused} refused");
}

#[test]
fn each_form_is_what_it_abbreviates() {
    let pairs = [
        (
            "global",
            "p -> q, r : a<x in 1..2>; r -> p : x",
            "p -> q : { a1; p -> r : a1; r -> p : 1, a2; p -> r : a2; r -> p : 2 }",
        ),
        ("global", "p -> q ! a<x in 0..1>; p -> q ? a<x>", "p -> q ! { a0; p -> q ? a0, a1; p -> q ? a1 }"),
        ("global", "p -> q : a<x in 1..2, y in x..2>(V<y>)", "p -> q : { a1_1(V<1>), a1_2(V<2>), a2_2(V<2>) }"),
        ("global", "T(3) global T(x) = p -> q : { a<x, x in 1..1> }; p -> q : x", "p -> q : a3_1; p -> q : 3"),
        ("global", "T(3) global T(x) = p -> q, w<x> : a<x in 1..1>", "p -> q : a1; p -> w3 : a1"),
        (
            "global",
            "p → q : (when 1 > 2: a ⊞ when 1 < 2: b; { when 1 = 1: (q -> p : c; end) })",
            "p -> q : b; q -> p : c",
        ),
        ("global", "T(0) global T(k) = if k > 0 and 6 / k > 1 { p -> q : a } else { p -> q : b }", "p -> q : b"),
        ("global", "T(2) global T(k) = if k = 0 { end }; p -> q : a<k - 1>; T(k - 1)", "p -> q : a1; p -> q : a0"),
        ("global", "for i in 1..9 { if i = 3 { end }; p -> q : a<2 - i> }", "p -> q : a1; p -> q : a0"),
        (
            "global",
            "T(none) global T(v) = if v = none { p -> q : a; T(1) } else if v != 0 { p -> q : v }",
            "p -> q : a; p -> q : 1",
        ),
        ("global", "T(007) global T(v) = if v = 007 and v != 7 { p -> q : a }", "p -> q : a"),
        ("global", "T(0) global T(k) = if k < 2 { p -> q : a; do T(k + 1) }", "p -> q : a; p -> q : a"),
        ("global", "T(1, 2) global T(not, and) = if not not = and and and>=not { p -> q : a }", "p -> q : a"),
        ("global", "{ if 1 = 2 { p -> q : a }; p -> q : b, p -> q : c }", "p -> q : { b, c }"),
        (
            "process",
            "q?a<x in 1..2>; rec X. q!b<x>; X + q!c<x>",
            "q?{ a1; rec X. q!{ b1; X, c1 }, a2; rec X. q!{ b2; X, c2 } }",
        ),
        ("process", "q?{ when 1 = 2: a } + q?b<x in 1..0> + q?c", "q?c"),
        ("process", "q?a<x in 0..1>; par { r!b<x>, r!c }", "q?{ a0; par { r!b0, r!c }, a1; par { r!b1, r!c } }"),
        ("process", "q!a; { when 1 = 2: q?b, when 1 = 1: end }; q!c", "q!a"),
    ];
    for (keyword, short, long) in pairs {
        assert!(is_same(&format!("{keyword} G = {short}"), &format!("{keyword} G = {long}")), "{short}");
    }
}

#[test]
fn the_words_of_conditions_are_names_everywhere_else() {
    for source in [
        "global G = `if` -> `when` : `else`; `when` -> `if` : { `and`, `when`(int), `if`(a<b>), `opt`; `not` -> `or` : `loop` }",
        "global G = `if`<1> -> `when`<2>, `else` : `when`(`when`: `if`); `if` global `if` = `when` const c = 1 global `when` = end",
        "process G = `if`(a) + `when`(b<1>) + `if`!c<1>(int) + par { `when`?{ `if`, `else` } } \
         process `if`(x) = q!x process `when`(x) = r!x",
        "process G = for i in 1..0 + `if` { `opt`!`then` }; rec `when`. q?{ a; `when`, b; `timeout` } \
         const `if` = 2 process `timeout` = 0",
        "global G = `when`(a) || p -> q : `elif` global `when`(x) = x -> y : `in`",
    ] {
        assert!(is_same(&source.replace('`', ""), &source.replace('`', "\"")), "{source}");
    }
    assert_eq!(codes("global G = w<1> -> q : a process P : G @ w<1>= q!a"), []);
}

#[test]
fn what_one_copy_reaches_or_names_is_neither_unreachable_nor_unused() {
    for source in [
        "process G = P(0) process P(k) = if k = 0 { q!a; P(1) }; q!b",
        "process G = { when 1 = 1: q!a; end, when 1 = 2: q!b }; q!c",
        "process G = for i in 0..1 { q!a; for j in 1..i { end }; q!b }",
        "process G = P(0) process P(k) = rec X. q!a; if k = 1 { X }",
        "process G = q!{ a; P(0), b; P(1) } process P(k) = do Stop(k); q!c process Stop(k) = if k = 0 { end }",
        "process G = q!{ a; P(0), b; P(1) } process P(k) = if k = 0 { do Stop }; q!c process Stop = q!d; end",
        "network N = p[ q?{ a<x in 1..0>; A, b }; for i in 1..1 { end }; B ] process A = q!a process B = q!b",
        "network N = p[ if 1 = 2 { Twice(A) } ] process Twice(K) = do K; B(1) process A = q!a process B(k) = q!b",
    ] {
        assert_eq!(codes(source), [], "{source}");
    }
    let source = "network N = p[ rec X. if 1 = 2 { end } else { q!a; end }; q!b ] process A = if 1 = 2 { A }";
    assert_eq!(codes(source), [Code::Unreachable, Code::Unused, Code::Unused]);
}

#[test]
fn text_is_copied_only_for_the_values_that_it_mentions() {
    let row = |length: usize, step: fn(usize) -> String| String::from_iter((1..=length).map(step));
    for (body, most) in [
        (row(20_000, |_| "q?a<x in 0..1>; ".into()) + "0", 20_000),
        (row(200, |_| "q?a<x in 0..1>; rec X. q!{ b<x>; X, c }; ".into()) + "0", 600),
        ("q?a<x0 in 0..1>; ".to_owned() + &row(200, |i| format!("q?a<x{i} in x{}..1>; ", i - 1)) + "q!b<x0>", 1_000),
        (row(100, |_| "q?{ a<x in 0..1>; q!b<x>; ".into()) + "0" + &row(100, |_| ", c }; q!d".into()), 500),
    ] {
        let process = item(&format!("process G = {body}"), "G");
        let size = process.view().graph.reachable([root(&process)]).len();
        assert!(size <= most + 1, "{size} nodes for {}", &body[..100]);
    }
}

#[test]
fn a_counter_to_100_000_is_within_the_limit() {
    let process = item("process G = P(0) process P(k) = if k < 100000 { q!more; P(k + 1) } else { q!stop }", "G");
    assert_eq!(process.view().graph.reachable([root(&process)]).len(), 100_001);
}

#[test]
fn long_and_deep_conditions_are_read() {
    let many = |text: &str| text.repeat(20_000);
    for condition in [
        many("not not ") + "1 = 1",
        many("1 = 1 implies ") + "1 = 1",
        format!("{}1 = 1{}", "not (1 = 2 and ".repeat(900), ")".repeat(900)),
        format!("{}1 = 1{}", "(".repeat(900), ")".repeat(900)),
        format!("1 = 2 {{ 0 }}{} else if 1 = 1", many(" else if 1 = 2 { 0 }")),
    ] {
        assert!(is_same(&format!("process G = if {condition} {{ q!a }}"), "process G = q!a"));
    }
}
