//! The program: arguments, files and exit statuses.

mod analyse;
mod arguments;
mod check;
mod context;
mod draw;
mod equiv;
mod explain;
mod figures;
pub(crate) mod files;
mod fmt;
mod progress;
mod room;
mod run;
mod source;
mod structure;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use serde_json::json;

use crate::diagnostic::{Code, Diagnostic, Outcome, Sources, Status};
use crate::render::json;
use arguments::{Arguments, Command, Format};
use context::Context;

pub(crate) fn main() -> ExitCode {
    let words: Vec<OsString> = std::env::args_os().collect();
    let status = match Arguments::try_parse_from(&words) {
        Ok(Arguments { command, common }) => {
            let mut context = Context::new(common);
            // The answer that a script looks for is there, as null, even when there is none.
            let unanswered = match command {
                Command::Check(_) => json!({ "ok": false, "files": [] }),
                Command::Iso(_) => json!({ "ok": false, "isomorphic": null }),
                Command::Equiv(_) => json!({ "ok": false, "equivalent": null, "witness": null }),
                _ => json!({ "ok": false }),
            };
            let status = dispatch(command, &mut context).unwrap_or_else(|failure| context.fail(failure, unanswered));
            // Freeing a large document takes a good share of the time that reading it did.
            std::mem::forget(context);
            status
        }
        Err(error) => usage(&error, &words),
    };
    ExitCode::from(status.exit_code())
}

fn dispatch(command: Command, context: &mut Context) -> Outcome<Status> {
    match command {
        Command::Check(arguments) => check::check(&arguments, context),
        Command::Analyse(target) => analyse::analyse(&target, context),
        Command::Project(arguments) => source::project(&arguments, context),
        Command::Infer(target) => source::infer(&target, context),
        Command::Ccs(target) => source::ccs(&target, context),
        Command::Convert { file } => source::convert(&file, context),
        Command::Events(arguments) => structure::events(&arguments, context),
        Command::Domain(arguments) => structure::domain(&arguments, context),
        Command::Iso(arguments) => structure::iso(&arguments, context),
        Command::Net(target) => structure::net(&target, context),
        Command::Lts(arguments) => structure::lts(&arguments, context),
        Command::Run(arguments) => run::run(&arguments, context),
        Command::Equiv(arguments) => equiv::equiv(&arguments, context),
        Command::Fmt(arguments) => fmt::fmt(&arguments, context),
        Command::Explain { code } => explain::explain(code.as_deref(), context),
        Command::Lsp { .. } => {
            context.progress.stop();
            crate::lsp::serve(context.settings(), context.request.limits.size)
        }
        Command::Completions { shell } => {
            context.format(&[Format::Text])?;
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "tresse", &mut script);
            context.emit(&String::from_utf8_lossy(&script))
        }
    }
}

/// Prints help or a usage error. A script that asked for JSON gets its document then too.
fn usage(error: &clap::Error, words: &[OsString]) -> Status {
    _ = error.print();
    if !error.use_stderr() {
        return Status::Holds;
    }
    if words.windows(2).any(|pair| pair[0] == "--format" && pair[1] == "json")
        || words.iter().any(|word| word == "--format=json")
    {
        let text = error.to_string();
        let message = text
            .split("\n\n")
            .next()
            .unwrap_or_default()
            .trim_start_matches("error: ")
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        let diagnostics = json::diagnostics(&[Diagnostic::error(Code::Usage, message)], &Sources::default());
        _ = files::print(json::document(json!({ "ok": false }), Some(diagnostics)));
    }
    Status::Unreadable
}
