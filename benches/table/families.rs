//! Protocols of any size, as `.mpst` and as Promela.

use std::collections::{BTreeSet, HashMap};

/// One step of a global type, or of a process if seen from one of its two participants.
#[derive(Clone)]
pub enum Step {
    Say {
        from: String,
        to: String,
        arms: Vec<(String, Vec<Step>)>,
    },
    /// Back to the start.
    Again,
}

#[derive(Default)]
pub struct Protocol {
    /// The parallel parts of the global type.
    pub parts: Vec<Vec<Step>>,
    pub processes: Vec<(String, Vec<Step>)>,
}

pub const FAMILIES: [&str; 8] = ["ring", "pipeline", "workers", "votes", "pairs", "diamonds", "chain", "broken"];

fn choice(from: &str, to: &str, labels: &[&str], then: impl Fn(&str) -> Vec<Step>) -> Step {
    Step::Say {
        from: from.to_owned(),
        to: to.to_owned(),
        arms: labels.iter().map(|&label| (label.to_owned(), then(label))).collect(),
    }
}

fn say(from: &str, to: &str, label: &str) -> Step {
    choice(from, to, &[label], |_| Vec::new())
}

/// `steps`, and then another round unless the label is `stop`.
fn round(label: &str, steps: impl IntoIterator<Item = Step>) -> Vec<Step> {
    steps.into_iter().chain((label != "stop").then_some(Step::Again)).collect()
}

pub fn protocol(family: &str, size: usize) -> Protocol {
    let turns = |cast: &[&str], index: usize| [index, index + 1].map(|at| cast[at % cast.len()].to_owned());
    match family {
        "ring" => relay(size, &["go", "stop"], true),
        "pipeline" => relay(size, &["a", "b", "stop"], false),
        "broken" => {
            let mut pipeline = protocol("pipeline", size);
            let [before, last] = [size - 2, size - 1].map(|index| format!("p{index}"));
            pipeline.processes[size - 1].1 = vec![choice(&before, &last, &["a", "stop"], |label| round(label, []))];
            pipeline
        }
        "workers" => workers(size),
        "votes" => votes(size),
        "pairs" => pairs(size),
        "diamonds" => straight(
            (0..size).map(|index| (turns(&["p", "q", "r"], index), vec!["left".to_owned(), "right".to_owned()])),
        ),
        "chain" => {
            straight((0..size).map(|index| (turns(&["p", "q", "r", "s"], index), vec![format!("m{}", index % 7)])))
        }
        _ => panic!("there is no family `{family}`; there are {FAMILIES:?}"),
    }
}

/// The first participant picks a label, and each passes it to the next.
fn relay(size: usize, labels: &[&str], is_ring: bool) -> Protocol {
    let name = |index: usize| format!("p{}", index % size);
    let hop =
        |index: usize, label: &str| (index + 1 < size || is_ring).then(|| say(&name(index), &name(index + 1), label));
    let first = |then: &dyn Fn(&str) -> Vec<Step>| vec![choice("p0", "p1", labels, then)];
    let stage = |index: usize| {
        (name(index), vec![choice(&name(index - 1), &name(index), labels, |label| round(label, hop(index, label)))])
    };
    Protocol {
        parts: vec![first(&|label| round(label, (1..size).filter_map(|index| hop(index, label))))],
        processes: [(name(0), first(&|label| round(label, hop(size - 1, label))))]
            .into_iter()
            .chain((1..size).map(stage))
            .collect(),
    }
}

/// A master gives a job to each worker, who has a helper do it, and collects the results.
fn workers(size: usize) -> Protocol {
    let staff: Vec<_> = (0..size).map(|index| (format!("w{index}"), format!("h{index}"))).collect();
    let delegation = |(worker, helper): &(String, String), label: &str| {
        [say(worker, helper, label)]
            .into_iter()
            .chain((label == "job").then(|| say(helper, worker, "done")))
            .collect::<Vec<_>>()
    };
    let report = |worker: &str, label: &str| (label == "job").then(|| say(worker, "m", "done"));
    let master = |shows_helpers: bool| {
        vec![choice("m", "w0", &["job", "stop"], |label| {
            let orders = staff[1..].iter().map(|pair| say("m", &pair.0, label));
            let work = staff.iter().filter(|_| shows_helpers).flat_map(|pair| delegation(pair, label));
            round(label, orders.chain(work).chain(staff.iter().filter_map(|pair| report(&pair.0, label))))
        })]
    };
    let mut protocol = Protocol { parts: vec![master(true)], processes: vec![("m".to_owned(), master(false))] };
    for pair @ (worker, helper) in &staff {
        let own = choice("m", worker, &["job", "stop"], |label| {
            round(label, delegation(pair, label).into_iter().chain(report(worker, label)))
        });
        let help = choice(worker, helper, &["job", "stop"], |label| round(label, delegation(pair, label).split_off(1)));
        protocol.processes.extend([(worker.clone(), vec![own]), (helper.clone(), vec![help])]);
    }
    protocol
}

/// Each voter is told how to vote, and tells the teller.
fn votes(size: usize) -> Protocol {
    let mut protocol = Protocol { parts: vec![Vec::new()], processes: vec![("teller".to_owned(), Vec::new())] };
    for (adviser, voter) in (0..size).map(|index| (format!("a{index}"), format!("v{index}"))) {
        let bare = |from: &str, to: &str| choice(from, to, &["yes", "no"], |_| Vec::new());
        let vote = choice(&adviser, &voter, &["yes", "no"], |label| vec![say(&voter, "teller", label)]);
        protocol.parts[0].push(vote.clone());
        protocol.processes[0].1.push(bare(&voter, "teller"));
        protocol.processes.extend([(adviser.clone(), vec![bare(&adviser, &voter)]), (voter, vec![vote])]);
    }
    protocol
}

/// Clients and servers that have nothing to do with the others.
fn pairs(size: usize) -> Protocol {
    let mut protocol = Protocol::default();
    for (client, server) in (0..size).map(|index| (format!("c{index}"), format!("s{index}"))) {
        let talk = vec![choice(&client, &server, &["ask", "stop"], |label| {
            round(label, (label == "ask").then(|| say(&server, &client, "answer")))
        })];
        protocol.parts.push(talk.clone());
        protocol.processes.extend([(client, talk.clone()), (server, talk)]);
    }
    protocol
}

/// Choices in a row whose branches join at once.
fn straight(steps: impl Iterator<Item = ([String; 2], Vec<String>)>) -> Protocol {
    let (mut protocol, mut places) = (Protocol { parts: vec![Vec::new()], processes: Vec::new() }, HashMap::new());
    for (pair, labels) in steps {
        let step = choice(&pair[0], &pair[1], &labels.iter().map(String::as_str).collect::<Vec<_>>(), |_| Vec::new());
        for name in pair {
            let place = *places.entry(name.clone()).or_insert(protocol.processes.len());
            protocol.processes.extend((place == protocol.processes.len()).then_some((name, Vec::new())));
            protocol.processes[place].1.push(step.clone());
        }
        protocol.parts[0].push(step);
    }
    protocol
}

pub fn loops(steps: &[Step]) -> bool {
    steps.iter().any(|step| if let Step::Say { arms, .. } = step { arms.iter().any(|arm| loops(&arm.1)) } else { true })
}

impl Protocol {
    /// The network `N`, with its type `G` if `is_typed`.
    pub fn mpst(&self, is_typed: bool) -> String {
        let term = |steps: &[Step], own| {
            format!("{}{}", if loops(steps) { "rec x. " } else { "" }, mpst_steps(steps, own, ";\n    "))
        };
        let members: Vec<_> =
            self.processes.iter().map(|(name, steps)| format!("{name}[ {} ]", term(steps, Some(name)))).collect();
        let parts: Vec<_> = self.parts.iter().filter(|_| is_typed).map(|steps| term(steps, None)).collect();
        let heading = if is_typed {
            format!("global G =\n    {}\n\nnetwork N : G", parts.join("\n || "))
        } else {
            "network N".to_owned()
        };
        format!("option merge = full\n\n{heading} =\n    {}\n", members.join("\n || "))
    }

    /// The network over rendezvous channels. A sender commits to its label before it waits for the receiver.
    pub fn promela(&self) -> String {
        let (mut channels, mut labels) = (BTreeSet::new(), BTreeSet::new());
        let mut process = |(name, steps): &(String, Vec<Step>)| {
            format!(
                "active proctype {name}() {{\nstart: {}\n}}\n",
                promela_steps(steps, name, &mut channels, &mut labels)
            )
        };
        let processes: String = self.processes.iter().map(&mut process).collect();
        let channels: String =
            channels.iter().map(|channel| format!("chan {channel} = [0] of {{ mtype }};\n")).collect();
        format!("mtype = {{ {} }};\n{channels}{processes}", Vec::from_iter(labels).join(", "))
    }
}

fn mpst_steps(steps: &[Step], own: Option<&String>, separator: &str) -> String {
    let step = |step: &Step| {
        let Step::Say { from, to, arms } = step else { return "x".to_owned() };
        let arm = |(label, rest): &(String, Vec<Step>)| {
            if rest.is_empty() { label.clone() } else { format!("{label}; {}", mpst_steps(rest, own, "; ")) }
        };
        let body = if let [only] = &arms[..] {
            arm(only)
        } else {
            format!("{{ {} }}", arms.iter().map(arm).collect::<Vec<_>>().join(", "))
        };
        match own {
            None => format!("{from} -> {to} : {body}"),
            Some(own) if own == from => format!("{to}!{body}"),
            Some(_) => format!("{from}?{body}"),
        }
    };
    steps.iter().map(step).collect::<Vec<_>>().join(separator)
}

fn promela_steps(steps: &[Step], own: &str, channels: &mut BTreeSet<String>, labels: &mut BTreeSet<String>) -> String {
    let mut text = String::new();
    for step in steps {
        let Step::Say { from, to, arms } = step else { return text + "goto start; " };
        channels.insert(format!("{from}_{to}"));
        text += if arms.len() > 1 { "if " } else { "" };
        for (label, rest) in arms {
            labels.insert(format!("m_{label}"));
            let guard = if arms.len() == 1 {
                ""
            } else if own == from {
                ":: true -> "
            } else {
                ":: "
            };
            text += &format!(
                "{guard}{from}_{to}{}m_{label}; {}",
                if own == from { '!' } else { '?' },
                promela_steps(rest, own, channels, labels)
            );
        }
        text += if arms.len() > 1 { "fi; " } else { "" };
    }
    text
}
