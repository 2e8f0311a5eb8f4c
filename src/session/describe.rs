//! Short descriptions of nodes, for messages and for the names of events and states.

use rustc_hash::FxHashSet;

use super::graph::{Edge, Graph, Kind, NodeId};
use super::names::{Names, Symbol};
use crate::diagnostic::{Span, words};

/// How many branches of a choice a short description shows.
const BRANCHES: usize = 6;

/// A graph with the names that it uses.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub graph: &'a Graph,
    pub names: &'a Names,
}

impl View<'_> {
    /// `price(int)`.
    pub fn message(self, edge: &Edge) -> String {
        match edge.sorts {
            Symbol::EMPTY => self.names.label(edge.label).into_owned(),
            sorts => format!("{}({})", self.names.label(edge.label), self.names.text(sorts)),
        }
    }

    /// What stands before the message: `q!`, `p?` or `p -> q : `.
    pub fn head(self, kind: Kind) -> String {
        match kind {
            Kind::Talk { sender, receiver } => {
                format!("{} -> {} : ", self.names.name(sender), self.names.name(receiver))
            }
            Kind::Send(peer) => format!("{}!", self.names.name(peer)),
            Kind::Receive(peer) => format!("{}?", self.names.name(peer)),
            Kind::End | Kind::Fork => String::new(),
        }
    }

    /// `q!price(int)`.
    pub fn action(self, node: NodeId, edge: &Edge) -> String {
        self.head(self.graph.kind(node)) + &self.message(edge)
    }

    /// The first step alone: `q!{ a, b }`, or `0`.
    pub fn offer(self, node: NodeId) -> String {
        match self.graph.edges(node) {
            [] => "0".to_owned(),
            [only] => self.action(node, only),
            edges => {
                let more = (edges.len() > BRANCHES).then(|| "...".to_owned());
                let shown: Vec<_> = edges.iter().take(BRANCHES).map(|edge| self.message(edge)).chain(more).collect();
                format!("{}{{ {} }}", self.head(self.graph.kind(node)), shown.join(", "))
            }
        }
    }

    /// [`View::offer`], and dots if anything follows.
    pub fn brief(self, node: NodeId) -> String {
        self.offer(node) + if self.graph.targets(node).all(|target| target == NodeId::END) { "" } else { "; ..." }
    }

    /// "`a` or `b`".
    pub fn messages(self, node: NodeId) -> String {
        words::code_list(self.graph.edges(node).iter().map(|edge| self.message(edge)), "or")
    }

    /// What someone must do at `node`, where its action is `kind`: "send `a` or `b` to `q`".
    pub fn duty(self, node: NodeId, kind: Kind) -> String {
        match kind {
            Kind::Send(peer) => format!("send {} to `{}`", self.messages(node), self.names.name(peer)),
            Kind::Receive(peer) => format!("receive {} from `{}`", self.messages(node), self.names.name(peer)),
            _ => "do nothing more".to_owned(),
        }
    }

    /// "`p`, `q` and `r`".
    pub fn participants(self, participants: &[Symbol]) -> String {
        words::code_list(participants.iter().map(|&participant| self.names.name(participant)), "and")
    }

    /// Who takes part in a path of a global type.
    pub fn participants_on(self, path: &[(NodeId, Edge)]) -> Vec<Symbol> {
        let mut seen = FxHashSet::default();
        let mentions = path.iter().filter_map(|(node, _)| self.graph.kind(*node).pair()).flatten();
        mentions.filter(|&participant| seen.insert(participant)).collect()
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
}
