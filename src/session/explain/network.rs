//! What to tell the user about a network by itself: why it has no type, who may have to wait, or what was left open.

use super::witness::{MARKED, WitnessView};
use super::{faults, once_for_each_text, repair};
use crate::diagnostic::{Code, Diagnostic, Span, words};
use crate::item::Editor;
use crate::limit::{Exceeded, Limited, Limits};
use crate::session::advice::{Unsent, cleared_capacities, curing_idle_states, curing_queues, unsent_beside_timeouts};
use crate::session::check::{Inferred, Judgement, KeptWaiting, Obstacle, UnseenChoice, needs_a_type, strangers};
use crate::session::program::{Edge, Head, Network, Outputs, Program, View};
use crate::session::search::{Growth, Undecided};
use crate::session::steps::System;
use crate::syntax::mpst::spell;

/// How many of the sends into a growing queue are looked at, to find one that lies in a loop.
const SENDS_TRIED: usize = 64;

/// How many inputs that nobody sends are looked at, to find those that are misspelt.
const INPUTS_TRIED: usize = 64;

/// The network that is being explained.
pub(crate) struct Subject<'a> {
    pub system: System<'a>,
    pub name: &'a str,
    pub span: Span,
    pub declared_type: Option<&'a str>,
    pub outputs: Outputs,
    needs_a_type: bool,
    /// Whether it is one process among the projections of the others.
    pub is_role: bool,
}

impl<'a> Subject<'a> {
    /// `network` is declared at `index`, and `view` shows its processes.
    pub fn new(program: &'a Program, view: View<'a>, index: usize, network: &'a Network) -> Subject<'a> {
        Subject {
            system: System::new(view, &network.members, network.queues),
            name: program.name_of(index),
            span: program.declarations[index].span,
            declared_type: network.declared_type.map(|declared| program.name_of(declared)),
            outputs: network.outputs,
            needs_a_type: needs_a_type(view, network),
            is_role: program.declarations[index].role.is_some(),
        }
    }
}

/// Edits, and other queues, are tried out only if there is an `editor`.
pub(crate) fn judgement(
    subject: &Subject,
    judgement: &Judgement,
    editor: Option<&dyn Editor>,
    limits: &Limits,
) -> Limited<Vec<Diagnostic>> {
    Ok(match judgement {
        Judgement::Sound => Vec::new(),
        Judgement::Typed(inferred) => inferred_warnings(subject, inferred),
        Judgement::Faulty(found) => {
            let idling =
                if editor.is_some() { curing_idle_states(&subject.system, &found.listed, limits)? } else { None };
            let offer =
                editor.and_then(|editor| repair::offer(subject, &found.listed, idling.as_ref(), editor, limits));
            let is_offered = offer.as_ref().is_some_and(|offer| offer.lets_idle);
            let mut errors = faults::errors(&subject.system, found, offer, subject.needs_a_type, editor);
            if let Some(idling) = idling.filter(|_| !is_offered) {
                errors[0].notes.push(faults::idle_states(&subject.system, &idling, editor.and_then(Editor::reread)));
            }
            let cure = if editor.is_some() { curing_queues(&subject.system, &found.listed, limits)? } else { None };
            errors[0].notes.extend(cure.map(|queues| faults::other_queues(subject.system.queues, queues)));
            errors
        }
        Judgement::Undecided(Undecided { exceeded, growth: None }) => vec![(*exceeded).into()],
        Judgement::Undecided(Undecided { exceeded, growth: Some(growth) }) => {
            vec![growing(&subject.system, growth, *exceeded, cleared_capacities(&subject.system, limits)?)]
        }
        Judgement::NeedsFullMerge(obstacle) => vec![needs_full_merge(subject, obstacle)],
        Judgement::Refused => {
            let message = "the network has no fault, but the type found for it does not pass the checker";
            let error = Diagnostic::error(Code::Unsupported, message).label(subject.span, "this network");
            vec![error.note("this can happen when one message carries different session types in different runs")]
        }
    })
}

/// A misspelt peer switches off a branch of an open choice, and no fault need show it.
pub(super) fn unknown_peers(subject: &Subject) -> Vec<Diagnostic> {
    let (system, names) = (&subject.system, subject.system.view.names);
    let warning = |input: &Edge| {
        let peer = input.action.head.peer().expect("a process faces a peer");
        let message = format!("`{}` has no participant `{}`", spell(subject.name), names.name(peer));
        Diagnostic::warning(Code::UnknownName, message)
            .label(input.span, "so this branch is never taken")
            .suggest(names.text(peer), system.members.iter().map(|member| names.text(member.name)))
    };
    let mut warnings = strangers(system).iter().take(MARKED).map(warning).collect();
    once_for_each_text(&mut warnings, names);
    warnings
}

/// A misspelt label beside a timeout leaves only the timeout, and no fault need show it.
pub(super) fn near_misses(subject: &Subject) -> Vec<Diagnostic> {
    let names = subject.system.view.names;
    let warning = |Unsent { input, others }: Unsent| {
        let (peer, label) = (input.action.head.peer()?, input.action.label);
        let meant = others.into_iter().find(|&other| words::is_misspelling(names.text(label), names.text(other)))?;
        let [peer, label, meant] = [names.name(peer), names.label(label), names.label(meant)];
        let warning =
            Diagnostic::warning(Code::UnknownName, format!("`{peer}` never sends the `{label}` that is awaited here"));
        Some(warning.label(input.span, "so this branch is never taken").help(format!("did you mean `{meant}`?")))
    };
    unsent_beside_timeouts(&subject.system, INPUTS_TRIED).into_iter().filter_map(warning).take(MARKED).collect()
}

pub(crate) fn inferred_warnings(subject: &Subject, inferred: &Inferred) -> Vec<Diagnostic> {
    let warning =
        |waiting| kept_waiting(&subject.system, waiting, |reason| Diagnostic::warning(Code::Unbounded, reason));
    inferred.kept_waiting.iter().map(warning).collect()
}

/// That a queue keeps growing, and which send fills it.
pub(super) fn growing_queue(system: &System, growth: &Growth) -> Diagnostic {
    let (View { graph, names }, member) = (system.view, system.members[growth.sender]);
    let [sender, receiver] = [member.name, growth.receiver].map(|name| names.name(name));
    let mut error =
        Diagnostic::error(Code::Limit, format!("undecided: the queue from `{sender}` to `{receiver}` keeps growing"));
    // A send that comes round again is to blame, not one before the loop.
    let nodes = graph.reachable([member.root]);
    let sends = nodes.iter().flat_map(|&node| graph.edges(node).iter().map(move |edge| (node, edge)));
    let mut sends = sends.filter(|(_, edge)| edge.action.head == Head::Send(growth.receiver)).take(SENDS_TRIED);
    if let Some((node, edge)) = sends.find(|&(node, edge)| graph.path(edge.target, |other| other == node).is_some()) {
        error = error.label(edge.span, format!("`{sender}` sends here, faster than `{receiver}` reads"));
        error = system.view.mark_calls(error, [node]);
    }
    error
}

fn growing(system: &System, growth: &Growth, exceeded: Exceeded, (cleared, is_next_faulty): (u32, bool)) -> Diagnostic {
    let (mut error, length) = (growing_queue(system, growth), words::count(growth.length, "message"));
    error = error.note(format!("it was followed up to {length} without a fault; the search then {exceeded}"));
    error = match cleared {
        0 if is_next_faulty => error,
        0 => error.note("no capacity was cleared; even queues of 1 take a long search"),
        1 => error.note("with queues of capacity 1 there is no fault"),
        cleared => error.note(format!("with queues of any capacity from 1 to {cleared} there is no fault")),
    };
    if is_next_faulty {
        error = error.note(format!(
            "if sends must wait for room, a capacity of {0} brings a fault, which `--queues {0}` shows",
            cleared + 1
        ));
    }
    error.help("`--queues K` decides the network for queues of K messages; `--limit N` follows the queue further")
}

fn needs_full_merge(subject: &Subject, obstacle: &Obstacle) -> Diagnostic {
    let is_exact = subject.outputs == Outputs::Exact;
    let which = if is_exact { "global type" } else { "global type with exactly these outputs" };
    let error =
        |reason| Diagnostic::error(Code::NeedsFullMerge, format!("no {which} fits under plain merge: {reason}"));
    let mut error = match obstacle {
        Obstacle::KeptWaiting(waiting) => kept_waiting(&subject.system, waiting, error),
        Obstacle::UnseenChoice(choice) => unseen_choice(&subject.system, choice, error),
    };
    if !is_exact {
        error =
            error.note("inference does not use `outputs = subset`; a declared type that allows more outputs may fit");
    }
    error.help("the network has no deadlock, starvation or unexpected message; `option merge = full` (or `--merge full`) types it")
}

/// `start` makes a diagnostic from the reason.
fn kept_waiting(system: &System, waiting: &KeptWaiting, start: impl Fn(String) -> Diagnostic) -> Diagnostic {
    let (at, names) = (WitnessView { system, witness: &waiting.witness }, system.view.names);
    let looping = system.view.participants(&waiting.looping);
    let reason = format!("`{}` may wait for ever while {looping} loop", at.name(waiting.waiter));
    let mut diagnostic = at.mark(start(reason), &[waiting.waiter]);
    if let Some((step, edge)) = waiting.repeat {
        let [who, label] = [names.name(step.sender), names.label(step.label)];
        diagnostic = diagnostic.label(edge.span, format!("`{who}` can choose `{label}` again and again"));
    }
    let round: Vec<_> = waiting.round.iter().map(|step| step.spelt(names)).collect();
    diagnostic.note(format!("the loop: {}", words::abridged(&round, " ")))
}

/// `start` makes a diagnostic from the reason.
fn unseen_choice(system: &System, choice: &UnseenChoice, start: impl Fn(String) -> Diagnostic) -> Diagnostic {
    let (at, view) = (WitnessView { system, witness: &choice.witness }, system.view);
    let (who, chooser) = (view.names.name(choice.participant), at.name(choice.chooser));
    let mut diagnostic = start(format!("what `{who}` is sent depends on a choice of `{chooser}` that it does not see"))
        .label(
            view.head_span(choice.witness.state[choice.chooser]),
            format!("`{chooser}` chooses here, and only `{}` is told", view.names.name(choice.told)),
        );
    for (label, output) in choice.branches {
        let message = format!("after `{}`, `{who}` is sent {}", view.names.label(label), view.messages(output));
        diagnostic = diagnostic.label(view.graph.span(output), message);
    }
    view.mark_calls(at.attach(diagnostic, &[]), [choice.witness.state[choice.chooser]])
}
