//! Projection of a global type onto its participants: Figure 4 of Castellani, Dezani-Ciancaglini and Giannini 2019,
//! read on graphs, as `docs/theory.md` explains.
//!
//! A node of `r`'s projection is a set of global nodes that `r` cannot tell apart. In
//! `p -> q : { a; q -> r : x, b; q -> r : y }` that is both `q -> r` nodes, which full merge turns into `q?{ x, y }`
//! and plain merge refuses.

mod explain;
mod lookahead;
mod merge;

pub(crate) use explain::{diagnostics, loop_without};
pub(crate) use lookahead::{Lookahead, Next};

use super::Merge;
use super::graph::{Graph, NodeId};
use super::names::Symbol;
use crate::limit::{Limited, Limits};

/// How many participants with a clash are worth explaining.
const MOST_CLASHES: usize = 5;

/// The processes of all participants, or what stands in their way.
#[derive(Debug)]
pub(crate) struct Projection {
    pub graph: Graph,
    /// Each participant with its process, in the order of their first appearance. Incomplete after a fault.
    pub roles: Vec<(Symbol, NodeId)>,
    /// Forks of the global type with a participant on both sides.
    pub overlaps: Vec<(NodeId, Symbol)>,
    pub clashes: Vec<Clash>,
    /// The participants that a cycle can keep waiting.
    pub unbounded: Vec<Symbol>,
    pub merge: Merge,
    /// The number of nodes of the global type.
    pub cost: usize,
}

/// A participant that would have to act differently in two branches of a choice that it does not see.
#[derive(Clone, Debug)]
pub(crate) struct Clash {
    pub participant: Symbol,
    pub choice: NodeId,
    /// The indices of the two branches.
    pub branches: [usize; 2],
    /// What it must do in each; `END` for nothing.
    pub duties: [NodeId; 2],
    /// How many actions it does alike in both before that.
    pub alike: usize,
}

impl Projection {
    pub fn is_defined(&self) -> bool {
        self.overlaps.is_empty() && self.clashes.is_empty() && (self.merge == Merge::Full || self.unbounded.is_empty())
    }
}

pub(crate) fn project(global: &Graph, root: NodeId, merge: Merge, limits: &Limits) -> Limited<Projection> {
    let lookahead = Lookahead::new(global, root, limits)?;
    let overlaps: Vec<_> =
        lookahead.overlaps.iter().map(|&(fork, who)| (lookahead.nodes[fork as usize], who)).collect();
    let unbounded = lookahead
        .participants
        .iter()
        .zip(&lookahead.is_unbounded)
        .filter(|entry| *entry.1)
        .map(|entry| *entry.0)
        .collect();
    let mut merger = merge::Merger::new(global, &lookahead, merge, limits);
    let (mut roles, mut clashes) = (Vec::new(), Vec::new());
    for (role, &participant) in lookahead.participants.iter().enumerate() {
        if !overlaps.is_empty() || clashes.len() == MOST_CLASHES {
            break;
        }
        match merger.project(role as u32)? {
            Ok(process) => roles.push((participant, process)),
            Err(clash) => clashes.push(clash),
        }
    }
    Ok(Projection {
        graph: merger.into_graph(),
        roles,
        overlaps,
        clashes,
        unbounded,
        merge,
        cost: lookahead.nodes.len(),
    })
}
