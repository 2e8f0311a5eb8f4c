//! `tresse analyse`.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::arguments::{Format, Target};
use super::context::{Context, any_kind};
use super::{claims, figures};
use crate::diagnostic::{Code, Diagnostic, Failure, Outcome, Status, status};
use crate::document::{Checked, Document};
use crate::item::{Heading, Item, Kind, Length, Protocol, Request, Section};
use crate::render::{json, report, text};

/// How many declarations are analysed when none is named.
const MOST_REPORTS: usize = 200;

pub(super) fn analyse(target: &Target, context: &mut Context) -> Outcome<Status> {
    let format = context.format(&[Format::Text, Format::Json, Format::Html])?;
    context.open(&target.file)?;
    let (mut items, checked) = subjects(target.name.as_deref(), &context.document, &context.request)?;
    let is_cut = items.len() > MOST_REPORTS;
    items.truncate(MOST_REPORTS);
    let mut diagnostics = checked.diagnostics.clone();
    context.request.length = match format {
        _ if context.common.all => Length::All,
        Format::Text => Length::Terminal,
        _ => Length::Page,
    };
    let mut reports: Vec<Vec<Section>> = Vec::new();
    let explorers = if format == Format::Html { figures::explorers(&items, context) } else { Vec::new() };
    for (index, item) in items.iter().enumerate() {
        let request = figures::request_beside(explorers.get(index), &context.request);
        let mut sections = Vec::from_iter(process_verdict(item.heading(), &checked));
        if let Err(Failure(errors)) = item.analyse(&request, &mut sections) {
            let is_new = |error: &Diagnostic| !diagnostics.iter().any(|known| is_same_fault(known, error));
            let new: Vec<_> = errors.into_iter().filter(is_new).collect();
            diagnostics.extend(new);
        }
        sections.extend(claims::sections(&**item, &context.document, &checked));
        diagnostics.extend(sections.iter_mut().filter_map(|section| section.warning.take()));
        reports.push(sections);
    }
    if is_cut {
        let message = format!("undecided: reached the limit of {MOST_REPORTS} declarations in one report");
        diagnostics.push(
            Diagnostic::error(Code::Limit, message)
                .help("name a later declaration to analyse it; `tresse check` takes them all"),
        );
    }
    let fails = reports.iter().flatten().any(|section| section.holds == Some(false));
    let verdict = status(&diagnostics).max(if fails { Status::Fails } else { Status::Holds });
    context.diagnostics = diagnostics;
    if format == Format::Html {
        let (parts, mut explorers) = (items.iter().zip(&reports), explorers.into_iter());
        let chapters: Vec<_> = parts
            .map(|(item, sections)| figures::chapter(&**item, sections, explorers.next(), context))
            .collect::<Outcome<_>>()?;
        let named = target.name.as_ref().map(|_| items[0].heading().name.as_str());
        context.emit(&report::page(&chapters, named, verdict, &context.diagnostics, &context.document.sources))?;
        return Ok(verdict);
    }
    let reports = items.iter().map(|item| item.heading()).zip(reports.iter().map(Vec::as_slice));
    if format == Format::Json {
        context.emit_json(json::analysis(verdict, reports))?;
    } else {
        let texts = reports.map(|(heading, sections)| text::analysis(&heading.name, heading.kind.keyword(), sections));
        context.emit(&texts.collect::<Vec<_>>().join("\n"))?;
    }
    Ok(verdict)
}

/// Whether an error that stopped an analysis is known already: the same budget has run out, or the same run leads to the
/// same kind of fault in the same place. The two may differ in what they add, such as an edit.
fn is_same_fault(known: &Diagnostic, error: &Diagnostic) -> bool {
    let place = |diagnostic: &Diagnostic| diagnostic.labels.first().map(|label| label.span);
    match (error.stopped, place(error)) {
        (Some(_), _) => known.stopped == error.stopped,
        (None, Some(_)) => known.code == error.code && place(known) == place(error) && known.trace == error.trace,
        (None, None) => known == error,
    }
}

/// The items to report on, and their check. Without a name that is the check of the whole file.
fn subjects(name: Option<&str>, document: &Document, request: &Request) -> Outcome<(Vec<Arc<dyn Item>>, Checked)> {
    if name.is_none() && document.own_items().next().is_some() {
        let checked = document.check(request);
        return Ok((main_items(document, &checked), checked));
    }
    let item = document.select(name, "declaration to analyse", |kind| any_kind(kind).or(Some(0)))?;
    // The warnings about a network's type belong to its report.
    let declared = item.as_protocol().and_then(Protocol::declared_type);
    let declared = document.items.iter().find(|other| Some(other.heading().name.as_str()) == declared);
    let protocols = declared.into_iter().chain([item]).filter(|item| item.subject().is_none());
    Ok((vec![item.clone()], document.check_items(protocols.chain(claims::shown_with(&**item, document)), request)))
}

/// The document's own items, without those that the report on another one covers. Wholes that pass do not cover a
/// part or a role that fails. A claim has a report of its own only if no other shows it.
fn main_items(document: &Document, checked: &Checked) -> Vec<Arc<dyn Item>> {
    let failed: FxHashSet<_> =
        checked.items.iter().filter(|item| item.1 != Status::Holds).map(|item| item.0.span).collect();
    let is_whole = |item: &&Arc<dyn Item>| !item.as_protocol().is_some_and(Protocol::is_part);
    let (own_claims, others): (Vec<_>, Vec<_>) = document.own_items().partition(|item| item.subject().is_some());
    let wholes: Vec<_> = others.iter().copied().filter(is_whole).map(|item| item.heading().span).collect();
    let wholes_pass = !wholes.iter().any(|whole| failed.contains(whole));
    let is_uncovered = |heading: &Heading| wholes_pass && failed.contains(&heading.span);
    let main = others.into_iter().filter(|item| wholes.is_empty() || is_whole(item) || is_uncovered(item.heading()));
    let main: Vec<_> = main.take(MOST_REPORTS + 1).collect();
    let shown = main.iter().flat_map(|item| claims::shown_with(&***item, document));
    let shown: FxHashSet<_> = shown.map(|claim| claim.heading().span).collect();
    let left = own_claims.into_iter().filter(|claim| !shown.contains(&claim.heading().span));
    main.into_iter().chain(left).cloned().collect()
}

/// What the check says of a process, unless that it passes. Its own report has only its events.
fn process_verdict(heading @ Heading { name, kind, span }: &Heading, checked: &Checked) -> Option<Section> {
    let (_, status) = checked.items.iter().find(|item| *kind == Kind::Process && item.0.span == *span)?;
    let (holds, sentence) = match status {
        Status::Holds if checked.is_only_read(heading) => {
            (None, format!("{name} was only read: no network runs it, and it has no role in a type"))
        }
        Status::Holds => return None,
        Status::Undecided => (None, format!("a limit left open whether {name} passes in its role")),
        Status::Fails | Status::Unreadable => (Some(false), format!("{name} does not pass in its role")),
    };
    Some(Section::verdict(holds, sentence))
}
