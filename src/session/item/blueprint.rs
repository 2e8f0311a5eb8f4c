//! The processes of a sound network as plain data.

use rustc_hash::FxHashMap;

use crate::graph::Table;
use crate::item::blueprint::{Blueprint, Branch, LocalAction, Message, Role, State};
use crate::limit::{Limited, Limits, budget};
use crate::session::program::{Edge, Fields, Member, NodeId, Program, Sorts, Step, Symbol};
use crate::session::steps::System;

pub(super) fn of(name: &str, system: &System, program: &Program, limits: &Limits) -> Limited<Blueprint> {
    let (names, interchangeable) = (&program.names, program.names.interchangeable_sorts());
    let members: Vec<&Member> = system.members.iter().filter(|member| member.root != NodeId::END).collect();
    let numbers: FxHashMap<Symbol, usize> = members.iter().map(|member| member.name).zip(0..).collect();
    let (mut messages, mut fields) = (Table::<(Step, Sorts)>::default(), FxHashMap::<usize, Fields>::default());
    let (mut roles, mut size) =
        (Vec::new(), limits.meter(budget::stored("sends and receives in generated code").share(4)));
    for member in &members {
        // Each is minimised by itself, so that its states keep its own names.
        let (graph, roots) = system.view.graph.minimise(&[member.root], limits)?;
        // In a sound network, a branch whose peer never acts is never taken.
        let is_live = |edge: &&Edge| edge.action.head.peer().is_none_or(|peer| numbers.contains_key(&peer));
        let (mut nodes, mut states) = (Table::default(), Vec::new());
        nodes.number(roots[0]);
        while let Some(&node) = nodes.get_index(states.len()) {
            let (mut branches, mut local_actions) = (Vec::new(), Vec::new());
            for &Edge { action, target, span } in graph.edges(node).iter().filter(is_live) {
                size.tick()?;
                let goes_on = graph.edges(target).iter().any(|edge| is_live(&edge));
                let target = goes_on.then(|| nodes.number(target) as usize);
                if action.head.is_local() {
                    local_actions.push(LocalAction { label: names.text(action.label).to_owned(), target });
                    continue;
                }
                let sorts = interchangeable.get(&action.sorts).copied().unwrap_or(action.sorts);
                let message = messages.number((action.done_by(member.name), sorts)) as usize;
                if let Some(named) = program.fields.get(&span) {
                    fields.entry(message).or_insert(named);
                }
                branches.push(Branch { message, is_send: action.head.is_send(), target });
            }
            let (title, is_idle) = (program.title(graph.origin(node)), graph.is_idle(node));
            states.push(State { title, branches, local_actions, is_idle });
        }
        roles.push(Role { name: names.text(member.name).to_owned(), states });
    }
    let elsewhere = program.fields_by_label();
    let message = |(index, &(step, sorts)): (usize, &(Step, Sorts))| {
        let named = fields.get(&index).or(elsewhere.get(&(step.label, sorts))).copied().unwrap_or_default();
        let field = |(place, &sort): (usize, &Symbol)| {
            let name = named.get(place).copied().flatten();
            (name.map(|name| names.text(name).to_owned()), names.text(sort).to_owned())
        };
        Message {
            sender: numbers[&step.sender],
            receiver: numbers[&step.receiver],
            label: names.text(step.label).to_owned(),
            fields: names.sorts(sorts).iter().enumerate().map(field).collect(),
        }
    };
    Ok(Blueprint {
        name: name.to_owned(),
        capacity: system.queues.capacity(),
        allows_longer_queues: system.is_directed() || system.queues.capacity().is_none(),
        is_recursive: system.view.graph.is_recursive(system.roots()),
        roles,
        messages: messages.iter().enumerate().map(message).collect(),
    })
}
