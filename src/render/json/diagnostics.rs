//! The JSON of diagnostics.

use serde::Serialize;

use crate::diagnostic::{Diagnostic, Fix, Label, Queue, Sources, Span, Wait};

#[derive(Serialize)]
pub(crate) struct DiagnosticEntry<'a> {
    code: &'a str,
    severity: &'a str,
    message: &'a str,
    item: Option<&'a str>,
    help: Option<&'a str>,
    labels: Vec<LabelEntry<'a>>,
    trace: Vec<String>,
    counted: &'a [usize],
    notes: &'a [String],
    waits: Vec<WaitEntry<'a>>,
    queues: Vec<QueueEntry<'a>>,
    fix: Option<FixEntry<'a>>,
}

#[derive(Serialize)]
struct LabelEntry<'a> {
    #[serde(flatten)]
    place: Place<'a>,
    message: &'a str,
}

#[derive(Serialize)]
struct WaitEntry<'a> {
    participant: &'a str,
    peer: &'a str,
    offer: &'a str,
}

#[derive(Serialize)]
struct QueueEntry<'a> {
    sender: &'a str,
    receiver: &'a str,
    messages: &'a [String],
}

#[derive(Serialize)]
struct FixEntry<'a> {
    title: &'a str,
    edits: Vec<EditEntry<'a>>,
}

#[derive(Serialize)]
struct EditEntry<'a> {
    #[serde(flatten)]
    place: Place<'a>,
    text: &'a str,
}

#[derive(Serialize)]
struct Place<'a> {
    path: &'a str,
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
}

pub(crate) fn diagnostics<'a>(diagnostics: &'a [Diagnostic], sources: &'a Sources) -> Vec<DiagnosticEntry<'a>> {
    let label = |label: &'a Label| Some(LabelEntry { place: place(label.span, sources)?, message: &label.message });
    let wait = |wait: &'a Wait| WaitEntry { participant: &wait.participant, peer: &wait.peer, offer: &wait.offer };
    let edit = |(span, text): &'a (Span, String)| Some(EditEntry { place: place(*span, sources)?, text });
    let fix = |fix: &'a Fix| FixEntry { title: &fix.title, edits: fix.edits.iter().filter_map(edit).collect() };
    let entry = |diagnostic: &'a Diagnostic| DiagnosticEntry {
        code: diagnostic.code.name(),
        severity: diagnostic.severity.name(),
        message: &diagnostic.message,
        item: diagnostic.item.as_deref(),
        help: diagnostic.help.as_deref(),
        labels: diagnostic.labels.iter().filter_map(label).collect(),
        trace: diagnostic.trace.iter().map(ToString::to_string).collect(),
        counted: &diagnostic.counted,
        notes: &diagnostic.notes,
        waits: diagnostic.waits.iter().map(wait).collect(),
        queues: diagnostic
            .queues
            .iter()
            .map(|Queue { sender, receiver, messages }| QueueEntry { sender, receiver, messages })
            .collect(),
        fix: diagnostic.fix.as_ref().map(fix),
    };
    diagnostics.iter().map(entry).collect()
}

/// `None` for a span that lies in no file.
fn place(span: Span, sources: &Sources) -> Option<Place<'_>> {
    let file = sources.file(span)?;
    let range = file.range(span);
    let (start, end) = (file.position(range.start), file.position(range.end));
    Some(Place { path: &file.path, line: start.line, column: start.column, end_line: end.line, end_column: end.column })
}
