//! The command line, as clap declares it.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum};

use crate::document::{IdleList, Merge, Outputs, Queues};
use crate::item::Via;
use crate::item::equivalence::Equivalence;
use crate::limit::DEFAULT_SIZE;
use crate::model::convert;
use crate::syntax::language::Language;

/// Checks multiparty session protocols, explains their faults, and builds their event structures.
#[derive(Debug, Parser)]
#[command(
    name = "tresse",
    version,
    max_term_width = 110,
    after_help = "Example: tresse analyse shop.mpst\n\nExit status: 0 holds, 1 does not hold, 2 could not be read, 3 a limit was reached."
)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Project every global type, type every network and decide every claim
    #[command(after_help = "Example: tresse check protocols/ shop.mpst")]
    Check(Check),
    /// Report verdicts, projections and event structures, and compare their domains
    #[command(alias = "analyze", after_help = "Example: tresse analyse shop.mpst Shop -o report.html")]
    Analyse(Target),
    /// Print the projections of a global type as a network
    #[command(after_help = "Example: tresse project shop.mpst Purchase --role bank")]
    Project(Project),
    /// Print a global type of a network, or show why it has none
    #[command(after_help = "Example: tresse infer shop.mpst Shop")]
    Infer(Target),
    /// Draw the sequence diagram of a global type, of a run, or of the run that breaks a claim
    #[command(after_help = "Example: tresse chart shop.mpst Purchase -o purchase.svg")]
    Chart(Replay),
    /// Build the event structure
    #[command(after_help = "Example: tresse events shop.mpst Shop --depth 3 -o shop.svg")]
    Events(Events),
    /// List the configurations, ordered by inclusion
    #[command(after_help = "Example: tresse domain shop.mpst Shop --depth 4 --count")]
    Domain(Domain),
    /// Decide whether two domains are isomorphic
    #[command(after_help = "Example: tresse iso shop.mpst Shop Purchase")]
    Iso(Iso),
    /// Print a network as a .ccs file
    #[command(after_help = "Example: tresse ccs shop.mpst Shop -o shop.ccs")]
    Ccs(Target),
    /// Build the flow net
    #[command(after_help = "Example: tresse net buffer.ccs Buffer --depth 2 -o buffer.pnml")]
    Net(Net),
    /// Build the transition system
    #[command(after_help = "Example: tresse lts buffer.ccs Buffer --minimise -o buffer.aut")]
    Lts(Lts),
    /// Replay steps, and show the state, what is enabled, and the run's partial order
    #[command(after_help = "Example: tresse run shop.mpst Shop 'seller->buyer:price' 'buyer->seller:accept'")]
    Run(Run),
    /// Decide whether two CCS agents are equivalent
    #[command(after_help = "Example: tresse equiv buffer.ccs Buffer Spec --by weak")]
    Equiv(Equiv),
    /// Print a Scribble, nuScr, mpstk or kmc file as .mpst
    #[command(after_help = "Example: tresse convert TwoBuyer.scr -o two-buyers.mpst")]
    Convert {
        /// The file to read; - is standard input
        file: PathBuf,
    },
    /// Write a Rust module of typed endpoints
    #[command(after_help = "Example: tresse generate shop.mpst Purchase --example -o shop.rs")]
    Generate(Generate),
    /// Lay out .mpst files in the standard style, in place
    #[command(after_help = "Example: tresse fmt --check protocols/")]
    Fmt(Fmt),
    /// Serve an editor over standard input and output
    #[command(after_help = "Example: tresse lsp    (started by the editor, not by hand)")]
    Lsp {
        /// Accepted because some editors pass it; there is no other transport
        #[arg(long, hide = true)]
        stdio: bool,
        /// Accepted because some editors pass it; the server ends when the editor closes its pipe
        #[arg(long = "clientProcessId", value_name = "PID", hide = true)]
        client_process_id: Option<String>,
    },
    /// Explain a diagnostic code, with a failing file and its fix
    #[command(after_help = "Example: tresse explain deadlock")]
    Explain {
        /// Left out, all codes are listed
        code: Option<String>,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example: tresse completions bash > ~/.local/share/bash-completion/completions/tresse")]
    Completions {
        /// The shell to complete in
        shell: clap_complete::Shell,
    },
}

/// A file and one of its declarations.
#[derive(Debug, Args)]
pub(super) struct Target {
    /// The file to read; - is standard input
    pub file: PathBuf,
    /// A declaration of FILE; it may be left out when only one fits
    pub name: Option<String>,
}

#[derive(Debug, Args)]
pub(super) struct Check {
    /// Files, or folders to search for them; - is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Check this declaration alone; of several files, in those that have it
    #[arg(long, value_name = "NAME")]
    pub only: Option<String>,
}

#[derive(Debug, Args)]
pub(super) struct Project {
    #[command(flatten)]
    pub target: Target,
    /// Print only this participant's process
    #[arg(long, value_name = "R")]
    pub role: Option<String>,
}

#[derive(Debug, Args)]
pub(super) struct Generate {
    #[command(flatten)]
    pub target: Target,
    /// Write only this participant's states
    #[arg(long, value_name = "R")]
    pub role: Option<String>,
    /// Make every step async, for any executor
    #[arg(long = "async")]
    pub is_async: bool,
    /// Add a transport of JSON lines over byte streams; the module then needs serde with its feature `derive`, and
    /// serde_json with `float_roundtrip`
    #[arg(long)]
    pub serde: bool,
    /// Add a `main` that plays every participant and prints the log
    #[arg(long, conflicts_with = "role")]
    pub example: bool,
    /// Let a sort stand for a Rust type, as in Ticket=crate::Ticket; may be repeated
    #[arg(long, value_name = "SORT=TYPE", value_parser = sort_and_type)]
    pub sort: Vec<(String, String)>,
}

fn sort_and_type(text: &str) -> Result<(String, String), &'static str> {
    let (sort, rust) = text.rsplit_once('=').ok_or("expected a sort, `=` and a Rust type")?;
    Ok((sort.trim().to_owned(), rust.trim().to_owned()))
}

#[derive(Debug, Args)]
pub(super) struct Events {
    #[command(flatten)]
    pub target: Target,
    /// Build the structure of this participant's process
    #[arg(long, value_name = "R")]
    pub role: Option<String>,
    /// Convert to this kind of structure, keeping the domain
    #[arg(long = "as", value_name = "KIND", value_parser = one_of(&KINDS))]
    pub kind: Option<convert::Target>,
    /// Stop where a state of the protocol repeats, so that a finite structure shows all behaviour
    #[arg(long, conflicts_with_all = ["kind", "depth", "literal"])]
    pub fold: bool,
}

#[derive(Debug, Args)]
pub(super) struct Net {
    #[command(flatten)]
    pub target: Target,
    /// Give each state of each process one place, so that loops are cycles
    #[arg(long, conflicts_with = "depth")]
    pub fold: bool,
}

#[derive(Debug, Args)]
pub(super) struct Domain {
    #[command(flatten)]
    pub target: Target,
    /// Print only the number of configurations
    #[arg(long, conflicts_with = "sequences")]
    pub count: bool,
    /// List the proving sequences too
    #[arg(long)]
    pub sequences: bool,
    /// The semantics that computes the configurations
    #[arg(long, value_name = "SEMANTICS", value_parser = via())]
    pub via: Option<Via>,
}

#[derive(Debug, Args)]
pub(super) struct Iso {
    /// The file to read; - is standard input
    pub file: PathBuf,
    /// A declaration of FILE; it may be left out when FILE has one network
    pub a: Option<String>,
    /// Another declaration [default: the type of network A]
    pub b: Option<String>,
    /// Allow maps that do not keep labels
    #[arg(long, alias = "unlabeled")]
    pub unlabelled: bool,
}

#[derive(Debug, Args)]
pub(super) struct Lts {
    #[command(flatten)]
    pub target: Target,
    /// Build the state machine of this participant's process
    #[arg(long, value_name = "R")]
    pub role: Option<String>,
    /// Label transitions by their proof terms
    #[arg(long)]
    pub proved: bool,
    /// Take the quotient by strong bisimilarity
    #[arg(long, alias = "minimize")]
    pub minimise: bool,
}

#[derive(Debug, Args)]
pub(super) struct Run {
    #[command(flatten)]
    pub replay: Replay,
    /// The semantics that takes the steps
    #[arg(long, value_name = "SEMANTICS", value_parser = via())]
    pub via: Option<Via>,
}

/// A declaration, and steps for it to take.
#[derive(Debug, Args)]
pub(super) struct Replay {
    /// The file to read; - is standard input
    pub file: PathBuf,
    /// A declaration of FILE
    pub name: Option<String>,
    /// The steps of a run, such as 'p->q:a'. `run` also takes CCS actions and proof terms, and with none asks a terminal
    #[arg(value_name = "STEP")]
    pub steps: Vec<String>,
    /// First replay the steps in this log, or the trace in the JSON of `check`; - is standard input
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,
    /// Take the trace of the Nth diagnostic about NAME in that JSON [default: 1]
    #[arg(long, value_name = "N", requires = "trace")]
    pub nth: Option<NonZeroUsize>,
}

#[derive(Debug, Args)]
pub(super) struct Equiv {
    /// The file to read; - is standard input
    pub file: PathBuf,
    /// An agent of FILE
    pub a: String,
    /// Another agent
    pub b: String,
    /// The equivalence to decide
    #[arg(long, value_name = "EQUIVALENCE", default_value = "strong", value_parser = one_of(&EQUIVALENCES))]
    pub by: Equivalence,
}

#[derive(Debug, Args)]
pub(super) struct Fmt {
    /// Files, or folders to search for .mpst files; - or none reads standard input and prints the result
    #[arg(value_name = "FILE", default_value = "-")]
    pub files: Vec<PathBuf>,
    /// Change nothing; list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    pub check: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Common options")]
pub(super) struct Common {
    /// The format of the result [default: by the extension of -o, else text]
    #[arg(long, global = true, value_enum)]
    pub format: Option<Format>,
    /// Write the result to this file, whole or not at all
    #[arg(short, long, global = true, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Cut structures at causal chains of K events [default: whole if finite, else up to 8]
    #[arg(long, global = true, value_name = "K")]
    pub depth: Option<usize>,
    #[command(flatten)]
    pub reading: Reading,
    /// Build a network's events by Definition 4.10 as printed, without its repair
    #[arg(long, global = true)]
    pub literal: bool,
    /// The most events, states or configurations that one exploration may store
    #[arg(long, global = true, value_name = "N", default_value_t = DEFAULT_SIZE)]
    pub limit: usize,
    /// Show long tables whole, and every pair of a relation, not only direct flow and uninherited conflict
    #[arg(long, global = true)]
    pub all: bool,
    /// Write the full names of events, states and places into pictures and tables
    #[arg(long, global = true)]
    pub names: bool,
    /// Which way the arrows of a picture run
    #[arg(long, global = true, value_enum, default_value = "down")]
    pub direction: Direction,
    /// Leave the legend out of a picture
    #[arg(long, global = true)]
    pub no_legend: bool,
    /// Print the papers' signs instead of ASCII
    #[arg(long, global = true)]
    pub unicode: bool,
    /// When to colour help, usage errors and diagnostics
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
    /// Print no warnings, no progress, and no list of what `check` has checked
    #[arg(short, long, global = true)]
    pub quiet: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Direction {
    Down,
    Right,
}

/// The options that change what a file means. A suggested command repeats them all.
#[derive(Debug, Args)]
pub(super) struct Reading {
    /// Override the file's `option merge`
    #[arg(long, global = true, value_parser = one_of(&MERGES))]
    pub merge: Option<Merge>,
    /// Override the file's `option outputs`
    #[arg(long, global = true, value_parser = one_of(&OUTPUTS))]
    pub outputs: Option<Outputs>,
    /// Override the file's `option queues`: 0 for none, a capacity, or `unbounded`
    #[arg(long, global = true, value_name = "CAPACITY")]
    pub queues: Option<Queues>,
    /// Override the file's `option idle`: whom a global type may leave waiting, such as `db, worker<_>`; may be repeated
    #[arg(long, global = true, value_name = "NAMES")]
    pub idle: Vec<IdleList>,
    /// Give a `const` of the file another value; may be repeated
    #[arg(long, global = true, value_name = "NAME=NUMBER", value_parser = assignment)]
    pub set: Vec<(String, u64)>,
    /// Bring in another file's declarations; may be repeated
    #[arg(long, global = true, value_name = "FILE")]
    pub with: Vec<PathBuf>,
    /// Look for Scribble's imports in this folder too; may be repeated
    #[arg(long, global = true, value_name = "FOLDER")]
    pub include: Vec<PathBuf>,
    /// Read FILE in this language, whatever its extension
    #[arg(long, global = true, value_name = "LANGUAGE", value_parser = language())]
    pub from: Option<Language>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
    Dot,
    Svg,
    Mermaid,
    Tikz,
    Html,
    Pnml,
    Aut,
}

impl Format {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub fn of_extension(extension: &str) -> Option<Format> {
        match extension.to_ascii_lowercase().as_str() {
            "txt" | "mpst" | "ccs" | "rs" => Some(Format::Text),
            "gv" => Some(Format::Dot),
            "mmd" => Some(Format::Mermaid),
            "tex" => Some(Format::Tikz),
            "htm" => Some(Format::Html),
            other => Format::from_str(other, true).ok(),
        }
    }
}

pub(super) const MERGES: [(&str, Merge); 3] =
    [("plain", Merge::Plain), ("full", Merge::Full), ("complete", Merge::Complete)];

pub(super) const OUTPUTS: [(&str, Outputs); 2] = [("exact", Outputs::Exact), ("subset", Outputs::Subset)];

pub(super) const EQUIVALENCES: [(&str, Equivalence); 6] = [
    ("strong", Equivalence::Strong),
    ("weak", Equivalence::Weak),
    ("congruence", Equivalence::Congruence),
    ("pomset", Equivalence::Pomset),
    ("pomset-congruence", Equivalence::PomsetCongruence),
    ("history", Equivalence::History),
];

const KINDS: [(&str, convert::Target); 5] = [
    ("prime", convert::Target::Prime),
    ("bundle", convert::Target::Bundle),
    ("flow", convert::Target::Flow),
    ("stable", convert::Target::Stable),
    ("faithful", convert::Target::Faithful),
];

/// Parses the names of a type that does not know about clap.
fn one_of<T: Copy + Send + Sync>(choices: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T> {
    let chosen = |name: String| choices.iter().find(|choice| choice.0 == name).expect("clap admits only these names").1;
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).map(chosen)
}

/// The name by which the command line gave `value`.
pub(super) fn name_in<T: PartialEq>(choices: &[(&'static str, T)], value: &T) -> &'static str {
    choices.iter().find(|choice| choice.1 == *value).expect("the value was parsed from these choices").0
}

fn via() -> impl TypedValueParser<Value = Via> {
    one_of(&[
        ("events", Via::Events),
        ("net", Via::Net),
        ("permutations", Via::Permutations),
        ("marked", Via::Marked),
        ("grapes", Via::Grapes),
    ])
}

fn language() -> impl TypedValueParser<Value = Language> {
    let names = Language::ALL.map(|entry| clap::builder::PossibleValue::new(entry.1).alias(entry.2));
    PossibleValuesParser::new(names).map(|name| Language::named(&name).expect("clap admits only these names"))
}

fn assignment(text: &str) -> Result<(String, u64), &'static str> {
    let (name, number) = text.rsplit_once('=').unwrap_or_default();
    let number = number.trim().parse().ok().filter(|_| !name.trim().is_empty());
    Ok((name.trim().to_owned(), number.ok_or("expected a name and a natural number, as in `n=100`")?))
}
