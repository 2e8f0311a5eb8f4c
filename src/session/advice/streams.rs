//! Why a `par` of streams is not proved for unbounded queues.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::session::program::{Edge, Global, Graph};

/// Two steps that use one unbounded queue from different parts of a `par` in which some part loops.
pub(crate) fn shared_queue(graph: &Graph, Global { root, queues, .. }: Global) -> Option<[Edge; 2]> {
    let mut pending = if queues.is_unbounded() { graph.reachable([root]) } else { Vec::new() };
    let mut seen = FxHashSet::default();
    while let Some(node) = pending.pop() {
        let Some(par) = graph.par_at(node).filter(|_| seen.insert(node)) else { continue };
        if !graph.is_recursive(par.parts.iter().copied()) {
            continue;
        }
        let mut users = FxHashMap::default();
        for (part, &start) in par.parts.iter().enumerate() {
            let nodes = graph.reachable([start]);
            for &edge in nodes.iter().flat_map(|&node| graph.edges(node)) {
                let Some(ends) = edge.action.head.pair() else { continue };
                let (user, first) = *users.entry(ends).or_insert((part, edge));
                if user != part {
                    return Some([first, edge]);
                }
            }
            pending.extend(nodes);
        }
    }
    None
}
