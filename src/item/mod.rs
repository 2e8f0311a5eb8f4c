//! What every declaration can be asked, whatever its language. Commands are written against [`Item`], and against
//! [`Protocol`] and [`Agent`] for what only those can be asked.

pub(crate) mod blueprint;
pub(crate) mod comparison;
pub(crate) mod conversation;
pub(crate) mod correspondence;
pub(crate) mod depth;
pub(crate) mod equivalence;
pub(crate) mod listing;
mod protocol;
pub(crate) mod script;

pub(crate) use protocol::{Protocol, Text, Written};

use std::fmt;

use serde::Serialize;
use serde_json::{Map, Value};

use crate::diagnostic::{Code, Diagnostic, Failure, Fix, Outcome, Sources, Span};
use crate::limit::Limits;
use crate::model::domain::{self, Domain};
use crate::model::lts::Lts;
use crate::model::net::Net;
use crate::model::prime::PrimeStructure;
use crate::model::primes::Primes;
use crate::model::structure::Structure;
use crate::model::{self, Cut};
use crate::syntax::mpst::Spelling;
use equivalence::{Equivalence, Verdict, Witness};

/// A declaration.
///
/// The methods that return a [`Cut`] are called with a depth unless [`Item::is_finite`] holds.
pub(crate) trait Item: Send + Sync {
    fn heading(&self) -> &Heading;

    fn as_protocol(&self) -> Option<&dyn Protocol> {
        None
    }

    fn as_agent(&self) -> Option<&dyn Agent> {
        None
    }

    /// The protocol that it is about, if it is a claim.
    fn subject(&self) -> Option<&dyn Protocol> {
        None
    }

    /// Its errors and warnings, beyond those of reading it. With an `editor`, it may try out edits to offer.
    fn check(&self, request: &Request, editor: Option<&dyn Editor>) -> Vec<Diagnostic>;

    /// Whether `view` can be built without a depth. Where a limit leaves that open, either answer is safe: a `false`
    /// leads to a [`Cut`], which says whether it is whole, and a `true` to the whole or to the limit again.
    fn is_finite(&self, view: View, request: &Request) -> Outcome<bool>;

    fn can_fold(&self) -> bool {
        false
    }

    fn events(&self, request: &Request) -> Outcome<Cut<Structure>>;

    /// The complete primes of its domain. When `request.is_named`, `origin` holds ids of [`Item::events`].
    fn primes(&self, request: &Request) -> Outcome<Cut<Primes>>;

    fn domain(&self, request: &Request) -> Outcome<Cut<Domain>> {
        Ok(self.primes(request)?.try_map(|primes| Domain::of_primes(&primes, &request.limits))?)
    }

    /// The number of configurations.
    fn count(&self, request: &Request) -> Outcome<Cut<u64>> {
        Ok(self.primes(request)?.try_map(|primes| domain::count(&primes.structure, &request.limits))?)
    }

    fn net(&self, request: &Request) -> Outcome<Cut<Net>>;

    fn lts(&self, request: &Request) -> Outcome<Lts>;

    fn simulate(&self, request: &Request) -> Outcome<Box<dyn Simulation + '_>>;

    /// Adds its part of `analyse` to `report`. What was added before a failure is kept.
    fn analyse(&self, request: &Request, report: &mut Vec<Section>) -> Outcome<()>;
}

impl dyn Item + '_ {
    /// The protocol that it is, or the `usage` error that it does not have what is `wanted` of one.
    pub fn protocol(&self, wanted: &str) -> Outcome<&dyn Protocol> {
        self.as_protocol().ok_or_else(|| self.heading().lacks(wanted))
    }

    /// The protocol that it is, if it is a network.
    pub fn as_network(&self) -> Option<&dyn Protocol> {
        self.as_protocol().filter(|_| self.heading().kind == Kind::Network)
    }
}

/// A CCS agent.
pub(crate) trait Agent: Item {
    /// Whether a result that is cut has all that lies within its depth. An unguarded recursion has no end even there.
    fn is_whole_within_depth(&self) -> bool;

    /// Compares it with another agent of its document.
    fn equivalence(&self, other: &Heading, by: Equivalence, request: &Request) -> Outcome<Verdict<Witness>>;
}

#[derive(Clone, Debug)]
pub(crate) struct Heading {
    pub name: String,
    pub kind: Kind,
    /// Where the name is declared.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Global,
    Process,
    Network,
    Claim,
    Agent,
    /// An event structure or a net.
    Model(model::Kind),
}

impl Kind {
    /// The word that declares it, which is also its `kind` in JSON.
    pub fn keyword(self) -> &'static str {
        match self {
            Kind::Global => "global",
            Kind::Process => "process",
            Kind::Network => "network",
            Kind::Claim => "claim",
            Kind::Agent => "agent",
            Kind::Model(kind) => kind.keyword(),
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.keyword())
    }
}

impl Heading {
    /// The error for a question that has no meaning here.
    pub fn lacks(&self, what: &str) -> Failure {
        Diagnostic::error(Code::Usage, format!("{} `{}` does not have {what}", self.kind, self.name)).into()
    }

    /// Marks diagnostics as this declaration's, unless they are another's, and gives a place to those that have none.
    pub fn own(&self, diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let own = |mut diagnostic: Diagnostic| {
            diagnostic.item.get_or_insert_with(|| self.name.clone());
            if diagnostic.labels.is_empty() { diagnostic.label(self.span, "while checking this") } else { diagnostic }
        };
        diagnostics.into_iter().map(own).collect()
    }
}

/// The options of one question.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub limits: Limits,
    pub depth: Option<usize>,
    /// Where an infinite structure is cut if there is no `depth`, so that the parts of a report show the same events.
    pub preferred_depth: Option<usize>,
    /// Whether events need their names and ids. Counting and comparing are faster without.
    pub is_named: bool,
    /// `--literal`: a network's structure by Definition 4.10 as printed.
    pub is_literal: bool,
    /// `--fold`: a finite complete prefix, or a net with cycles. Only [`Item::can_fold`] can be asked so.
    pub is_folded: bool,
    /// `--proved`: transitions labelled by proof terms.
    pub is_proved: bool,
    /// `--via`.
    pub via: Option<Via>,
    pub spelling: Spelling,
    pub length: Length,
}

/// How much of a long text or table the sections of `analyse` show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Length {
    #[default]
    Terminal,
    Page,
    /// `--all`.
    All,
}

/// The semantics that computes a domain or a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Via {
    Events,
    Net,
    Permutations,
    Marked,
    Grapes,
}

/// The two things that a depth cuts, each in its own way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum View {
    /// The event structure or net as written down, with events that can never happen.
    Events,
    /// The domain.
    Runs,
}

/// The text that an item came from, for trying out edits.
pub(crate) trait Editor {
    /// The text, to be read once more; `None` when that has cost too much already.
    fn reread(&self) -> Option<&Sources>;

    /// The codes of the errors that the protocol has after the edit, if they are all tolerated, it has no new dead output,
    /// and nothing else in the document has got worse, its claims included. `None` too if trying costs too much or is called off: an edit is
    /// only offered once it is known to work.
    fn errors_after(&self, trial: Trial, limits: &Limits) -> Option<Vec<Code>>;
}

/// An edit that is meant to mend the protocol `name`.
pub(crate) struct Trial<'a> {
    pub fix: &'a Fix,
    pub name: &'a str,
    pub tolerated: &'a [Code],
    /// Whether it only adds an input. Every run then stays one, so no output can have been switched off.
    pub keeps_all_runs: bool,
}

/// A run in progress.
pub(crate) trait Simulation {
    /// The steps on one line of a log.
    fn split<'t>(&self, line: &'t str) -> Vec<&'t str>;

    /// The steps that can happen now, each as [`Simulation::step`] accepts it.
    fn enabled(&self) -> Outcome<Vec<String>>;

    /// Fails with `impossible-step`, and changes nothing, if the step cannot happen.
    fn step(&mut self, step: &str) -> Outcome<()>;

    /// From now on, steps change the state but leave no record: they have no place in the order, and stay taken.
    fn stop_recording(&mut self) -> Outcome<()> {
        Ok(())
    }

    /// Takes back the last step; false if there is none.
    fn undo(&mut self) -> bool;

    /// The current state, in the item's own language.
    fn state(&self) -> Outcome<String>;

    /// The steps so far as events, in the order of the run, with their causes.
    fn order(&self) -> Outcome<PrimeStructure>;

    /// Sentences about the run so far, such as that everyone has finished.
    fn remarks(&self) -> Outcome<Vec<String>>;

    /// The claims that the run so far breaks, in the order in which it does. Each is among the remarks too.
    fn broken_claims(&self) -> Outcome<Vec<BrokenClaim>> {
        Ok(Vec::new())
    }

    /// Those of them that the last [`Simulation::step`] has broken, whether or not anything more can happen.
    fn claims_just_broken(&self) -> Vec<BrokenClaim> {
        Vec::new()
    }
}

/// A claim that one run breaks.
pub(crate) struct BrokenClaim {
    pub heading: Heading,
    /// After how many events of the run.
    pub length: usize,
    pub sentence: String,
}

/// One part of the report of `analyse`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Section {
    /// Names the section in JSON.
    pub key: &'static str,
    pub title: String,
    /// Lines of plain text.
    pub body: String,
    /// Whether the body needs a fixed-width font even among the verdicts, which are otherwise prose.
    pub is_table: bool,
    /// Whether what the section compares holds; `Some(false)` makes `analyse` exit with 1.
    pub holds: Option<bool>,
    /// Whether it is one of the answers that a reader gets first.
    pub is_verdict: bool,
    /// That what it says is no proof.
    pub warning: Option<Diagnostic>,
    /// The same facts for JSON.
    pub facts: Map<String, Value>,
}

impl Section {
    pub fn new(key: &'static str, title: impl Into<String>, body: impl Into<String>) -> Section {
        Section { key, title: title.into(), body: body.into(), ..Section::default() }
    }

    /// Whether a declaration passes its check, if that is decided.
    pub fn verdict(holds: Option<bool>, sentence: String) -> Section {
        Section { holds, is_verdict: true, ..Section::new("verdict", "verdict", sentence + "\n") }
    }

    pub fn table(key: &'static str, title: impl Into<String>, rows: Vec<Vec<String>>) -> Section {
        Section { is_table: true, ..Section::new(key, title, listing::table(rows)) }
    }

    /// Adds the fields of a struct to the facts.
    pub fn facts(mut self, facts: impl Serialize) -> Section {
        match serde_json::to_value(facts) {
            Ok(Value::Object(fields)) => self.facts.extend(fields),
            other => panic!("facts are a struct of plain data, not {other:?}"),
        }
        self
    }
}
