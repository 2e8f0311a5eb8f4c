//! The slips that are a matter of words and signs, such as `==`, `worker[i]` and `loop { G }`.
//!
//! Where a slip has one meaning, its token is the right one with the wrong text. Each kind has one error, whose edit mends all
//! that a declaration has.

use super::Token;
use crate::diagnostic::{Code, Diagnostic, Fix, SourceFile, Span};
use crate::graph::group_by;
use crate::syntax::parsing::{Lexeme, Token as _};

/// The label of an error, and the title of its edit.
type Kind = (&'static str, &'static str);

const BRACKETS: Kind = ("square brackets hold a process", "write indices in angle brackets, as in `worker<i>`");
const FOR: Kind = ("there is no such keyword", "write `for i in 1..n { ... }`");
const VALUES: Kind =
    ("values are part of the label", "write `bid<x in 1..5>`, which has one branch for each value of `x`");
const IF: Kind = ("there is no such keyword", "write `if c { P } else if d { Q } else { R }`");
const WHEN: Kind = ("a colon ends the condition", "write `when c: P`");
const RELATIONS: Kind = ("there is no such sign", "compare with `=`, `!=`, `<`, `<=`, `>` or `>=`");
const CONNECTIVES: Kind = ("conditions are joined by words", "write `not`, `and`, `or` or `implies`");
const CLAIM: Kind = ("there is no such keyword", "write `claim Name : Subject = always c`");
const LEADS_TO: Kind = ("this is written as two words", "write `A leads to B`");
const QUANTIFIERS: Kind = ("there is no such keyword", "write `all i in 1..n { c }` or `any i in 1..n { c }`");

pub(super) fn misspellings(lexemes: &[Lexeme<Token>], file: &SourceFile) -> Vec<Diagnostic> {
    use Token::*;
    let mut found = Vec::new();
    for &(token, span) in lexemes {
        let kind = match token {
            OpenAngle | CloseAngle if matches!(file.slice(span), "[" | "]" | "⟦" | "⟧") => BRACKETS,
            OpenAngle | CloseAngle | In => VALUES,
            For => FOR,
            OpenBrace if file.slice(span).starts_with("then") => IF,
            If | ElseIf => IF,
            GuardColon => WHEN,
            Equal | Unequal | AtMost | AtLeast => RELATIONS,
            Not | And | Or | Implies => CONNECTIVES,
            Claim => CLAIM,
            LeadsTo => LEADS_TO,
            All | Any => QUANTIFIERS,
            _ => continue,
        };
        if file.slice(span) != token.describe().trim_matches('`') {
            found.push((kind, token, span));
        }
    }
    let error = |slips: Vec<(Kind, Token, Span)>| {
        let ((label, title), token, span) = slips[0];
        let wrong = file.slice(span).split_whitespace().next().unwrap_or_default();
        let edits = slips.iter().map(|&(_, token, span)| respelt(token, span, file)).collect();
        let error = Diagnostic::error(Code::Syntax, format!("expected {}, found `{wrong}`", token.describe()));
        error.label(span, label).fix(Fix { title: title.to_owned(), edits })
    };
    group_by(found, |slip| slip.0).into_iter().map(error).collect()
}

/// The edit that spells `token` at `span`, with the spaces that it needs.
fn respelt(token: Token, span: Span, file: &SourceFile) -> (Span, String) {
    let (right, range) = (token.describe().trim_matches('`'), file.range(span));
    let (before, after) = (&file.text[..range.start], &file.text[range.end..]);
    if token == Token::GuardColon {
        return (file.span(before.trim_end_matches(' ').len()..range.end), right.to_owned());
    }
    let is_word = right.starts_with(char::is_alphabetic) && !file.slice(span).starts_with(char::is_alphabetic);
    let space = |is_apart: bool| if is_word && !is_apart { " " } else { "" };
    let is_apart =
        [before.ends_with(|last: char| last.is_whitespace() || last == '('), after.starts_with(char::is_whitespace)];
    (span, format!("{}{right}{}", space(is_apart[0]), space(is_apart[1])))
}

/// If `error` comes just after a word that starts a step in other languages, the error that says what `.mpst` has for it.
pub(super) fn foreign_form(error: &Diagnostic, lexemes: &[Lexeme<Token>], file: &SourceFile) -> Option<Diagnostic> {
    let place = error.labels.first().filter(|_| error.code == Code::Syntax)?.span.start;
    let (before, after) = lexemes.split_at(lexemes.partition_point(|lexeme| lexeme.1.start < place));
    let [.., (earlier, _), (Token::Name, span)] = *before else { return None };
    let (word, next) = (file.slice(span), after.first()?.0);
    if !earlier.may_precede_step() || next == Token::At || !(next.may_start_step() || next == Token::Colon) {
        return None;
    }
    let (message, help) = match word {
        "else" | "otherwise" | "default" if next == Token::Colon => {
            (format!("a choice has no `{word}`"), "give the branch a condition of its own, as in `when not c: P`")
        }
        _ if next == Token::Colon => return None,
        "else" => {
            ("this `else` follows no `if`".to_owned(), "it comes straight after the `}`, with no `;` or `,` between")
        }
        "if" => ("expected a condition after `if`".to_owned(), "write `if k < 3 { P }`; for a free choice, `{ P, Q }`"),
        _ => (format!("there is no `{word}`"), equivalent(word)?),
    };
    Some(Diagnostic::error(Code::Syntax, message).label(span, "no step starts with this").help(help))
}

fn equivalent(word: &str) -> Option<&'static str> {
    Some(match word {
        "opt" | "optional" | "maybe" => {
            "if a participant decides, write a choice that tells the others, as in `p -> q : { yes; ..., no }`; \
             if a number does, write `if c { ... }`"
        }
        "loop" | "repeat" | "forever" => {
            "a loop is `rec X. ...; X`, and a choice leaves it, as in `rec X. p -> q : { more; X, stop }`; \
             to count rounds, write `for i in 1..n { ... }`"
        }
        "while" | "until" => "count with a parameter, as in `process P(k) = if k < 3 { ...; P(k + 1) }`",
        "alt" | "choice" | "choose" | "select" | "either" | "match" | "switch" | "case" => {
            "a choice is `p -> q : { a; ..., b; ... }`, or `{ P, Q }` among any steps; to test a value, write `if c { ... }`"
        }
        "unless" => "write `if not c { P }`, or `when not c: P` for a branch",
        "after" | "timeout" => {
            "a timeout is a local action beside inputs, and has no duration: `{ q?a; ..., @timeout; ... }`"
        }
        _ => return None,
    })
}
