//! The natural wrong guesses, which the parser reads on purpose so that an error can say what is right.
//!
//! Their edits are only proposals. A document keeps those after which it can be read.

use rustc_hash::FxHashSet;

use super::claim_slips::process_patterns;
use super::misspellings::misspellings;
use super::{Body, Declaration, Sequence, Step, StepKind, Token, each_term, parse};
use crate::diagnostic::{Code, Diagnostic, Fix, SourceFile, Span};
use crate::syntax::parsing::{Lexeme, MOST_ERRORS};

const JOINING: &str = "write `par { G, H }`; what follows it waits for all parts";

/// Adds an error for each slip in `declaration`, which was parsed from `lexemes`.
pub(super) fn report(
    declaration: &Declaration,
    lexemes: &[Lexeme<Token>],
    file: &SourceFile,
    errors: &mut Vec<Diagnostic>,
) {
    let is_global = matches!(declaration.body, Body::Global(_));
    let mut found = misspellings(lexemes, file);
    found.extend(ranges_in_parentheses(lexemes));
    if let Body::Claim { property, .. } = &declaration.body {
        found.extend(process_patterns(property, file));
    }
    for term in declaration.terms() {
        // Parentheses that are continued have one error, whatever joins their parts.
        let mut continued = Vec::new();
        each_term(term, &mut |term| {
            if term.len() > 1 && found.len() <= MOST_ERRORS && !continued.contains(&term[0].span()) {
                found.extend(foreign_operator(term, is_global, file));
            }
            let steps = term.iter().flat_map(|sequence| &sequence.steps).filter(|_| is_global);
            found.extend(steps.filter_map(|step| fork_in_braces(step, file)).take(MOST_ERRORS));
            for pair in term.iter().flat_map(|sequence| sequence.steps.windows(2)) {
                if found.len() <= MOST_ERRORS
                    && let Some(error) = step_after_last(&pair[0], &pair[1], file)
                {
                    found.push(error);
                    continued.extend(pair[0].terms().filter_map(|inner| inner.first()).map(Sequence::span));
                }
            }
        });
    }
    errors.extend(found);
}

/// `for (i in 1..n) { ... }`: one error, whose edit mends all.
fn ranges_in_parentheses(lexemes: &[Lexeme<Token>]) -> Option<Diagnostic> {
    let (mut edits, mut opener) = (Vec::new(), None);
    for pair in lexemes.windows(2) {
        match [pair[0].0, pair[1].0] {
            [Token::For | Token::Any | Token::Par, Token::OpenParen] => opener = Some([pair[0].1, pair[1].1]),
            [Token::CloseParen, Token::OpenBrace] => {
                let Some([keyword, open]) = opener.take() else { continue };
                let gap = if keyword.end == open.start { " " } else { "" };
                edits.extend([(open, gap.to_owned()), (pair[0].1, String::new())]);
            }
            _ => {}
        }
    }
    let error =
        Diagnostic::error(Code::Syntax, "a range has no parentheses").label(edits.first()?.0, "unexpected here");
    Some(error.fix(Fix { title: "leave them out, as in `for i in 1..n { ... }`".to_owned(), edits }))
}

/// `+` in a global type, or `||` in a process.
fn foreign_operator(term: &[Sequence], is_global: bool, file: &SourceFile) -> Option<Diagnostic> {
    let mut operators = term.iter().filter_map(|sequence| sequence.operator);
    let (_, span) = operators.find(|operator| (operator.0 == Token::Parallel) != is_global)?;
    let (first, end) = (&term[0].steps, term[term.len() - 1].span());
    let (kind, edits, title) = if is_global {
        // A `rec` is meant to reach over all branches.
        let start = first.iter().rfind(|step| !step.binders.is_empty()).unwrap_or(&first[0]).span;
        ("a global type", enclosed(term, start.to(end), "{ ", file), "write the choice in braces, as `{ G, H }`")
    } else {
        let edits = in_par(term, with_binders(&first[0], file).to(end), file);
        ("a process", edits, "write `par { P, Q }` for any order; a choice is `P + Q`")
    };
    let error = Diagnostic::error(Code::Syntax, format!("{kind} has no `{}`", file.slice(span)));
    Some(error.label(span, "unexpected here").fix(Fix { title: title.to_owned(), edits }))
}

/// `{ G || H }`.
fn fork_in_braces(step: &Step, file: &SourceFile) -> Option<Diagnostic> {
    let sides = step.sides_in_braces()?;
    let opener = (Span { end: step.span.start + 1, ..step.span }, "par {".to_owned());
    let edits = [opener].into_iter().chain(commas(sides, file)).chain(calls(sides, step.span, file));
    let error = Diagnostic::error(Code::Syntax, "braces alone are a choice, and its branch cannot start with `||`");
    Some(
        error
            .label(sides[1].operator?.1, "unexpected here")
            .fix(Fix { title: JOINING.to_owned(), edits: edits.collect() }),
    )
}

/// Nothing can continue a jump, the end, or parentheses.
fn step_after_last(step: &Step, following: &Step, file: &SourceFile) -> Option<Diagnostic> {
    let error = |what: &str| {
        Diagnostic::error(Code::Syntax, format!("expected nothing after {what}, found another step"))
            .label(following.span, "this step")
            .label(step.span, "cannot follow this")
    };
    let ends = |opener: &str| {
        let Span { start, end } = step.span;
        vec![(Span { start, end: start + 1 }, opener.to_owned()), (Span { start: end - 1, end }, " }".to_owned())]
    };
    Some(match &step.kind {
        _ if matches!(following.kind, StepKind::Skipped) => return None,
        StepKind::Jump(target) => {
            let call = format!("do {}", file.slice(target.name));
            let title = format!("a name alone is a jump, and nothing comes back from it; a call is written `{call}`");
            error("a jump").fix(Fix { title, edits: vec![(target.name, call)] })
        }
        StepKind::End => error("the end").help("remove the end, or what follows it"),
        StepKind::Group(inner) if inner.len() > 1 => {
            let is_parallel = matches!(inner[1].operator, Some((Token::Parallel, _)));
            let (opener, title) = match is_parallel {
                true => ("par { ", JOINING),
                false => ("{ ", "write the choice in braces, as `{ P, Q }`; what follows continues every branch"),
            };
            let calls = if is_parallel { calls(inner, step.span, file) } else { Vec::new() };
            let edits = ends(opener).into_iter().chain(commas(inner, file)).chain(calls).collect();
            error("parentheses").fix(Fix { title: title.to_owned(), edits })
        }
        StepKind::Group(_) => error("parentheses").help("move the rest inside, or remove the parentheses"),
        _ => return None,
    })
}

/// The ways to write the `||` whose sides include those at `span` with `par`.
pub(crate) fn as_par(file: &SourceFile, span: Span) -> Vec<Fix> {
    let (declarations, mut innermost) = (parse(file, &mut Vec::new()), None);
    for declaration in &declarations {
        let Body::Global(term) = &declaration.body else { continue };
        each_term(term, &mut |term| {
            if term.len() > 1 && term.iter().any(|side| side.span().start == span.start) {
                innermost = Some(term).filter(|term| span.end <= term[term.len() - 1].span().end).or(innermost);
            }
        });
    }
    innermost.map_or(Vec::new(), |term| ways_with_par(term, file))
}

/// The ways to write `term`, which is joined by `||`, with `par`; the likeliest first. In `A; B || C; D` the writer may
/// have meant `B` and `C` alone, above all if they share a line that the others do not.
fn ways_with_par(term: &[Sequence], file: &SourceFile) -> Vec<Fix> {
    let (first, last) = (&term[0].steps, &term[term.len() - 1].steps);
    let line = |step: &Step| file.line_of(file.range(step.span).start);
    let mut extents = vec![[0, last.len() - 1], [0, 0], [first.len() - 1, 0]];
    if line(&first[first.len() - 1]) == line(&last[0]) && line(&first[0]) != line(&last[last.len() - 1]) {
        extents.reverse();
    }
    extents.dedup();
    let title = "write `par { G, H }`, whose parts may share participants and join again";
    let fix = |[from, to]: [usize; 2]| {
        let extent = with_binders(&first[from], file).to(last[to].span);
        Fix { title: title.to_owned(), edits: in_par(term, extent, file) }
    };
    extents.into_iter().map(fix).collect()
}

pub(super) fn with_binders(step: &Step, file: &SourceFile) -> Span {
    let Some(&binder) = step.binders.first() else { return step.span };
    let before = file.text[..file.range(binder).start].trim_end();
    let start = before.strip_suffix("rec").or(before.strip_suffix(['μ', 'µ', '𝜇'])).unwrap_or(before).len();
    file.span(start..start).to(step.span)
}

/// The edits that make a list in braces of the `extent` of `term`.
fn enclosed(term: &[Sequence], extent: Span, opener: &str, file: &SourceFile) -> Vec<(Span, String)> {
    let ends = [(Span { end: extent.start, ..extent }, opener.to_owned()), (extent.after(), " }".to_owned())];
    ends.into_iter().chain(commas(term, file)).collect()
}

/// The edits that make a `par` of the `extent` of `term`.
fn in_par(term: &[Sequence], extent: Span, file: &SourceFile) -> Vec<(Span, String)> {
    [enclosed(term, extent, "par { ", file), calls(term, extent, file)].concat()
}

/// No jump may leave a part of a `par`, so those in the `extent` of `term` that go to a declaration become calls.
fn calls(term: &[Sequence], extent: Span, file: &SourceFile) -> Vec<(Span, String)> {
    let (mut loops, mut jumps) = (FxHashSet::default(), Vec::new());
    each_term(term, &mut |term| {
        for step in term.iter().flat_map(|sequence| &sequence.steps) {
            loops.extend(step.binders.iter().map(|&binder| file.slice(binder)));
            match &step.kind {
                StepKind::Jump(target) if extent.touches(target.name) => jumps.push(target.name),
                _ => {}
            }
        }
    });
    jumps.retain(|&name| !loops.contains(file.slice(name)));
    jumps.into_iter().map(|name| (name, format!("do {}", file.slice(name)))).collect()
}

/// A comma for each operator of `term`, in place of the spaces before it too.
fn commas<'a>(term: &'a [Sequence], file: &'a SourceFile) -> impl Iterator<Item = (Span, String)> {
    term.iter().filter_map(|sequence| sequence.operator).map(|(_, span)| {
        let range = file.range(span);
        (file.span(file.text[..range.start].trim_end_matches(' ').len()..range.end), ",".to_owned())
    })
}
