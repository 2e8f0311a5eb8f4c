//! Message sequence charts: of a protocol, of a run, and of a fault with who waits for whom.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::caption::{self, Font, Line};
use super::{Content, Edge, Link, Panel, Picture, Sample, Style};
use crate::diagnostic::{Code, Communication, Diagnostic, Parting, Phase, words};
use crate::item::script::{self, Frame, Script};

/// How many steps are kept at the start and at the end of a long trace.
const KEPT_STEPS: (usize, usize) = (8, 24);
/// Of the messages in the middle of a long trace, so many are kept because they stay at the head of their queues.
const KEPT_HEADS: usize = 6;
/// And so many of the last steps that a claim counts.
const KEPT_COUNTED: usize = 12;
/// A message with its fields is broken at this many columns, and ends after so many lines.
const MESSAGE: (usize, usize) = (36, 12);
/// The most faults in one picture.
const MOST_FAULTS: usize = 6;
/// An entry of the legend.
const LOCAL_ACTION: (Link, &str) = (Link::Local, "local action");

#[derive(Clone, Debug, Default)]
pub(crate) struct Chart {
    pub participants: Vec<String>,
    pub rows: Vec<Row>,
    /// The rows of the steps that a broken claim counts.
    pub counted: BTreeSet<usize>,
}

#[derive(Clone, Debug)]
pub(crate) enum Row {
    /// Between two participants, or a local action of one.
    Arrow(Edge),
    /// A message enters its queue. Its line runs down to the row `end`.
    Send {
        message: Edge,
        end: usize,
    },
    /// The end of a message that was sent in an earlier row: it is received, or it is [`Link::Queued`] when the run ends.
    End(Edge),
    /// A remark across the whole chart.
    Divider(String),
    /// Where the protocol goes on from here.
    Goto(String),
    /// A frame, and each further part of it, with what it is about.
    Open(Frame, String),
    Part(String),
    Close,
}

/// A chart that is being filled. A participant gets its column when it first takes part.
#[derive(Default)]
struct Builder {
    chart: Chart,
    columns: FxHashMap<String, usize>,
}

/// The sequence diagram of a global type.
pub(crate) fn protocol(name: &str, script: &Script) -> Picture {
    let mut builder = Builder::default();
    // A send is joined to its receive where nothing but messages lies between them, and its queue has held no other.
    let (mut sent, mut is_unclear) = (FxHashMap::<_, VecDeque<usize>>::default(), FxHashSet::default());
    for line in script {
        let rows = &mut builder.chart.rows;
        let row = match line {
            script::Line::Message(step) => {
                let ends = (&step.sender, &step.receiver);
                let (queue, row) = (sent.entry(ends).or_default(), rows.len());
                match step.phase {
                    Phase::Receive
                        if !is_unclear.contains(&ends)
                            && let Some(send) = queue.pop_front() =>
                    {
                        let Row::Arrow(message) = rows[send].clone() else {
                            unreachable!("a send is an arrow at first")
                        };
                        rows[send] = Row::Send { message: Edge { link: Link::Arrow, ..message }, end: 0 };
                        end_message(rows, send);
                    }
                    Phase::Receive => builder.add_message(step, Link::Taken),
                    Phase::Send => {
                        queue.push_back(row);
                        builder.add_message(step, Link::Queued);
                    }
                    Phase::Whole | Phase::Local => builder.add_message(step, Link::Arrow),
                }
                continue;
            }
            script::Line::Open(frame, about) => Row::Open(*frame, about.clone()),
            script::Line::Part => Row::Part(String::new()),
            script::Line::Close => Row::Close,
            script::Line::Repeat(name) => Row::Goto(format!("repeat {name}")),
            script::Line::Jump(name) => Row::Goto(format!("go on at {name}")),
            script::Line::End => Row::Goto("end".to_owned()),
            script::Line::Section(name) => Row::Divider(name.clone()),
        };
        rows.push(row);
        is_unclear.extend(sent.drain().filter(|entry| !entry.1.is_empty()).map(|entry| entry.0));
    }
    of_chart(format!("sequence diagram of {name}"), builder.chart, &format!("{name} has no messages."))
}

pub(crate) fn run(name: &str, steps: &[Communication]) -> Picture {
    let mut builder = Builder::default();
    builder.add_run(steps, &[], true);
    of_chart(format!("a run of {name}: {}", words::count(steps.len(), "step")), builder.chart, "The run has no steps.")
}

/// Says why there is nothing to draw.
pub(crate) fn without_run(reason: String) -> Picture {
    of_chart(reason.clone(), Chart::default(), &reason)
}

fn of_chart(title: String, chart: Chart, if_empty: &str) -> Picture {
    let mut picture = Picture { title, ..Picture::default() };
    for (link, meaning) in [(Link::Queued, "sent into its queue"), (Link::Taken, "taken from its queue"), LOCAL_ACTION]
    {
        if chart.has(link) {
            picture.explain(Sample::Link(link), meaning);
        }
    }
    match chart.rows.is_empty() {
        true => picture.notes.push(if_empty.to_owned()),
        false => picture.panels.push(Panel { heading: String::new(), content: Content::Chart(chart) }),
    }
    picture
}

/// A chart for each error that comes with a run. The others, or the lack of any, are told in notes.
pub(crate) fn faults<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>, style: Style) -> Picture {
    let errors: Vec<_> = diagnostics.into_iter().filter(|diagnostic| diagnostic.is_error()).collect();
    let shown = if style.shows_all { errors.len() } else { errors.len().min(MOST_FAULTS) };
    let mut picture = Picture::default();
    for error in &errors[..shown] {
        // The message of a broken claim starts with its name.
        let item = error
            .item
            .as_ref()
            .filter(|_| error.code != Code::BrokenClaim)
            .map_or(String::new(), |item| format!(" in {item}"));
        let heading = format!("{}{item}: {}", error.code.name(), error.message.replace('`', ""));
        let mut charts =
            error.parting.iter().map(|found| parting(found, style)).chain(has_run(error).then(|| chart(error, style)));
        match charts.next() {
            Some(first) => picture.panels.push(Panel { heading, content: Content::Chart(first) }),
            None => picture.notes.push(format!("{heading} (this error has no run to draw)")),
        }
        picture.panels.extend(
            charts.map(|run| Panel { heading: "a run that goes wrong".to_owned(), content: Content::Chart(run) }),
        );
    }
    if errors[..shown].iter().any(|error| error.trace.iter().any(|step| step.phase != Phase::Local)) {
        picture.explain(Sample::Link(Link::Arrow), "message");
    }
    if picture.panels.iter().any(|panel| matches!(&panel.content, Content::Chart(chart) if chart.has(Link::Local))) {
        picture.explain(Sample::Link(LOCAL_ACTION.0), LOCAL_ACTION.1);
    }
    if errors[..shown].iter().any(|error| !error.queues.is_empty()) {
        picture.explain(Sample::Link(Link::Queued), "still in its queue");
    }
    if errors[..shown].iter().any(|error| !error.waits.is_empty()) {
        picture.explain(Sample::Link(Link::Wait), "waits for");
    }
    if errors[..shown].iter().any(|error| !error.counted.is_empty()) {
        picture.explain(Sample::Counted, "a step that the claim counts");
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
    diagnostic.is_error() && (diagnostic.parting.is_some() || has_run(diagnostic))
}

fn has_run(diagnostic: &Diagnostic) -> bool {
    !(diagnostic.trace.is_empty() && diagnostic.waits.is_empty())
}

fn chart(fault: &Diagnostic, style: Style) -> Chart {
    let mut builder = Builder::default();
    builder.add_run(&fault.trace, &fault.counted, style.shows_all);
    if !fault.waits.is_empty() {
        let remark = match fault.code {
            Code::Starvation => "others go on for ever",
            Code::UnexpectedMessage => "the offers do not match",
            _ if fault.trace.is_empty() => "stuck from the start",
            _ => "stuck from here on",
        };
        builder.chart.rows.push(Row::Divider(remark.to_owned()));
    }
    for wait in &fault.waits {
        let who = caption::name(&format!("{} waits for {}", wait.participant, wait.peer));
        let label = [who, caption::wrap(&wait.offer, Font::Plain, (36, 4))].concat();
        let arrow = builder.arrow([&wait.participant, &wait.peer], Link::Wait, label);
        builder.chart.rows.push(Row::Arrow(arrow));
    }
    builder.chart
}

/// What the two ways share, and then each in a part of one frame.
fn parting(Parting { before, ways }: &Parting, style: Style) -> Chart {
    let mut builder = Builder::default();
    builder.add_path(before, style.shows_all);
    for (index, (about, steps)) in ways.iter().enumerate() {
        let about = about.replace('`', "");
        builder.chart.rows.push(if index == 0 { Row::Open(Frame::Choice, about) } else { Row::Part(about) });
        builder.add_path(steps, style.shows_all);
    }
    builder.chart.rows.push(Row::Close);
    builder.chart
}

impl Row {
    /// The participant who takes its step, and the other end of that.
    pub fn actor_and_peer(&self) -> Option<[usize; 2]> {
        match self {
            Row::Arrow(message) | Row::Send { message, .. } => Some([message.from, message.to]),
            Row::End(message) => Some([message.to, message.from]),
            _ => None,
        }
    }
}

impl Chart {
    fn has(&self, link: Link) -> bool {
        self.rows.iter().any(|row| matches!(row, Row::Arrow(arrow) | Row::End(arrow) if arrow.link == link))
    }
}

impl Builder {
    fn arrow(&mut self, ends: [&String; 2], link: Link, label: Vec<Line>) -> Edge {
        let [from, to] = ends.map(|name| {
            *self.columns.entry(name.clone()).or_insert_with(|| {
                self.chart.participants.push(name.clone());
                self.chart.participants.len() - 1
            })
        });
        Edge { label, ..Edge::new(from, to, link) }
    }

    fn message(&mut self, step: &Communication, link: Link) -> Edge {
        let link = if step.phase == Phase::Local { Link::Local } else { link };
        self.arrow([&step.sender, &step.receiver], link, caption::wrap(&step.label, Font::Plain, MESSAGE))
    }

    fn add_message(&mut self, step: &Communication, link: Link) {
        let message = self.message(step, link);
        self.chart.rows.push(Row::Arrow(message));
    }

    /// Steps that need not start with empty queues, so each half stands by itself.
    fn add_path(&mut self, steps: &[Communication], shows_all: bool) {
        let kept = kept_steps(&Halves { other: vec![None; steps.len()], heads: Vec::new() }, &[], shows_all);
        self.add_kept(&kept, &[], |builder, index| {
            let link = match steps[index].phase {
                Phase::Whole | Phase::Local => Link::Arrow,
                Phase::Send => Link::Queued,
                Phase::Receive => Link::Taken,
            };
            builder.add_message(&steps[index], link);
        });
    }

    /// `counted` has places in the trace.
    fn add_run(&mut self, trace: &[Communication], counted: &[usize], shows_all: bool) {
        let (halves, mut row_of) = (Halves::of(trace), vec![0; trace.len()]);
        let is_kept = kept_steps(&halves, counted, shows_all);
        self.add_kept(&is_kept, counted, |builder, index| {
            let (step, other) = (&trace[index], halves.other[index]);
            let message = builder
                .message(step, if step.phase == Phase::Send && other.is_none() { Link::Queued } else { Link::Arrow });
            let rows = &mut builder.chart.rows;
            row_of[index] = rows.len();
            match step.phase {
                Phase::Whole | Phase::Local => rows.push(Row::Arrow(message)),
                Phase::Send => rows.push(Row::Send { message, end: 0 }),
                Phase::Receive => end_message(rows, row_of[other.expect("what is received was sent")]),
            }
        });
        self.chart.counted.extend(counted.iter().filter(|&&index| is_kept[index]).map(|&index| row_of[index]));
        let rows = &mut self.chart.rows;
        for row in 0..rows.len() {
            if matches!(&rows[row], Row::Send { message, .. } if message.link == Link::Queued) {
                end_message(rows, row);
            }
        }
    }

    /// Calls `add` for each step that is kept, and counts the others where the first of them would be.
    fn add_kept(&mut self, kept: &[bool], counted: &[usize], mut add: impl FnMut(&mut Builder, usize)) {
        let mut left_out = kept.iter().filter(|&&is_kept| !is_kept).count();
        for (index, &is_kept) in kept.iter().enumerate() {
            if is_kept {
                add(self, index);
            } else if left_out > 0 {
                let steps = words::count(std::mem::take(&mut left_out), "more step");
                self.chart.rows.push(Row::Divider(match counted.iter().filter(|&&index| !kept[index]).count() {
                    0 => steps,
                    hidden => format!("{steps}, {} of them counted", words::number(hidden as u64)),
                }));
            }
        }
    }
}

/// Adds the row in which the message of the row `sent` ends.
fn end_message(rows: &mut Vec<Row>, sent: usize) {
    let next = rows.len();
    let Row::Send { message, end } = &mut rows[sent] else { panic!("only a send has an end") };
    *end = next;
    let row = Row::End(message.clone());
    rows.push(row);
}

/// Which sends and receives of a trace belong together.
struct Halves {
    /// For each step, the index of its other half.
    other: Vec<Option<usize>>,
    /// The sends of the messages that are first in their queues at the end, in order.
    heads: Vec<usize>,
}

impl Halves {
    fn of(trace: &[Communication]) -> Halves {
        let (mut other, mut queues) = (vec![None; trace.len()], FxHashMap::<_, VecDeque<usize>>::default());
        for (index, step) in trace.iter().enumerate() {
            let queue = queues.entry((&step.sender, &step.receiver)).or_default();
            match step.phase {
                Phase::Whole | Phase::Local => {}
                Phase::Send => queue.push_back(index),
                Phase::Receive => {
                    let sent = queue.pop_front().expect("what is received was sent");
                    (other[sent], other[index]) = (Some(index), Some(sent));
                }
            }
        }
        let mut heads: Vec<_> = queues.values().filter_map(|queue| queue.front().copied()).collect();
        heads.sort_unstable();
        Halves { other, heads }
    }
}

/// Which steps are drawn: those at both ends of the trace, the last that are `counted`, and always both halves of a
/// message or neither.
fn kept_steps(halves: &Halves, counted: &[usize], shows_all: bool) -> Vec<bool> {
    let steps = halves.other.len();
    let is_short = shows_all || steps <= KEPT_STEPS.0 + KEPT_STEPS.1 + 1;
    let is_at_an_end = |index: usize| is_short || index < KEPT_STEPS.0 || index >= steps - KEPT_STEPS.1;
    let mut is_kept: Vec<_> =
        (0..steps).map(|index| is_at_an_end(index) || halves.other[index].is_some_and(is_at_an_end)).collect();
    for &head in halves.heads.iter().take(KEPT_HEADS) {
        is_kept[head] = true;
    }
    for &index in counted.iter().rev().take(KEPT_COUNTED) {
        is_kept[index] = true;
        is_kept[halves.other[index].unwrap_or(index)] = true;
    }
    is_kept
}
