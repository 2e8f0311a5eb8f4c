//! A global type or a process as plain data.

use crate::diagnostic::Phase;
use crate::graph::Table;
use crate::item::conversation::{Branch, Exchange, Outline};
use crate::limit::{Limited, Limits};
use crate::session::program::{Edge, Head, Names, NodeId, Step, View};

/// The nodes are numbered breadth first. `owner` is the participant of a process.
pub(super) fn of(View { graph, names }: View, root: NodeId, owner: &str, limits: &Limits) -> Limited<Outline> {
    let (graph, roots) = graph.minimise(&[root], limits)?;
    let (mut nodes, mut branches) = (Table::default(), Vec::new());
    nodes.number(roots[0]);
    while let Some(&node) = nodes.get_index(branches.len()) {
        let branch = |&Edge { action, target, .. }: &Edge| {
            let own = |ends: [&str; 2], phase| Exchange {
                names: [ends[0], ends[1], names.text(action.label)].map(str::to_owned),
                phase,
            };
            let exchange = match action.head {
                Head::Send(peer) => Some(own([owner, names.text(peer)], Phase::Send)),
                Head::Receive(peer) => Some(own([names.text(peer), owner], Phase::Receive)),
                Head::Local => Some(own([owner; 2], Phase::Local)),
                _ => action.step().map(|step| exchange(step, names)),
            };
            let sorts = names.sorts(action.sorts).iter().map(|&sort| names.text(sort).to_owned()).collect();
            Branch { exchange, sorts, target: nodes.number(target) as usize }
        };
        branches.push(graph.edges(node).iter().map(branch).collect());
    }
    let idle = nodes.iter().enumerate().filter(|&(_, &node)| graph.is_idle(node)).map(|(index, _)| index);
    Ok(Outline { branches, idle: idle.collect() })
}

pub(super) fn exchange(Step { sender, receiver, label, phase }: Step, names: &Names) -> Exchange {
    Exchange { names: [sender, receiver, label].map(|name| names.text(name).to_owned()), phase }
}
