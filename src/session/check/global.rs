//! The verdict on a global type: its projections, and what is wrong with it.

use rustc_hash::FxHashSet;

use super::complete::{self, Protocol, Violation};
use super::method::TypeMethod;
use super::projection::{Clash, Projection, loop_without, project_with_idling};
use crate::diagnostic::Span;
use crate::graph::group_by;
use crate::limit::{Exceeded, Limited, Limits};
use crate::session::program::{Action, Edge, Global, Graph, Merge, NodeId, Symbol, View};
use crate::session::steps::{Jam, JamKind, Paths, Threads};

/// How many forks, and how many loops, are worth a diagnostic each.
const MOST_FLAWS: usize = 5;

#[derive(Debug)]
pub(crate) struct Projected {
    pub global: Global,
    /// The paths of a type with half steps. Its flaws other than a [`Flaw::Jam`] are about their nodes.
    pub paths: Option<Paths>,
    /// Those of a type with queues in which the messages of a `par` can cross.
    pub threads: Option<Threads>,
    pub projection: Projection,
    pub flaws: Vec<Flaw>,
}

#[derive(Debug)]
pub(crate) enum Flaw {
    Jam(Jam),
    Overlap(Overlap),
    Violation(Violation),
    /// An error only under plain merge.
    Wait(Wait),
    /// A receive that no path takes. It is no error.
    DeadBranch(Edge),
}

/// Participants on both sides of a `||`.
#[derive(Debug)]
pub(crate) struct Overlap {
    /// The text of the two sides.
    pub span: Span,
    pub shared: Vec<Symbol>,
    /// One of them, and where it first acts on the left and on the right.
    pub example: (Symbol, [NodeId; 2]),
}

/// A loop that can keep participants waiting for ever.
#[derive(Debug)]
pub(crate) struct Wait {
    pub looping: Vec<Symbol>,
    pub waiting: Vec<Symbol>,
    /// The branch that stays in the loop, with its choice.
    pub repeat: (NodeId, Edge),
    /// Where the first of `waiting` would act.
    pub awaited: NodeId,
    /// The nodes of the type from which the loop can be reached.
    pub reached_from: FxHashSet<NodeId>,
}

impl Projected {
    pub fn new(view: View, global: Global, limits: &Limits) -> Limited<Projected> {
        let (paths, root, flaws) = match Paths::of(view.graph, global.root, global.queues, limits)? {
            Ok(paths) => {
                let root = paths.as_ref().map_or(global.root, |paths| paths.root);
                (paths, root, Vec::new())
            }
            Err(jam) => (None, NodeId::END, vec![Flaw::Jam(jam)]),
        };
        let (graph, may_idle) =
            (paths.as_ref().map_or(view.graph, |paths| &paths.graph), |name| view.names.may_idle(global.idle, name));
        let projection = project_with_idling(graph, root, global.merge, &may_idle, limits)?;
        let mut projected = Projected { global, paths, threads: None, projection, flaws };
        if projected.flaws.is_empty() {
            if !global.queues.is_synchronous() && global.merge == Merge::Complete {
                projected.threads = Threads::of(view.graph, global.root, projected.paths.as_ref(), limits)?;
            }
            projected.flaws = flaws_of(projected.protocol(view), limits)?;
        }
        if let Some(paths) = projected.paths.as_ref().filter(|_| projected.is_accepted()) {
            projected.flaws.extend(paths.dead_branches.iter().copied().take(MOST_FLAWS).map(Flaw::DeadBranch));
        }
        Ok(projected)
    }

    pub fn is_accepted(&self) -> bool {
        self.flaws.iter().all(|flaw| match flaw {
            Flaw::Wait(_) => self.global.merge != Merge::Plain,
            flaw => matches!(flaw, Flaw::DeadBranch(_)),
        })
    }

    /// Whether a path comes to `node`, which the root reaches in the graph.
    pub(super) fn comes_to(&self, node: NodeId) -> bool {
        node == NodeId::END || self.paths.as_ref().is_none_or(|paths| paths.reached.contains(&node))
    }

    /// The limit that left open whether the type is accepted.
    pub fn undecided(&self) -> Option<Exceeded> {
        match self.flaws[..] {
            [Flaw::Jam(Jam { kind: JamKind::Growing(_, exceeded), .. })] => Some(exceeded),
            _ => None,
        }
    }

    /// Whether its projections make a network to run, be it one that goes wrong.
    pub fn can_run(&self) -> bool {
        let is_of_projections = |flaw: &Flaw| matches!(flaw, Flaw::Violation(_) | Flaw::Wait(_));
        let is_whole = self.global.merge == Merge::Complete && !self.projection.is_cut;
        self.is_accepted() || (is_whole && self.flaws.iter().all(is_of_projections))
    }

    /// `written` shows the graph that the type is declared in.
    pub fn protocol<'a>(&'a self, written: View<'a>) -> Protocol<'a> {
        let (graph, root) =
            self.paths.as_ref().map_or((written.graph, self.global.root), |paths| (&paths.graph, paths.root));
        let (paths, threads, queues) = (self.paths.as_ref(), self.threads.as_ref(), self.global.queues);
        Protocol { view: View { graph, ..written }, root, paths, threads, queues, projection: &self.projection }
    }
}

fn flaws_of(protocol: Protocol, limits: &Limits) -> Limited<Vec<Flaw>> {
    let Protocol { view: View { graph, .. }, root, projection, .. } = protocol;
    if !projection.overlaps.is_empty() {
        let by_fork = group_by(projection.overlaps.iter().copied(), |overlap| overlap.0);
        return Ok(by_fork.iter().take(MOST_FLAWS).map(|found| Flaw::Overlap(overlap(graph, found))).collect());
    }
    let violations = match TypeMethod::of(protocol) {
        TypeMethod::Merge => {
            let confusion = |clash: &Clash| Flaw::Violation(Violation::Confusion(Box::new(clash.clone()), None));
            let waits = waits(graph, root, &projection.unbounded, MOST_FLAWS).into_iter().map(Flaw::Wait);
            return Ok(projection.clashes.iter().map(confusion).chain(waits).collect());
        }
        TypeMethod::Conditions => complete::by_conditions(protocol, limits)?,
        TypeMethod::Observation => complete::by_observation(protocol, limits)?,
    };
    // With a race in a loop nearly everyone can be kept waiting, each by another loop.
    let idle = FxHashSet::from_iter(projection.left_idle());
    let waiting: Vec<_> = projection.unbounded.iter().copied().filter(|waiter| !idle.contains(waiter)).collect();
    let wait = waits(graph, root, &waiting, 1).pop().map(|wait| Flaw::Wait(Wait { waiting, ..wait }));
    Ok(violations.into_iter().map(Flaw::Violation).chain(wait).collect())
}

/// `found` has one fork, with each participant that is on both its sides.
fn overlap(graph: &Graph, found: &[(NodeId, Symbol)]) -> Overlap {
    let (fork, first) = found[0];
    let mut shared: Vec<_> = found.iter().map(|overlap| overlap.1).collect();
    shared.sort_unstable();
    shared.dedup();
    let on_side =
        |side: usize| graph.first_involving(graph.edges(fork)[side].target, first).expect("it is on both sides");
    Overlap { span: graph.span(fork), shared, example: (first, [0, 1].map(on_side)) }
}

/// Who acts on `path`, in the order in which they first do.
fn actors_on(path: &[(NodeId, Edge)]) -> Vec<Symbol> {
    let mut seen = FxHashSet::default();
    path.iter()
        .filter_map(|(_, edge)| edge.action.head.actors())
        .flatten()
        .filter(|&actor| seen.insert(actor))
        .collect()
}

/// Loops that between them keep all of `unbounded` waiting, but no more than `most`.
fn waits(graph: &Graph, root: NodeId, unbounded: &[Symbol], most: usize) -> Vec<Wait> {
    let (mut unexplained, mut waits) = (unbounded.to_vec(), Vec::new());
    while let Some(&first) = unexplained.first()
        && waits.len() < most
    {
        let cycle = loop_without(graph, root, first);
        let (start, last) = (cycle[0].0, cycle[cycle.len() - 1]);
        let looping = actors_on(&cycle);
        // A choice of one sender is to blame, rather than a mere order of steps.
        let last_with = |is_rival: fn(Action, Action) -> bool| {
            let has_rival = |(node, edge): &(NodeId, Edge)| {
                graph.edges(*node).iter().any(|other| other != edge && is_rival(edge.action, other.action))
            };
            cycle.iter().copied().rfind(has_rival)
        };
        let mut later: FxHashSet<_> = graph.participants(start).into_iter().collect();
        for participant in &looping {
            later.remove(participant);
        }
        waits.push(Wait {
            waiting: unexplained.extract_if(.., |participant| later.contains(participant)).collect(),
            looping,
            repeat: last_with(|one, other| one.head == other.head).or(last_with(|_, _| true)).unwrap_or(last),
            awaited: graph.first_involving(start, first).expect("the loop can be left towards whoever waits"),
            reached_from: graph.reaching(&graph.reachable([root]), |node| node == start),
        });
    }
    waits
}
