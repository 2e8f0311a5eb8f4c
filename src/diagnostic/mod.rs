//! One plain diagnostic type. The terminal, JSON, the editor and `miette` all render this.

mod code;
mod limit;
mod source;
pub(crate) mod terminal;
pub(crate) mod words;

use std::fmt;

use crate::limit::{Exceeded, Stopped};
pub(crate) use code::{Code, Status};
pub(crate) use source::{SourceFile, Sources, Span};

/// The result of anything that can fail with diagnostics.
pub(crate) type Outcome<T> = Result<T, Failure>;

/// The diagnostics that stopped a job; at least one is an error.
#[derive(Clone, Debug)]
pub(crate) struct Failure(pub Vec<Diagnostic>);

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure(vec![diagnostic])
    }
}

impl Failure {
    /// Whether a limit, and nothing else, stopped the job.
    pub fn is_limit(&self) -> bool {
        status(&self.0) == Status::Undecided && !self.is_called_off()
    }

    pub fn is_called_off(&self) -> bool {
        self.0.iter().any(|error| error.stopped == Some(Stopped::CalledOff))
    }

    /// The budget that ran out, if nothing else stopped the job.
    pub fn exceeded(&self) -> Option<Exceeded> {
        self.0.iter().find_map(|error| error.stopped?.exceeded()).filter(|_| self.is_limit())
    }
}

/// For a caller that has another way to go if a limit stops the job; that gives `None`. Other failures are passed on.
pub(crate) fn within_limits<T>(outcome: Outcome<T>) -> Outcome<Option<T>> {
    match outcome {
        Err(failure) if failure.is_limit() => Ok(None),
        outcome => outcome.map(Some),
    }
}

/// For a caller that has something to say about any failure. Being called off is still passed on.
pub(crate) fn unless_called_off<T>(outcome: Outcome<T>) -> Outcome<Outcome<T>> {
    match outcome {
        Err(failure) if failure.is_called_off() => Err(failure),
        outcome => Ok(outcome),
    }
}

/// The exit status that these diagnostics lead to.
pub(crate) fn status(diagnostics: &[Diagnostic]) -> Status {
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
    errors.map(|error| error.code.status()).max().unwrap_or(Status::Holds)
}

/// Something to tell the user. Messages start in lower case and put names in backticks.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Diagnostic {
    pub code: Code,
    pub severity: Severity,
    pub message: String,
    /// The declaration that it concerns.
    pub item: Option<String>,
    /// The first is the main place.
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    /// A run of `item` that leads to the fault.
    pub trace: Vec<Communication>,
    /// The places in the trace of the steps that a broken claim counts.
    pub counted: Vec<usize>,
    /// The capacity of the queues in the trace, as an option spells it, unless it is that of `item`.
    pub capacity: Option<String>,
    /// Who waits for whom at the end of the trace.
    pub waits: Vec<Wait>,
    /// The queues that are not empty at the end of the trace.
    pub queues: Vec<Queue>,
    /// Two ways that ought to agree, for a chart.
    pub parting: Option<Box<Parting>>,
    /// An edit that was checked to remove the fault.
    pub fix: Option<Fix>,
    /// Why an exploration ended early, if that is what it reports.
    pub stopped: Option<Stopped>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Label {
    pub span: Span,
    pub message: String,
    /// Whether it only tells which copy of the text is meant: by a call, or by the value of an index.
    pub is_context: bool,
}

/// One step of a trace. Names are spelt as in `.mpst`, so the step can be typed back in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Communication {
    pub sender: String,
    pub receiver: String,
    pub label: String,
    pub phase: Phase,
}

/// How much of a communication a step is, if it is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Phase {
    /// `p->q:a`: without queues, both ends act at once.
    Whole,
    /// `p->q!a`: the message enters its queue.
    Send,
    /// `p->q?a`: it leaves the queue.
    Receive,
    /// `p@a`: a local action, which has its one participant as both sender and receiver.
    Local,
}

impl Phase {
    /// What stands before the label.
    pub fn sign(self) -> char {
        match self {
            Phase::Whole => ':',
            Phase::Send => '!',
            Phase::Receive => '?',
            Phase::Local => '@',
        }
    }

    pub fn is_half(self) -> bool {
        matches!(self, Phase::Send | Phase::Receive)
    }
}

/// Steps that two ways have in common, and then those of each, with a word on which way it is.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Parting {
    pub before: Vec<Communication>,
    pub ways: [(String, Vec<Communication>); 2],
}

/// The messages that wait in one queue, oldest first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Queue {
    pub sender: String,
    pub receiver: String,
    pub messages: Vec<String>,
}

/// A participant that is held up by its peer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Wait {
    pub participant: String,
    pub peer: String,
    /// What it offers, such as `q!{ a, b }`.
    pub offer: String,
}

/// Replacements of source text that do not overlap.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fix {
    pub title: String,
    pub edits: Vec<(Span, String)>,
}

impl Diagnostic {
    pub fn new(severity: Severity, code: Code, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            code,
            severity,
            message: message.into(),
            item: None,
            labels: Vec::new(),
            notes: Vec::new(),
            help: None,
            trace: Vec::new(),
            counted: Vec::new(),
            capacity: None,
            waits: Vec::new(),
            queues: Vec::new(),
            parting: None,
            fix: None,
            stopped: None,
        }
    }

    pub fn error(code: Code, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, code, message)
    }

    pub fn warning(code: Code, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, code, message)
    }

    /// Marks a place; [`Span::NOWHERE`] is ignored.
    pub fn label(mut self, span: Span, message: impl Into<String>) -> Diagnostic {
        if span != Span::NOWHERE {
            self.labels.push(Label { span, message: message.into(), is_context: false });
        }
        self
    }

    /// [`Diagnostic::label`] for a call or a range that the other places were copied for.
    pub fn context(mut self, span: Span, message: String) -> Diagnostic {
        let label = Label { span, message, is_context: true };
        if span != Span::NOWHERE && !self.labels.contains(&label) {
            self.labels.push(label);
        }
        self
    }

    /// Proposes an edit, whose title is the help. Whoever shows the diagnostic must check the edit first.
    pub fn fix(self, fix: Fix) -> Diagnostic {
        Diagnostic { help: Some(fix.title.clone()), fix: Some(fix), ..self }
    }

    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    /// Adds "did you mean" when one of `known` is close to `name`.
    pub fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        match words::closest(name, known) {
            Some(close) => self.help(format!("did you mean `{close}`?")),
            None => self,
        }
    }

    /// What is said, and about which places. Two diagnostics with one gist are repetitions to a reader.
    pub fn gist(&self) -> (String, Vec<Span>) {
        (self.message.clone(), self.places())
    }

    /// The text that it is about, whichever copy of that.
    pub fn places(&self) -> Vec<Span> {
        self.labels.iter().filter(|label| !label.is_context).map(|label| label.span).collect()
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
        }
    }
}

impl fmt::Display for Communication {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.phase {
            Phase::Local => write!(f, "{}@{}", self.sender, self.label),
            phase => write!(f, "{}->{}{}{}", self.sender, self.receiver, phase.sign(), self.label),
        }
    }
}

impl fmt::Display for Queue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}->{}: {}", self.sender, self.receiver, words::abridged(&self.messages, ", "))
    }
}

impl Fix {
    /// The text of `file` after those of the edits that lie in it.
    pub fn apply(&self, file: &SourceFile) -> String {
        let (mut text, mut done) = (String::new(), 0);
        for (span, replacement) in self.in_order().into_iter().filter(|edit| file.whole().touches(edit.0)) {
            text.extend([&file.text[done..file.range(*span).start], replacement]);
            done = file.range(*span).end;
        }
        text + &file.text[done..]
    }

    pub fn is_disjoint(&self) -> bool {
        self.in_order().windows(2).all(|pair| pair[0].0.end <= pair[1].0.start)
    }

    fn in_order(&self) -> Vec<&(Span, String)> {
        let mut edits: Vec<_> = self.edits.iter().collect();
        edits.sort();
        edits
    }
}
