//! The parts of a diagnostic that show a witness: its trace, its queues, and where each member waits.

use std::borrow::Cow;

use crate::diagnostic::{Diagnostic, Span, Wait, words};
use crate::graph::group_by;
use crate::session::check::Witness;
use crate::session::program::{Edge, Step, by_head};
use crate::session::steps::System;

/// How many participants of one fault, or branches of one choice, are marked in the source.
pub(super) const MARKED: usize = 6;

/// A witness with the network that it is a state of.
#[derive(Clone, Copy)]
pub(super) struct WitnessView<'a> {
    pub system: &'a System<'a>,
    pub witness: &'a Witness,
}

impl<'a> WitnessView<'a> {
    pub fn name(self, member: usize) -> Cow<'a, str> {
        self.system.view.names.name(self.system.name(member))
    }

    pub fn offers(self, member: usize) -> &'a [Edge] {
        self.system.offers(&self.witness.state, member)
    }

    /// Where `member` stands: its choice, or the output that it has settled on.
    pub fn span(self, member: usize) -> Span {
        match self.witness.state.decision(member) {
            Some(_) => self.offers(member)[0].span,
            None => self.system.view.graph.span(self.witness.state[member]),
        }
    }

    /// Adds the trace, what lies in the queues, and that `waiting` are held up by their peers.
    pub fn attach(self, diagnostic: Diagnostic, waiting: &[usize]) -> Diagnostic {
        let (view, mut waits) = (self.system.view, Vec::new());
        for &member in waiting {
            for edges in by_head(self.offers(member)).filter(|edges| !edges[0].action.head.is_local()).take(MARKED) {
                let peer = view.names.name(edges[0].action.head.peer().expect("a process faces a peer")).into_owned();
                waits.push(Wait { participant: self.name(member).into_owned(), peer, offer: view.offer_of(edges) });
            }
        }
        Diagnostic { waits, ..traced(diagnostic, self.system, &self.witness.trace) }
    }

    /// [`WitnessView::attach`], and marks where each of `waiting` stands. Of copies of one text, it marks the first.
    pub fn mark(self, mut diagnostic: Diagnostic, waiting: &[usize]) -> Diagnostic {
        let view = self.system.view;
        let is_copy = |member: usize| view.graph.origin(self.witness.state[member]).call.is_some();
        let mut alike =
            group_by(waiting.iter().copied(), |&member| (self.span(member), (!is_copy(member)).then_some(member)));
        alike.truncate(MARKED);
        for members in &alike {
            let others = match members.len() - 1 {
                0 => String::new(),
                1 => format!(", and `{}` likewise", self.name(members[1])),
                more => format!(", and {} likewise", words::count(more, "other")),
            };
            diagnostic = diagnostic.label(self.span(members[0]), self.wait(members[0]) + &others);
        }
        self.attach(view.mark_calls(diagnostic, alike.iter().map(|members| self.witness.state[members[0]])), waiting)
    }

    /// "`p` waits to send `a` to `q`".
    pub fn wait(self, member: usize) -> String {
        let (system, offers) = (self.system, self.offers(member));
        let verb = if self.witness.state.decision(member).is_some() { "has decided to" } else { "waits to" };
        let is_full = |edge: &Edge| edge.action.head.is_send() && system.channel(member, edge.action.head).is_some();
        let reason = if offers.iter().all(is_full) { ", but the queue is full" } else { "" };
        format!("`{}` {verb} {}{reason}", self.name(member), system.view.duty_of(offers, system.name(member)))
    }
}

/// Adds `run` as the trace, and what it leaves in the queues.
pub(super) fn traced(diagnostic: Diagnostic, system: &System, run: &[Step]) -> Diagnostic {
    let (trace, queues) =
        (run.iter().map(|step| step.spelt(system.view.names)).collect(), system.spelt_queues_after(run));
    let note = format!("in the queues: {}", words::abridged(&queues, "; "));
    let diagnostic = if queues.is_empty() { diagnostic } else { diagnostic.note(note) };
    Diagnostic { trace, queues, ..diagnostic }
}
