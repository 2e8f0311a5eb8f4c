//! A network as a safe net with cycles: a place for each state of each process, and a transition for each step.
//!
//! A queue of capacity k is a row of k slots, each with a place for being free and one for each message. A message enters
//! the first slot, moves on by silent transitions, and is received from the last.

use petgraph::visit::{Bfs, Walker};
use rustc_hash::FxHashMap;

use super::labels::Labels;
use crate::diagnostic::Phase;
use crate::graph::group_by;
use crate::limit::{Limited, Limits, Meter, budget};
use crate::model::net::{Lane, Net, Place, PlaceId, Transition};
use crate::model::{Event, Label};
use crate::session::program::{Action, Edge, NodeId, Queues, Step, View};
use crate::session::steps::System;

/// A branch of a process, with the places before and after it.
#[derive(Clone, Copy)]
struct Branch {
    edge: Edge,
    step: Step,
    places: [PlaceId; 2],
}

struct Builder<'a> {
    view: View<'a>,
    labels: Labels<'a>,
    net: Net,
    places: Meter<'a>,
    transitions: Meter<'a>,
}

/// The queues of `system` must be bounded. `title` gives the name that the source has for a state.
pub(crate) fn net(system: &System, title: impl Fn(View, NodeId) -> Option<String>, limits: &Limits) -> Limited<Net> {
    let (graph, members) = system.minimised(limits)?;
    let view = View { graph: &graph, ..system.view };
    let [places, transitions] =
        [budget::stored("places"), budget::stored("transitions")].map(|budget| limits.meter(budget));
    let mut builder = Builder { view, labels: Labels::new(view.names), net: Net::default(), places, transitions };
    let mut branches = Vec::new();
    for member in &members {
        // Breadth first, so that a state has the number that it has in the picture of its machine.
        let nodes: Vec<_> = Bfs::new(&graph, member.root).iter(&graph).collect();
        let name = |(number, &node): (usize, &NodeId)| title(view, node).unwrap_or_else(|| format!("s{number}"));
        let first =
            builder.lane(&view.names.name(member.name), nodes.iter().enumerate().map(name), |index| index == 0)?;
        let places: FxHashMap<_, _> = nodes.iter().copied().zip(first..).collect();
        for (node, &edge) in nodes.iter().flat_map(|node| graph.edges(*node).iter().map(move |edge| (node, edge))) {
            branches.push(Branch {
                edge,
                step: edge.action.done_by(member.name),
                places: [places[node], places[&edge.target]],
            });
        }
    }
    for branch in branches.extract_if(.., |branch| branch.step.phase == Phase::Local) {
        builder.transition(builder.labels.of(branch.step), [branch.places])?;
    }
    for channel in group_by(branches, |branch| branch.step.participants()) {
        let (sends, receives): (Vec<_>, Vec<_>) =
            channel.into_iter().partition(|branch| branch.edge.action.head.is_send());
        match system.queues {
            Queues::Bounded(capacity) => builder.queue(capacity as usize, &sends, &receives)?,
            _ => builder.meetings(&sends, &receives)?,
        }
    }
    Ok(builder.net)
}

impl Builder<'_> {
    /// Adds a lane with a place for each of `names`, and returns the first.
    fn lane(
        &mut self,
        lane: &str,
        names: impl Iterator<Item = String>,
        is_marked: impl Fn(usize) -> bool,
    ) -> Limited<PlaceId> {
        let first = self.net.places.len();
        for (index, name) in names.enumerate() {
            self.places.tick()?;
            self.net.places.push(Place { name: format!("{lane}: {name}"), tokens: u32::from(is_marked(index)) });
        }
        self.net.lanes.push(Lane { name: lane.to_owned(), places: first..self.net.places.len() });
        Ok(first)
    }

    /// `moves` are pairs of a place that loses its token and one that gets it.
    fn transition<const N: usize>(&mut self, label: Label, moves: [[PlaceId; 2]; N]) -> Limited<()> {
        let [pre, post] = [0, 1].map(|end| {
            let mut places = Vec::from(moves.map(|places| places[end]));
            places.sort_unstable();
            places
        });
        self.net.transitions.push(Transition::new(Event::labelled(label), pre, post));
        self.transitions.tick()
    }

    fn fits(&self, sent: Action, receive: &Branch) -> bool {
        sent.label == receive.step.label && self.view.names.accepts(sent.sorts, receive.edge.action.sorts)
    }

    fn meetings(&mut self, sends: &[Branch], receives: &[Branch]) -> Limited<()> {
        let by_label = group_by(receives, |receive| receive.step.label);
        let by_label: FxHashMap<_, _> = by_label.into_iter().map(|alike| (alike[0].step.label, alike)).collect();
        for send in sends {
            for receive in by_label.get(&send.step.label).into_iter().flatten() {
                if self.fits(send.edge.action, receive) {
                    self.transition(self.labels.of(send.step), [send.places, receive.places])?;
                }
            }
        }
        Ok(())
    }

    fn queue(&mut self, capacity: usize, sends: &[Branch], receives: &[Branch]) -> Limited<()> {
        let (view, by_message) = (self.view, group_by(sends, |send| send.edge.action));
        let Some(&Branch { step: Step { sender, receiver, .. }, .. }) = sends.first() else { return Ok(()) };
        let contents: Vec<_> = ["free".to_owned()]
            .into_iter()
            .chain(by_message.iter().map(|alike| view.message(alike[0].edge.action)))
            .collect();
        let slot = |slot: usize| {
            contents
                .iter()
                .map(move |content| if capacity == 1 { content.clone() } else { format!("{content} at {}", slot + 1) })
        };
        let lane = format!("{}->{}", view.names.name(sender), view.names.name(receiver));
        let first = self.lane(&lane, (0..capacity).flat_map(slot), |index| index % contents.len() == 0)?;
        let free = |slot: usize| first + slot * contents.len();
        for (alike, message) in by_message.iter().zip(1..) {
            for send in alike {
                self.transition(
                    self.labels.of(Step { phase: Phase::Send, ..send.step }),
                    [send.places, [first, first + message]],
                )?;
            }
            for slot in 1..capacity {
                self.transition(
                    "tau".into(),
                    [[free(slot - 1) + message, free(slot - 1)], [free(slot), free(slot) + message]],
                )?;
            }
            let last = free(capacity - 1);
            for receive in receives {
                if self.fits(alike[0].edge.action, receive) {
                    let label = self.labels.of(Step { phase: Phase::Receive, ..receive.step });
                    self.transition(label, [receive.places, [last + message, last]])?;
                }
            }
        }
        Ok(())
    }
}
