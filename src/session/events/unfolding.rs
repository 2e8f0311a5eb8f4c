//! The complete primes of a network's flow event structure, without storing its quadratic relations.
//!
//! The events that contain a located event form a bundle for the events that extend it. So without queues a prime is an
//! event with one prime for the prefix of each half, provided that those two fit together. With queues it is a located
//! event with a prime for its prefix, and one for the turn that it needs of the other end. This is the unfolding of a
//! net (Nielsen, Plotkin and Winskel 1981) whose places are the located events. A local action needs only its prefix.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::dialogues::{Dialogue, Dialogues, Turn};
use super::folding::Folding;
use super::labels::Labels;
use super::located::Forest;
use super::network::{self, event_of};
use super::stages::Stages;
use crate::graph::{Heights, Table, group_by};
use crate::item::Request;
use crate::limit::{Limited, Meter, attempt, budget, cost};
use crate::model::prime::PrimeStructure;
use crate::model::primes::Primes;
use crate::model::{Cut, EventId, Repeats};
use crate::session::program::{Head, NodeId, View};
use crate::session::steps::System;

/// If the request `is_folded`, only a finite complete prefix; its events are its primes.
pub(crate) fn primes(system: &System, request: &Request) -> Limited<Cut<Primes>> {
    if request.is_folded {
        // Equal trees are one state.
        let (graph, members) = system.minimised(&request.limits)?;
        let smallest = System::new(View { graph: &graph, ..system.view }, &members, system.queues);
        return Ok(structure(&smallest, request)?.map(Primes::from));
    }
    let Unfolding { forest, halves, mut found, .. } = unfold(system, request)?;
    // The events that can never happen may be too many to list. Then there are no ids to agree with.
    let listed = if request.is_named { attempt(event_ids(system, &forest, &halves, request))?.ok() } else { None };
    found.value.origin = listed.unwrap_or_else(|| {
        let mut ids = Table::default();
        halves.iter().map(|&halves| ids.number(halves) as EventId).collect()
    });
    Ok(found)
}

/// The primes as events in their own right.
pub(super) fn structure(system: &System, request: &Request) -> Limited<Cut<PrimeStructure>> {
    Ok(unfold(system, request)?.found.map(|primes| primes.structure))
}

fn unfold<'a>(system: &'a System<'a>, request: &'a Request) -> Limited<Unfolding<'a>> {
    let limits = &request.limits;
    let mut unfolding = Unfolding {
        system,
        request,
        forest: Forest::new(system.view, system.roots(), limits.meter(budget::copies("events of the processes"))),
        labels: Labels::new(system.view.names),
        stages: Stages::new(system.members.len()),
        turns: Turns {
            dialogues: Dialogues::new(system),
            latest: FxHashMap::default(),
            taken: FxHashMap::default(),
            waiting: FxHashMap::default(),
        },
        contenders: FxHashMap::default(),
        folding: request.is_folded.then(|| Folding::new(system, limits)),
        heights: Heights::default(),
        halves: Vec::new(),
        found: Cut { value: Primes::default(), exact: true, depth: request.depth },
        count: limits.meter(budget::stored("complete primes")),
        conflicts: limits.meter(budget::RELATIONS),
        memory: limits.meter(budget::MEMORY),
        steps: limits.meter(budget::STEPS),
    };
    let mut newest = 0;
    while newest < unfolding.stages.all.len() {
        if system.queues.is_synchronous() {
            unfolding.meet_peers(newest)?
        } else {
            unfolding.use_queues(newest)?
        }
        newest += 1;
    }
    Ok(unfolding)
}

/// The ids that [`network::events`] gives to the events with these halves.
fn event_ids(system: &System, forest: &Forest, halves: &[[usize; 2]], request: &Request) -> Limited<Vec<EventId>> {
    // Finitely many runs may be among infinitely many events.
    let longest = || forest.entries.iter().map(|located| located.length).max();
    let depth =
        if request.depth.is_some() || network::is_finite(system, &request.limits)? { request.depth } else { longest() };
    let request = Request { depth, ..request.clone() };
    let events = network::events(system, &request)?.value;
    // A prime's event comes after those of its causes, so the prefixes of its halves have their images already.
    let mut images: FxHashMap<usize, usize> = (0..system.members.len()).map(|member| (member, member)).collect();
    let mut image = |half: usize| {
        let parent = forest.entries[half].parent;
        let image = events.forest.children(images[&parent]).start + half - forest.children(parent).start;
        images.insert(half, image);
        image
    };
    let ids: FxHashMap<_, _> = events.halves.iter().copied().zip(0..).collect();
    Ok(halves.iter().map(|halves| ids[&halves.map(&mut image)]).collect())
}

struct Unfolding<'a> {
    system: &'a System<'a>,
    request: &'a Request,
    forest: Forest<'a>,
    labels: Labels<'a>,
    stages: Stages,
    turns: Turns<'a>,
    /// For each stage at an open choice, the groups of primes that leave it.
    contenders: FxHashMap<usize, Vec<(Footing, Range<EventId>)>>,
    folding: Option<Folding<'a>>,
    heights: Heights,
    /// The located events of each prime; with queues or of a local action, its one located event twice.
    halves: Vec<[usize; 2]>,
    found: Cut<Primes>,
    count: Meter<'a>,
    conflicts: Meter<'a>,
    memory: Meter<'a>,
    steps: Meter<'a>,
}

/// With queues, who has taken which turn and who needs it.
struct Turns<'a> {
    dialogues: Dialogues<'a>,
    /// For located events that have been reached, how far each of their threads has come.
    latest: FxHashMap<usize, Vec<(Head, Dialogue)>>,
    /// The stages just after each turn.
    taken: FxHashMap<Turn, Vec<usize>>,
    /// The stages that need each turn, with the branches that they can then take.
    waiting: FxHashMap<Turn, Vec<(usize, Vec<usize>)>>,
}

/// The stages that a group of primes comes directly after.
#[derive(Clone, Copy)]
struct Footing {
    /// The stage of the sender, or with queues of the one who acts.
    own: usize,
    /// The stage of the receiver, which the primes leave too. With queues it is that of the other end just after the
    /// turn that they need, and they do not leave it; or `own` again, if they need none.
    other: usize,
}

impl Unfolding<'_> {
    #[inline]
    fn node(&self, stage: usize) -> NodeId {
        self.forest.entries[self.stages.all[stage].located].node
    }

    fn standing(&self, stage: usize) -> (usize, NodeId) {
        (self.stages.all[stage].member, self.node(stage))
    }

    /// Finds the older stages of its peers that can coexist with `stage`, and adds their communications with it, and its
    /// local actions.
    fn meet_peers(&mut self, stage: usize) -> Limited<()> {
        let (system, (member, node), mut seen) = (self.system, self.standing(stage), FxHashSet::default());
        let edges = system.view.graph.edges(node);
        if system.view.graph.has_local_actions(node) {
            let local: Vec<_> = (0..edges.len()).filter(|&branch| edges[branch].action.head.is_local()).collect();
            self.follow_turn(Footing { own: stage, other: stage }, &local)?;
        }
        let named = if system.view.graph.is_directed(node) { &edges[..edges.len().min(1)] } else { edges };
        for peer in
            named.iter().filter_map(|edge| system.peer(edge)).filter(|&peer| named.len() == 1 || seen.insert(peer))
        {
            let mut pending = vec![self.stages.in_past(stage, peer)];
            while let Some(other) = pending.pop() {
                self.steps.tick()?;
                if other > stage || !self.stages.leaves_open(other, stage) {
                    continue;
                }
                let Some(past) = self.stages.joint_past(stage, other, &mut self.steps)? else { continue };
                // A peer that faces this member alone gets no further without it.
                let (graph, there) = (system.view.graph, self.node(other));
                if !graph.is_directed(there) || graph.head(there).and_then(Head::peer) != Some(system.name(member)) {
                    pending.extend(self.stages.all[other].children.iter().rev());
                }
                for [own, other] in [[stage, other], [other, stage]] {
                    self.steps.add(graph.edges(self.node(own)).len())?;
                    let meetings = system.meetings(self.standing(own), self.standing(other));
                    let branches: Vec<_> = meetings.map(|parts| parts.map(|part| part.branch)).collect();
                    self.add_primes(Footing { own, other }, &branches, &past)?;
                }
            }
        }
        Ok(())
    }

    /// Adds the primes that leave `stage` after an older one, and those that older stages have needed its turn for.
    fn use_queues(&mut self, stage: usize) -> Limited<()> {
        let (located, (member, node)) = (self.stages.all[stage].located, self.standing(stage));
        let name = self.system.name(member);
        let so_far = |threads: &[(Head, Dialogue)], head: Head| {
            threads.iter().find(|thread| thread.0 == head).map(|thread| thread.1)
        };
        let mut threads = Vec::new();
        if self.stages.all[stage].prime.is_some() {
            let action = self.forest.edge(located).action;
            threads.clone_from(&self.turns.latest[&self.forest.entries[located].parent]);
            if let Some(turn) = self.turns.dialogues.extend(so_far(&threads, action.head), name, action) {
                threads.retain(|thread| thread.0 != action.head);
                threads.push((action.head, turn.dialogue));
                for (waiter, branches) in self.turns.waiting.get(&turn).cloned().into_iter().flatten() {
                    self.follow_turn(Footing { own: waiter, other: stage }, &branches)?;
                }
                self.turns.taken.entry(turn).or_default().push(stage);
            }
        }
        self.memory.add(cost::ENTRY_WORDS + cost::words_for::<(Head, Dialogue)>(threads.len()))?;
        let mut needs = Vec::new();
        for (branch, edge) in self.system.view.graph.edges(node).iter().enumerate() {
            self.steps.add(cost::INSERT + threads.len())?;
            let turn = self.turns.dialogues.extend(so_far(&threads, edge.action.head), name, edge.action);
            needs.push((turn.and_then(|turn| self.turns.dialogues.need(turn)), branch));
        }
        self.turns.latest.insert(located, threads);
        for alike in group_by(needs, |need| need.0) {
            let branches: Vec<_> = alike.iter().map(|need| need.1).collect();
            let Some(need) = alike[0].0 else {
                self.follow_turn(Footing { own: stage, other: stage }, &branches)?;
                continue;
            };
            for other in self.turns.taken.get(&need).cloned().into_iter().flatten() {
                self.follow_turn(Footing { own: stage, other }, &branches)?;
            }
            self.memory.add(cost::ENTRY_WORDS + branches.len())?;
            self.turns.waiting.entry(need).or_default().push((stage, branches));
        }
        Ok(())
    }

    /// Takes `branches` of a stage, if that can coexist with the turn that they need.
    fn follow_turn(&mut self, footing @ Footing { own, other }: Footing, branches: &[usize]) -> Limited<()> {
        self.steps.add(cost::VISIT)?;
        if self.stages.leaves_open(other, own)
            && let Some(past) = self.stages.joint_past(own, other, &mut self.steps)?
        {
            let edges = self.system.view.graph.edges(self.node(own));
            let given = || self.forest.edge(self.stages.all[other].located).action;
            let fitting = branches
                .iter()
                .filter(|&&branch| own == other || self.turns.dialogues.fits(edges[branch].action, given()));
            self.add_primes(footing, &fitting.map(|&branch| [branch; 2]).collect::<Vec<_>>(), &past)?;
        }
        Ok(())
    }

    /// Adds a prime for each pair of branches, of the two stages that it leaves, or of the one.
    fn add_primes(&mut self, footing: Footing, branches: &[[usize; 2]], past: &[(u32, u32)]) -> Limited<()> {
        if branches.is_empty() {
            return Ok(());
        }
        let (causes, left) = (self.direct_causes(footing), self.left_by(footing));
        let structure = &mut self.found.value.structure;
        if self.request.depth.is_some_and(|depth| self.heights.above(&causes) > depth) {
            self.found.exact = false;
            for cause in causes {
                structure.events[cause].is_frontier = true;
            }
            return Ok(());
        }
        let primes = self.halves.len()..self.halves.len() + branches.len();
        if primes.len() > 1 {
            structure.choices.push(primes.clone().collect());
        }
        for &branches in branches {
            self.count.tick()?;
            self.memory.add(past.len())?;
            let mut leaving = Vec::new();
            for (&stage, branch) in left.iter().zip(branches) {
                leaving.push((stage, self.forest.extend(self.stages.all[stage].located)?.start + branch));
            }
            let halves = [leaving[0].1, leaving[leaving.len() - 1].1];
            let event = event_of(self.system, &self.forest, &self.labels, halves, self.request);
            let prime = self.found.value.structure.push(event, causes.clone());
            self.heights.push(&causes);
            self.halves.push(halves);
            let repeats = self.repeated_by(prime, &leaving, past)?;
            self.found.value.structure.events[prime].repeats = repeats;
            if repeats.is_none() {
                self.stages.add(prime, &leaving, past.to_vec());
            }
        }
        left.into_iter().try_for_each(|stage| self.contend(stage, footing, primes.clone()))
    }

    /// What `prime` repeats, if the prefix stops at it. It takes some members further than its `past` has them.
    fn repeated_by(
        &mut self,
        prime: EventId,
        leaving: &[(usize, usize)],
        past: &[(u32, u32)],
    ) -> Limited<Option<Repeats>> {
        let Some(folding) = &mut self.folding else { return Ok(None) };
        let member = |located: &usize| self.forest.entries[*located].member;
        let mut history: Vec<_> = past.iter().map(|&(_, stage)| self.stages.all[stage as usize].located).collect();
        for (_, located) in leaving {
            match history.binary_search_by_key(&member(located), member) {
                Ok(index) => history[index] = *located,
                Err(index) => history.insert(index, *located),
            }
        }
        folding.repeated_by(prime, history, &self.forest)
    }

    /// The primes of the two stages, without one that lies below the other.
    fn direct_causes(&self, Footing { own, other }: Footing) -> Vec<EventId> {
        let mut causes: Vec<_> = [own, other].into_iter().filter_map(|stage| self.stages.all[stage].prime).collect();
        causes.sort_unstable();
        if causes.len() == 2 && (self.stages.has_seen(own, other) || self.stages.has_seen(other, own)) {
            causes.remove(0);
        }
        causes
    }

    fn left_by(&self, Footing { own, other }: Footing) -> Vec<usize> {
        if self.system.queues.is_synchronous() && own != other { vec![own, other] } else { vec![own] }
    }

    /// At an open choice, primes with different footings leave one `stage`. Adds their minimal conflicts.
    fn contend(&mut self, stage: usize, footing: Footing, primes: Range<EventId>) -> Limited<()> {
        if self.system.view.graph.is_directed(self.node(stage)) {
            return Ok(());
        }
        let beside = |footing: Footing| if footing.own == stage { footing.other } else { footing.own };
        let mut contenders = std::mem::take(self.contenders.entry(stage).or_default());
        for (earlier, rivals) in &contenders {
            let are_whole = self.system.queues.is_synchronous();
            if self.stages.are_rivals(stage, [footing, *earlier].map(beside), are_whole, &mut self.steps)? {
                self.conflicts.add(rivals.len() * primes.len())?;
                let pairs = rivals.clone().flat_map(|rival| primes.clone().map(move |prime| vec![rival, prime]));
                self.found.value.structure.choices.extend(pairs);
            }
        }
        contenders.push((footing, primes));
        self.contenders.insert(stage, contenders);
        Ok(())
    }
}
