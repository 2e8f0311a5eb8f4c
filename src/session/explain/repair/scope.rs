//! No edit may change what a name refers to. Trying it out does not show that: in `process P(x) = q?a<x in 1..2>; q!b<x>`,
//! braces around the input leave a process that is well formed, and sends the parameter.

use crate::diagnostic::{Fix, SourceFile, Sources, Span};
use crate::syntax::mpst::{self, Index, Name, Named, name_of};

/// Whether each name that `fix` leaves in its place has the same binder afterwards. All its edits lie in one file.
pub(super) fn keeps_binders(fix: &Fix, sources: &Sources) -> bool {
    let Some(file) = fix.edits.first().and_then(|edit| sources.file(edit.0)) else { return true };
    let edited = Sources::default().add(&file.path, fix.apply(file));
    let mut edits = Vec::from_iter(&fix.edits);
    edits.sort();
    let (mut removed, mut added, mut inserted) = (0, 0, Vec::new());
    for (span, text) in &edits {
        let old = file.range(*span);
        let start = old.start + added - removed;
        inserted.push(edited.span(start..start + text.len()));
        (removed, added) = (removed + old.len(), added + text.len());
    }
    bound_names(file, &Vec::from_iter(edits.iter().map(|edit| edit.0))) == bound_names(&edited, &inserted)
}

/// The place of each variable outside the `edited` spans, with that of its binder unless that is inside. Places do not count
/// the edited text.
fn bound_names(file: &SourceFile, edited: &[Span]) -> Vec<(usize, Option<usize>)> {
    let place = |name: Span| {
        let before = edited.iter().filter(|span| span.end <= name.start).map(|&span| file.range(span).len());
        let is_edited = edited.iter().any(|span| span.contains(name));
        (!is_edited).then(|| file.range(name).start - before.sum::<usize>())
    };
    let declarations = mpst::parse(file, &mut Vec::new());
    let bound = mpst::mentions(&[(file, &declarations)]).into_iter().filter_map(|mention| match mention.named {
        Named::Variable(_, binder) | Named::Loop(_, binder) => Some((place(mention.span)?, place(binder))),
        _ => None,
    });
    bound.collect()
}

/// Whether `text` has the name of a value that `label` binds, and so cannot be moved into its scope or out of it.
pub(super) fn names_a_value(file: &SourceFile, text: Span, label: &Name) -> bool {
    let is_named = |variable: Span| {
        let mut lexemes = mpst::tokenize(file).0.into_iter().filter(|lexeme| text.contains(lexeme.1));
        lexemes.any(|lexeme| name_of(file.slice(lexeme.1)) == name_of(file.slice(variable)))
    };
    label.indices().iter().any(|index| matches!(index, Index::Value(range) if is_named(range.variable)))
}
