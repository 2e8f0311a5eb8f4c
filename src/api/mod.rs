//! The public interface. Every later release keeps it working, so it shows plain data and none of the inner types.

mod diagnostics;
mod generator;
mod options;
mod protocols;

pub use diagnostics::{Diagnostic, Edit, Error, Fix, Label};
pub use generator::Generator;
pub use options::{Merge, Options, Outputs, Queues};
pub use protocols::{GlobalType, Machine, Node, Run, Step, StepKind, Transition};

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::diagnostic::{self, Outcome, Status, status};
use crate::document::{self, Input};
use crate::item::comparison::{compare, holds_at_every_depth};
use crate::item::depth::fit;
use crate::item::{Item, Kind, Protocol, Request, Text, View};
use crate::model::isomorphism::Labels;
use crate::syntax::decode::Decoded;
use crate::syntax::language::Language;
use diagnostics::{publish, with_stack};

/// The declarations of one file, with its names resolved.
#[derive(Clone)]
pub struct Document(document::Document);

/// What a file states about one of its protocols. [`Document::check_only`] gives its verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Claim {
    /// Its name.
    pub name: String,
    /// The name of the network or global type that it is about.
    pub subject: String,
}

/// An event structure. An event is named by its index in `events`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EventStructure {
    /// `flow` for networks and CCS agents, `prime` for global types and processes; also `bundle` or `stable`.
    pub kind: &'static str,
    /// The events.
    pub events: Vec<Event>,
    /// Pairs of a cause and an effect: all of them in a flow structure, the covering relation in a prime one.
    pub flow: Vec<(usize, usize)>,
    /// Each conflict once: all of them in a flow structure, the minimal ones in a prime one.
    pub conflict: Vec<(usize, usize)>,
    /// False if a depth has cut something off.
    pub exact: bool,
    /// The depth that was applied.
    pub depth: Option<usize>,
}

/// One event of an [`EventStructure`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// The communication, such as `p->q:a`; the local action, such as `p@a`; or the action of an agent.
    pub label: String,
    /// The event with its history, as the papers write it.
    pub name: String,
}

/// Whether two domains of configurations are isomorphic by a map that keeps labels.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comparison {
    /// The verdict. A yes holds only up to `depth` unless `every_depth`.
    pub isomorphic: bool,
    /// Whether the whole domains are known to be isomorphic. For networks and global types that is decided even if they
    /// are infinite, unless [`Options::depth`] is set or a limit is reached.
    pub every_depth: bool,
    /// Why they are not, in words.
    pub reason: Option<String>,
    /// False if a depth has cut something off.
    pub exact: bool,
    /// The depth that was applied.
    pub depth: Option<usize>,
}

impl Document {
    /// Reads `text` in the language that the extension of `name` tells, or else as `.mpst`. Scribble's imports are not
    /// followed.
    ///
    /// # Errors
    /// If the text is malformed: its syntax, its names, or its recursion.
    pub fn parse(name: &str, text: &str, options: &Options) -> Result<Document, Error> {
        let language = Language::of_path(Path::new(name)).unwrap_or(Language::Mpst);
        let input =
            Input { path: name.to_owned(), content: Decoded { text: text.to_owned(), is_lossy: false }, language };
        let document = Document(with_stack(|| {
            document::Document::read(vec![input], &options.settings(), &options.request().limits)
        }));
        document.verdict(document.0.diagnostics.clone()).map(|_| document)
    }

    /// The names of the declarations that are not claims, in the order of the file.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.items.iter().filter(|item| item.subject().is_none()).map(|item| item.heading().name.as_str())
    }

    /// The claims, in the order of the file.
    pub fn claims(&self) -> Vec<Claim> {
        let name = |item: &dyn Item| item.heading().name.clone();
        self.0.claims().map(|(claim, subject)| Claim { name: name(&**claim), subject: name(subject) }).collect()
    }

    /// Projects every global type, types every network and decides every claim. Returns the warnings.
    ///
    /// # Errors
    /// If a declaration fails its check, or a limit leaves that open.
    pub fn check(&self, options: &Options) -> Result<Vec<Diagnostic>, Error> {
        self.verdict(with_stack(|| self.0.check(&options.request()).diagnostics))
    }

    /// [`Document::check`] for the declaration `name` alone: a claim without its protocol, or a protocol without its claims.
    ///
    /// # Errors
    /// If there is no such declaration, it fails its check, or a limit leaves that open.
    pub fn check_only(&self, name: &str, options: &Options) -> Result<Vec<Diagnostic>, Error> {
        self.verdict(with_stack(|| self.0.check_only(name, &options.request()).diagnostics))
    }

    /// The event structure of the declaration `name`, whether or not it passes its check.
    ///
    /// # Errors
    /// If there is no such declaration, or a limit is reached.
    pub fn events(&self, name: &str, options: &Options) -> Result<EventStructure, Error> {
        let request = Request { is_named: true, ..options.request() };
        self.answer(|| {
            let item = self.item(name)?;
            let found = fit(
                item,
                View::Events,
                &request,
                |request| item.events(request),
                |found| found.relations(&request.limits).is_ok(),
            )?;
            let relations = found.value.relations(&request.limits)?;
            let events = found
                .value
                .events()
                .iter()
                .map(|event| Event { label: event.label.to_string(), name: event.name.clone() });
            let (kind, exact, depth) = (found.value.kind().keyword(), found.exact, found.depth);
            Ok(EventStructure {
                kind,
                events: events.collect(),
                flow: relations.flow,
                conflict: relations.conflict,
                exact,
                depth,
            })
        })
    }

    /// Compares the domains of two declarations.
    ///
    /// # Errors
    /// If there is no such declaration, or a limit is reached.
    pub fn compare(&self, first: &str, second: &str, options: &Options) -> Result<Comparison, Error> {
        self.answer(|| {
            let found = compare([self.item(first)?, self.item(second)?], Labels::Kept, &options.request())?;
            Ok(Comparison {
                isomorphic: found.value.is_isomorphic(),
                every_depth: holds_at_every_depth(&found),
                reason: found.value.reason(),
                exact: found.exact,
                depth: found.depth,
            })
        })
    }

    /// The projections of the global type `name`, or the processes of the network `name`.
    ///
    /// # Errors
    /// If there is no such declaration, the type is rejected, or a limit is reached.
    pub fn machines(&self, name: &str, options: &Options) -> Result<Vec<Machine>, Error> {
        let request = options.request();
        self.answer(|| {
            let machine =
                |role: &Arc<dyn Protocol>| Ok(protocols::machine(&role.heading().name, role.outline(&request.limits)?));
            self.item(name)?.protocol("participants")?.roles(None, &request)?.iter().map(machine).collect()
        })
    }

    /// A global type that the network `name` follows, whether or not it declares one.
    ///
    /// # Errors
    /// If there is no such network, it has no type, or a limit is reached.
    pub fn infer(&self, name: &str, options: &Options) -> Result<GlobalType, Error> {
        let request = options.request();
        self.answer(|| {
            let (global, warnings) =
                self.item(name)?.protocol("a type to infer")?.infer(&request.limits, Some(&self.0))?;
            let (written, nodes) =
                (global.write(Text::Alone, &request, None)?, protocols::nodes(global.outline(&request.limits)?));
            Ok(GlobalType {
                name: written.name,
                source: written.source,
                nodes,
                warnings: publish(warnings, &self.0.sources),
            })
        })
    }

    /// Starts a run of the network or global type `name`, or of the one that the claim `name` is about. A network need not
    /// pass its check.
    ///
    /// # Errors
    /// If there is no such declaration, the type is rejected, or a limit is reached.
    pub fn run(&self, name: &str, options: &Options) -> Result<Run<'_>, Error> {
        self.answer(|| {
            let item = self.0.select(Some(name), "declaration", |_| Some(0))?;
            let protocol = item.subject().map_or_else(|| item.protocol("participants"), Ok)?;
            let conversation = protocol.converse(&options.request())?;
            Ok(Run { conversation, sources: &self.0.sources })
        })
    }

    fn item(&self, name: &str) -> Outcome<&dyn Item> {
        Ok(&**self.0.select(Some(name), "declaration", |kind| (kind != Kind::Claim).then_some(0))?)
    }

    fn answer<T>(&self, question: impl FnOnce() -> Outcome<T>) -> Result<T, Error> {
        diagnostics::answer(&self.0.sources, question)
    }

    fn verdict(&self, diagnostics: Vec<diagnostic::Diagnostic>) -> Result<Vec<Diagnostic>, Error> {
        let holds = status(&diagnostics) == Status::Holds;
        let published = publish(diagnostics, &self.0.sources);
        if holds { Ok(published) } else { Err(Error::new(published)) }
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Document").field(&self.names().collect::<Vec<_>>()).finish()
    }
}
