//! Event structures and nets as input.

use std::sync::Arc;

use crate::diagnostic::{Code, Diagnostic, SourceFile};
use crate::item::Item;
use crate::limit::Limits;
use crate::syntax::language::Language;

/// The structures and nets of one file.
pub(crate) fn read(
    _file: &SourceFile,
    _language: Language,
    _limits: &Limits,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Arc<dyn Item>> {
    diagnostics.push(Diagnostic::error(Code::Unsupported, "this language is not read yet"));
    Vec::new()
}
