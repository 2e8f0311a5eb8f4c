//! The commands that build a model: `events`, `domain`, `iso`, `net` and `lts`.

use std::sync::Arc;

use super::arguments::{Domain, Events, Format, Iso, Lts, Net, Target};
use super::context::{Context, any_kind};
use super::draw::{self, is_picture};
use super::room::{Draw, Room};
use crate::diagnostic::{Code, Diagnostic, Outcome, Status, within_limits};
use crate::item::comparison::{self, compare};
use crate::item::depth::fit;
use crate::item::listing::{self, Detail, indented};
use crate::item::{Item, Kind, Request, Via, View};
use crate::model::convert::convert;
use crate::model::isomorphism::Labels;
use crate::render::picture::Picture;
use crate::render::{json, pnml, text};

/// Longer names of events make a table too wide to read, so it shows them only on request.
const SHORT_NAME: usize = 72;

/// The item, or one of its participants.
fn subject(target: &Target, role: Option<&str>, context: &mut Context) -> Outcome<Arc<dyn Item>> {
    let item = context.item(target, "declaration", any_kind)?;
    match role {
        Some(role) => Ok(item.protocol("participants")?.roles(Some(role), &context.request)?.remove(0)),
        None => Ok(item),
    }
}

/// The request for a structure or a net with its names, folded if that is `wanted`.
fn folded_if(wanted: bool, item: &dyn Item, context: &Context) -> Outcome<Request> {
    if wanted && !item.can_fold() {
        return Err(item.heading().lacks("a folded form; only protocols and nets have"));
    }
    Ok(Request { is_named: true, is_folded: wanted, ..context.request.clone() })
}

/// Draws `view` of `item`, and delivers the picture.
fn show(
    item: &dyn Item,
    view: View,
    request: &Request,
    picture: impl Draw<Picture>,
    context: &mut Context,
) -> Outcome<Status> {
    let is_finite = request.depth.is_some() || item.is_finite(view, request)?;
    let picture = Room::new(&request.limits).draw(&item.heading().name, is_finite, request, &picture)?;
    draw::emit(picture, context)
}

pub(super) fn events(arguments: &Events, context: &mut Context) -> Outcome<Status> {
    let format = draw::format(context, &[])?;
    let item = subject(&arguments.target, arguments.role.as_deref(), context)?;
    let (name, request) = (&item.heading().name, folded_if(arguments.fold, &*item, context)?);
    let build = |request: &Request| match arguments.kind {
        Some(kind) => item.events(request)?.try_map(|structure| convert(structure, kind, &request.limits)),
        None => item.events(request),
    };
    if is_picture(format) {
        let room = Room::new(&request.limits);
        let picture = draw::structure(name, build, &room, draw::style(context));
        // Where the prefix is too large, a depth shows at least how the protocol begins.
        if arguments.kind.is_none()
            && let Some(folded) = draw::folded(&*item, &request)?
            && let Some(drawn) = within_limits(room.attempt(&folded, &picture))?
        {
            return draw::emit(drawn.value, context);
        }
        return show(&*item, View::Events, &request, picture, context);
    }
    let structure =
        fit(&*item, View::Events, &request, build, |structure| structure.relations(&request.limits).is_ok())?;
    match format {
        Format::Json => {
            context.emit_json(json::structure(name, &structure, &structure.value.relations(&request.limits)?))
        }
        _ => {
            let names = context.common.names
                || structure.value.events().iter().all(|event| event.name.chars().count() <= SHORT_NAME);
            let table =
                listing::events(&structure.value, Detail { all_pairs: context.common.all, names }, &request.limits)?;
            let remark = if names { "" } else { "`--names` adds each event's full name\n" };
            // A server in a loop has events without end, however few its clients let happen.
            let is_needlessly_cut = !structure.exact
                && draw::folded(&*item, &request)?.is_some()
                && item.is_finite(View::Runs, &request)?;
            let whole =
                if is_needlessly_cut { "every run ends; `--fold` lists the events that can happen\n" } else { "" };
            context.emit(&format!("{}\n{}{remark}{whole}", listing::title(name, &structure), indented(&table)))
        }
    }
}

pub(super) fn domain(arguments: &Domain, context: &mut Context) -> Outcome<Status> {
    let format = draw::format(context, &[])?;
    let item = subject(&arguments.target, None, context)?;
    let (name, request) =
        (&item.heading().name, Request { is_named: !arguments.count, via: arguments.via, ..context.request.clone() });
    if is_picture(format) {
        if arguments.count || arguments.sequences {
            let error = Diagnostic::error(
                Code::Usage,
                "a picture shows the configurations, not their number or their sequences",
            );
            return Err(error.help("leave out `--count` and `--sequences`, or write text or JSON").into());
        }
        let room = Room::new(&request.limits);
        return show(&*item, View::Runs, &request, draw::domain(&*item, &room, draw::style(context)), context);
    }
    if arguments.count {
        let count = fit(&*item, View::Runs, &request, |request| item.count(request), |_| true)?;
        return if format == Format::Json {
            context.emit_json(json::count(&count))
        } else {
            context.emit(&text::count(name, count.value, &count))
        };
    }
    let build = |request: &Request| {
        let sequences = |domain: &crate::model::domain::Domain| {
            arguments.sequences.then(|| domain.proving_sequences(&request.limits)).transpose()
        };
        Ok(item.domain(request)?.try_map(|domain| sequences(&domain).map(|sequences| (domain, sequences)))?)
    };
    let mut found = fit(&*item, View::Runs, &request, build, |_| true)?;
    let sequences = found.value.1.take();
    let domain = found.map(|found| found.0);
    match format {
        Format::Json => context.emit_json(json::domain(&domain, sequences.as_deref())),
        _ => context.emit(&text::domain(name, &domain, sequences.as_deref())),
    }
}

pub(super) fn iso(arguments: &Iso, context: &mut Context) -> Outcome<Status> {
    let format = draw::format(context, &[])?;
    context.open(&arguments.file)?;
    let networks_first = |kind| (kind != Kind::Claim).then_some(u8::from(kind != Kind::Network));
    let first = context.document.select(arguments.a.as_deref(), "network", networks_first)?.clone();
    let second = match &arguments.b {
        Some(name) => context.document.select(Some(name), "declaration", any_kind)?.clone(),
        None => {
            let lacking = || first.heading().lacks("a type to compare it with; name a second declaration");
            first.as_network().ok_or_else(lacking)?.global(&context.request.limits)?
        }
    };
    let labels = if arguments.unlabelled { Labels::Ignored } else { Labels::Kept };
    let compared = compare([&*first, &*second], labels, &context.request)?;
    context.diagnostics.extend(comparison::warning(&compared));
    match format {
        Format::Json => context.emit_json(json::comparison(&compared)),
        Format::Text => context.emit(&text::comparison(&compared, context.common.all)),
        _ => draw::emit(draw::isomorphism([&*first, &*second], labels, &compared, context)?, context),
    }?;
    Ok(if compared.value.is_isomorphic() { Status::Holds } else { Status::Fails })
}

pub(super) fn net(Net { target, fold }: &Net, context: &mut Context) -> Outcome<Status> {
    let format = draw::format(context, &[Format::Pnml])?;
    let item = subject(target, None, context)?;
    let (name, request) = (&item.heading().name, Request { via: Some(Via::Net), ..folded_if(*fold, &*item, context)? });
    if is_picture(format) {
        let room = Room::new(&request.limits);
        return show(&*item, View::Events, &request, draw::net(&*item, &room, draw::style(context)), context);
    }
    let net = fit(&*item, View::Events, &request, |request| item.net(request), |_| true)?;
    match format {
        Format::Json => context.emit_json(json::net(name, &net)),
        Format::Pnml => context.emit(&pnml::net(name, &net)),
        _ => context.emit(&text::net(name, &net)),
    }
}

pub(super) fn lts(arguments: &Lts, context: &mut Context) -> Outcome<Status> {
    let format = draw::format(context, &[Format::Aut])?;
    let item = subject(&arguments.target, arguments.role.as_deref(), context)?;
    let request = Request { is_proved: arguments.proved, ..context.request.clone() };
    let mut lts = item.lts(&request)?;
    if arguments.minimise {
        lts = lts.minimise(&request.limits)?;
    }
    match format {
        Format::Json => context.emit_json(json::lts(&lts)),
        Format::Aut => context.emit(&text::aldebaran(&lts)),
        Format::Text => context.emit(&text::lts(&item.heading().name, &lts)),
        _ => draw::emit_machines(&item.heading().name, "transition system", &[(String::new(), lts)], context),
    }
}
