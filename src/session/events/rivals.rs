//! The minimal conflicts of a global type's events. Two events conflict when some participant's histories in them
//! diverge, so a conflict is minimal only between events that extend one history of one participant.

use super::stages::Stages;
use crate::graph::group_by;
use crate::limit::{Limited, Limits, budget};
use crate::model::EventId;
use crate::session::check::projection::Role;
use crate::session::program::Head;

/// What an event comes directly after.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Footing {
    pub head: Head,
    /// The sender and the receiver, or the one actor of any other step twice.
    pub roles: [Role; 2],
    /// The last events of the two. For a half step, that of its actor and the one that it needs of the other end, if any.
    pub before: [Option<EventId>; 2],
}

impl Footing {
    fn is_whole(self) -> bool {
        self.roles[0] != self.roles[1]
    }

    fn actors(self) -> usize {
        1 + usize::from(self.is_whole())
    }
}

/// Sets of events that are pairwise in minimal conflict, given the footing of each event.
pub(super) fn choices(footings: &[Footing], roles: usize, limits: &Limits) -> Limited<Vec<Vec<EventId>>> {
    // The events of a cell differ only in their labels.
    let cells = group_by(0..footings.len(), |&event| footings[event]);
    let footing = |cell: usize| footings[cells[cell][0]];
    let leaving = (0..cells.len()).flat_map(|cell| (0..footing(cell).actors()).map(move |side| (cell, side)));
    let mut contests = group_by(leaving, |&(cell, side)| (footing(cell).roles[side], footing(cell).before[side]));
    contests.retain(|contest| contest.iter().any(|&(cell, _)| footing(cell).head != footing(contest[0].0).head));
    let mut choices: Vec<_> = cells.iter().filter(|cell| cell.len() > 1).cloned().collect();
    if contests.is_empty() {
        return Ok(choices);
    }
    let (stages, left) = stages(footings, roles, limits)?;
    let (mut steps, mut conflicts) = (limits.meter(budget::STEPS), limits.meter(budget::RELATIONS));
    for contest in contests {
        for (index, &(one, side)) in contest.iter().enumerate() {
            let [own, beside] = [side, 1 - side].map(|side| left[cells[one][0]][side]);
            steps.add(index)?;
            for &(other, side) in contest[..index].iter().filter(|other| footing(other.0).head != footing(one).head) {
                if stages.are_rivals(
                    own,
                    [beside, left[cells[other][0]][1 - side]],
                    footing(one).is_whole(),
                    &mut steps,
                )? {
                    conflicts.add(cells[one].len() * cells[other].len())?;
                    choices.extend(
                        cells[other].iter().flat_map(|&rival| cells[one].iter().map(move |&event| vec![rival, event])),
                    );
                }
            }
        }
    }
    Ok(choices)
}

/// The stages of all participants, and for each event the two that it comes after.
fn stages(footings: &[Footing], roles: usize, limits: &Limits) -> Limited<(Stages, Vec<[usize; 2]>)> {
    let (mut stages, mut left, mut first_after) = (Stages::new(roles), Vec::new(), Vec::<usize>::new());
    let (mut steps, mut memory) = (limits.meter(budget::STEPS), limits.meter(budget::MEMORY));
    for (event, footing) in footings.iter().enumerate() {
        let stage = |side: usize| {
            let (role, cause) = (footing.roles[side], footing.before[side]?);
            Some(first_after[cause] + usize::from(footings[cause].is_whole() && footings[cause].roles[1] == role))
        };
        let own = stage(0).unwrap_or(footing.roles[0].index());
        let other = stage(1).unwrap_or(if footing.is_whole() { footing.roles[1].index() } else { own });
        let past = stages.joint_past(own, other, &mut steps)?.expect("the causes of an event lie on one path");
        memory.add(past.len())?;
        first_after.push(stages.all.len());
        stages.add(event, &[(own, 0), (other, 0)][..footing.actors()], past);
        left.push([own, other]);
    }
    Ok((stages, left))
}
