//! Inputs that a timeout hides the misspelling of. In `{ s?anwser; @ship, @timeout; s?answer }` the timeout always wins, and
//! no fault shows it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::session::program::{Edge, Head, Symbol};
use crate::session::steps::System;

/// An input beside a local action whose label its peer never sends.
pub(crate) struct Unsent {
    pub input: Edge,
    /// The labels that the peer does send there, and that the choice does not accept.
    pub others: Vec<Symbol>,
}

/// Each such input once for each text, but no more than `most`.
pub(crate) fn unsent_beside_timeouts(system: &System, most: usize) -> Vec<Unsent> {
    let graph = system.view.graph;
    let is_timeout =
        |node| graph.has_local_actions(node) && graph.edges(node).iter().any(|edge| edge.action.head.is_receive());
    if !graph.goes_beyond_the_paper() || !graph.reachable(system.roots()).into_iter().any(is_timeout) {
        return Vec::new();
    }
    let (mut sent, mut timeouts) = (FxHashMap::<_, FxHashSet<_>>::default(), Vec::new());
    for member in system.members {
        for node in graph.reachable([member.root]) {
            timeouts.extend(is_timeout(node).then_some((member.name, node)));
            for Edge { action, .. } in graph.edges(node) {
                if let Head::Send(receiver) = action.head {
                    sent.entry([member.name, receiver]).or_default().insert(action.label);
                }
            }
        }
    }
    // A text is spelt as it was meant if the message of one of its copies is sent.
    let (mut inputs, mut settled) = (Vec::new(), FxHashSet::default());
    for (receiver, node) in timeouts {
        for &input in graph.edges(node) {
            let Head::Receive(sender) = input.action.head else { continue };
            match sent.get(&[sender, receiver]) {
                Some(labels) if labels.contains(&input.action.label) => _ = settled.insert(input.span),
                Some(labels) => inputs.push((node, input, labels)),
                None => {}
            }
        }
    }
    let unsent = inputs.into_iter().filter(|(_, input, _)| settled.insert(input.span)).map(|(node, input, labels)| {
        let others = labels.iter().copied().filter(|&label| graph.edge(node, input.action.head, label).is_none());
        let mut others = Vec::from_iter(others);
        others.sort_unstable();
        Unsent { input, others }
    });
    unsent.take(most).collect()
}
