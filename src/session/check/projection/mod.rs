//! Projection of a global type onto its participants: Figure 4 of Castellani, Dezani-Ciancaglini and Giannini 2019,
//! read on graphs, as `docs/theory.md` explains.
//!
//! A node of `r`'s projection is a set of global nodes that `r` cannot tell apart. In
//! `p -> q : { a; q -> r : x, b; q -> r : y }` that is both `q -> r` nodes, which full merge turns into `q?{ x, y }`
//! and plain merge refuses. Under `merge = complete` any nodes merge, except that `0` merges only with `0`. For a
//! participant that may be left idle, it merges with inputs too, and makes that an idle state.

mod clash;
mod lookahead;
mod merge;
mod numbering;
mod shape;

pub(crate) use clash::{Clash, Place, Side, Tracer};
pub(crate) use lookahead::{Lookahead, Next};
pub(crate) use numbering::{Role, Vertex};

use crate::diagnostic::Span;
use crate::graph::Adjacency;
use crate::limit::{Limited, Limits};
use crate::session::program::{Action, Edge, Graph, Member, Merge, NodeId, Path, Queues, Symbol, View};
use crate::session::steps::System;

/// The processes of all participants, or what stands in their way.
#[derive(Debug)]
pub(crate) struct Projection {
    pub graph: Graph,
    /// Each participant with its process, in the order of their first appearance. Incomplete after a fault.
    pub roles: Vec<Member>,
    /// Forks of the global type with a participant on both sides.
    pub overlaps: Vec<(NodeId, Symbol)>,
    pub clashes: Vec<Clash>,
    /// The participants that a cycle can keep waiting.
    pub unbounded: Vec<Symbol>,
    pub merge: Merge,
    /// Whether a limit has left some processes unfinished, after a clash had made the verdict.
    pub is_cut: bool,
    places: Adjacency<NodeId>,
}

impl Projection {
    /// Whether everything merges. Under `merge = complete`, the projections must then still follow the type.
    pub fn is_defined(&self) -> bool {
        self.overlaps.is_empty() && self.clashes.is_empty() && (self.merge != Merge::Plain || self.unbounded.is_empty())
    }

    /// The projections as a network. `global` shows the type.
    pub fn system<'a>(&'a self, global: View<'a>, queues: Queues) -> System<'a> {
        System::new(View { graph: &self.graph, ..global }, &self.roles, queues)
    }

    /// `END` for someone who has no part in the type.
    pub fn process_of(&self, participant: Symbol) -> NodeId {
        self.roles.iter().find(|role| role.name == participant).map_or(NodeId::END, |role| role.root)
    }

    /// The nodes of the global type at which the participant of `state` may act next.
    pub fn places(&self, state: NodeId) -> &[NodeId] {
        self.places.of(state.0)
    }

    /// The nodes of the process of the role at `index`.
    pub fn states(&self, index: usize) -> impl Iterator<Item = NodeId> + use<> {
        (self.roles[index].root.0..self.roles.get(index + 1).map_or(self.graph.len() as u32, |next| next.root.0))
            .map(NodeId)
    }

    /// The participants that have an idle state.
    pub fn left_idle(&self) -> impl Iterator<Item = Symbol> {
        let has_one = |&index: &usize| self.states(index).any(|state| self.graph.is_idle(state));
        (0..self.roles.len()).filter(has_one).map(|index| self.roles[index].name)
    }

    /// Where `participant` stands once it has done its part of `run`, and that part as actions of its process.
    pub fn after(&self, participant: Symbol, run: &[Action]) -> Option<(NodeId, Vec<Action>)> {
        let history = history_in(run, participant);
        let root = self.process_of(participant);
        let state = history.iter().try_fold(root, |node, &action| Some(self.graph.edge_like(node, action)?.target))?;
        Some((state, history))
    }
}

/// What `participant` does in `run`, as actions of its process.
pub(crate) fn history_in(run: &[Action], participant: Symbol) -> Vec<Action> {
    run.iter().filter(|action| action.head.involves(participant)).map(|action| action.seen_by(participant)).collect()
}

/// `global` must be the graph of the type's paths.
pub(crate) fn project(global: &Graph, root: NodeId, merge: Merge, limits: &Limits) -> Limited<Projection> {
    project_with_idling(global, root, merge, &|_| false, limits)
}

/// [`project`], where some participants `may_idle`.
pub(super) fn project_with_idling(
    global: &Graph,
    root: NodeId,
    merge: Merge,
    may_idle: &dyn Fn(Symbol) -> bool,
    limits: &Limits,
) -> Limited<Projection> {
    let lookahead = Lookahead::new(global, root, limits)?;
    let numbered = &lookahead.numbered;
    let unbounded = numbered.roles().filter(|role| lookahead.is_unbounded[role.index()]);
    let unbounded = unbounded.map(|role| numbered.participant(role)).collect();
    let (mut merger, mut tracer) =
        (merge::Merger::new(global, &lookahead, merge, limits), Tracer::new(global, root, limits));
    let (mut roles, mut clashes) = (Vec::new(), Vec::new());
    for role in numbered.roles() {
        let participant = numbered.participant(role);
        // Under complete merge, the projections of a rejected type show what goes wrong.
        if !lookahead.overlaps.is_empty() || (merge != Merge::Complete && !tracer.wants(participant)) {
            break;
        }
        let process = merger.project(role, may_idle(participant))?;
        roles.push(Member { name: participant, span: Span::NOWHERE, root: process });
        for objection in merger.objections.drain(..) {
            if tracer.wants(participant) {
                let history = merger.projected.actions_between(process, objection.state);
                clashes.extend(tracer.clash(participant, &history, objection.places)?);
            }
        }
        match merger.cut {
            Some(exceeded) if clashes.is_empty() => return Err(exceeded.into()),
            Some(_) => break,
            None => {}
        }
    }
    let (is_cut, (graph, places)) = (merger.cut.is_some(), merger.finish());
    Ok(Projection { graph, roles, overlaps: lookahead.overlaps, clashes, unbounded, merge, is_cut, places })
}

/// A cycle without `participant` from which it can still be reached. One that [`Projection::unbounded`] lists has one.
pub(crate) fn loop_without(graph: &Graph, root: NodeId, participant: Symbol) -> Path {
    let nodes = graph.reachable([root]);
    let reaches = graph.reaching(&nodes, |node| graph.involves(node, participant));
    let passes = |edge: &Edge| !edge.action.head.involves(participant) && reaches.contains(&edge.target);
    let cycle = graph.cycle(nodes.iter().copied().filter(|node| reaches.contains(node)), passes);
    cycle.expect("a loop keeps an unbounded participant waiting")
}
