//! Which moves to branch on when someone stands at an open choice.
//!
//! Close a set of members under "could give one of them something new to do". Nobody outside the set can then enable or
//! disable a move of its members, so it is enough to try those moves first. The smallest such sets are strongly connected
//! components of the graph of who waits for whom. A closed set without any move is stuck.
//!
//! In `s[ { a?x, b?y } ] || a[ s!x ] || b[ c?go; s!y ] || c[ b!go ]`, taking `x` at once would lose the run with `y`. But `s`
//! waits for `a` and `b`, and `b` for `c`. The only component that waits for nobody outside is `b` and `c`, so `go` comes first.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cursor::{Cursor, WIDE};
use super::waiting::Stuck;
use crate::graph::{Adjacency, components, group_by};
use crate::limit::{Limited, Meter, cost};
use crate::session::program::{Edge, Head, NodeId, by_head};
use crate::session::steps::Move;

/// Listing whom a wide choice waits for is worth it only if one in so many of its branches can be taken, or if it is
/// short and there are few members.
const SPARSE: usize = 4;

/// The moves of a closed set of members.
pub(crate) struct StubbornSet<'a> {
    pub moves: Vec<Move<'a>>,
    /// The most messages that wait in a queue which one of them sends into.
    pub backlog: usize,
}

pub(crate) enum Outlook<'a> {
    Stuck(Stuck),
    /// `None` if nobody at an open choice can move, nor anyone whom they wait for.
    Moves(Option<StubbornSet<'a>>),
}

/// Whom a closure takes a member to wait for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dependency {
    /// As [`Dependency::Offers`], but at a wide choice it may be everyone who can move. The closure must start from all
    /// open choices that have a move.
    Quick,
    /// Everyone who could make one of its offers possible.
    Offers,
    /// Only those of them whose process has a way left to do so.
    Futures,
}

/// Who waits for whom. It keeps its tables from one state to the next.
#[derive(Default)]
pub(crate) struct WaitGraph {
    /// The members that have been reached, and the place of each member among them.
    reached: Vec<usize>,
    places: Vec<Option<u32>>,
    /// Whether a process can still do something with this head from this node on.
    futures: FxHashMap<(NodeId, Head), bool>,
}

impl WaitGraph {
    /// The best closed set around the open choices: the one with the shortest queues, and then with the fewest moves.
    pub fn best_set<'a>(&mut self, cursor: &Cursor<'a>, steps: &mut Meter) -> Limited<Outlook<'a>> {
        steps.add(cost::VISIT * cursor.open().len())?;
        let mut movers: Vec<_> = cursor.open().map(|member| (member, cursor.moves_of(member))).collect();
        let is_nobody_ready = cursor.ready().next().is_none();
        if movers.iter().any(|(_, moves)| !moves.is_empty()) {
            movers.retain(|(_, moves)| !moves.is_empty());
            // All the moves that there are always make a stubborn set.
            if is_nobody_ready && let [(_, moves)] = &mut movers[..] {
                return Ok(Outlook::Moves(Some(with_decisions(cursor, std::mem::take(moves)))));
            }
        }
        self.close(cursor, movers, Dependency::Quick, &|moves| backlog(cursor, moves), steps)
    }

    /// Everyone who is stuck, counting on nobody whose process has no way left to serve them. That takes longer than
    /// [`WaitGraph::best_set`], but needs no loop to be complete, which it never is while a queue grows.
    pub fn hopeless(&mut self, cursor: &Cursor, steps: &mut Meter) -> Limited<Stuck> {
        let everyone: Vec<_> = cursor.alive().collect();
        Ok(match self.around(cursor, &everyone, Dependency::Futures, &|_| 0, steps)? {
            Outlook::Stuck(stuck) => stuck,
            Outlook::Moves(_) => Stuck::default(),
        })
    }

    /// The closed set with the least `burden` among `members`, who are distinct, and those whom they wait for.
    pub fn around<'a>(
        &mut self,
        cursor: &Cursor<'a>,
        members: &[usize],
        dependency: Dependency,
        burden: &dyn Fn(&[Move]) -> usize,
        steps: &mut Meter,
    ) -> Limited<Outlook<'a>> {
        let starts = members.iter().map(|&member| (member, cursor.moves_of(member))).collect();
        self.close(cursor, starts, dependency, burden, steps)
    }

    /// Whether the process of `member` can come to an action with `head`.
    pub fn has_future(&mut self, cursor: &Cursor, member: usize, head: Head, steps: &mut Meter) -> Limited<bool> {
        let (graph, node) = (cursor.system.view.graph, cursor.state[member]);
        if let Some(&known) = self.futures.get(&(node, head)) {
            return Ok(known);
        }
        let nodes = graph.reachable([node]);
        steps.add(cost::VISIT * nodes.len())?;
        let found = nodes.into_iter().flat_map(|node| graph.edges(node)).any(|edge| edge.action.head == head);
        self.futures.insert((node, head), found);
        Ok(found)
    }

    /// Looks at `starts`, each given with its moves, and at all whom they wait for.
    fn close<'a>(
        &mut self,
        cursor: &Cursor<'a>,
        starts: Vec<(usize, Vec<Move<'a>>)>,
        dependency: Dependency,
        burden: &dyn Fn(&[Move]) -> usize,
        steps: &mut Meter,
    ) -> Limited<Outlook<'a>> {
        self.places.resize(cursor.system.members.len(), None);
        for member in self.reached.drain(..) {
            self.places[member] = None;
        }
        let mut moves = Vec::new();
        for (member, own) in starts {
            self.reach(member);
            moves.push(own);
        }
        let (first_movers, mut waits) = (moves.iter().filter(|own| !own.is_empty()).count(), Vec::new());
        let someone_moves = first_movers > 0 || cursor.ready().next().is_some();
        let mut place = 0;
        while let Some(&member) = self.reached.get(place) {
            if place == moves.len() {
                moves.push(cursor.moves_of(member));
            }
            let (offers, before) = (cursor.system.offers(&cursor.state, member), waits.len());
            if someone_moves
                && dependency == Dependency::Quick
                && cursor.is_wide(member)
                && (cursor.members().len() > WIDE || offers.len() > WIDE * WIDE)
                && SPARSE * moves[place].len() < offers.len()
            {
                // Whatever could give it something new to do starts with someone who can move now.
                let partners = moves[place].iter().flat_map(|taken| taken.parts()).map(|part| part.member);
                let others: Vec<_> = partners.chain(cursor.ready().map(|ready| ready.members()[0])).collect();
                waits.extend((0..first_movers as u32).map(|mover| (place as u32, mover)));
                waits.extend(others.into_iter().map(|other| (place as u32, self.reach(other))));
            } else {
                steps.add(if dependency == Dependency::Quick { 0 } else { cost::INSERT * offers.len() })?;
                for edge in by_head(offers).map(|alike| &alike[0]) {
                    if let Some(peer) =
                        cursor.system.awaited(&cursor.state, member, edge).filter(|&peer| cursor.is_alive(peer))
                        && (dependency != Dependency::Futures
                            || self.has_future(cursor, peer, dual(cursor, member, edge), steps)?)
                    {
                        waits.push((place as u32, self.reach(peer)));
                    }
                }
            }
            steps.add(cost::VISIT * (1 + waits.len() - before))?;
            place += 1;
        }
        Ok(self.conclude(cursor, &moves, &waits, burden))
    }

    /// `moves` and `waits` are by the places of the members.
    fn conclude<'a>(
        &self,
        cursor: &Cursor<'a>,
        moves: &[Vec<Move<'a>>],
        waits: &[(u32, u32)],
        burden: &dyn Fn(&[Move]) -> usize,
    ) -> Outlook<'a> {
        #[derive(Clone, Copy, Default)]
        struct Summary {
            moves: usize,
            burden: usize,
            waits_for_a_mover: bool,
        }
        let size = self.reached.len();
        let (successors, mut summaries) = (Adjacency::new(size, waits.iter().copied()), vec![Summary::default(); size]);
        let component = components(size, &successors);
        let members = Adjacency::new(size, component.iter().copied().zip(0_u32..));
        // Whom a component waits for has a smaller number, and so has its summary already.
        for number in 0..size {
            let mut summary = Summary::default();
            for &place in members.of(number as u32) {
                summary.moves += moves[place as usize].len();
                summary.burden = summary.burden.max(burden(&moves[place as usize]));
                for other in successors.of(place).iter().map(|&other| component[other as usize] as usize) {
                    summary.waits_for_a_mover |= summaries[other].moves > 0 || summaries[other].waits_for_a_mover;
                }
            }
            summaries[number] = summary;
        }
        let closed = || {
            (0..size).filter(|&number| !summaries[number].waits_for_a_mover && !members.of(number as u32).is_empty())
        };
        let places = |number: usize| members.of(number as u32).iter().map(|&place| place as usize);
        let (mut stuck, mut faulty) = (Stuck::default(), FxHashSet::default());
        for number in closed().filter(|&number| summaries[number].moves == 0) {
            let mut awaited = places(number).flat_map(|place| successors.of(place as u32));
            let is_behind_a_fault = awaited.any(|&other| faulty.contains(&component[other as usize]));
            if stuck.add(cursor, places(number).map(|place| self.reached[place]).collect(), is_behind_a_fault) {
                faulty.insert(number as u32);
            }
        }
        if !stuck.is_empty() {
            return Outlook::Stuck(stuck);
        }
        let best = closed().min_by_key(|&number| (summaries[number].burden, summaries[number].moves));
        // Both ends of a meeting are in the set, and the sender's list has it.
        let own = |place: usize| {
            moves[place].iter().copied().filter(move |taken| taken.first().member == self.reached[place])
        };
        Outlook::Moves(best.map(|number| with_decisions(cursor, places(number).flat_map(own).collect())))
    }

    /// The place of `member` among those that have been reached.
    fn reach(&mut self, member: usize) -> u32 {
        *self.places[member].get_or_insert_with(|| {
            self.reached.push(member);
            self.reached.len() as u32 - 1
        })
    }
}

/// Adds to the steps of a closed set the decisions that can matter.
///
/// A decision can always be put off until its output happens, so it shows only if that never does. An output that can
/// happen now stays possible until its receiver moves, and is decided on after that, unless the receiver can itself
/// decide on something else. A member that can do nothing now is stuck anyway or decides later.
pub(super) fn with_decisions<'a>(cursor: &Cursor<'a>, mut moves: Vec<Move<'a>>) -> StubbornSet<'a> {
    let (system, state, backlog) = (cursor.system, &cursor.state, backlog(cursor, &moves));
    let has_outputs = |member: usize| system.view.graph.has_outputs(state[member]);
    let can_choose = |member: usize| has_outputs(member) && system.branches(state, member).len() > 1;
    for parts in group_by(moves.iter().flat_map(|taken| taken.parts()).filter(|part| can_choose(part.member)), |part| {
        part.member
    }) {
        let possible: FxHashSet<_> = parts.iter().map(|part| part.branch).collect();
        for output in system.parts(state, parts[0].member).filter(|part| part.edge.action.head.is_send()) {
            let can_be_withdrawn = system.queues.is_synchronous() && system.peer(output.edge).is_some_and(has_outputs);
            if can_be_withdrawn || !possible.contains(&output.branch) {
                moves.push(Move::Decide(output));
            }
        }
    }
    StubbornSet { moves, backlog }
}

/// `moves` without the decisions, which no run shows.
pub(super) fn without_decisions(mut moves: Vec<Move>) -> Vec<Move> {
    moves.retain(|taken| !matches!(taken, Move::Decide(_)));
    moves
}

pub(super) fn backlog(cursor: &Cursor, moves: &[Move]) -> usize {
    moves.iter().map(|&taken| cursor.backlog_before(taken)).max().unwrap_or(0)
}

/// The head with which the peer of `edge` would serve `member`.
fn dual(cursor: &Cursor, member: usize, edge: &Edge) -> Head {
    let name = cursor.system.name(member);
    if edge.action.head.is_send() { Head::Receive(name) } else { Head::Send(name) }
}
