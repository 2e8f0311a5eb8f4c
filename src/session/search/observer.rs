//! A global type that watches a run, and tells whether that still fits one of its paths.
//!
//! It stands at a node, keeps for each participant the actions that it has not yet matched, and takes an edge as soon as
//! all who act in it have done their part. Where the branches of a choice share no participant, several edges can match,
//! or one now and another later; so it may have to keep several such alignments.
//!
//! With `p -> q : a; q -> r : b` and queues, the send of `a` leaves it at the first node with `q!a` unmatched for `p`. Once
//! `q` has received, it takes the edge, and nothing is unmatched. Had `q` sent `b` first, no edge could ever match.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::unmatched::{Progress, Unmatched};
use crate::limit::{Limited, Limits, Meter, budget, cost};
use crate::session::program::{Action, Edge, Graph, NodeId, Step};
use crate::session::steps::{System, Tag, Threads};
use crate::store::{Row, Rows};

/// The steps that holding an edge against a row counts for, and changing a row.
const COMPARISON: usize = cost::LOOKUP;
const CHANGE: usize = 4 * cost::INSERT;

/// One way to read a run. The sides of a `||` go on as strands; all members start in strand 0, and a further strand is
/// numbered one more than one of its members.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Alignment {
    /// How many actions are unmatched. It comes first, so that the alignment which has matched the most is the least.
    pub behind: u32,
    /// For each member, its unmatched actions.
    unmatched: Row,
    /// For each member its strand, and for each strand its node.
    strands: Row,
    nodes: Row,
}

/// The paths of a type, as an observer needs them.
#[derive(Clone, Copy)]
pub(crate) struct Observed<'a> {
    pub graph: &'a Graph,
    pub root: NodeId,
    /// What `graph` belongs to, if the messages of a `par` can cross.
    pub threads: Option<&'a Threads>,
}

pub(crate) struct Observer<'a> {
    global: &'a Graph,
    threads: Option<&'a Threads>,
    system: &'a System<'a>,
    actions: Unmatched<'a>,
    numbers: Rows,
    /// The members of the sides of forks.
    sides: FxHashMap<NodeId, Rc<[usize]>>,
    steps: Meter<'a>,
}

/// How an edge compares with what its actors have done.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Match {
    Whole,
    /// One has done its part, and the other has done nothing yet.
    Begun,
    Open,
    /// Someone has done something else.
    Refuted,
}

/// An edge of the type, with the thread that it belongs to.
type Branch<'a> = (&'a Edge, Tag);

/// An alignment with the strands that have come to a new node, where an edge may match at once.
type Task = (Alignment, Vec<usize>);

#[derive(Default)]
struct Work {
    pending: Vec<Task>,
    seen: FxHashSet<Task>,
    /// Whether the first edge that matches is the only one to go on with.
    is_greedy: bool,
}

impl<'a> Observer<'a> {
    /// `system` has the participants of the type.
    pub fn new(
        Observed { graph: global, threads, .. }: Observed<'a>,
        system: &'a System<'a>,
        limits: &'a Limits,
    ) -> Observer<'a> {
        let (actions, numbers) = (Unmatched::new(system, threads), Rows::new(system.members.len() + 1));
        Observer {
            global,
            threads,
            system,
            actions,
            numbers,
            sides: FxHashMap::default(),
            steps: limits.meter(budget::STEPS),
        }
    }

    /// Whether the histories of all members in `run` are beginnings of theirs on one path from `root`. `run` may hold
    /// actions of processes too, each with its member.
    pub fn fits(&mut self, root: NodeId, actions: impl IntoIterator<Item = (usize, Action)>) -> Limited<bool> {
        let mut alignment = self.start(root)?;
        for (member, action) in actions {
            alignment = self.add(alignment, member, action)?;
        }
        let (mut pending, mut seen) = (vec![alignment], FxHashSet::default());
        while let Some(alignment) = pending.pop() {
            let Some(member) = self.actions.members(alignment.unmatched).next() else { return Ok(true) };
            let strand = self.strand(alignment, member);
            for branch in self.branches(alignment, strand)? {
                if self.compare(alignment, branch) != Match::Refuted {
                    let next = self.take(alignment, strand, branch, &mut Vec::new())?;
                    pending.extend(next.filter(|&next| seen.insert(next)));
                }
            }
        }
        Ok(false)
    }

    /// The steps of a run as the actions of their members.
    pub fn parts<'r>(&self, run: &'r [Action]) -> impl Iterator<Item = (usize, Action)> + use<'a, 'r> {
        let system = self.system;
        run.iter().flat_map(move |&action| parts_of(system, action))
    }

    pub(super) fn start(&mut self, root: NodeId) -> Limited<Alignment> {
        self.enter(Alignment::default(), 0, root, &mut Vec::new())
    }

    /// The alignments after one more step, the best first. Those that are more than `patience` actions behind the best are
    /// dropped; with none, only the first edge that matches is taken.
    pub(super) fn after(&mut self, alignments: &[Alignment], step: Action, patience: u32) -> Limited<Vec<Alignment>> {
        let mut work = Work { is_greedy: patience == 0, ..Work::default() };
        for mut alignment in alignments.iter().copied() {
            let mut news = Vec::new();
            for (member, action) in parts_of(self.system, step) {
                news.extend((self.lead(alignment, member) == 0).then_some((member, action)));
                alignment = self.add(alignment, member, action)?;
            }
            if self.threads.is_some() {
                let strands = parts_of(self.system, step).map(|(member, _)| self.strand(alignment, member));
                work.pending.push((alignment, strands.take(1).collect()));
                continue;
            }
            // Only an edge that has a member's oldest action can have come to match.
            let Some(&(member, action)) = news.first() else {
                work.pending.push((alignment, Vec::new()));
                continue;
            };
            let (strand, name) = (self.strand(alignment, member), self.system.name(member));
            let [whole, half] = [action.done_by(name), action.half_by(name)].map(Step::head);
            let heads = [whole].into_iter().chain((half != whole).then_some(half));
            let (global, node) = (self.global, self.node(alignment, strand));
            let edges = heads.filter_map(|head| global.edge(node, head, action.label));
            self.branch(&mut work, (alignment, Vec::new()), strand, edges.map(|edge| (edge, Tag::default())))?;
        }
        let mut settled = Vec::new();
        while let Some((alignment, mut strands)) = work.pending.pop() {
            match strands.pop().filter(|_| alignment.behind > 0) {
                Some(strand) => {
                    let branches = self.branches(alignment, strand)?;
                    self.branch(&mut work, (alignment, strands), strand, branches)?;
                }
                None => settled.push(alignment),
            }
        }
        settled.sort_unstable();
        settled.dedup();
        let least = settled.first().map_or(0, |best| best.behind);
        settled.retain(|alignment| alignment.behind - least <= patience);
        Ok(settled)
    }

    /// Adds to `work` what comes of taking those of a strand's `branches` that match, and of waiting for another one.
    fn branch(
        &mut self,
        work: &mut Work,
        (alignment, strands): Task,
        strand: usize,
        branches: impl Iterator<Item = Branch<'a>>,
    ) -> Limited<()> {
        for branch in branches {
            if self.compare(alignment, branch) == Match::Whole {
                let mut strands = strands.clone();
                let Some(next) = self.take(alignment, strand, branch, &mut strands)? else { continue };
                let next = (next, strands);
                work.pending.extend(work.seen.insert(next.clone()).then_some(next));
                if work.is_greedy {
                    return Ok(());
                }
            }
        }
        let node = self.node(alignment, strand);
        let (all, mut branches) = (self.global.edges(node), self.branches_at(node));
        let open = branches.position(|branch| matches!(self.compare(alignment, branch), Match::Begun | Match::Open));
        self.steps.add(COMPARISON * open.unwrap_or(all.len()))?;
        // Whoever acts after the end of its strand is found out when that never matches.
        if open.is_some() || all.is_empty() {
            work.pending.push((alignment, strands));
        }
        Ok(())
    }

    /// The members that a strand waits for: that of `member` if it has not ended, or else the first that has not.
    pub(super) fn awaited(&mut self, alignment: Alignment, member: Option<usize>) -> Limited<Vec<usize>> {
        let own =
            member.map(|member| self.strand(alignment, member)).filter(|&own| self.node(alignment, own) != NodeId::END);
        let Some(strand) = own.or_else(|| Some(self.numbers.filled(alignment.nodes).next()?.0)) else {
            return Ok(Vec::new());
        };
        let (mut begun, mut open) = (None::<Vec<_>>, Vec::new());
        for branch in self.branches(alignment, strand)? {
            match self.compare(alignment, branch) {
                Match::Open => open.extend(parts_of(self.system, branch.0.action).map(|part| part.0)),
                Match::Begun => {
                    let late = self.progress(alignment, branch).filter(|actor| actor.1 == Progress::NotYet);
                    begun.get_or_insert_default().extend(late.map(|actor| actor.0));
                }
                Match::Whole | Match::Refuted => {}
            }
        }
        // An edge that has begun is finished first, as in the search that infers a type.
        let mut members = begun.unwrap_or(open);
        members.sort_unstable();
        members.dedup();
        Ok(members)
    }

    /// How many unmatched actions `member` has.
    pub(super) fn lead(&self, alignment: Alignment, member: usize) -> usize {
        self.actions.len(alignment.unmatched, member)
    }

    /// The members that have unmatched actions.
    pub(super) fn ahead(&self, alignment: Alignment) -> impl Iterator<Item = usize> {
        self.actions.members(alignment.unmatched)
    }

    /// Whether each member's unmatched actions are its latest.
    pub(super) fn is_in_order(&self, alignment: Alignment) -> bool {
        self.actions.is_in_order(alignment.unmatched)
    }

    pub(super) fn has_threads(&self) -> bool {
        self.threads.is_some()
    }

    /// The memory that the alignments so far take.
    pub(super) fn words(&self) -> usize {
        self.actions.words() + self.numbers.words()
    }

    fn add(&mut self, alignment: Alignment, member: usize, action: Action) -> Limited<Alignment> {
        self.steps.add(CHANGE)?;
        Ok(Alignment {
            behind: alignment.behind + 1,
            unmatched: self.actions.add(alignment.unmatched, member, action),
            ..alignment
        })
    }

    /// Each actor of `branch`, with how far it is with its part.
    fn progress(&self, alignment: Alignment, (edge, tag): Branch) -> impl Iterator<Item = (usize, Progress)> {
        let progress =
            move |(member, due)| (member, self.actions.progress(alignment.unmatched, member, due, tag.thread));
        parts_of(self.system, edge.action).map(progress)
    }

    fn compare(&self, alignment: Alignment, branch: Branch) -> Match {
        let (mut has_begun, mut is_whole) = (false, true);
        for (_, progress) in self.progress(alignment, branch) {
            match progress {
                Progress::DidOtherwise => return Match::Refuted,
                Progress::Done(_) => has_begun = true,
                Progress::NotYet => is_whole = false,
            }
        }
        match (is_whole, has_begun) {
            (true, _) => Match::Whole,
            (false, true) => Match::Begun,
            (false, false) => Match::Open,
        }
    }

    /// Takes a branch that is not refuted, and adds the strands that go on from there to `changed`. `None` if that ends a
    /// `par` too early.
    fn take(
        &mut self,
        mut alignment: Alignment,
        strand: usize,
        (edge, tag): Branch,
        changed: &mut Vec<usize>,
    ) -> Limited<Option<Alignment>> {
        if self.threads.is_some() {
            self.steps.add(CHANGE * alignment.behind as usize)?;
        }
        for (member, due) in parts_of(self.system, edge.action) {
            let progress = self.actions.progress(alignment.unmatched, member, due, tag.thread);
            let place = if let Progress::Done(place) = progress { Some(place) } else { None };
            alignment.unmatched = self.actions.take(alignment.unmatched, member, place, tag.thread);
            alignment.behind -= u32::from(place.is_some());
        }
        let Some(unmatched) = self.actions.after(alignment.unmatched, tag) else { return Ok(None) };
        self.enter(Alignment { unmatched, ..alignment }, strand, edge.target, changed).map(Some)
    }

    fn enter(
        &mut self,
        mut alignment: Alignment,
        strand: usize,
        node: NodeId,
        changed: &mut Vec<usize>,
    ) -> Limited<Alignment> {
        let mut pending = vec![(strand, node)];
        while let Some((strand, node)) = pending.pop() {
            self.steps.add(2 * CHANGE)?;
            if !self.global.is_fork(node) {
                alignment.nodes = self.numbers.set(alignment.nodes, strand, node.0);
                changed.push(strand);
                continue;
            }
            // The side with the member that the strand is numbered after keeps that number.
            let [mut staying, mut leaving] = [0, 1].map(|side| self.global.edges(node)[side].target);
            if self.members(leaving)?.iter().any(|&member| member + 1 == strand) {
                (staying, leaving) = (leaving, staying);
            }
            let members = self.members(leaving)?;
            self.steps.add(CHANGE * members.len())?;
            for &member in members.iter() {
                alignment.strands = self.numbers.set(alignment.strands, member, members[0] as u32 + 1);
            }
            pending.extend([(strand, staying), (members[0] + 1, leaving)]);
        }
        Ok(alignment)
    }

    /// Who takes part from `node` on.
    pub(super) fn members(&mut self, node: NodeId) -> Limited<Rc<[usize]>> {
        if !self.sides.contains_key(&node) {
            let nodes = self.global.reachable([node]);
            self.steps.add(cost::LOOKUP * nodes.len())?;
            let members = self.global.participants_at(nodes).into_iter().filter_map(|name| self.system.index(name));
            self.sides.insert(node, members.collect());
        }
        Ok(self.sides[&node].clone())
    }

    fn strand(&self, alignment: Alignment, member: usize) -> usize {
        self.numbers.get(alignment.strands, member) as usize
    }

    fn node(&self, alignment: Alignment, strand: usize) -> NodeId {
        NodeId(self.numbers.get(alignment.nodes, strand))
    }

    fn branches(&mut self, alignment: Alignment, strand: usize) -> Limited<impl Iterator<Item = Branch<'a>> + use<'a>> {
        let node = self.node(alignment, strand);
        self.steps.add(COMPARISON * self.global.edges(node).len())?;
        Ok(self.branches_at(node))
    }

    fn branches_at(&self, node: NodeId) -> impl Iterator<Item = Branch<'a>> + use<'a> {
        let threads = self.threads;
        let tag = move |branch| threads.map_or(Tag::default(), |threads| threads.tag(node, branch));
        self.global.edges(node).iter().enumerate().map(move |(branch, edge)| (edge, tag(branch)))
    }
}

/// Who acts in an action of the whole network, each with its own side of it.
fn parts_of(system: &System, action: Action) -> impl Iterator<Item = (usize, Action)> {
    let actors = action.step().into_iter().flat_map(|step| step.actors());
    actors.map(move |name| (system.index(name).expect("the network has the type's participants"), action.seen_by(name)))
}
