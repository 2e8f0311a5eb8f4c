//! The diagrams of the HTML report. One that is too large is cut or left out, and the report says so.

use std::sync::Arc;

use super::context::Context;
use super::room::{Draw, Room};
use super::{claims, draw};
use crate::diagnostic::{Diagnostic, Failure, Outcome, unless_called_off, within_limits};
use crate::item::comparison::Runs;
use crate::item::{Item, Request, Section, Via, View};
use crate::limit::attempt;
use crate::model::Cut;
use crate::model::isomorphism::Labels;
use crate::render::picture::comparison::{Side, comparison, side_by_side};
use crate::render::picture::{Picture, Style, chart};
use crate::render::report::{Chapter, Explorer, Figure, Machines};

/// The most nodes in the structures to explore, and in each other diagram.
const EXPLORED_NODES: usize = 400;
const FIGURE_NODES: usize = 100;
/// So many declarations get diagrams.
const ILLUSTRATED: usize = 24;

/// The event structures of the first `items`, which are all that get diagrams.
pub(super) fn explorers(items: &[Arc<dyn Item>], context: &Context) -> Vec<Outcome<Cut<Explorer>>> {
    items.iter().take(ILLUSTRATED).map(|item| explorer(&**item, &context.request, draw::style(context))).collect()
}

/// The request for the other diagrams and the tables of an item: they are cut where its `explorer` is.
pub(super) fn request_beside(explorer: Option<&Outcome<Cut<Explorer>>>, request: &Request) -> Request {
    let cut = explorer.and_then(|drawn| drawn.as_ref().ok()).filter(|drawn| !drawn.exact);
    Request { preferred_depth: cut.and_then(|drawn| drawn.depth), ..request.clone() }
}

/// The part of the report on `item`, with its entry of [`explorers`].
pub(super) fn chapter<'a>(
    item: &'a dyn Item,
    sections: &'a [Section],
    explorer: Option<Outcome<Cut<Explorer>>>,
    context: &Context,
) -> Outcome<Chapter<'a>> {
    let (heading, style) = (item.heading(), draw::style(context));
    let request = &request_beside(explorer.as_ref(), &context.request);
    let (faults, figures, omissions) = Default::default();
    let mut chapter =
        Chapter { heading, sections, chart: None, faults, explorer: None, machines: None, figures, omissions };
    let Some(explorer) = explorer else {
        chapter
            .omissions
            .push(format!("Only the first {ILLUSTRATED} declarations have diagrams. Name this one to get its own."));
        return Ok(chapter);
    };
    let room = Room::of(FIGURE_NODES, &request.limits);
    let claims = claims::shown_with(item, &context.document).into_iter().map(|claim| claim.heading());
    let names: Vec<_> = claims.chain([heading]).map(|heading| &heading.name).collect();
    let is_own = |fault: &&Diagnostic| {
        chart::is_drawable(fault) && fault.item.as_ref().is_some_and(|item| names.contains(&item))
    };
    for picture in context.diagnostics.iter().filter(is_own).map(|fault| chart::faults([fault], style)) {
        match attempt(room.hold(&picture))? {
            Ok(()) => chapter.faults.push(picture),
            Err(_) => chapter.omissions.push("A fault is too large to chart here; try `tresse check`.".to_owned()),
        }
    }
    let mut omissions = Vec::new();
    // A failure that is no limit means that the declaration has no such diagram.
    let mut omit = |what: &str, command: &str, failure: Failure| {
        if failure.is_limit() {
            omissions.push(format!("Too large to draw here: the {what}. Try `tresse {command}`."));
        }
        if failure.is_called_off() { Err(failure) } else { Ok(()) }
    };
    let script = item.protocol("a sequence diagram").and_then(|protocol| protocol.script(&request.limits));
    let held = |picture: Picture| Ok(Room::new(&request.limits).hold(&picture).map(|()| picture)?);
    match script.and_then(|script| held(chart::protocol(&heading.name, &script))) {
        Ok(picture) => chapter.chart = Some(picture),
        Err(failure) => omit("sequence diagram", "chart", failure)?,
    }
    match explorer {
        Ok(explorer) => chapter.explorer = Some(explorer.value),
        Err(failure) => omit("event structure", "events", failure)?,
    }
    let quick = Request { limits: room.limits.clone(), depth: None, ..context.request.clone() };
    let machines = |systems: &[_], title: &str| {
        let draw = draw::machines(format!("{title} of {}", heading.name), systems, &room, style);
        cut_to_fit(&room, true, &quick, &draw).map(|drawn| drawn.value)
    };
    let roles = item.protocol("participants").and_then(|protocol| draw::roles(protocol, None, &quick));
    match roles.and_then(|roles| Ok(Machines { picture: machines(&roles, "state machines")?, systems: roles })) {
        Ok(drawn) => chapter.machines = Some(drawn),
        Err(failure) => omit("state machines", "project", failure)?,
    }
    let of_net = Request { via: Some(Via::Net), ..request.clone() };
    let domain = fitted(item, View::Runs, &room, request, &draw::domain(item, &room, style));
    let net = fitted(item, View::Events, &room, &of_net, &draw::net(item, &room, style));
    let figures = [
        ("domain", "domain", domain.map(|drawn| drawn.value)),
        (
            "transition system",
            "lts",
            item.lts(&quick).and_then(|lts| machines(&[(String::new(), lts)], "transition system")),
        ),
        ("net", "net", net.map(|drawn| drawn.value)),
    ];
    for (title, command, drawn) in figures {
        match drawn {
            Ok(picture) => chapter.figures.push(Figure { title, picture }),
            Err(failure) => omit(title, command, failure)?,
        }
    }
    chapter.omissions.append(&mut omissions);
    Ok(chapter.styled(style))
}

/// The structure of `item`, beside that of its type if it has one.
fn explorer(item: &dyn Item, request: &Request, style: Style) -> Outcome<Cut<Explorer>> {
    let room = Room::of(EXPLORED_NODES, &request.limits);
    let alone = |request: &Request| {
        let height = item.primes(&Request { is_named: false, ..request.clone() })?.value.structure.height();
        room.admit(height)?;
        let request = Request { depth: draw::depth_of_events(&[item], request, height)?, ..request.clone() };
        let (primes, structure) = (item.primes(&request)?, item.events(&request)?.value);
        let side = Side { name: &item.heading().name, structure: &structure, primes: &primes.value };
        let picture = side_by_side(&[side], &primes, style, &request.limits)?;
        Ok(primes.map(|primes| Explorer { picture, primes: vec![primes] }))
    };
    // The report itself says why a network has no type, be that a fault or a limit.
    let global = item.as_network().map(|network| unless_called_off(network.global(&request.limits)));
    let global = global.transpose()?.and_then(Result::ok);
    if let Some(folded) = draw::folded(item, request)? {
        // Folded structures stand side by side only if their runs are known to be the same.
        let runs = global.as_ref().map(|global| unless_called_off(global.compare_runs(item.heading(), &room.limits)));
        let is_alike = matches!(runs.transpose()?, Some(Ok(Some(Runs::Same))));
        let draw = |request: &Request| match global.as_ref().filter(|_| is_alike) {
            Some(global) => draw::alike([item, &**global], request, &room, style).map(|(picture, compared)| {
                compared.map(|compared| Explorer { picture, primes: compared.primes.into() })
            }),
            None => alone(request),
        };
        // A prefix that is too large gives way to a picture that is cut at a depth, and says so.
        if let Some(drawn) = within_limits(room.attempt(&folded, &draw))? {
            return Ok(drawn);
        }
    }
    let Some(global) = global else { return fitted(item, View::Runs, &room, request, &alone) };
    let both = |request: &Request| {
        let (compared, [first, second]) = draw::compared([item, &*global], Labels::Kept, request, &room)?;
        let picture = comparison([&first, &second], &compared, style, &request.limits)?;
        Ok(compared.map(|compared| Explorer { picture, primes: compared.primes.into() }))
    };
    let is_finite = item.is_finite(View::Runs, request)? && global.is_finite(View::Runs, request)?;
    cut_to_fit(&room, is_finite, request, &both)
}

fn fitted<T: AsRef<Picture>>(
    item: &dyn Item,
    view: View,
    room: &Room,
    request: &Request,
    draw: &impl Draw<T>,
) -> Outcome<Cut<T>> {
    cut_to_fit(room, request.depth.is_some() || item.is_finite(view, request)?, request, draw)
}

/// What is too large whole, or at the depth asked for, is drawn as deep as suits a page.
fn cut_to_fit<T: AsRef<Picture>>(
    room: &Room,
    is_finite: bool,
    request: &Request,
    draw: &impl Draw<T>,
) -> Outcome<Cut<T>> {
    match room.fit(is_finite, request, draw) {
        Err(failure) if failure.is_limit() => room.fit(false, &Request { depth: None, ..request.clone() }, draw),
        drawn => drawn,
    }
}
