//! A sequence chart in plain text.
//!
//! ```text
//!    client      server
//! +- alt: server chooses
//! |    |<-- ok ----|
//! +- or
//! |    |           |--. give_up
//! |    |           |<-'
//! |    |<-- no ----|
//! +-
//! ```

use unicode_width::UnicodeWidthStr;

use super::picture::caption::printable;
use super::picture::chart::{Chart, Row};
use super::picture::{Content, Edge, Link, Picture};
use crate::item::script::Frame;

/// The columns that an arrow takes besides its label.
const ARROW: usize = 8;
/// In the margin of a step that a claim counts.
const COUNTED: &str = "*";

pub(crate) fn picture(picture: &Picture) -> String {
    let charts = picture.panels.iter().filter_map(|panel| match &panel.content {
        Content::Chart(found) => Some(chart(found)),
        Content::Graph(_) => None,
    });
    let key = picture.meaning_of_counted().map(|meaning| format!("{COUNTED} {meaning}\n"));
    charts.chain(key).chain(picture.remarks().map(|remark| format!("{remark}\n"))).collect()
}

fn chart(chart: &Chart) -> String {
    let names: Vec<_> = chart.participants.iter().map(|name| printable(name)).collect();
    let mut gaps: Vec<_> = names.windows(2).map(|pair| (pair[0].width() + pair[1].width()) / 2 + 3).collect();
    let (mut depth, mut deepest) = (0, 0);
    for row in &chart.rows {
        depth = depth + usize::from(matches!(row, Row::Open(..))) - usize::from(matches!(row, Row::Close));
        deepest = deepest.max(depth);
        if let Row::Arrow(arrow) | Row::Send { message: arrow, .. } = row {
            // A local action takes the gap to its right, if there is one.
            let low = arrow.from.min(arrow.to);
            let high = arrow.from.max(arrow.to).max(low + 1);
            if high == names.len() {
                continue;
            }
            let spanned: usize = gaps[low..high].iter().sum();
            gaps[low] += (label(arrow).width() + ARROW).saturating_sub(spanned);
        }
    }
    let first =
        2 * deepest + 1 + usize::from(!chart.counted.is_empty()) + names.first().map_or(0, |name| name.width() / 2);
    let later = gaps.iter().scan(first, |column, gap| {
        *column += gap;
        Some(*column)
    });
    let columns: Vec<_> = [first].into_iter().chain(later).collect();
    let mut heading = String::new();
    for (name, column) in names.iter().zip(&columns) {
        heading = padded(heading, column - name.width() / 2) + name;
    }
    let (mut lines, mut frames) = (vec![heading], Vec::new());
    for (index, row) in chart.rows.iter().enumerate() {
        let gutter = |depth: usize| "| ".repeat(depth);
        let margin = gutter(frames.len()) + if chart.counted.contains(&index) { COUNTED } else { "" };
        let titled = |keyword: &str, about: &str| {
            if about.is_empty() { keyword.to_owned() } else { format!("{keyword}: {}", printable(about)) }
        };
        lines.push(match row {
            Row::Arrow(action) if action.link == Link::Local => {
                let half = |margin: String, drawn: &str| lifelines(margin, &columns, [action.from; 2], drawn);
                half(margin, &format!("--. {}", label(action))) + "\n" + &half(gutter(frames.len()), "<-'")
            }
            Row::Arrow(arrow) => with_arrow(margin, &columns, arrow, arrow.link),
            Row::Send { message, .. } => with_arrow(margin, &columns, message, Link::Queued),
            Row::End(message) if message.link == Link::Queued => continue,
            Row::End(message) => with_arrow(margin, &columns, message, Link::Taken),
            Row::Divider(remark) => format!("\n== {} ==", printable(remark)),
            Row::Goto(remark) => padded(gutter(frames.len()), first) + &format!("({})", printable(remark)),
            Row::Open(frame, about) => {
                frames.push(*frame);
                gutter(frames.len() - 1) + "+- " + &titled(frame.keyword(), about)
            }
            Row::Part(about) => {
                let keyword = if frames.last() == Some(&Frame::Parallel) { "and" } else { "or" };
                gutter(frames.len() - 1) + "+- " + &titled(keyword, about)
            }
            Row::Close => {
                frames.pop();
                gutter(frames.len()) + "+-"
            }
        });
    }
    lines.join("\n") + "\n"
}

fn label(arrow: &Edge) -> String {
    arrow.label.iter().map(|line| &*line.text).collect::<Vec<_>>().join(" ").replace(" (", "(")
}

fn padded(text: String, column: usize) -> String {
    let padding = " ".repeat(column.saturating_sub(text.width()));
    text + &padding
}

/// The lifelines after `gutter`, with an arrow between two. A send alone ends in `!`, and a receive alone starts with `?`.
fn with_arrow(gutter: String, columns: &[usize], arrow: &Edge, link: Link) -> String {
    let (low, high, label) = (arrow.from.min(arrow.to), arrow.from.max(arrow.to), label(arrow));
    let shaft = "-".repeat(columns[high] - columns[low] - label.width() - (ARROW - 1));
    let tail = if link == Link::Taken { '?' } else { '-' };
    let head = |sign| if link == Link::Queued { '!' } else { sign };
    let drawn = match arrow.from < arrow.to {
        true => format!("{tail}- {label} {shaft}-{}", head('>')),
        false => format!("{}-{shaft} {label} -{tail}", head('<')),
    };
    lifelines(gutter, columns, [low, high], &drawn)
}

/// The lifelines after `gutter`, with `drawn` after the one at `low`, and in place of any others before `high`.
fn lifelines(gutter: String, columns: &[usize], [low, high]: [usize; 2], drawn: &str) -> String {
    let mut line = gutter;
    for (index, &column) in columns.iter().enumerate().filter(|&(index, _)| index <= low || high <= index) {
        line = padded(line, column) + "|" + if index == low { drawn } else { "" };
    }
    line
}
