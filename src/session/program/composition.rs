//! What a graph remembers of the `par`s of its global types, which it holds as their interleavings.
//!
//! Without queues those are all there is to a `par`. With queues, `par { p -> q : a, q -> p : b }` also has the run in which
//! both send before either receives, and no interleaving of whole steps has that.

use std::ops::Range;

use super::graph::NodeId;

/// How a node was put together.
#[derive(Clone, Debug)]
pub(crate) enum Composition {
    /// The interleavings of a `par` start there.
    Par(Par),
    /// It has the branches of these nodes, one of which has a composition that may cross.
    Sum(Vec<NodeId>),
}

#[derive(Clone, Debug)]
pub(crate) struct Par {
    /// Where each part starts. It is over at a node without edges.
    pub parts: Vec<NodeId>,
    /// What waits for all parts.
    pub exit: NodeId,
    /// The numbers of the nodes of its interleavings.
    pub nodes: Range<u32>,
    /// Whether its messages, or those of a `par` in it, can be seen in orders that no interleaving of whole steps has.
    pub may_cross: bool,
}
