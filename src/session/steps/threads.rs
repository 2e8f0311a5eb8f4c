//! The paths of a global type with each step assigned to its thread: the part of a `par` that it belongs to.
//!
//! With queues a `par` holds every run of its parts side by side. That is a path, but for the order in which each
//! participant does the actions of different parts. In `par { p -> q : a, q -> p : b }` the run in which both send first has
//! the path `a`, `b`, except that `q` does its two actions the other way round.
//!
//! Two parts may be able to take the same step, so here a node can have several edges that are alike.

use rustc_hash::FxHashMap;

use super::paths::Paths;
use crate::diagnostic::Span;
use crate::graph::Table;
use crate::limit::{Limited, Limits, Meter, budget, cost, deeper};
use crate::session::program::{Action, Composition, Edge, Graph, NodeId, Symbol};

#[derive(Debug)]
pub(crate) struct Threads {
    pub graph: Graph,
    pub root: NodeId,
    /// For each edge of each node.
    tags: Vec<Box<[Tag]>>,
    lineages: Table<Lineage>,
    /// The threads other than the main one in which each participant has each action.
    owners: FxHashMap<(Symbol, Action), Vec<Thread>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Thread(u32);

impl Thread {
    /// What lies in no `par`.
    pub const MAIN: Thread = Thread(0);
}

/// The `par`s that a thread lies in, outermost first, each with the index of the part.
type Lineage = Vec<(NodeId, usize)>;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tag {
    pub thread: Thread,
    /// If it is the last step of some of the `par`s that it lies in: how many lie outside those.
    pub joins: Option<usize>,
}

impl Threads {
    /// `None` if no messages of the type `root` can cross. It has these `paths` if it has half steps.
    pub fn of(written: &Graph, root: NodeId, paths: Option<&Paths>, limits: &Limits) -> Limited<Option<Threads>> {
        if !written.may_cross_from(root) {
            return Ok(None);
        }
        let mut positions = Positions { written, known: Table::default(), steps: limits.meter(budget::STEPS) };
        positions.known.number(Position::At(NodeId::END));
        let (graph, tags, lineages, owners) =
            (Graph::default(), vec![Box::default()], Table::default(), FxHashMap::default());
        let mut threads = Threads { graph, root: NodeId::END, tags, lineages, owners };
        threads.lineages.number(Lineage::new());
        // A node is a position, and the node of `paths` that tells what the queues hold there.
        let mut nodes = Table::default();
        nodes.number((FINISHED, NodeId::END));
        threads.root = NodeId(nodes.number((positions.at(root), paths.map_or(NodeId::END, |paths| paths.root))));
        let mut size =
            limits.meter(budget::stored("steps in the interleavings of `par`").times(2)).plus(2 * written.edge_count());
        while let Some(&(position, place)) = nodes.get_index(threads.graph.len()) {
            let (mut edges, mut tags) = (Vec::new(), Vec::new());
            for (branch, Move { action, target, lineage, joins }) in positions.moves(position)?.into_iter().enumerate()
            {
                let Some(place) = paths.map_or(Some(place), |paths| paths.after(place, action, branch)) else {
                    continue;
                };
                let thread = Thread(threads.lineages.number(lineage));
                edges.push(Edge { action, target: NodeId(nodes.number((target, place))), span: Span::NOWHERE });
                tags.push(Tag { thread, joins });
                threads.note_owner(action, thread);
            }
            size.add(edges.len())?;
            let node = threads.graph.reserve();
            threads.graph.set(node, Span::NOWHERE, edges);
            threads.tags.push(tags.into());
        }
        Ok(Some(threads))
    }

    pub fn tag(&self, node: NodeId, branch: usize) -> Tag {
        self.tags[node.index()][branch]
    }

    /// Whether they lie in different parts of one `par`.
    pub fn are_parallel(&self, one: Thread, other: Thread) -> bool {
        let mut pairs = self.lineages[one.0].iter().zip(&self.lineages[other.0]);
        pairs.find(|(one, other)| one != other).is_some_and(|(one, other)| one.0 == other.0)
    }

    /// The threads in a `par` in which `participant` has this action of its process.
    pub fn owners(&self, participant: Symbol, action: Action) -> &[Thread] {
        self.owners.get(&(participant, action)).map_or(&[], Vec::as_slice)
    }

    /// What `thread` is a part of once the step with this `tag` has been taken: itself, or the thread that it has joined.
    pub fn after(&self, tag: Tag, thread: Thread) -> Thread {
        let (own, closing) = (&self.lineages[thread.0], &self.lineages[tag.thread.0]);
        match tag.joins {
            Some(outer)
                if own.len() > outer && own[..outer] == closing[..outer] && own[outer].0 == closing[outer].0 =>
            {
                Thread(self.lineages.get_index_of(&own[..outer]).expect("the threads around one are known") as u32)
            }
            _ => thread,
        }
    }

    fn note_owner(&mut self, action: Action, thread: Thread) {
        for actor in action.step().filter(|_| thread != Thread::MAIN).into_iter().flat_map(|step| step.actors()) {
            let owners = self.owners.entry((actor, action.seen_by(actor))).or_default();
            if !owners.contains(&thread) {
                owners.push(thread);
                for length in 1..self.lineages[thread.0].len() {
                    self.lineages.number(self.lineages[thread.0][..length].to_vec());
                }
            }
        }
    }
}

/// Where a type stands, with its `par`s taken apart.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Position {
    At(NodeId),
    /// In the `par` that starts at this node, with the number of a position for each part.
    Within(NodeId, Vec<u32>),
}

const FINISHED: u32 = 0;

struct Move {
    action: Action,
    target: u32,
    lineage: Lineage,
    joins: Option<usize>,
}

struct Positions<'a> {
    written: &'a Graph,
    known: Table<Position>,
    steps: Meter<'a>,
}

impl Positions<'_> {
    fn at(&mut self, node: NodeId) -> u32 {
        let position = match self.written.crossing_at(node) {
            Some(Composition::Par(par)) => {
                Position::Within(node, par.parts.iter().map(|&part| deeper(|| self.at(part))).collect())
            }
            _ if self.written.edges(node).is_empty() => return FINISHED,
            _ => Position::At(node),
        };
        self.known.number(position)
    }

    fn moves(&mut self, position: u32) -> Limited<Vec<Move>> {
        let (written, mut moves) = (self.written, Vec::new());
        match self.known[position].clone() {
            Position::At(node) if let Some(Composition::Sum(summands)) = written.crossing_at(node) => {
                for &summand in summands {
                    let position = self.at(summand);
                    moves.extend(deeper(|| self.moves(position))?);
                }
            }
            Position::At(node) => {
                let plain = |edge: &Edge| Move {
                    action: edge.action,
                    target: self.at(edge.target),
                    lineage: Vec::new(),
                    joins: None,
                };
                moves.extend(written.edges(node).iter().map(plain));
            }
            Position::Within(entry, parts) => {
                for (index, &part) in parts.iter().enumerate() {
                    for inner in deeper(|| self.moves(part))? {
                        self.steps.add(cost::INSERT + parts.len() + inner.lineage.len())?;
                        let mut after = parts.clone();
                        after[index] = inner.target;
                        let (target, joins) = if after.iter().all(|&part| part == FINISHED) {
                            (self.at(written.par_at(entry).expect("a `par` starts there").exit), Some(0))
                        } else {
                            (self.known.number(Position::Within(entry, after)), inner.joins.map(|outer| outer + 1))
                        };
                        let lineage = [&[(entry, index)], &inner.lineage[..]].concat();
                        moves.push(Move { action: inner.action, target, lineage, joins });
                    }
                }
            }
        }
        Ok(moves)
    }
}
