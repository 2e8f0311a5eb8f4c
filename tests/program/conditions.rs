//! Conditions, values and local actions as they are written and miswritten, through the program.

use crate::composition::mended;
use crate::harness::Folder;
use crate::messages::assert_messages;

#[test]
fn a_wrong_guess_gets_the_right_form_as_an_edit() {
    for (wrong, right) in [
        ("if n == 1&&n <> 2 || !(n =< 0) { q!a }", "if n = 1 and n != 2 or not (n <= 0) { q!a }"),
        ("if !(n ≥ 2) then { q!a } elif n ≠ 3 { q!b }", "if not (n >= 2) { q!a } else if n != 3 { q!b }"),
        ("opt n > 0 { q!a }", "if n > 0 { q!a }"),
        ("{ when n = 1 -> q!a, when n = 2 then q!b }", "{ when n = 1: q!a, when n = 2: q!b }"),
        ("q!bid(x: 1..(n + 4), y in x..5); q!a<y>", "q!bid<x in 1..(n + 4), y in x..5>; q!a<y>"),
        ("q?{ bid<x=1..5>, pass }", "q?{ bid<x in 1..5>, pass }"),
        ("{ q?paid, timeout }", "{ q?paid, @timeout }"),
        ("for i in 1..2 { { q?paid, timeout; q!again } }", "for i in 1..2 { { q?paid, @timeout; q!again } }"),
        ("0 global G = w<n> -> w<n> : think<x in 1..2>", "0 global G = w<n>@think<x in 1..2>"),
        ("0 network N = p[ P ] || q[ q!think ]", "0 network N = p[ P ] || q[ @think ]"),
    ] {
        let [wrong, right] = [wrong, right].map(|body| format!("const n = 1 process P = {body}"));
        assert_eq!(mended(&wrong), right);
        Folder::with("a.mpst", &right).run(&["check", "a.mpst"]).exits(0);
    }
}

#[test]
fn a_declared_timeout_stays_a_jump() {
    assert_eq!(
        mended("process P = { q?a, timeout; q!b } process timeout = q?c"),
        "process P = { q?a, do timeout; q!b } process timeout = q?c"
    );
}

#[test]
fn messages_about_the_syntax() {
    assert_messages(
        "conditions_syntax",
        &[
            "process P = if n == 0 && n < 2 { q!a } elif n = 1 { q!b }\nconst n = 0",
            "process A = if n = 0 then q!a\nprocess B = if n = 0 { q!a } else q!b\nprocess C = if n = 0 { q!a }; else { q!b }",
            "process A = if n { q!a }\nprocess B = if 0 < n < 3 { q!a }\nprocess C = if n = 0 {} else { q!a }",
            "process A = q!a; when n = 0: q!b\nprocess B = q?{ if n = 0 { a }, b }\nprocess C = { when n = 0: q!a, else: q!b }",
            "global A = p -> q : bid(x: 1..5)\nglobal B = p -> q : bid<1..5>\nglobal C = p -> w<i in 1..5> : job",
            "global A = opt { p -> q : a }\nglobal B = loop { p -> q : a }",
            "process A = { q?paid, timeout; q!again }\nprocess B = q?{ paid, @timeout }\nprocess C = p@think",
            "global A = @think\nglobal B = { p -> q : a, timeout }\nglobal C = p -> p : think",
        ],
    );
}

#[test]
fn messages_about_the_expansion() {
    assert_messages(
        "conditions_expansion",
        &[
            "const n = 4\nprocess P(k) = { when k > n: q!a }\nprocess Q = P(1)",
            "const n = 0\nprocess P = q!a<x in 1..n>",
            "const n = 1\nprocess P = { if n = 0 { q!a }, q!b }; q!c",
            "global G = p -> q : { a<x in 0..1>, b }; q -> p : c<x>",
            "global G = p -> q : bid(x: int); if x > 3 { q -> p : sold }",
            "const limit = 3\nprocess P(k) = if k = limt { q!a }\nprocess Q = P(1)",
            "process P(answer) = if anwser = yes { q!a }\nprocess Q = P(yes)",
            "global G = if 1 = 1 { end } else { G }; p -> q : a",
            "global G = p -> q : bid<x in 1..2>; q -> p : a<1 - x>",
            "process P = q!a<x in 1..100000000>",
        ],
    );
}

#[test]
fn an_expansion_that_explodes_names_the_parameter_that_grows() {
    let source =
        "process P(bit, sent) = q!a<bit>; do Log(sent); P(1 - bit, sent + 1) process Log(k) = r!b process Q = P(0, 5)";
    let shown = Folder::with("a.mpst", source).run(&["check", "a.mpst", "--limit", "10"]).exits(3).stderr;
    assert!(shown.contains("the parameter `sent` of `P` has grown from 5 to "), "{shown}");
}

#[test]
fn fmt_gives_each_side_a_line_or_a_block() {
    let formatted = "\
option idle = db, worker<_>

global G =
    db@start;
    db -> worker<1> : job<x in 1..2 + 1, y in x..3>;
    if x + 1 >= y and not (x = 1 or y = 1) { worker<1>@{ accept<x>, refuse<y> }; db@hear_of_it }
    else if x < y { worker<1>@think } // the usual case
    else { end }

process Short : G @ db = @start; { when (1 + 2) * 3 != 4: q?a; @got<t in 1..2>, end }

process Long(first_participant, k) =
    any i in 1..k {
        when i != 2: first_participant?{
            when k > 1: a_rather_long_label<i>;
                if k = 1 {
                    first_participant!another_rather_long_label; first_participant!yet_another_one
                } else {
                    Long(first_participant, k - 1)
                },
            when k = 1000000000000 or k = 2000000000000 or k = 3000000000000:
                the_longest_label_of_them_all<i>
        }
    }
";
    let squeezed = formatted.lines().map(|line| line.trim().to_owned() + if line.contains("//") { "\n" } else { " " });
    let folder = Folder::with("a.mpst", squeezed.collect::<String>().replace('@', " @ ").replace(" >= ", ">="));
    folder.run(&["fmt", "a.mpst"]).exits(0);
    assert_eq!(folder.read("a.mpst"), formatted);
    folder.run(&["fmt", "a.mpst", "--check"]).exits(0);
}
