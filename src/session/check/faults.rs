//! The faults of a network, each with its root cause and a short run.
//!
//! The search works on the smallest form of the processes. What it finds is replayed here on the processes as they are
//! written, so that every node and span points at the user's text.
//!
//! A path of the search to a deadlock of `p` and `q` may also hold a hundred steps of others. Its causal past has only those
//! that `p` and `q` needed, and that is the trace.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::witness::{Output, Witness, actions};
use crate::limit::{Exceeded, Limited, Limits, attempt};
use crate::session::program::{Action, Edge, Head, NodeId, Symbol};
use crate::session::search::{Blame, FaultSearch, Finding, can_halt};
use crate::session::steps::{State, System};

/// How many faults of one network are worth a diagnostic each.
const MOST_FAULTS: usize = 10;
/// Each further fault divides by this much more the limit for finding out what the others do.
const LATER_FAULTS: usize = 4;
/// How many of the races on the way to a fault are looked at, from the last one back.
const RACES: usize = 8;

#[derive(Debug)]
pub(crate) struct Faults {
    /// One for each root cause: unexpected messages first, and then the shortest traces.
    pub listed: Vec<Fault>,
    pub unlisted: usize,
    /// The limit that ended the search for further faults.
    pub cut: Option<Exceeded>,
}

#[derive(Debug)]
pub(crate) struct Fault {
    pub witness: Witness,
    pub cause: Cause,
    /// `None` if the cause already tells.
    pub others: Option<Others>,
    pub race: Option<Race>,
}

/// The root cause of a fault, in terms of members.
#[derive(Debug)]
pub(crate) enum Cause {
    /// The sender may send, or has sent, what the receiver does not accept.
    Unexpected { sender: usize, receiver: usize, refused: Vec<Output> },
    /// They wait only for each other. If each has one peer, each waits for the next and the last for the first.
    Knot(Vec<usize>),
    /// None of the peers that the waiter's offers name will ever serve it.
    Abandoned { waiter: usize, peers: Vec<Peer> },
    /// A message is never received.
    Orphan { sender: usize, sent: Output, receiver: Peer },
}

/// A participant that has nothing more to do with someone.
#[derive(Debug)]
pub(crate) struct Peer {
    pub name: Symbol,
    pub state: PeerState,
}

#[derive(Debug)]
pub(crate) enum PeerState {
    Absent,
    Finished(usize),
    /// It is left waiting in an idle state.
    Idle(usize),
    /// It goes on without them: for ever with these partners, or, if there are none, in a process that has no way back.
    Elsewhere(usize, Vec<Symbol>),
}

/// What the rest of a network does once some members are stuck.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Others {
    CanHalt,
    GoOnForEver,
    Unknown,
}

/// An open choice on the way to a fault at which two things could happen, of which the other one would have worked.
#[derive(Debug)]
pub(crate) struct Race {
    pub member: usize,
    /// The branch that was taken, and the one after which no fault comes before the next such race.
    pub won: Edge,
    pub lost: Edge,
}

impl Cause {
    /// The members that are held up.
    pub fn members(&self) -> Vec<usize> {
        match *self {
            Cause::Unexpected { sender, receiver, .. } => vec![sender, receiver],
            Cause::Knot(ref members) => members.clone(),
            Cause::Abandoned { waiter, .. } => vec![waiter],
            Cause::Orphan { .. } => Vec::new(),
        }
    }
}

impl Peer {
    pub fn member(&self) -> Option<usize> {
        match self.state {
            PeerState::Absent => None,
            PeerState::Finished(member) | PeerState::Idle(member) | PeerState::Elsewhere(member, _) => Some(member),
        }
    }
}

pub(super) fn faults(system: &System, search: &FaultSearch, limits: &Limits) -> Limited<Faults> {
    let mut findings: Vec<_> = search.monitor.findings.iter().collect();
    findings.sort_by_key(|finding| !matches!(finding.blame, Blame::Unexpected { .. }));
    let mut listed = Vec::new();
    for finding in findings.iter().take(MOST_FAULTS) {
        let mut fault = replayed(system, search, finding);
        fault.others = others(system, &fault, &limits.at_most(limits.size / (1 + LATER_FAULTS * listed.len())))?;
        listed.push(fault);
    }
    listed.sort_by_key(|fault| (!matches!(fault.cause, Cause::Unexpected { .. }), fault.witness.trace.len()));
    Ok(Faults { unlisted: findings.len() - listed.len(), listed, cut: search.cut.map(|cut| cut.exceeded) })
}

fn others(system: &System, Fault { witness, cause, .. }: &Fault, limits: &Limits) -> Limited<Option<Others>> {
    let goes_on = |peer: &Peer| matches!(&peer.state, PeerState::Elsewhere(_, partners) if !partners.is_empty());
    Ok(match cause {
        Cause::Unexpected { .. } | Cause::Orphan { .. } => None,
        Cause::Abandoned { peers, .. } if peers.iter().any(goes_on) => None,
        _ => Some(match attempt(can_halt(system, &witness.state, &cause.members(), limits))? {
            Ok(true) => Others::CanHalt,
            Ok(false) => Others::GoOnForEver,
            Err(_) => Others::Unknown,
        }),
    })
}

fn replayed(system: &System, search: &FaultSearch, finding: &Finding) -> Fault {
    let path = search.runs.graph.path_between(search.root, finding.node);
    let (run, race) = (actions(&path), race(system, search, &path));
    let racers = race.iter().flat_map(|race| [Some(system.name(race.member)), race.lost.action.head.peer()]).flatten();
    let witness_of = |members: &[usize]| {
        Witness::new(system, &run, members.iter().map(|&member| system.name(member)).chain(racers.clone()))
    };
    // The members of the endless loop on the way that `member` is in.
    let loop_of = |member: usize| {
        let mut loops =
            path.iter().map(|step| step.0).chain([finding.node]).filter_map(|node| search.monitor.loops.get(&node));
        loops.find(|members| members.contains(&member)).map_or(&[][..], Vec::as_slice)
    };
    // `members`, those whom they name, and the loops that these are in: all who make the fault what it is.
    let surroundings = |members: &[usize], named: &[Symbol]| {
        let named = with_those_who_leave_them_idle(system, &run, named);
        let loops: FxHashSet<_> = named.iter().map(|&peer| loop_of(peer)).collect();
        // A loop with an open choice may have no way out only because of where those outside it stand.
        if loops.iter().any(|members| !members.is_empty()) && !system.is_directed() {
            return witness_of(&Vec::from_iter(0..system.members.len()));
        }
        witness_of(&[members, &named].into_iter().chain(loops).flatten().copied().collect::<Vec<_>>())
    };
    let around = |members: &[usize]| {
        let state = witness_of(members).state;
        surroundings(members, &members.iter().flat_map(|&member| system.peers(&state, member)).collect::<Vec<_>>())
    };
    let peer = |witness: &Witness, name: Symbol| {
        let state = match system.index(name) {
            None => PeerState::Absent,
            Some(peer) if witness.state.has_finished(peer) => PeerState::Finished(peer),
            Some(peer) if is_left_idle(system, &witness.state, peer) && loop_of(peer).is_empty() => {
                PeerState::Idle(peer)
            }
            Some(peer) => PeerState::Elsewhere(
                peer,
                loop_of(peer).iter().filter(|&&other| other != peer).map(|&other| system.name(other)).collect(),
            ),
        };
        Peer { name, state }
    };
    let first_sent = |witness: &Witness, channel| {
        witness.first_queued(system, channel).expect("the queue holds what the search has seen")
    };
    let (witness, cause) = match finding.blame {
        Blame::Unexpected { sender, receiver } => {
            let witness = around(&[system.held_up_by_refusal([sender, receiver]), finding.knot.clone()].concat());
            let refused = match system.channel(sender, Head::Send(system.name(receiver))) {
                Some(channel) => vec![first_sent(&witness, channel)],
                None => system.refused(&witness.state, [sender, receiver]).map(Output::from).collect(),
            };
            (witness, Cause::Unexpected { sender, receiver, refused })
        }
        Blame::Knot(ref members) => (around(members), Cause::Knot(members.clone())),
        Blame::Abandoned(waiter) => {
            let witness = around(&[waiter]);
            let peers = system.peers(&witness.state, waiter).into_iter().map(|name| peer(&witness, name)).collect();
            (witness, Cause::Abandoned { waiter, peers })
        }
        Blame::Orphan(channel) => {
            let ends = system.ends(channel);
            let witness = surroundings(&[ends.sender], &[ends.receiver_name]);
            let (sent, receiver) = (first_sent(&witness, channel), peer(&witness, ends.receiver_name));
            (witness, Cause::Orphan { sender: ends.sender, sent, receiver })
        }
    };
    Fault { witness, cause, others: None, race }
}

/// The members called `named`, and those whom the idle among them wait for after `run`, and so on.
fn with_those_who_leave_them_idle(system: &System, run: &[Action], named: &[Symbol]) -> Vec<usize> {
    let mut members: IndexSet<_, FxBuildHasher> = named.iter().filter_map(|&name| system.index(name)).collect();
    if system.view.graph.goes_beyond_the_paper() {
        let (state, mut next) = (Witness::new(system, run, system.members.iter().map(|member| member.name)).state, 0);
        while let Some(&member) = members.get_index(next) {
            if system.view.graph.is_idle(state[member]) {
                members.extend(system.peers(&state, member).into_iter().filter_map(|name| system.index(name)));
            }
            next += 1;
        }
    }
    Vec::from_iter(members)
}

/// Whether `member` is idle in `state`, and has nothing to receive.
fn is_left_idle(system: &System, state: &State, member: usize) -> bool {
    system.view.graph.is_idle(state[member]) && system.moves_of(state, member).next().is_none()
}

/// The last point of `path` at which someone took a message where one from another peer would have worked.
fn race(system: &System, search: &FaultSearch, path: &[(NodeId, Edge)]) -> Option<Race> {
    let runs = &search.runs.graph;
    let delivery = |action: Action| action.step().filter(|step| step.delivers());
    let mut contests = Vec::new();
    for (index, &(node, edge)) in path.iter().enumerate() {
        let Some(won) = delivery(edge.action) else { continue };
        let is_rival = |rival: &&Edge| {
            delivery(rival.action).is_some_and(|lost| lost.receiver == won.receiver && lost.sender != won.sender)
        };
        contests.extend(runs.edges(node).iter().filter(is_rival).take(RACES).map(|rival| (index, rival)));
    }
    let (index, rival) = contests
        .into_iter()
        .rev()
        .take(RACES * RACES)
        .find(|&(index, rival)| would_have_worked(search, path[index], rival.target))?;
    let mut state = system.start();
    for (_, edge) in path[..index].iter().filter(|(_, edge)| edge.action.head != Head::Side) {
        state.apply(system.move_for(&state, edge.action).expect("a path of the search is a run"));
    }
    let [won, lost] = [path[index].1.action, rival.action]
        .map(|action| system.move_for(&state, action).expect("both could happen").last());
    Some(Race { member: won.member, won: *won.edge, lost: *lost.edge })
}

/// Whether no run from `start`, where the rival of `won` leads, meets a fault before it is back at the `race`. A rival that
/// only puts off the winner has not worked: some run must finish, or come back with `won` behind it too, or none come back.
fn would_have_worked(search: &FaultSearch, (race, won): (NodeId, Edge), start: NodeId) -> bool {
    let (mut pending, mut seen) = (vec![(start, false)], FxHashSet::default());
    let (mut gets_on, mut comes_back) = (false, false);
    while let Some((node, has_won)) = pending.pop() {
        gets_on |= node == NodeId::END || (node == race && has_won);
        if node == race {
            comes_back = true;
        } else if search.monitor.doomed.contains(&node) || search.runs.unfinished.contains(&node) {
            return false;
        } else if seen.insert((node, has_won)) {
            let edges = search.runs.graph.edges(node).iter();
            pending.extend(edges.map(|edge| (edge.target, has_won || edge.action == won.action)));
        }
    }
    gets_on || !comes_back
}
