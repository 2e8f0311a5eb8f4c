//! `tresse fmt`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::arguments::Format;
use super::context::Context;
use super::files;
use crate::diagnostic::{Code, Diagnostic, Failure, Outcome, Sources, Status};
use crate::document::formatted;
use crate::syntax::decode::{decode, encode_like};
use crate::syntax::language::Language;

#[derive(Debug, Args)]
pub(super) struct Fmt {
    /// Files, or folders to search for .mpst files; - or none reads standard input and prints the result
    #[arg(value_name = "FILE", default_value = "-")]
    files: Vec<PathBuf>,
    /// Change nothing; list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
}

pub(super) fn fmt(arguments: &Fmt, context: &mut Context) -> Outcome<Status> {
    let format = context.format(&[Format::Text, Format::Json])?;
    let paths = files::expand(&arguments.files, |language| language == Language::Mpst)?;
    let is_printed = context.common.output.is_some() || paths.iter().any(|path| files::is_standard(path));
    if is_printed && !arguments.check && paths.len() > 1 {
        return Err(
            Diagnostic::error(Code::Usage, "only one file can be formatted to standard output or to `-o`").into()
        );
    }
    let (mut changed, mut source) = (Vec::new(), None);
    for path in &paths {
        let outcome = lay_out(path, context).and_then(|Laid { text, bytes }| {
            changed.extend(bytes.is_some().then(|| files::shown(path)));
            match bytes {
                _ if arguments.check => {}
                _ if is_printed => source = Some(text),
                Some(bytes) => files::write(path, &bytes)?,
                None => {}
            }
            Ok(())
        });
        match outcome {
            Err(failure) if paths.len() == 1 => return Err(failure),
            outcome => context.diagnostics.extend(outcome.err().into_iter().flat_map(|Failure(errors)| errors)),
        }
    }
    let verdict = if arguments.check && !changed.is_empty() { Status::Fails } else { Status::Holds };
    let verb = if arguments.check { "not formatted" } else { "formatted" };
    let status = match (format, source) {
        (Format::Json, source) => {
            let is_ok = verdict == Status::Holds && context.diagnostics.is_empty();
            context.emit_json(json!({ "ok": is_ok, "changed": changed, "source": source }))
        }
        (_, Some(source)) => context.emit_verbatim(&source),
        _ if context.common.quiet => context.emit(""),
        _ => context.emit(&changed.iter().map(|path| format!("{path}: {verb}\n")).collect::<String>()),
    };
    Ok(status?.max(verdict))
}

struct Laid {
    text: String,
    /// The file's new content, in its own encoding, unless it is unchanged.
    bytes: Option<Vec<u8>>,
}

fn lay_out(path: &Path, context: &mut Context) -> Outcome<Laid> {
    let (shown, old) = (files::shown(path), files::read_bytes(path)?);
    if let Some(language) =
        context.common.from.or(Language::of_path(path)).filter(|&language| language != Language::Mpst)
    {
        let error =
            Diagnostic::error(Code::Usage, format!("`{shown}` is {}, and only `.mpst` is formatted", language.title()));
        return Err(error.into());
    }
    let decoded = decode(&shown, old.clone())?;
    if decoded.is_lossy {
        let error =
            Diagnostic::error(Code::Io, format!("`{shown}` has bytes that are not UTF-8, which formatting would lose"));
        return Err(error.help("save it as UTF-8 first").into());
    }
    // Only files with errors are kept, for the errors to point into.
    let mut sources: Sources = context.document.sources.clone();
    let text = formatted(&sources.add(&shown, decoded.text), context.request.spelling)
        .inspect_err(|_| context.document.sources = sources)?;
    let new = encode_like(&old, &text);
    Ok(Laid { bytes: (new != old).then_some(new), text })
}
