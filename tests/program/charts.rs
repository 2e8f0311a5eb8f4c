//! Sequence diagrams and folded structures and nets, through the program.

use serde_json::json;

use crate::harness::{Folder, samples, tresse};

const ORDER: &str = "global Order = c -> s : order(Item); Pay
global Pay = s -> b : charge; b -> s : { again; Pay, paid, refused; s -> c : sorry; end }; (s -> c : receipt || b -> log : note)";

#[test]
fn a_type_as_text_and_as_mermaid() {
    let folder = Folder::with("a.mpst", ORDER);
    let [text, mermaid] =
        ["text", "mermaid"].map(|format| folder.run(&["chart", "a.mpst", "Order", "--format", format]).exits(0).stdout);
    insta::assert_snapshot!(text + "\n" + &mermaid);
}

#[test]
fn a_local_action_is_an_arrow_back_to_its_lifeline() {
    let source = "global G = c@think_it_over; c -> s : ask; { s@look; s -> c : answer, s@refuse; s -> c : no }";
    let folder = Folder::with("a.mpst", source);
    let drawn = |words: &[&str]| folder.run(&[&["chart", "a.mpst", "G"], words].concat()).exits(0).stdout;
    insta::assert_snapshot!([drawn(&[]), drawn(&["--format", "mermaid"]), drawn(&["c@think_it_over"])].join("\n"));
    // Two bends for each of the three, and for the legend.
    assert_eq!(
        drawn(&["--format", "dot"]).lines().filter(|line| line.contains("bend") && line.contains("pos")).count(),
        8
    );
}

#[test]
fn an_idle_state_is_marked_and_is_kept_apart_from_a_deadlock() {
    let folder = Folder::with("a.mpst", "network N = p[ { @leave, @ask; q?never } ] || q[ { p?a, end } ]");
    for more in [&[][..], &["--minimise"]] {
        let lts = |format| folder.run(&[&["lts", "a.mpst", "--format", format], more].concat()).exits(0);
        assert!(lts("text").stdout.contains("s1 = q[ p?a + end ]  (idle)\n"));
        let idle =
            Vec::from_iter(lts("json").json()["states"].as_array().unwrap().iter().map(|state| state["idle"].clone()));
        assert_eq!(idle, [json!(null), json!(true), json!(null)]);
        for (format, mark) in [("dot", "style=\"dashed\""), ("mermaid", "stroke-dasharray")] {
            assert_eq!(lts(format).stdout.matches(mark).count(), 1, "{format}");
        }
    }
}

#[test]
fn every_sample_has_a_chart_and_what_follows_a_choice_is_drawn_once() {
    for path in samples("mpst") {
        let path = path.to_str().unwrap();
        let printed = tresse(&["convert", path]).exits(0).stdout;
        let Some(name) = printed.lines().find_map(|line| line.strip_prefix("global ")?.split(' ').next()) else {
            continue;
        };
        let chart = tresse(&["chart", path, name, "--format", "mermaid"]).exits(0).stdout;
        let count = |words: &[&str]| {
            chart.lines().filter(|line| words.contains(&line.trim().split(' ').next().unwrap())).count()
        };
        assert_eq!(count(&["alt", "loop", "par"]), count(&["end"]), "{path}");
        assert!(tresse(&["chart", path, name, "--format", "svg"]).exits(0).stdout.contains("<polygon"));
    }
    // Twenty choices in a row have a million paths, and forty messages.
    let folder = Folder::with("a.mpst", "global G = for i in 1..20 { p -> q : { a<i>, b<i> } }");
    assert_eq!(folder.run(&["chart", "a.mpst"]).exits(0).stdout.matches('>').count(), 40);
}

#[test]
fn a_run_is_drawn_as_far_as_it_goes() {
    let folder = Folder::with("a.mpst", "option queues = 1 network N = p[ q!a; q?b ] || q[ p!b; p?a ]");
    let ran = folder.run(&["chart", "a.mpst", "p->q!a", "q->p!b", "p->q?a", "p->q?a"]).exits(1);
    assert_eq!(ran.stdout, " p        q\n |-- a --!|\n |!-- b --|\n |?- a -->|\n");
    assert!(ran.stderr.contains("step 4"));
    let found = tresse(&["check", "samples/wrong-ring.mpst", "--format", "json"]).stdout;
    folder.write("ring.mpst", std::fs::read(crate::harness::root().join("samples/wrong-ring.mpst")).unwrap());
    assert!(folder.feed(&["chart", "ring.mpst", "--trace", "-"], found).exits(0).stdout.contains("-- start -->"));
}

#[test]
fn a_clash_and_a_departure_are_drawn_with_both_their_ways() {
    for (sample, ways) in [
        ("wrong-uninformed", ["alt airline must send ticket", "else airline must do nothing more"]),
        ("wrong-mismatch", ["alt the type has atm receive refused", "else the process has atm receive"]),
    ] {
        let chart = tresse(&["check", &format!("samples/{sample}.mpst"), "--format", "mermaid"]).exits(1).stdout;
        assert!(ways.iter().all(|way| chart.contains(way)), "{chart}");
    }
}

#[test]
fn a_folded_structure_says_where_it_goes_on() {
    let folder = Folder::with("a.mpst", "global G = p -> q : hello; rec t. q -> p : { more; t, again; G, stop }");
    let folded = folder.json(&["events", "a.mpst", "--fold"]).exits(0);
    let repeats =
        Vec::from_iter(folded.json()["events"].as_array().unwrap().iter().map(|event| event["repeats"].clone()));
    assert_eq!(repeats, [json!(null), json!(0), json!("start"), json!(null)]);
    assert_eq!(folder.json(&["events", "a.mpst", "--role", "q", "--fold"]).exits(0).json()["events"][1]["repeats"], 0);
    let picture =
        |more: &[&str]| folder.run(&[&["events", "a.mpst", "--format", "svg"], more].concat()).exits(0).stdout;
    assert!(picture(&[]).contains("then as after A") && !picture(&["--depth", "3"]).contains("then as"));
    assert!(picture(&[]).contains("causality") && !picture(&["--no-legend"]).contains("causality"));
    assert_eq!(folder.json(&["events", "a.mpst"]).json()["depth"], 8);
    // Read back, it is only the beginning of its protocol.
    folder.write("a.json", folded.stdout);
    assert_eq!(folder.json(&["domain", "a.json", "--count"]).exits(0).json()["exact"], false);
}

#[test]
fn a_prefix_that_is_too_large_ends_at_a_limit_and_the_picture_at_a_depth() {
    let folder =
        Folder::with("a.mpst", "option queues = unbounded network N = p[ rec X. q!a; X ] || q[ rec X. p?a; X ]");
    folder.run(&["events", "a.mpst", "--fold", "--limit", "1000"]).exits(3);
    assert!(
        folder
            .run(&["events", "a.mpst", "--format", "svg", "--limit", "1000"])
            .exits(0)
            .stdout
            .contains("cut at depth")
    );
    assert_eq!(folder.json(&["net", "a.mpst", "--fold"]).exits(2).codes(), ["unsupported"]);
    assert_eq!(Folder::with("a.ccs", "P = a.P;").json(&["events", "a.ccs", "--fold"]).exits(2).codes(), ["usage"]);
}

#[test]
fn a_folded_net_has_named_places_and_draws_only_what_can_fire() {
    let folder = Folder::with(
        "a.mpst",
        "process Server = c?{ ask; c!tell; Server, never; c!tell } network N = s[ Server ] || c[ rec X. s!ask; s?tell; X ]",
    );
    let net = folder.json(&["net", "a.mpst", "N", "--fold"]).exits(0).json();
    let names = Vec::from_iter(net["places"].as_array().unwrap().iter().map(|place| place["name"].as_str().unwrap()));
    assert_eq!(names, ["s: Server", "s: s1", "s: s2", "s: s3", "c: X", "c: s1"]);
    let picture = |more: &[&str]| {
        folder.run(&[&["net", "a.mpst", "N", "--fold", "--format", "svg"], more].concat()).exits(0).stdout
    };
    assert!(picture(&[]).contains("Left out: 1 transition that can never fire") && !picture(&[]).contains("italic"));
    assert!(picture(&["--all"]).contains("italic"));
}

#[test]
fn mermaid_takes_no_label_for_mathematics_an_icon_or_a_direction() {
    let folder =
        Folder::with("a.mpst", r#"global G = p -> q : "$$a$$"; p -> q : "fa:fa-car"; p -> q : "direction TB""#);
    let drawn = folder.run(&["events", "a.mpst", "--format", "mermaid"]).exits(0).stdout;
    assert!(!["#36;#36;", "fa#58;fa", "direction TB"].iter().any(|sign| drawn.contains(sign)), "{drawn}");
}

#[test]
fn a_loop_starts_at_its_name_although_it_ends_as_what_comes_before_it() {
    let source = "global G = s -> c : ok; Idle
        global Idle = c -> s : { mail; s -> c : ok; More, quit }
        global More = c -> s : { to; s -> c : ok; More, data; s -> c : ok; Idle }";
    let chart = Folder::with("a.mpst", source).run(&["chart", "a.mpst", "G", "--format", "mermaid"]).exits(0).stdout;
    let loops: Vec<_> = chart.lines().filter_map(|line| line.trim().strip_prefix("loop ")).collect();
    assert_eq!((loops, chart.matches(": ok").count()), (vec!["Idle", "More"], 4), "{chart}");
}

#[test]
fn a_short_client_of_a_server_with_endless_events_is_drawn_whole() {
    let source = "network N = c[ for i in 1..6 { s!get; s!put }; s!quit ]
        || s[ rec X. c?{ get; l!g; X, put; l!p; X, quit; l!q } ] || l[ rec X. s?{ g; X, p; X, q } ]";
    let folder = Folder::with("a.mpst", source);
    for (queues, events) in [("0", 26), ("1", 52)] {
        let run =
            |words: &[&str]| folder.run(&[&["events", "a.mpst", "--queues", queues], words].concat()).exits(0).stdout;
        assert!(run(&[]).ends_with("`--fold` lists the events that can happen\n"));
        assert!(run(&["--fold"]).starts_with(&format!("prime event structure of N: {events} events\n")));
        assert_eq!(run(&["--format", "dot"]), run(&["--format", "dot", "--fold"]));
    }
}

#[test]
fn a_message_keeps_the_names_of_its_own_fields() {
    let source =
        "global G = p -> q : { buy; q -> p : sum(price: int), sell; q -> p : sum(refund: int), ask; q -> p : sum(int) }
        network N = p[ q!order(Item, int) ] || q[ p?order(what: Item, int) ]";
    let folder = Folder::with("a.mpst", source);
    let chart = |name| folder.run(&["chart", "a.mpst", name]).exits(0).stdout;
    for (name, label) in
        [("G", "sum(price: int)"), ("G", "sum(refund: int)"), ("G", "sum(int)"), ("N", "order(what: Item, int)")]
    {
        assert_eq!(chart(name).matches(label).count(), 1, "{}", chart(name));
    }
}

#[test]
fn a_very_tall_chart_comes_with_a_warning_whose_advice_helps() {
    let folder = Folder::with("a.mpst", "const n = 100 global G = any i in 1..n { p -> q : a<i>; q -> p : b<i> }");
    let warning = |more: &[&str]| folder.run(&[&["chart", "a.mpst", "G"], more].concat()).exits(0).stderr;
    let tall = warning(&["-o", "g.svg"]);
    assert!(tall.starts_with("warning[limit]: the chart of `G` is very tall") && tall.contains("--set"), "{tall}");
    assert_eq!(warning(&["-o", "g.svg", "p->q:a7", "q->p:b7"]), "");
    assert_eq!(warning(&["-o", "g.svg", "--set", "n=10"]), "");
    assert_eq!(warning(&[]), "");
}
