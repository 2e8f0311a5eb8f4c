//! Writes a global type or a process by a [`Plan`].

use rustc_hash::{FxHashMap, FxHashSet};

use super::plan::{END, NOWHERE, Plan, Vertex};
use crate::diagnostic::Phase;
use crate::limit::deeper;
use crate::session::program::{Action, Edge, Head, NodeId, View, by_head};
use crate::syntax::mpst::{Token, Writing};

/// Deeper branches become declarations.
const DEEPEST: usize = 24;

pub(super) struct TermWriter<'a> {
    view: View<'a>,
    plan: &'a Plan,
    is_global: bool,
    /// The names that a `rec` variable must avoid.
    taken: &'a FxHashSet<String>,
    /// The names of the declared vertices; `None` while the plan is only being tried.
    names: Option<&'a FxHashMap<Vertex, String>>,
    /// The text of each `par` that is one edge.
    pars: &'a FxHashMap<NodeId, Writing>,
    /// Whether an `end` has been written.
    pub has_end: bool,
    /// The loops in scope with their variables, and how many variables of the usual series that has used up.
    variables: FxHashMap<Vertex, String>,
    used_variables: usize,
    /// The loops that have been opened.
    written: FxHashSet<Vertex>,
    /// The vertices that cannot be written where the plan has them.
    pub misplaced: FxHashSet<Vertex>,
    text: Writing,
}

impl<'a> TermWriter<'a> {
    pub fn new(
        view: View<'a>,
        plan: &'a Plan,
        is_global: bool,
        (taken, pars): (&'a FxHashSet<String>, &'a FxHashMap<NodeId, Writing>),
        names: Option<&'a FxHashMap<Vertex, String>>,
    ) -> TermWriter<'a> {
        let (variables, written, misplaced, text) = Default::default();
        TermWriter {
            view,
            plan,
            is_global,
            taken,
            names,
            pars,
            has_end: false,
            variables,
            used_variables: 0,
            written,
            misplaced,
            text,
        }
    }

    pub fn body(&mut self, start: Vertex) -> Writing {
        self.sequence(start, END, 0);
        std::mem::take(&mut self.text)
    }

    /// Writes steps from `vertex` on, inside `depth` brackets. A branch that runs off its end goes on at `next`.
    fn sequence(&mut self, mut vertex: Vertex, next: Vertex, depth: usize) {
        let (mut bound, used_variables) = (Vec::new(), self.used_variables);
        loop {
            let is_whole = depth == 0 && self.text.is_empty();
            if self.plan.place(vertex).is_loop {
                let variable = self.variable();
                self.text.sign(Token::Rec).name(&variable).sign(Token::Dot);
                self.variables.insert(vertex, variable);
                self.written.insert(vertex);
                bound.push(vertex);
            }
            let node = self.plan.node(vertex);
            let following = match self.view.graph.edges(node) {
                _ if self.view.graph.is_fork(node) => self.fork(node, next, depth),
                [only] if !self.view.graph.is_idle(node) => {
                    self.head(only.action.head);
                    self.message(only.action);
                    self.continuation(only.target, next, depth)
                }
                _ => self.choice(vertex, next, depth, is_whole),
            };
            let Some(following) = following else { break };
            vertex = following;
        }
        for vertex in bound {
            self.variables.remove(&vertex);
        }
        self.used_variables = used_variables;
    }

    /// [`TermWriter::sequence`] inside one more bracket. What lies too deep will be a declaration, and start afresh.
    fn nested(&mut self, vertex: Vertex, next: Vertex, depth: usize) {
        deeper(|| self.sequence(vertex, next, if depth == DEEPEST { 0 } else { depth + 1 }));
    }

    /// Returns the vertex that is to be written after the braces.
    fn choice(&mut self, vertex: Vertex, next: Vertex, depth: usize, is_whole: bool) -> Option<Vertex> {
        let (graph, node, sequel) = (self.view.graph, self.plan.node(vertex), self.plan.place(vertex).sequel);
        let (edges, next) = (graph.edges(node), sequel.unwrap_or(next));
        if graph.is_directed(node) && !graph.is_idle(node) {
            self.arms(edges, next, depth);
        } else {
            self.open_choice(node, next, depth, self.is_global || sequel.is_some() || graph.is_idle(node), is_whole);
        }
        if sequel.is_some() {
            self.text.sign(Token::Semicolon);
        }
        sequel
    }

    /// Writes an open choice or an idle state in braces, or else as a sum, which needs no parentheses if it `is_whole`.
    fn open_choice(&mut self, node: NodeId, next: Vertex, depth: usize, has_braces: bool, is_whole: bool) {
        let edges = self.view.graph.edges(node);
        let operator =
            if edges.iter().all(|edge| edge.action.head.is_send()) { Token::CircledPlus } else { Token::Plus };
        let (brackets, separator) = match has_braces {
            true => (Some([Token::OpenBrace, Token::CloseBrace]), Token::Comma),
            false => ((!is_whole).then_some([Token::OpenParen, Token::CloseParen]), operator),
        };
        if let Some([open, _]) = brackets {
            self.text.sign(open);
        }
        for (index, edges) in by_head(edges).enumerate() {
            if index > 0 {
                self.text.sign(separator);
            }
            // In a sum, a `rec` would reach over the later summands, so one that may have a loop in it gets braces.
            let is_plain = |edge: &Edge| has_braces || !self.opens_a_loop(edge.target, next);
            match edges {
                [only] if is_plain(only) => {
                    self.head(only.action.head);
                    self.arm(only, next, depth);
                }
                _ => self.arms(edges, next, depth),
            }
        }
        if self.view.graph.is_idle(node) {
            self.text.sign(separator).sign(Token::End);
        }
        if let Some([_, close]) = brackets {
            self.text.sign(close);
        }
    }

    /// Whether the steps in a row from `node` on, as far as they are written here, include a `rec`.
    fn opens_a_loop(&self, node: NodeId, next: Vertex) -> bool {
        let mut vertex = self.plan.vertex(node);
        loop {
            let place = self.plan.place(vertex);
            if vertex == END || vertex == next || place.is_declared || self.variables.contains_key(&vertex) {
                return false;
            }
            vertex = match (self.view.graph.edges(self.plan.node(vertex)), place.sequel) {
                _ if place.is_loop => return true,
                ([only], _) => self.plan.vertex(only.target),
                (_, Some(sequel)) => sequel,
                (_, None) => return false,
            };
        }
    }

    /// Writes edges with one head as a choice in braces.
    fn arms(&mut self, edges: &[Edge], next: Vertex, depth: usize) {
        self.head(edges[0].action.head);
        for (index, edge) in edges.iter().enumerate() {
            self.text.sign(if index == 0 { Token::OpenBrace } else { Token::Comma });
            self.arm(edge, next, depth);
        }
        self.text.sign(Token::CloseBrace);
    }

    /// Writes a message, and what follows it in its branch.
    fn arm(&mut self, edge: &Edge, next: Vertex, depth: usize) {
        self.message(edge.action);
        if let Some(inner) = self.continuation(edge.target, next, depth + 1) {
            self.nested(inner, next, depth);
        }
    }

    /// Writes the sides of a fork. Nothing follows them.
    fn fork(&mut self, node: NodeId, next: Vertex, depth: usize) -> Option<Vertex> {
        let needs_parentheses = !self.text.is_empty();
        if needs_parentheses {
            self.text.sign(Token::OpenParen);
        }
        for (index, side) in self.plan.sides(self.view.graph, node).into_iter().enumerate() {
            let side = self.plan.vertex(side.target);
            if index > 0 {
                self.text.sign(Token::Parallel);
            }
            if self.refer(side, depth + 1) {
                // The sides never meet again, so neither may run off its end into `next`.
                self.nested(side, if next == END { END } else { NOWHERE }, depth);
            }
        }
        if needs_parentheses {
            self.text.sign(Token::CloseParen);
        }
        None
    }

    fn head(&mut self, head: Head) {
        let name = |symbol| self.view.names.text(symbol);
        match head {
            Head::Send(peer) => self.text.name(name(peer)).sign(Token::Send),
            Head::Receive(peer) => self.text.name(name(peer)).sign(Token::Receive),
            Head::Talk { sender, receiver } => {
                self.text.name(name(sender)).sign(Token::Arrow).name(name(receiver)).sign(Token::Colon)
            }
            Head::Half { sender, receiver, phase } => {
                let sign = if phase == Phase::Send { Token::Send } else { Token::Receive };
                self.text.name(name(sender)).sign(Token::Arrow).name(name(receiver)).sign(sign)
            }
            Head::Local => self.text.sign(Token::At),
            Head::LocalOf(actor) => self.text.name(name(actor)).sign(Token::At),
            Head::Par(entry) => self.text.append(&self.pars[&entry]),
            Head::Decide { .. } | Head::Side => unreachable!("a branch starts with a message"),
        };
    }

    fn message(&mut self, action: Action) {
        if let Head::Par(_) = action.head {
            return;
        }
        let (names, sorts) = (self.view.names, self.view.names.sorts(action.sorts));
        self.text.label(names.text(action.label));
        for (index, &sort) in sorts.iter().enumerate() {
            self.text.sign(if index == 0 { Token::OpenParen } else { Token::Comma }).sort(names.text(sort));
        }
        if !sorts.is_empty() {
            self.text.sign(Token::CloseParen);
        }
    }

    /// Writes what follows a message, or returns the vertex that is to be written there.
    fn continuation(&mut self, target: NodeId, next: Vertex, depth: usize) -> Option<Vertex> {
        let vertex = self.plan.vertex(target);
        if vertex == next {
            return None;
        }
        self.text.sign(Token::Semicolon);
        self.refer(vertex, depth).then_some(vertex)
    }

    /// Writes the name of `vertex` if it has one. Returns whether it has to be spelt out instead.
    fn refer(&mut self, vertex: Vertex, depth: usize) -> bool {
        let place = self.plan.place(vertex);
        if vertex == END {
            self.has_end = true;
            self.text.sign(if self.is_global { Token::End } else { Token::Zero });
        } else if place.is_declared {
            self.text.name(self.names.map_or("", |names| &names[&vertex]));
        } else if let Some(variable) = self.variables.get(&vertex) {
            self.text.name(variable);
        } else if place.is_join || (place.is_loop && self.written.contains(&vertex)) {
            self.misplaced.insert(vertex);
        } else {
            // Too deep a branch is still followed, so that one attempt finds all of them.
            if depth > DEEPEST {
                self.misplaced.insert(vertex);
            }
            return true;
        }
        false
    }

    fn variable(&mut self) -> String {
        let series = if self.is_global { ["t", "u", "v"] } else { ["X", "Y", "Z"] };
        loop {
            let numbered = || format!("{}{}", series[0], self.used_variables);
            let name = series.get(self.used_variables).map_or_else(numbered, |&name| name.to_owned());
            self.used_variables += 1;
            if !self.taken.contains(&name) {
                return name;
            }
        }
    }
}
