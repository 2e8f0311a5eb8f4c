//! Lays out a message sequence chart.
//!
//! A label stands on a level piece of its own arrow, in the gap next to the sender. A queued message leaves and arrives
//! level, and slants only in the middle of that gap, which labels keep out of. A local action and its
//! label stand side by side in the gap to the right of their lifeline. So no line crosses a label.

use super::marks::{self, COUNTED, SELF_ARROW};
use crate::render::picture::caption::{self, Font, Line, extent};
use crate::render::picture::chart::{Chart, Row};
use crate::render::picture::{Edge, Link, Node, Shape};
use crate::render::scene::{Area, Dashes, Ink, Mark, Part, Pen, Point, Scene, point};

/// The least distance between two lifelines.
const COLUMN: f64 = 96.0;
/// A message that is still in its queue stops this far before its receiver.
const SHORT: f64 = 9.0;
/// A label beside its sender keeps this far from the lifeline, and from the lines that slant.
const MARGIN: f64 = 9.0;
/// The least length of the level pieces of a queued message, and the least width of its slant.
const LEVEL: f64 = 32.0;
const SLANT: f64 = 56.0;
/// How far the label of a local action starts from its lifeline.
const BESIDE_SELF_ARROW: f64 = SELF_ARROW.x + 6.0;
/// The height of the tab of a frame, its width, and how far a frame lies inside the one around it.
const TAB: f64 = 17.0;
const TAB_WIDTH: f64 = 36.0;
const INSET: f64 = 7.0;

pub(super) fn scene(chart: &Chart) -> Scene {
    let head = |name: &String| Node { lines: caption::short(name, Font::Plain), ..Node::shaped(Shape::Transition) };
    let heads: Vec<_> = chart.participants.iter().map(head).collect();
    let sizes: Vec<_> = heads.iter().map(marks::size).collect();
    let (levels, bottom) = levels(chart, sizes.iter().map(|size| size.y / 2.0).fold(0.0, f64::max));
    let beside_sender = beside_sender(chart);
    let verges = verges(chart, &beside_sender);
    let grid = Grid { columns: columns(chart, &sizes, &verges), verges, levels };
    let mut scene = Scene::default();
    for ((head, size), &x) in heads.iter().zip(sizes).zip(&grid.columns) {
        let (start, pieces) = (point(x, size.y / 2.0), vec![(None, point(x, bottom + 16.0))]);
        scene.add(Part::Frame, "", vec![Mark::Stroke { start, pieces, pen: Pen::solid(Ink::Faint, 1.0) }]);
        scene.add(Part::Node(None), "", marks::node(head, Area::around(point(x, 0.0), size), false));
    }
    grid.add_frames(chart, &mut scene);
    // A slanting line passes other rows, so it lies below all else.
    for (row, &y) in chart.rows.iter().zip(&grid.levels) {
        if let Row::Send { message, end } = row {
            scene.add(Part::Edge([None; 2]), "", grid.queued(message, y, grid.levels[*end]));
        }
    }
    for ((row, &y), is_beside_sender) in chart.rows.iter().zip(&grid.levels).zip(beside_sender) {
        match row {
            Row::Arrow(action) if action.link == Link::Local => {
                let middle = point(grid.columns[action.from], y);
                let label = marks::text_from(&action.label, middle + point(BESIDE_SELF_ARROW, 0.0), Ink::Main);
                scene.add(Part::Edge([None; 2]), "", marks::self_arrow(middle));
                scene.add(Part::Label, "", label);
            }
            Row::Arrow(arrow) => {
                scene.add(Part::Edge([None; 2]), "", grid.arrow(arrow, y));
                scene.add(Part::Label, "", grid.label(arrow, y, is_beside_sender));
            }
            Row::Send { message, .. } => scene.add(Part::Label, "", grid.label(message, y, is_beside_sender)),
            Row::End(_) | Row::Open(..) | Row::Part(_) | Row::Close => {}
            Row::Divider(remark) => scene.add(Part::Frame, "", grid.divider(remark, y)),
            Row::Goto(text) => scene.add(Part::Frame, "", on_paper(remark(&format!("→ {text}"), Font::Remark), y)),
        }
    }
    for &row in &chart.counted {
        let [actor, peer] = chart.rows[row].actor_and_peer().expect("what is counted is a step");
        // The arrow is on the other side of the lifeline.
        let x = grid.columns[actor] + if actor <= peer { -COUNTED } else { COUNTED };
        scene.add(Part::Frame, "", marks::counted(point(x, grid.levels[row])));
    }
    scene
}

/// A label stands in the gap next to the lifeline that its arrow leaves, so that no lifeline crosses it.
fn gap_of(arrow: &Edge) -> usize {
    if arrow.from <= arrow.to { arrow.from } else { arrow.from - 1 }
}

/// The width that an arrow's label takes next to the lifeline of its sender.
fn width_beside_sender(arrow: &Edge) -> f64 {
    (if arrow.link == Link::Local { BESIDE_SELF_ARROW } else { MARGIN }) + extent(&arrow.label).0 + MARGIN
}

/// For each row, whether its label makes way for a line that slants in its gap.
fn beside_sender(chart: &Chart) -> Vec<bool> {
    let mut slants_until = vec![0; chart.participants.len()];
    let is_beside = |(index, row): (usize, &Row)| match row {
        Row::Send { message, end } => {
            slants_until[gap_of(message)] = slants_until[gap_of(message)].max(*end);
            true
        }
        Row::Arrow(arrow) => index < slants_until[gap_of(arrow)],
        _ => false,
    };
    chart.rows.iter().enumerate().map(is_beside).collect()
}

/// For each gap in which a line slants, the widths at its left and its right that are kept for labels.
fn verges(chart: &Chart, beside_sender: &[bool]) -> Vec<Option<[f64; 2]>> {
    let mut verges = vec![None; chart.participants.len()];
    for (row, &is_beside_sender) in chart.rows.iter().zip(beside_sender) {
        if is_beside_sender && let Row::Arrow(arrow) | Row::Send { message: arrow, .. } = row {
            let verge = &mut verges[gap_of(arrow)].get_or_insert([LEVEL; 2])[usize::from(arrow.from > arrow.to)];
            *verge = verge.max(width_beside_sender(arrow));
        }
    }
    verges
}

/// The x of each lifeline, and that of the right edge.
fn columns(chart: &Chart, heads: &[Point], verges: &[Option<[f64; 2]>]) -> Vec<f64> {
    let mut gaps: Vec<_> = heads.windows(2).map(|pair| COLUMN.max((pair[0].x + pair[1].x) / 2.0 + 20.0)).collect();
    gaps.push(0.0);
    for (gap, verges) in gaps.iter_mut().zip(verges) {
        *gap = gap.max(verges.map_or(0.0, |[left, right]| left + SLANT + right));
    }
    for row in &chart.rows {
        if let Row::Arrow(arrow) = row {
            let gap = &mut gaps[gap_of(arrow)];
            let between_lifelines = 1.03 * extent(&arrow.label).0 + 28.0;
            *gap =
                gap.max(if arrow.link == Link::Local { 1.03 * width_beside_sender(arrow) } else { between_lifelines });
        }
    }
    let mut columns = vec![0.0];
    for gap in &gaps {
        columns.push(columns[columns.len() - 1] + gap);
    }
    columns
}

/// The y of each row below `top`, and where the last one ends.
fn levels(chart: &Chart, top: f64) -> (Vec<f64>, f64) {
    let (mut levels, mut y) = (Vec::new(), top);
    for row in &chart.rows {
        let (above, below) = match row {
            Row::Arrow(action) if action.link == Link::Local => {
                let half = extent(&action.label).1.max(SELF_ARROW.y) / 2.0;
                (half + 13.0, half)
            }
            Row::Arrow(arrow) | Row::Send { message: arrow, .. } => (extent(&arrow.label).1 + 14.0, 0.0),
            Row::End(message) => (if message.link == Link::Queued { 24.0 } else { 18.0 }, 0.0),
            Row::Divider(_) => (28.0, 6.0),
            Row::Goto(_) => (18.0, 4.0),
            Row::Open(..) => (12.0, TAB - 6.0),
            Row::Part(about) => (12.0, if about.is_empty() { -4.0 } else { TAB - 6.0 }),
            Row::Close => (11.0, -3.0),
        };
        levels.push(y + above);
        y += above + below;
    }
    (levels, y)
}

struct Grid {
    columns: Vec<f64>,
    verges: Vec<Option<[f64; 2]>>,
    levels: Vec<f64>,
}

impl Grid {
    fn arrow(&self, arrow: &Edge, y: f64) -> Vec<Mark> {
        let (start, end) = (point(self.columns[arrow.from], y), point(self.columns[arrow.to], y));
        let (start, end) = match arrow.link {
            Link::Queued => (start, end.towards(start, SHORT)),
            Link::Taken => (start.towards(end, SHORT + 4.0), end),
            _ => (start, end),
        };
        let mut drawn = marks::link(arrow.link, false, start, vec![(None, end)]);
        if arrow.link == Link::Wait {
            let area = Area::around(start, point(7.0, 7.0));
            drawn.push(Mark::Box { area, radius: 0.0, fill: Some(Ink::Alert), pen: None });
        }
        drawn
    }

    /// A message from the level at which it is `sent` down to that at which it `ends`.
    fn queued(&self, message: &Edge, sent: f64, ends: f64) -> Vec<Mark> {
        let gap = gap_of(message);
        let [left, right] = self.verges[gap].expect("a line slants in this gap");
        let (left, right) = (self.columns[gap] + left, self.columns[gap + 1] - right);
        let (near, far) = if message.from <= message.to { (left, right) } else { (right, left) };
        let (bend, receiver) = (point(far, ends), point(self.columns[message.to], ends));
        let end = if message.link == Link::Queued { receiver.towards(bend, SHORT) } else { receiver };
        let pieces = vec![(None, point(near, sent)), (None, bend), (None, end)];
        marks::link(message.link, false, point(self.columns[message.from], sent), pieces)
    }

    fn label(&self, arrow: &Edge, y: f64, is_beside_sender: bool) -> Vec<Mark> {
        let (width, height) = extent(&arrow.label);
        let (left, right) = (self.columns[gap_of(arrow)], self.columns[gap_of(arrow) + 1]);
        let x = match is_beside_sender {
            false => left.midpoint(right),
            true if arrow.from <= arrow.to => left + MARGIN + width / 2.0,
            true => right - MARGIN - width / 2.0,
        };
        marks::text(&arrow.label, point(x, y - height / 2.0 - 3.0), Ink::Main)
    }

    /// Frames reach across all lifelines, and what they are about fits into the innermost.
    fn add_frames(&self, chart: &Chart, scene: &mut Scene) {
        let (mut depth, mut deepest, mut widest) = (0, 0, self.columns[self.columns.len() - 1]);
        for row in &chart.rows {
            depth += i32::from(matches!(row, Row::Open(..))) - i32::from(matches!(row, Row::Close));
            deepest = deepest.max(depth);
            if let Row::Open(_, about) | Row::Part(about) | Row::Goto(about) = row {
                widest = widest.max(remark(about, Font::Small).width() + 16.0);
            }
        }
        let (pen, mut tops) = (Pen::solid(Ink::Soft, 0.8), Vec::new());
        for (row, &y) in chart.rows.iter().zip(&self.levels) {
            if let Row::Open(..) = row {
                tops.push(y);
            }
            let margin = f64::from(deepest - tops.len() as i32) * INSET;
            let (left, right) = (-TAB_WIDTH - 6.0 - margin, widest + 16.0 + margin);
            let about = match row {
                Row::Open(frame, about) => {
                    let area = Area { low: point(left, y), high: point(left + TAB_WIDTH, y + TAB) };
                    let tab = Mark::Box { area, radius: 0.0, fill: Some(Ink::Shade), pen: Some(pen) };
                    let keyword = marks::text(&[Line::new(frame.keyword(), Font::Badge)], area.centre(), Ink::Main);
                    scene.add(Part::Frame, "", [vec![tab], keyword].concat());
                    about
                }
                Row::Part(about) => {
                    let (pieces, pen) = (vec![(None, point(right, y))], Pen { dashes: Dashes::Dashed, ..pen });
                    scene.add(Part::Frame, "", vec![Mark::Stroke { start: point(left, y), pieces, pen }]);
                    about
                }
                Row::Close => {
                    let area = Area { low: point(left, tops.pop().expect("a frame is open")), high: point(right, y) };
                    scene.add(Part::Frame, "", vec![Mark::Box { area, radius: 0.0, fill: None, pen: Some(pen) }]);
                    continue;
                }
                _ => continue,
            };
            if !about.is_empty() {
                scene.add(Part::Frame, "", on_paper(remark(about, Font::Small), y + TAB / 2.0 + 1.0));
            }
        }
    }

    fn divider(&self, remark: &str, y: f64) -> Vec<Mark> {
        let (line, width) = (Line::new(remark, Font::Small), self.columns[self.columns.len() - 1]);
        let area = Area::around(point(width / 2.0, y), point(width.max(line.width()) + 40.0, 18.0));
        let band = Mark::Box { area, radius: 2.0, fill: Some(Ink::Shade), pen: None };
        [vec![band], marks::text(&[line], area.centre(), Ink::Main)].concat()
    }
}

/// Text on one line, cut short if it is very long.
fn remark(text: &str, font: Font) -> Line {
    caption::wrap(text, font, (80, 1)).pop().unwrap_or(Line::new("", font))
}

/// A line just right of the first lifeline, which hides the others where it reaches them.
fn on_paper(line: Line, y: f64) -> Vec<Mark> {
    let area = Area { low: point(4.0, y - 7.0), high: point(line.width() + 10.0, y + 7.0) };
    let paper = Mark::Box { area, radius: 0.0, fill: Some(Ink::Paper), pen: None };
    [vec![paper], marks::text_from(&[line], point(7.0, y), Ink::Main)].concat()
}
