//! Verdicts on declarations that depend on each other, and on what a limit leaves open.

use crate::harness::Folder;

/// The codes that `check` reports, and the names of the declarations that are not ok.
fn check(source: &str, options: &[&str]) -> (Vec<String>, Vec<String>) {
    let ran = Folder::with("a.mpst", source).json(&[&["check", "a.mpst"], options].concat());
    let report = ran.json();
    let failing = report["files"][0]["items"].as_array().unwrap().iter().filter(|item| item["ok"] != true);
    (ran.codes(), failing.map(|item| item["name"].as_str().unwrap().to_owned()).collect())
}

#[track_caller]
fn assert_checks(source: &str, codes: &[&str], failing: &[&str]) {
    let found = check(source, &[]);
    assert!(found.0 == codes && found.1 == failing, "{found:?}\n{source}");
}

#[test]
fn a_cycle_of_declarations_is_accepted_from_wherever_it_makes_sense() {
    let mut cycle =
        ["global Post = a -> b ! job; Ack", "global Ack = b -> a : hi; Take", "global Take = a -> b ? job; Post"];
    for _ in 0..3 {
        cycle.rotate_left(1);
        assert_checks(&format!("option queues = 1\n{}", cycle.join("\n")), &[], &[]);
    }
}

#[test]
fn a_part_is_accepted_if_any_of_the_types_that_hold_it_is() {
    let (good, bad) =
        ("global Good = a -> b ! x; do Take; a -> b : bye", "global Bad = a -> b ! y; do Take; a -> b : bye");
    for [first, second] in [[good, bad], [bad, good]] {
        let source = format!("option queues = 1\n{first}\n{second}\nglobal Take = a -> b ? x");
        assert_checks(&source, &["impossible-step"], &["Bad"]);
    }
}

#[test]
fn what_only_a_dead_branch_leads_to_is_judged_by_itself() {
    let lost = "global Lost = a -> b : { l; c -> a : l, r; c -> a : r }";
    for use_of_it in ["Lost", "do Lost; a -> b : bye"] {
        let source = format!("option queues = 1\nglobal G = a -> b ! x; a -> b ? {{ x, y; {use_of_it} }}\n{lost}");
        assert_checks(&source, &["unused", "unmergeable"], &["Lost"]);
    }
    // One copy of the text takes each branch.
    let source =
        "option queues = 1\nglobal G = a -> b ! x; do Take; a -> b ! y; do Take\nglobal Take = a -> b ? { x, y }";
    assert_checks(source, &[], &[]);
}

const GREETING: &str = "option queues = 1
option outputs = subset
global G = par { a -> b ! hi; a -> b ? hi, b -> a ! ho; b -> a ? ho }
process Shy : G @ a = b?ho; b!hi
";

#[test]
fn roles_that_leave_out_outputs_are_checked_together() {
    let (bold, coy) = ("process Bold : G @ b = a!ho; a?hi\n", "process Coy : G @ b = a?hi; a!ho\n");
    assert_checks(&format!("{GREETING}{bold}"), &[], &[]);
    assert_checks(&format!("{GREETING}{bold}{coy}"), &["deadlock"], &["Shy", "Coy"]);
}

#[test]
fn a_role_is_told_if_what_it_leaves_out_may_not_combine_with_an_unknown_partner() {
    assert_checks(GREETING, &["deadlock"], &[]);
    assert_checks(&GREETING.replace("b?ho; b!hi", "b!hi; b?ho"), &[], &[]);
    let looping = "option merge = complete option outputs = subset
global G = rec t. a -> b : { ask; b -> a : { again; t, ok; b -> c : done }, stop; b -> c : done }
process Keen : G @ a = rec X. b!ask; b?{ again; X, ok }";
    assert_checks(looping, &["unbounded", "starvation"], &[]);
}

#[test]
fn a_search_for_starvation_that_is_cut_says_so() {
    let source = format!(
        "option merge = full option outputs = subset
global G = rec t. a -> b : {{ tick; b -> c : go; t, stop; b -> c : stop; b -> d : done }}
network N : G = a[ rec X. {}b!tick; X ] || b[ rec X. a?{{ tick; c!go; X, stop; c!stop; d!done }} ]
 || c[ rec X. {}b?{{ stop, go; X, other }} ] || d[ b?done ]",
        "b!tick; ".repeat(3),
        "b?{ stop, go }; ".replace("stop,", "stop; end,").repeat(200),
    );
    assert_eq!(check(&source, &[]), (vec!["unbounded".to_owned(), "starvation".to_owned()], vec![]));
    assert_eq!(check(&source, &["--limit", "100"]), (vec!["unbounded".to_owned(), "limit".to_owned()], vec![]));
}

#[test]
fn a_run_is_shortened_only_to_one_with_the_same_sorts() {
    let source = "option queues = 2 global G = {
        a -> b : m(string); { c -> a : k; { a -> b : m; c -> b : n, c -> b : n; a -> b : m }, c -> b : n; Rest },
        c -> b : n; a -> b : m(string); Rest
    } global Rest = c -> a : k; a -> b : m";
    assert_checks(source, &["unmergeable"], &["G"]);
}

#[test]
fn a_projection_that_a_limit_cuts_after_a_clash_still_gives_a_verdict() {
    // `z` cannot tell whether it has finished, and `v` must remember the last twelve messages.
    let source = format!(
        "option merge = complete
global G = w -> z : go; w -> u : {{ a; w -> z : more; Count, b; Count }}
global Count = w -> u : {{ stay; u -> v : {{ x; Count, y; Count }}, go; u -> v : x; {}v -> u : done }}",
        "u -> v : { x, y }; ".repeat(12)
    );
    let (codes, failing) = check(&source, &["--limit", "1000"]);
    assert!(codes[0] == "unmergeable" && failing[0] == "G", "{codes:?}");
    Folder::with("a.mpst", source).run(&["run", "a.mpst", "G", "w->z:go", "--limit", "1000"]).exits(1);
}

#[test]
fn the_other_order_of_a_race_is_said_to_work_only_if_no_fault_follows_it() {
    let race = |after_b: &str| {
        let source = format!(
            "network N = s[ {{ a?x; b?y; c!oops, b?y; a?x; {after_b} }} ] || a[ s!x ] || b[ s!y ] || c[ s?fine ]"
        );
        Folder::with("a.mpst", source).run(&["check", "a.mpst"]).exits(1).stderr.contains("would have worked")
    };
    assert!(race("c!fine"));
    assert!(!race("c!{ fine, oops }"));
}

#[test]
fn a_network_without_faults_is_refused_if_no_type_can_give_its_sorts() {
    let context = "s[p]: q⊕{a.r⊕m(x&k), b.r⊕m(x&{k, l})}, s[q]: p&{a, b}, s[r]: p&m(x&{k, l, n})";
    let ran = Folder::with("a.ctx", context).run(&["infer", "a.ctx"]).exits(2);
    assert!(ran.stderr.contains("has no fault, but the type found for it does not pass"), "{}", ran.stderr);
}

#[test]
fn a_warning_about_one_network_does_not_hide_the_same_error_of_another() {
    let source = "option merge = full option outputs = subset
        global Feed = rec t. camera -> disk : { frame; t, stop; disk -> user : saved }
        process Camera = disk!frame; Camera
        process Disk = camera?{ frame; Disk, stop; user!saved }
        process User = disk?saved
        network Typed : Feed = camera[ Camera ] || disk[ Disk ] || user[ User ]
        network Free = camera[ Camera ] || disk[ Disk ] || user[ User ]";
    let ran = Folder::with("a.mpst", source).json(&["check", "a.mpst"]).exits(1);
    assert_eq!(ran.codes(), ["unbounded", "starvation", "starvation"]);
}

#[test]
fn a_type_with_too_many_branches_is_refused_while_it_is_spelt_out() {
    let source = "option queues = 1
network N = hub[ par i in 1..7 { w<i>?{ up, down } } ] || for i in 1..7 { w<i>[ hub!{ up, down } ] }";
    let folder = Folder::with("a.mpst", source);
    folder.run(&["check", "a.mpst", "--limit", "3000"]).exits(0);
    let ran = folder.run(&["infer", "a.mpst", "--limit", "3000"]).exits(3);
    assert!(ran.stderr.contains("branches in an inferred type"), "{}", ran.stderr);
}
