//! Which pair communicates next. Every answer is sound; a good one keeps the number of states linear.
//!
//! Round-robin would fill a pipeline and meet exponentially many states. So communications without a choice come first,
//! and a choice is opened only when someone who moved lately is waiting for it.

use rustc_hash::FxHashSet;

use super::FaultKind;
use super::positions::{Change, Positions, Ready};
use crate::limit::{Limited, Meter};

/// How far back the schedule looks for someone who is still waiting.
const MEMORY: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Schedule {
    /// Finishes every communication without a choice before it opens one.
    Eager,
    /// Lets whoever has just received go on, choice or not. It often gives the shorter type, but can cost more.
    Following,
}

pub(super) enum Move {
    Fire(Ready),
    /// These members can never act again. The cause is given unless it is an earlier fault.
    Stuck(Vec<usize>, Option<(FaultKind, Vec<usize>)>),
}

/// `None` when every member has finished or is stuck.
pub(super) fn next_move(positions: &Positions, schedule: Schedule, steps: &mut Meter) -> Limited<Option<Move>> {
    let movers = || {
        let steps = positions
            .history()
            .filter_map(|change| if let Change::Step(ready, _) = change { Some(ready.pair) } else { None });
        steps.take(MEMORY).flat_map(|[sender, receiver]| [receiver, sender])
    };
    // A fault right behind the last step is noticed before others pile up in front of it.
    for (index, mover) in movers().take(2).enumerate().filter(|&(_, mover)| positions.is_alive(mover)) {
        match follow(positions, mover, 2, steps)? {
            Some(Move::Fire(ready)) if schedule == Schedule::Following && index == 0 && ready.pair.contains(&mover) => {
                return Ok(Some(Move::Fire(ready)));
            }
            stuck @ Some(Move::Stuck(..)) => return Ok(stuck),
            _ => {}
        }
    }
    let first = positions.ready().next();
    let waiting = match first {
        Some(ready) if !ready.has_choice && schedule == Schedule::Eager => None,
        Some(_) => movers().find(|&mover| positions.is_alive(mover)),
        None => {
            let alive = positions.members().iter().position(|&member| positions.is_alive(member));
            steps.add(alive.unwrap_or(0) / 4)?;
            alive.map(|index| positions.members()[index])
        }
    };
    match waiting {
        Some(member) => follow(positions, member, usize::MAX, steps),
        None => Ok(first.map(Move::Fire)),
    }
}

/// Follows who waits for whom from `start`, over at most `reach` members.
fn follow(positions: &Positions, start: usize, reach: usize, steps: &mut Meter) -> Limited<Option<Move>> {
    let peer_of = |member: usize| positions.cast.peer(positions.at[member]);
    let can_move = |&peer: &usize| positions.is_member(peer) && positions.is_alive(peer);
    let chain = || std::iter::successors(Some(start), |&member| peer_of(member).filter(can_move));
    // Brent's test for a cycle needs no memory, which keeps the usual case cheap.
    let (mut landmark, mut has_ended) = (usize::MAX, true);
    for (length, member) in chain().enumerate() {
        steps.add(2)?;
        if let Some(ready) = positions.ready_of(member).filter(|_| length < reach) {
            return Ok(Some(Move::Fire(ready)));
        }
        if member == landmark || (length == 2 && member == start) {
            break;
        }
        if length == reach {
            has_ended = false;
            break;
        }
        if length.is_power_of_two() {
            landmark = member;
        }
    }
    if !has_ended {
        return Ok(None);
    }
    let mut seen = FxHashSet::default();
    let stuck: Vec<_> = chain().take_while(|&member| seen.insert(member)).collect();
    let last = stuck[stuck.len() - 1];
    let cause = match (peer_of(last), positions.cast.facing(&positions.at, last)) {
        (Some(peer), _) if positions.is_stuck[peer] => None,
        (Some(peer), Some(pair)) if can_move(&peer) => Some((FaultKind::Unexpected, pair.to_vec())),
        (Some(peer), None) if can_move(&peer) => {
            Some((FaultKind::Cycle, stuck.iter().copied().skip_while(|&member| member != peer).collect()))
        }
        _ => Some((FaultKind::Abandoned, vec![last])),
    };
    Ok(Some(Move::Stuck(stuck, cause)))
}

/// Whether all who can still move have been together in just this state before, and all of their ready pairs have
/// moved since. Then they can meet no fault that the earlier state does not lead to.
pub(super) fn repeats_the_past(positions: &Positions, steps: &mut Meter) -> Limited<bool> {
    let mut unmoved: FxHashSet<usize> = positions.ready().map(|ready| ready.pair[0]).collect();
    steps.add(8 * unmoved.len())?;
    if unmoved.is_empty() {
        return Ok(false);
    }
    let mut elsewhere = FxHashSet::default();
    for change in positions.history() {
        steps.add(8)?;
        let Change::Step(ready, nodes) = change else { continue };
        for (member, node) in ready.pair.into_iter().zip(nodes).filter(|&(member, _)| positions.is_alive(member)) {
            unmoved.remove(&member);
            _ = if node == positions.at[member] { elsewhere.remove(&member) } else { elsewhere.insert(member) };
        }
        if unmoved.is_empty() && elsewhere.is_empty() {
            return Ok(true);
        }
    }
    Ok(false)
}
