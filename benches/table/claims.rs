//! Claims about the protocols in `../shared/protocols`, with SPIN beside them on the same state machines.

use std::path::{Path, PathBuf};
use std::process::Command;

use tresse::{Document, Options};

use crate::promela::{self, Invariant};
use crate::{Bench, heading, measure, time};

/// A protocol with one of its constants set.
#[derive(Clone, Copy)]
struct Input {
    protocol: &'static str,
    constant: &'static str,
    value: u64,
}

pub fn tables(bench: &Bench) {
    if !folder().is_dir() {
        return println!("\nThe rows on claims are left out: there is no folder `{}`.", folder().display());
    }
    heading(&["`check`, with all claims", "Time", "Share of S", "Memory"]);
    for (protocol, value) in [("commit", 50), ("commit", 100), ("lock", 100), ("election", 200)] {
        let input = Input { protocol, constant: "n", value };
        match input.check(bench, "") {
            Ok(cost) => {
                let (share, megabytes) = (bench.share(cost.seconds), cost.bytes / 1e6);
                println!("| {input} | {} | {share} | {megabytes:.0} MB |", time(cost.seconds));
            }
            Err(status) => println!("| {input} | exit status {status} | | |"),
        }
    }
    let spin = ["SPIN's states", "SPIN's search", "By its own clock", "Ours over SPIN's search"];
    heading(&[&["Input", "`check --only`", "Time", "Memory"][..], &spin].concat());
    // A database is sent two messages, and a node at most a request and a vote for each term by each other.
    let agreement = Invariant {
        counted: vec!["commit".to_owned(), "abort".to_owned()],
        expression: "count_commit == 0 || count_abort == 0".to_owned(),
    };
    beside_spin(bench, Input { protocol: "commit", constant: "n", value: 16 }, ["Commit", "Agreement"], 2, &agreement);
    for (constant, value, terms) in [("terms", 3, 3), ("n", 4, 1)] {
        let input = Input { protocol: "raft", constant, value };
        let counted: Vec<_> = (1..=terms).map(|term| format!("lead{term}")).collect();
        let expression = Vec::from_iter(counted.iter().map(|label| format!("count_{label} <= 1"))).join(" && ");
        beside_spin(bench, input, ["Raft", "Raft"], 2 * terms, &Invariant::default());
        beside_spin(bench, input, ["Raft", "OneLeaderPerTerm"], 2 * terms, &Invariant { counted, expression });
    }
}

/// The row for the declaration `only`, which SPIN gets as the `invariant` of `network`, with channels of this `capacity`.
fn beside_spin(bench: &Bench, input: Input, [network, only]: [&str; 2], capacity: usize, invariant: &Invariant) {
    let mut options = Options::default();
    options.constants.push((input.constant.to_owned(), input.value));
    let text = std::fs::read_to_string(input.path()).expect("a readable file");
    let document = Document::parse("protocol.mpst", &text, &options).expect("a well-formed file");
    let model = promela::model(&document.machines(network, &options).expect("a network"), capacity, invariant);
    let theirs = measure::spin(&model, bench.folder.path()).expect("SPIN takes the model");
    let (ours, ratio) = match input.check(bench, &format!(" --only {only}")) {
        Ok(cost) => (
            format!("{} | {:.0} MB", time(cost.seconds), cost.bytes / 1e6),
            format!("{:.2}", cost.seconds / theirs.seconds),
        ),
        Err(status) => (format!("exit status {status} |"), String::new()),
    };
    let (states, whole, own) = (theirs.states, time(theirs.seconds), theirs.own_seconds);
    println!("| {input} | `{only}` | {ours} | {states} | {whole} | {own:.2} s | {ratio} |");
}

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/protocols")
}

impl Input {
    fn path(self) -> PathBuf {
        folder().join(self.protocol).with_extension("mpst")
    }

    /// The cost of `check` with these further `options`, or its exit status if that is not 0.
    fn check(self, bench: &Bench, options: &str) -> Result<measure::Cost, i32> {
        let command = format!("check --set {}={}{options}", self.constant, self.value);
        let trial = Command::new(env!("CARGO_BIN_EXE_tresse")).args(command.split(' ')).arg(self.path()).output();
        match trial.expect("the program runs").status.code().expect("the program exits") {
            0 => Ok(bench.run(&command, &self.path(), 0)),
            status => Err(status),
        }
    }
}

impl std::fmt::Display for Input {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}, {} = {}", self.protocol, self.constant, self.value)
    }
}
