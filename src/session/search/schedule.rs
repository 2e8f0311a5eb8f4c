//! Which moves to branch on next. Every answer is sound; a good one keeps the number of states linear.
//!
//! Each member that holds the outcome of a choice multiplies the number of states. So moves without a choice come
//! first, and a choice is opened only for someone who is waiting for it: if possible for such a holder, who can then
//! pass its outcome on, and otherwise for whoever moved last. Round-robin would fill a pipeline with holders. Races come
//! after that, and a send into a queue that is not empty comes last, so that queues stay as short as they can.
//!
//! In a pipeline of n stages that pass on `a` or `b`, letting the first stage choose again and again leaves a label with
//! each stage: 2^n states. Serving the newest holder carries each label to the end before the next is chosen: 2n states.

use rustc_hash::FxHashSet;

use super::cursor::Cursor;
use super::holders;
use super::ready::Ready;
use super::stubborn::{Outlook, StubbornSet, WaitGraph};
use super::waiting::Stuck;
use crate::limit::{Limited, Meter, cost};
use crate::session::steps::System;

/// How many moves back the schedule looks for someone who is still waiting.
const REMEMBERED_MOVES: usize = 32;
/// How far it follows who waits for whom after every step, to notice a fault where it arises.
const NEARBY: usize = 2;
/// How far it follows that from the newest holder. Walking a long chain at every step would be quadratic.
const HOLDER_REACH: usize = 64;
/// The steps that passing one member on such a chain counts for.
const CHAIN_STEP: usize = 2;
/// So many members that have finished are passed over in one step.
const SKIPPED_PER_STEP: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Schedule {
    /// Finishes every communication without a choice before it opens one, and serves the newest holder.
    Eager,
    /// The same, but it serves whoever has waited longest, however far away its choice is.
    Patient,
    /// Lets whoever has just received go on, choice or not. It often gives the shorter type, but can cost more.
    Following,
}

impl Schedule {
    /// For each node, whether a member that stands there is taken to hold an outcome.
    pub(super) fn holding_nodes(self, system: &System) -> Vec<bool> {
        let guess = if self == Schedule::Patient { holders::under_way } else { holders::inside_branches };
        guess(system.view.graph, system.start().nodes())
    }
}

pub(super) enum Plan<'a> {
    Fire(Ready),
    Branch(StubbornSet<'a>),
    Stuck(Stuck),
}

/// `None` when every member has finished or is stuck. Where `sends_run_out`, queues need not be kept short, so a send
/// without a choice comes before a race.
pub(super) fn plan<'a>(
    cursor: &Cursor<'a>,
    schedule: Schedule,
    sends_run_out: bool,
    waits: &mut WaitGraph,
    steps: &mut Meter,
) -> Limited<Option<Plan<'a>>> {
    if let Some(plan) = behind_last_move(cursor, schedule, steps)? {
        return Ok(Some(plan));
    }
    let first = cursor.ready().next();
    if let Some(first) = first.filter(|first| first.backlog() == 0) {
        return Ok(Some(most_wanted(cursor, first, schedule, steps)?));
    }
    if cursor.open().len() > 0 && !(sends_run_out && first.is_some_and(|first| !first.has_choice)) {
        match waits.best_set(cursor, steps)? {
            Outlook::Stuck(stuck) => return Ok(Some(Plan::Stuck(stuck))),
            Outlook::Moves(Some(set)) if first.is_none_or(|first| set.backlog <= first.backlog()) => {
                return Ok(Some(Plan::Branch(set)));
            }
            Outlook::Moves(_) => {}
        }
    }
    if let Some(first) = first {
        return Ok(Some(Plan::Fire(first)));
    }
    let Some(index) = cursor.members().iter().position(|&member| cursor.is_alive(member)) else {
        return Ok(None);
    };
    steps.add(index / SKIPPED_PER_STEP)?;
    let stuck = follow(cursor, cursor.members()[index], usize::MAX, steps)?;
    Ok(Some(stuck.expect("without a move or an open choice, every chain of waiting ends or closes")))
}

/// Looks at those who have just moved, so that a fault there is noticed before others pile up in front of it.
fn behind_last_move<'a>(cursor: &Cursor, schedule: Schedule, steps: &mut Meter) -> Limited<Option<Plan<'a>>> {
    let Some(last) = cursor.history().next() else { return Ok(None) };
    if schedule == Schedule::Following
        && let Some(ready) = cursor.ready_of(last.last().member)
    {
        return Ok(Some(Plan::Fire(ready)));
    }
    let receiver = last.channel().and_then(|channel| cursor.system.ends(channel).receiver);
    for member in [receiver.unwrap_or(last.last().member), last.first().member] {
        if cursor.is_alive(member)
            && let Some(stuck @ Plan::Stuck(_)) = follow(cursor, member, NEARBY, steps)?
        {
            return Ok(Some(stuck));
        }
    }
    Ok(None)
}

/// What a holder or a recent mover is waiting for, or else `first`, which is the best of what is ready.
fn most_wanted<'a>(cursor: &Cursor, first: Ready, schedule: Schedule, steps: &mut Meter) -> Limited<Plan<'a>> {
    if !first.has_choice && schedule != Schedule::Following {
        return Ok(Plan::Fire(first));
    }
    let holder = match schedule {
        Schedule::Eager => cursor.holders().next_back().map(|holder| (holder, HOLDER_REACH)),
        Schedule::Patient => cursor.holders().next().map(|holder| (holder, usize::MAX)),
        Schedule::Following => None,
    };
    let movers = cursor.history().take(REMEMBERED_MOVES).flat_map(|taken| taken.parts().rev());
    let mover = movers.map(|part| (part.member, usize::MAX)).filter(|&(member, _)| cursor.is_alive(member)).take(1);
    for (member, reach) in holder.into_iter().chain(mover) {
        match follow(cursor, member, reach, steps)? {
            Some(Plan::Fire(ready)) if ready.backlog() > 0 => {}
            Some(plan) => return Ok(plan),
            None => {}
        }
    }
    Ok(Plan::Fire(first))
}

/// Follows who waits for whom from `start` to something that is ready. If the chain breaks off or closes on itself
/// first, everyone on it is stuck. `None` if it comes to an open choice, or is longer than `reach`.
fn follow<'a>(cursor: &Cursor, start: usize, reach: usize, steps: &mut Meter) -> Limited<Option<Plan<'a>>> {
    // Brent's test for a cycle needs no memory, which keeps the usual case cheap.
    let mut landmark = start;
    for (length, member) in chain(cursor, start).enumerate() {
        steps.add(CHAIN_STEP)?;
        if length > 0 && (member == landmark || member == start) {
            break;
        }
        if length == reach || cursor.system.head(&cursor.state, member).is_none() {
            return Ok(None);
        }
        if let Some(ready) = cursor.ready_of(member) {
            return Ok(Some(Plan::Fire(ready)));
        }
        if length.is_power_of_two() {
            landmark = member;
        }
    }
    let mut seen = FxHashSet::default();
    let mut members: Vec<_> = chain(cursor, start).take_while(|&member| seen.insert(member)).collect();
    let last = members[members.len() - 1];
    let first_in_knot = chain(cursor, last).nth(1).unwrap_or(last);
    let knot = members.split_off(members.iter().take_while(|&&member| member != first_in_knot).count());
    let mut stuck = Stuck::default();
    let is_faulty = stuck.add(cursor, knot, false);
    members.into_iter().rfold(is_faulty, |is_faulty, waiter| stuck.add(cursor, vec![waiter], is_faulty));
    Ok(Some(Plan::Stuck(stuck)))
}

/// `start`, the one that its first offer waits for, and so on while they can still move.
fn chain(cursor: &Cursor, start: usize) -> impl Iterator<Item = usize> {
    let next = |&member: &usize| {
        let offer = cursor.system.offers(&cursor.state, member).first()?;
        cursor.system.awaited(&cursor.state, member, offer).filter(|&peer| cursor.is_alive(peer))
    };
    std::iter::successors(Some(start), next)
}

/// Whether all who can still move have been together in just this state before, and all of their ready pairs have
/// moved since. Then they can meet no fault that the earlier state does not lead to. It holds for directed choice
/// without queues only.
pub(super) fn repeats_the_past(cursor: &Cursor, steps: &mut Meter) -> Limited<bool> {
    let mut unmoved: FxHashSet<usize> = cursor.ready().map(|ready| ready.members()[0]).collect();
    steps.add(cost::LOOKUP * unmoved.len())?;
    if unmoved.is_empty() {
        return Ok(false);
    }
    let mut elsewhere = FxHashSet::default();
    for taken in cursor.history() {
        steps.add(cost::LOOKUP)?;
        for part in taken.parts().filter(|part| cursor.is_alive(part.member)) {
            unmoved.remove(&part.member);
            if part.from == cursor.state[part.member] {
                elsewhere.remove(&part.member);
            } else {
                elsewhere.insert(part.member);
            }
        }
        if unmoved.is_empty() && elsewhere.is_empty() {
            return Ok(true);
        }
    }
    Ok(false)
}
