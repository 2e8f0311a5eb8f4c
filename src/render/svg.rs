//! Scenes as SVG.

use std::fmt::Write;

use super::layout::{self, MARGIN};
use super::picture::Picture;
use super::picture::caption::printable;
use super::scene::{Dashes, Ink, Mark, Part, Pen, Point, Scene, rounded};

/// Fonts that have the widths by which text is measured.
const FONTS: &str = "Helvetica, Arial, 'Liberation Sans', sans-serif";

/// Where the colours come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Palette {
    /// Plain attributes, which every program that reads SVG understands.
    Fixed,
    /// The style sheet of the page around it.
    Inherited,
}

pub(crate) fn picture(picture: &Picture) -> String {
    element(&layout::scene(picture), &picture.title, Palette::Fixed)
}

pub(crate) fn element(scene: &Scene, title: &str, palette: Palette) -> String {
    let frame = scene.bounds().grown(MARGIN);
    let (width, height) = (frame.size().x.ceil(), frame.size().y.ceil());
    let mut svg = String::from("<svg ");
    if palette == Palette::Fixed {
        svg += r#"xmlns="http://www.w3.org/2000/svg" role="img" "#;
    }
    let title = escaped(&printable(title));
    _ = writeln!(
        svg,
        r#"width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="{FONTS}" aria-label="{title}">"#
    );
    if palette == Palette::Fixed {
        _ = writeln!(svg, r#"<rect width="{width}" height="{height}" fill="{}"/>"#, Ink::Paper.colour());
    }
    for group in &scene.groups {
        let event =
            |name: &str, event: Option<usize>| event.map_or(String::new(), |id| format!(r#" data-{name}="{id}""#));
        _ = match group.part {
            Part::Node(id) => write!(svg, r#"<g class="node"{}>"#, event("event", id)),
            Part::Edge([from, to]) => write!(svg, r#"<g class="edge"{}{}>"#, event("from", from), event("to", to)),
            Part::Label => write!(svg, r#"<g class="label">"#),
            Part::Frame => write!(svg, r#"<g class="frame">"#),
        };
        if !group.tooltip.is_empty() {
            _ = write!(svg, "<title>{}</title>", escaped(&printable(&group.tooltip)));
        }
        svg.extend(group.marks.iter().map(|drawn| mark(drawn, frame.low, palette)));
        svg += "</g>\n";
    }
    svg + "</svg>\n"
}

fn mark(mark: &Mark, origin: Point, palette: Palette) -> String {
    let place = |at: Point| [rounded(at.x - origin.x), rounded(at.y - origin.y)];
    let pair = |at: Point| place(at).map(|value| value.to_string()).join(",");
    match mark {
        Mark::Box { area, radius, fill, pen } => {
            let ([x, y], [width, height, radius]) =
                (place(area.low), [area.size().x, area.size().y, *radius].map(rounded));
            let paint = paint(*fill, *pen, palette);
            format!(r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="{radius}"{paint}/>"#)
        }
        Mark::Stroke { start, pieces, pen } => {
            let piece = |&(control, end): &(Option<Point>, Point)| match control {
                Some(control) => format!(" Q{} {}", pair(control), pair(end)),
                None => format!(" L{}", pair(end)),
            };
            let pieces: String = pieces.iter().map(piece).collect();
            format!(r#"<path d="M{}{pieces}"{}/>"#, pair(*start), paint(None, Some(*pen), palette))
        }
        Mark::Polygon { corners, fill } => {
            let corners: Vec<_> = corners.iter().map(|&corner| pair(corner)).collect();
            format!(r#"<polygon points="{}"{}/>"#, corners.join(" "), paint(Some(*fill), None, palette))
        }
        Mark::Text { at, line, ink, is_centred } => {
            let options = [
                (*is_centred, r#" text-anchor="middle""#),
                (line.font.is_bold(), r#" font-weight="bold""#),
                (*ink == Ink::Faint, r#" font-style="italic""#),
            ];
            let options: String = options.iter().filter(|option| option.0).map(|option| option.1).collect();
            let ([x, y], size, paint) = (place(*at), line.font.size(), paint(Some(*ink), None, palette));
            format!(r#"<text x="{x}" y="{y}" font-size="{size}"{options}{paint}>{}</text>"#, escaped(&line.text))
        }
    }
}

fn paint(fill: Option<Ink>, pen: Option<Pen>, palette: Palette) -> String {
    let colour = |ink: Ink| match palette {
        Palette::Fixed => ink.colour().to_owned(),
        Palette::Inherited => format!("var(--{})", ink.name()),
    };
    let (fill, stroke) = (fill.map_or("none".to_owned(), colour), pen.map(|pen| colour(pen.ink)));
    let mut paint = match (palette, stroke) {
        (Palette::Fixed, None) => format!(r#" fill="{fill}""#),
        (Palette::Fixed, Some(stroke)) => format!(r#" fill="{fill}" stroke="{stroke}""#),
        (Palette::Inherited, None) => format!(r#" style="fill:{fill}""#),
        (Palette::Inherited, Some(stroke)) => format!(r#" style="fill:{fill};stroke:{stroke}""#),
    };
    if let Some(Pen { width, dashes, .. }) = pen {
        _ = write!(paint, r#" stroke-width="{width}""#);
        paint += match dashes {
            Dashes::Solid => "",
            Dashes::Dotted => r#" stroke-dasharray="0.1 4" stroke-linecap="round""#,
            Dashes::Dashed => r#" stroke-dasharray="6 3""#,
        };
    }
    paint
}

/// Text for an element or a quoted attribute of SVG or HTML.
pub(crate) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
