//! Claims as they are written and miswritten, through the program.

use crate::composition::mended;
use crate::harness::Folder;
use crate::messages::assert_messages;

const LOCK: &str = "const n = 2 global G = for i in 1..n { client<i> -> server : ask; client<i>@enter }\n";

/// Asserts that the file is read, whether or not its claims hold. Returns the names of its items.
#[track_caller]
fn items(folder: &Folder, options: &[&str]) -> Vec<String> {
    let ran = folder.json(&[&["check", "a.mpst"], options].concat());
    assert!(ran.status <= 1, "{}", ran.stdout);
    let report = ran.json();
    report["files"][0]["items"]
        .as_array()
        .unwrap()
        .iter()
        .map(|item| item["name"].as_str().unwrap().to_owned())
        .collect()
}

fn assert_claim_messages(name: &str, claims: &[&str]) {
    let sources = Vec::from_iter(claims.iter().map(|claim| format!("{LOCK}{claim}")));
    assert_messages(name, &Vec::from_iter(sources.iter().map(String::as_str)));
}

#[test]
fn no_word_of_a_claim_is_reserved() {
    let words = "claim always never possibly eventually needs leads to count crash all any for in not and or implies \
                 assert process const import";
    for word in words.split(' ') {
        let source = "const W = 1
            global G = W -> q : W; W@W; if W = 1 and (W > 0) { W<W> -> q : W<1> }
            claim W : G = never W -> q : W and (W@W or W > count(W<W> -> _ : W<_>)) and not W@W
            claim A : G = W@W or W -> q : W leads to W@W
            claim B : G = for W in 1..1 { q -> _ : _ needs all W in W..W { W < 2 } }
            claim C : G = W@W needs (W = 1)
            process P = q!W";
        let source = if matches!(word, "process") {
            source.replace("const W = 1", "const \"W\" = 1")
        } else {
            source.to_owned()
        };
        let folder = Folder::with("a.mpst", source.replace('W', word));
        assert_eq!(items(&folder, &[]), ["G", word, "A", "B", "C", "P"]);
    }
}

#[test]
fn a_wrong_guess_gets_the_right_form_as_an_edit() {
    for (wrong, right) in [
        ("never @enter and not @enter", "never _@enter and not _@enter"),
        ("server!ask leads to client<1>?ask", "_ -> server : ask leads to client<1> -> _ ? ask"),
        (
            "always count(_@enter) == 1&& !_@enter || !(n => 2)",
            "always count(_@enter) = 1 and not _@enter or not (n >= 2)",
        ),
        ("always _@enter => count(_@enter) => 1", "always _@enter implies count(_@enter) >= 1"),
        ("_ -> _ : ask ~> _@enter", "_ -> _ : ask leads to _@enter"),
        ("_ -> _ : ask leadsto client[1]@enter", "_ -> _ : ask leads to client<1>@enter"),
        ("always _ -> _ : ask leads to _@enter", "_ -> _ : ask leads to _@enter"),
        ("always _@enter needs _ -> _ : ask", "_@enter needs _ -> _ : ask"),
        ("never exists i in 1..n { client<i>@enter }", "never any i in 1..n { client<i>@enter }"),
        ("never for i in 1..n { client<i>@enter }", "never all i in 1..n { client<i>@enter }"),
        ("all i in 1..n { possibly client<i>@enter }", "for i in 1..n { possibly client<i>@enter }"),
        ("allways _@enter", "always _@enter"),
        ("Never _@enter", "never _@enter"),
        ("never clinet<n> -> sever : aks", "never client<n> -> server : ask"),
        ("never client@entre or clinet2@enter", "never client<_>@enter or client2@enter"),
        ("never _ -> server<_> : ask", "never _ -> server : ask"),
    ] {
        let [wrong, right] = [wrong, right].map(|claim| format!("{LOCK}claim C : G = {claim}"));
        assert_eq!(mended(&wrong), right);
    }
    for heading in ["claim C =", "assert C : G =", "invariant C : G =", "property C : G ="] {
        assert_eq!(mended(&format!("{LOCK}{heading} never _@enter")), format!("{LOCK}claim C : G = never _@enter"));
    }
}

#[test]
fn messages_about_the_syntax() {
    assert_claim_messages(
        "claims_syntax",
        &[
            "claim A = never _@enter\nclaim B : never _@enter\nclaim C : G = never _@enter\nclaim always _@enter",
            "claim A : G = count(_@enter) <= 1\nclaim B : G = _@enter\nclaim C : G = always enter",
            "claim A : G = always eventually _@enter\nclaim B : G = never _@enter and possibly _@enter",
            "claim A : G = always _@enter <= 1\nclaim B : G = never _ -> server : ask(int)\nclaim C : G = never *@enter",
            "claim A : G = never client1 -> server\nclaim B : G = always count(enter) < 2\nclaim C : G = always _@enter -> _@enter",
            "claim A : G = _@enter leads to count(_@enter) > 1\nclaim B : G = _@enter and _@enter needs n > 1",
            "claim A : G = never @enter\nclaim B : G = always (_@enter leads to _@enter)",
            "process P = if count(q@a) > 0 { q!a }\nprocess Q = { when q@a: q!a }\nglobal H = if p -> q : a { end }",
        ],
    );
}

#[test]
fn messages_about_the_names() {
    assert_claim_messages(
        "claims_names",
        &[
            "claim A : H = never _@enter\nclaim B : A = never _@enter\nclaim G : G = never _@enter",
            "process P = q!a\nglobal T(x) = x@a\nclaim A : P = never _@a\nclaim B : T = never _@a",
            "claim A : G = never client@enter or client<1, 2>@enter or crash(db)",
            "claim A : G = never _@ask or _ -> _ : enter or _@leave",
            "global Other = p -> q : a\nclaim A : Other = never server -> q : a or p@a or p@done",
            "claim A : G = always count(_@enter) <= m\nclaim B : G = for i in 1..0 { never _@entre }",
        ],
    );
}

#[test]
fn messages_about_the_numbers() {
    assert_claim_messages(
        "claims_numbers",
        &[
            "claim A : G = always count(_@enter) * count(_@enter) < 4\nclaim B : G = always count(_@enter) / 2 < 4",
            "claim A : G = always 4 % (1 + count(_@enter)) = 0\nclaim B : G = always 65536 * (32768 * count(_@enter)) > 0",
            "claim A : G = always count(_@enter) < 9223372036854775808",
            "claim A : G = for i in 0..n { possibly client<i - 1>@enter }",
            "claim A : G = always all i in 1..100000000 { client<i>@enter }",
        ],
    );
}

#[test]
fn a_name_that_expansion_leaves_out_is_known() {
    let source = "const n = 0
        process Say(who, what) = who!what<1>
        process Mark(what) = @what
        process P = if n > 0 { do Say(log, entry); do Mark(said) }; for i in 1..n { w<i>!job }; q!a
        network N = p[ P ] || q[ p?a ]
        claim C : N = never p -> log : entry<_> or p@said or p -> w<7> : job or _ -> w7 : _";
    assert!(items(&Folder::with("a.mpst", source), &[]).contains(&"C".to_owned()));
}

#[test]
fn a_subject_may_come_from_any_file() {
    let scribble = "global protocol Ping(role A, role B1) { rec X { ping() from A to B1; continue X; } }
        explicit global protocol Dial(role A, role B) { hello() connect A to B; }";
    let folder = Folder::of(&[("ping.scr", scribble), ("lock.mpst", LOCK)]);
    let with = ["--with", "ping.scr"];
    let claims =
        "import \"lock.mpst\" claim C : Ping = possibly A -> B<_> : ping claim D : G = possibly client<n>@enter";
    folder.write("a.mpst", claims);
    assert_eq!(items(&folder, &with), ["C", "D"]);

    folder.write("a.mpst", claims.replace(": ping", ": pign"));
    let shown = folder.run(&["check", "a.mpst", "--with", "ping.scr"]).exits(2).stderr;
    assert!(shown.contains("did you mean `ping`?"), "{shown}");

    // A claim is set aside with its subject, and the others still find theirs.
    folder.write("a.mpst", format!("claim E : Dial = possibly A -> B : hello {claims}"));
    let shown = folder.run(&["check", "a.mpst", "--with", "ping.scr"]).exits(2).stdout;
    assert!(shown.contains("claim C: ok") && shown.contains("claim D: ok"), "{shown}");
    assert!(shown.contains("claim E: ") && !shown.contains("claim E: ok"), "{shown}");
}

#[test]
fn deep_and_long_claims_are_read_or_refused() {
    let nested = |depth, open: &str, close: &str| format!("never {}_@enter{}", open.repeat(depth), close.repeat(depth));
    for claim in [nested(900, "not (", ")"), nested(900, "any i in 1..1 {", "}"), nested(20_000, "not ", "")] {
        let folder = Folder::with("a.mpst", format!("{LOCK}claim C : G = {claim}"));
        assert_eq!(items(&folder, &[]), ["G", "C"]);
        folder.run(&["fmt", "a.mpst"]).exits(0);
    }
    for claim in [nested(5_000, "(", ")"), nested(60, "all i in 1..2 {", "}")] {
        let folder = Folder::with("a.mpst", format!("{LOCK}claim C : G = {claim}"));
        assert_eq!(folder.json(&["check", "a.mpst", "--limit", "10"]).codes(), ["limit"]);
    }
}

#[test]
fn fmt_breaks_a_claim_before_its_weakest_operators() {
    let formatted = "\
claim Short : N = for i in 1..(n + 1) { p -> w<i> ! a<_> or crash(p) needs not (count(_@1) < i) }

claim Served : Lock =
    for i in 1..n {
        a_client_with_a_long_name<i> -> the_server : acquire
        leads to a_client_with_a_long_name<i>@enter or a_client_with_a_long_name<i>@give_up
    }

claim Valid : Commit =
    _@commit // by anyone
    needs count(database<_> -> the_coordinator : yes) = n
        and not (
            the_coordinator@time_out_for_the_first_time
            or the_coordinator@time_out_for_the_second_time
            or the_coordinator@give_up
        )
        and all i in 1..n { database<i>@prepare }

claim Bounded : Flow =
    always count(the_sender -> the_receiver : a_piece_of_data)
        + 2 * count(the_sender -> the_receiver : two_pieces_of_data)
    <= window
";
    let squeezed = formatted.lines().map(|line| line.trim().to_owned() + if line.contains("//") { "\n" } else { " " });
    let folder =
        Folder::with("a.mpst", squeezed.collect::<String>().replace('@', " @ ").replace("count", "count ") + ";");
    folder.run(&["fmt", "a.mpst"]).exits(0);
    assert_eq!(folder.read("a.mpst"), formatted);
    folder.run(&["fmt", "a.mpst", "--check"]).exits(0);
}

#[test]
fn printed_text_keeps_clear_of_claims() {
    let folder = Folder::with("a.mpst", format!("{LOCK}claim GRoles : G = possibly _@enter"));
    assert!(folder.run(&["project", "a.mpst", "G"]).exits(0).stdout.contains("network GRoles1 "));
    let shown = folder.run(&["convert", "a.mpst"]).exits(0).stderr;
    assert!(shown.contains("this leaves out `GRoles`"), "{shown}");
}
