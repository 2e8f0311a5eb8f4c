//! `cargo bench` prints the tables of `docs/performance.md`.
//!
//! `cargo bench --bench table -- print FAMILY SIZE typed|network|promela` prints one protocol instead.

mod families;
mod measure;

use std::path::{Path, PathBuf};
use std::process::Command;

use families::{FAMILIES, protocol};
use measure::{Cost, cost};

/// The program's, since parsing is timed in this process.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The broken pipeline has no type.
const TYPED: &[&str] = FAMILIES.split_at(7).0;

fn main() {
    let words: Vec<String> = std::env::args().skip(1).collect();
    match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["probe", ..] => measure::probe(&words[1..]),
        ["parse", path] => {
            let text = std::fs::read_to_string(path).expect("a readable file");
            std::mem::forget(
                tresse::Document::parse(path, &text, &tresse::Options::default()).expect("a well-formed file"),
            );
        }
        ["print", family, size, form, ..] => {
            let protocol = protocol(family, size.parse().expect("a size"));
            print!("{}", if form == "promela" { protocol.promela() } else { protocol.mpst(form == "typed") });
        }
        _ => tables(),
    }
}

struct Bench {
    folder: tempfile::TempDir,
    /// S: the seconds of SPIN's search on a pipeline of 12.
    unit: f64,
}

fn tables() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let unit = measure::spin("pipeline", 12, folder.path()).expect("the benchmark needs `spin` and `cc` on the PATH");
    println!("S, SPIN's search on a pipeline of 12, takes {}.", time(unit));
    let bench = Bench { folder, unit };
    bench.against_spin();
    bench.scaling();
    bench.beside_others();
}

/// `Left` and `Right` are five counters modulo 10, composed in opposite orders.
fn agents() -> String {
    let parallel = |parts: &mut dyn Iterator<Item = String>| parts.collect::<Vec<_>>().join(" | ");
    let wide = parallel(&mut (0..10).map(|index| format!("a{index}.b{index}.c{index}.0")));
    let counter = |index| format!("C{index} = {}tau.done{index}.C{index};\n", format!("up{index}.").repeat(8));
    let name = |index| format!("C{index}");
    let (left, right) = (parallel(&mut (0..5).map(name)), parallel(&mut (0..5).rev().map(name)));
    format!(
        "Wide = {wide};\nLinked = go.Wide;\nLeft = {left};\nRight = {right};\n{}",
        (0..5).map(counter).collect::<String>()
    )
}

fn time(seconds: f64) -> String {
    if seconds < 1.0 { format!("{:.1} ms", seconds * 1000.0) } else { format!("{seconds:.2} s") }
}

fn heading(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "MISSED" }
}

impl Bench {
    fn file(&self, name: &str, text: &str) -> PathBuf {
        let path = self.folder.path().join(name);
        std::fs::write(&path, text).expect("a writable folder");
        path
    }

    fn family(&self, family: &str, size: usize, is_typed: bool) -> PathBuf {
        self.file("protocol.mpst", &protocol(family, size).mpst(is_typed))
    }

    /// `command` is the words of a command line without the file, which goes after the first.
    fn run(&self, command: &str, file: &Path, status: i32) -> Cost {
        let words: Vec<_> = command.split(' ').collect();
        cost(Command::new(env!("CARGO_BIN_EXE_tresse")).arg(words[0]).arg(file).args(&words[1..]), status)
    }

    fn against_spin(&self) {
        heading(&["Command", "Input", "Time", "Share of S", "Target", ""]);
        let row = |command: &str, input: &str, file: &Path, status: i32, (target, seconds): (&str, f64)| {
            let took = self.run(command, file, status).seconds;
            println!(
                "| `{command}` | {input} | {} | 1/{:.1} | {target} | {} |",
                time(took),
                self.unit / took,
                verdict(took < seconds)
            );
        };
        let whole = ("S", self.unit);
        for family in FAMILIES {
            row(
                "check",
                &format!("{family} 1000, no type"),
                &self.family(family, 1000, false),
                i32::from(family == "broken"),
                ("S/10", self.unit / 10.0),
            );
        }
        for (family, size) in [("ring", 1000), ("pipeline", 1000), ("chain", 10_000)] {
            row("check", &format!("{family} {size}"), &self.family(family, size, true), 0, ("S/50", self.unit / 50.0));
        }
        let structures = [
            ("iso --depth 6", "pairs", 1000),
            ("iso", "chain", 10_000),
            ("iso", "diamonds", 14),
            ("domain N --count --depth 4", "pairs", 6),
        ];
        for (command, family, size) in structures {
            row(command, &format!("{family} {size}"), &self.family(family, size, true), 0, whole);
        }
        let agents = self.file("agents.ccs", &agents());
        row("domain Wide --count", "10 agents of 3 actions: 1,048,576 configurations", &agents, 0, whole);
        row("domain Linked --count", "the same after a common start", &agents, 0, whole);
        for by in ["strong", "weak"] {
            row(&format!("equiv Left Right --by {by}"), "100,000 states each", &agents, 0, ("10 s", 10.0));
        }
        row("events N --format svg", "chain 300", &self.family("chain", 300, true), 0, ("1 s", 1.0));
        row(
            "events G --format svg --depth 3",
            "pairs 60: 300 events",
            &self.family("pairs", 60, true),
            0,
            ("1 s", 1.0),
        );
        row(
            "check",
            "samples/oauth.mpst",
            &Path::new(env!("CARGO_MANIFEST_DIR")).join("samples/oauth.mpst"),
            0,
            ("10 ms", 0.01),
        );
    }

    fn scaling(&self) {
        heading(&[
            "`check`, typed",
            "1,000",
            "10,000",
            "100,000",
            "Worst step: time, memory (15)",
            "Times parsing (5)",
            "Bytes per byte (40)",
            "",
        ]);
        for family in TYPED {
            let costs = [1000, 10_000, 100_000].map(|size| self.run("check", &self.family(family, size, true), 0));
            let file = self.folder.path().join("protocol.mpst");
            let parsing = cost(Command::new(std::env::current_exe().expect("a path")).arg("parse").arg(&file), 0);
            let worst = |of: fn(Cost) -> f64| (of(costs[1]) / of(costs[0])).max(of(costs[2]) / of(costs[1]));
            let (slower, larger) = (worst(|cost| cost.seconds), worst(|cost| cost.bytes));
            let (checking, memory) =
                (costs[2].seconds / parsing.seconds, costs[2].bytes / file.metadata().expect("a file").len() as f64);
            let is_met = slower <= 15.0 && larger <= 15.0 && checking <= 5.0 && memory <= 40.0;
            let times = costs.map(|cost| time(cost.seconds)).join(" | ");
            println!(
                "| {family} | {times} | {slower:.1}, {larger:.1} | {checking:.1} | {memory:.1} | {} |",
                verdict(is_met)
            );
        }
    }

    fn beside_others(&self) {
        heading(&["Input, no type", "`tresse check`", "SPIN's search"]);
        for (family, size) in [("pipeline", 12), ("votes", 8), ("pairs", 8)] {
            let ours = self.run("check", &self.family(family, size, false), 0).seconds;
            let theirs = measure::spin(family, size, self.folder.path()).map_or("fails".to_owned(), time);
            println!("| {family} {size} | {} | {theirs} |", time(ours));
        }
        let Some(program) = measure::build_telltale() else { return println!("\ntelltale-theory could not be built.") };
        heading(&["Input", "`tresse check`, whole process", "telltale-theory, projection alone"]);
        let small = [("votes", 12), ("diamonds", 16), ("chain", 10_000)];
        for (family, size) in TYPED.iter().map(|&family| (family, 1000)).chain(small) {
            let ours = self.run("check", &self.family(family, size, true), 0).seconds;
            println!(
                "| {family} {size} | {} | {} |",
                time(ours),
                measure::telltale(&program, family, size).map_or_else(|why| why, time)
            );
        }
    }
}
