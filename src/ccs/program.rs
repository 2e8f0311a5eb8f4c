//! The agents of a document as they are written, with their names resolved.
//!
//! A `rec` becomes a definition of its own: in `P = a.rec X. b.X`, the body of `P` is `a.X` and that of `X` is `b.X`.
//! So every term is closed, and nothing is ever substituted.

use rustc_hash::FxHashMap;

use crate::diagnostic::Span;
use crate::model::Label;

/// An index into [`Program::channels`].
pub(super) type Channel = u32;
/// An index into the nodes of a [`Program`], or of a [`super::terms::Terms`].
pub(super) type Term = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Action {
    Tau,
    Input(Channel),
    Output(Channel),
    /// The `tau` of a communication, which remembers its channel.
    Synchronisation(Channel),
}

impl Action {
    /// The channel of a visible action.
    pub fn channel(self) -> Option<Channel> {
        if let Action::Input(channel) | Action::Output(channel) = self { Some(channel) } else { None }
    }

    pub fn complement(self) -> Option<Action> {
        match self {
            Action::Input(channel) => Some(Action::Output(channel)),
            Action::Output(channel) => Some(Action::Input(channel)),
            _ => None,
        }
    }

    /// The communication of the two, if they are complementary.
    pub fn with(self, other: Action) -> Option<Action> {
        self.channel().filter(|_| self.complement() == Some(other)).map(Action::Synchronisation)
    }

    /// What an observer sees.
    pub fn observed(self) -> Action {
        if self.channel().is_some() { self } else { Action::Tau }
    }
}

/// A unary operator that stays in place when its operand moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operator {
    /// An index into [`Program::sets`].
    Restrict(u32),
    /// An index into [`Program::relabellings`].
    Relabel(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Nil,
    Prefix(Action, Term),
    Sum([Term; 2]),
    Parallel([Term; 2]),
    Under(Operator, Term),
    /// A definition, and for an unguarded recursion how often it has been unfolded since the last prefix.
    Name(u32, u32),
}

impl Node {
    /// The operands that no prefix guards.
    pub fn unguarded_operands(&self) -> &[Term] {
        match self {
            Node::Sum(operands) | Node::Parallel(operands) => operands,
            Node::Under(_, operand) => std::slice::from_ref(operand),
            _ => &[],
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Program {
    /// A forest: each occurrence has a node of its own, after those of its operands.
    pub nodes: Vec<Node>,
    /// Where each prefix and each name is written.
    pub spans: Vec<Span>,
    pub definitions: Vec<Definition>,
    pub channels: Vec<String>,
    pub sets: Vec<Set>,
    /// Each is sorted by its old channels; `None` is `tau`.
    pub relabellings: Vec<Vec<(Channel, Option<Channel>)>>,
    /// What these actions are labelled with, in place of their spelling.
    pub labels: FxHashMap<Action, Label>,
}

#[derive(Debug, Default)]
pub(super) struct Definition {
    pub name: String,
    pub span: Span,
    pub body: Term,
    /// Whether it is a `rec`, and so has no name outside its body.
    pub is_local: bool,
    /// Whether it can reach itself without passing a prefix.
    pub is_unguarded: bool,
    /// Whether it can reach a prefix at all; `rec X. X` cannot.
    pub has_events: bool,
    /// Whether it can reach a recursion that has events.
    pub is_infinite: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Set {
    pub name: Option<String>,
    /// Sorted.
    pub channels: Vec<Channel>,
}

impl Program {
    pub fn definition(&self, index: u32) -> &Definition {
        &self.definitions[index as usize]
    }

    /// What `action` is outside `operator`; `None` if that restricts it.
    pub fn through(&self, operator: Operator, action: Action) -> Option<Action> {
        let Some(channel) = action.channel() else { return Some(action) };
        match operator {
            Operator::Restrict(set) => self.sets[set as usize].channels.binary_search(&channel).err().map(|_| action),
            Operator::Relabel(relabelling) => {
                let pairs = &self.relabellings[relabelling as usize];
                let renamed = pairs.binary_search_by_key(&channel, |pair| pair.0).map(|index| pairs[index].1);
                Some(match (renamed, action) {
                    (Err(_), _) => action,
                    (Ok(None), _) => Action::Tau,
                    (Ok(Some(new)), Action::Input(_)) => Action::Input(new),
                    (Ok(Some(new)), _) => Action::Output(new),
                })
            }
        }
    }

    /// `a`, `'a` or `tau`.
    pub fn spell(&self, action: Action) -> String {
        match action {
            Action::Input(channel) => self.channels[channel as usize].clone(),
            Action::Output(channel) => format!("'{}", self.channels[channel as usize]),
            _ => "tau".to_owned(),
        }
    }

    /// The label of an event.
    pub fn label(&self, action: Action) -> Label {
        self.labels.get(&action).cloned().unwrap_or_else(|| self.spell(action).into())
    }

    /// The unguarded recursions with events that these agents can reach.
    pub fn unguarded_recursions(&self, agents: &[u32]) -> Vec<&Definition> {
        let mut pending: Vec<_> = agents.iter().map(|&agent| Node::Name(agent, 0)).collect();
        let (mut is_seen, mut found) = (vec![false; self.definitions.len()], Vec::new());
        while let Some(node) = pending.pop() {
            match node {
                Node::Name(index, _) if !std::mem::replace(&mut is_seen[index as usize], true) => {
                    let definition = self.definition(index);
                    if definition.is_unguarded && definition.has_events {
                        found.push(definition);
                    }
                    pending.push(self.nodes[definition.body as usize]);
                }
                Node::Prefix(_, rest) => pending.push(self.nodes[rest as usize]),
                _ => pending.extend(node.unguarded_operands().iter().map(|&operand| self.nodes[operand as usize])),
            }
        }
        found
    }

    /// The nodes of `term` that no prefix guards, without looking into definitions.
    pub fn unguarded_nodes(&self, term: Term) -> Vec<Term> {
        let mut found = vec![term];
        let mut next = 0;
        while let Some(&node) = found.get(next) {
            found.extend(self.nodes[node as usize].unguarded_operands());
            next += 1;
        }
        found
    }
}
