//! How large each kind of node is, and the marks that draw nodes, links and text.

use crate::render::picture::caption::{Font, Line, extent};
use crate::render::picture::{Link, Node, Shape};
use crate::render::scene::{Area, Dashes, Ink, Mark, Pen, Point, point};

/// The room between a self-conflicting event and its ring.
const RING: f64 = 5.0;
const BADGE: f64 = 16.0;
const ARROW_HEAD: f64 = 8.0;
/// The diameter of the dot at which a message waits in its queue.
const DOT: f64 = 8.0;
/// How far the arrow of a local action reaches from its lifeline, and how far down it comes back.
pub(super) const SELF_ARROW: Point = Point { x: 22.0, y: 13.0 };
/// The side of the square beside a step that a claim counts.
pub(super) const COUNTED: f64 = 11.0;
/// How far the dots of a cut reach below their node.
pub(super) const FRONTIER: f64 = 17.0;

/// The size of a node, ring included.
pub(super) fn size(node: &Node) -> Point {
    let (width, height) = extent(&node.lines);
    let badges: f64 = node.badges.iter().map(|badge| badge_width(badge) + 2.0).sum();
    let is_empty = node.lines.is_empty();
    let body = match node.shape {
        Shape::Event | Shape::Transition if is_empty => point((badges + 8.0).max(20.0), 12.0 + badges.min(10.0)),
        Shape::Event | Shape::Transition => point((1.03 * width + badges + 18.0).max(30.0), height + 10.0),
        Shape::Place { tokens } => {
            point(1.0, 1.0) * (Line::new(&tokens.to_string(), Font::Small).width() + 8.0).max(22.0)
        }
        Shape::State { .. } if is_empty => point(15.0, 15.0),
        Shape::State { .. } if node.lines.len() == 1 && width < 26.0 => point(1.0, 1.0) * (width + 12.0).max(28.0),
        Shape::Configuration if is_empty => point(10.0, 10.0),
        Shape::Configuration if width < 16.0 => point(24.0, 24.0),
        Shape::State { .. } | Shape::Configuration => point(1.03 * width + 22.0, height + 12.0),
        Shape::OneOf => point(11.0, 11.0),
        Shape::AllOf => point(7.0, 7.0),
        Shape::Choice => point(18.0, 18.0),
    };
    body + point(2.0, 2.0) * if node.is_self_conflicting { RING } else { 0.0 }
}

pub(super) fn is_round(node: &Node) -> bool {
    let size = size(node);
    !matches!(node.shape, Shape::Event | Shape::Transition) && size.x == size.y
}

fn badge_width(badge: &str) -> f64 {
    (Line::new(badge, Font::Badge).width() + 6.0).max(BADGE)
}

/// Draws a node in `outer`, which is at least its [`size`].
/// `is_leaf` tells that no line leaves it downwards, so that the dots of a cut can go under its middle.
pub(super) fn node(node: &Node, outer: Area, is_leaf: bool) -> Vec<Mark> {
    let centre = outer.centre();
    let area = outer.grown(if node.is_self_conflicting { -RING } else { 0.0 });
    let ink = if node.is_impossible { Ink::Faint } else { Ink::Main };
    let fill = node.tint.map_or(if node.is_impossible { Ink::Shade } else { Ink::Paper }, Ink::Tint);
    let pen = Pen::solid(ink, if node.tint.is_some() { 2.0 } else { 1.0 });
    let radius = match node.shape {
        _ if is_round(node) => area.size().x / 2.0,
        Shape::Transition => 0.0,
        _ => 6.0_f64.min(area.size().y / 3.0),
    };
    let dot = |at: Point, width: f64, ink: Ink| Mark::Box {
        area: Area::around(at, point(width, width)),
        radius: width / 2.0,
        fill: Some(ink),
        pen: None,
    };
    let diamond = |reach: f64, fill: Ink| {
        let corners = [(-reach, 0.0), (0.0, -reach), (reach, 0.0), (0.0, reach)];
        Mark::Polygon { corners: corners.map(|(x, y)| centre + point(x, y)).to_vec(), fill }
    };
    let outline = Mark::Box { area, radius, fill: Some(fill), pen: Some(pen) };
    let mut marks = match node.shape {
        Shape::OneOf => vec![diamond(6.5, ink), diamond(4.8, Ink::Paper)],
        Shape::AllOf => vec![dot(centre, 7.0, ink)],
        Shape::Choice => text(&[Line::new("#", Font::Heading)], centre, Ink::Alert),
        _ => vec![outline],
    };
    match node.shape {
        Shape::Place { tokens: tokens @ 1..=3 } => {
            let spots: &[_] = match tokens {
                1 => &[(0.0, 0.0)],
                2 => &[(-4.0, 0.0), (4.0, 0.0)],
                _ => &[(0.0, -4.4), (-3.8, 2.2), (3.8, 2.2)],
            };
            let width = if tokens == 1 { 8.0 } else { 6.0 };
            marks.extend(spots.iter().map(|&(x, y)| dot(centre + point(x, y), width, ink)));
        }
        Shape::Place { tokens: tokens @ 4.. } => {
            marks.extend(text(&[Line::new(&tokens.to_string(), Font::Small)], centre, Ink::Main));
        }
        Shape::State { is_initial, is_final } => {
            let (gap, dashes) = if node.is_idle { (3.0, Dashes::Dashed) } else { (2.5, Dashes::Solid) };
            let pen = Some(Pen { dashes, ..pen });
            let inner = Mark::Box { area: area.grown(-gap), radius: radius - gap, fill: None, pen };
            if is_final {
                marks.push(inner);
            }
            let (top, left) = (point(centre.x, area.low.y), point(area.low.x, centre.y));
            let stub =
                if node.lines.is_empty() { [left - point(14.0, 0.0), left] } else { [top - point(0.0, 18.0), top] };
            if is_initial {
                marks.extend(link(Link::Arrow, false, stub[0], vec![(None, stub[1])]));
            }
        }
        _ => {}
    }
    if node.is_self_conflicting {
        marks.push(Mark::Box {
            area: outer,
            radius: radius + RING,
            fill: None,
            pen: Some(pen_of(Link::Conflict, false)),
        });
    }
    let mut left = area.low.x + 5.0;
    for badge in &node.badges {
        let at = point(left + badge_width(badge) / 2.0, centre.y);
        let area = Area::around(at, point(badge_width(badge), BADGE));
        if node.lines.is_empty() {
            marks.clear();
        }
        marks.push(Mark::Box { area, radius: BADGE / 2.0, fill: Some(Ink::Soft), pen: None });
        marks.extend(text(&[Line::new(badge, Font::Badge)], at, Ink::Paper));
        left = area.high.x + 2.0;
    }
    let middle = if node.badges.is_empty() { centre.x } else { (left + area.high.x) / 2.0 - 2.0 };
    marks.extend(text(&node.lines, point(middle, centre.y), ink));
    if node.is_frontier {
        let x = if is_leaf { centre.x } else { outer.high.x - 4.0 };
        let step = if node.lines.is_empty() { 3.6 } else { 5.0 };
        marks.extend([1.0, 2.0, 3.0].map(|nth| dot(point(x, outer.high.y + 0.5 + nth * step), 2.4, ink)));
    }
    marks
}

/// Lines centred on a point. Small ones are set in a softer ink.
pub(super) fn text(lines: &[Line], centre: Point, ink: Ink) -> Vec<Mark> {
    set(lines, centre, ink, true)
}

/// Lines that start at the same x, with `left` halfway down.
pub(super) fn text_from(lines: &[Line], left: Point, ink: Ink) -> Vec<Mark> {
    set(lines, left, ink, false)
}

fn set(lines: &[Line], anchor: Point, ink: Ink, is_centred: bool) -> Vec<Mark> {
    let mut top = anchor.y - extent(lines).1 / 2.0;
    let one = |line: &Line| {
        let at = point(anchor.x, top + line.height() / 2.0 + 0.34 * line.font.size());
        top += line.height();
        let ink = match (ink, line.font) {
            (Ink::Main, Font::Small) => Ink::Soft,
            (Ink::Main, Font::Remark) => Ink::Accent,
            _ => ink,
        };
        Mark::Text { at, line: line.clone(), ink, is_centred }
    };
    lines.iter().map(one).collect()
}

pub(super) fn pen_of(link: Link, is_faint: bool) -> Pen {
    match link {
        Link::Arrow | Link::Member | Link::Queued | Link::Taken | Link::Local => {
            Pen::solid(if is_faint { Ink::Faint } else { Ink::Main }, 1.1)
        }
        Link::Conflict | Link::ConflictingArrow => Pen { ink: Ink::Alert, width: 1.7, dashes: Dashes::Dotted },
        Link::Wait => Pen { ink: Ink::Alert, width: 1.4, dashes: Dashes::Dashed },
    }
}

/// The square beside a step that a claim counts.
pub(super) fn counted(centre: Point) -> Vec<Mark> {
    let area = Area::around(centre, point(COUNTED, COUNTED));
    vec![Mark::Box { area, radius: 0.0, fill: Some(Ink::Accent), pen: None }]
}

/// The arrow of a local action, to the right of the point `middle` of its lifeline.
pub(super) fn self_arrow(middle: Point) -> Vec<Mark> {
    let (across, down) = (point(SELF_ARROW.x, 0.0), point(0.0, SELF_ARROW.y / 2.0));
    let corners = [middle - down + across, middle + down + across, middle + down];
    link(Link::Local, false, middle - down, corners.map(|corner| (None, corner)).into())
}

/// The stroke of a link, which stops short of its arrowhead. Its last piece must be straight.
pub(super) fn link(link: Link, is_faint: bool, start: Point, mut pieces: Vec<(Option<Point>, Point)>) -> Vec<Mark> {
    let pen = pen_of(link, is_faint);
    let before = pieces.len().checked_sub(2).map_or(start, |index| pieces[index].1);
    let dot = pieces.last_mut().filter(|_| link == Link::Queued).map(|(_, end)| {
        let area = Area::around(end.towards(before, DOT / 2.0), point(DOT, DOT));
        *end = end.towards(before, DOT);
        Mark::Box { area, radius: DOT / 2.0, fill: Some(Ink::Alert), pen: None }
    });
    let source = Area::around(start, point(DOT, DOT));
    let source = (link == Link::Taken).then_some(Mark::Box {
        area: source,
        radius: DOT / 2.0,
        fill: Some(Ink::Alert),
        pen: None,
    });
    let head = pieces.last_mut().filter(|_| link.has_head()).map(|(_, end)| {
        let (tip, base) = (*end, end.towards(before, ARROW_HEAD));
        let across = point(base.y - tip.y, tip.x - base.x) * 0.38;
        *end = tip.towards(before, (ARROW_HEAD - 2.0).min((tip - before).length()));
        Mark::Polygon { corners: vec![tip, base + across, base.towards(tip, 1.6), base - across], fill: pen.ink }
    });
    [Mark::Stroke { start, pieces, pen }].into_iter().chain(head).chain(dot).chain(source).collect()
}
