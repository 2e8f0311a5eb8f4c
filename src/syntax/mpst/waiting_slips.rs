//! Plainer errors for wrong ways to say how long a process waits: `q?{ a, end }` and `@timeout(30)`.

use super::Token;
use crate::diagnostic::words::shorten;
use crate::diagnostic::{Code, Diagnostic, SourceFile};
use crate::syntax::parsing::Lexeme;

/// What takes the place of `error`, if it is about one of those. `lexemes` are those of its declaration.
pub(super) fn plainer(error: &Diagnostic, lexemes: &[Lexeme<Token>], file: &SourceFile) -> Option<Diagnostic> {
    let place = error.labels.first().filter(|_| error.code == Code::Syntax)?.span;
    let (before, after) = lexemes.split_at(lexemes.partition_point(|lexeme| lexeme.1.start < place.start));
    let (outside, inside) = before.split_at(innermost_bracket(before)?);
    match (outside, inside, after) {
        ([.., (Token::At, _), (Token::Name, label)], [(Token::OpenParen, _), ..], _) => {
            let label = file.slice(*label);
            let help = format!(
                "write `@{label}`; there is no clock, so a timeout may fire at any moment, and a value goes into the label, \
                 as in `@lead<3>`"
            );
            let error = Diagnostic::error(Code::Syntax, "a local action has no sorts, and no duration");
            Some(error.label(place, "nothing is sent or timed here").help(help))
        }
        (
            [(Token::Process | Token::Network, _), .., peer, (Token::Receive, _)],
            [(Token::OpenBrace, _), branches @ ..],
            [(Token::End, _), (Token::Comma | Token::CloseBrace, _), ..],
        ) => {
            let is_plain = |branch: &[Lexeme<Token>]| {
                peer.0 == Token::Name && branch.iter().all(|lexeme| !matches!(lexeme.0, Token::Comma | Token::When))
            };
            let input = match branches {
                [branch @ .., (Token::Comma, _)] if is_plain(branch) && after[1].0 == Token::CloseBrace => {
                    let text = file.slice(branch.first()?.1.to(branch.last()?.1));
                    format!("{}?{}", file.slice(peer.1), shorten(text))
                }
                [] | [.., (Token::Comma, _)] => "q?a; ...".to_owned(),
                _ => return None,
            };
            let help =
                format!("these braces hold labels; `end` stands beside whole inputs, as in `{{ {input}, end }}`");
            Some(error.clone().help(help))
        }
        _ => None,
    }
}

/// The index of the last brace or parenthesis that is still open after `lexemes`.
fn innermost_bracket(lexemes: &[Lexeme<Token>]) -> Option<usize> {
    let mut open = Vec::new();
    for (index, lexeme) in lexemes.iter().enumerate() {
        match lexeme.0 {
            Token::OpenBrace | Token::OpenParen => open.push(index),
            Token::CloseBrace | Token::CloseParen => _ = open.pop(),
            _ => {}
        }
    }
    open.pop()
}
