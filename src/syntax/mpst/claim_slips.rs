//! The natural wrong guesses about claims, and what is right in their place.

use super::{Head, Pattern, PatternKind, Property};
use crate::diagnostic::{Code, Diagnostic, Fix, SourceFile, Span};

/// `@a`, `q!a` and `p?a`, which do not say who acts: one error, whose edit mends all.
pub(super) fn process_patterns(property: &Property, file: &SourceFile) -> Option<Diagnostic> {
    let mended = |pattern: &Pattern| {
        let PatternKind::Action(head, label) = &pattern.kind else { return None };
        let label = file.slice(label.span);
        let text = match head {
            Head::Local(None) => format!("_@{label}"),
            Head::Send(peer) => format!("_ -> {} : {label}", file.slice(peer.span)),
            Head::Receive(peer) => format!("{} -> _ ? {label}", file.slice(peer.span)),
            Head::Talk { .. } | Head::Local(Some(_)) => return None,
        };
        Some((pattern.span, text))
    };
    let edits: Vec<(Span, String)> = property.patterns().into_iter().filter_map(mended).collect();
    let (span, text) = edits.first()?;
    let error = Diagnostic::error(Code::Syntax, "a pattern says who acts").label(*span, "only a process can say this");
    let title = format!("write `{text}`, where `_` is anyone; or name the participant in its place");
    Some(error.fix(Fix { title, edits }))
}
