//! Random networks with open and mixed choices, local actions and idle states.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::{LABELS, PARTICIPANTS};

/// The branches at each node of a process, as text with the node that follows. It starts at node 0.
type Automaton = Vec<BTreeMap<String, usize>>;

/// The branch that makes a node idle, if all its others are inputs.
const IDLE: &str = "end";

/// A network `N` with no declared type and no option: the parts of a random conversation, perhaps with slips, or
/// unrelated processes, or messages that cross, or a directed network.
pub fn open_network(random: &mut Rng) -> String {
    let system = &PARTICIPANTS[..random.usize(2..=4).max(random.usize(2..=4)) + usize::from(random.u8(..8) == 0)];
    let mut processes: Vec<_> = match random.u8(..8) {
        0 => return super::network(random).split_once('\n').unwrap().1.to_owned(),
        1 => (0..system.len()).map(|own| arbitrary(random, system, own)).collect(),
        2 => crossing(random, system),
        _ => {
            let conversation = conversation(random, system.len());
            (0..system.len()).map(|own| part(&conversation, system, own)).collect()
        }
    };
    for _ in 0..random.usize(..5).saturating_sub(2) {
        let own = random.usize(..system.len());
        slip(random, &mut processes[own], system, own);
    }
    for _ in 0..random.usize(..6).saturating_sub(2) {
        let own = random.usize(..system.len());
        add_local_action(random, &mut processes[own]);
    }
    let (mut text, idlers) = (String::new(), random.u8(..6).saturating_sub(2));
    for (name, process) in system.iter().zip(&processes) {
        for (node, branches) in process.iter().enumerate() {
            let arms = branches.iter().map(|(action, next)| format!("{action}; Of_{name}{next}"));
            let is_idle = branches.keys().all(|action| action.contains('?')) && random.u8(..3) < idlers;
            let arms: Vec<_> = arms.chain(is_idle.then(|| IDLE.to_owned())).collect();
            let body = match random.u8(..3) {
                _ if arms.is_empty() => "0".to_owned(),
                0 => arms.join(" + "),
                _ => format!("{{ {} }}", arms.join(", ")),
            };
            text += &format!("process Of_{name}{node} = {body}\n");
        }
    }
    let members: Vec<_> = system.iter().map(|name| format!("{name}[ Of_{name}0 ]")).collect();
    format!("{text}network N = {}\n", members.join(" || "))
}

fn action(random: &mut Rng, system: &[&str], own: usize) -> String {
    let peer = system[(own + random.usize(1..system.len())) % system.len()];
    format!("{peer}{}{}", ['!', '?'][random.usize(..2)], LABELS[random.usize(..2)])
}

fn arbitrary(random: &mut Rng, system: &[&str], own: usize) -> Automaton {
    let size = random.usize(1..=3);
    let mut node = |_| (0..random.usize(1..=4)).map(|_| (action(random, system, own), random.usize(..=size))).collect();
    (0..size).map(&mut node).chain([BTreeMap::new()]).collect()
}

/// Everyone sends to the next and receives from the one before equally often, in any order, once or for ever.
fn crossing(random: &mut Rng, system: &[&str]) -> Vec<Automaton> {
    let (count, loops) = (random.usize(1..=3), random.bool());
    let process = |own: usize| {
        let [next, before] = [1, system.len() - 1].map(|offset| system[(own + offset) % system.len()]);
        let mut actions = [vec![format!("{next}!a"); count], vec![format!("{before}?a"); count]].concat();
        random.shuffle(&mut actions[1..]);
        let after = |node: usize| if loops { (node + 1) % (2 * count) } else { node + 1 };
        let nodes = actions.into_iter().enumerate().map(|(node, action)| BTreeMap::from([(action, after(node))]));
        nodes.chain([BTreeMap::new()]).collect()
    };
    (0..system.len()).map(process).collect()
}

/// Adds a branch, removes one, or lets an action overtake the one before it.
fn slip(random: &mut Rng, process: &mut Automaton, system: &[&str], own: usize) {
    let (node, size) = (random.usize(..process.len()), process.len());
    match (random.u8(..3), process[node].clone().pop_first()) {
        (0, Some((first, _))) => _ = process[node].remove(&first),
        (1, Some((first, next))) if !process[next].is_empty() => {
            let (second, last) = process[next].clone().pop_last().unwrap();
            process[node].remove(&first);
            process[node].insert(second, size);
            process.push(BTreeMap::from([(first, last)]));
        }
        _ => _ = process[node].insert(action(random, system, own), random.usize(..size)),
    }
}

/// Adds one as a further branch, which beside inputs is a timeout, or before what a node does.
fn add_local_action(random: &mut Rng, process: &mut Automaton) {
    let (node, size) = (random.usize(..process.len()), process.len());
    let action = format!("@{}", LABELS[random.usize(..2)]);
    match random.u8(..4) {
        0 => _ = process[node].insert(action, node),
        1 => _ = process[node].insert(action, random.usize(..size)),
        _ => {
            let moved = std::mem::replace(&mut process[node], BTreeMap::from([(action, size)]));
            process.push(moved);
        }
    }
}

struct Message {
    sender: usize,
    receiver: usize,
    label: &'static str,
    next: usize,
}

/// The messages at each node. Rounds of a few messages lead from one of the first nodes to another, or to the end; in
/// each, mostly someone speaks who has just been spoken to.
fn conversation(random: &mut Rng, members: usize) -> Vec<Vec<Message>> {
    let (hubs, ends) = (random.usize(1..=2), random.bool());
    let mut nodes: Vec<Vec<Message>> = (0..=hubs).map(|_| Vec::new()).collect();
    for hub in 0..hubs {
        for _ in 0..random.usize(1..=3) {
            let (mut node, mut sender) = (hub, if random.bool() { 0 } else { random.usize(..members) });
            for left in (0..random.usize(1..=4)).rev() {
                let other = (sender + random.usize(1..members)) % members;
                let receiver = if sender != 0 && random.bool() { 0 } else { other };
                let next = if left == 0 { random.usize(..hubs + usize::from(ends)) } else { nodes.len() };
                nodes.resize_with(nodes.len().max(next + 1), Vec::new);
                nodes[node].push(Message { sender, receiver, label: LABELS[random.usize(..3)], next });
                (node, sender) = (next, if random.u8(..5) == 0 { random.usize(..members) } else { receiver });
            }
        }
    }
    nodes
}

/// What `own` sees of a conversation, by the subset construction.
fn part(conversation: &[Vec<Message>], system: &[&str], own: usize) -> Automaton {
    let (mut beliefs, mut process) = (vec![BTreeSet::from([0])], Automaton::new());
    while let Some(belief) = beliefs.get(process.len()) {
        let (mut pending, mut seen) = (Vec::from_iter(belief.iter().copied()), belief.clone());
        let mut visible = BTreeMap::<String, BTreeSet<usize>>::new();
        while let Some(node) = pending.pop() {
            for &Message { sender, receiver, label, next } in &conversation[node] {
                if sender == own {
                    visible.entry(format!("{}!{label}", system[receiver])).or_default().insert(next);
                } else if receiver == own {
                    visible.entry(format!("{}?{label}", system[sender])).or_default().insert(next);
                } else if seen.insert(next) {
                    pending.push(next);
                }
            }
        }
        let number = |(action, next): (String, BTreeSet<usize>)| {
            if !beliefs.contains(&next) {
                beliefs.push(next.clone());
            }
            (action, beliefs.iter().position(|belief| *belief == next).unwrap())
        };
        process.push(visible.into_iter().map(number).collect());
    }
    process
}
