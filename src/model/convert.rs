//! Conversions between kinds of event structure.

use super::structure::Structure;
use crate::diagnostic::{Code, Diagnostic, Outcome};
use crate::limit::Limits;

/// What `--as` asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Prime,
    Bundle,
    Flow,
    Stable,
    Faithful,
}

pub(crate) fn convert(_structure: Structure, _target: Target, _limits: &Limits) -> Outcome<Structure> {
    Err(Diagnostic::error(Code::Unsupported, "conversions are not built yet").into())
}
