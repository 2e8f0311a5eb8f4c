//! Each message as its reader sees it, beside the source that causes it.

use crate::harness::Folder;

/// Checks each source, makes sure that every trace replays, and keeps the messages as one snapshot.
#[track_caller]
pub fn assert_messages(name: &str, sources: &[&str]) {
    let mut shown = String::new();
    for source in sources {
        let folder = Folder::with("a.mpst", source);
        let ran = folder.run(&["check", "a.mpst"]);
        assert!(!ran.stderr.is_empty(), "{source}");
        shown += &format!("----- source\n{source}\n----- exit {}\n{}", ran.status, ran.stderr);
        for diagnostic in folder.json(&["check", "a.mpst"]).json()["files"][0]["diagnostics"].as_array().unwrap() {
            if diagnostic["trace"][0].is_string() {
                folder
                    .feed(
                        &["run", "a.mpst", diagnostic["item"].as_str().unwrap(), "--trace", "-"],
                        diagnostic["trace"].to_string(),
                    )
                    .exits(0);
            }
        }
    }
    insta::assert_snapshot!(name, shown);
}

#[test]
fn syntax() {
    assert_messages(
        "syntax",
        &[
            "global G =\n  p -> q : a\n  q -> : b;\n  q -> p : { c; p q, d }\nnetwork N = p[ q!a. q?b ] q[ p -> q : a ]",
            "global G = p -> q : { a; q -> p : b, c\nprocess P = q!a )",
            "Global G = p -> q : a",
            "netwrok N = p[ 0 ]",
            "global G = p → τ →",
            "global G = p –> q : “a”",
            "global G = p -> q : end; p -> q : content-type",
            "global G = p -> q : \"a\nglobal H = end /* open",
            "global G = H; p -> q : a\nglobal H = (p -> q : a); q -> p : b",
            "// only a comment\n",
        ],
    );
}

#[test]
fn names_and_choices() {
    assert_messages(
        "names_and_choices",
        &[
            "option merge = ful\noption output = exact\nglobal Purchase = rec loop. p -> q : a; lopo\nnetwork N : Purchse = p[ Purchase ]",
            "global G = p -> q : { a, b, a }\nprocess G = 0\nnetwork N = p[ 0 ] || p[ 0 ]",
            "global G = rec t. (t || p -> q : a)\nprocess P = P + q?a",
            "global G = p -> p : a\nprocess P = q!a\nnetwork N = q[ P ]",
            "process A = p?a + q?b + p?a\nprocess B = { p!a, q?a, p!{ b, a } }\nprocess C = p!a + 0",
            "option queues = lots\nprocess P = rec X. { X, q!a }",
            "global G = rec t. p -> q : { a; end, b; end }; q -> p : c\nprocess Spare = 0\nnetwork N = p[ 0 ]",
        ],
    );
}

#[test]
fn projection() {
    assert_messages(
        "projection",
        &[
            "global G = p -> q : {\n  a; q -> r : x,\n  b; q -> r : y\n}",
            "global G = p -> q : {\n  a; q -> r : same; r -> p : x,\n  b; q -> r : same; r -> p : y\n}",
            "option merge = full\nglobal G = p -> q : {\n  a; q -> r : x(int),\n  b; q -> r : x(bool)\n}",
            "global G = rec t. p -> q : {\n  more; t,\n  done; q -> r : x; r -> s : y\n}",
            "global G = p -> q : a || q -> r : b",
            "global G = p -> q : { a; (p -> r : x || q -> s : y) }; u -> v : z",
        ],
    );
}

#[test]
fn typing() {
    let protocol = "global G = p -> q : a; q -> p : { accept, reject(int) }\nnetwork N : G =\n";
    let networks = [
        "    p[ q!a; q?accept ]\n || q[ p?a; p!accept ]",
        "    p[ q!a; q?{ accept, reject(int) } ]\n || q[ p?a; p!{ acept, reject(int) } ]",
        "    p[ q!a; q?{ accept, reject(nat) } ]\n || q[ p?a ]",
        "    p[ q!a; q?{ accept; q!more, reject(int) } ]\n || q[ p?a; p!{ accept; p?more, reject(int) } ]",
        "    P[ q!a; q?{ accept, reject(int) } ]\n || other[ q!b ]",
    ];
    assert_messages("typing", &networks.map(|network| format!("{protocol}{network}")).each_ref().map(String::as_str));
}

#[test]
fn faults() {
    assert_messages(
        "faults",
        &[
            "network N =\n    p[ q!{ accept, rejekt } ]\n || q[ p?{ accept, reject } ]",
            "network N =\n    p[ rec X. q!{ add; X, remove; X, stop } ]\n || q[ rec X. p?{ add; X, stop } ]",
            "option merge = full\nnetwork N =\n    p[ q!{ a, b } ]\n || q[ p?{ a; r!a } ]\n || r[ q?{ a, b } ]",
            "network N =\n    p[ q!n(int) ]\n || q[ p?n(float) ]",
            "network N =\n    s[ p!start ] || x[ y!elsewhere ] || y[ x?elsewhere ]\n || p[ s?start; r?token; q!token ]\n || q[ p?token; r!token ]\n || r[ q?token; p!token ]",
            "network N =\n    p[ q!a ]\n || q[ p!a ]",
            "network N =\n    p[ q?a; q!b ]\n || q[ p?b; p!a ]",
            "network N =\n    p[ q!a; q?b ]\n || q[ p?a ]",
            "network N =\n    client[ sever!a ]\n || server[ client?a ]",
            "network N =\n    p[ q!a; q!b ]\n || q[ p?a ]\n || r[ p?b ]",
            "network N =\n    p[ rec X. q!a; X ]\n || q[ rec X. p?a; X ]\n || r[ p?b ]",
            "network N =\n    p[ q?a ] || q[ p?b ]\n || r[ rec X. s!c; X ] || s[ rec X. r?c; X ]",
            "network N =\n    p[ q!{ a, b } ]\n || q[ p?{ a; r!x, b; r!y } ]\n || r[ q?{ x, y } ]",
            "network N =\n    p[ rec X. q!{ more; X, done } ]\n || q[ rec X. p?{ more; X, done; r!x } ]\n || r[ q?x ]",
            "option merge = full\nnetwork N =\n    p[ rec X. q!{ more; X, done } ]\n || q[ rec X. p?{ more; X, done; r!x } ]\n || r[ q?x ]",
        ],
    );
}

#[test]
fn fewer_outputs() {
    let relay = "network N =\n    p[ q!{ a, b } ]\n || q[ p?{ a; r!x, b; r!y } ]\n || r[ q?{ x, y } ]";
    let polling = "option merge = full\nglobal G = rec t. p -> q : { poll; t, quit; q -> r : bye }\nnetwork N : G =\n    p[ rec X. q!poll; X ]\n || q[ rec X. p?{ poll; X, quit; r!bye } ]\n || r[ q?bye ]";
    let sources = [relay, polling, &polling.replace("r!bye", "r!ciao")];
    assert_messages(
        "fewer_outputs",
        &sources.map(|source| format!("option outputs = subset\n{source}")).each_ref().map(String::as_str),
    );
}

#[test]
fn a_wait_is_reported_whichever_file_holds_the_rest_of_the_type() {
    let folder = Folder::with(
        "loop.mpst",
        "option merge = full\nglobal Poll = rec t. a -> b : { again; t, done; b -> c : bye }",
    );
    folder.write("all.mpst", "option merge = full\nglobal All = a -> b : hello; Poll");
    folder.write(
        "use.mpst",
        "network N : Poll = a[ rec X. b!{ again; X, done } ] || b[ rec X. a?{ again; X, done; c!bye } ] || c[ b?bye ]",
    );
    for [file, other] in [["loop.mpst", "all.mpst"], ["all.mpst", "loop.mpst"], ["use.mpst", "loop.mpst"]] {
        assert_eq!(folder.json(&["check", file, "--with", other]).exits(0).codes(), ["unbounded"], "{file}");
    }
    folder.write(
        "one.mpst",
        folder.read("all.mpst") + "\n" + &folder.read("loop.mpst") + "\n" + &folder.read("use.mpst"),
    );
    assert_eq!(folder.json(&["check", "one.mpst"]).codes(), ["unbounded"]);
    assert_eq!(folder.json(&["analyse", "one.mpst", "Poll"]).codes(), ["unbounded"]);
}

#[test]
fn a_message_about_copied_text_shows_the_calls_that_renamed_its_roles() {
    let folder = Folder::with(
        "a.nuscr",
        "global protocol Sale(role Shop, role Ann, role Bob) { do Offer(Shop, Bob, Ann); }
aux global protocol Offer(role Seller, role First, role Second) { do Ask(Seller, First, Second); }
aux global protocol Ask(role Seller, role First, role Second) {
  choice at First { yes() from First to Seller; sold() from Seller to Second; }
  or { no() from First to Seller; bid() from Second to Seller; }
}",
    );
    insta::assert_snapshot!(folder.run(&["check", "a.nuscr"]).exits(1).stderr);
}

#[test]
fn one_fault_at_the_end_of_a_long_pipeline_fits_a_screen() {
    let stage = |index: usize| {
        format!(
            " || p{index}[ rec X. p{}?{{ a; p{next}!a; X, b; p{next}!b; X, stop; p{next}!stop }} ]\n",
            index - 1,
            next = index + 1
        )
    };
    let stages: String = (1..999).map(stage).collect();
    let folder = Folder::with(
        "a.mpst",
        format!(
            "option merge = full network N = p0[ rec X. p1!{{ a; X, b; X, stop }} ]\n{stages} || p999[ rec X. p998?{{ a; X, stop }} ]"
        ),
    );
    insta::assert_snapshot!(folder.run(&["check", "a.mpst"]).exits(1).stderr);
    let replayed =
        folder.feed(&["run", "a.mpst", "N", "--trace", "-"], folder.json(&["check", "a.mpst"]).stdout).exits(0);
    assert!(replayed.stdout.contains("`p998` may send `b`, which `p999` does not accept"));
}

#[test]
fn a_long_line_is_shown_only_around_its_labels_with_true_columns() {
    let source = format!("network N = p[ {}q!x ] || q[ {}p?y ]", "q!é; ".repeat(300), "p?é; ".repeat(300));
    let shown = Folder::with("a.mpst", source).run(&["check", "a.mpst"]).exits(1).stderr;
    assert!(shown.contains("a.mpst:1:1518 ") && shown.lines().all(|line| line.chars().count() < 200), "{shown}");
}

#[test]
fn races_and_queues() {
    assert_messages(
        "races_and_queues",
        &[
            "network Race = s[ { a?x; b?y; b!ok, b?y; a?x } ] || a[ s!x ] || b[ s!y; s?ok ]",
            "network Both = a[ { b!fin, b?fin } ] || b[ { a!fin, a?fin } ]",
            "network Burst = p[ q!a; q!a; q!a; q?b; q?b; q?b ] || q[ p!b; p!b; p!b; p?a; p?a; p?a ]",
            "option queues = 1\nnetwork Full = p[ q!a; q!a; q?b; q?b ] || q[ p!b; p!b; p?a; p?a ]",
            "option queues = 1\nnetwork Overtaken = p[ r!a; q!go ] || q[ p?go; r!b ] || r[ { p?a; q?b, q?b } ]",
            "option queues = unbounded\nnetwork Wrong = p[ q!a(int); q!b ] || q[ p?a(text); p?b ]",
            "option queues = unbounded\nnetwork Unread = p[ q!hello; rec X. r!a; X ] || q[ 0 ] || r[ rec X. p?a; X ]",
            "option queues = 2\nnetwork Ignored = p[ q!hello ] || q[ rec X. r!a; X ] || r[ rec X. q?a; X ]",
            "network Idle = s[ rec X. { a?x; X, b?y; rec Y. b?y; Y } ] || a[ rec X. s!x; X ] || b[ rec X. s!y; X ]",
            "network Later = s[ rec X. { t?tick; X, c?login; c!welcome; rec Y. t?tick; Y } ]\n || t[ rec X. s!tick; X ] || c[ s!login; s?hello ]",
            "option queues = 1\nnetwork Slip = p[ rec X. { q?a; X, r?b; X } ] || q[ rec X. p!a; X ] || r[ p!c ]",
            "network Misspelt = p[ { q?a, timr?out } ] || q[ p!a ] || timer[ 0 ]",
            "process Voter = t!yse\nnetwork Shared = t[ { a?yes; b?yes, b?yes; a?yes } ] || a[ Voter ] || b[ Voter ]",
            "process A = q!a, q?b\nprocess B = q?{ a, r?b }\nprocess C = { q!a | q?b }",
        ],
    );
}

#[test]
fn types_with_open_choice() {
    assert_messages(
        "types_with_open_choice",
        &[
            "global Idle = { b -> v : job, b -> w : job }",
            "option merge = complete\nglobal Order = p -> q : { a; p -> r : x; q -> r : y, b; q -> r : y; p -> r : x }",
            "global Either = s -> d : { ship; d -> h : box, skip; s -> h : sorry }",
            "global Twice = p -> q : { a; r -> p : x, b; r -> p : y };\n p -> q : { c; r -> q : u, d; r -> q : v }",
            "global Close = { a -> b : fin; b -> a : ack, b -> a : fin; a -> b : ack }",
            "option queues = 1\nglobal Close = { a -> b : fin; b -> a : ack, b -> a : fin; a -> b : ack }",
            "option queues = unbounded\nglobal Late = p -> q : {\n a; p -> r : x; p -> q : go; q -> r : y,\n b; q -> r : y; r -> p : ok }",
            "global Lock = rec t. { a -> s : lock; a -> s : unlock; t, b -> s : lock; b -> s : unlock; t }",
            "global A = { p -> q : a, (r -> s : b || t -> u : c) }\nglobal B = { p -> q : a, p -> q ! a; p -> q ? a }",
            "global G = p -> r : a; q -> r : b\nnetwork Eager : G = p[ r!a ] || q[ r!b ] || r[ { p?a; q?b, q?b; p?a } ]",
            "global G = { p -> q : a; p -> r : b, p -> r : c; p -> q : d }\nnetwork Lazy : G = p[ q!a; r!b ] || q[ p?{ a, d } ] || r[ p?{ b, c } ]",
            "option queues = 2\nglobal G = rec t. k -> s : ready; s -> k : copy; t\nnetwork Ahead : G = k[ s!ready; rec X. s!ready; s?copy; X ]\n || s[ rec X. k?ready; k!copy; X ]",
        ],
    );
}

#[test]
fn half_steps() {
    assert_messages(
        "half_steps",
        &[
            "global Crossing = p -> q ! a; q -> p : b; p -> q ? a",
            "option queues = 1\nglobal Forgotten = p -> q ! a; q -> p : b",
            "option queues = 1\nglobal Ignored = p -> q ! a; rec t. q -> p : b; t",
            "option queues = unbounded\nglobal Flood = rec t. p -> q ! a; t",
            "option queues = 1\nglobal Early = p -> q ? a; p -> q ! a",
            "option queues = 2\nglobal Overtaking = p -> q ! a; p -> q : b; p -> q ? a",
            "option queues = 1\nglobal Crowded = p -> q ! a; p -> q ! b; p -> q ? a; p -> q ? b",
        ],
    );
}

#[test]
fn calls_and_families() {
    assert_messages(
        "calls_and_families",
        &[
            "global G = foreach i in 1..3 { m -> w[i] : job }\nglobal H = p -> q : a + p -> q : b\nprocess P = q!a || r!b",
            "import payment\nconst n = -1\nglobal Rpc<a> = end\nglobal G = for i = 1..3 { end }\nglobal H = p -> q<i : a",
            "global Rpc(a, b) = a -> b : x\nglobal G = for i in 1..9 { do Rpc(w<i>, w<7>) }\nglobal H = Rpc(p)\nnetwork N : Rpc = p[ 0 ]",
            "const n = n + 1\nglobal G = for i in 0..2 { p -> q<i - 1> : a<1 / i> }\nglobal H = T(x)\nglobal T(k) = p -> q<k, m> : a",
            "global G = p -> q : { more; do G; q -> p : back, stop }\nglobal H = any i in 1..0 { p -> q : a }",
            "global E = p -> q : a; end\nglobal G = par { do E, r -> s : x }; q -> p : b\nglobal H = rec t. par { p -> q : a; t }",
            "global E = p -> q : a; end\nglobal G = do E; q -> p : b\nglobal H = for i in 1..3 { rec t. p<i> -> q : a; t }\nglobal T(x) = end",
            "global G = for i in 1..99 { m -> w<i> : job; w<i> -> m : done }\nprocess W : G @ w7 = m?job; m!dnoe",
            "global G = p -> log : a\nprocess L : G @ lgo = 0",
            "process Relay(before, after) = after!value; before?value\nnetwork N = for i in 0..8 { p<i>[ Relay(p<(i - 1) % 9>, p<(i + 1) % 9>) ] }",
        ],
    );
}
