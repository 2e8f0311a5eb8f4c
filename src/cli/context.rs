//! What all commands share: reading a document, choosing the format, and delivering results and diagnostics.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use super::arguments::{Command, Common, Format, Reading, Target};
use super::color::is_colored;
use super::files::{self, Inputs, real_path};
use super::output;
use super::progress::Progress;
use super::replay::{Finder, Replay};
use crate::diagnostic::terminal;
use crate::diagnostic::{Code, Diagnostic, Failure, Outcome, Sources, Status, status};
use crate::document::{Document, Settings};
use crate::item::{Item, Kind, Request};
use crate::limit::Limits;
use crate::render::json::{self, Question};
use crate::syntax::mpst::Spelling;

pub(super) struct Context {
    pub common: Common,
    pub request: Request,
    pub progress: Progress,
    pub inputs: Arc<Inputs>,
    /// The one that [`Context::open`] has read.
    pub document: Document,
    /// Diagnostics that go out with the result.
    pub diagnostics: Vec<Diagnostic>,
    /// The path of `document`.
    opened: Option<PathBuf>,
    question: Question,
    finder: Finder,
}

impl Context {
    pub fn new(command: &Command, common: Common) -> Context {
        let progress = if common.quiet { Progress::default() } else { Progress::start() };
        let request = Request {
            limits: Limits { size: common.limit, watch: progress.watch.clone() },
            depth: common.depth,
            is_literal: common.literal,
            spelling: if common.unicode { Spelling::Unicode } else { Spelling::Ascii },
            ..Request::default()
        };
        // A command may fail before it comes to these files, and still write its report.
        let inputs = Arc::<Inputs>::default();
        for other in &common.reading.with {
            inputs.protect(other);
        }
        let question = match command {
            Command::Check(_) => Question::Check,
            Command::Iso(_) => Question::Isomorphism,
            Command::Equiv(_) => Question::Equivalence,
            _ => Question::Other,
        };
        Context {
            common,
            request,
            progress,
            inputs,
            document: Document::unreadable(Vec::new()),
            diagnostics: Vec::new(),
            opened: None,
            question,
            finder: Finder::of(command),
        }
    }

    pub fn settings(&self) -> Settings {
        let (Reading { merge, outputs, queues, idle, set, include, .. }, inputs) =
            (&self.common.reading, self.inputs.clone());
        let mut settings = Settings::default();
        settings.overrides.merge = *merge;
        settings.overrides.outputs = *outputs;
        settings.overrides.queues = *queues;
        settings.idle = idle.iter().flat_map(|list| &list.0).cloned().collect();
        settings.constants = set.clone();
        settings.imports.real_path = Some(real_path);
        settings.imports.folders = include.clone();
        settings.imports.open = Some(Arc::new(move |path: &Path| path.is_file().then(|| inputs.read(path))));
        settings
    }

    /// Reads a file with those of `--with`. What goes wrong is in the document's diagnostics.
    pub fn read(&self, path: &Path) -> Document {
        let mut distinct = vec![(path, self.common.reading.from)];
        for other in &self.common.reading.with {
            if !distinct.iter().any(|(known, _)| files::is_same_file(known, other)) {
                distinct.push((other, None));
            }
        }
        match distinct.into_iter().map(|(path, language)| self.inputs.input(path, language)).collect() {
            Ok(inputs) => Document::read(inputs, &self.settings(), &self.request.limits),
            Err(Failure(diagnostics)) => Document::unreadable(diagnostics),
        }
    }

    /// Reads the document of a command that works on one file.
    pub fn open(&mut self, path: &Path) -> Outcome<()> {
        self.document = self.read(path);
        self.opened = Some(path.to_owned());
        // Writing would refuse it too, but only after all the work.
        self.output_path()?;
        if status(&self.document.diagnostics) != Status::Holds {
            return Err(Failure(self.document.diagnostics.clone()));
        }
        self.diagnostics = self.document.diagnostics.clone();
        Ok(())
    }

    /// Where the result goes, unless to standard output. It is never a file that was read.
    fn output_path(&self) -> Outcome<Option<&Path>> {
        let Some(path) = self.common.output.as_deref().filter(|path| !files::is_standard(path)) else {
            return Ok(None);
        };
        self.inputs.refuse_as_output(path)?;
        Ok(Some(path))
    }

    /// Opens the file and picks the item; see [`Document::select`].
    pub fn item(&mut self, target: &Target, wanted: &str, rank: impl Fn(Kind) -> Option<u8>) -> Outcome<Arc<dyn Item>> {
        self.open(&target.file)?;
        self.document.select(target.name.as_deref(), wanted, rank).cloned()
    }

    fn chosen_format(&self) -> Outcome<Format> {
        let extension =
            self.common.output.as_deref().and_then(Path::extension).map(|extension| extension.to_string_lossy());
        match (self.common.format, extension) {
            (Some(format), _) => Ok(format),
            (None, None) => Ok(Format::Text),
            (None, Some(extension)) => Format::of_extension(&extension).ok_or_else(|| {
                let error = Diagnostic::error(Code::Usage, format!("no format has the extension `.{extension}`"));
                error.help("use .txt .json .dot .svg .mmd .tex .html .pnml or .aut, or pass `--format`").into()
            }),
        }
    }

    /// The format asked for, which must be one of `offered`.
    pub fn format(&self, offered: &[Format]) -> Outcome<Format> {
        let format = self.chosen_format()?;
        if offered.contains(&format) {
            return Ok(format);
        }
        let error = Diagnostic::error(Code::Usage, format!("this command does not write `{}`", format.name()));
        Err(error
            .help(format!("it writes {}", offered.iter().map(|format| format.name()).collect::<Vec<_>>().join(", ")))
            .into())
    }

    /// Whether JSON goes to standard output, and so carries the diagnostics alone.
    fn is_json_on_stdout(&self) -> bool {
        self.common.format == Some(Format::Json) && self.common.output.as_deref().is_none_or(files::is_standard)
    }

    /// Delivers the result, after the diagnostics that go with it. Returns the status that those lead to.
    pub fn emit(&mut self, text: &str) -> Outcome<Status> {
        // A name may hold control characters, which must not reach a terminal.
        let is_control = |character: char| character.is_control() && !matches!(character, '\n' | '\r' | '\t');
        match text.contains(is_control) {
            true => self.emit_verbatim(&text.replace(is_control, "\u{FFFD}")),
            false => self.emit_verbatim(text),
        }
    }

    /// [`Context::emit`] for text that must stay exactly as it is.
    pub fn emit_verbatim(&mut self, text: &str) -> Outcome<Status> {
        let diagnostics = std::mem::take(&mut self.diagnostics);
        self.report(&diagnostics);
        match self.output_path()? {
            Some(path) => output::write(path, text.as_bytes())?,
            None => output::print(text)?,
        }
        Ok(status(&diagnostics))
    }

    pub fn emit_json(&mut self, body: impl Serialize) -> Outcome<Status> {
        self.emit_verbatim(&json::document(body, Some(json::diagnostics(&self.diagnostics, &self.document.sources))))
    }

    /// Shows diagnostics about the open document on standard error.
    pub fn report(&mut self, diagnostics: &[Diagnostic]) {
        let hints = match &self.opened {
            Some(path) => self.replay_hints(path, &self.document, diagnostics),
            None => vec![None; diagnostics.len()],
        };
        self.show(diagnostics, &hints, &self.document.sources.clone());
    }

    /// Shows diagnostics on standard error, each with its entry of [`Context::replay_hints`].
    pub fn show(&mut self, diagnostics: &[Diagnostic], hints: &[Option<String>], sources: &Sources) {
        self.progress.stop();
        if self.is_json_on_stdout() {
            return;
        }
        let color = is_colored(self.common.color, &std::io::stderr());
        let style = terminal::Style { color, unicode: self.common.unicode };
        for (diagnostic, hint) in diagnostics.iter().zip(hints) {
            if diagnostic.is_error() || !self.common.quiet {
                output::print_error(&(terminal::diagnostic(diagnostic, sources, hint.as_deref(), style) + "\n"));
            }
        }
    }

    /// For each of the diagnostics about `document`, which was read from `path`, the help that says how to replay it.
    pub fn replay_hints(&self, path: &Path, document: &Document, diagnostics: &[Diagnostic]) -> Vec<Option<String>> {
        let replay = Replay { finder: &self.finder, common: &self.common, path, document };
        (0..diagnostics.len()).map(|index| replay.hint(diagnostics, index)).collect()
    }

    /// Ends a command that has no result. No file is written; JSON, if asked for, goes to standard output.
    pub fn fail(&mut self, Failure(errors): Failure) -> Status {
        let mut diagnostics = std::mem::take(&mut self.diagnostics);
        diagnostics.extend(errors);
        self.report(&diagnostics);
        if self.common.format == Some(Format::Json) {
            let diagnostics = json::diagnostics(&diagnostics, &self.document.sources);
            _ = output::print(json::document(json::unanswered(self.question), Some(diagnostics)));
        }
        status(&diagnostics)
    }
}

/// Any kind fits but a claim. A process is usually a part of something else, so it comes last.
pub(super) fn any_kind(kind: Kind) -> Option<u8> {
    (kind != Kind::Claim).then_some(u8::from(kind == Kind::Process))
}
