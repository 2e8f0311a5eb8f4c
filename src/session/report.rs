//! What `analyse` says about a global type, a process or a network.

use super::events::network;
use super::item::Shape;
use super::print::Printer;
use super::transitions::Cast;
use super::{Outputs, SessionItem, translation};
use crate::diagnostic::{Outcome, Status, status, words};
use crate::item::comparison::{compare, summary};
use crate::item::depth::{cut_remark, fit};
use crate::item::{Item, Request, Section, View, listing};
use crate::model::domain;
use crate::model::isomorphism::{Comparison, Labels};
use crate::syntax::mpst::spell;

/// A longer text is left to the command that prints it.
const MOST_LINES: usize = 80;
/// The size to which infinite domains are compared unasked.
const QUICK: usize = 30_000;

pub(super) fn analyse(item: &SessionItem, request: &Request, report: &mut Vec<Section>) -> Outcome<()> {
    let limits = &request.limits;
    let (index, network) = match item.shape() {
        Shape::Network(index, network) => (index, network),
        Shape::Process(_) => return events(item, "process-events", request, report),
        Shape::Global(global) => {
            let holds = item.projected(limits)?.projection.is_defined();
            let verdict = format!(
                "{} is {}projectable under {} merge\n",
                item.heading().name,
                if holds { "" } else { "not " },
                global.merge.name()
            );
            report.push(Section { holds: Some(holds), ..Section::new("verdict", "verdict", verdict) });
            projections(item, request, report)?;
            return if holds { events(item, "global-events", request, report) } else { Ok(()) };
        }
    };
    let diagnostics = item.program.check_network(index, network, limits, None).unwrap_or_else(|failure| failure.0);
    let (name, merge) = (&item.heading().name, network.merge.name());
    let (holds, verdict) = match (status(&diagnostics), item.declared_type()) {
        (Status::Undecided, _) => (None, format!("a limit left open whether {name} is well typed")),
        (Status::Holds, Some(declared)) => {
            (Some(true), format!("{name} is well typed by {declared}, under {merge} merge"))
        }
        (Status::Holds, None) => (Some(true), format!("{name} is typable under {merge} merge")),
        (_, Some(declared)) => (Some(false), format!("{name} is not typed by {declared}")),
        (_, None) => (Some(false), format!("{name} has no global type")),
    };
    report.push(Section { holds, ..Section::new("verdict", "verdict", verdict + "\n") });
    let global =
        if holds == Some(true) || network.declared_type.is_some() { Some(item.global_type(limits)?) } else { None };
    if let Some(global) = &global {
        if network.declared_type.is_none() {
            report.push(source_section("type", "inferred type".to_owned(), global.type_printer(), "infer", request));
        }
        projections(global, request, report)?;
    }
    network_events(item, &Cast::new(item.view(), &network.members), request, report)?;
    if let Some(global) = global.as_ref().filter(|global| global.require_meaning(limits).is_ok()) {
        events(global, "global-events", request, report)?;
        domains(item, global, network.outputs, request, report)?;
    }
    translation::analyse(item, request, report)
}

fn projections(global: &SessionItem, request: &Request, report: &mut Vec<Section>) -> Outcome<()> {
    if global.projected(&request.limits)?.projection.is_defined() {
        let (mut printer, name) = (global.program.printer(), &global.heading().name);
        global.print_projections(&spell(&printer.fresh(&format!("{name}Roles"))), &mut printer, &request.limits)?;
        report.push(source_section("projections", format!("projections of {name}"), printer, "project", request));
    }
    Ok(())
}

fn source_section(key: &'static str, title: String, printer: Printer, command: &str, request: &Request) -> Section {
    let source = printer.finish(request.spelling);
    let body = match source.lines().count() {
        lines if lines > MOST_LINES => format!("{}; `tresse {command}` prints them\n", words::count(lines, "line")),
        _ => source.clone(),
    };
    Section::new(key, title, body).fact("source", source)
}

fn events(item: &SessionItem, key: &'static str, request: &Request, report: &mut Vec<Section>) -> Outcome<()> {
    let structure = fit(
        item,
        View::Events,
        request,
        |request| item.events(request),
        |structure| structure.events().len() <= listing::READABLE,
    )?;
    report.push(listing::section(key, &item.heading().name, &structure, &request.limits)?);
    Ok(())
}

/// The relations of a long protocol are too many to build, so its events are only counted.
fn network_events(item: &SessionItem, cast: &Cast, request: &Request, report: &mut Vec<Section>) -> Outcome<()> {
    let count = |request: &Request| Ok(network::events(cast, request)?.map(|events| events.len()));
    let size = fit(item, View::Events, request, count, |&size| size <= listing::READABLE)?;
    if size.value <= 2 * listing::READABLE {
        events(item, "network-events", &Request { depth: size.depth, ..request.clone() }, report)?;
        let section = report.last_mut().filter(|_| !size.exact);
        section.into_iter().for_each(|section| section.title += " (in each participant's actions)");
        return Ok(());
    }
    let title = format!(
        "flow event structure of {}: {}{}",
        item.heading().name,
        words::count(size.value, "event"),
        cut_remark(&size)
    );
    let section =
        Section::new("network-events", title, listing::TOO_MANY).fact("kind", "flow").fact("events", size.value);
    report.push(section.fact("exact", size.exact).fact("depth", size.depth));
    Ok(())
}

fn domains(
    item: &SessionItem,
    global: &SessionItem,
    outputs: Outputs,
    request: &Request,
    report: &mut Vec<Section>,
) -> Outcome<()> {
    let quick = Request { limits: request.limits.at_most(QUICK), ..request.clone() };
    let is_open_ended = request.depth.is_none() && !global.is_finite(View::Runs, request)?;
    let compared = compare([item, global], Labels::Kept, if is_open_ended { &quick } else { request })?;
    let counts = compared.value.primes.each_ref().map(|primes| domain::count(&primes.structure, &quick.limits).ok());
    let mut body = summary(&compared);
    if let [Some(own), Some(other)] = counts {
        let [first, second] = &compared.value.names;
        body += &format!("configurations: {} in {first}, {} in {second}\n", words::number(own), words::number(other));
    }
    let is_foreseen = outputs == Outputs::Subset && matches!(compared.value.verdict, Comparison::Embeds(..));
    let section = Section {
        holds: (!is_foreseen).then_some(compared.value.is_isomorphic()),
        ..Section::new("isomorphism", "domains of configurations", body)
    };
    let primes = compared.value.primes.each_ref().map(|primes| primes.structure.events.len());
    let section = section
        .fact("isomorphic", compared.value.is_isomorphic())
        .fact("exact", compared.exact)
        .fact("depth", compared.depth);
    report.push(section.fact("primes", primes.to_vec()).fact("configurations", counts.to_vec()));
    Ok(())
}
