//! Pictures as Mermaid: a flowchart, or a sequence diagram for charts.

use std::fmt::Write;

use super::layout::ranks;
use super::picture::caption::{Font, Line, printable, wrap};
use super::picture::chart::{Chart, Row};
use super::picture::{Content, Edge, Graph, Link, Picture, Shape};
use super::scene::Ink;
use crate::item::script::Frame;

/// The characters that fit between two lifelines.
const NOTE_COLUMNS: usize = 28;
/// Behind a step that a claim counts. It suits light and dark themes.
const COUNTED: &str = "rgba(11, 92, 196, 0.2)";

pub(crate) fn picture(picture: &Picture) -> String {
    let charts = picture.panels.iter().filter_map(|panel| match &panel.content {
        Content::Chart(chart) => Some((panel.heading.as_str(), chart)),
        Content::Graph(_) => None,
    });
    match charts.collect::<Vec<_>>() {
        charts if charts.is_empty() => flowchart(picture),
        charts => {
            let key = picture.meaning_of_counted().map(|meaning| format!("shaded: {meaning}"));
            sequence(&charts, &Vec::from_iter(key.iter().chain(picture.remarks())))
        }
    }
}

fn flowchart(picture: &Picture) -> String {
    let [along, across] = if picture.graphs().any(|graph| graph.is_sideways) { ["LR", "TB"] } else { ["TB", "LR"] };
    let mut text = format!("flowchart {}\n", if picture.panels.len() > 1 { across } else { along });
    let mut links = Vec::new();
    for (index, (panel, graph)) in picture.panels.iter().zip(picture.graphs()).enumerate() {
        let prefix = if picture.panels.len() > 1 { format!("g{index}n") } else { "n".to_owned() };
        if panel.heading.is_empty() {
            text += &statements(graph, &prefix, "  ", &mut links);
        } else {
            _ = writeln!(text, "  subgraph g{index} [\"{}\"]\n    direction {along}", escaped(&panel.heading));
            _ = writeln!(
                text,
                "{}  end\n  style g{index} fill:none,stroke:none",
                statements(graph, &prefix, "    ", &mut links)
            );
        }
    }
    // Invisible links keep the panels in order.
    for index in 1..picture.panels.len() {
        _ = writeln!(text, "  g{} ~~~ g{index}", index - 1);
    }
    let key: Vec<_> = picture.key_in_words().iter().map(|line| escaped(line)).collect();
    if !key.is_empty() {
        _ = writeln!(text, "  key[\"{}\"]\n  style key fill:none,stroke:none,font-size:11px", key.join("<br>"));
    }
    let [main, paper, alert] = [Ink::Main, Ink::Paper, Ink::Alert].map(Ink::colour);
    _ = writeln!(text, "  classDef default fill:{paper},stroke:{main},color:{main}");
    let is_dotted = |&index: &usize| matches!(links[index], Link::Conflict | Link::ConflictingArrow);
    let dotted: Vec<_> = (0..links.len()).filter(is_dotted).map(|index| index.to_string()).collect();
    if !dotted.is_empty() {
        _ = writeln!(text, "  linkStyle {} stroke:{alert},stroke-width:2px", dotted.join(","));
    }
    text
}

/// Mermaid styles a link by its number, so `links` keeps all that are written.
fn statements(graph: &Graph, prefix: &str, indent: &str, links: &mut Vec<Link>) -> String {
    let mut text = String::new();
    for (index, node) in graph.nodes.iter().enumerate() {
        let (open, close) = match node.shape {
            Shape::Event => ("(", ")"),
            Shape::Transition => ("[", "]"),
            Shape::State { is_final: true, .. } => ("(((", ")))"),
            Shape::OneOf => ("{", "}"),
            Shape::Place { tokens: 1.. } if !node.aside.is_empty() => ("([", "])"),
            _ if node.lines.iter().any(|line| line.text.len() > 5) => ("([", "])"),
            _ => ("((", "))"),
        };
        let mut words: Vec<_> =
            node.words().iter().chain(node.aside.iter().map(|line| &line.text)).map(|line| escaped(line)).collect();
        if words.is_empty() {
            words.push(if node.shape == Shape::AllOf { "●" } else { "#160;" }.to_owned());
        }
        _ = writeln!(text, "{indent}{prefix}{index}{open}\"{}\"{close}", words.join("<br>"));
        let [shade, faint] = [Ink::Shade, Ink::Faint].map(Ink::colour);
        let styles = [
            node.is_impossible.then(|| format!("fill:{shade},stroke:{faint},color:{faint},font-style:italic")),
            node.tint.map(|tint| format!("fill:{},stroke-width:3px", Ink::Tint(tint).colour())),
            node.is_self_conflicting.then(|| "stroke-width:3px,stroke-dasharray:2 4".to_owned()),
            node.is_idle.then(|| "stroke-dasharray:4 3".to_owned()),
        ];
        let styles: Vec<_> = styles.into_iter().flatten().collect();
        if !styles.is_empty() {
            _ = writeln!(text, "{indent}style {prefix}{index} {}", styles.join(","));
        }
        if let Shape::State { is_initial: true, .. } = node.shape {
            _ = writeln!(text, "{indent}{prefix}start[\"#160;\"] --> {prefix}{index}");
            _ = writeln!(text, "{indent}style {prefix}start fill:none,stroke:none");
            links.push(Link::Arrow);
        }
    }
    for (lane, heading) in graph.lanes.iter().enumerate() {
        _ = writeln!(text, "{indent}subgraph {prefix}lane{lane} [\"{}\"]", escaped(heading));
        for node in (0..graph.nodes.len()).filter(|&node| graph.nodes[node].lane == Some(lane)) {
            _ = writeln!(text, "{indent}  {prefix}{node}");
        }
        _ = writeln!(text, "{indent}end");
    }
    let ranks = ranks(graph);
    for (index, edge) in graph.edges.iter().enumerate() {
        // Any link would put one rival below the other, so both are linked to a sign under them.
        if edge.link == Link::Conflict && ranks[edge.from] == ranks[edge.to] {
            _ = writeln!(text, "{indent}{prefix}{} & {prefix}{} -.- {prefix}c{index}((\"#35;\"))", edge.from, edge.to);
            _ = writeln!(text, "{indent}style {prefix}c{index} fill:none,stroke:none,color:{}", Ink::Alert.colour());
            links.extend([Link::Conflict; 2]);
            continue;
        }
        let arrow = match edge.link {
            Link::Arrow | Link::Local => "-->",
            Link::Member => "---",
            Link::Conflict => "-.-",
            Link::ConflictingArrow | Link::Wait | Link::Queued | Link::Taken => "-.->",
        };
        let label = if edge.label.is_empty() { String::new() } else { format!("|\"{}\"|", lines(&edge.label)) };
        _ = writeln!(text, "{indent}{prefix}{} {arrow}{label} {prefix}{}", edge.from, edge.to);
        links.push(edge.link);
    }
    text
}

/// A file holds one diagram, so the charts follow each other on shared lifelines.
fn sequence(charts: &[(&str, &Chart)], notes: &[&String]) -> String {
    let (mut text, mut names) = (String::from("sequenceDiagram\n"), Vec::new());
    for name in charts.iter().flat_map(|(_, chart)| &chart.participants) {
        if !names.contains(&name) {
            _ = writeln!(text, "  participant p{} as {}", names.len(), escaped(name));
            names.push(name);
        }
    }
    let last = names.len().saturating_sub(1);
    // A note is as wide as its lifelines are apart, whatever its text.
    let size = (NOTE_COLUMNS * last.max(1), usize::MAX);
    let note = |remark: &str| format!("  Note over p0,p{last}: {}\n", lines(&wrap(remark, Font::Small, size)));
    for (heading, chart) in charts {
        let column = |own: usize| {
            names.iter().position(|&name| *name == chart.participants[own]).expect("every participant was listed")
        };
        text.extend((!heading.is_empty()).then(|| note(heading)));
        let mut frames = Vec::new();
        for (index, row) in chart.rows.iter().enumerate() {
            let line = match row {
                Row::Divider(remark) | Row::Goto(remark) => note(remark),
                Row::Open(frame, about) => {
                    frames.push(*frame);
                    format!("  {} {}", frame.keyword(), escaped(about)).trim_end().to_owned() + "\n"
                }
                Row::Part(about) => {
                    let keyword = if frames.last() == Some(&Frame::Parallel) { "and" } else { "else" };
                    format!("  {keyword} {}", escaped(about)).trim_end().to_owned() + "\n"
                }
                Row::Close => {
                    frames.pop();
                    "  end\n".to_owned()
                }
                // Mermaid cannot slant an arrow, so a note marks where its message is taken.
                Row::Send { message, .. } => {
                    let arrow = if message.link == Link::Queued { "-x" } else { "-)" };
                    format!("  p{}{arrow}p{}: {}\n", column(message.from), column(message.to), lines(&message.label))
                }
                Row::End(message) if message.link == Link::Queued => String::new(),
                Row::End(message) | Row::Arrow(message @ Edge { link: Link::Taken, .. }) => {
                    let sender = escaped(&chart.participants[message.from]);
                    format!("  Note over p{}: receives {} from {sender}\n", column(message.to), lines(&message.label))
                }
                Row::Arrow(edge) => {
                    let arrow = match edge.link {
                        Link::Wait => "--)",
                        Link::Queued => "-)",
                        _ => "->>",
                    };
                    format!("  p{}{arrow}p{}: {}\n", column(edge.from), column(edge.to), lines(&edge.label))
                }
            };
            text += &if chart.counted.contains(&index) { format!("  rect {COUNTED}\n  {line}  end\n") } else { line };
        }
    }
    text.extend(notes.iter().map(|remark| note(remark)));
    text
}

fn lines(lines: &[Line]) -> String {
    lines.iter().map(|line| escaped(&line.text)).collect::<Vec<_>>().join("<br>")
}

/// Mermaid reads HTML, Markdown, mathematics and icon names in a label, so all signs that could start one are written
/// as entities. It finds `$$` and `fa:fa-` even then, unless a word joiner parts them, and a `direction` anywhere on a line.
fn escaped(text: &str) -> String {
    let one = |character: char| match character {
        ' ' | ',' | '\'' | '?' => character.to_string(),
        _ if character.is_ascii_punctuation() => format!("#{};", character as u32),
        _ => character.to_string(),
    };
    let escaped: String = printable(text).chars().map(one).collect();
    escaped.replace("#36;", "#36;#8288;").replace("#58;fa", "#58;#8288;fa").replace("direction ", "direction#32;")
}
