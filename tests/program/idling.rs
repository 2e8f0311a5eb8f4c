//! Local actions, idle states and `option idle`, as their users meet them.

use crate::composition::mended;
use crate::harness::Folder;
use crate::messages::assert_messages;

const PAGE: &str = "global G = c -> s : get; { s -> db : query; db -> s : rows; s -> c : page, s -> c : page }";

#[test]
fn messages() {
    assert_messages(
        "idling",
        &[
            "process A = { q!a, end }\nprocess B = { p?a, @late, end }\nglobal C = { p -> q : a, end }\nprocess D = @log(int)",
            "process A = { p?a, for i in 1..0 { q?b } }\nprocess B = { @a, @a }",
            "option idle = 3",
            "option idle = bd, w\nglobal G = s -> db : a; s -> w1 : b",
            "option idle = s\nnetwork N = s[ c?a ] || c[ s!a ]",
            "network N = s[ rec X. { c?lock; c?unlock; X, end } ] || c[ s!lock ]",
            "network N = s[ rec X. { d?ask; X, end } ] || c[ s!hello ] || d[ s!ask ]",
            "option queues = 1\nnetwork N = s[ rec X. { d?ask; X, end } ] || c[ s!hello ] || d[ s!ask ]",
            "option queues = 1\nnetwork N = c[ s!ask; { s?answer, @timeout } ] || s[ c?ask; c!answer ]",
            "global G = c -> s : ask; { s -> c : answer, c@timeout }",
            "global G = { s@hit; c -> s : x, s@miss; c -> s : y }",
            "option idle = _\nglobal G = p -> q : { a; r -> q : x, b }",
            "global G = c -> s : ask; s@work\nnetwork N : G = c[ s!ask; @log ] || s[ c?ask; @rest ]",
            &format!("option idle = db\n{PAGE}\nprocess Db : G @ db = s?query; s!rows"),
        ],
    );
}

#[test]
fn a_waiting_server_is_offered_end() {
    for (server, idle) in [
        ("rec X. c?a; c!b; X", "rec X. { c?a; c!b; X, end }"),
        ("rec X. c?{ a; c!b; X, z }", "rec X. { c?{ a; c!b; X, z }, end }"),
        ("rec X. { c?a; c!b, d?a, }; X", "rec X. { c?a; c!b, d?a, end, }; X"),
        ("rec X. c?a; c!b; X + d?a; X", "rec X. c?a; c!b; X + d?a; X + end"),
        ("rec X. any i in 1..1 { c?a; c!b }; X", "rec X. { any i in 1..1 { c?a; c!b }; X, end }"),
    ] {
        let network = |server| format!("network N = c[ s!a; s?b ] || d[ 0 ] || s[ {server} ]");
        assert_eq!(mended(&network(server)), network(idle));
    }
    let chain = |[s, db]: [&str; 2]| format!("network N = c[ s!a ] || s[ rec X. {s} ] || db[ rec X. {db} ]");
    assert_eq!(mended(&chain(["c?a; db!b; X", "s?b; X"])), chain(["{ c?a; db!b; X, end }", "{ s?b; X, end }"]));
}

#[test]
fn an_answer_that_comes_after_a_timeout_is_to_be_received() {
    let network = |late| {
        format!("option queues = 1 network N = c[ s!ask; {{ s?answer, @timeout{late} }} ] || s[ c?ask; c!answer ]")
    };
    assert_eq!(mended(&network("")), network("; s?answer"));
}

#[test]
fn nobody_is_offered_end_who_waits_for_an_answer_or_has_never_got_anywhere() {
    for network in ["c[ s!ask; s?answer ] || s[ c?ask ]", "p[ rec X. q?a; r!b; X ] || q[ r?c; p!a ] || r[ p?b; q!c ]"] {
        let ran = Folder::with("a.mpst", format!("network N = {network}")).run(&["check", "a.mpst"]).exits(1);
        assert!(!ran.stderr.contains("`end`"), "{}", ran.stderr);
    }
}

#[test]
fn an_untold_service_is_offered_option_idle() {
    assert_eq!(mended(&format!("{PAGE} // cached\n")), format!("{PAGE} // cached\n\noption idle = db\n"));
    let pool = "global G = any i in 1..3 { b -> w<i> : job }";
    assert_eq!(mended(&format!("option queues = 1\n{pool}")), format!("option queues = 1\noption idle = w<_>\n{pool}"));
}

#[test]
fn the_flag_replaces_the_option_and_works_for_other_languages() {
    let grid = "const n = 2\nglobal G = any i in 1..2 { any j in 1..n { b -> cell<i, j> : job } }";
    for (option, flags, status) in [
        ("cell<_, _>", &[][..], 0),
        ("cell<1, _>\noption idle = cell<2, 1>, cell<2, n>", &[], 0),
        ("cell<1, _>", &[], 1),
        ("cell<_>", &[], 1),
        ("_", &["--idle", "cell<1, _>"], 1),
        ("b", &["--idle", "cell<_, 1>, cell1_2", "--idle", "cell<2, 2>"], 0),
        ("_", &["--idle", "cell<"], 2),
    ] {
        let folder = Folder::with("a.mpst", format!("option idle = {option}\n{grid}"));
        folder.run(&[&["check", "a.mpst"], flags].concat()).exits(status);
    }
    let scribble = "global protocol P(role A, role B, role C) { choice at A { x() from A to B; y() from B to C; } or { z() from A to B; } }";
    let folder = Folder::with("a.scr", scribble);
    assert!(folder.run(&["check", "a.scr"]).exits(1).stderr.contains("`--idle C`"));
    folder.write("a.mpst", folder.run(&["convert", "a.scr", "--idle", "C"]).exits(0).stdout);
    folder.run(&["check", "a.mpst"]).exits(0);
}

#[test]
fn projections_and_inferred_types_say_who_is_idle() {
    let folder = Folder::with("a.mpst", format!("option idle = _\n{PAGE}"));
    assert_eq!(
        folder.run(&["project", "a.mpst", "--role", "db"]).exits(0).stdout,
        "process Db = { s?query; s!rows, end }\n"
    );
    folder.write("b.mpst", folder.run(&["project", "a.mpst"]).exits(0).stdout);
    let inferred = folder.run(&["infer", "b.mpst"]).exits(0).stdout;
    assert!(inferred.ends_with("\noption idle = db\n"), "{inferred}");
}

#[test]
fn a_run_takes_local_actions_and_may_end_with_someone_idle() {
    let source = "network N = c[ { s?hint, @timeout }; s!ask ] || s[ rec X. { c?ask; @log; X, end } ]";
    let folder = Folder::with("a.mpst", source);
    let ran = folder.feed(&["run", "a.mpst", "--trace", "-"], "c@timeout c->s:ask\ns @ log").exits(0);
    assert!(ran.stdout.contains("everyone has finished but `s`, who is idle"), "{}", ran.stdout);
    assert!(folder.run(&["run", "a.mpst", "N", "s@log"]).exits(1).stderr.contains("what can happen: `c@timeout`"));
}
