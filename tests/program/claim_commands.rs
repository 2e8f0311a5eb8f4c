//! What the commands and the library do with claims, beyond deciding them.

use serde_json::{Value, json};
use tresse::{Document, Options, Step, StepKind};

use crate::harness::{Folder, Ran, tresse};

/// `Once` is broken by the second round, and the other claims hold.
const TILL: &str = "option queues = unbounded
network Till = shop[ bank!pay; bank?paid; { bank!pay; bank?paid, @close } ] || bank[ rec X. { shop?pay; @debit; shop!paid; X, end } ]
claim Once : Till = always count(bank@debit) <= 1
claim Answered : Till = shop -> bank : pay leads to bank -> shop ? paid
";

const ROUND: &str = "shop->bank:pay bank@debit bank->shop:paid";

fn till() -> Folder {
    Folder::with("a.mpst", TILL)
}

/// The name, the kind and the verdict of each item of `check`, over all files.
fn items(ran: &Ran) -> Vec<String> {
    let document = ran.json();
    let items = document["files"].as_array().unwrap().iter().flat_map(|file| file["items"].as_array().unwrap());
    items.map(|item| format!("{} {} {}", item["kind"], item["name"], item["ok"]).replace('"', "")).collect()
}

#[test]
fn only_checks_one_declaration() {
    let folder = till();
    let check = |more: &[&str]| folder.json(&[&["check", "a.mpst"], more].concat());
    assert_eq!(items(&check(&[]).exits(1)), ["network Till true", "claim Once false", "claim Answered true"]);
    assert_eq!(items(&check(&["--only", "Till"]).exits(0)), ["network Till true"]);
    assert_eq!(items(&check(&["--only", "Once"]).exits(1)), ["claim Once false"]);
    let listing = folder.run(&["check", "a.mpst", "--only", "Answered"]).exits(0).stdout;
    assert_eq!(listing, "a.mpst, only Answered: ok\n  claim Answered: ok\n");
    let unknown = folder.run(&["check", "a.mpst", "--only", "Onse"]).exits(2).stderr;
    assert!(
        unknown.contains("declares nothing called `Onse`") && unknown.contains("did you mean `Once`?"),
        "{unknown}"
    );
    folder.write("a.mpst", "network Stuck = p[ q?a ] || q[ p?b; p!a ]  claim Quiet : Stuck = never q -> p : a");
    assert_eq!(check(&["--only", "Quiet"]).exits(0).codes(), [""; 0]);
    assert_eq!(check(&["--only", "Stuck"]).exits(1).codes(), ["deadlock"]);
}

#[test]
fn only_leaves_out_the_files_that_lack_the_name() {
    let folder = Folder::of(&[("a.mpst", TILL), ("b.mpst", "network Other = p[ q?a ] || q[ p?b ]"), ("c.mpst", TILL)]);
    assert_eq!(items(&folder.json(&["check", ".", "--only", "Answered"]).exits(0)), ["claim Answered true"; 2]);
    let unknown = folder.run(&["check", ".", "--only", "Othre"]).exits(2).stderr;
    assert!(unknown.contains("none of the 3 files declares `Othre`") && unknown.contains("mean `Other`?"), "{unknown}");
    folder.write("d.mpst", "network");
    assert_eq!(folder.json(&["check", ".", "--only", "Answered"]).exits(2).codes(), ["syntax"]);
}

#[test]
fn a_claim_is_only_taken_by_its_name_and_where_it_makes_sense() {
    let folder = Folder::of(&[
        ("net.mpst", "network N = p[ q!a ] || q[ p?a ]"),
        ("claims.mpst", "import \"net.mpst\"  claim C : N = possibly p -> q : a  claim D : N = eventually p -> q : a"),
    ]);
    for command in ["events", "domain", "net", "lts", "iso", "project", "infer", "ccs", "generate"] {
        assert_eq!(folder.run(&[command, "claims.mpst"]).exits(0).stdout, folder.run(&[command, "net.mpst"]).stdout);
        let refusal = folder.run(&[command, "claims.mpst", "C"]).exits(2).stderr;
        assert!(refusal.contains("name `N`, which it is about"), "{command}: {refusal}");
    }
    for command in ["run", "chart"] {
        let expected = folder.run(&[command, "net.mpst", "p->q:a"]).exits(0).stdout;
        assert_eq!(folder.run(&[command, "claims.mpst", "p->q:a"]).exits(0).stdout, expected);
        assert!(folder.run(&[command, "claims.mpst", "C", "p->q:a"]).exits(0).stdout.contains('a'));
        folder.run(&[command, "claims.mpst", "C", "q->p:a"]).exits(1);
    }
}

#[test]
fn a_broken_claim_stops_generation_as_another_declaration_does() {
    assert_eq!(till().json(&["generate", "a.mpst"]).exits(1).codes(), ["broken-claim"]);
    assert!(till().run(&["generate", "a.mpst", "Till"]).exits(0).stdout.contains("pub mod bank"));
}

/// Each item of `analyse`, with the verdicts on the claims that it shows.
fn analysed(ran: &Ran) -> Value {
    let item = |item: &Value| {
        let claims = item["sections"].as_array().unwrap().iter().filter(|section| section["key"] == "claim");
        json!([
            item["name"],
            Vec::from_iter(claims.map(|claim| json!([claim["name"], claim["subject"], claim["holds"]])))
        ])
    };
    ran.json()["items"].as_array().unwrap().iter().map(item).collect()
}

#[test]
fn analyse_shows_the_claims_about_a_protocol() {
    let (folder, both) = (till(), json!([["Till", [["Once", "Till", false], ["Answered", "Till", true]]]]));
    assert_eq!(analysed(&folder.json(&["analyse", "a.mpst"]).exits(1)), both);
    assert_eq!(analysed(&folder.json(&["analyse", "a.mpst", "Till"]).exits(1)), both);
    let alone = folder.run(&["analyse", "a.mpst", "Answered"]).exits(0).stdout;
    assert_eq!(alone, "== claim Answered ==\n\nclaim Answered\n  holds for Till\n");
    for name in ["Till", "Once"] {
        let page = folder.run(&["analyse", "a.mpst", name, "--format", "html"]).exits(1).stdout;
        for part in ["does not hold for Till", "How it goes wrong", "a step that the claim counts"] {
            assert_eq!(page.matches(part).count(), 1, "{name}: {part}");
        }
    }
}

#[test]
fn analyse_shows_claims_about_a_declared_type_and_about_imports() {
    let typed = "global G = rec X. p -> q : a; X  network N : G = p[ rec X. q!a; X ] || q[ rec X. p?a; X ]
        claim Few : G = always count(p -> q : a) < 100000";
    let folder =
        Folder::of(&[("a.mpst", typed), ("b.mpst", "import \"a.mpst\"  claim Some : N = possibly p -> q : a")]);
    let limited = folder.json(&["analyse", "a.mpst", "--limit", "5000"]).exits(3);
    assert_eq!(analysed(&limited), json!([["N", [["Few", "G", null]]]]));
    assert_eq!(analysed(&folder.json(&["analyse", "b.mpst"]).exits(0)), json!([["Some", [["Some", "N", true]]]]));
}

#[test]
fn analyse_tells_a_vacuous_claim_and_an_unjudged_one_from_the_others() {
    let source = "global Good = p -> q : a; q -> r : b  claim Idle : Good = never p -> r : a
        global Bad = p -> q : { a; r -> p : x, b; r -> p : y }  claim Open : Bad = possibly r -> p : x";
    let report = Folder::with("a.mpst", source).run(&["analyse", "a.mpst"]).exits(1).stdout;
    for part in ["claim Idle\n  holds for Good, but is vacuous", "claim Open\n  cannot be judged until Bad is accepted"]
    {
        assert!(report.contains(part), "{report}");
    }
}

#[test]
fn every_chart_marks_the_counted_steps() {
    let folder = till();
    let found = &folder.json(&["check", "a.mpst"]).json()["files"][0]["diagnostics"][0];
    let counted = found["counted"].as_array().unwrap().iter().map(|at| &found["trace"][at.as_u64().unwrap() as usize]);
    assert_eq!(Vec::from_iter(counted), ["bank@debit"; 2]);
    let chart = |more: &[&str]| folder.run(&[&["chart", "a.mpst", "Once"], more].concat()).exits(1).stdout;
    insta::assert_snapshot!(chart(&[]) + "\n" + &chart(&["--format", "mermaid"]));
    for (format, mark) in [("svg", "fill=\"#0b5cc4\""), ("dot", "fillcolor=\"#0b5cc4\""), ("tikz", "fill=tresseactive")]
    {
        let (whole, bare) = (chart(&["--format", format]), chart(&["--format", format, "--no-legend"]));
        assert_eq!([&whole, &bare].map(|picture| picture.matches(mark).count()), [3, 2], "{whole}");
        assert_eq!([&whole, &bare].map(|picture| picture.contains("a step that the claim counts")), [true, false]);
        assert_eq!(folder.run(&["check", "a.mpst", "--format", format]).exits(1).stdout, whole);
    }
    let kept = folder.run(&["chart", "a.mpst", "Answered"]).exits(0).stdout;
    assert_eq!(kept, "The claim Answered holds, so no run breaks it.\n");
}

#[test]
fn a_long_chart_keeps_counted_steps_and_counts_the_others() {
    let source = "global G = rec X. p -> q : a; q -> p : b; p -> q : c; q -> p : d; X
        claim Few : G = always count(p -> q : a) < 30";
    let folder = Folder::with("a.mpst", source);
    let marks = |chart: &str| chart.lines().filter(|line| line.starts_with('*') && line.contains("- a -")).count();
    let short = folder.run(&["chart", "a.mpst", "Few"]).exits(1).stdout;
    assert!(marks(&short) == 14 && short.contains("16 of them counted"), "{short}");
    assert_eq!(marks(&folder.run(&["chart", "a.mpst", "Few", "--all"]).exits(1).stdout), 30);
}

#[cfg(unix)]
#[test]
fn the_replay_of_a_long_run_checks_the_same_declaration() {
    let folder =
        Folder::with("a.mpst", "global G = rec X. p -> q : a; X  claim Few : G = always count(_ -> _ : a) < 20");
    let report = folder.run(&["check", "a.mpst", "--only", "Few"]).exits(1).stderr;
    let command = report.split("steps with `").nth(1).unwrap().split('`').next().unwrap();
    assert!(command.starts_with("tresse check a.mpst --only Few "), "{command}");
    assert!(folder.shell(command).exits(0).stdout.contains("step 20, `p->q:a`, breaks the claim `Few`"));
}

/// What `run` says of `claim` about a free choice of `a`, `b` and `stop`, after the local actions in `steps`.
fn remarks(claim: &str, steps: &str) -> String {
    let source = format!("network N = p[ rec X. {{ @a; X, @b; X, @stop }} ]  claim C : N = {claim}");
    let steps = Vec::from_iter(steps.split_whitespace().map(|label| format!("p@{label}"))).join(" ");
    let run = Folder::with("a.mpst", source).json(&["run", "a.mpst", "N", &steps]).exits(0).json();
    let broken = run["broken_claims"].as_array().unwrap().iter().zip(run["remarks"].as_array().unwrap());
    broken.map(|(claim, remark)| format!("{}: {}", claim["after"], remark.as_str().unwrap())).collect()
}

#[test]
fn a_run_breaks_each_form_where_it_should() {
    let outstanding =
        |after| format!("{after}: the run breaks the claim `C`: nothing more can happen, and its goal is outstanding");
    let at = |after, label| format!("{after}: step {after}, `p@{label}`, breaks the claim `C`");
    for (claim, steps, expected) in [
        ("always count(p@a) - 2 * count(p@b) <= 1", "b a a a", String::new()),
        ("always count(p@a) - 2 * count(p@b) <= 1", "b a a a a a b", at(5, "a")),
        ("always p@a", "", "0: the claim `C` is broken from the start".to_owned()),
        ("never p@a and p@b", "a a b", at(3, "b")),
        ("never (p@a or p@b) and not p@stop and count(p@b) = 2", "a b b", at(3, "b")),
        ("p@a needs p@b", "b a", String::new()),
        ("p@a needs p@a", "a", at(1, "a")),
        ("p@a or p@b needs count(p@a) = 0", "b a b", at(3, "b")),
        ("possibly p@a", "stop", String::new()),
        ("eventually p@a", "b b", String::new()),
        ("eventually p@a", "b stop", outstanding(2)),
        ("eventually count(p@a) = 1", "a a stop", String::new()),
        ("eventually not p@a", "a stop", String::new()),
        ("p@a leads to p@b", "a a b stop", String::new()),
        ("p@a leads to p@b", "a b a", String::new()),
        ("p@a leads to p@b", "a b a stop", outstanding(4)),
        ("p@a leads to p@a or p@b", "a a stop", outstanding(3)),
        ("for i in 1..3 { never count(p@a) = 4 - i }", "a a a", at(1, "a") + " for `i = 3`"),
    ] {
        assert_eq!(remarks(claim, steps), expected, "{claim} after {steps}");
    }
}

#[test]
fn half_steps_are_counted_apart_and_a_refused_step_is_not_counted() {
    let run = till().json(&["run", "a.mpst", "Till", ROUND, ROUND]).exits(0).json();
    assert_eq!((&run["ok"], &run["broken_claims"]), (&json!(true), &json!([{ "name": "Once", "after": 8 }])));
    let source =
        "option queues = unbounded  network N = p[ q!a ] || q[ @wake; p?a ]  claim Quiet : N = never p -> q : a";
    let broken =
        |step| Folder::with("a.mpst", source).json(&["run", "a.mpst", "N", step]).json()["broken_claims"].clone();
    assert_eq!([broken("p->q:a"), broken("p->q!a")], [json!([]), json!([{ "name": "Quiet", "after": 1 }])]);
}

#[test]
fn a_live_log_is_followed_beyond_what_is_recorded() {
    let source = "global G = rec X. p -> q : a; X  claim Few : G = always count(p -> q : a) <= 10500";
    let ran =
        Folder::with("a.mpst", source).feed(&["run", "a.mpst", "--trace", "-"], "p->q:a\n".repeat(10_600)).exits(0);
    let sentence = "step 10501, `p->q:a`, breaks the claim `Few`";
    assert_eq!([&ran.stdout, &ran.stderr].map(|text| text.matches(sentence).count()), [1, 1], "{ran:?}");
    assert!(ran.stderr.contains("warning[broken-claim]") && ran.stderr.contains("line 10,501"), "{}", ran.stderr);
}

/// The title of the edit that `check` offers, which `infer` must offer too.
fn offered(source: &str) -> Option<String> {
    let folder = Folder::with("a.mpst", source);
    let title = |diagnostics: &Value| diagnostics[0]["fix"]["title"].as_str().map(str::to_owned);
    let found = title(&folder.json(&["check", "a.mpst", "--only", "N"]).exits(1).json()["files"][0]["diagnostics"]);
    assert_eq!(title(&folder.json(&["infer", "a.mpst", "N"]).exits(1).json()["diagnostics"]), found);
    found
}

#[test]
fn no_edit_breaks_a_claim() {
    let network = "network N = p[ q?a; q!b ] || q[ p?b; p!a ]";
    let [a_first, b_first] = ["claim A : N = p -> q : b needs q -> p : a", "claim B : N = q -> p : a needs p -> q : b"];
    assert!(offered(&format!("{network} {a_first}")).unwrap().starts_with("in `q`"));
    assert!(offered(&format!("{network} {b_first}")).unwrap().starts_with("in `p`"));
    assert_eq!(offered(&format!("{network} {a_first} {b_first}")), None);
    assert!(offered(&format!("{network} claim BrokenAnyway : N = always count(p -> q : b) = 2")).is_some());
}

#[test]
fn no_edit_leaves_a_claim_without_its_steps() {
    let network = "network N = p[ q!cancle; r!cancel ] || q[ p?cancel ] || r[ p?cancel ]";
    assert!(offered(network).unwrap().contains("`cancle` to `cancel`"));
    let unreadable = offered(&format!("{network} claim C : N = always count(p -> q : cancle) <= 1"));
    assert!(unreadable.is_none_or(|title| !title.contains("`cancle` to `cancel`")));
    let network = "network N = p[ r!a; q!b ] || q[ p?a; p?b ] || r[ end ]";
    assert!(offered(network).is_some());
    assert_eq!(offered(&format!("{network} claim C : N = always count(p -> r : a) <= 1")), None);
}

#[test]
fn an_undecided_claim_stops_the_edits_to_its_protocol_alone() {
    let network = "network N = p[ q?a; q!b; rec X. q!c; X ] || q[ p?b; p!a; rec X. p?c; X ]
        network Other = p[ rec X. q!c; X ] || q[ rec X. p?c; X ]";
    let with_claim = |subject| offered(&format!("{network} claim C : {subject} = always count(p -> q : c) < 50000"));
    assert_eq!(with_claim("N"), None);
    assert!(with_claim("Other").is_some());
}

#[test]
fn the_library_lists_checks_and_follows_claims() {
    let options = Options::default();
    let document = Document::parse("a.mpst", TILL, &options).unwrap();
    assert_eq!(Vec::from_iter(document.names()), ["Till"]);
    let claims = Vec::from_iter(document.claims().into_iter().map(|claim| claim.name + " : " + &claim.subject));
    assert_eq!(claims, ["Once : Till", "Answered : Till"]);
    assert!(document.check_only("Answered", &options).unwrap().is_empty());
    assert_eq!(document.check_only("Onse", &options).unwrap_err().diagnostics()[0].code, "unknown-name");
    assert_eq!(document.events("Once", &options).unwrap_err().diagnostics()[0].code, "usage");

    let error = document.check(&options).unwrap_err();
    let broken = &error.diagnostics()[0];
    assert_eq!((broken.code, broken.item.as_deref()), ("broken-claim", Some("Once")));
    let debit = Step::new("bank", "bank", "debit", StepKind::Local);
    assert_eq!(Vec::from_iter(broken.counted.iter().map(|&index| &broken.steps[index])), [&debit; 2]);

    let mut run = document.run("Once", &options).unwrap();
    broken.steps.iter().for_each(|step| run.step(step).unwrap());
    for _ in 0..2 {
        assert_eq!(run.broken_claims().unwrap(), ["Once"]);
        assert!(run.undo() && run.broken_claims().unwrap().is_empty());
        run.step(&debit).unwrap();
    }
    while run.undo() {}
    broken.steps[..broken.steps.len() - 1].iter().for_each(|step| run.step(step).unwrap());
    assert!(run.broken_claims().unwrap().is_empty());
}

#[test]
fn the_mistake_of_each_sample_breaks_a_claim_and_nothing_else() {
    for (sample, mistake, claim) in [
        ("level-crossing", "trusting=1", "Protected"),
        ("autosave", "careless=1", "NothingLost"),
        ("quorum", "reads=1", "SeesTheWrite"),
    ] {
        let arguments = [&format!("samples/{sample}.mpst"), "--set", mistake, "--format", "json"];
        let checked = tresse(&[&["check"], &arguments[..]].concat()).exits(1);
        let failed = Vec::from_iter(items(&checked).into_iter().filter(|item| item.ends_with("false")));
        assert_eq!(failed, [format!("claim {claim} false")]);
        let trace = checked.json()["files"][0]["diagnostics"][0]["trace"].clone();
        let steps = trace.as_array().unwrap().iter().map(|step| step.as_str().unwrap());
        tresse(&Vec::from_iter(["run"].into_iter().chain(arguments).chain([claim]).chain(steps))).exits(0);
    }
}
