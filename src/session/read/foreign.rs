//! Other tools' protocol languages.

use super::{Draft, Imports, Overrides};
use crate::diagnostic::{Code, Diagnostic, SourceFile, Sources};
use crate::limit::Limits;
use crate::syntax::language::Language;

pub(super) fn read(
    _: &SourceFile,
    _: Language,
    _: &Imports,
    _: Overrides,
    _: &mut Sources,
    draft: &mut Draft,
    _: &Limits,
) {
    draft.diagnostics.push(Diagnostic::error(Code::Unsupported, "this language is not read yet"));
}
