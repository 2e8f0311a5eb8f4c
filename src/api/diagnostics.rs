//! The errors and warnings of the public interface.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use miette::{LabeledSpan, NamedSource};

use super::protocols::Step;
use crate::diagnostic::{self, Failure, Outcome, Sources};
use crate::limit::STACK_BYTES;

/// An error or a warning about a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Such as `deadlock`; `tresse explain` describes each code. `limit` means that the question is undecided.
    pub code: &'static str,
    /// False for a warning.
    pub is_error: bool,
    /// What is wrong, in one line.
    pub message: String,
    /// The declaration that it concerns, such as the claim that is broken.
    pub item: Option<String>,
    /// The places concerned, the main one first.
    pub labels: Vec<Label>,
    /// The communications that lead to the fault.
    pub trace: Vec<String>,
    /// The same as data, for [`super::Run::step`].
    pub steps: Vec<Step>,
    /// The indices in `steps` of those that a broken claim counts.
    pub counted: Vec<usize>,
    /// Further facts.
    pub notes: Vec<String>,
    /// What to do about it.
    pub help: Option<String>,
    /// An edit that has been checked to remove the fault.
    pub fix: Option<Fix>,
    source: Option<Arc<NamedSource<String>>>,
}

/// A change to the text that was parsed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    /// What it does, in words.
    pub title: String,
    /// In the order of the text. They do not overlap.
    pub edits: Vec<Edit>,
}

/// One replacement of a [`Fix`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edit {
    /// Bytes of the text that was parsed.
    pub range: Range<usize>,
    /// What is to stand there.
    pub text: String,
}

/// A place that a [`Diagnostic`] points at.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// Bytes of the text that was parsed.
    pub range: Range<usize>,
    /// What there is to see.
    pub message: String,
}

/// The diagnostics that stopped a call. It displays as its first error, with the others as related ones.
#[derive(Clone, Debug)]
pub struct Error(Vec<Diagnostic>);

/// Answers a question about `sources`.
pub(super) fn answer<T>(sources: &Sources, question: impl FnOnce() -> Outcome<T>) -> Result<T, Error> {
    with_stack(question).map_err(|Failure(diagnostics)| Error::new(publish(diagnostics, sources)))
}

/// The caller's thread may have a small stack.
pub(super) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_BYTES / 2, STACK_BYTES, work)
}

pub(super) fn publish(diagnostics: Vec<diagnostic::Diagnostic>, sources: &Sources) -> Vec<Diagnostic> {
    let file = sources.files().first().filter(|_| !diagnostics.is_empty());
    let source = file.map(|file| Arc::new(NamedSource::new(&file.path, file.text.clone())));
    let one = |diagnostic: diagnostic::Diagnostic| Diagnostic {
        code: diagnostic.code.name(),
        is_error: diagnostic.is_error(),
        labels: diagnostic
            .labels
            .into_iter()
            .filter_map(|label| Some(Label { range: file?.range(label.span), message: label.message }))
            .collect(),
        trace: diagnostic.trace.iter().map(ToString::to_string).collect(),
        steps: diagnostic.trace.iter().map(Step::of_trace).collect(),
        fix: diagnostic.fix.zip(file).map(|(diagnostic::Fix { title, mut edits }, file)| {
            edits.sort();
            Fix { title, edits: edits.into_iter().map(|(span, text)| Edit { range: file.range(span), text }).collect() }
        }),
        message: diagnostic.message,
        item: diagnostic.item,
        counted: diagnostic.counted,
        notes: diagnostic.notes,
        help: diagnostic.help,
        source: source.clone(),
    };
    diagnostics.into_iter().map(one).collect()
}

impl Error {
    pub(super) fn new(mut diagnostics: Vec<Diagnostic>) -> Error {
        diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error);
        Error(diagnostics)
    }

    /// The errors, of which there is at least one, and then the warnings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0[0].fmt(f)
    }
}

impl std::error::Error for Diagnostic {}

impl std::error::Error for Error {}

impl miette::Diagnostic for Diagnostic {
    fn code(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(self.code))
    }

    fn severity(&self) -> Option<miette::Severity> {
        Some(if self.is_error { miette::Severity::Error } else { miette::Severity::Warning })
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        let trace = (!self.trace.is_empty()).then(|| format!("after: {}", self.trace.join(" ")));
        let lines: Vec<_> = trace.iter().chain(&self.notes).chain(&self.help).cloned().collect();
        (!lines.is_empty()).then(|| Box::new(lines.join("\n")) as _)
    }

    fn source_code(&self) -> Option<&dyn miette::SourceCode> {
        self.source.as_deref().map(|source| source as _)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().map(|label| LabeledSpan::at(label.range.clone(), &label.message))))
    }
}

impl miette::Diagnostic for Error {
    fn code(&self) -> Option<Box<dyn fmt::Display + '_>> {
        miette::Diagnostic::code(&self.0[0])
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        miette::Diagnostic::help(&self.0[0])
    }

    fn source_code(&self) -> Option<&dyn miette::SourceCode> {
        self.0[0].source_code()
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        miette::Diagnostic::labels(&self.0[0])
    }

    fn related(&self) -> Option<Box<dyn Iterator<Item = &dyn miette::Diagnostic> + '_>> {
        Some(Box::new(self.0[1..].iter().map(|diagnostic| diagnostic as _)))
    }
}
