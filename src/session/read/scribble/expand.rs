//! Expands `do`: copies the steps of a protocol into the graph, for each instance that `calls` asks for.

use super::{Action, Draft, END_OF_PART, Point, Protocol, RETURN, Reading, Sort, Value};
use crate::diagnostic::{Diagnostic, Span};
use crate::limit::{FILE_BYTES, Limited, Meter, budget};
use crate::session::program::{self, Call, CallId, Edge, Head, NodeId, Origin, Sorts, Symbol, Title};
use crate::session::read::Summands;
use crate::session::read::calls::{self, Copies, Pending};
use crate::session::read::interleave::{Par, Parts};

/// This many roles, arguments or payload types count as one statement.
const NAMES_PER_STATEMENT: usize = 8;

type Instance = calls::Instance<Passed>;

#[derive(Default, PartialEq, Eq, Hash)]
struct Passed {
    roles: Box<[Symbol]>,
    /// The label and the sorts of each `sig`; for a `type`, its name and no sorts.
    values: Box<[(Symbol, Sorts)]>,
}

/// Defines the root of each protocol that has one. Returns for each protocol whether it was needed.
pub(super) fn expand(protocols: &[Protocol], reading: &Reading, draft: &mut Draft) -> Vec<bool> {
    let statements = budget::stored("statements in the expansion of `do`").at_least(10_000);
    let bytes = budget::stored("bytes of payload types in the expansion of `do`").times(64).at_least(FILE_BYTES);
    let mut expansion = Expansion {
        protocols,
        draft,
        copies: Copies::default(),
        is_expanded: vec![false; protocols.len()],
        copied: reading.limits.meter(statements),
        spelt: reading.limits.meter(bytes),
    };
    for (Protocol { roles, span, root, .. }, protocol) in protocols.iter().zip(0..) {
        let Some(root) = *root else { continue };
        let roles = roles.iter().map(|role| role.0).collect();
        let instance = Instance { protocol, arguments: Passed { roles, values: Box::default() }, next: NodeId::END };
        let entry = expansion.copies.entry(instance, Origin::from(*span), expansion.draft);
        expansion.draft.jump(root, entry, Span::NOWHERE);
    }
    while let Some(Pending { instance, entry, caller }) = expansion.copies.take_pending() {
        if let Err(exceeded) = expansion.copy(&instance, entry, caller) {
            let error = Diagnostic::from(exceeded).label(caller.span, "reached while this was expanded");
            let error = expansion.draft.confine(
                error.note("a protocol is copied for each place, order of roles and arguments that it is called with"),
            );
            expansion.draft.refuse(entry, error);
            expansion.copies.give_up(error, expansion.draft);
        }
    }
    expansion.is_expanded
}

struct Expansion<'a> {
    protocols: &'a [Protocol],
    draft: &'a mut Draft,
    copies: Copies<Passed>,
    is_expanded: Vec<bool>,
    copied: Meter<'a>,
    spelt: Meter<'a>,
}

impl Expansion<'_> {
    fn copy(&mut self, instance: &Instance, entry: NodeId, caller: Origin) -> Limited<()> {
        let index = instance.protocol as usize;
        let protocol = &self.protocols[index];
        if let Some(error) = protocol.fault {
            self.draft.refuse(entry, error);
            return Ok(());
        }
        // The first copy is no larger than the text, so a long protocol never meets this limit.
        if std::mem::replace(&mut self.is_expanded[index], true) {
            self.copied.add(size(protocol))?;
        }
        let values = protocol.values.iter().map(|value| self.evaluate(value, instance)).collect::<Limited<Vec<_>>>()?;
        let mut nodes = vec![entry];
        nodes.resize_with(protocol.steps.len(), || self.draft.graph.reserve());
        if nodes.is_empty() {
            self.draft.jump(entry, instance.next, Span::NOWHERE);
        }
        let end_of_part = self.draft.end_of_part();
        let at = |point: Point| match point {
            RETURN => instance.next,
            END_OF_PART => end_of_part,
            _ => nodes[point as usize],
        };
        let call = self.renaming(instance, caller);
        self.draft.titles.push((entry, Title { name: protocol.name, call: None }));
        let origin = |span: Span| Origin { span, call };
        let role = |role: u32| instance.arguments.roles[role as usize];
        for (step, &node) in protocol.steps.iter().zip(&nodes).filter(|(step, _)| step.is_reached) {
            match step.action {
                Action::Send { value, message, sender, receiver, next } => {
                    let (head, (label, sorts)) =
                        (Head::Talk { sender: role(sender), receiver: role(receiver) }, values[value as usize]);
                    let action = program::Action { head, label, sorts };
                    self.draft.choice(node, origin(step.span), &[Edge { action, target: at(next), span: message }]);
                }
                Action::Choose { chooser, ref branches } => {
                    let parts = branches.iter().map(|&(start, span)| (at(start), span));
                    self.draft.sum(node, origin(step.span), Summands::SentBy(role(chooser)), parts.collect());
                }
                Action::Interleave { ref parts, next } => {
                    let parts = parts.iter().map(|&(start, span)| (at(start), span)).collect();
                    self.draft
                        .par(node, Par { parts, next: at(next), origin: origin(step.span), kind: Parts::Scribble });
                }
                Action::Enter(name, start) => {
                    self.draft.titles.push((node, Title { name, call: None }));
                    self.draft.jump(node, at(start), Span::NOWHERE);
                }
                Action::Continue(target) => self.draft.jump(node, at(target), step.span),
                Action::Call { callee, ref arguments, ref roles, next } => {
                    let called = Instance {
                        protocol: callee,
                        arguments: Passed {
                            roles: roles.iter().map(|&passed| role(passed)).collect(),
                            values: arguments.iter().map(|&value| values[value as usize]).collect(),
                        },
                        next: if self.protocols[callee as usize].returns { at(next) } else { NodeId::END },
                    };
                    let target = self.copies.entry(called, origin(step.span), self.draft);
                    self.draft.jump(node, target, step.span);
                }
                Action::Faulty => {}
            }
        }
        Ok(())
    }

    /// The call because of which `instance` has a role played under another name, if it has one.
    fn renaming(&mut self, instance: &Instance, caller: Origin) -> Option<CallId> {
        let protocol = &self.protocols[instance.protocol as usize];
        let players = protocol.roles.iter().zip(&instance.arguments.roles).filter(|(role, player)| role.0 != **player);
        let bindings: Vec<_> = players.map(|(role, &player)| (role.0, program::Value::Name(player))).collect();
        if bindings.is_empty() {
            return None;
        }
        // A call that passes its roles on under the same names adds nothing to the one before it.
        if caller.call.is_some_and(|outer| self.draft.names.call(outer).bindings == bindings) {
            return caller.call;
        }
        let call = Call { span: caller.span, protocol: Some(protocol.name), bindings, caller: caller.call };
        Some(self.draft.names.add_call(call))
    }

    fn evaluate(&mut self, value: &Value, instance: &Instance) -> Limited<(Symbol, Sorts)> {
        let name = |sort: &Sort| match *sort {
            Sort::Named(name) => name,
            Sort::Passed(parameter) => instance.arguments.values[parameter as usize].0,
        };
        Ok(match value {
            Value::Passed(parameter) => instance.arguments.values[*parameter as usize],
            Value::Message { label, payload } => {
                let names = &mut self.draft.names;
                self.spelt.add(payload.iter().map(|sort| names.text(name(sort)).len() + 1).sum())?;
                let sorts: Vec<_> = payload.iter().map(name).collect();
                (*label, names.intern_sorts(&sorts))
            }
        })
    }
}

/// What one copy costs, in statements.
fn size(protocol: &Protocol) -> usize {
    let in_steps = protocol.steps.iter().map(|step| match &step.action {
        Action::Call { arguments, roles, .. } => arguments.len() + roles.len(),
        Action::Choose { branches, .. } | Action::Interleave { parts: branches, .. } => branches.len(),
        _ => 0,
    });
    let in_values = protocol.values.iter().map(|value| match value {
        Value::Message { payload, .. } => payload.len(),
        _ => 0,
    });
    protocol.steps.len().max(1) + in_steps.chain(in_values).sum::<usize>() / NAMES_PER_STATEMENT
}
