//! The tokens of `.es`. Names are spelt as in `.mpst`, and no word is reserved.

use logos::{Lexer, Logos};

use super::Kind;
use crate::diagnostic::SourceFile;
use crate::syntax::mpst::{PRIMES_AND_SUBSCRIPTS, block_comment};
use crate::syntax::parsing::{self, Lexeme};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{FEFF}]+")]
pub(super) enum Token {
    #[regex(r"[a-zA-Z_[^\x00-\x7F]]", word, priority = 0)]
    #[regex(r#""([^"\\\r\n]|\\[^\r\n])*""#)]
    Name,
    #[regex("[0-9]+")]
    Number,
    #[token("#")]
    #[token("♯")]
    Conflict,
    #[token("<")]
    #[token("≺")]
    Flow,
    #[token("->")]
    #[token("→")]
    #[token("↦")]
    Arrow,
    #[token("|-")]
    #[token("⊢")]
    Turnstile,
    #[token("∅")]
    EmptySet,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[token(";")]
    Semicolon,
    #[token("=")]
    Equals,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[regex(r"//[^\r\n]*", allow_greedy = true)]
    #[token("/*", block_comment)]
    Comment,
    // The keywords are names until `tokenize` has seen where they stand.
    Prime,
    Bundle,
    FlowKeyword,
    Stable,
    Net,
    Events,
    Places,
    Invalid,
}

fn word(lexer: &mut Lexer<Token>) -> bool {
    parsing::word(lexer, PRIMES_AND_SUBSCRIPTS).is_some()
}

/// The keywords that start a declaration, in the order of [`Kind`].
pub(super) const KINDS: [(Token, Kind); 5] = [
    (Token::Prime, Kind::Prime),
    (Token::Bundle, Kind::Bundle),
    (Token::FlowKeyword, Kind::Flow),
    (Token::Stable, Kind::Stable),
    (Token::Net, Kind::Net),
];

impl parsing::Token for Token {
    const INVALID: Token = Token::Invalid;
    const BRACKETS: &[(Token, Token)] = &[(Token::OpenBrace, Token::CloseBrace)];

    fn describe(self) -> &'static str {
        match self {
            Token::Name => "a name",
            Token::Number => "a number",
            Token::Conflict => "`#`",
            Token::Flow => "`<`",
            Token::Arrow => "`->`",
            Token::Turnstile => "`|-`",
            Token::Comma => "`,`",
            Token::Colon => "`:`",
            Token::Semicolon => "`;`",
            Token::Equals => "`=`",
            Token::OpenBrace | Token::EmptySet => "`{`",
            Token::CloseBrace => "`}`",
            Token::Comment => "a comment",
            Token::Prime => "`prime`",
            Token::Bundle => "`bundle`",
            Token::FlowKeyword => "`flow`",
            Token::Stable => "`stable`",
            Token::Net => "`net`",
            Token::Events => "`events`",
            Token::Places => "`places`",
            Token::Invalid => "a token",
        }
    }

    fn advice(found: &str, expected: &[Token]) -> Option<String> {
        let wants = |token| expected.contains(&token);
        let advice = match found {
            "->" | "→" | "↦" if wants(Token::Flow) => {
                "flow is written `a < b`, a bundle `{a} -> b`, and a transition `t : p -> q`"
            }
            "|-" | "⊢" if wants(Token::Flow) => "an enabling starts with a set: `{a} |- b`",
            ">" if wants(Token::Flow) => "the cause comes first: `a < b`",
            "#" if !wants(Token::Conflict) => "`#` is conflict; comments start with `//`",
            "-" | "." if !wants(Token::Arrow) => "a name with such a character goes in double quotes",
            _ if found.starts_with(|first: char| first.is_ascii_digit()) && wants(Token::Name) => {
                "a name that starts with a digit goes in double quotes; arcs have no weights"
            }
            _ if found.starts_with(char::is_alphabetic) && wants(Token::Semicolon) => {
                "names are separated by `,` and statements end in `;`"
            }
            _ if found.starts_with(char::is_alphabetic) && wants(Token::Conflict) => {
                "names are separated by `,`, and declared after `events` or `places`"
            }
            _ => return None,
        };
        Some(advice.to_owned())
    }
}

/// The tokens of a file, without its comments. A word is a keyword only where a name could not stand.
pub(super) fn tokenize(file: &SourceFile) -> Vec<Lexeme<Token>> {
    let mut lexemes = parsing::lex::<Token>(file);
    lexemes.retain(|lexeme| lexeme.0 != Token::Comment);
    for index in 0..lexemes.len() {
        let at = |index: usize| lexemes.get(index).map(|lexeme| lexeme.0);
        let (before, after) = (at(index.wrapping_sub(1)), at(index + 1));
        let is_first = matches!(before, None | Some(Token::CloseBrace));
        let declares = is_first || (after == Some(Token::Name) && at(index + 2) == Some(Token::OpenBrace));
        let lists = matches!(before, Some(Token::OpenBrace | Token::Semicolon))
            && matches!(after, Some(Token::Name | Token::Number | Token::Semicolon));
        lexemes[index].0 = match file.slice(lexemes[index].1) {
            "events" if lists => Token::Events,
            "places" if lists => Token::Places,
            word => Kind::named(word).filter(|_| declares).map_or(lexemes[index].0, |kind| KINDS[kind as usize].0),
        };
    }
    lexemes
}
