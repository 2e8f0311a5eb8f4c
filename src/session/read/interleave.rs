//! Expands `par` to every interleaving of its parts.
//!
//! In `par { a -> c : x, b -> c : y, d -> e : z }` the first two parts share `c`, so they get a node for each way in which
//! they can stand. The third shares nobody with them. Steps without a common participant are concurrent in whatever
//! order they are written, so it is simply put after them.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::too_large;
use super::draft::{ErrorId, Meaning};
use super::malformed::repeated_label;
use super::resolve::Resolver;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::graph::{Table, group_by, linked_groups};
use crate::limit::Stopped;
use crate::session::program::{self, Composition, Edge, NodeId, Origin, Symbol};

/// The places of this many parts cost as much as one step.
const PARTS_PER_STEP: usize = 16;

pub(super) struct Par {
    pub parts: Vec<(NodeId, Span)>,
    /// What waits for all parts.
    pub next: NodeId,
    pub origin: Origin,
    pub kind: Parts,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Parts {
    Global,
    /// Those of a global type in Scribble, whose `par` counts as an open choice in any case.
    Scribble,
    /// They all share the participant that runs them.
    Process,
    /// One protocol that is called, and whose language cannot tell running off the end from `end`.
    Foreign,
}

/// A part that is not empty, with all its jumps resolved.
struct Part {
    /// Its root comes first.
    nodes: Vec<NodeId>,
    span: Span,
}

impl Resolver<'_> {
    pub(super) fn interleave(&mut self, par: &Par, last_jump: Span) -> Meaning {
        if let Some(error) = self.exhausted {
            return Err(error);
        }
        let mut parts = Vec::new();
        for &(root, span) in &par.parts {
            let nodes = self.explore(par, root, span, last_jump)?;
            parts.extend((!nodes.is_empty()).then_some(Part { nodes, span }));
        }
        if parts.is_empty() {
            return self.resolve(par.next, last_jump);
        }
        let groups = self.groups(par, &parts);
        let is_apart = groups.len() > 1;
        let has_loop = |part: &Part| self.draft.graph.is_recursive([part.nodes[0]]);
        // In a row, a loop would seem to keep the later parts waiting.
        let entry = if is_apart && par.next == NodeId::END && parts.iter().any(has_loop) {
            let mut sides = Vec::new();
            for group in groups {
                sides.push((self.product(par, &group, NodeId::END)?, group[0].span));
            }
            self.draft.graph.fork(&sides)
        } else {
            // Whatever stood after a part that cannot finish would be lost.
            let can_finish = |group: &Vec<&Part>| !is_apart || group.iter().all(|part| self.can_always_finish(part));
            let (row, endless): (Vec<_>, Vec<_>) = groups.into_iter().partition(can_finish);
            let row = row.into_iter().chain((!endless.is_empty()).then(|| endless.concat()));
            row.rev().try_fold(par.next, |exit, group| self.product(par, &group, exit))?
        };
        if is_apart || par.kind == Parts::Scribble {
            self.draft.stand_for_open_choices.insert(entry);
        }
        Ok(entry)
    }

    /// The nodes of one part. Their edges are made to lead to resolved nodes.
    fn explore(&mut self, par: &Par, root: NodeId, span: Span, last_jump: Span) -> Result<Vec<NodeId>, ErrorId> {
        let (end_of_part, mut nodes, mut seen) = (self.draft.end_of_part(), Vec::new(), FxHashSet::default());
        let mut pending = vec![(root, None::<(NodeId, usize)>)];
        while let Some((written, source)) = pending.pop() {
            let node = self.resolve(written, last_jump)?;
            if let Some((source, branch)) = source {
                self.draft.graph.set_target(source, branch, node);
            }
            let graph = &self.draft.graph;
            let error = if node == NodeId::END && par.next != NodeId::END && par.kind != Parts::Foreign {
                let place = source.map_or(span, |(source, branch)| graph.edges(source)[branch].span);
                Diagnostic::error(Code::BadChoice, "a part of `par` cannot end the whole protocol")
                    .label(place, "everything ends after this")
                    .label(par.origin.span, "but what follows this waits for all its parts")
                    .help("leave out the `end` or `0`; a part is over when it runs off its end")
            } else if graph.is_fork(node) {
                Diagnostic::error(Code::BadChoice, "a part of `par` cannot hold `||`, whose sides never join")
                    .label(graph.span(node), "this is in a part")
                    .label(par.origin.span, "of this")
                    .help("write `par { G, H }` for `G || H`")
            } else {
                if node != NodeId::END && node != end_of_part && seen.insert(node) {
                    nodes.push(node);
                    pending.extend(graph.targets(node).zip(0..).map(|(target, branch)| (target, Some((node, branch)))));
                    self.interleaved.tick().map_err(|stopped| self.too_many(par, stopped))?;
                }
                continue;
            };
            let error = self.draft.view().mark_calls(error, source.map(|source| source.0));
            return Err(self.draft.confine(error));
        }
        Ok(nodes)
    }

    /// Links the parts that share a participant, and tells whether some of those links form a ring.
    fn links<'p>(&self, parts: impl ExactSizeIterator<Item = &'p Part>) -> (UnionFind<usize>, bool) {
        let (mut links, mut last_part, mut has_ring) = (UnionFind::new(parts.len()), FxHashMap::default(), false);
        for (index, part) in parts.enumerate() {
            // Both ends of a half step count, since they share its queue.
            for participant in self.pairs(part).flatten() {
                if let Some(other) = last_part.insert(participant, index).filter(|&other| other != index) {
                    has_ring |= !links.union(index, other);
                }
            }
        }
        (links, has_ring)
    }

    /// The sender and the receiver of each step of `part`, or twice the one who acts alone.
    fn pairs(&self, part: &Part) -> impl Iterator<Item = [Symbol; 2]> {
        part.nodes
            .iter()
            .flat_map(|&node| self.draft.graph.heads(node))
            .filter_map(|head| head.pair().or(head.actors()))
    }

    /// The parts in groups that have no participant in common.
    fn groups<'p>(&self, par: &Par, parts: &'p [Part]) -> Vec<Vec<&'p Part>> {
        if matches!(par.kind, Parts::Process | Parts::Foreign) {
            return vec![parts.iter().collect()];
        }
        let members = |group: Vec<usize>| group.into_iter().map(|index| &parts[index]).collect();
        linked_groups(&mut self.links(parts.iter()).0, 0..parts.len()).into_iter().map(members).collect()
    }

    /// Whether participants can see the messages of `parts` in orders that no interleaving of whole steps has. That takes a
    /// ring of parts, each of which shares a participant with the next, and more than one queue; or such a `par` in a part.
    fn may_cross(&self, parts: &[&Part]) -> bool {
        let pairs: FxHashSet<_> = parts.iter().flat_map(|part| self.pairs(part)).collect();
        (self.links(parts.iter().copied()).1 && pairs.len() > 1)
            || parts.iter().flat_map(|part| &part.nodes).any(|&node| self.draft.graph.crossing_at(node).is_some())
    }

    fn can_always_finish(&self, part: &Part) -> bool {
        let graph = &self.draft.graph;
        let is_last = |node| graph.targets(node).any(|target| graph.edges(target).is_empty());
        part.nodes.iter().all(|&node| is_last(node)) || graph.reaching(&part.nodes, is_last).len() == part.nodes.len()
    }

    /// Every interleaving of `parts`, and then `exit`. Where two parts can take the same step, either may have, so a
    /// node stands for a set of placings, and a placing has a node for each part.
    fn product(&mut self, par: &Par, parts: &[&Part], exit: NodeId) -> Meaning {
        let (mut placings, mut sets) = (Table::<Box<[NodeId]>>::default(), Table::<Box<[u32]>>::default());
        let finished = placings.number(vec![NodeId::END; parts.len()].into());
        sets.number(Box::new([placings.number(parts.iter().map(|part| part.nodes[0]).collect())]));
        let first = self.draft.graph.len() as u32;
        let mut index = 0;
        while (index as usize) < sets.len() {
            let (graph, mut moves, mut movers) = (&self.draft.graph, Vec::new(), Vec::new());
            for &placing in &sets[index] {
                for (part, &node) in placings[placing].clone().iter().enumerate() {
                    for &edge in graph.edges(node) {
                        if let Err(stopped) = self.interleaved.add(1 + parts.len() / PARTS_PER_STEP) {
                            return Err(self.too_many(par, stopped));
                        }
                        let mut after = placings[placing].clone();
                        after[part] = if graph.edges(edge.target).is_empty() { NodeId::END } else { edge.target };
                        moves.push((edge, placings.number(after)));
                        movers.push(node);
                    }
                }
            }
            let mut edges = Vec::new();
            for alike in group_by(moves, |(edge, _)| edge.action) {
                let mut set: Vec<_> = alike.iter().map(|entry| entry.1).collect();
                set.sort_unstable();
                set.dedup();
                let target = match set[..] {
                    [only] if only == finished => exit,
                    _ if set.contains(&finished) => return Err(self.ambiguous(par, alike[0].0)),
                    _ => NodeId(first + sets.number(set.into())),
                };
                edges.push(Edge { target, ..alike[0].0 });
            }
            let origin =
                if movers.iter().all(|&node| node == movers[0]) { graph.origin(movers[0]) } else { par.origin };
            // An error may end this at any step, so no edge leads to a node that is not there yet.
            while self.draft.graph.len() < first as usize + sets.len() {
                self.draft.graph.reserve();
            }
            let node = NodeId(first + index);
            self.draft.graph.set(node, origin, edges);
            if movers.iter().all(|&mover| self.draft.graph.is_idle(mover)) {
                self.draft.graph.make_idle(node);
            }
            if let Some(error) = repeated_label(self.draft.view(), node, Code::Duplicate) {
                return Err(self.draft.confine(error.label(par.origin.span, "both can come next in this `par`")));
            }
            index += 1;
        }
        if par.kind != Parts::Process {
            let (nodes, may_cross) = (first..first + index, self.may_cross(parts));
            let parts = parts.iter().map(|part| part.nodes[0]).collect();
            self.draft.graph.remember(NodeId(first), Composition::Par(program::Par { parts, exit, nodes, may_cross }));
        }
        Ok(NodeId(first))
    }

    fn ambiguous(&mut self, par: &Par, edge: Edge) -> ErrorId {
        let error = Diagnostic::error(Code::Duplicate, "nobody can tell when this `par` is over")
            .label(par.origin.span, "its parts have steps in common")
            .label(edge.span, "all parts may have finished after this, or not")
            .help("give each part labels of its own");
        self.draft.confine(self.draft.view().mark_call(error, par.origin.call))
    }

    fn too_many(&mut self, par: &Par, stopped: Stopped) -> ErrorId {
        let error = too_large(stopped, "`par`")
            .label(par.origin.span, "these parts have too many interleavings")
            .note("n parts that share a participant have at least 2^n states; a `for` takes them in a fixed order");
        *self.exhausted.insert(self.draft.confine(self.draft.view().mark_call(error, par.origin.call)))
    }
}
