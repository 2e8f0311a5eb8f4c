//! The tokens of mpstk's files.

use logos::{Lexer, Logos};

use crate::diagnostic::SourceFile;
use crate::syntax::parsing::{self, Lexeme};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{FEFF}]+")]
#[logos(skip(r"#[^\r\n]*", allow_greedy = true))]
pub(crate) enum Token {
    Rec,
    End,
    #[regex(r"[a-zA-Z_[^\x00-\x7F]]", word, priority = 0)]
    Name,
    #[token("->")]
    #[token("→")]
    Arrow,
    #[token("(+)")]
    #[token("⊕")]
    Select,
    #[token("&")]
    Branch,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[token(".")]
    Dot,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    Invalid,
}

fn word(lexer: &mut Lexer<Token>) -> Token {
    match parsing::word(lexer, "") {
        Some("rec" | "μ" | "µ" | "𝜇") => Token::Rec,
        Some("end") => Token::End,
        Some(_) => Token::Name,
        None => Token::Invalid,
    }
}

impl parsing::Token for Token {
    const INVALID: Token = Token::Invalid;
    const BRACKETS: &[(Token, Token)] = &[
        (Token::OpenParen, Token::CloseParen),
        (Token::OpenBrace, Token::CloseBrace),
        (Token::OpenBracket, Token::CloseBracket),
    ];

    fn describe(self) -> &'static str {
        match self {
            Token::Rec => "`rec`",
            Token::End => "`end`",
            Token::Name => "a name",
            Token::Arrow => "`->`",
            Token::Select => "`(+)`",
            Token::Branch => "`&`",
            Token::Comma => "`,`",
            Token::Colon => "`:`",
            Token::Dot => "`.`",
            Token::OpenParen => "`(`",
            Token::CloseParen => "`)`",
            Token::OpenBrace => "`{`",
            Token::CloseBrace => "`}`",
            Token::OpenBracket => "`[`",
            Token::CloseBracket => "`]`",
            Token::Invalid => "a token",
        }
    }

    fn advice(found: &str, expected: &[Token]) -> Option<String> {
        let wants = |token| expected.contains(&token);
        let advice = match found {
            "!" | "?" | "+" if wants(Token::Select) => "an output is written `q(+)a` or `q⊕a`, and an input `p&a`",
            "->" | "→" if wants(Token::Select) => "an arrow belongs in a global type, which goes in a `.global` file",
            "(+)" | "⊕" | "&" | "[" if wants(Token::Arrow) => "session types go in a context, in a `.ctx` file",
            "-" | ">" if wants(Token::Arrow) => "the arrow is written `->`, with no space inside",
            "(" if wants(Token::Arrow) || wants(Token::Select) => {
                "recursion is written `rec(t)`, in lower case, or `μ(t)`"
            }
            ";" => "steps are joined by `.`, and branches and entries by `,`",
            "/" => "comments start with `#`",
            "," if wants(Token::CloseParen) => "a message has at most one payload",
            _ if found.starts_with(|first: char| first.is_ascii_digit()) => "a name starts with a letter",
            _ => return None,
        };
        Some(advice.to_owned())
    }
}

pub(crate) fn tokenize(file: &SourceFile) -> Vec<Lexeme<Token>> {
    parsing::lex(file)
}
