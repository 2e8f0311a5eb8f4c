//! What to tell the user about a fault: its root cause, who waits for whom, and what would have worked.

use super::repair::Offer;
use super::witness::{MARKED, WitnessView};
use super::{once_for_each_text, ranges};
use crate::diagnostic::{Code, Diagnostic, Severity, Sources, words};
use crate::item::Editor;
use crate::limit::Exceeded;
use crate::session::advice::Idling;
use crate::session::check::{Cause, Fault, Faults, Others, Output, Peer, PeerState, Race};
use crate::session::program::{Edge, Head, NodeId, Queues, Symbol};
use crate::session::steps::System;

/// One error for each fault, of which one may come with an edit. `needs_a_type` tells what that edit achieves.
pub(super) fn errors(
    system: &System,
    faults: &Faults,
    offer: Option<Offer>,
    needs_a_type: bool,
    editor: Option<&dyn Editor>,
) -> Vec<Diagnostic> {
    let error = |fault: &Fault| {
        let mut error = diagnostic(system, fault, Severity::Error);
        error.notes.extend(match fault.cause {
            Cause::Unexpected { .. } => {
                editor.and_then(|editor| ranges::lacking_values(system, fault, editor.reread()?))
            }
            Cause::Abandoned { waiter, .. } => not_idle(WitnessView { system, witness: &fault.witness }, waiter),
            _ => None,
        });
        error
    };
    let mut errors: Vec<_> = faults.listed.iter().map(error).collect();
    if let Some(Offer { fault, fix, needs_full_merge, lets_idle }) = offer {
        let outcome = match (needs_a_type && !lets_idle, needs_full_merge) {
            (_, true) => "is then typable under `merge = full`",
            (true, false) => "is then typable",
            (false, false) => "then has no fault",
        };
        errors[fault].help = Some(format!("{}; the network {outcome}", fix.title));
        errors[fault].fix = if needs_full_merge { None } else { Some(fix) };
    }
    let has_copies = once_for_each_text(&mut errors, system.view.names);
    let count = errors.len();
    let last = errors.last_mut().expect("a network with faults has one listed");
    if faults.unlisted > 0 {
        let unlisted = faults.unlisted + faults.listed.len() - count;
        let copies = if has_copies { ", with those of the copies" } else { "" };
        last.notes.push(format!("not shown: {}{copies}", words::count(unlisted, "more fault")));
    }
    if let Some(Exceeded { noun, most: Some(most) }) = faults.cut {
        let amount = format!("{} {noun}", words::number(most as u64));
        last.notes.push(format!("the search for further faults stopped after {amount}; `--limit N` raises that"));
    }
    errors
}

/// The note that the network has no fault with the queues `sound`.
pub(super) fn other_queues(own: Queues, sound: Queues) -> String {
    let setting = format!("`option queues = {sound}` (or `--queues {sound}`)");
    match (own, sound) {
        (_, Queues::None) => format!("only queues cause this: without them, under {setting}, the network has no fault"),
        (Queues::None, _) => {
            format!("queues cure this: {setting} is the least capacity with which the network has no fault")
        }
        _ => format!("longer queues cure this: {setting} is the next capacity with which the network has no fault"),
    }
}

/// The note that the network has no fault with these idle states.
pub(super) fn idle_states(system: &System, Idling { places, .. }: &Idling, sources: Option<&Sources>) -> String {
    let mut members = Vec::from_iter(places.iter().map(|place| system.name(place.0)));
    members.sort_unstable();
    members.dedup();
    let file = sources.and_then(|sources| sources.file(places[0].1));
    let language = if file.is_some_and(|file| file.path.ends_with(".mpst")) { "" } else { " in `.mpst`" };
    format!(
        "if {} may be left waiting, say so{language} with a branch `end` beside the inputs; the network then has no fault",
        system.view.participants(&members)
    )
}

/// The note on a `waiter` that can become idle again, but is not.
fn not_idle(at: WitnessView, waiter: usize) -> Option<String> {
    let (graph, node) = (at.system.view.graph, at.witness.state[waiter]);
    let is_busy = graph.is_passive(node) && !graph.is_idle(node) && graph.goes_beyond_the_paper();
    (is_busy && graph.path(node, |later| graph.is_idle(later)).is_some()).then(|| {
        format!(
            "`{}` may be left waiting only at its branch `end`, and needs this message to get there",
            at.name(waiter)
        )
    })
}

/// Warnings about the faults of a network that follows its type only because it may leave out outputs.
pub(super) fn despite_type(system: &System, faults: &Faults) -> Vec<Diagnostic> {
    let warning = |fault| {
        diagnostic(system, fault, Severity::Warning)
            .note("the type has a way out of the loop, but `outputs = subset` lets the network never take it")
            .help("add the branch that leaves the loop")
    };
    let mut warnings = faults.listed.iter().map(warning).collect();
    once_for_each_text(&mut warnings, system.view.names);
    warnings
}

/// What is wrong, in one line.
pub(super) fn headline(system: &System, Fault { witness, cause, others, .. }: &Fault) -> String {
    let (at, view) = (WitnessView { system, witness }, system.view);
    let cause = match cause {
        Cause::Unexpected { sender, receiver, refused } => {
            let (messages, verb) =
                (view.messages_of(refused.iter().map(|output| &output.edge)), sending_verb(at, *sender));
            format!("`{}` {verb} {messages}, which `{}` does not accept", at.name(*sender), at.name(*receiver))
        }
        Cause::Knot(members) => {
            let names = words::code_list(members.iter().map(|&member| at.name(member)), "and");
            let sends = |&member: &usize| system.head(&witness.state, member).map(Head::is_send);
            match members.iter().map(sends).collect::<Vec<_>>()[..] {
                [Some(true), Some(true)] => format!("{names} both want to send, and neither receives"),
                [Some(false), Some(false)] => format!("{names} both want to receive, and neither sends"),
                _ => format!("{names} wait for each other"),
            }
        }
        Cause::Abandoned { waiter, peers } => {
            let names = words::code_list(peers.iter().map(|peer| view.names.name(peer.name)), "or");
            let who = match &peers[..] {
                [peer] => format!("who {}", absence(at, peer)),
                _ if peers.iter().all(|peer| matches!(peer.state, PeerState::Finished(_))) => {
                    "who have finished".to_owned()
                }
                _ => "none of whom will ever turn to it".to_owned(),
            };
            format!("`{}` waits for {names}, {who}", at.name(*waiter))
        }
        Cause::Orphan { sender, sent, receiver } => {
            let (message, to) = (view.message(sent.edge.action), view.names.name(receiver.name));
            let why = match receiver.state {
                PeerState::Absent => "is not in the network",
                PeerState::Finished(_) => "finishes without reading it",
                PeerState::Idle(_) => "stays idle without reading it",
                PeerState::Elsewhere(..) => "never reads it",
            };
            format!("`{}` sends `{message}` to `{to}`, who {why}", at.name(*sender))
        }
    };
    cause + if *others == Some(Others::GoOnForEver) { ", while others go on for ever" } else { "" }
}

/// "has finished".
fn absence(at: WitnessView, peer: &Peer) -> String {
    match &peer.state {
        PeerState::Absent => "is not in the network".to_owned(),
        PeerState::Finished(_) => "has finished".to_owned(),
        PeerState::Idle(_) => "stays idle".to_owned(),
        PeerState::Elsewhere(_, partners) if partners.is_empty() => "never turns to it again".to_owned(),
        PeerState::Elsewhere(_, partners) => format!("goes on for ever with {}", at.system.view.participants(partners)),
    }
}

fn sending_verb(at: WitnessView, sender: usize) -> &'static str {
    if at.system.queues.is_synchronous() && at.offers(sender).len() > 1 { "may send" } else { "sends" }
}

/// The error about a fault of the projections of a type, which `system` is made of.
pub(super) fn of_projections(system: &System, fault: &Fault) -> Diagnostic {
    described(system, fault, Severity::Error, format!("if each does its part of the type, {}", headline(system, fault)))
}

fn diagnostic(system: &System, fault: &Fault, severity: Severity) -> Diagnostic {
    let diagnostic = described(system, fault, severity, headline(system, fault));
    match has_a_decision(fault) {
        true => diagnostic.note("a decision is no step, so `run` and `lts` still show the other branches as enabled"),
        false => diagnostic,
    }
}

fn has_a_decision(fault: &Fault) -> bool {
    fault.cause.members().iter().any(|&member| fault.witness.state.decision(member).is_some())
}

fn described(system: &System, fault: &Fault, severity: Severity, message: String) -> Diagnostic {
    let at = WitnessView { system, witness: &fault.witness };
    let code = match (&fault.cause, fault.others) {
        (Cause::Unexpected { .. }, _) => Code::UnexpectedMessage,
        (Cause::Orphan { .. }, _) => Code::OrphanMessage,
        (_, None | Some(Others::GoOnForEver)) => Code::Starvation,
        (_, Some(Others::CanHalt | Others::Unknown)) => Code::Deadlock,
    };
    let start = Diagnostic::new(severity, code, message);
    let mut diagnostic = match &fault.cause {
        Cause::Unexpected { sender, receiver, refused } => unexpected(at, start, [*sender, *receiver], refused),
        Cause::Knot(members) => knot(at, start, members),
        Cause::Abandoned { waiter, peers } => {
            let left = system.name(*waiter);
            peers
                .iter()
                .take(MARKED)
                .fold(at.mark(start, &[*waiter]), |diagnostic, peer| mark_peer(at, diagnostic, peer, left))
        }
        Cause::Orphan { sender, sent, receiver } => {
            let marked = start.label(sent.edge.span, format!("`{}` sends it here", at.name(*sender)));
            mark_peer(at, at.attach(system.view.mark_calls(marked, [sent.from]), &[]), receiver, system.name(*sender))
        }
    };
    if has_a_decision(fault) {
        diagnostic =
            diagnostic.note("whoever has decided on an output waits for it, and takes no other branch of its choice");
    }
    if let Some(found) = &fault.race {
        diagnostic = race(at, diagnostic, found);
    }
    if fault.others == Some(Others::Unknown) {
        diagnostic = diagnostic.note("they can never act again; a limit left open whether all others stop too");
    }
    diagnostic
}

fn unexpected(
    at: WitnessView,
    mut diagnostic: Diagnostic,
    [sender, receiver]: [usize; 2],
    refused: &[Output],
) -> Diagnostic {
    let (system, from, to) = (at.system, at.name(sender), at.name(receiver));
    for Output { edge, .. } in refused.iter().take(MARKED) {
        let message = system.view.message(edge.action);
        diagnostic = diagnostic.label(edge.span, format!("`{from}` {} `{message}` here", sending_verb(at, sender)));
    }
    let inputs = || at.offers(receiver).iter().filter(|edge| edge.action.head == Head::Receive(system.name(sender)));
    let mut accepted = format!("`{to}` accepts only {}", system.view.messages_of(inputs()));
    if inputs().count() < at.offers(receiver).len() {
        accepted += &format!(" from `{from}`, and nothing else that it offers can happen");
    }
    diagnostic = diagnostic.label(at.span(receiver), accepted);
    diagnostic = system.view.mark_calls(diagnostic, [refused[0].from, at.witness.state[receiver]]);
    if refused.iter().take(MARKED).any(|output| inputs().any(|input| input.action.label == output.edge.action.label)) {
        diagnostic = diagnostic.note("the labels agree, but the sorts do not");
    }
    at.attach(diagnostic, &system.held_up_by_refusal([sender, receiver]))
}

fn knot(at: WitnessView, diagnostic: Diagnostic, members: &[usize]) -> Diagnostic {
    let (diagnostic, system) = (at.mark(diagnostic, members), at.system);
    let awaited = |&member: &usize| system.index(system.head(&at.witness.state, member)?.peer()?);
    let round: Vec<_> = std::iter::successors(Some(members[0]), awaited).take(members.len() + 1).collect();
    if members.len() <= 2 || round.len() <= members.len() {
        return diagnostic;
    }
    let round: Vec<_> = round.into_iter().map(|member| at.name(member)).collect();
    diagnostic.note(format!("the cycle of who waits for whom: {}", words::abridged(&round, " > ")))
}

/// Marks where `peer` has left the participant `left` behind.
fn mark_peer(at: WitnessView, diagnostic: Diagnostic, peer: &Peer, left: Symbol) -> Diagnostic {
    let (names, members) = (at.system.view.names, at.system.members);
    let (from_left, [name, left]) = (Head::Receive(left), [peer.name, left].map(|name| names.name(name)));
    let peer_state = &peer.state;
    match *peer_state {
        PeerState::Absent => {
            diagnostic.suggest(names.text(peer.name), members.iter().map(|member| names.text(member.name)))
        }
        PeerState::Finished(peer) => {
            let how = if members[peer].root == NodeId::END { "does nothing" } else { "has finished after this" };
            diagnostic.label(at.witness.last_action[peer], format!("`{name}` {how}"))
        }
        PeerState::Idle(peer) | PeerState::Elsewhere(peer, _) => {
            let how = match peer_state {
                PeerState::Elsewhere(_, partners) if partners.is_empty() => "goes on from here",
                PeerState::Elsewhere(..) => "loops from here on",
                _ => "is left waiting here",
            };
            let inputs: Vec<_> = at.offers(peer).iter().filter(|edge| edge.action.head == from_left).collect();
            let refusal = match inputs[..] {
                [] => format!("never turns to `{left}`"),
                _ => format!("accepts only {} from `{left}`", at.system.view.messages_of(inputs.into_iter())),
            };
            diagnostic.label(at.span(peer), format!("`{name}` {how}, and {refusal}"))
        }
    }
}

fn race(at: WitnessView, diagnostic: Diagnostic, &Race { member, won, lost }: &Race) -> Diagnostic {
    let view = at.system.view;
    let delivery = |edge: Edge| {
        let peer = view.names.name(edge.action.head.peer().expect("a process faces a peer"));
        format!("`{}` from `{peer}`", view.message(edge.action))
    };
    let (who, winner, loser) = (at.name(member), delivery(won), delivery(lost));
    let is_marked = diagnostic.labels.iter().any(|label| label.span == won.span);
    let diagnostic =
        if is_marked { diagnostic } else { diagnostic.label(won.span, format!("{winner} wins a race here")) };
    diagnostic.note(format!("a race: `{who}` took {winner} before {loser}; the other order would have worked"))
}
