//! The language server.

use crate::diagnostic::{Code, Diagnostic, Outcome, Status};
use crate::document::Settings;

pub(crate) fn serve(_: Settings, _: usize) -> Outcome<Status> {
    Err(Diagnostic::error(Code::Unsupported, "the language server is not built yet").into())
}
