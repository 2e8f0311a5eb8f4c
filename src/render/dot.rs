//! Pictures as DOT, for Graphviz to lay out.

use std::fmt::Write;

use super::layout;
use super::picture::caption::{Line, printable};
use super::picture::{Content, Graph, Link, Node, Picture, Shape};
use super::scene::{Dashes, Ink, Mark, Point, rounded};

pub(crate) fn picture(picture: &Picture) -> String {
    let mut dot = format!("digraph {} {{\n", quoted([picture.title.as_str()]));
    dot += "  node [fontname=Helvetica, fontsize=11, width=0.3, height=0.3, margin=\"0.1,0.05\"];\n";
    dot += "  edge [fontname=Helvetica, fontsize=10, arrowsize=0.7];\n";
    if picture.panels.iter().any(|panel| matches!(panel.content, Content::Chart(_))) {
        return dot + &pinned(picture) + "}\n";
    }
    let key = picture.key_in_words();
    _ = writeln!(dot, "  graph [fontname=Helvetica, fontsize=9, newrank=true, nodesep=0.35, ranksep=0.4];");
    if picture.graphs().any(|graph| graph.is_sideways) {
        dot += "  rankdir=LR;\n";
    }
    for (index, (panel, graph)) in picture.panels.iter().zip(picture.graphs()).enumerate() {
        let prefix = if picture.panels.len() > 1 { format!("g{index}n") } else { "n".to_owned() };
        if panel.heading.is_empty() {
            dot += &statements(graph, &prefix, "  ");
        } else {
            let heading = quoted([panel.heading.as_str()]);
            _ = writeln!(dot, "  subgraph cluster{index} {{\n    graph [label={heading}, fontsize=11, peripheries=0];");
            _ = writeln!(dot, "{}  }}", statements(graph, &prefix, "    "));
        }
    }
    _ = writeln!(dot, "  label={};\n}}", quoted([""].into_iter().chain(key.iter().map(String::as_str))));
    dot
}

fn statements(graph: &Graph, prefix: &str, indent: &str) -> String {
    let mut dot = String::new();
    for (index, node) in graph.nodes.iter().enumerate() {
        _ = writeln!(dot, "{indent}{prefix}{index} [{}];", attributes(node).join(", "));
        if let Shape::State { is_initial: true, .. } = node.shape {
            _ = writeln!(dot, "{indent}{prefix}start [shape=none, label=\"\", width=0, height=0];");
            _ = writeln!(dot, "{indent}{prefix}start -> {prefix}{index};");
        }
    }
    for (lane, heading) in graph.lanes.iter().enumerate() {
        let members = (0..graph.nodes.len()).filter(|&node| graph.nodes[node].lane == Some(lane));
        let members: String = members.map(|node| format!(" {prefix}{node};")).collect();
        let look = format!("label={}; style=filled; color=\"{}\";", quoted([heading.as_str()]), Ink::Shade.colour());
        _ = writeln!(dot, "{indent}subgraph cluster_{prefix}lane{lane} {{ {look}{members} }}");
    }
    let (ranks, alert) = (layout::ranks(graph), Ink::Alert.colour());
    for edge in &graph.edges {
        let mut attributes = Vec::new();
        match edge.link {
            Link::Arrow | Link::Member if graph.is_faint(edge) => {
                attributes.push(format!("color=\"{}\"", Ink::Faint.colour()))
            }
            Link::Arrow | Link::Member => {}
            _ => attributes.push(format!("style=dotted, penwidth=1.5, color=\"{alert}\"")),
        }
        if !edge.link.has_head() {
            attributes.push("dir=none".to_owned());
        }
        if !edge.label.is_empty() {
            attributes.push(format!("label={}", lines(&edge.label)));
        }
        if !edge.tooltip.is_empty() {
            attributes.push(format!("labeltooltip={}", tooltip(&edge.tooltip)));
        }
        let is_conflict = edge.link == Link::Conflict && graph.nodes[edge.to].shape != Shape::Choice;
        let is_level = is_conflict && ranks[edge.from] == ranks[edge.to];
        if is_conflict && !is_level {
            attributes.push("constraint=false".to_owned());
        }
        let attributes = if attributes.is_empty() { String::new() } else { format!(" [{}]", attributes.join(", ")) };
        let statement = format!("{prefix}{} -> {prefix}{}{attributes};", edge.from, edge.to);
        _ = writeln!(dot, "{indent}{}", if is_level { format!("{{ rank=same; {statement} }}") } else { statement });
    }
    dot
}

fn attributes(node: &Node) -> Vec<String> {
    let shape = match node.shape {
        Shape::Event | Shape::Transition => "shape=box",
        Shape::State { is_final: true, .. } => "shape=oval, margin=0.02, peripheries=2",
        Shape::Configuration if node.lines.is_empty() => "shape=circle, margin=0, width=0.12, height=0.12",
        Shape::State { .. } | Shape::Configuration => "shape=oval, margin=0.02",
        Shape::Place { .. } => "shape=circle, margin=0",
        Shape::OneOf => "shape=diamond, width=0.15, height=0.15",
        Shape::AllOf => "shape=point, width=0.08, height=0.08",
        Shape::Choice => "shape=plain",
    };
    let mut attributes = vec![format!("label={}", quoted(node.words().iter().map(String::as_str))), shape.to_owned()];
    let fill = node.tint.map(Ink::Tint).or(node.is_impossible.then_some(Ink::Shade));
    let styles = [
        (node.shape == Shape::Event, "rounded"),
        (node.is_self_conflicting, "dotted"),
        (node.is_idle, "dashed"),
        (fill.is_some(), "filled"),
    ];
    let styles: Vec<_> = styles.iter().filter(|style| style.0).map(|style| style.1).collect();
    if !styles.is_empty() {
        attributes.push(format!("style=\"{}\"", styles.join(",")));
    }
    attributes.extend(fill.map(|ink| format!("fillcolor=\"{}\"", ink.colour())));
    if node.tint.is_some() || node.is_self_conflicting {
        attributes.push("penwidth=2".to_owned());
    }
    if node.is_impossible {
        attributes
            .push(format!("color=\"{0}\", fontcolor=\"{0}\", fontname=\"Helvetica-Oblique\"", Ink::Faint.colour()));
    }
    if !node.aside.is_empty() {
        attributes.push(format!("xlabel={}", lines(&node.aside)));
    }
    if !node.tooltip.is_empty() {
        attributes.push(format!("tooltip={}", tooltip(&node.tooltip)));
    }
    attributes
}

/// Graphviz has no layout for sequence charts, so each mark of ours is pinned to its place.
fn pinned(picture: &Picture) -> String {
    let mut dot = String::from("  graph [layout=neato, inputscale=72, splines=false, outputorder=edgesfirst];\n");
    dot += "  node [shape=none, label=\"\", width=0, height=0, margin=0];\n";
    let position = |at: Point| format!("pos=\"{},{}!\"", rounded(at.x), rounded(-at.y));
    let scene = layout::scene(picture);
    let marks: Vec<_> = scene.groups.iter().flat_map(|group| &group.marks).collect();
    for (index, mark) in marks.iter().enumerate() {
        _ = match mark {
            Mark::Box { area, fill, pen, .. } => {
                let (size, fill) = (area.size() * (1.0 / 72.0), fill.map_or("transparent", Ink::colour));
                let look = format!(
                    "shape=box, style=filled, fillcolor=\"{fill}\", penwidth={}",
                    pen.map_or(0.0, |pen| pen.width)
                );
                writeln!(
                    dot,
                    "  m{index} [{}, width={:.2}, height={:.2}, {look}];",
                    position(area.centre()),
                    size.x,
                    size.y
                )
            }
            Mark::Text { at, line, is_centred, .. } => {
                let centre = Point { x: at.x + if *is_centred { 0.0 } else { line.width() / 2.0 }, y: at.y - 4.0 };
                let label = quoted([line.text.as_str()]);
                writeln!(dot, "  m{index} [{}, label={label}, fontsize={}];", position(centre), line.font.size())
            }
            Mark::Stroke { start, pieces, pen } => {
                let (end, head) = match marks.get(index + 1) {
                    Some(Mark::Polygon { corners, .. }) => (corners[0], "normal"),
                    _ => (pieces.last().map_or(*start, |piece| piece.1), "none"),
                };
                let style = if pen.dashes == Dashes::Solid { "solid" } else { "dashed" };
                let look = format!("style={style}, color=\"{}\"", pen.ink.colour());
                let mut from = format!("m{index}");
                _ = writeln!(dot, "  {from} [{}];", position(*start));
                for (bend, &(_, at)) in pieces[..pieces.len().saturating_sub(1)].iter().enumerate() {
                    let to = format!("m{index}bend{bend}");
                    _ = writeln!(dot, "  {to} [{}];\n  {from} -> {to} [arrowhead=none, {look}];", position(at));
                    from = to;
                }
                writeln!(dot, "  m{index}end [{}];\n  {from} -> m{index}end [arrowhead={head}, {look}];", position(end))
            }
            Mark::Polygon { .. } => Ok(()),
        };
    }
    dot
}

fn lines(lines: &[Line]) -> String {
    quoted(lines.iter().map(|line| line.text.as_str()))
}

/// Graphviz reads the escapes of a tooltip twice, and no string of more than 16,384 bytes.
fn tooltip(text: &str) -> String {
    let end = text.floor_char_boundary(2_000);
    quoted([(text[..end].replace('\\', r"\\") + if end < text.len() { "…" } else { "" }).as_str()])
}

/// Graphviz expands both backslashes and HTML entities in a string.
fn quoted<'a>(lines: impl IntoIterator<Item = &'a str>) -> String {
    let escaped = |line: &str| printable(line).replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", lines.into_iter().map(escaped).collect::<Vec<_>>().join(r"\n"))
}
