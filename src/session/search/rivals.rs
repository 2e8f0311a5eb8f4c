//! Stubborn sets that keep a claim's verdict (Schmidt, "Stubborn sets for standard properties", 1999).
//!
//! Taking the moves of a closed set first moves them ahead of all that the others could do meanwhile. In
//! `p[ @enter; @leave ] || q[ @enter; @leave ]`, letting `p` leave at once would lose the run in which both are inside. So a
//! set takes in whoever could, while it stands still, take a step that is a rival of one of its moves.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cursor::Cursor;
use super::goal::{Goal, Marks};
use crate::limit::{Limited, Meter, cost};
use crate::session::program::{Edge, Head, NodeId, Step, by_head};
use crate::session::steps::Move;

/// So many edges for each member, and a few in any case, are walked to see who could take a rival. After that, everyone who
/// has one is taken in.
const WALKED: [usize; 2] = [64, 1_000];

/// The rivals of all of `moves`.
pub(super) fn rivals_of(cursor: &Cursor, goal: &Goal, moves: &[Move]) -> Marks {
    goal.rivals(moves.iter().fold(Marks::NONE, |marks, &taken| marks.with(goal.marks(cursor.system.step(taken)))))
}

/// The moves of the least closed set that has `members`, and leaves out nobody who could take a rival.
pub(super) fn set_around<'a>(
    cursor: &Cursor<'a>,
    goal: &Goal,
    members: impl IntoIterator<Item = usize>,
    steps: &mut Meter,
) -> Limited<Vec<Move<'a>>> {
    let (system, state) = (cursor.system, &cursor.state);
    let (mut pending, mut set) = (Vec::from_iter(members), FxHashSet::default());
    let (mut moves, mut rivals) = (Vec::new(), Marks::NONE);
    loop {
        while let Some(member) = pending.pop() {
            if cursor.is_alive(member) && set.insert(member) {
                let offers = system.offers(state, member);
                steps.add(cost::INSERT + cost::VISIT * offers.len())?;
                pending.extend(by_head(offers).filter_map(|alike| system.awaited(state, member, &alike[0])));
                moves.extend(cursor.moves_of(member).into_iter().filter(|taken| taken.first().member == member));
            }
        }
        // Those who are left out can do no more than before, so only new rivals call for another walk.
        if std::mem::replace(&mut rivals, rivals_of(cursor, goal, &moves)) == rivals {
            return Ok(moves);
        }
        steps.add(goal.owners.len())?;
        let is_free = |member: usize| cursor.is_alive(member) && !set.contains(&member);
        let owners = goal.owners.iter().filter(|&&(member, marks)| marks.meets(rivals) && is_free(member));
        let owners = owners.map(|owner| owner.0);
        if owners.clone().next().is_some() {
            let walk = Walk::new(cursor, &is_free);
            pending = walk.takers(|step| goal.marks(step).meets(rivals), steps)?.unwrap_or_else(|| owners.collect());
        }
    }
}

/// One end of a message: the step without its phase, and whether it is the sender's end.
type End = (Step, bool);

/// A walk over the processes of those who are free to move. It may err towards what can happen.
struct Walk<'w, 'a> {
    cursor: &'w Cursor<'a>,
    is_free: &'w dyn Fn(usize) -> bool,
    /// The ends that someone has come to, each with those who wait there for the other end.
    ends: FxHashMap<End, Vec<(usize, &'a Edge)>>,
    /// The edges that can be taken, and have not been followed yet.
    passed: Vec<(usize, &'a Edge)>,
}

impl<'w, 'a> Walk<'w, 'a> {
    fn new(cursor: &'w Cursor<'a>, is_free: &'w dyn Fn(usize) -> bool) -> Walk<'w, 'a> {
        Walk { cursor, is_free, ends: FxHashMap::default(), passed: Vec::new() }
    }

    /// Those who could come to take a `wanted` step; `None` if that takes too long to tell.
    fn takers(mut self, wanted: impl Fn(Step) -> bool, steps: &mut Meter) -> Limited<Option<Vec<usize>>> {
        let (cursor, system) = (self.cursor, self.cursor.system);
        let free = cursor.members().iter().filter(|&&member| (self.is_free)(member));
        let mut places: Vec<(usize, NodeId)> = free.map(|&member| (member, cursor.state[member])).collect();
        let (mut seen, mut takers) = (FxHashSet::from_iter(places.iter().copied()), Vec::new());
        let mut left = WALKED[0] * cursor.members().len() + WALKED[1];
        while let Some((member, node)) = places.pop() {
            let edges = system.view.graph.edges(node);
            steps.add(cost::INSERT * edges.len())?;
            let Some(rest) = left.checked_sub(edges.len()) else { return Ok(None) };
            left = rest;
            edges.iter().for_each(|edge| self.come_to(member, edge));
            for (member, edge) in self.passed.drain(..) {
                // A taker will stand still too, so nothing behind its step counts.
                if wanted(system.step_by(member, edge)) {
                    takers.push(member);
                } else if seen.insert((member, edge.target)) {
                    places.push((member, edge.target));
                }
            }
        }
        Ok(Some(takers))
    }

    fn come_to(&mut self, member: usize, edge: &'a Edge) {
        let (system, head) = (self.cursor.system, edge.action.head);
        let is_alone = self.needs_no_peer(member, edge);
        if head != Head::Local && system.peer(edge).is_some_and(self.is_free) {
            let message = edge.action.done_by(system.name(member));
            let others = self.ends.get_mut(&(message, !head.is_send())).map(std::mem::take);
            let own = self.ends.entry((message, head.is_send())).or_default();
            match others {
                Some(others) => self.passed.extend(others.into_iter().chain((!is_alone).then_some((member, edge)))),
                None if !is_alone => own.push((member, edge)),
                None => {}
            }
        }
        self.passed.extend(is_alone.then_some((member, edge)));
    }

    /// Whether `member` could take `edge` without its peer coming to the other end.
    fn needs_no_peer(&self, member: usize, edge: &Edge) -> bool {
        let (system, state, head) = (self.cursor.system, &self.cursor.state, edge.action.head);
        match system.channel(member, head) {
            Some(channel) if head.is_send() => {
                system.has_room(state, channel) || system.peer(edge).is_some_and(self.is_free)
            }
            Some(channel) => state.queue(channel).iter().any(|message| message.label == edge.action.label),
            None => head == Head::Local,
        }
    }
}
