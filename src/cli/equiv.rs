//! `tresse equiv`.

use clap::Args;

use super::context::Context;
use crate::diagnostic::{Code, Diagnostic, Outcome, Status};

#[derive(Debug, Args)]
pub(super) struct Equiv {}

pub(super) fn equiv(_: &Equiv, _: &mut Context) -> Outcome<Status> {
    Err(Diagnostic::error(Code::Unsupported, "equivalences are not built yet").into())
}
