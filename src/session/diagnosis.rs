//! Turns what inference found into diagnostics: a short trace, where everyone stands, and who waits for whom.

use rustc_hash::FxHashSet;

use super::describe::View;
use super::graph::{Edge, Kind, NodeId, Step};
use super::inference::{Exploration, Fault, FaultKind, can_halt};
use super::names::Symbol;
use super::projection::{Clash, loop_without};
use super::transitions::Cast;
use crate::diagnostic::{Code, Diagnostic, Span, Wait, words};
use crate::limit::Limits;

/// How many participants of one fault are marked in the source.
const MARKED: usize = 6;

/// A state of the network as written, with the communications that lead to it.
pub(super) struct Scene<'a> {
    pub cast: &'a Cast<'a>,
    trace: Vec<Step>,
    pub state: Vec<NodeId>,
    /// Each member's last action, or its name before the first.
    last_action: Vec<Span>,
}

impl<'a> Scene<'a> {
    /// Replays those of `steps` that the positions of `involved` depend on.
    fn new(
        cast: &'a Cast,
        steps: impl DoubleEndedIterator<Item = Step>,
        involved: impl IntoIterator<Item = Symbol>,
    ) -> Scene<'a> {
        let mut involved: FxHashSet<Symbol> = involved.into_iter().collect();
        let matters = |step: &Step| {
            let matters = involved.contains(&step.sender) || involved.contains(&step.receiver);
            involved.extend([step.sender, step.receiver].into_iter().filter(|_| matters));
            matters
        };
        let mut trace: Vec<_> = steps.rev().filter(matters).collect();
        trace.reverse();
        let mut scene = Scene {
            cast,
            state: cast.start(),
            last_action: cast.members.iter().map(|member| member.span).collect(),
            trace,
        };
        for &step in &scene.trace {
            cast.fire(&mut scene.state, step)
                .into_iter()
                .flatten()
                .for_each(|(member, edge)| scene.last_action[member] = edge.span);
        }
        scene
    }

    /// The scene of a fault, and the members of the endless loop that its peer is caught in, if any.
    pub fn of_fault(cast: &'a Cast, exploration: &Exploration, fault: &Fault) -> (Scene<'a>, Vec<Symbol>) {
        let graph = &exploration.graph;
        let path = graph.path(exploration.root, |node| node == fault.node).unwrap_or_default().0;
        let steps = || path.iter().filter_map(|(node, edge)| graph.step(*node, edge));
        let named = |members: &[usize]| members.iter().map(|&member| cast.members[member].name).collect::<Vec<_>>();
        let peer = cast.peer(Scene::new(cast, steps(), named(&fault.members)).state[fault.members[0]]);
        let mut loops = path.iter().filter_map(|(node, _)| exploration.loops.get(node));
        let looping = loops
            .find(|members| fault.kind == FaultKind::Abandoned && peer.is_some_and(|peer| members.contains(&peer)));
        let looping = named(looping.map_or(&[], Vec::as_slice));
        let involved = [named(&fault.members), named(peer.as_slice()), looping.clone()].concat();
        (Scene::new(cast, steps(), involved), looping)
    }

    fn name(&self, member: usize) -> String {
        self.cast.view.names.name(self.cast.members[member].name).into_owned()
    }

    fn duty(&self, member: usize) -> String {
        self.cast.view.duty(self.state[member], self.cast.view.graph.kind(self.state[member]))
    }

    fn span(&self, member: usize) -> Span {
        self.cast.view.graph.span(self.state[member])
    }

    /// Adds the trace, and that `waiting` are held up by their peers.
    fn attach(&self, mut diagnostic: Diagnostic, waiting: &[usize]) -> Diagnostic {
        let View { graph, names } = self.cast.view;
        diagnostic.trace = self.trace.iter().map(|step| step.spelt(names)).collect();
        diagnostic.waits.extend(waiting.iter().filter_map(|&member| {
            let peer = names.name(graph.kind(self.state[member]).peer()?).into_owned();
            Some(Wait { participant: self.name(member), peer, offer: self.cast.view.offer(self.state[member]) })
        }));
        diagnostic
    }

    /// Marks where each of `waiting` stands.
    fn mark(&self, diagnostic: Diagnostic, waiting: &[usize]) -> Diagnostic {
        waiting.iter().take(MARKED).fold(self.attach(diagnostic, waiting), |diagnostic, &member| {
            diagnostic.label(self.span(member), format!("`{}` waits to {}", self.name(member), self.duty(member)))
        })
    }

    /// The outputs of `sender` that `receiver` does not accept.
    pub fn refused(&self, sender: usize, receiver: usize) -> Vec<&'a Edge> {
        let offered = self.cast.view.graph.edges(self.state[sender]).iter();
        offered.filter(|sent| self.cast.accepting(self.state[receiver], sent).is_none()).collect()
    }
}

pub(super) fn fault(scene: &Scene, fault: &Fault, looping: &[Symbol], limits: &Limits) -> Diagnostic {
    let mut diagnostic = match (fault.kind, &fault.members[..]) {
        (FaultKind::Unexpected, &[sender, receiver]) => return unexpected(scene, sender, receiver),
        (FaultKind::Abandoned, &[member]) => abandoned(scene, member, looping),
        (_, members) => cycle(scene, members),
    };
    // Those who are stuck make it a deadlock only if everyone else can come to rest.
    if diagnostic.code == Code::Deadlock {
        match can_halt(scene.cast, &scene.state, &fault.members, limits) {
            Ok(true) => {}
            Ok(false) => {
                diagnostic.code = Code::Starvation;
                diagnostic.message.push_str(", while others go on for ever");
            }
            Err(_) => diagnostic
                .notes
                .push("they can never act again; a limit left open whether all others stop too".to_owned()),
        }
    }
    diagnostic
}

fn unexpected(scene: &Scene, sender: usize, receiver: usize) -> Diagnostic {
    let view = scene.cast.view;
    let refused = scene.refused(sender, receiver);
    let (from, to) = (scene.name(sender), scene.name(receiver));
    let messages = words::code_list(refused.iter().map(|edge| view.message(edge)), "or");
    let verb = if view.graph.edges(scene.state[sender]).len() == 1 { "sends" } else { "may send" };
    let mut diagnostic =
        Diagnostic::error(Code::UnexpectedMessage, format!("`{from}` {verb} {messages}, which `{to}` does not accept"));
    for edge in refused.iter().take(MARKED) {
        diagnostic = diagnostic.label(edge.span, format!("`{from}` {verb} `{}` here", view.message(edge)));
    }
    diagnostic =
        diagnostic.label(scene.span(receiver), format!("`{to}` accepts only {}", view.messages(scene.state[receiver])));
    if refused.iter().any(|edge| view.graph.edge(scene.state[receiver], edge.label).is_some()) {
        diagnostic = diagnostic.note("the labels agree, but the sorts do not");
    }
    scene.attach(diagnostic, &[sender, receiver])
}

fn cycle(scene: &Scene, members: &[usize]) -> Diagnostic {
    let mut members = members.to_vec();
    let first = (0..members.len()).min_by_key(|&index| members[index]).unwrap_or(0);
    members.rotate_left(first);
    let names = words::code_list(members.iter().map(|&member| scene.name(member)), "and");
    let message = match (members.len(), scene.cast.view.graph.kind(scene.state[members[0]])) {
        (2, Kind::Send(_)) => format!("{names} both want to send, and neither receives"),
        (2, _) => format!("{names} both want to receive, and neither sends"),
        _ => format!("{names} wait for each other"),
    };
    let mut diagnostic = scene.mark(Diagnostic::error(Code::Deadlock, message), &members);
    if members.len() > 2 {
        let round: Vec<_> = members.iter().chain(&members[..1]).map(|&member| scene.name(member)).collect();
        diagnostic = diagnostic.note(format!("the cycle of who waits for whom: {}", words::abridged(&round, " > ")));
    }
    diagnostic
}

fn abandoned(scene: &Scene, member: usize, looping: &[Symbol]) -> Diagnostic {
    let (Cast { view, members, .. }, node) = (scene.cast, scene.state[member]);
    let peer_name = view.graph.kind(node).peer().unwrap_or_default();
    let waits = |code, why: &str| {
        let message = format!("`{}` waits for `{}`, {why}", scene.name(member), view.names.name(peer_name));
        scene.mark(Diagnostic::error(code, message), &[member])
    };
    match scene.cast.peer(node) {
        None => waits(Code::Deadlock, "who is not in the network")
            .suggest(view.names.text(peer_name), members.iter().map(|member| view.names.text(member.name))),
        Some(peer) if scene.state[peer] == NodeId::END => {
            let how = if members[peer].root == NodeId::END { "does nothing" } else { "has finished after this" };
            waits(Code::Deadlock, "who has finished")
                .label(scene.last_action[peer], format!("`{}` {how}", scene.name(peer)))
        }
        Some(peer) => {
            let partners: Vec<_> = looping.iter().copied().filter(|&name| name != peer_name).collect();
            waits(Code::Starvation, &format!("who goes on for ever with {}", view.participants(&partners))).label(
                scene.span(peer),
                format!("`{}` loops from here on, and never turns to `{}`", scene.name(peer), scene.name(member)),
            )
        }
    }
}

/// Shows a participant that the others can keep waiting, given one that the inferred type `root` leaves unbounded.
/// That one may only be late in the schedule; the one shown is held up in any type.
pub(super) fn unbounded(cast: &Cast, inferred: View, root: NodeId, suspect: Symbol) -> Option<Diagnostic> {
    let graph = inferred.graph;
    let cycle = loop_without(graph, root, suspect)?;
    let looping = inferred.participants_on(&cycle);
    let inside: FxHashSet<_> = looping.iter().copied().collect();
    let crosses =
        |node| graph.kind(node).pair().is_some_and(|[one, other]| inside.contains(&one) != inside.contains(&other));
    let (onward, meeting) = graph.path(cycle[0].0, crosses)?;
    let waiter = graph.kind(meeting).pair()?.into_iter().find(|name| !inside.contains(name))?;
    let outside =
        onward.iter().filter_map(|(node, edge)| graph.step(*node, edge)).filter(|step| !inside.contains(&step.sender));
    let steps = steps_to(inferred, root, cycle[0].0).into_iter().chain(outside);
    let scene = Scene::new(cast, steps, looping.iter().copied().chain([waiter]));
    let message =
        format!("`{}` may wait for ever while {} loop", inferred.names.name(waiter), inferred.participants(&looping));
    let mut diagnostic = scene.mark(Diagnostic::warning(Code::Unbounded, message), &[cast.index(waiter)?]);
    let round: Vec<_> = cycle.iter().filter_map(|(node, edge)| graph.step(*node, edge)).collect();
    let mut state = scene.state.clone();
    let taken = round
        .iter()
        .map_while(|&step| Some((step, state[cast.index(step.sender)?], cast.fire(&mut state, step)?[0].1)));
    if let Some((step, _, edge)) = taken.max_by_key(|&(_, node, _)| cast.view.graph.edges(node).len() > 1) {
        let [who, label] = [inferred.names.name(step.sender), inferred.names.label(step.label)];
        diagnostic = diagnostic.label(edge.span, format!("`{who}` can choose `{label}` again and again"));
    }
    let round: Vec<_> = round.iter().map(|step| step.spelt(inferred.names)).collect();
    Some(diagnostic.note(format!("the loop: {}", words::abridged(&round, " "))))
}

/// Shows that what a participant is sent depends on a choice that it does not see.
pub(super) fn unseen_choice(cast: &Cast, inferred: View, root: NodeId, clash: &Clash) -> Option<Diagnostic> {
    let View { graph, names } = inferred;
    let (way, who) = (steps_to(inferred, root, clash.choice), names.name(clash.participant));
    let [chooser, told] = graph.kind(clash.choice).pair()?;
    let scene = Scene::new(cast, way.iter().copied(), [chooser, told, clash.participant]);
    let message = format!("what `{who}` is sent depends on a choice of `{}` that it does not see", names.name(chooser));
    let mut diagnostic = Diagnostic::error(Code::NeedsFullMerge, message).label(
        cast.view.head_span(scene.state[cast.index(chooser)?]),
        format!("`{}` chooses here, and only `{}` is told", names.name(chooser), names.name(told)),
    );
    for (branch, duty) in clash.branches.into_iter().zip(clash.duties) {
        let edge = &graph.edges(clash.choice)[branch];
        let steps =
            way.iter().copied().chain(graph.step(clash.choice, edge)).chain(steps_to(inferred, edge.target, duty));
        let [sender, _] = graph.kind(duty).pair()?;
        let later = Scene::new(cast, steps, [sender]);
        let label = format!("after `{}`, `{who}` is sent {}", names.label(edge.label), inferred.messages(duty));
        diagnostic = diagnostic.label(later.span(cast.index(sender)?), label);
    }
    Some(scene.attach(diagnostic, &[]))
}

fn steps_to(global: View, from: NodeId, to: NodeId) -> Vec<Step> {
    let path = global.graph.path(from, |node| node == to).unwrap_or_default().0;
    path.iter().filter_map(|(node, edge)| global.graph.step(*node, edge)).collect()
}
