//! Builds an agent from its parts, for translations from other languages.

use std::sync::Arc;

use super::Agent;
use super::lower::find_recursions;
use super::program::{Action, Definition, Node, Operator, Program, Set};
use crate::diagnostic::Span;
use crate::item::{Heading, Kind};
use crate::model::Label;

#[derive(Clone, Copy)]
pub(crate) struct Term(u32);

#[derive(Clone, Copy)]
pub(crate) struct Channel(u32);

/// An agent that has been declared.
#[derive(Clone, Copy)]
pub(crate) struct Constant(u32);

/// Each [`Term`] must be used once.
#[derive(Default)]
pub(crate) struct Builder {
    program: Program,
    /// The channels on which two components synchronise.
    shared: Vec<u32>,
}

impl Builder {
    /// The first agent that is declared is the whole.
    pub fn declare(&mut self, name: String) -> Constant {
        self.program.definitions.push(Definition { name, ..Definition::default() });
        Constant(self.program.definitions.len() as u32 - 1)
    }

    pub fn define(&mut self, constant: Constant, body: Term) {
        self.program.definitions[constant.0 as usize].body = body.0;
    }

    pub fn name_of(&self, constant: Constant) -> &str {
        &self.program.definition(constant.0).name
    }

    /// A new channel, whose synchronisations are observed as `label`.
    pub fn channel(&mut self, name: String, label: Label) -> Channel {
        let channel = self.add_name(name);
        self.shared.push(channel);
        self.program.labels.insert(Action::Synchronisation(channel), label);
        Channel(channel)
    }

    /// A new name that stays unrestricted, and whose input is observed as `label`.
    pub fn visible_action(&mut self, name: String, label: Label) -> Channel {
        let channel = self.add_name(name);
        self.program.labels.insert(Action::Input(channel), label);
        Channel(channel)
    }

    /// The name of each [`Builder::channel`].
    pub fn channels(&self) -> Vec<String> {
        self.shared.iter().map(|&channel| self.program.channels[channel as usize].clone()).collect()
    }

    /// `'a` or `a`.
    pub fn spell(&self, channel: Channel, is_output: bool) -> String {
        self.program.spell(action(channel, is_output))
    }

    pub fn reference(&mut self, constant: Constant) -> Term {
        self.push(Node::Name(constant.0, 0), Span::NOWHERE)
    }

    /// `span` is the text that the action was made from.
    pub fn prefix(&mut self, channel: Channel, is_output: bool, rest: Term, span: Span) -> Term {
        self.push(Node::Prefix(action(channel, is_output), rest.0), span)
    }

    pub fn sum(&mut self, summands: Vec<Term>) -> Term {
        self.join(summands, Node::Sum)
    }

    pub fn parallel(&mut self, components: Vec<Term>) -> Term {
        self.join(components, Node::Parallel)
    }

    /// Restricts each [`Builder::channel`] so far, as a set called `name`.
    pub fn restrict_all(&mut self, term: Term, name: String) -> Term {
        let channels = self.shared.clone();
        self.program.sets.push(Set { name: Some(name), channels });
        self.push(Node::Under(Operator::Restrict(self.program.sets.len() as u32 - 1), term.0), Span::NOWHERE)
    }

    /// `span` is where the original of the whole is declared.
    pub fn finish(mut self, span: Span) -> Agent {
        find_recursions(&mut self.program);
        let heading = Heading { name: self.program.definition(0).name.clone(), kind: Kind::Agent, span };
        Agent::new(Arc::new(self.program), 0, heading)
    }

    fn add_name(&mut self, name: String) -> u32 {
        self.program.channels.push(name);
        self.program.channels.len() as u32 - 1
    }

    /// Associates to the left, as the syntax does; `0` if there is no operand.
    fn join(&mut self, operands: Vec<Term>, operator: fn([u32; 2]) -> Node) -> Term {
        let joined = operands.into_iter().reduce(|left, right| self.push(operator([left.0, right.0]), Span::NOWHERE));
        joined.unwrap_or_else(|| self.push(Node::Nil, Span::NOWHERE))
    }

    fn push(&mut self, node: Node, span: Span) -> Term {
        self.program.nodes.push(node);
        self.program.spans.push(span);
        Term(self.program.nodes.len() as u32 - 1)
    }
}

fn action(channel: Channel, is_output: bool) -> Action {
    if is_output { Action::Output(channel.0) } else { Action::Input(channel.0) }
}
