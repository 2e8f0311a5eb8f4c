//! `tresse run`: steps from the arguments, from a log, or from a person at a terminal.

use std::fmt::Write;
use std::io::IsTerminal;
use std::num::NonZeroUsize;

use super::arguments::{Format, Replay, Run};
use super::context::Context;
use super::replay::{RUNNABLE, runnable};
use super::room::{Room, refusal};
use super::{draw, files, live, log, output};
use crate::diagnostic::{Code, Diagnostic, Failure, Outcome, Sources, Span, Status, within_limits, words};
use crate::item::depth::DEEPEST;
use crate::item::listing::indented;
use crate::item::{Item, Kind, Request, Simulation, Via, View};
use crate::render::picture::events;
use crate::render::{json, text};
use crate::syntax::mpst::{Token, tokenize};

/// How many lines of each part are shown unless `--all` is given.
const SHOWN: usize = 30;

pub(super) fn run(Run { replay: arguments, via }: &Run, context: &mut Context) -> Outcome<Status> {
    let format = draw::format(context, &[])?;
    context.open(&arguments.file)?;
    let item = context.document.select(name_and_steps(arguments).0, RUNNABLE, runnable)?.clone();
    let request = Request { via: *via, ..context.request.clone() };
    let mut simulation = item.simulate(&request)?;
    let is_live = item.as_protocol().or(item.subject()).is_some()
        && arguments.trace.as_deref().is_some_and(files::is_standard)
        && arguments.nth.is_none()
        && live::is_log();
    let steps =
        if is_live { given_steps(arguments, &*simulation) } else { steps(arguments, &*item, &*simulation, context)? };
    // A structure or a net is built before the run, so it has to be deep enough for all the steps.
    let is_built = matches!(request.via, Some(Via::Events | Via::Net)) && item.heading().kind == Kind::Agent;
    if is_built && request.depth.is_none() && steps.len() >= DEEPEST && !item.is_finite(View::Events, &request)? {
        // If that is too large, the first step beyond the shallower one is reported as undecided.
        let deeper = within_limits(item.simulate(&Request { depth: Some(steps.len() + 1), ..request.clone() }))?;
        simulation = deeper.unwrap_or(simulation);
    }
    let is_at_terminal =
        std::io::stdin().is_terminal() && std::io::stdout().is_terminal() && context.common.output.is_none();
    if steps.is_empty() && arguments.trace.is_none() && format == Format::Text && is_at_terminal {
        return converse(&mut *simulation, context);
    }
    // JSON promises every step.
    let records_all = context.common.all || format == Format::Json;
    let mut taken =
        if is_live { live::follow(&mut *simulation, records_all, context)? } else { live::Taken::default() };
    let is_ok = |context: &Context| !context.diagnostics.iter().any(Diagnostic::is_error);
    if is_ok(context) {
        let (done, is_recorded) = (take(steps, &mut *simulation, context), taken.count == taken.recorded.len());
        taken.count += done.len();
        taken.recorded.extend(done.into_iter().filter(|_| is_recorded));
    }
    match format {
        Format::Json => context.emit_json(json::run(is_ok(context), &taken.recorded, &*simulation)?),
        Format::Text => {
            let unlisted = taken.count - taken.recorded.len();
            context.emit(&describe(&*simulation, unlisted, context.common.all, false)?)
        }
        _ => {
            let (name, order, room) = (&item.heading().name, simulation.order()?, Room::new(&request.limits));
            let drawn = room
                .admit(order.events.len())
                .and_then(|()| events::run(name, order, draw::style(context), &request.limits));
            let advice = || "replay fewer steps, or write text or JSON".to_owned();
            let picture = drawn.and_then(|picture| room.hold(&picture).map(|()| picture));
            draw::emit(picture.map_err(|limit| refusal(name, limit.into(), advice))?, context)
        }
    }
}

/// The name may be left out before a communication.
pub(super) fn name_and_steps(arguments: &Replay) -> (Option<&str>, Vec<&String>) {
    let (name, first) = match arguments.name.as_ref() {
        Some(step) if is_communication(step) => (None, Some(step)),
        name => (name, None),
    };
    (name.map(String::as_str), first.into_iter().chain(&arguments.steps).collect())
}

/// The steps of the log, each with its place, and then those of the command line.
pub(super) fn steps(
    arguments: &Replay,
    item: &dyn Item,
    simulation: &dyn Simulation,
    context: &mut Context,
) -> Outcome<Vec<(String, Span)>> {
    let mut steps = match &arguments.trace {
        Some(path) => {
            let log = context.document.sources.add(&files::shown(path), context.inputs.read(path)?.text);
            let steps = log::steps(&log, &item.heading().name, arguments.nth.unwrap_or(NonZeroUsize::MIN), simulation)?;
            context.diagnostics.extend(steps.is_empty().then(|| log::empty(&log.path)));
            steps
        }
        None => Vec::new(),
    };
    steps.extend(given_steps(arguments, simulation));
    Ok(steps)
}

fn given_steps(arguments: &Replay, simulation: &dyn Simulation) -> Vec<(String, Span)> {
    let given = name_and_steps(arguments).1.into_iter().flat_map(|argument| simulation.split(argument));
    given.map(|step| (step.to_owned(), Span::NOWHERE)).collect()
}

/// Returns those of `steps` that were taken. The first that cannot be gets an error.
pub(super) fn take(steps: Vec<(String, Span)>, simulation: &mut dyn Simulation, context: &mut Context) -> Vec<String> {
    let mut done = Vec::new();
    for (step, span) in steps {
        if let Err(Failure(errors)) = simulation.step(&step) {
            context.diagnostics.extend(errors.into_iter().map(|error| error.label(span, "this step of the log")));
            break;
        }
        done.push(step);
    }
    done
}

/// Whether an argument has an arrow outside quotes, which no name has.
fn is_communication(argument: &str) -> bool {
    let file = Sources::default().add("", argument.to_owned());
    tokenize(&file).0.iter().any(|lexeme| lexeme.0 == Token::Arrow)
}

fn describe(simulation: &dyn Simulation, unlisted: usize, shows_all: bool, numbers_steps: bool) -> Outcome<String> {
    let (order, enabled) = (simulation.order()?, simulation.enabled()?);
    let choice = |(index, step): (usize, &String)| {
        if numbers_steps { format!("{}) {step}\n", index + 1) } else { format!("{step}\n") }
    };
    let more = if unlisted > 0 { format!(", and {} more", words::number(unlisted as u64)) } else { String::new() };
    let parts = [
        (format!("run: {}{more}", words::count(order.events.len(), "step")), text::order(&order)),
        ("state".to_owned(), simulation.state()?),
        (
            if enabled.is_empty() { "nothing is enabled" } else { "enabled" }.to_owned(),
            enabled.iter().enumerate().map(choice).collect(),
        ),
    ];
    let mut text = String::new();
    for (title, body) in parts {
        let mut lines: Vec<_> = body.lines().collect();
        let gap = format!(
            "... {} more lines; `--all` shows them",
            words::number(lines.len().saturating_sub(SHOWN - 1) as u64)
        );
        if !shows_all && lines.len() > SHOWN {
            lines.splice(SHOWN / 2..lines.len() + 1 - SHOWN / 2, [gap.as_str()]);
        }
        _ = write!(text, "{title}\n{}", indented(&lines.join("\n")));
    }
    for remark in simulation.remarks()? {
        _ = writeln!(text, "{remark}");
    }
    Ok(text)
}

fn converse(simulation: &mut dyn Simulation, context: &mut Context) -> Outcome<Status> {
    context.emit("Type a step or its number, `undo` to take one back, or `quit`.\n")?;
    let (mut lines, mut has_changed) = (std::io::stdin().lines(), true);
    loop {
        if has_changed {
            output::print(format!("\n{}", describe(simulation, 0, context.common.all, true)?))?;
        }
        output::print("> ")?;
        let Some(Ok(line)) = lines.next() else { return output::print("\n").map(|()| Status::Holds) };
        let enabled = simulation.enabled()?;
        let numbered = line.trim().parse::<usize>().ok().map(|number| enabled.get(number.wrapping_sub(1)));
        let refuse = |message: &str| Err(Failure::from(Diagnostic::error(Code::ImpossibleStep, message)));
        let outcome = match (line.trim(), numbered) {
            (step, _) if enabled.iter().any(|enabled| enabled == step) => simulation.step(step),
            ("quit" | "exit" | "q", _) => return Ok(Status::Holds),
            ("undo" | "u", _) if simulation.undo() => Ok(()),
            ("undo" | "u", _) => refuse("there is no step to take back"),
            (_, Some(Some(step))) => simulation.step(step),
            (_, Some(None)) => refuse("no enabled step has that number"),
            (steps, None) => simulation.split(steps).into_iter().try_for_each(|step| simulation.step(step)),
        };
        has_changed = outcome.is_ok() || simulation.enabled()? != enabled;
        if let Err(Failure(errors)) = outcome {
            context.report(&errors);
        }
    }
}
