//! `tresse chart`.

use super::arguments::{Format, Replay};
use super::context::Context;
use super::room::{Room, refusal};
use super::{draw, run};
use crate::diagnostic::{Code, Diagnostic, Failure, Outcome, Status, status, words};
use crate::item::{Item, Kind};
use crate::render::picture::{Picture, chart};
use crate::render::{json, layout, terminal_chart};

/// A chart that has more pixels than this from top to bottom comes with a warning.
const TALL: u64 = 5_000;

pub(super) fn chart(arguments: &Replay, context: &mut Context) -> Outcome<Status> {
    let format = draw::format(context, &[])?;
    context.open(&arguments.file)?;
    let (name, given) = run::name_and_steps(arguments);
    let is_run = !given.is_empty() || arguments.trace.is_some();
    let preferred = if is_run { [Kind::Network, Kind::Global] } else { [Kind::Global, Kind::Network] };
    let rank =
        |kind| preferred.iter().chain(&[Kind::Claim]).position(|&fitting| fitting == kind).map(|rank| rank as u8);
    let (item, request) =
        (context.document.select(name, "global type or network", rank)?.clone(), context.request.clone());
    let name = &item.heading().name;
    let picture = if is_run {
        let mut simulation = item.simulate(&request)?;
        let steps = run::steps(arguments, &*item, &*simulation, context)?;
        run::take(steps, &mut *simulation, context);
        let events = simulation.order()?.events;
        chart::run(name, &Vec::from_iter(events.iter().filter_map(|event| event.label.communication().cloned())))
    } else if item.heading().kind == Kind::Claim {
        return counterexample(&*item, format, context);
    } else {
        chart::protocol(name, &item.protocol("a sequence diagram")?.script(&request.limits)?)
    };
    let advice = match is_run {
        true => "replay fewer steps",
        false => {
            "add steps or `--trace` to draw one run; if it has parts or constants, name a part or `--set` a smaller size"
        }
    };
    Room::new(&request.limits).hold(&picture).map_err(|limit| refusal(name, limit.into(), || advice.to_owned()))?;
    if draw::is_picture(format)
        && let height = layout::scene(&picture).bounds().grown(layout::MARGIN).size().y.ceil() as u64
        && height > TALL
    {
        let message = format!("the chart of `{name}` is very tall: {} pixels as SVG", words::number(height));
        let mut warning = Diagnostic::warning(Code::Limit, message).help(advice);
        if !is_run {
            warning = warning
                .note("`analyse` with `-o report.html` keeps the participants in sight while this chart scrolls");
        }
        context.diagnostics.push(warning);
    }
    emit(picture, format, context)
}

/// Checks a claim, and draws the run that breaks it.
fn counterexample(claim: &dyn Item, format: Format, context: &mut Context) -> Outcome<Status> {
    let (name, diagnostics) = (&claim.heading().name, claim.check(&context.request, None));
    let picture = match status(&diagnostics) {
        Status::Holds => chart::without_run(format!("The claim {name} holds, so no run breaks it.")),
        Status::Fails => draw::faults(name, &diagnostics, context)?,
        Status::Undecided | Status::Unreadable => return Err(Failure(diagnostics)),
    };
    context.diagnostics.extend(diagnostics);
    emit(picture, format, context)
}

fn emit(picture: Picture, format: Format, context: &mut Context) -> Outcome<Status> {
    let picture = picture.styled(draw::style(context));
    match format {
        Format::Text => context.emit(&terminal_chart::picture(&picture)),
        Format::Json => context.emit_json(json::source(&terminal_chart::picture(&picture))),
        _ => draw::emit(picture, context),
    }
}
