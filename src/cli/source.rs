//! The commands that print source text: `project`, `infer`, `ccs` and `convert`.

use std::path::Path;

use clap::Args;
use serde_json::json;

use super::arguments::{Format, Target};
use super::context::{Context, as_session};
use super::draw::{self, is_picture};
use crate::diagnostic::{Code, Diagnostic, Failure, Outcome, Status, status};
use crate::session::{SessionItem, translation};

#[derive(Debug, Args)]
pub(super) struct Project {
    #[command(flatten)]
    target: Target,
    /// Print only this participant's process
    #[arg(long, value_name = "R")]
    role: Option<String>,
}

pub(super) fn project(arguments: &Project, context: &mut Context) -> Outcome<Status> {
    let format = draw::format(context, &[])?;
    let item = context.item(&arguments.target, "global type or network", preferring("global", "network"))?;
    if is_picture(format) {
        let global = if item.heading().kind == "network" { item.counterpart(&context.request)? } else { item.clone() };
        let roles = draw::roles(&*global, arguments.role.as_deref(), &context.request)?;
        context.diagnostics.extend(as_session(&*item, "projections")?.projection_warnings(&context.request.limits)?);
        return draw::emit_machines(&item.heading().name, "state machines", &roles, context);
    }
    let item = as_session(&*item, "projections")?;
    let source = item.projections_source(arguments.role.as_deref(), &context.request)?;
    context.diagnostics.extend(item.projection_warnings(&context.request.limits)?);
    emit(&source, context)
}

pub(super) fn infer(target: &Target, context: &mut Context) -> Outcome<Status> {
    let format = draw::format(context, &[])?;
    let item = context.item(target, "network", preferring("network", "network"))?;
    let inferred = as_session(&*item, "a type to infer")?.inferred_source(&context.request, &context.document);
    if is_picture(format) {
        let diagnostics = match inferred {
            Err(Failure(errors)) if status(&errors) != Status::Fails => return Err(Failure(errors)),
            Ok((_, diagnostics)) | Err(Failure(diagnostics)) => diagnostics,
        };
        context.diagnostics.extend(diagnostics);
        return draw::emit(&draw::faults(&item.heading().name, &context.diagnostics, context)?, context);
    }
    let (source, warnings) = inferred?;
    context.diagnostics.extend(warnings);
    emit(&source, context)
}

pub(super) fn ccs(target: &Target, context: &mut Context) -> Outcome<Status> {
    context.format(&[Format::Text, Format::Json])?;
    let item = context.item(target, "network or global type", preferring("network", "global"))?;
    emit(&translation::source(as_session(&*item, "a translation")?, &context.request.limits)?, context)
}

pub(super) fn convert(file: &Path, context: &mut Context) -> Outcome<Status> {
    context.format(&[Format::Text, Format::Json])?;
    context.open(file)?;
    let nothing = Diagnostic::error(Code::Usage, "the file declares no protocol that `.mpst` could hold");
    let item = context.document.own_items().find_map(|item| SessionItem::of(&**item)).ok_or(nothing)?;
    let (source, warnings) = item.document_source(&context.request)?;
    context.diagnostics.extend(warnings);
    emit(&source, context)
}

/// Ranks two kinds, and refuses the others.
fn preferring(first: &'static str, second: &'static str) -> impl Fn(&str) -> Option<u8> {
    move |kind| [first, second].iter().position(|&fitting| fitting == kind).map(|rank| rank as u8)
}

fn emit(source: &str, context: &mut Context) -> Outcome<Status> {
    match context.format(&[Format::Text, Format::Json])? {
        Format::Json => context.emit_json(json!({ "source": source })),
        _ => context.emit(source),
    }
}
