//! Seeded files that mix all features of `.mpst`, through every command. `TRESSE_TEST_EFFORT` multiplies their number.

mod case;
mod forms;

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;

use crate::harness::{Folder, Ran, tresse};
use case::{Case, LIBRARY};

/// Each command with the ways to call it, of which a case gets one. `NAME` and `OTHER` stand for declarations.
const COMMANDS: [(&str, &[&str]); 16] = [
    ("check", &["", "--unicode", "--format svg"]),
    ("analyse", &["NAME --depth 3", "--depth 2", "NAME --depth 2 --format html"]),
    ("project", &["NAME", "NAME --role p", "NAME --format dot"]),
    ("infer", &["Free", "Typed", "Free --format mermaid"]),
    ("chart", &["NAME", "NAME --format svg", "NAME --format tikz"]),
    (
        "events",
        &["NAME --depth 3", "NAME --fold", "NAME --role w1", "NAME --depth 3 --as prime", "NAME --depth 2 --literal"],
    ),
    ("domain", &["NAME --depth 3", "NAME --count", "NAME --depth 3 --via net", "NAME --depth 2 --sequences"]),
    ("iso", &["NAME --depth 3", "NAME OTHER", "NAME OTHER --depth 3 --unlabelled"]),
    ("ccs", &["NAME"]),
    ("net", &["NAME --depth 2", "NAME --fold", "NAME --fold --format pnml"]),
    ("lts", &["NAME", "NAME --minimise", "NAME --role w2", "NAME --format aut"]),
    ("run", &["NAME", "NAME p->w1:ask", "NAME w1->p!ok"]),
    ("equiv", &["NAME OTHER"]),
    ("convert", &[""]),
    ("generate", &["", "NAME --example", "NAME --async --serde --role p"]),
    ("fmt", &["--check"]),
];

/// Runs `test` on seeded cases, and shows the first few for which it fails.
fn for_cases(seeds: std::ops::Range<u64>, mut test: impl FnMut(&Case, &mut Rng)) {
    let effort: u64 = std::env::var("TRESSE_TEST_EFFORT").map_or(1, |effort| effort.parse().unwrap());
    let fails = |&seed: &u64| {
        let mut random = Rng::with_seed(seed);
        let case = Case::new(&mut random);
        catch_unwind(AssertUnwindSafe(|| test(&case, &mut random))).inspect_err(|_| println!("{case}")).is_err()
    };
    let seeds = seeds.start..seeds.start + (seeds.end - seeds.start) * effort;
    assert_eq!(Vec::from_iter(seeds.filter(fails).take(5)), [0_u64; 0], "these seeds fail");
}

#[test]
fn the_list_has_every_command_that_reads_a_file() {
    let help = tresse(&["--help"]).stdout;
    let lines = help.lines().skip_while(|line| *line != "Commands:").take_while(|line| !line.is_empty());
    let listed = lines.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).filter(|name| !name.is_empty());
    let tested = COMMANDS.iter().map(|command| command.0).chain(["lsp", "explain", "completions", "help"]);
    assert_eq!(BTreeSet::from_iter(listed), BTreeSet::from_iter(tested));
}

/// The harness refuses a crash, and any exit status that is not documented.
#[test]
fn every_command_answers_and_its_replays_work() {
    let (mut successes, mut replays) = (BTreeSet::new(), BTreeSet::new());
    for_cases(1_000_000..1_000_020, |case, random| {
        let folder = case.folder();
        for (command, ways) in COMMANDS {
            let way = ways[random.usize(..ways.len())];
            let mut words = vec![command, case.path];
            words.extend(way.split_whitespace().map(|word| match word {
                "NAME" | "OTHER" => case.names[random.usize(..case.names.len())].as_str(),
                _ => word,
            }));
            words.extend(&case.options);
            let is_json = !way.contains("--format") && command != "fmt" && random.u8(..3) == 0;
            let ran = if is_json { folder.json(&words) } else { folder.run(&words) };
            assert!(!is_json || ran.json()["version"] == 1, "{words:?}");
            assert!(ran.status == 0 || !(ran.stdout.is_empty() && ran.stderr.is_empty()), "{words:?}");
            successes.extend((ran.status == 0).then_some(command));
            replays.extend(replay_all(&folder, &ran));
        }
    });
    // A protocol is no agent, and the files are not laid out.
    let never = Vec::from_iter(COMMANDS.iter().map(|command| command.0).filter(|command| !successes.contains(command)));
    assert_eq!((never, replays.len()), (vec!["equiv", "fmt"], 2));
}

/// Runs the replay commands that were printed. Returns for each whether it goes through a pipe.
fn replay_all(folder: &Folder, ran: &Ran) -> Vec<bool> {
    let replay = |help: &str| {
        let (introduction, command) = help.strip_suffix('`').unwrap().split_once('`').unwrap();
        let replayed = folder.shell(&format!("{command} --format json"));
        assert_eq!(replayed.status, 0, "{command}\n{}", replayed.stdout);
        let promised = introduction.split(' ').nth(1).unwrap().replace(',', "").parse().ok();
        let taken = replayed.json()["steps"].as_array().unwrap().len();
        assert_eq!(
            taken,
            promised.unwrap_or(command.matches("->").count() + command.matches('@').count()),
            "{command}"
        );
        promised.is_some()
    };
    ran.stderr.lines().filter_map(|line| line.strip_prefix("  help: replay ")).map(replay).collect()
}

#[test]
fn no_verdict_depends_on_the_order_of_declarations() {
    let mut seen = BTreeSet::new();
    for_cases(0..120, |case, random| {
        let shuffled = case.shuffled(random);
        for path in [case.path].into_iter().chain(case.has_library().then_some(LIBRARY)) {
            let [one, other] =
                [case, &shuffled].map(|case| case.folder().run(&[&["check", path], &case.options[..]].concat()));
            assert_eq!((one.status, verdicts(&one)), (other.status, verdicts(&other)), "{shuffled}");
            assert!(one.status != 0 || verdicts(&one).iter().all(|line| !line.ends_with("FAILED")), "{}", one.stdout);
            let codes = one.stderr.lines().filter_map(|line| Some(line.split_once("]: ")?.0.split_once('[')?.1));
            let of_kinds = verdicts(&one)
                .into_iter()
                .filter_map(|line| Some(format!("{} {}", line.trim().split_once(' ')?.0, line.split_once(": ")?.1)));
            seen.extend(codes.map(str::to_owned).chain(of_kinds));
        }
    });
    let verdicts =
        "global ok, global FAILED, global undecided, network ok, network FAILED, network undecided, process FAILED";
    let codes = "syntax, unmergeable, unbounded, parallel-overlap, type-mismatch, deadlock, starvation, unexpected-message, \
        orphan-message, needs-full-merge, unused, limit";
    let missing =
        Vec::from_iter([verdicts, codes].iter().flat_map(|all| all.split(", ")).filter(|kind| !seen.contains(*kind)));
    assert_eq!(missing, [""; 0], "{seen:?}");
}

/// The line of each declaration in the listing of `check`.
fn verdicts(ran: &Ran) -> BTreeSet<&str> {
    ran.stdout.lines().skip(1).collect()
}
