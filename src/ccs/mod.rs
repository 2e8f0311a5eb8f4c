//! CCS.

use std::sync::Arc;

use crate::diagnostic::{Code, Diagnostic, SourceFile};
use crate::item::Item;
use crate::limit::Limits;

/// The agents of files that may refer to each other.
pub(crate) fn read(files: &[&SourceFile], _limits: &Limits, diagnostics: &mut Vec<Diagnostic>) -> Vec<Arc<dyn Item>> {
    diagnostics.extend(files.iter().map(|_| Diagnostic::error(Code::Unsupported, "this language is not read yet")));
    Vec::new()
}
