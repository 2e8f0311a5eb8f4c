//! From a picture to a scene: its panels side by side under their headings, and the legend and notes below.
//!
//! No two nodes or labels overlap, and no edge passes through one.

mod balance;
mod graph;
mod lanes;
mod marks;
mod order;
mod route;
mod rows;
mod sequence;

pub(crate) use rows::ranks;

use super::picture::caption::{self, Font, Line};
use super::picture::{Content, Link, Panel, Picture, Sample};
use super::scene::{Area, Ink, Part, Point, Scene, point};

/// The empty border of a scene.
pub(crate) const MARGIN: f64 = 10.0;
/// A row with more than two panels is no wider than this.
const PAGE: f64 = 1100.0;
/// The legend and the notes may be this wide even under a narrower drawing.
const NARROWEST: f64 = 340.0;

pub(crate) fn scene(picture: &Picture) -> Scene {
    let panels: Vec<_> = picture.panels.iter().map(panel).collect();
    let drawing = flowed(panels, if picture.panels.len() > 2 { PAGE } else { f64::INFINITY }, point(48.0, 32.0), false);
    let width = drawing.bounds().size().x.max(NARROWEST);
    stacked(vec![drawing, key(picture, width)], 22.0)
}

/// The legend and the notes, no wider than `width` unless one entry is.
fn key(picture: &Picture, width: f64) -> Scene {
    let legend = flowed(picture.legend.iter().map(entry).collect(), width, point(20.0, 6.0), true);
    let notes = picture.remarks().map(|note| paragraph(note, Font::Small, width));
    stacked([legend].into_iter().chain(notes).collect(), 6.0)
}

pub(crate) fn panel(panel: &Panel) -> Scene {
    let drawing = match &panel.content {
        Content::Graph(graph) => graph::scene(graph),
        Content::Chart(chart) => sequence::scene(chart),
    };
    let width = drawing.bounds().size().x.max(NARROWEST);
    stacked(vec![paragraph(&panel.heading, Font::Heading, width), drawing], 14.0)
}

fn paragraph(text: &str, font: Font, width: f64) -> Scene {
    let lines = caption::wrap(text, font, ((width / (0.5 * font.size())) as usize, 8));
    let mut scene = Scene::default();
    if !lines.is_empty() {
        scene.add(Part::Frame, "", marks::text(&lines, Point::default(), Ink::Main));
    }
    scene
}

/// What an entry of a legend explains.
pub(crate) fn sample(sample: &Sample) -> Scene {
    let drawn = match sample {
        Sample::Link(Link::Local) => marks::self_arrow(Point::default()),
        Sample::Link(link) => marks::link(*link, false, Point::default(), vec![(None, point(26.0, 0.0))]),
        Sample::Counted => marks::counted(Point::default()),
        Sample::Node(node) => marks::node(node, Area::around(Point::default(), marks::size(node)), true),
    };
    let mut scene = Scene::default();
    scene.add(Part::Frame, "", drawn);
    scene
}

fn entry((explained, meaning): &(Sample, String)) -> Scene {
    let mut scene = sample(explained);
    let left = point(scene.bounds().high.x + 6.0, scene.bounds().centre().y);
    scene.groups[0].marks.extend(marks::text_from(&[Line::new(meaning, Font::Small)], left, Ink::Main));
    scene
}

/// Scenes under each other, centred.
fn stacked(parts: Vec<Scene>, gap: f64) -> Scene {
    let (mut whole, mut top) = (Scene::default(), 0.0);
    for part in parts.into_iter().filter(|part| !part.groups.is_empty()) {
        let size = part.bounds().size();
        whole.place(part, point(-size.x / 2.0, top));
        top += size.y + gap;
    }
    whole
}

/// Scenes from left to right in rows of at most `width`, aligned at their tops or their middles.
fn flowed(parts: Vec<Scene>, width: f64, gap: Point, aligns_middles: bool) -> Scene {
    let (mut rows, mut left) = (vec![Scene::default()], 0.0);
    for part in parts {
        let size = part.bounds().size();
        if left > 0.0 && left + size.x > width {
            rows.push(Scene::default());
            left = 0.0;
        }
        let last = rows.len() - 1;
        rows[last].place(part, point(left, if aligns_middles { -size.y / 2.0 } else { 0.0 }));
        left += size.x + gap.x;
    }
    stacked(rows, gap.y)
}
