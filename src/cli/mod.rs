//! The program: arguments, files and exit statuses.
//!
//! `arguments` declares the command line, `context` holds what all commands share, and each command is a function from
//! its arguments and the context to a status. Imports go one way: this module, the commands, `context`, the rest.

mod access;
mod analyse;
mod arguments;
mod chart;
mod check;
mod claims;
mod color;
mod context;
mod draw;
mod equiv;
mod explain;
mod figures;
mod files;
mod fmt;
mod generate;
mod live;
mod log;
mod output;
mod progress;
mod replay;
mod room;
mod run;
mod source;
mod structure;
mod usage;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::diagnostic::{Outcome, Status};
use arguments::{Arguments, Command, Format};
use context::Context;

pub(crate) fn main() -> ExitCode {
    let words: Vec<OsString> = std::env::args_os().collect();
    let status = match Arguments::try_parse_from(&words) {
        Ok(Arguments { command, common }) => {
            let mut context = Context::new(&command, common);
            dispatch(&command, &mut context).unwrap_or_else(|failure| context.fail(failure))
        }
        Err(error) => usage::print(&error, &words),
    };
    ExitCode::from(status.exit_code())
}

fn dispatch(command: &Command, context: &mut Context) -> Outcome<Status> {
    match command {
        Command::Check(arguments) => check::check(arguments, context),
        Command::Analyse(target) => analyse::analyse(target, context),
        Command::Project(arguments) => source::project(arguments, context),
        Command::Infer(target) => source::infer(target, context),
        Command::Ccs(target) => source::ccs(target, context),
        Command::Convert { file } => source::convert(file, context),
        Command::Chart(arguments) => chart::chart(arguments, context),
        Command::Events(arguments) => structure::events(arguments, context),
        Command::Domain(arguments) => structure::domain(arguments, context),
        Command::Iso(arguments) => structure::iso(arguments, context),
        Command::Net(arguments) => structure::net(arguments, context),
        Command::Lts(arguments) => structure::lts(arguments, context),
        Command::Run(arguments) => run::run(arguments, context),
        Command::Equiv(arguments) => equiv::equiv(arguments, context),
        Command::Generate(arguments) => generate::generate(arguments, context),
        Command::Fmt(arguments) => fmt::fmt(arguments, context),
        Command::Explain { code } => explain::explain(code.as_deref(), context),
        Command::Lsp { .. } => {
            context.progress.stop();
            Ok(crate::lsp::serve(context.settings(), context.request.limits.size))
        }
        Command::Completions { shell } => {
            context.format(&[Format::Text])?;
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "tresse", &mut script);
            context.emit(&String::from_utf8_lossy(&script))
        }
    }
}
