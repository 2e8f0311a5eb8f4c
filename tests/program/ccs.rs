//! CCS at the command line, and networks translated to it.

use std::fmt::Write;

use fastrand::Rng;
use serde_json::json;

use crate::harness::{Folder, samples, tresse};

const SEMANTICS: [&str; 5] = ["events", "net", "permutations", "marked", "grapes"];

/// Commands with what they print, for a snapshot.
pub fn transcript(commands: &[&str]) -> String {
    let mut text = String::new();
    for command in commands {
        let ran = tresse(&Vec::from_iter(command.split(' ')));
        _ = writeln!(text, "$ tresse {command}\n{}{}exit {}\n", ran.stderr, ran.stdout, ran.status);
    }
    text
}

#[test]
fn what_users_see() {
    insta::assert_snapshot!(transcript(&[
        "analyse samples/ccs/relay.ccs Closed",
        "events samples/ccs/relay.ccs Open",
        "net samples/ccs/confusion.ccs Asymmetric",
        "net samples/ccs/buffer.ccs Cell --depth 1 --format pnml",
        "lts samples/ccs/buffer.ccs Buffer --proved",
        "lts samples/ccs/mutex.ccs Mutex --minimise --format aut",
        "run samples/ccs/confusion.ccs Symmetric",
        "run samples/ccs/confusion.ccs Symmetric a c",
        "run samples/ccs/confusion.ccs Symmetric a --via events",
        "run samples/ccs/fairness.ccs Both a",
        "run samples/ccs/mutex.ccs Mutex",
        "run samples/ccs/mutex.ccs Mutex tau enter2",
        "ccs samples/haggle.mpst",
    ]));
}

#[test]
fn faulty_files_are_explained() {
    let mut text = String::new();
    for source in [
        "P = a.Q;\nQ = b.Pp + R \\ P;",
        "P = a.0\nQ = b.0;",
        "p = a.0;",
        "P = A.b.0;",
        "P = a.0 || b.0;",
        "P = a b.0;",
        "P = rec x. a.x;",
        "P = (a.0) \\ {'a};\nQ = 'tau.0;",
        "P = (a.0)[b/a, c/a];\nP = 0;",
        "P = a.0 + ;",
        "P = (a.0 | b.0;",
        "P = a.0 | P;\nQ = rec X. X;",
    ] {
        let ran = Folder::with("f.ccs", source).run(&["check", "f.ccs"]);
        _ = writeln!(text, "{}exit {}\n", ran.stderr, ran.status);
    }
    insta::assert_snapshot!(text);
}

#[test]
fn the_semantics_agree_on_every_sample() {
    for path in samples("ccs") {
        let report = tresse(&["analyse", path.to_str().unwrap(), "--format", "json"]).exits(0).stdout;
        assert!(report.contains("\"agrees\"") && !report.replace(' ', "").contains("\"agrees\":false"), "{path:?}");
    }
}

#[test]
fn what_explodes_meets_a_named_limit() {
    let product = ["(a | b | c)"; 30].join(" + ");
    let doubling = String::from_iter((1..80).map(|level| format!("D{level} = D{0} | D{0};\n", level - 1)));
    let folder =
        Folder::with("f.ccs", format!("Bag = a.(Bag | b); Wide = a | Wide; Sum = {product}; D0 = a;\n{doubling}"));
    for (arguments, limit) in [
        (&["lts", "Bag"][..], "limit of"),
        (&["lts", "Wide"], "unguarded recursion"),
        (&["lts", "Wide", "--proved"], "unguarded recursion"),
        (&["net", "Sum"], "places"),
        (&["events", "D79"], "subterms"),
        (&["lts", "D79"], "transitions of one state"),
        (&["domain", "D79", "--via", "grapes"], "limit of"),
        (&["run", "D79", "--via", "marked"], "limit of"),
    ] {
        let ran = folder.run(&[&[arguments[0], "f.ccs"], &arguments[1..], &["--limit", "2000"]].concat()).exits(3);
        assert!(ran.stderr.contains(limit), "{arguments:?}: {}", ran.stderr);
    }
}

#[test]
fn long_terms_are_read_and_deep_ones_refused() {
    let folder = Folder::with("long.ccs", format!("P = {}0; Q = 0{};", "a.".repeat(20_000), " + b".repeat(20_000)));
    assert!(folder.run(&["lts", "long.ccs", "Q"]).exits(0).stdout.contains("2 states, 1 transition\n"));
    assert_eq!(folder.json(&["domain", "long.ccs", "P", "--count", "--via", "net"]).exits(0).json()["count"], 20_001);
    folder.write("deep.ccs", format!("P = {}0;", "rec X. a.".repeat(2_000)));
    assert_eq!(folder.json(&["check", "deep.ccs"]).exits(3).codes(), ["limit"]);
    folder.write("faulty.ccs", format!("P = {} + ;", "rec X. a | ".repeat(200) + "0"));
    assert_eq!(folder.json(&["check", "faulty.ccs"]).exits(2).codes(), ["syntax"]);
}

/// A process of one of three participants. It may loop, and nothing makes it fit the others.
fn random_process(random: &mut Rng, own: usize, depth: usize, can_jump: bool) -> String {
    if depth == 0 {
        return (if can_jump && random.u8(..3) == 0 { "X" } else { "0" }).to_owned();
    }
    let peer = (own + random.usize(1..3)) % 3;
    let sign = if (own < peer) == (random.u8(..8) > 0) { '!' } else { '?' };
    let labels = [&["a"][..], &["a", "b"], &["a", "b"], &["b", "a(int)"]][random.usize(..4)];
    let branches = labels.iter().map(|label| format!("{label}; {}", random_process(random, own, depth - 1, can_jump)));
    format!("p{peer}{sign}{{ {} }}", Vec::from_iter(branches).join(", "))
}

#[test]
fn a_translated_network_keeps_its_domain() {
    let (mut random, mut lively) = (Rng::with_seed(58), 0);
    for round in 0..40 {
        let member = |own| format!("p{own}[ rec X. {} ]", random_process(&mut random, own, 2, round % 2 == 0));
        let source = format!("network N = {}", Vec::from_iter((0..3).map(member)).join(" || "));
        let folder = Folder::with("n.mpst", &source);
        let report = folder.json(&["analyse", "n.mpst", "--depth", "3"]).json();
        let section = report["items"][0]["sections"].as_array().unwrap().last().unwrap().to_string();
        assert!(section.contains("ccs-semantics") && section.contains("\"isomorphic\":true"), "{source}: {section}");
        let count = |file, via| {
            folder.json(&["domain", file, "N", "--count", "--depth", "3", "--via", via]).exits(0).json()["count"].take()
        };
        let own = count("n.mpst", "events");
        if own.as_u64() > Some(2) {
            folder.run(&["ccs", "n.mpst", "-o", "n.ccs"]).exits(0);
            assert_eq!(count("n.ccs", SEMANTICS[lively % 5]), own, "{source}");
            assert_eq!(count("n.mpst", SEMANTICS[1 + lively % 4]), own, "{source}");
            lively += 1;
        }
    }
    assert!(lively >= 10, "{lively}");
}

#[test]
fn a_local_action_is_visible_and_meets_no_channel() {
    // The action `p@q_a` and the message `p -> q : a` would have one name.
    let source = "network N = p[ @q_a; { q!a, @quit } ] || q[ { p?a; @quit, end } ] || r[ { @x, @y } ]";
    let folder = Folder::with("a.mpst", source);
    let translated = folder.run(&["ccs", "a.mpst"]).exits(0).stdout;
    assert!(translated.contains("agent P = p_q_a.('p_q_a-2.0 + p_quit.0);"), "{translated}");
    assert!(translated.ends_with("set Channels = {p_q_a-2};\n"), "{translated}");
    folder.write("a.ccs", translated);
    let count =
        |words: &[&str]| folder.json(&[&["domain", "--count"], words].concat()).exits(0).json()["count"].clone();
    assert_eq!([count(&["a.mpst"]), count(&["a.ccs", "N"])], [15, 15]);
    assert!(SEMANTICS.iter().all(|via| count(&["a.mpst", "--via", via]) == 15));
    // The net has the labels of the network, also when it is read back.
    for file in ["net.json", "net.pnml"] {
        folder.run(&["net", "a.mpst", "-o", file]).exits(0);
        let renamed = folder.read(file).replace("\"N\"", "\"Net\"").replace(">N<", ">Net<");
        folder.write(file, renamed);
        folder.run(&["iso", "a.mpst", "N", "Net", "--with", file]).exits(0);
    }
    let analysed = folder.json(&["analyse", "a.mpst"]).exits(0).json();
    let sections = analysed["items"][0]["sections"].as_array().unwrap();
    assert_eq!(sections.last().unwrap()["holds"], true, "{analysed}");
}

#[test]
fn awkward_names_get_channels_of_their_own() {
    let folder = Folder::with(
        "n.mpst",
        r#"network "my net" = a_b[ c!d ] || a[ b_c!d ] || c[ a_b?d; "<&>"!1 ] || b_c[ a?d ] || "<&>"[ c?1 ]
             || A[ Channels!"x y"; Channels!"x_y" ] || Channels[ A?"x_y" ]"#,
    );
    folder.run(&["ccs", "n.mpst", "-o", "n.ccs"]).exits(0);
    assert_eq!(folder.json(&["domain", "n.ccs", "My_net", "--count"]).exits(0).json()["count"], 6);
    let pnml = folder.run(&["net", "n.mpst", "--format", "pnml"]).exits(0).stdout;
    assert!(pnml.contains("<text>c-&gt;\"&lt;&amp;&gt;\":1</text>"), "{pnml}");
}

#[test]
fn a_network_that_stops_needs_no_depth_although_it_is_recursive() {
    let folder = Folder::with("n.mpst", format!("network N = p[ rec X. q!a; X ] || q[ {}0 ]", "p?a; ".repeat(10)));
    for via in SEMANTICS {
        let domain = folder.json(&["domain", "n.mpst", "--count", "--via", via]).exits(0).json();
        assert_eq!([&domain["count"], &domain["exact"]], [&json!(11), &json!(true)], "{via}");
    }
    assert_eq!(folder.json(&["net", "n.mpst"]).exits(0).json()["exact"], false);
}

#[test]
fn a_long_protocol_is_translated_flat_and_analysed_in_part() {
    let rounds = |one, other| format!("{}0", format!("{one}{{ a; {other}b, c; {other}d }}; ").repeat(1_100));
    let folder =
        Folder::with("n.mpst", format!("network N = p[ {} ] || q[ {} ]", rounds("q!", "q?"), rounds("p?", "p!")));
    folder.run(&["ccs", "n.mpst", "-o", "n.ccs"]).exits(0);
    assert!(folder.run(&["lts", "n.ccs", "N"]).exits(0).stdout.starts_with("transition system of N: 3,301 states"));
    folder.write("m.mpst", format!("network N = p[ {}0 ] || q[ {}0 ]", "q!a; ".repeat(1_500), "p?a; ".repeat(1_500)));
    assert!(folder.run(&["analyse", "m.mpst"]).exits(0).stdout.contains("the whole is too large to compare here"));
}

#[test]
fn a_cut_never_passes_for_a_verdict() {
    let folder =
        Folder::with("a.ccs", "U = a.0 | U; Same = a.0 | U; Two = a.0 | a.0; B = b.0; P = a.P; V = V + a.0; A = a.0;");
    for other in ["Same", "Two"] {
        assert_eq!(folder.json(&["iso", "a.ccs", "U", other]).exits(3).json()["isomorphic"], serde_json::Value::Null);
    }
    folder.run(&["iso", "a.ccs", "U", "B"]).exits(1);
    folder.run(&["equiv", "a.ccs", "V", "A", "--by", "history"]).exits(0);
    for via in ["events", "net"] {
        folder.run(&["run", "a.ccs", "P", &"a ".repeat(12), "--via", via]).exits(0);
        folder.run(&["run", "a.ccs", "P", "a a a", "--via", via, "--depth", "2"]).exits(3);
        folder.run(&["run", "a.ccs", "P", "a b", "--via", via]).exits(1);
    }
}
