//! `cargo bench` prints the tables of `docs/performance.md`.
//!
//! `cargo bench --bench table -- print FAMILY SIZE typed|network|promela` prints one protocol instead, and
//! `cargo bench --bench table -- claims` only the tables on claims.

mod claims;
mod endpoints;
mod families;
mod measure;
mod open_families;
mod promela;

use std::path::{Path, PathBuf};
use std::process::Command;

use families::{FAMILIES, protocol};
use measure::{Cost, cost};
use open_families::OPEN_FAMILIES;

/// The program's, since parsing is timed in this process.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The broken pipeline has no type.
const TYPED: &[&str] = FAMILIES.split_at(7).0;

const UNBOUNDED: &str = "check --queues unbounded";

/// The consumer may take one item for every two that are made. No search closes on it.
const GROWING: &str = "option queues = unbounded
network N = maker[ rec X. { taker!item; taker!item; taker?ok; X, taker?stop } ] || taker[ rec X. maker?item; maker!ok; X ]";

/// Typed protocols of size `n`, each with what it exercises.
const COMPOSED: [(&str, &str); 4] = [
    (
        "`for`",
        "global G = for i in 1..n { p<i> -> p<i + 1> : token }
        network N : G = p1[ p2!token ] || for i in 2..n { p<i>[ p<i - 1>?token; p<i + 1>!token ] } || p<n + 1>[ p<n>?token ]",
    ),
    (
        "`do`",
        "global Rpc(a, b) = a -> b : ask; b -> a : tell  global G = for i in 1..n { do Rpc(m, w<i>) }
        process Ask(b) = b!ask; b?tell  process Tell(a) = a?ask; a!tell
        network N : G = m[ for i in 1..n { do Ask(w<i>) } ] || for i in 1..n { w<i>[ Tell(m) ] }",
    ),
    ("`any`", "global G = any i in 1..n { p -> q : ask<i>; q -> p : tell<i> }"),
    ("`par`", "option merge = complete  global G = par i in 1..n { p<i> -> q<i> : { a, b } }; q1 -> q2 : done"),
];

const COUNTER: &str = "process Count(k) = if k < 100000 { q!more; Count(k + 1) } else { q!stop }
network N = p[ Count(0) ] || q[ rec X. p?{ more; X, stop } ]";

fn main() {
    let words: Vec<String> = std::env::args().skip(1).collect();
    match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["probe", ..] => measure::probe(&words[1..]),
        ["parse", path] => {
            let text = std::fs::read_to_string(path).expect("a readable file");
            tresse::Document::parse(path, &text, &tresse::Options::default()).expect("a well-formed file");
        }
        ["print", family, size, form, ..] if OPEN_FAMILIES.contains(&family) => {
            let network = open_families::network(family, size.parse().expect("a size"));
            match form {
                "promela" => print!("{}", network.promela()),
                "typed" => print!("{}", open_families::typed(family, size.parse().expect("a size"))),
                _ => print!("{}", network.mpst()),
            }
        }
        ["print", family, size, form, ..] => {
            let protocol = protocol(family, size.parse().expect("a size"));
            print!("{}", if form == "promela" { protocol.promela() } else { protocol.mpst(form == "typed") });
        }
        ["endpoints", ..] => endpoints::table(tempfile::tempdir().expect("a temporary folder").path()),
        ["claims", ..] => claims::tables(&Bench::new()),
        _ => tables(),
    }
}

struct Bench {
    folder: tempfile::TempDir,
    /// S: the seconds of SPIN's search on a pipeline of 12.
    unit: f64,
}

fn tables() {
    let bench = Bench::new();
    bench.against_spin();
    bench.with_queues();
    bench.open_types();
    bench.every_depth();
    bench.scaling();
    bench.open_scaling();
    bench.families();
    bench.beside_others();
    claims::tables(&bench);
    endpoints::table(bench.folder.path());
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

impl Bench {
    fn new() -> Bench {
        let folder = tempfile::tempdir().expect("a temporary folder");
        let search = measure::spin(&protocol("pipeline", 12).promela(), folder.path());
        let unit = search.expect("the benchmark needs `spin` and `cc` on the PATH").seconds;
        println!("S, SPIN's search on a pipeline of 12, takes {}.", time(unit));
        Bench { folder, unit }
    }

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

    fn open_family(&self, family: &str, size: usize) -> PathBuf {
        self.file("protocol.mpst", &open_families::network(family, size).mpst())
    }

    fn share(&self, seconds: f64) -> String {
        if 2.0 * seconds < self.unit {
            format!("S/{:.0}", self.unit / seconds)
        } else {
            format!("{:.1} S", seconds / self.unit)
        }
    }

    fn against_spin(&self) {
        heading(&["Command", "Input", "Time", "Share of S"]);
        let row = |command: &str, input: &str, file: &Path| {
            let took = self.run(command, file, 0).seconds;
            println!("| `{command}` | {input} | {} | {} |", time(took), self.share(took));
        };
        row("check", "samples/oauth.mpst", &Path::new(env!("CARGO_MANIFEST_DIR")).join("samples/oauth.mpst"));
        let typed = [
            ("check", "ring", 1000),
            ("check", "pipeline", 1000),
            ("check", "chain", 10_000),
            ("iso --depth 6", "pairs", 1000),
            ("iso", "chain", 10_000),
            ("iso", "diamonds", 14),
            ("domain N --count --depth 4", "pairs", 6),
            ("events N --fold --format json", "ring", 1000),
            ("events N --fold --format json", "workers", 1000),
            ("events N --fold --format json", "pairs", 1000),
            ("generate G", "ring", 1000),
            ("events N --format svg", "chain", 300),
            ("events N --format svg", "pairs", 100),
            ("events G --format svg --depth 3", "pairs", 60),
        ];
        for (command, family, size) in typed {
            row(command, &format!("{family} {size}"), &self.family(family, size, true));
        }
        row("check", "a counter to 100,000", &self.file("counter.mpst", COUNTER));
        let log = self.file("run.log", &"p->q:ask\nq->p:tell\n".repeat(500_000));
        let replay = format!("exec \"$0\" run {} --trace - < \"$1\"", endpoints::PROTOCOL);
        let mut shell = Command::new("sh");
        let took = measure::cost(shell.args(["-c", &replay, env!("CARGO_BIN_EXE_tresse")]).arg(log), 0);
        let (cells, megabytes) = (format!("{} | {}", time(took.seconds), self.share(took.seconds)), took.bytes / 1e6);
        println!("| `run --trace -` | 1,000,000 steps, in {megabytes:.0} MB | {cells} |");
        let agents = self.file("agents.ccs", &agents());
        row("domain Wide --count", "10 agents of 3 actions: 1,048,576 configurations", &agents);
        row("domain Linked --count", "the same after a common start", &agents);
        for by in ["strong", "weak"] {
            row(&format!("equiv Left Right --by {by}"), "100,000 states each", &agents);
        }
    }

    fn with_queues(&self) {
        heading(&["`check`, no type", "No queues", "Share of S", "Unbounded queues", "Share of S"]);
        let cells = |seconds: f64| format!("{} | {}", time(seconds), self.share(seconds));
        let directed = FAMILIES.map(|family| (family, 1000));
        let open = ["swap", "burst", "clients", "balancer"].map(|family| (family, 1000));
        let tables = [50, 100].into_iter().flat_map(|size| [("philosophers", size), ("hungry", size)]);
        for (family, size) in directed.into_iter().chain(open).chain(tables) {
            let file = if FAMILIES.contains(&family) {
                self.family(family, size, false)
            } else {
                self.open_family(family, size)
            };
            let status = i32::from(["broken", "hungry"].contains(&family));
            let without = match family {
                "swap" | "burst" => "needs them |".to_owned(),
                _ => cells(self.run("check", &file, status).seconds),
            };
            println!("| {family} {size} | {without} | {} |", cells(self.run(UNBOUNDED, &file, status).seconds));
        }
    }

    fn open_types(&self) {
        heading(&["Command", "Input", "No queues", "Share of S", "Unbounded queues", "Share of S"]);
        for (command, family) in
            [("check", "clients"), ("check", "balancer"), ("infer", "clients"), ("infer", "balancer")]
        {
            self.with_and_without_queues(
                command,
                family,
                &self.file("protocol.mpst", &open_families::typed(family, 1000)),
            );
        }
    }

    /// Beside its type, and beside a copy whose participants each accept a message more, which takes a search.
    fn every_depth(&self) {
        for family in ["ring", "pipeline", "workers", "pairs"] {
            let text = protocol(family, 1000).mpst(true);
            self.with_and_without_queues("iso N G", family, &self.file("protocol.mpst", &text));
            let copy = protocol(family, 1000).mpst(false).replace("network N", "network M").replace("?{", "?{ never, ");
            self.with_and_without_queues("iso N M", family, &self.file("protocol.mpst", &(text + "\n" + &copy)));
        }
    }

    fn with_and_without_queues(&self, command: &str, family: &str, file: &Path) {
        let cells = ["0", "unbounded"].map(|queues| {
            let took = self.run(&format!("{command} --queues {queues}"), file, 0).seconds;
            format!("{} | {}", time(took), self.share(took))
        });
        println!("| `{command}` | {family} 1000 | {} |", cells.join(" | "));
    }

    fn scaling(&self) {
        let last = ["Worst step: time, memory", "Times parsing", "Bytes per byte"];
        heading(&[&["`check`, typed", "1,000", "10,000", "100,000"][..], &last].concat());
        for family in TYPED {
            let costs = [1000, 10_000, 100_000].map(|size| self.run("check", &self.family(family, size, true), 0));
            let file = self.folder.path().join("protocol.mpst");
            let parsing = cost(Command::new(std::env::current_exe().expect("a path")).arg("parse").arg(&file), 0);
            let worst = |of: fn(Cost) -> f64| (of(costs[1]) / of(costs[0])).max(of(costs[2]) / of(costs[1]));
            let (slower, larger) = (worst(|cost| cost.seconds), worst(|cost| cost.bytes));
            let (checking, memory) =
                (costs[2].seconds / parsing.seconds, costs[2].bytes / file.metadata().expect("a file").len() as f64);
            let times = costs.map(|cost| time(cost.seconds)).join(" | ");
            println!("| {family} | {times} | {slower:.1}, {larger:.1} | {checking:.1} | {memory:.1} |");
        }
    }

    fn open_scaling(&self) {
        heading(&["`check`, no type", "Queues", "10,000", "Step from 1,000: time, memory"]);
        let unbounded = OPEN_FAMILIES[..4].iter().map(|family| (family, "unbounded", UNBOUNDED));
        for (family, queues, command) in
            unbounded.chain(OPEN_FAMILIES[2..4].iter().map(|family| (family, "none", "check")))
        {
            let [small, large] = [1000, 10_000].map(|size| self.run(command, &self.open_family(family, size), 0));
            let (slower, larger) = (large.seconds / small.seconds, large.bytes / small.bytes);
            println!("| {family} | {queues} | {} | {slower:.1}, {larger:.1} |", time(large.seconds));
        }
        let Cost { seconds, bytes } = self.run("check", &self.file("protocol.mpst", GROWING), 3);
        println!("\nA queue that grows for ever is given up after {}, with {:.0} MB.", time(seconds), bytes / 1e6);
    }

    /// Each beside what `convert` writes out for it.
    fn families(&self) {
        heading(&["`check`, family of 100,000", "Time", "Written out", "Ratio: time, memory"]);
        for (form, text) in COMPOSED {
            let file = self.file("family.mpst", &format!("const n = 100000 {text}"));
            let converted = Command::new(env!("CARGO_BIN_EXE_tresse")).arg("convert").arg(&file).output();
            let written = String::from_utf8(converted.expect("the program runs").stdout).expect("it prints text");
            let [short, long] = [file, self.file("protocol.mpst", &written)].map(|file| self.run("check", &file, 0));
            let (slower, larger) = (short.seconds / long.seconds, short.bytes / long.bytes);
            println!("| {form} | {} | {} | {slower:.2}, {larger:.2} |", time(short.seconds), time(long.seconds));
        }
    }

    fn beside_others(&self) {
        heading(&["Input, no type", "`tresse check`", "SPIN's search"]);
        let row = |input: String, command: &str, file: &Path, promela: String| {
            let theirs =
                measure::spin(&promela, self.folder.path()).map_or("fails".to_owned(), |search| time(search.seconds));
            println!("| {input} | {} | {theirs} |", time(self.run(command, file, 0).seconds));
        };
        for (family, size) in [("pipeline", 12), ("votes", 8), ("pairs", 8)] {
            row(
                format!("{family} {size}"),
                "check",
                &self.family(family, size, false),
                protocol(family, size).promela(),
            );
        }
        for (family, size) in [("swap", 40), ("burst", 20), ("clients", 16), ("balancer", 20), ("philosophers", 7)] {
            let promela = open_families::network(family, size).promela();
            row(format!("{family} {size}, with queues"), UNBOUNDED, &self.open_family(family, size), promela);
        }
        let Some(program) = measure::build("telltale", "project-with-telltale") else {
            return println!("\ntelltale-theory could not be built.");
        };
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
