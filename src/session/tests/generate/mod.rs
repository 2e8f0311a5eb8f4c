//! Random `.mpst` text.

pub mod claims;
mod composed;
mod conditional;
mod open;
mod open_types;

pub use composed::{Composed, Run};
pub use conditional::{Conditional, Refusal};
pub use open::open_network;
pub use open_types::{open_global, variant};

use fastrand::Rng;

use super::{error_codes, item, written};
use crate::item::{Item, Text};
use crate::session::program::NodeId;
use crate::session::write::Printer;

const PARTICIPANTS: [&str; 6] = ["p", "q", "r", "s", "u", "w"];
const LABELS: [&str; 3] = ["a", "b", "c"];
const SORTS: [&str; 3] = ["(int)", "(int, text)", "(text)"];

pub fn merge_option(random: &mut Rng) -> &'static str {
    ["option merge = plain\n", "option merge = full\n"][random.usize(..2)]
}

/// A well-formed global type with loops, joins and forks, which may or may not be projectable.
pub fn global(random: &mut Rng) -> String {
    let (system, size) = (random.usize(2..=6), random.usize(2..9));
    step(random, &PARTICIPANTS[..system], size, 0)
}

/// `loops` variables are in scope, all guarded.
fn step(random: &mut Rng, system: &[&str], size: usize, mut loops: usize) -> String {
    if size == 0 {
        return if loops > 0 && random.u8(..4) > 0 { format!("t{}", random.usize(..loops)) } else { "end".to_owned() };
    }
    let mut system = system.to_vec();
    random.shuffle(&mut system);
    if system.len() > 3 && random.u8(..7) == 0 {
        let (right, inner) = if random.u8(..8) == 0 { (1, loops) } else { (2, 0) };
        return format!(
            "({} || {})",
            step(random, &system[..2], size / 2 + 1, 0),
            step(random, &system[right..], size / 2, inner)
        );
    }
    let mut text = String::new();
    if random.u8(..4) == 0 {
        text += &format!("rec t{loops}. ");
        loops += 1;
    }
    text += &format!("{} -> {} : ", system[0], system[1]);
    if random.bool() {
        return format!(
            "{text}{}{}; {}",
            LABELS[random.usize(..3)],
            sorts(random),
            step(random, &system, size - 1, loops)
        );
    }
    let (joins, informed) = (random.bool(), if random.bool() { system.len() } else { random.usize(2..=system.len()) });
    let (width, relays) = (random.usize(2..=3).min(random.usize(2..=3)), random.bool());
    let arm = |label: &&str| {
        let news = (2..informed)
            .map(|index| format!("; {} -> {} : {label}", system[if relays { index - 1 } else { 0 }], system[index]));
        let rest = if joins && random.u8(..3) > 0 {
            String::new()
        } else {
            format!("; {}", step(random, &system[..informed], size / 3, loops))
        };
        format!("{label}{}{}{rest}", sorts(random), news.collect::<String>())
    };
    text += &format!("{{ {} }}", LABELS[..width].iter().map(arm).collect::<Vec<_>>().join(", "));
    if joins { format!("{text}; {}", step(random, &system, size - 1, loops)) } else { text }
}

/// Mostly none.
fn sorts(random: &mut Rng) -> &'static str {
    SORTS.get(random.usize(..12)).unwrap_or(&"")
}

/// The body of a type whose declarations each go on or jump far back.
pub fn nested_loops(random: &mut Rng) -> String {
    let (size, rarity) = (50, random.usize(2..40));
    let declaration = |index: usize| {
        let receiver = if random.usize(..rarity) == 0 { "r" } else { "q" };
        format!("global L{index} = p -> {receiver} : {{ a; L{}, b; L{} }}\n", index + 1, random.usize(..=index / 4))
    };
    format!("L0\n{}global L{size} = end", (0..size).map(declaration).collect::<String>())
}

/// A projectable type `G`, and the network `N : G` of its projections, some of which accept a further label.
pub fn typed(random: &mut Rng) -> String {
    loop {
        let source = format!("{}global G = {}\n", merge_option(random), global(random));
        let global = item(&source, "G");
        if error_codes(&global).is_empty() {
            let network = written(&global, Text::Projections { role: None }).replace("GRoles", "N : G");
            let widen = |(index, part): (usize, &str)| match index {
                0 => part.to_owned(),
                _ if random.u8(..4) == 0 => format!("?{{ z; zz!a,{part}"),
                _ => format!("?{{{part}"),
            };
            let network: String = network.split("?{").enumerate().map(widen).collect();
            return source + &network.replace("zz!", &format!("{}!", ["nobody", "idle"][random.usize(..2)]));
        }
    }
}

/// [`typed`] under `outputs = subset`, with some of the outputs of a choice left out.
pub fn narrowed(random: &mut Rng) -> String {
    // Only a type that can keep someone waiting lets fewer outputs do harm, so those get more than their share.
    let wants_a_wait = random.u8(..8) == 0;
    let has_a_wait = |source: &String| !super::check(&item(source, "G")).is_empty();
    let source = std::iter::repeat_with(|| typed(random)).find(|source| !wants_a_wait || has_a_wait(source)).unwrap();
    let network = item(&source, "N");
    let (view, mut text) = (network.view(), source.lines().take(2).collect::<Vec<_>>().join("\n"));
    let members = super::system(&network).members.to_vec();
    let name = |node: NodeId| if node == NodeId::END { "0".to_owned() } else { format!("P{}", node.0) };
    for node in view.graph.reachable(members.iter().map(|member| member.root)) {
        let mut edges = view.graph.edges(node).to_vec();
        if edges[0].action.head.is_send() && random.bool() {
            random.shuffle(&mut edges);
            edges.truncate(random.usize(1..=edges.len()));
        }
        let arms: Vec<_> =
            edges.iter().map(|edge| format!("{}; {}", view.message(edge.action), name(edge.target))).collect();
        text += &format!("\nprocess {} = {}{{ {} }}", name(node), view.head(edges[0].action.head), arms.join(", "));
    }
    let members: Vec<_> =
        members.iter().map(|member| format!("{}[ {} ]", view.names.text(member.name), name(member.root))).collect();
    format!("{text}\noption outputs = subset\nnetwork N : G = {}\n", members.join(" || "))
}

/// The networks `N` and `M`, which run the same declared processes but for one slip.
pub fn siblings(random: &mut Rng) -> String {
    loop {
        let source = typed(random);
        let network = item(&source, "N");
        let (mut text, mut own, mut other) = (merge_option(random).to_owned(), Vec::new(), Vec::new());
        let roles = network.all_roles(&Default::default()).unwrap();
        let odd_one = random.usize(..roles.len());
        for (index, role) in roles.iter().enumerate() {
            let (name, mut printer) = (&role.heading().name, Printer::new(network.program()));
            printer.process(role.view(), &format!("Of_{name}"), None, super::root(role));
            let process = printer.finish(Default::default());
            own.push(format!("{name}[ Of_{name} ]"));
            other.push(format!("{name}[ {}_{name} ]", if index == odd_one { "Odd" } else { "Of" }));
            if index == odd_one {
                text += &slip(random, &process.replace("Of_", "Odd_"));
            }
            text += &process;
        }
        text += &format!("network M = {}\nnetwork N = {}\n", own.join(" || "), other.join(" || "));
        if !super::document(&text).items.is_empty() {
            return text;
        }
    }
}

/// Clients with a few requests each or any number, and a server that loops until it is told to stop, or for ever.
fn clients_of_a_server(random: &mut Rng) -> String {
    let clients = &PARTICIPANTS[..random.usize(1..=2)];
    let (answers, stops) = (random.bool(), random.u8(..4) > 0);
    let serve = |client: &&str| {
        let answer = if answers { format!("{client}!{{ a, b }}; ") } else { String::new() };
        format!("rec X. {client}?{{ a; X, b; {answer}X{} }}", if stops { ", c" } else { "" })
    };
    let mut members = vec![format!("s[ {} ]", clients.iter().map(serve).collect::<Vec<_>>().join("; "))];
    for client in clients {
        let request = |_| {
            if random.bool() {
                "s!a; "
            } else if answers {
                "s!b; s?{ a, b }; "
            } else {
                "s!b; "
            }
        };
        let requests: String = (0..3).map(request).collect();
        let last = if random.u8(..6) == 0 { "rec X. s!{ a; X, c }" } else { "s!c" };
        members.push(format!("{client}[ {requests}{last} ]"));
    }
    format!("network N = {}\n", members.join(" || "))
}

/// A network `N` with no declared type: typable, one or two slips away from that, clients of a server, or arbitrary.
pub fn network(random: &mut Rng) -> String {
    loop {
        let mut source = match random.u8(..6) {
            0 => arbitrary(random),
            5 => clients_of_a_server(random),
            slips => (0..slips / 2).fold(untyped(&typed(random)), |source, _| slip(random, &source)),
        };
        source.insert_str(0, merge_option(random));
        if !super::document(&source).items.is_empty() {
            return source;
        }
    }
}

/// The network and processes of [`typed`] alone.
pub fn untyped(source: &str) -> String {
    let kept = source.lines().filter(|line| !line.starts_with("option") && !line.starts_with("global"));
    kept.map(|line| line.replace("N : G", "N") + "\n").collect()
}

/// Changes one sort, label, peer, direction or jump.
fn slip(random: &mut Rng, source: &str) -> String {
    if source.contains("(int") && random.u8(..4) == 0 {
        return source.replacen("(int", "(text", 1);
    }
    let mut characters: Vec<char> = source.chars().collect();
    let is_alone = |at: usize| {
        !characters[at - 1].is_alphanumeric() && !characters[at + 1].is_alphanumeric() && characters[at + 1] != '['
    };
    let places: Vec<_> = (1..characters.len() - 1)
        .filter(|&at| "!?".contains(characters[at]) || ("abcpqrsuwXY".contains(characters[at]) && is_alone(at)))
        .collect();
    if let Some(at) = random.choice(places) {
        let options = match characters[at] {
            '!' => "?",
            '?' => "!",
            'a'..='c' => "abc",
            'X' | 'Y' => "0X",
            _ => "pqrs",
        };
        characters[at] = random.choice(options.chars().collect::<Vec<_>>()).unwrap();
    }
    characters.into_iter().collect()
}

/// Pairs that talk in loops, with or without a way out, and now and then turn to somebody else.
fn arbitrary(random: &mut Rng) -> String {
    let system = &PARTICIPANTS[..random.usize(2..=6)];
    let mut processes = vec![Vec::<String>::new(); system.len()];
    for round in 0..random.usize(1..7) {
        let sender = random.usize(..system.len());
        let receiver = (sender + random.usize(1..system.len())) % system.len();
        let pattern = [
            "a",
            "{ a, b }",
            "rec X. @a; X",
            "rec X. @{ a; X, b }",
            "rec X. @{ a; X, b; 0, c }",
            "rec Y. @{ a; rec X. @b; X, c }",
        ][random.usize(..6)];
        for (own, head) in [(sender, format!("{}!", system[receiver])), (receiver, format!("{}?", system[sender]))] {
            let is_closed = processes[own].last().is_some_and(|last| last.ends_with('X'));
            if !is_closed && (round == 0 || random.u8(..12) > 0) {
                processes[own].push(if pattern.contains('@') { pattern.replace('@', &head) } else { head + pattern });
            }
        }
    }
    let repeats = random.u8(..3) == 0;
    let member = |(name, steps): (&&str, &Vec<String>)| match steps.last() {
        None => format!("{name}[ 0 ]"),
        Some(last) if repeats && !last.ends_with('X') => format!("{name}[ rec Z. {}; Z ]", steps.join("; ")),
        Some(_) => format!("{name}[ {} ]", steps.join("; ")),
    };
    format!("network N = {}\n", system.iter().zip(&processes).map(member).collect::<Vec<_>>().join(" || "))
}
