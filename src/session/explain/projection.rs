//! What to tell the user about a global type that has no projections, or that is unbounded.

use std::cell::LazyCell;

use super::{confusion, faults, jams, once_for_each_text};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::graph::group_by;
use crate::limit::Exceeded;
use crate::session::advice::{Advice, Remedy, shared_queue};
use crate::session::check::projection::Clash;
use crate::session::check::{Flaw, Overlap, Projected, Violation, Wait};
use crate::session::program::{Global, Merge, NodeId, Pattern, Symbol, View};
use crate::syntax::mpst::spell;

/// The diagnostics of the type `name`, which is declared in the graph of `written`. If it is only the `part` of what was
/// projected that starts at some node, the loops that it cannot reach are left out.
pub(crate) fn flaws(
    written: View,
    name: &str,
    (projected, advice): (&Projected, &Advice),
    part: Option<NodeId>,
) -> Vec<Diagnostic> {
    let (paths, Global { merge, queues, .. }) = (projected.protocol(written).view, projected.global);
    let (system, mut diagnostics) = (LazyCell::new(|| projected.projection.system(written, queues)), Vec::new());
    for flaw in &projected.flaws {
        let mut diagnostic = match flaw {
            Flaw::Jam(jam) => jams::error(written, jam, queues),
            Flaw::Overlap(found) => overlap(paths, found),
            Flaw::Violation(Violation::Confusion(clash, example)) => {
                // Where another merge has found what comes of this clash, that is shown.
                let subject = |clash: &Clash| (clash.participant, clash.choice);
                let worked_out = advice.counterexamples.iter().rfind(|other| subject(&other.0) == subject(clash));
                let (clash, example) = worked_out.map_or((clash, example.as_ref()), |found| (&found.0, Some(&found.1)));
                confusion::unmergeable(paths, clash, example, projected.can_run().then(|| &*system))
            }
            Flaw::Violation(Violation::Fault(fault, clash)) => {
                let error = faults::of_projections(&system, fault);
                clash.iter().fold(error, |error, clash| confusion::behind_a_fault(paths, error, clash))
            }
            Flaw::Wait(wait)
                if part.is_some_and(|root| merge != Merge::Complete && !wait.reached_from.contains(&root)) =>
            {
                continue;
            }
            Flaw::Wait(wait) => unbounded(paths, wait, merge),
            Flaw::DeadBranch(edge) => {
                Diagnostic::warning(Code::Unused, format!("no run of `{}` takes this branch", spell(name)))
                    .label(edge.span, format!("`{}` is never first in its queue here", written.message(edge.action)))
                    .note("what only this branch leads to is not checked as a part of the protocol")
            }
        };
        match advice.remedy.as_ref().filter(|_| diagnostic.is_error()) {
            Some(remedy) if !remedy.idle.is_empty() => {
                let otherwise = diagnostic.help.map(|help| format!("; otherwise {help}")).unwrap_or_default();
                diagnostic.help = Some(leaving_idle(written, remedy) + &otherwise);
            }
            // Giving up queues is seldom the way to mend a protocol.
            Some(remedy) if remedy.queues.is_synchronous() && !queues.is_synchronous() => {
                // The merge may have been complete only because of the queues.
                let is_open = written.graph.goes_beyond_the_paper_from([projected.global.root]);
                let without_queues = Global { merge: if is_open { merge } else { Merge::Plain }, ..projected.global };
                diagnostic.notes.push(format!("only queues cause this: {}", other_options(without_queues, remedy)));
            }
            Some(remedy) => diagnostic.help = Some(other_options(projected.global, remedy)),
            None => {}
        }
        diagnostics.push(Diagnostic { item: Some(name.to_owned()), ..diagnostic });
    }
    once_for_each_text(&mut diagnostics, written.names);
    diagnostics
}

/// The error about a type that a limit has left undecided.
pub(super) fn undecided(view: View, global: Global, exceeded: Exceeded) -> Diagnostic {
    let error = Diagnostic::from(exceeded);
    let Some([one, other]) = shared_queue(view.graph, global) else { return error };
    let [sender, receiver] = one.action.head.pair().expect("it uses a queue").map(|name| view.names.name(name));
    error
        .label(one.span, format!("one part of a `par` uses the queue from `{sender}` to `{receiver}` here"))
        .label(other.span, "and another part here")
        .note("with unbounded queues, parts that can run ever further ahead are proved only if each has its queues to itself")
}

fn leaving_idle(view: View, Remedy { idle, has_waits, .. }: &Remedy) -> String {
    let (who, list) = (view.participants(idle), idle_list(view, idle));
    let word = if list.chars().all(|next| next.is_alphanumeric() || next == '_') {
        list.clone()
    } else {
        format!("'{}'", list.replace('\'', r"'\''"))
    };
    let warning = if *has_waits { ", with a warning about a wait" } else { "" };
    format!("if {who} may be left waiting, `option idle = {list}` (or `--idle {word}`) accepts this protocol{warning}")
}

/// `db, worker<_>`. Several members of a family are named by a pattern, which does no harm if it matches more.
pub(super) fn idle_list(view: View, participants: &[Symbol]) -> String {
    let pattern = |&participant: &Symbol| {
        let name = view.names.text(participant);
        let stem = name.trim_end_matches(|last: char| last.is_ascii_digit() || last == '_');
        let indices = vec![None; name[stem.len()..].split('_').count()];
        let spelt = format!("{}<{}>", spell(stem), vec![Pattern::WILDCARD; indices.len()].join(", "));
        let is_member = view.names.has_calls() && Pattern::Name { stem: stem.to_owned(), indices }.matches(name);
        if is_member { spelt } else { spell(name).into_owned() }
    };
    let entry = |alike: Vec<&Symbol>| {
        if let [&only] = alike[..] { view.names.name(only).into_owned() } else { pattern(alike[0]) }
    };
    Vec::from_iter(group_by(participants, |&participant| pattern(participant)).into_iter().map(entry)).join(", ")
}

fn other_options(own: Global, &Remedy { merge, queues, has_waits, .. }: &Remedy) -> String {
    let merge = (merge != own.merge).then(|| ("merge", merge.name().to_owned()));
    let queues = (queues != own.queues).then(|| ("queues", queues.to_string()));
    let setting = |(name, value)| format!("`option {name} = {value}` (or `--{name} {value}`)");
    let settings: Vec<_> = merge.into_iter().chain(queues).map(setting).collect();
    let warning = if has_waits { ", with a warning about the wait" } else { "" };
    format!("{} accepts this protocol{warning}", settings.join(" with "))
}

fn overlap(global: View, Overlap { shared, example: (participant, places), .. }: &Overlap) -> Diagnostic {
    let verb = if shared.len() == 1 { "is" } else { "are" };
    let message = format!("{} {verb} on both sides of `||`", global.participants(shared));
    let (error, [left, right]) =
        (Diagnostic::error(Code::ParallelOverlap, message), places.map(|node| global.graph.span(node)));
    if left == right {
        return error
            .label(left, "both sides lead here")
            .note("what follows a pair of braces continues both sides of a `||` in a branch; the sides do not join")
            .help("close one side with `end`, or write `par { G, H }`, whose parts join again");
    }
    let who = global.names.name(*participant);
    let error = error
        .label(left, format!("`{who}` acts here, reached from the left"))
        .label(right, format!("`{who}` acts here, reached from the right"));
    global.mark_calls(error, *places).help("put the parts in sequence with `;`, or in any order with `par { G, H }`")
}

fn unbounded(global: View, wait: &Wait, merge: Merge) -> Diagnostic {
    let (first, (choice, repeat)) = (global.names.name(wait.waiting[0]), wait.repeat);
    let [waiting, looping] = [&wait.waiting, &wait.looping].map(|participants| global.participants(participants));
    let severity = if merge == Merge::Plain { Severity::Error } else { Severity::Warning };
    let is_one_loop = !wait.waiting.iter().any(|waiter| wait.looping.contains(waiter));
    let others = if is_one_loop { &looping } else { "others" };
    let verb = if is_one_loop && wait.looping.len() == 1 { "loops" } else { "loop" };
    let mut branches = global.graph.edges(wait.awaited).iter();
    let own_branch = branches
        .find(|edge| edge.action.head.involves(wait.waiting[0]))
        .filter(|_| !global.graph.is_directed(wait.awaited));
    let awaited = own_branch.map_or(global.graph.span(wait.awaited), |edge| edge.span);
    let help = match own_branch.and_then(|edge| edge.action.head.pair()) {
        Some([sender, receiver]) if sender == wait.waiting[0] => {
            format!("`{first}` can lose this race every time, unless `{}` serves fairly", global.names.name(receiver))
        }
        _ => format!("to bound the wait, send `{first}` a message in every round"),
    };
    let diagnostic =
        Diagnostic::new(severity, Code::Unbounded, format!("{waiting} may wait for ever while {others} {verb}"))
            .label(repeat.span, format!("`{}` can be chosen again and again", global.names.label(repeat.action.label)))
            .label(awaited, format!("meanwhile `{first}` waits for this"));
    global.mark_calls(diagnostic, [choice, wait.awaited]).help(help)
}
