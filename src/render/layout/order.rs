//! The order of the slots within each row.
//!
//! Branches keep the order of the source wherever that costs no crossing. Otherwise the order comes from the
//! coordinates of graphlay, which no other module uses.

use graphlay::{Direction, Effort, GraphBuilder, LayoutOptions, NodeId, RankConstraint, Size};
use rustc_hash::FxHashSet;

use super::rows::{Grid, Strand};

/// More slots than this are ordered with less effort.
const MANY_SLOTS: usize = 400;
/// What it costs, in crossings of arrows, that two rivals in one row are not neighbours.
const PARTED_RIVALS: f64 = 0.4;

/// The slots of each row, from left to right.
pub(super) fn rows(grid: &Grid) -> Vec<Vec<usize>> {
    let (columns, rivals) = (columns(grid), neighbouring_rivals(grid));
    let natural = sorted(grid, &columns);
    let cost = |rows: &[Vec<usize>]| cost(grid, rows, &rivals);
    let natural_cost = cost(&natural);
    let Some(mut places) = (natural_cost >= PARTED_RIVALS).then(|| untangled(grid, &rivals)).flatten() else {
        return natural;
    };
    let pairs = natural.iter().flat_map(|row| row.windows(2));
    if pairs.map(|pair| (places[pair[1]] - places[pair[0]]).signum()).sum::<f64>() < 0.0 {
        places.iter_mut().for_each(|place| *place = -*place);
    }
    let untangled = sorted(grid, &places);
    if cost(&untangled) + PARTED_RIVALS / 2.0 < natural_cost { untangled } else { natural }
}

fn sorted(grid: &Grid, places: &[f64]) -> Vec<Vec<usize>> {
    let mut rows = vec![Vec::new(); grid.height()];
    grid.slots.iter().enumerate().for_each(|(index, slot)| rows[slot.row].push(index));
    rows.iter_mut().for_each(|row| row.sort_by(|&one, &other| places[one].total_cmp(&places[other])));
    rows
}

/// The column of each slot if the firm strands were a forest, walked depth first.
fn columns(grid: &Grid) -> Vec<f64> {
    let mut below = vec![Vec::new(); grid.slots.len()];
    let mut firm: Vec<_> = grid.strands.iter().filter(|strand| strand.is_firm).collect();
    firm.sort_by_key(|strand| strand.lower());
    firm.iter().flat_map(|strand| strand.slots.windows(2)).for_each(|pair| below[pair[0]].push(pair[1]));
    let mut pending: Vec<_> = (0..grid.nodes).collect();
    pending.sort_by_key(|&node| std::cmp::Reverse((grid.slots[node].row, node)));
    let (mut columns, mut next) = (vec![None; grid.slots.len()], 0.0);
    while let Some(slot) = pending.pop() {
        if columns[slot].is_none() {
            columns[slot] = Some(next);
            next += f64::from(below[slot].iter().all(|&lower| columns[lower].is_some()));
            pending.extend(below[slot].iter().rev());
        }
    }
    for strand in grid.strands.iter().filter(|strand| !strand.is_firm) {
        let [upper, lower] = [strand.upper(), strand.lower()].map(|node| columns[node].unwrap_or_default());
        strand.inner().iter().for_each(|&slot| columns[slot] = Some((upper + lower) / 2.0 + 0.25));
    }
    columns.into_iter().map(Option::unwrap_or_default).collect()
}

/// The rivals that should be neighbours. Of three, the outer two need not be.
fn neighbouring_rivals(grid: &Grid) -> Vec<(usize, usize)> {
    let known: FxHashSet<_> = grid.rivals.iter().copied().collect();
    let is_outer = |(one, other): (usize, usize)| {
        (one + 1..other).any(|between| known.contains(&(one, between)) && known.contains(&(between, other)))
    };
    grid.rivals.iter().copied().filter(|&pair| !is_outer(pair)).collect()
}

fn cost(grid: &Grid, rows: &[Vec<usize>], rivals: &[(usize, usize)]) -> f64 {
    let positions = grid.positions(rows);
    let mut segments = vec![Vec::new(); rows.len()];
    for Strand { slots, weight, .. } in &grid.strands {
        for pair in slots.windows(2) {
            segments[grid.slots[pair[0]].row].push((positions[pair[0]], positions[pair[1]], *weight));
        }
    }
    let mut crossings = 0.0;
    for segments in &mut segments {
        segments.sort_by_key(|segment| (segment.0, segment.1));
        for (index, one) in segments.iter().enumerate() {
            crossings +=
                segments[..index].iter().filter(|other| other.1 > one.1).map(|other| one.2 * other.2).sum::<f64>();
        }
    }
    let is_parted = |&&(one, other): &&(usize, usize)| {
        let between = positions[one].min(positions[other]) + 1..positions[one].max(positions[other]);
        rows[grid.slots[one].row][between].iter().any(|&slot| slot < grid.nodes)
    };
    crossings + PARTED_RIVALS * rivals.iter().filter(is_parted).count() as f64
}

/// The horizontal place that graphlay gives each slot.
fn untangled(grid: &Grid, rivals: &[(usize, usize)]) -> Option<Vec<f64>> {
    let mut builder = GraphBuilder::new();
    let add = |builder: &mut GraphBuilder, row: i32| {
        let (size, rank) = (Size::new(10.0, 10.0), RankConstraint::Fixed(row));
        builder.add_node(graphlay::Node { size, rank, ..graphlay::Node::default() })
    };
    let join = |builder: &mut GraphBuilder, upper: NodeId, lower: NodeId, weight: f64| {
        builder.add_edge(graphlay::Edge { weight, ..graphlay::Edge::new(upper, lower) });
    };
    let ids: Vec<_> = grid.slots.iter().map(|slot| add(&mut builder, slot.row as i32)).collect();
    for Strand { slots, weight, .. } in &grid.strands {
        slots.windows(2).for_each(|pair| join(&mut builder, ids[pair[0]], ids[pair[1]], *weight));
    }
    // An invisible parent puts two rivals side by side.
    for &(one, other) in rivals {
        let parent = add(&mut builder, grid.slots[one].row as i32 - 1);
        [one, other].into_iter().for_each(|rival| join(&mut builder, parent, ids[rival], PARTED_RIVALS));
    }
    let mut options = LayoutOptions::layered_default();
    options.direction = Direction::TopBottom;
    options.effort = if grid.slots.len() > MANY_SLOTS { Effort::Fast } else { Effort::Balanced };
    let layout = graphlay::layout(&builder.build(), &options).ok()?;
    // It sets nodes without edges apart, with no rank.
    Some(layout.nodes.iter().map(|node| if node.rank.is_some() { node.center.x } else { f64::MAX / 2.0 }).collect())
}
