//! Faults as message sequence charts: the trace, and then who waits for whom.

use rustc_hash::FxHashMap;

use super::caption::{self, Font, Line};
use super::{Content, Edge, Link, Panel, Picture, Sample, Style};
use crate::diagnostic::{Code, Diagnostic, words};

/// How many steps are kept at the start and at the end of a long trace.
const KEPT_STEPS: (usize, usize) = (8, 24);
/// The most faults in one picture.
const MOST_FAULTS: usize = 6;

#[derive(Clone, Debug, Default)]
pub(crate) struct Chart {
    pub participants: Vec<String>,
    pub rows: Vec<Row>,
}

#[derive(Clone, Debug)]
pub(crate) enum Row {
    /// Between two participants.
    Arrow(Edge),
    /// A remark across the whole chart.
    Divider(String),
}

/// A chart for each error that comes with a run. The others, or the lack of any, are told in notes.
pub(crate) fn faults<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>, style: Style) -> Picture {
    let errors: Vec<_> = diagnostics.into_iter().filter(|diagnostic| diagnostic.is_error()).collect();
    let shown = if style.shows_all { errors.len() } else { errors.len().min(MOST_FAULTS) };
    let mut picture = Picture::default();
    for error in &errors[..shown] {
        let item = error.item.as_ref().map_or(String::new(), |item| format!(" in {item}"));
        let heading = format!("{}{item}: {}", error.code.name(), error.message.replace('`', ""));
        if is_drawable(error) {
            picture.panels.push(Panel { heading, content: Content::Chart(chart(error, style)) });
        } else {
            picture.notes.push(format!("{heading} (this error has no run to draw)"));
        }
    }
    if errors[..shown].iter().any(|error| !error.trace.is_empty()) {
        picture.explain(Sample::Link(Link::Arrow), "message");
    }
    if errors[..shown].iter().any(|error| !error.waits.is_empty()) {
        picture.explain(Sample::Link(Link::Wait), "waits for");
    }
    match errors.len() - shown {
        _ if errors.is_empty() => picture.notes.push("No fault was found.".to_owned()),
        0 => {}
        hidden => picture.notes.push(format!("{}; --all draws them.", words::count(hidden, "more error"))),
    }
    picture.title = picture.panels.first().map_or(&picture.notes.concat(), |panel| &panel.heading).clone();
    picture
}

pub(crate) fn is_drawable(diagnostic: &Diagnostic) -> bool {
    diagnostic.is_error() && !(diagnostic.trace.is_empty() && diagnostic.waits.is_empty())
}

fn chart(fault: &Diagnostic, style: Style) -> Chart {
    let (mut participants, mut columns) = (Vec::new(), FxHashMap::default());
    let mut arrow = |ends: [&String; 2], link: Link, label: Vec<Line>| {
        let [from, to] = ends.map(|name| {
            *columns.entry(name.clone()).or_insert_with(|| {
                participants.push(name.clone());
                participants.len() - 1
            })
        });
        Row::Arrow(Edge { label, ..Edge::new(from, to, link) })
    };
    let steps = fault.trace.len();
    let is_abridged = !style.shows_all && steps > KEPT_STEPS.0 + KEPT_STEPS.1 + 1;
    let left_out = if is_abridged { KEPT_STEPS.0..steps - KEPT_STEPS.1 } else { 0..0 };
    let mut rows = Vec::new();
    for (index, step) in fault.trace.iter().enumerate() {
        if !left_out.contains(&index) {
            rows.push(arrow([&step.sender, &step.receiver], Link::Arrow, caption::short(&step.label, Font::Plain)));
        } else if index == left_out.start {
            rows.push(Row::Divider(words::count(left_out.len(), "more step")));
        }
    }
    if !fault.waits.is_empty() {
        let remark = match fault.code {
            Code::Starvation => "others go on for ever",
            Code::UnexpectedMessage => "the offers do not match",
            _ if steps == 0 => "stuck from the start",
            _ => "stuck from here on",
        };
        rows.push(Row::Divider(remark.to_owned()));
    }
    for wait in &fault.waits {
        let who = caption::name(&format!("{} waits for {}", wait.participant, wait.peer));
        let label = [who, caption::wrap(&wait.offer, Font::Plain, (36, 4))].concat();
        rows.push(arrow([&wait.participant, &wait.peer], Link::Wait, label));
    }
    Chart { participants, rows }
}
