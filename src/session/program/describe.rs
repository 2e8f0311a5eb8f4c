//! Short descriptions of nodes, for messages and for the names of events and states.

use super::Fields;
use super::action::{Action, Head};
use super::graph::{Edge, Graph, NodeId};
use super::names::{CallId, Names, Symbol, Value};
use crate::diagnostic::{Communication, Diagnostic, Span, words};

/// How many branches of a choice a short description shows.
const BRANCHES: usize = 6;
/// How many of the calls and ranges around one node are marked.
const CALLS: usize = 4;

/// A graph with the names that it uses.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub graph: &'a Graph,
    pub names: &'a Names,
}

impl View<'_> {
    /// `price(int)`.
    pub fn message(self, action: Action) -> String {
        self.message_with(action, &[])
    }

    /// `price(euros: int)`.
    pub fn message_with(self, action: Action, fields: Fields) -> String {
        let field = |(place, &sort): (usize, &Symbol)| match fields.get(place) {
            Some(&Some(name)) => format!("{}: {}", self.names.name(name), self.names.sort(sort)).into(),
            _ => self.names.sort(sort),
        };
        let label = self.names.label(action.label);
        match self.names.sorts(action.sorts) {
            [] => label.into_owned(),
            sorts => format!("{label}({})", sorts.iter().enumerate().map(field).collect::<Vec<_>>().join(", ")),
        }
    }

    /// What stands before the message: `q!`, `p?`, `p -> q : `, `@` or `p@`.
    pub fn head(self, head: Head) -> String {
        match head {
            Head::Talk { sender, receiver } => {
                format!("{} -> {} : ", self.names.name(sender), self.names.name(receiver))
            }
            Head::Send(peer) => format!("{}!", self.names.name(peer)),
            Head::Receive(peer) => format!("{}?", self.names.name(peer)),
            Head::Half { sender, receiver, phase } => {
                format!("{} -> {} {} ", self.names.name(sender), self.names.name(receiver), phase.sign())
            }
            Head::Local => "@".to_owned(),
            Head::LocalOf(actor) => format!("{}@", self.names.name(actor)),
            Head::Decide { .. } | Head::Par(_) | Head::Side => String::new(),
        }
    }

    /// `q!price(int)`.
    pub fn action(self, action: Action) -> String {
        self.head(action.head) + &self.message(action)
    }

    /// An action of a global type, or of the process of `owner`, with its sorts in its label.
    pub fn communication(self, action: Action, owner: Symbol) -> Option<Communication> {
        let step = action.step().or_else(|| (action != Action::SIDE).then(|| action.done_by(owner)))?;
        Some(Communication { label: self.message(action), ..step.spelt(self.names) })
    }

    /// The first step alone: `q!{ a, b }`, `p?a + r?b`, `p?a + end`, or `0`.
    pub fn offer(self, node: NodeId) -> String {
        self.offer_of(self.graph.edges(node)) + if self.graph.is_idle(node) { " + end" } else { "" }
    }

    /// [`View::offer`] for some of a node's edges.
    pub fn offer_of(self, edges: &[Edge]) -> String {
        let summand = |edges: &[Edge]| {
            if let [only] = edges {
                return self.action(only.action);
            }
            let messages = abridge(edges.iter().map(|edge| self.message(edge.action)));
            format!("{}{{ {} }}", self.head(edges[0].action.head), messages.join(", "))
        };
        let operator = if edges.iter().all(|edge| edge.action.head.is_send()) { " (+) " } else { " + " };
        if edges.is_empty() { "0".to_owned() } else { abridge(by_head(edges).map(summand)).join(operator) }
    }

    /// [`View::offer`], and dots if anything follows.
    pub fn brief(self, node: NodeId) -> String {
        match self.offer(node) {
            offer if self.graph.targets(node).all(|target| target == NodeId::END) => offer,
            offer if self.graph.is_directed(node) && !self.graph.is_idle(node) => offer + "; ...",
            offer => format!("({offer}); ..."),
        }
    }

    /// "`a` or `b`".
    pub fn messages(self, node: NodeId) -> String {
        self.messages_of(self.graph.edges(node))
    }

    pub fn messages_of<'e>(self, edges: impl IntoIterator<Item = &'e Edge>) -> String {
        words::code_list(edges.into_iter().map(|edge| self.message(edge.action)), "or")
    }

    /// What `participant` must do at a node of its process or of a global type: "send `a` or `b` to `q`".
    pub fn duty(self, node: NodeId, participant: Symbol) -> String {
        self.duty_of(self.graph.edges(node), participant)
    }

    /// [`View::duty`] for some of a node's edges.
    pub fn duty_of(self, edges: &[Edge], participant: Symbol) -> String {
        let duty = |edges: &[Edge]| match edges[0].action.head.seen_by(participant) {
            Head::Send(peer) => format!("send {} to `{}`", self.messages_of(edges), self.names.name(peer)),
            Head::Receive(peer) => format!("receive {} from `{}`", self.messages_of(edges), self.names.name(peer)),
            Head::Local => {
                let actions = edges.iter().map(|edge| format!("@{}", self.message(edge.action)));
                format!("do {}", words::code_list(actions, "or"))
            }
            _ => unreachable!("a participant sends, receives or acts by itself"),
        };
        if edges.is_empty() { "do nothing more".to_owned() } else { abridge(by_head(edges).map(duty)).join(", or ") }
    }

    /// "`p`, `q` and `r`".
    pub fn participants(self, participants: &[Symbol]) -> String {
        words::code_list(participants.iter().map(|&participant| self.names.name(participant)), "and")
    }

    /// A choice without its branches, so that they can be marked by themselves.
    pub fn head_span(self, node: NodeId) -> Span {
        let span = self.graph.span(node);
        match self.graph.edges(node).first() {
            Some(edge) if span.start < edge.span.start && edge.span.end <= span.end => {
                Span { end: edge.span.start, ..span }
            }
            _ => span,
        }
    }

    /// Marks the calls and ranges that `nodes` were copied for, with what their parameters and indices stand for.
    pub fn mark_calls(self, diagnostic: Diagnostic, nodes: impl IntoIterator<Item = NodeId>) -> Diagnostic {
        nodes.into_iter().fold(diagnostic, |diagnostic, node| self.mark_call(diagnostic, self.graph.origin(node).call))
    }

    /// What the text of `node` calls these participants, and the called protocol that it lies in.
    pub fn as_written(self, node: NodeId, participants: [Symbol; 2]) -> ([Symbol; 2], Option<Symbol>) {
        let innermost = self.graph.origin(node).call.map(|id| self.names.call(id));
        let mut calls = std::iter::successors(innermost, |call| call.caller.map(|id| self.names.call(id)));
        let Some(call) = calls.find(|call| call.protocol.is_some()) else { return (participants, None) };
        let written = |participant| {
            let binding = call.bindings.iter().find(|binding| binding.1 == Value::Name(participant));
            binding.map_or(participant, |binding| binding.0)
        };
        (participants.map(written), call.protocol)
    }

    /// [`View::mark_calls`] for `call` and those around it.
    pub fn mark_call(self, mut diagnostic: Diagnostic, call: Option<CallId>) -> Diagnostic {
        let names = self.names;
        let binding = |&(variable, value): &(Symbol, Value)| match value {
            Value::Name(name) => format!("`{}` stands for `{}`", names.name(variable), names.name(name)),
            Value::Number(number) => format!("`{}` is {number}", names.name(variable)),
        };
        let calls = std::iter::successors(call.map(|id| names.call(id)), |call| call.caller.map(|id| names.call(id)));
        let mut marked = Vec::new();
        for call in calls.take(CALLS) {
            // Of a recursion, the last round is enough.
            if marked.contains(&call.span) {
                continue;
            }
            marked.push(call.span);
            let bindings = words::list(call.bindings.iter().map(binding), "and");
            let message = match call.protocol.map(|protocol| names.name(protocol)) {
                None => format!("where {bindings}"),
                Some(protocol) if bindings.is_empty() => format!("in this call of `{protocol}`"),
                Some(protocol) => format!("in this call of `{protocol}`, {bindings}"),
            };
            diagnostic = diagnostic.context(call.span, message);
        }
        diagnostic
    }
}

/// `edges` in runs that have one head.
pub(crate) fn by_head(edges: &[Edge]) -> impl Iterator<Item = &[Edge]> {
    edges.chunk_by(|one, other| one.action.head == other.action.head)
}

/// The first few of `parts`, and dots if there are more.
fn abridge(mut parts: impl Iterator<Item = String>) -> Vec<String> {
    let mut shown: Vec<_> = parts.by_ref().take(BRANCHES).collect();
    if parts.next().is_some() {
        shown.push("...".to_owned());
    }
    shown
}
