//! Advice is held to the standard of verdicts: a note is true, and an edit keeps the meaning of the protocol.

use crate::composition::mended;
use crate::harness::Folder;

/// What `check` says about `source`, on which it must end with `status`.
#[track_caller]
fn said(source: &str, status: i32) -> String {
    Folder::with("a.mpst", source).run(&["check", "a.mpst", "--limit", "20000"]).exits(status).stderr
}

#[track_caller]
fn assert_says(source: &str, status: i32, words: &str) {
    let said = said(source, status);
    assert!(said.contains(words), "{said}");
}

#[track_caller]
fn assert_no_edit(source: &str) {
    let said = said(source, 1);
    assert!(!said.contains("; the network "), "{said}");
}

#[test]
fn no_edit_changes_what_a_name_refers_to() {
    for source in [
        "process Seller(best) = c?bid<best in 1..2>; if best > 1 { c!sold } else { c!low }
         network N = c[ s!bid<y in 1..3>; s?{sold, low} ] || s[ Seller(0) ]",
        "process Seller(best) = c?bid<best in 1..2>; if best > 1 { c!sold } else { c!low }
         network N = c[ s!{ bid1, pass }; s?{sold, low} ] || s[ Seller(0) ]",
        "process Seller(x) = c?{ bid<x in 1..2>; c!got<x> }
         network N = c[ s!{ bid1, pass }; s?got<y in 0..2> ] || s[ Seller(0) ]",
    ] {
        assert_no_edit(source);
    }
    for echo in ["s?v<x in 1..2>; s!w<x>", "s?v<x>; s!w<x in 1..1>", "s?v<x in 1..2>; s!w<x in 1..2>"] {
        assert_no_edit(&format!("process Echo(x) = {echo} network N = c[ Echo(1) ] || s[ c?w<y in 1..2>; c!v<y> ]"));
    }
    let server = |body| format!("const x = 1 network N = c[ {{ s!a1; s?b1, @skip }} ] || s[ {body} ]");
    assert!(!said(&server("c?a<x in 1..2>; rec X. c!b<x>"), 1).contains("add the branch `end`"));
    assert_eq!(mended(&server("c?a<x in 1..2>; c!b<x>")), server("{ c?a<x in 1..2>; c!b<x>, end }"));
}

#[test]
fn an_edit_may_move_a_value_that_keeps_its_uses() {
    let network = |steps| format!("network N = c[ {steps}; s!z<x> ] || s[ c?w; c!v<y in 1..2>; c?z<y> ]");
    assert_eq!(mended(&network("s?v<x in 1..2>; s!w")), network("s!w; s?v<x in 1..2>"));
}

#[test]
fn sends_that_cross_are_named_one_of_each() {
    for body in
        ["par { a -> b : {x, y}, b -> a : {u, v} }", "{ a -> b : {x, y}; b -> a : u, b -> a : u; a -> b : {x, y} }"]
    {
        let said = said(&format!("global G = {body}"), 1);
        assert!(said.contains("whether `a -> b : x` or `b -> a : u` comes first"), "{said}");
        assert_eq!(said.contains("`--queues 1`"), body.starts_with("par"), "{said}");
    }
}

#[test]
fn a_type_is_told_the_queues_that_accept_it() {
    for (own, body, enough) in [
        ("0", "par { a -> b : x, b -> a : u }", "1"),
        ("0", "par { a -> b : {x, y}, b -> a : {u, v} }", "1"),
        ("0", "par { a -> b : x; a -> b : y, b -> a : u; b -> a : v }", "2"),
        ("1", "par { a -> b : x; a -> b : y, b -> a : u; b -> a : v }", "2"),
        ("0", "a -> b : ring; par { rec t. a -> b : { f; t, mute }, rec t. b -> a : { f; t, mute } }", "unbounded"),
    ] {
        let source = |queues| format!("option queues = {queues} global G = {body}");
        assert_says(&source(own), 1, &format!("(or `--queues {enough}`) accepts this protocol"));
        said(&source(enough), 0);
    }
}

#[test]
fn a_new_branch_takes_over_no_local_action() {
    let network = |server| format!("network N = c[ s!{{ pay, cancel }}; s?ok ] || s[ {server} ]");
    for server in
        ["c?pay; @debit; c!ok", "c?pay; c!ok; @debit", "c?{ pay; @debit; c!ok }", "{ c?pay, c?other }; @debit; c!ok"]
    {
        assert_no_edit(&network(server));
    }
    assert_no_edit("process Take = c?pay network N = c[ s!{ pay, cancel } ; s?ok ] || s[ do Take; @debit; c!ok ]");
    assert_no_edit("network N = c[ s!{ pay, cancel } ] || s[ c?pay; bank!charge ] || bank[ s?charge ]");
    assert_eq!(mended(&network("c?{ pay; @debit }; c!ok")), network("c?{ pay; @debit, cancel }; c!ok"));
}

#[test]
fn no_edit_changes_copies_that_are_not_at_fault() {
    for bank in [
        "{ when n > 0: c?take; Bank(n - 1), end }",
        "if n > 0 { { c?take, end }; Bank(n - 1) }",
        "if n > 0 { c?{ take; Bank(n - 1) } }",
        "for i in 1..n { c?take }",
    ] {
        assert_no_edit(&format!("process Bank(n) = {bank} network N = b[ Bank(1) ] || c[ b!take; b!take ]"));
    }
    assert_no_edit("process Take = c?take network N = b[ do Take; do Take ] || c[ for i in 1..4 { b!take } ]");
    let network = |steps| format!("network N = b[ {steps}; end ] || c[ b!take; b!more ]");
    assert_eq!(mended(&network("c?take")), network("c?take; c?more"));
}

#[test]
fn nobody_is_told_to_idle_in_the_middle_of_a_request() {
    let locked = "network N = c[ s!lock ] || s[ rec X. { c?lock; c?unlock; X, end } ]";
    assert_no_edit(locked);
    assert_says(locked, 1, "`s` may be left waiting only at its branch `end`");
    for server in ["for i in 1..3 { c?chunk }; @commit", "rec X. for i in 1..3 { c?chunk }; @commit; X", "Count(1)"] {
        assert_no_edit(&format!(
            "process Count(k) = c?chunk; if k < 3 {{ Count(k + 1) }} else {{ @commit }}
             network N = c[ s!chunk; s!chunk ] || s[ {server} ]"
        ));
    }
    let counter = |body| format!("process S(k) = {body} network N = c[ s!a; s?b ] || s[ S(0) ]");
    assert_eq!(mended(&counter("c?a; c!b; S((k + 1) % 3)")), counter("{ c?a; c!b; S((k + 1) % 3), end }"));
    assert_says("network N = p[ 0 ] || r[ p?b ]", 1, "left waiting, say so with a branch `end`");
}

#[test]
fn a_label_with_values_is_respelt_and_keeps_its_range() {
    let network = |label| format!("network N = c[ s!bid<x in 1..3>; s?ok<x> ] || s[ c?{label}<y in 1..3>; c!ok<y> ]");
    for options in ["", "option queues = 1 "] {
        assert_eq!(mended(&format!("{options}{}", network("bdi"))), format!("{options}{}", network("bid")));
    }
    assert_no_edit("network N = c[ s!bid<x in 1..5> ] || s[ c?bdi<x in 1..4> ]");
}

#[test]
fn a_range_is_said_to_lack_a_value() {
    for (sent, accepted, note) in [
        ("bid<x in 1..5>", "bid<x in 1..4>", "the range in `bid<x in 1..4>` lacks the value 5"),
        ("bid<x in 0..5>", "{ pass, bid<x in 1..4> }", "lacks the values 0 and 5"),
        ("go<2, 3>", "go<x in 1..2, y in 1..2>", "leave out `go<2, 3>`"),
    ] {
        let source = format!("network N = c[ s!{sent} ] || s[ c?{accepted} ]");
        assert_says(&source, 1, note);
        assert_no_edit(&source);
    }
    assert!(!said("network N = c[ s!bid<1>(int) ] || s[ c?bid<x in 1..4> ]", 1).contains("lacks"));
}

#[test]
fn end_among_labels_and_a_timeout_with_a_duration_are_told_their_form() {
    assert_says("process P = s?{ a; P, end }", 2, "as in `{ s?a; P, end }`");
    assert_says("process P = s?{ end, a }", 2, "as in `{ q?a; ..., end }`");
    for label in ["process P = s!{ a, end }", "process P = s?{ a, end; P }", "global G = p -> q : { a, end }"] {
        assert_says(label, 2, "write `\"end\"`");
    }
    for timeout in ["process P = { s?a, @timeout(30) }", "global G = p@timeout(ms: 30)"] {
        assert_says(timeout, 2, "a local action has no sorts");
        assert_says(timeout, 2, "there is no clock");
    }
}

#[test]
fn the_projections_of_streams_are_proved_only_with_their_type() {
    let call = "global Call = par { rec t. a -> b : { f; t, mute }, rec t. b -> a : { f; t, mute } }";
    let folder = Folder::with("a.mpst", format!("option queues = unbounded {call}"));
    let projections = folder.run(&["project", "a.mpst"]).exits(0).stdout;
    said(&projections, 3);
    said(&format!("{call}\n{}", projections.replace("network CallRoles", "network CallRoles : Call")), 0);
}

#[test]
fn a_near_miss_beside_a_timeout_is_warned_of() {
    let network = |label| format!("network N = c[ {{ s?{label}; @ship, @timeout; s?answer }} ] || s[ c!answer ]");
    assert_says(&network("anwser"), 0, "did you mean `answer`?");
    for label in ["answer", "refusal", "{ answer, answers }"] {
        assert_eq!(said(&network(label), 0).matches("warning").count(), 0, "{label}");
    }
}

#[test]
fn streams_that_share_a_queue_are_told_why_they_are_undecided() {
    let source = "option queues = unbounded
        global G = par { rec t. a -> b : { f; t, stop }, rec t. b -> a : { f; t, stop }, a -> b : ping }";
    assert_says(source, 3, "one part of a `par` uses the queue from `a` to `b` here");
}
