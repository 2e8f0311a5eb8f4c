//! Edits that let participants be left waiting.

use super::whereabouts;
use crate::diagnostic::{Fix, SourceFile, Sources, Span, words};
use crate::item::{Editor, Trial};
use crate::limit::Limits;
use crate::session::advice::Idling;
use crate::session::steps::System;
use crate::syntax::mpst::{self, Body, Declaration, StepKind, Token};

/// Adds the branch `end` to the choices of `idling`, if those are all written in one `.mpst` file.
pub(super) fn with_ends(system: &System, Idling { places, .. }: &Idling, sources: &Sources) -> Option<Fix> {
    let file = sources.file(places[0].1)?;
    let declarations = mpst::parse(file, &mut Vec::new());
    let edits: Vec<_> = places.iter().map(|place| end_beside(file, &declarations, place.1)).collect::<Option<_>>()?;
    let mut edits = edits.concat();
    edits.sort_by_key(|edit| edit.0);
    let title = match places[..] {
        [(member, span)] => {
            let choice = system.view.graph.reachable([system.members[member].root]).into_iter();
            let mut choice = choice.filter(|&node| system.view.graph.span(node) == span);
            let whereabouts = whereabouts(system, member, system.view.graph.edges(choice.next()?)[0].span);
            format!("{whereabouts}, add the branch `end` if it may be left waiting")
        }
        _ => {
            let mut names = Vec::from_iter(places.iter().map(|place| system.view.names.name(system.name(place.0))));
            names.dedup();
            format!("in {}, add branches `end` if they may be left waiting", words::code_list(names, "and"))
        }
    };
    Some(Fix { title, edits })
}

/// The edits that add `end` to the choice which is written at `choice`.
fn end_beside(file: &SourceFile, declarations: &[Declaration], choice: Span) -> Option<Vec<(Span, String)>> {
    let declaration = declarations.iter().find(|declaration| declaration.span.touches(choice))?;
    let mut rest = None;
    for term in declaration.terms() {
        mpst::each_term(term, &mut |term| {
            let from_there = |steps: &'_ [mpst::Step]| steps.iter().position(|step| step.span == choice);
            rest = rest.or(term.iter().find_map(|sequence| Some(&sequence.steps[from_there(&sequence.steps)?..])));
        });
    }
    let insertion = |at: u32, text: &str| (Span { start: at, end: at }, text.to_owned());
    Some(match rest {
        // A sum is no step.
        None => vec![insertion(choice.end, " + end")],
        Some([mpst::Step { kind: StepKind::Open(_), .. }, ..]) => {
            let lexemes = mpst::tokenize(file).0;
            let mut inside = lexemes.iter().rev().skip_while(|lexeme| lexeme.1.end >= choice.end);
            vec![insertion(inside.find(|lexeme| lexeme.0 != Token::Comma)?.1.end, ", end")]
        }
        Some(steps) => {
            // A later `rec` may reach over further summands, and so must stay outside the braces.
            let last = if steps[1..].iter().all(|step| step.binders.is_empty()) { steps.len() - 1 } else { 0 };
            vec![insertion(choice.start, "{ "), insertion(steps[last].span.end, ", end }")]
        }
    })
}

/// Adds `option idle` with this `list` to the file of the type `name`, which is declared at `span`, if that is then accepted.
pub(crate) fn with_option_idle(
    list: &str,
    (name, span): (&str, Span),
    editor: &dyn Editor,
    limits: &Limits,
) -> Option<Fix> {
    let (file, option) = (editor.reread()?.file(span)?, format!("option idle = {list}"));
    let declarations = mpst::parse(file, &mut Vec::new());
    let own = declarations.iter().find(|declaration| declaration.name == span)?;
    let other = declarations.iter().rfind(|declaration| matches!(declaration.body, Body::Option { .. }));
    // Comments stay with what they are about, be that after them or before them on their line.
    let end = file.range(other.unwrap_or(own).span).end;
    let line_end = file.text[end..].find(['\r', '\n']).map_or(file.text.len(), |length| end + length);
    let is_last = declarations.iter().all(|later| !(end..line_end).contains(&file.range(later.span).start));
    let place = if is_last { line_end } else { end };
    let edit = (file.span(place..place), format!("{}{option}", if other.is_some() { "\n" } else { "\n\n" }));
    let fix = Fix { title: format!("add `{option}`"), edits: vec![edit] };
    editor.errors_after(Trial { fix: &fix, name, tolerated: &[], keeps_all_runs: true }, limits).map(|_| fix.clone())
}
