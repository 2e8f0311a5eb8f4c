//! A network with queues as Promela, from the state machines that the library gives for it.

use std::collections::{BTreeMap, BTreeSet};

use tresse::{Machine, Step, StepKind, Transition};

/// What must always hold of how often some local actions have happened.
#[derive(Default)]
pub struct Invariant {
    /// Each of these labels has a counter, `count_LABEL`.
    pub counted: Vec<String>,
    pub expression: String,
}

/// Every channel has `capacity` places. They stand for unbounded queues if no run needs more.
pub fn model(machines: &[Machine], capacity: usize, invariant: &Invariant) -> String {
    let messages = || machines.iter().flat_map(steps).filter(|step| step.kind != StepKind::Local);
    let labels: BTreeSet<_> = messages().map(|step| format!("m_{}", step.label)).collect();
    let channels: BTreeSet<_> = messages().map(channel).collect();
    let mut text = format!("mtype = {{ {} }};\n", Vec::from_iter(labels).join(", "));
    text.extend(channels.iter().map(|name| format!("chan {name} = [{capacity}] of {{ mtype }};\n")));
    text.extend(invariant.counted.iter().map(|label| format!("byte count_{label};\n")));
    text.extend(machines.iter().map(|machine| process(machine, invariant)));
    text
}

/// It declares that it alone uses its ends of the channels, which SPIN's own reduction needs to know.
fn process(machine: &Machine, invariant: &Invariant) -> String {
    let end = |step: &Step| match step.kind {
        StepKind::Send => Some((channel(step), "xs")),
        StepKind::Receive => Some((channel(step), "xr")),
        _ => None,
    };
    let ends: BTreeMap<_, _> = steps(machine).filter_map(end).collect();
    // SPIN lets a process stop at a label that starts with `end`.
    let name = |state: usize| {
        let may_stop = machine.states[state].is_empty() || machine.idle.contains(&state);
        format!("{}{state}", if may_stop { "end" } else { "state" })
    };
    let mut text = format!("active proctype {}() {{\n", machine.participant);
    text.extend(ends.iter().map(|(channel, keyword)| format!("{keyword} {channel};\n")));
    for (state, transitions) in machine.states.iter().enumerate() {
        let option = |Transition { step, target, .. }: &Transition| {
            format!(" :: {}; goto {}", statement(step, invariant), name(*target))
        };
        text += &match transitions.iter().map(option).collect::<String>() {
            options if options.is_empty() => format!("{}: false;\n", name(state)),
            options => format!("{}: if{options} fi;\n", name(state)),
        };
    }
    text + "}\n"
}

fn statement(step: &Step, Invariant { counted, expression }: &Invariant) -> String {
    match step.kind {
        StepKind::Send => format!("{}!m_{}", channel(step), step.label),
        StepKind::Receive => format!("{}?m_{}", channel(step), step.label),
        _ if counted.contains(&step.label) => format!("d_step {{ count_{}++; assert({expression}) }}", step.label),
        _ => "skip".to_owned(),
    }
}

fn steps(machine: &Machine) -> impl Iterator<Item = &Step> {
    machine.states.iter().flatten().map(|transition| &transition.step)
}

fn channel(step: &Step) -> String {
    format!("{}_{}", step.sender, step.receiver)
}
