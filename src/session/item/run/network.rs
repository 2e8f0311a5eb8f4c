//! A run of a network.

use std::borrow::Cow;

use super::machine::{Machine, PRINTED_NODES};
use crate::diagnostic::words;
use crate::limit::Limited;
use crate::session::events::systems::brief_network;
use crate::session::program::{NodeId, Queues, Sorts, Step, Symbol, View};
use crate::session::steps::{Move, Obstacle, State, System};
use crate::session::write::Printer;
use crate::syntax::mpst::Spelling;

pub(super) struct NetworkRun<'a> {
    system: System<'a>,
    state: State,
    moves: Vec<Move<'a>>,
}

impl NetworkRun<'_> {
    pub fn new(system: System) -> NetworkRun {
        NetworkRun { state: system.start(), system, moves: Vec::new() }
    }
}

impl Machine for NetworkRun<'_> {
    fn queues(&self) -> Queues {
        self.system.queues
    }

    fn view(&self) -> View<'_> {
        self.system.view
    }

    fn next_node(&self, participant: Symbol) -> Option<NodeId> {
        Some(self.state[self.system.index(participant)?])
    }

    fn enabled(&self) -> Limited<Vec<Step>> {
        Ok(self.system.moves(&self.state).map(|taken| self.system.step(taken)).collect())
    }

    fn take(&mut self, step: Step) -> Limited<Option<Sorts>> {
        let Some(taken) = self.system.find(&self.state, step) else { return Ok(None) };
        self.state.apply(taken);
        self.moves.push(taken);
        Ok(Some(self.system.action(taken).sorts))
    }

    fn undo(&mut self) {
        if let Some(taken) = self.moves.pop() {
            self.state.revert(taken);
        }
    }

    fn forget(&mut self) {
        self.moves.clear();
    }

    fn obstacle(&self, step: Step) -> Option<String> {
        let names = self.system.view.names;
        let fact = match self.system.obstacle(&self.state, step)? {
            Obstacle::Empty => "is empty".to_owned(),
            Obstacle::Full => "is full".to_owned(),
            Obstacle::Behind(first) => format!("starts with `{}`", names.label(first.label)),
        };
        Some(format!("the queue from `{}` to `{}` {fact}", names.name(step.sender), names.name(step.receiver)))
    }

    fn state(&self, name: &str, mut printer: Printer, spelling: Spelling) -> Limited<String> {
        let nodes = self.state.nodes().iter().copied();
        if self.system.view.graph.reachable(nodes.clone()).len() > PRINTED_NODES {
            return Ok(brief_network(&self.system, &self.state, "\n|| ") + "\n");
        }
        let members: Vec<_> = self.system.members.iter().map(|member| member.name).zip(nodes).collect();
        printer.network(self.system.view, name, None, &members);
        let queues =
            self.system.spelt_queues(&self.state).into_iter().map(|queue| format!("// in the queue {queue}\n"));
        Ok(printer.finish(spelling) + &queues.collect::<String>())
    }

    fn is_finished(&self) -> bool {
        self.system.is_at_rest(&self.state)
    }

    fn remarks(&self) -> Vec<String> {
        let NetworkRun { system, state, .. } = self;
        let unfinished: Vec<_> = (0..system.members.len()).filter(|&member| !state.has_finished(member)).collect();
        let mut remarks: Vec<_> = unfinished.iter().flat_map(|&member| self.refusals(member)).collect();
        let unread: usize = state.filled().map(|(_, queue)| queue.len()).sum();
        let (idle, busy): (Vec<usize>, Vec<_>) =
            unfinished.into_iter().partition(|&member| system.view.graph.is_idle(state[member]));
        if system.moves(state).next().is_some() {
            return remarks;
        }
        if busy.is_empty() {
            let idle: Vec<_> = idle.into_iter().map(|member| system.name(member)).collect();
            let who = match idle[..] {
                [] => "everyone has finished".to_owned(),
                [_] => format!("everyone has finished but {}, who is idle", system.view.participants(&idle)),
                _ => format!("everyone has finished but {}, who are idle", system.view.participants(&idle)),
            };
            remarks.push(if unread == 0 {
                who
            } else {
                format!("{who}, leaving {} unread", words::count(unread, "message"))
            });
        } else {
            let waits = |&member: &usize| {
                format!("`{}` waits to {}", self.name(member), system.view.duty(state[member], system.name(member)))
            };
            remarks.push(format!("deadlock: {}", words::list(busy.iter().map(waits), "and")));
        }
        remarks
    }
}

impl NetworkRun<'_> {
    fn name(&self, member: usize) -> Cow<'_, str> {
        self.system.view.names.name(self.system.name(member))
    }

    /// What `receiver` is offered or has been sent by someone that it listens to, and does not accept.
    fn refusals(&self, receiver: usize) -> Vec<String> {
        let (NetworkRun { system, state, .. }, mut refusals) = (self, Vec::new());
        let senders = system.peers(state, receiver).into_iter().filter_map(|peer| system.index(peer));
        for sender in senders.filter(|&sender| system.listens(state, receiver, sender)) {
            let verb = if system.queues.is_synchronous() { "may send" } else { "has sent" };
            let [from, to] = [sender, receiver].map(|member| self.name(member));
            let remark =
                |message| format!("`{from}` {verb} `{}`, which `{to}` does not accept", system.spelt_message(message));
            refusals.extend(system.refused_messages(state, [sender, receiver]).into_iter().map(remark));
        }
        refusals
    }
}
