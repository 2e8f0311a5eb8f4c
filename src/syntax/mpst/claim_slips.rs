//! The natural wrong guesses about claims, and what is right in their place.

use super::{Head, Pattern, PatternKind, Property, Token};
use crate::diagnostic::{Code, Diagnostic, Fix, SourceFile, Span, words};
use crate::syntax::parsing::{Lexeme, Token as _};

const FORMS: [Token; 4] = [Token::Always, Token::Never, Token::Possibly, Token::Eventually];

pub(super) const HEADING: &str =
    "a claim is declared as `claim Name : Subject = always c`, about a network or a global type";
const ALL_FORMS: &str = "a claim is `always c`, `never c`, `possibly c`, `eventually c`, `A needs c` or `A leads to B`";
const PATTERN: &str = "a pattern is `p -> q : a` or `p@a`, where `_` stands for any name; `or` joins several";
const CONDITION: &str = "a condition is a pattern such as `p -> q : a` or `p@a`, or compares as in `count(p@a) <= 1`; \
                         `not`, `and`, `or` and `implies` join them";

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

/// Gives a syntax `error` in the claim that `lexemes` spell the help that fits there.
pub(super) fn advise(error: Diagnostic, lexemes: &[Lexeme<Token>], file: &SourceFile) -> Diagnostic {
    use Token::*;
    let Some(place) = error.labels.first().filter(|_| error.code == Code::Syntax).map(|label| label.span.start) else {
        return error;
    };
    let (before, after) = lexemes.split_at(lexemes.partition_point(|lexeme| lexeme.1.start < place));
    let (found, last) = (after.first().map(|next| next.0), before.last().map(|last| last.0));
    let has = |lexemes: &[Lexeme<Token>], tokens: &[Token]| lexemes.iter().any(|lexeme| tokens.contains(&lexeme.0));
    let form = before.iter().position(|lexeme| FORMS.contains(&lexeme.0));
    let is_in_condition = form.is_some() || has(before, &[Needs]);
    let respelt =
        |title: &str, keyword: &str| Fix { title: title.to_owned(), edits: vec![(after[0].1, keyword.to_owned())] };
    if let Some(fix) = misspelt_form(before, file) {
        return error.fix(fix);
    }
    let help = match found {
        // An unpaired bracket and a stray character speak for themselves.
        _ if error.labels.len() > 1 => return error,
        Some(Invalid) => return error,
        // So does the next declaration, if its heading is wrong.
        Some(Name)
            if matches!(file.slice(after[0].1), "claim" | "assert" | "invariant" | "property" | "const" | "import") =>
        {
            return error;
        }
        _ if !has(before, &[Equals]) => HEADING,
        Some(For) if is_in_condition => {
            return error.fix(respelt("`for` repeats a whole claim; in a condition, write `all`", "all"));
        }
        Some(All) if !is_in_condition && has(after, &[Always, Never, Possibly, Eventually, Needs, Leads]) => {
            return error.fix(respelt("`all` is a condition; to repeat a whole claim, write `for`", "for"));
        }
        Some(keyword @ (Leads | LeadsTo | Needs)) if form.is_some() => {
            let title = format!("`{}` is a whole claim, and speaks of every run by itself", whole_form(keyword));
            return match form.map(|index| &lexemes[index..]) {
                Some([(Always, always), (_, next), ..]) => error.fix(Fix {
                    title: title + "; leave out `always`",
                    edits: vec![(Span { end: next.start, ..*always }, String::new())],
                }),
                _ => error.help(title),
            };
        }
        Some(Eventually) if form.is_some_and(|index| before[index].0 == Always) => {
            "forms do not nest; write `eventually c` for what must happen once, and `A leads to B` for what must follow each `A`"
        }
        Some(Always | Never | Possibly | Eventually | Needs | Leads) if is_in_condition || has(before, &[To]) => {
            "a claim has one form, and forms do not nest; for two things that must hold, write two claims"
        }
        Some(Times) if matches!(last, Some(Arrow | Colon | Send | Receive | At)) || is_before_sign(after) => {
            "in a pattern, `_` stands for any name"
        }
        Some(OpenParen) if ends_with_pattern(before) => "a pattern has no sorts; leave them out",
        Some(Arrow) if ends_with_pattern(before) => {
            "write `c implies d` between conditions, and `A leads to B` between steps"
        }
        Some(Equal | Unequal | Below | AtMost | Above | AtLeast | Plus | Minus | Times)
            if ends_with_pattern(before) =>
        {
            "how often a step has happened is `count(p@a)`; a bare pattern says that it has"
        }
        _ if has(lexemes, &[Leads, LeadsTo]) && !is_in_condition => {
            "write `A leads to B`, where each side is a pattern such as `p -> q : a` or `p@a`, or several joined by `or`"
        }
        _ if has(after, &[Needs]) && !is_in_condition => {
            "before `needs` stands a pattern such as `p -> q : a` or `p@a`, or several joined by `or`"
        }
        _ if is_in_pattern(before) => PATTERN,
        _ if !is_in_condition => ALL_FORMS,
        _ => CONDITION,
    };
    error.help(help)
}

/// The edit for `allways`, if `lexemes` end with that where a form starts.
fn misspelt_form(lexemes: &[Lexeme<Token>], file: &SourceFile) -> Option<Fix> {
    let [.., (Token::Equals | Token::OpenBrace, _), (Token::Name, word)] = *lexemes else { return None };
    let form = words::closest(file.slice(word), FORMS.map(|form| form.describe().trim_matches('`')))?;
    Some(Fix { title: format!("did you mean `{form}`?"), edits: vec![(word, form.to_owned())] })
}

fn whole_form(keyword: Token) -> &'static str {
    if keyword == Token::Needs { "A needs c" } else { "A leads to B" }
}

fn is_before_sign(lexemes: &[Lexeme<Token>]) -> bool {
    matches!(lexemes, [_, (Token::Arrow | Token::At, _), ..])
}

/// The token before the participant or the label that `lexemes` end with.
fn before_name(lexemes: &[Lexeme<Token>]) -> Option<Token> {
    let name = match lexemes.last()?.0 {
        Token::Name | Token::Number | Token::Zero => lexemes.len() - 1,
        Token::CloseAngle => lexemes.iter().rposition(|lexeme| lexeme.0 == Token::Stem)?,
        _ => return None,
    };
    lexemes[..name].last().map(|lexeme| lexeme.0)
}

fn ends_with_pattern(lexemes: &[Lexeme<Token>]) -> bool {
    matches!(before_name(lexemes), Some(Token::Colon | Token::Send | Token::Receive | Token::At))
}

/// Whether `lexemes` end with a part of a pattern, or where only a pattern can stand.
fn is_in_pattern(lexemes: &[Lexeme<Token>]) -> bool {
    use Token::*;
    let enclosing = lexemes.iter().rev().find(|lexeme| matches!(lexeme.0, Count | Crash | CloseParen));
    matches!(lexemes.last(), Some((Arrow | Colon | Send | Receive | At, _)))
        || before_name(lexemes) == Some(Arrow)
        || matches!(enclosing, Some((Count | Crash, _)))
}

/// If `error` is at a pattern or a count in the condition of an `if` or a `when`, the error that says where those belong.
pub(super) fn step_in_condition(
    error: &Diagnostic,
    lexemes: &[Lexeme<Token>],
    file: &SourceFile,
) -> Option<Diagnostic> {
    use Token::*;
    let place = error.labels.first().filter(|_| error.code == Code::Syntax)?.span.start;
    let (before, after) = lexemes.split_at(lexemes.partition_point(|lexeme| lexeme.1.start < place));
    let (&(Name, name), &(next, sign)) = (before.last()?, after.first()?) else { return None };
    let opener =
        before.iter().rfind(|lexeme| matches!(lexeme.0, If | ElseIf | When | OpenBrace | GuardColon | Semicolon))?;
    let is_step = matches!(next, At | Arrow) || (next == OpenParen && file.slice(name) == "count");
    (is_step && matches!(opener.0, If | ElseIf | When)).then(|| {
        Diagnostic::error(
            Code::Syntax,
            format!("the condition of `{}` cannot ask what has happened", file.slice(opener.1)),
        )
        .label(name.to(sign), "only a `claim` has patterns and counts")
        .help("a process remembers in its parameters, as in `process P(k) = if k < 3 { q!a; P(k + 1) }`")
    })
}
