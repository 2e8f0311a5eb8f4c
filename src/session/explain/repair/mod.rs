//! Small edits of the source that remove a fault. The likeliest are tried first, and only one that works is offered.
//! None drops an output, or renames or redirects one that is received, though that too would often remove the fault.

mod copies;
mod idle;
mod respell;
mod scope;
mod site;

pub(super) use idle::with_option_idle;
use respell::respellings;
use site::Syntax;

use super::network::Subject;
use super::ranges;
use crate::diagnostic::{Code, Fix, Sources, Span};
use crate::graph::group_by;
use crate::item::{Editor, Trial};
use crate::limit::Limits;
use crate::session::advice::Idling;
use crate::session::check::{Cause, Fault, Overlap, Peer, PeerState, Witness};
use crate::session::program::{Action, Edge, Head, by_head};
use crate::session::steps::System;
use crate::syntax::mpst;

/// How many members of a cycle, branches of a choice, enclosing loops or other peers are tried.
const TRIED: usize = 6;

/// An edit after which the network has no fault, and nothing else is worse than before.
pub(super) struct Offer {
    /// The index of the fault that suggested it.
    pub fault: usize,
    pub fix: Fix,
    pub needs_full_merge: bool,
    /// Whether it adds idle states.
    pub lets_idle: bool,
}

/// An edit that is still to be tried; see [`Trial`].
struct Candidate {
    fix: Fix,
    keeps_all_runs: bool,
}

/// If `idling` cures the network and is about servers alone, that comes first.
pub(super) fn offer(
    subject: &Subject,
    faults: &[Fault],
    idling: Option<&Idling>,
    editor: &dyn Editor,
    limits: &Limits,
) -> Option<Offer> {
    let mut servers = idling.filter(|idling| idling.are_servers);
    for (index, fault) in faults.iter().enumerate() {
        let sources = editor.reread()?;
        let ends = servers.take().and_then(|idling| idle::with_ends(&subject.system, idling, sources));
        let first = ends.clone().map(|fix| Candidate { fix, keeps_all_runs: true });
        for Candidate { fix, keeps_all_runs } in first.into_iter().chain(candidates(&subject.system, fault, sources)) {
            let trial = Trial { fix: &fix, name: subject.name, tolerated: &[Code::NeedsFullMerge], keeps_all_runs };
            if let Some(errors) = editor.errors_after(trial, limits)
                && scope::keeps_binders(&fix, sources)
            {
                let lets_idle = ends.as_ref() == Some(&fix);
                return Some(Offer { fault: index, fix, needs_full_merge: !errors.is_empty(), lets_idle });
            }
        }
    }
    None
}

/// The edit that puts `par` for the `||` of `overlap`, if the type `name` is then accepted.
pub(super) fn with_par(overlap: &Overlap, name: &str, editor: &dyn Editor, limits: &Limits) -> Option<Fix> {
    let sources = editor.reread()?;
    let fixes = mpst::as_par(sources.file(overlap.span)?, overlap.span);
    let works = |fix: &Fix| editor.errors_after(Trial { fix, name, tolerated: &[], keeps_all_runs: false }, limits);
    fixes.into_iter().find(|fix| works(fix).is_some() && scope::keeps_binders(fix, sources))
}

/// The edits that may remove `fault`, the likeliest first.
fn candidates(system: &System, fault @ Fault { witness, cause, .. }: &Fault, sources: &Sources) -> Vec<Candidate> {
    let suspects = suspects(system, witness, cause);
    let Some(file) = suspects.first().and_then(|(_, edge)| sources.file(edge.span)) else { return Vec::new() };
    let syntax = Syntax::of(file);
    let mut sites: Vec<_> =
        suspects.iter().filter_map(|&(member, edge)| Some((syntax.site(system, member, edge.span)?, edge))).collect();
    let (mut fixes, mut new_branches) = (Vec::new(), Vec::new());
    if let Cause::Unexpected { sender, receiver, ref refused } = *cause {
        // The values of one label are one text.
        if refused.iter().all(|output| output.edge.span == refused[0].edge.span) {
            fixes = respellings(system, [sender, receiver], &refused[0], witness.state[receiver], sources);
        }
        // Values belong in the range of their label, not in branches beside it.
        let is_about_values =
            (refused.len() > 1 && !fixes.is_empty()) || ranges::lacking_values(system, fault, sources).is_some();
        let missing: Vec<_> = refused.iter().map(|output| system.view.message(output.edge.action)).collect();
        if let Some((site, _)) = sites.iter().find(|(site, _)| site.member == receiver && !is_about_values) {
            new_branches = site.new_branches(system, witness.state[receiver], &missing);
            fixes.extend(new_branches.iter().cloned());
        }
    }
    if let Cause::Orphan { sender, sent, receiver: Peer { state: PeerState::Elsewhere(receiver, _), .. } } = *cause {
        fixes = respellings(system, [sender, receiver], &sent, witness.state[receiver], sources);
    }
    sites.retain(|(site, edge)| !copies::has_worked_elsewhere(system, witness, site.member, edge.span));
    fixes.extend(sites.iter().filter_map(|(site, _)| site.swap()));
    fixes.extend(sites.iter().flat_map(|(site, edge)| site.other_peers(system, edge.action)));
    fixes.extend(late_receipts(system, witness, cause, &syntax));
    // The members of a family suggest the same edits.
    let distinct = group_by(fixes, |fix| fix.edits.clone()).into_iter().map(|mut alike| alike.swap_remove(0));
    distinct.map(|fix| Candidate { keeps_all_runs: new_branches.contains(&fix), fix }).collect()
}

/// Where an edit of `member`'s action at `span` is made, for its title.
fn whereabouts(system: &System, member: usize, span: Span) -> String {
    let (graph, name) = (system.view.graph, system.view.names.name(system.name(member)));
    let others = system.roots().enumerate().filter(|&(other, _)| other != member).map(|(_, root)| root);
    let is_shared =
        graph.reachable(others).into_iter().flat_map(|node| graph.edges(node)).any(|edge| edge.span == span);
    if is_shared { format!("in the process that `{name}` shares with others") } else { format!("in `{name}`") }
}

/// The members whose text may be wrong, each with the action there.
fn suspects(system: &System, witness: &Witness, cause: &Cause) -> Vec<(usize, Edge)> {
    let offers = |member: usize| by_head(system.offers(&witness.state, member)).map(move |edges| (member, edges[0]));
    let mut suspects: Vec<_> = match *cause {
        Cause::Unexpected { sender, receiver, ref refused } => {
            let inputs = offers(receiver).filter(|(_, edge)| edge.action.head == Head::Receive(system.name(sender)));
            [(sender, refused[0].edge)].into_iter().chain(inputs).collect()
        }
        Cause::Knot(ref members) => members.iter().copied().flat_map(offers).collect(),
        Cause::Abandoned { waiter, ref peers } => {
            [waiter].into_iter().chain(peers.iter().filter_map(Peer::member)).flat_map(offers).collect()
        }
        Cause::Orphan { sender, sent, .. } => vec![(sender, sent.edge)],
    };
    suspects.truncate(TRIED);
    suspects
}

/// Lets someone who has finished too early receive one more message: that of an orphan, or of a sender who waits for it.
fn late_receipts(system: &System, witness: &Witness, cause: &Cause, syntax: &Syntax) -> Option<Fix> {
    let (sender, output, receiver) = match *cause {
        Cause::Orphan { sender, sent, ref receiver } => (sender, sent.edge, receiver),
        Cause::Abandoned { waiter, ref peers } => match (system.offers(&witness.state, waiter), &peers[..]) {
            (&[output], [peer]) if output.action.head.is_send() => (waiter, output, peer),
            _ => return None,
        },
        _ => return None,
    };
    let PeerState::Finished(receiver) = receiver.state else { return None };
    let input = system.view.action(Action { head: Head::Receive(system.name(sender)), ..output.action });
    let last = witness.last_action[receiver];
    syntax.site(system, receiver, last).filter(|_| copies::is_always_last(system, last))?.followed_by(&input, last)
}
