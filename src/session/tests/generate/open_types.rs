//! Random global types with open choice, half steps, local actions and idling, and networks that differ a little from a given one.

use fastrand::Rng;

use super::{LABELS, PARTICIPANTS};
use crate::session::tests::oracle::{Action, NOBODY, Network};

/// A sender, a receiver and a label; a local action if the two are the same.
type Message = (usize, usize, &'static str);

#[derive(Clone, Copy)]
struct Style<'a> {
    system: &'a [&'a str],
    has_one_sender: bool,
    has_halves: bool,
    has_local_actions: bool,
}

/// The body of a type that may or may not be accepted, and perhaps an `option idle`. It has half steps only if it
/// `may_have_halves`.
pub fn open_global(random: &mut Rng, may_have_halves: bool) -> String {
    body(random, may_have_halves) + ["\noption idle = _", "\noption idle = q, r", "", "", ""][random.usize(..5)]
}

fn body(random: &mut Rng, may_have_halves: bool) -> String {
    let system = &PARTICIPANTS[..random.usize(2..=4).max(random.usize(2..=4))];
    let (has_halves, has_local_actions) = (may_have_halves && random.u8(..3) == 0, random.u8(..3) == 0);
    let style = Style { system, has_one_sender: random.bool(), has_halves, has_local_actions };
    match random.u8(..12) {
        0 => super::global(random),
        1 => {
            let sides = [&PARTICIPANTS[..3], &PARTICIPANTS[3..]]
                .map(|system| choice(random, Style { system, ..style }, 0, 0, 0));
            format!("p -> s : a; ({} || {})", sides[0], sides[1])
        }
        2..=5 => served(random, style),
        _ => {
            let (opening, depth) =
                (Vec::from_iter((0..random.usize(..2)).map(|_| message(random, style, 0))), random.usize(..2));
            format!("{}{}", spelt(random, style, &opening), choice(random, style, 0, depth, 0))
        }
    }
}

fn message(random: &mut Rng, style: Style, sender: usize) -> Message {
    (sender, (sender + random.usize(1..style.system.len())) % style.system.len(), LABELS[random.usize(..3)])
}

/// Messages of which most are sent by someone who knows the branch, and most tell someone who does not.
fn round(random: &mut Rng, style: Style, first: usize) -> Vec<Message> {
    let (mut informed, mut messages) = (vec![first], Vec::new());
    for index in 0..random.usize(1..=style.system.len() + 1) {
        let is_unprompted = index > 0 && random.u8(..10) == 0;
        let sender =
            if is_unprompted { random.usize(..style.system.len()) } else { informed[random.usize(..informed.len())] };
        let mut tries = std::iter::repeat_with(|| message(random, style, sender)).take(3).collect::<Vec<_>>();
        tries.sort_by_key(|message| informed.contains(&message.1));
        if style.has_local_actions && random.u8(..3) == 0 {
            messages.push((sender, sender, LABELS[random.usize(..2)]));
        }
        informed.push(tries[0].1);
        messages.push(tries[0]);
    }
    messages
}

fn choice(random: &mut Rng, style: Style, chooser: usize, depth: usize, mut loops: usize) -> String {
    let binder = if random.bool() { format!("rec t{loops}. ") } else { String::new() };
    loops += usize::from(!binder.is_empty());
    let mut branches = vec![round(random, style, chooser)];
    for _ in 0..random.usize(1..=2) {
        let first = if style.has_one_sender { chooser } else { random.usize(..style.system.len()) };
        let mut branch = branches[0].clone();
        match random.u8(..4) {
            0 => random.shuffle(&mut branch),
            1 => branch.iter_mut().for_each(|message| message.2 = LABELS[random.usize(..3)]),
            _ => branch = round(random, style, first),
        }
        if branches.iter().all(|other| other[0] != branch[0]) && (!style.has_one_sender || branch[0].0 == chooser) {
            branches.push(branch);
        }
    }
    let last = |random: &mut Rng| match random.usize(..=loops) {
        _ if depth > 0 && random.bool() => {
            let chooser = random.usize(..style.system.len());
            choice(random, style, chooser, depth - 1, loops)
        }
        0 => "end".to_owned(),
        index => format!("t{}", index - 1),
    };
    let shared = (random.u8(..3) > 0).then(|| last(random));
    let arms: Vec<_> = branches
        .iter()
        .map(|branch| spelt(random, style, branch) + &shared.clone().unwrap_or_else(|| last(random)))
        .collect();
    format!("{binder}{{ {} }}", arms.join(", "))
}

/// Rounds that each client may start with the first participant, in a loop or once each in any order.
fn served(random: &mut Rng, style: Style) -> String {
    let visit = |random: &mut Rng, client: usize| {
        let mut messages = vec![(client, 0, LABELS[random.usize(..2)])];
        for _ in 0..random.usize(..3) {
            let sender = if random.bool() { client } else { messages[messages.len() - 1].1 };
            let other = message(random, style, sender);
            messages.push(if random.u8(..4) == 0 {
                other
            } else {
                (sender, if sender == 0 { client } else { 0 }, other.2)
            });
        }
        spelt(random, style, &messages)
    };
    let visits: Vec<_> = (1..style.system.len()).map(|client| visit(random, client)).collect();
    if random.bool() {
        return format!("rec t. {{ {}t }}", visits.join("t, "));
    }
    let (binder, last) = if random.bool() { ("rec t. ", "t") } else { ("", "end") };
    let order = |first: usize| {
        let closing = if random.bool() { message(random, style, 0) } else { (0, 1, "c") };
        [&visits[first..], &visits[..first]].concat().concat() + &spelt(random, style, &[closing]) + last
    };
    format!("{binder}{{ {} }}", Vec::from_iter((0..visits.len()).map(order)).join(", "))
}

/// The messages in a row, each with a `;`. One of them may be received only after some that follow it.
fn spelt(random: &mut Rng, style: Style, messages: &[Message]) -> String {
    let step = |(sender, receiver, label): Message, sign| {
        if sender == receiver {
            return format!("{}@{label}; ", style.system[sender]);
        }
        format!("{} -> {} {sign} {label}; ", style.system[sender], style.system[receiver])
    };
    let mut steps: Vec<_> = messages.iter().map(|&message| step(message, ':')).collect();
    let early = random.choice(0..messages.len()).filter(|&early| messages[early].0 != messages[early].1);
    if let Some(early) = early.filter(|_| style.has_halves) {
        steps[early] = step(messages[early], '!');
        steps.insert(random.usize(early + 1..=steps.len()), step(messages[early], '?'));
    }
    steps.concat()
}

/// `network` as a declaration that starts with `heading`, with one process unrolled, and perhaps changed somewhere.
pub fn variant(random: &mut Rng, network: &Network, heading: &str) -> String {
    let (mut network, size) = (network.clone(), network.nodes.len());
    let (member, copies) = (random.usize(..network.names.len()), random.usize(1..=3));
    for copy in 1..=copies {
        let moved = |action: &Action| Action {
            target: if action.target == 0 { 0 } else { action.target + size * (copy % copies + 1) },
            ..action.clone()
        };
        let nodes: Vec<Vec<_>> =
            network.nodes[..size].iter().map(|actions| actions.iter().map(moved).collect()).collect();
        network.nodes.extend(nodes);
        network.idle.extend(Vec::from_iter(network.idle.range(..size).map(|node| node + size * copy)));
    }
    network.start[member] += size;
    for _ in 0..random.usize(..3) {
        let member = if random.bool() { member } else { random.usize(..network.names.len()) };
        let mut node = network.start[member];
        for _ in 0..random.usize(..8) {
            let next = random.choice(&network.nodes[node]).map(|action| action.target);
            node = next.filter(|&next| !network.nodes[next].is_empty()).unwrap_or(node);
        }
        let peer = (member + random.usize(1..network.names.len())) % network.names.len();
        let (label, actions) = (LABELS[random.usize(..3)].to_owned(), &mut network.nodes[node]);
        let (sends, peer) = if random.u8(..10) == 0 { (false, NOBODY) } else { (random.u8(..5) == 0, peer) };
        let new = Action { sends, peer, label, sorts: Vec::new(), target: 0 };
        if random.u8(..5) == 0 {
            if !network.idle.remove(&node) {
                network.idle.insert(node);
            }
        } else if random.u8(..4) == 0 && actions.len() > 1 {
            actions.remove(random.usize(..actions.len()));
        } else if !actions.is_empty()
            && actions.iter().all(|old| (old.sends, old.peer, &old.label) != (new.sends, peer, &new.label))
        {
            actions.push(new);
        }
    }
    // Someone who has finished may as well go on listening.
    if random.u8(..5) == 0
        && let Some(last) = network.nodes.iter_mut().flatten().rfind(|action| action.target == 0)
    {
        let (peer, listening) = (last.peer, size * (copies + 1));
        last.target = if peer == NOBODY { 0 } else { listening };
        let label = LABELS[random.usize(..3)].to_owned();
        network.nodes.push(vec![Action { sends: false, peer, label, sorts: Vec::new(), target: listening }]);
        network.idle.insert(listening);
    }
    network.idle.retain(|&node| network.nodes[node].iter().all(|action| !action.sends && action.peer != NOBODY));
    network.spelt(heading)
}
