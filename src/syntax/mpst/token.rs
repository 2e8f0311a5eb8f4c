//! The tokens of `.mpst`.

use logos::{Lexer, Logos};

use super::advice::advice;
use crate::syntax::parsing;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{FEFF}]+")]
pub(crate) enum Token {
    Option,
    Global,
    Process,
    Network,
    Rec,
    End,
    #[regex(r"[a-zA-Z_[^\x00-\x7F]]", word, priority = 0)]
    #[regex(r#""([^"\\\r\n]|\\[^\r\n])*""#)]
    Name,
    #[token("0", priority = 3)]
    Zero,
    #[regex("[0-9]+")]
    Number,
    #[token("->")]
    #[token("→")]
    Arrow,
    #[token("||")]
    #[token("∥")]
    #[token("‖")]
    Parallel,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Times,
    #[token("/")]
    Divide,
    #[token("%")]
    Remainder,
    #[token("(+)")]
    #[token("⊕")]
    CircledPlus,
    #[token(",")]
    #[token("⊞")]
    Comma,
    #[token("!")]
    Send,
    #[token("?")]
    Receive,
    #[token(":")]
    Colon,
    #[token(";")]
    Semicolon,
    #[token(".")]
    Dot,
    #[token("..")]
    Dots,
    #[token("@")]
    At,
    #[token("[]")]
    Array,
    #[token("<")]
    Less,
    #[token(">")]
    Greater,
    #[token("=")]
    Equals,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("[")]
    #[token("⟦")]
    OpenBracket,
    #[token("]")]
    #[token("⟧")]
    CloseBracket,
    #[regex(r"//[^\r\n]*", allow_greedy = true)]
    #[token("/*", block_comment)]
    Comment,
    // From here on, tokens are told by what stands around them; see `context.rs`, `condition_tokens.rs` and
    // `claim_tokens.rs`.
    Import,
    Const,
    Do,
    For,
    Any,
    Par,
    In,
    If,
    Else,
    /// `elif` and its like, which are slips.
    ElseIf,
    When,
    /// The colon of `when c:`.
    GuardColon,
    Equal,
    Unequal,
    Below,
    AtMost,
    Above,
    AtLeast,
    Not,
    And,
    Or,
    Implies,
    Claim,
    Always,
    Never,
    Possibly,
    Eventually,
    Needs,
    Leads,
    To,
    /// `leadsto` and its like, which are slips.
    LeadsTo,
    Count,
    Crash,
    All,
    /// A name before its indices, or a sort before its arguments.
    Stem,
    OpenAngle,
    CloseAngle,
    /// The comma between two receivers.
    Also,
    /// Never lexed: it stands for all that can be a label in the list of what was expected.
    Label,
    Invalid,
}

/// What a name may go on with, besides letters and digits.
pub(crate) const PRIMES_AND_SUBSCRIPTS: &str = "'′₀₁₂₃₄₅₆₇₈₉";

fn word(lexer: &mut Lexer<Token>) -> Token {
    match parsing::word(lexer, PRIMES_AND_SUBSCRIPTS) {
        Some("option") => Token::Option,
        Some("global") => Token::Global,
        Some("process") => Token::Process,
        Some("network") => Token::Network,
        Some("rec") => Token::Rec,
        Some("end" | "End") => Token::End,
        Some(_) => Token::Name,
        None => Token::Invalid,
    }
}

/// Reads up to `*/`, and fails on the rest of the file if there is none.
pub(crate) fn block_comment<'s, T: Logos<'s, Source = str>>(lexer: &mut Lexer<'s, T>) -> bool {
    let close = lexer.remainder().find("*/");
    lexer.bump(close.map_or(lexer.remainder().len(), |at| at + 2));
    close.is_some()
}

impl Token {
    pub fn starts_declaration(self) -> bool {
        self.is_free_keyword() || matches!(self, Token::Import | Token::Const | Token::Claim)
    }

    /// Whether it is lexed as a keyword, but is a name wherever no declaration can start.
    pub fn is_free_keyword(self) -> bool {
        matches!(self, Token::Option | Token::Global | Token::Process | Token::Network)
    }

    /// Whether a step may come after it.
    pub fn may_precede_step(self) -> bool {
        use Token::*;
        matches!(self, Semicolon | Dot | Equals | Comma | OpenBrace | OpenParen | OpenBracket)
            || matches!(self, Parallel | Plus | CircledPlus | GuardColon)
    }

    /// Whether a step or a branch may start with it.
    pub fn may_start_step(self) -> bool {
        use Token::*;
        matches!(self, Name | Stem | Number | Zero | End | Rec | OpenParen | OpenBrace | Do | For | Any | Par)
            || matches!(self, If | When | At)
    }
}

impl parsing::Token for Token {
    const INVALID: Token = Token::Invalid;
    const BRACKETS: &[(Token, Token)] = &[
        (Token::OpenParen, Token::CloseParen),
        (Token::OpenBrace, Token::CloseBrace),
        (Token::OpenBracket, Token::CloseBracket),
        (Token::OpenAngle, Token::CloseAngle),
    ];

    fn describe(self) -> &'static str {
        match self {
            Token::Option => "`option`",
            Token::Global => "`global`",
            Token::Process => "`process`",
            Token::Network => "`network`",
            Token::Rec => "`rec`",
            Token::End => "`end`",
            Token::Import => "`import`",
            Token::Const => "`const`",
            Token::Do => "`do`",
            Token::For => "`for`",
            Token::Any => "`any`",
            Token::Par => "`par`",
            Token::In => "`in`",
            Token::If => "`if`",
            Token::Else => "`else`",
            Token::ElseIf => "`else if`",
            Token::When => "`when`",
            Token::Equal => "`=`",
            Token::Unequal => "`!=`",
            Token::AtMost => "`<=`",
            Token::AtLeast => "`>=`",
            Token::Not => "`not`",
            Token::And => "`and`",
            Token::Or => "`or`",
            Token::Implies => "`implies`",
            Token::Claim => "`claim`",
            Token::Always => "`always`",
            Token::Never => "`never`",
            Token::Possibly => "`possibly`",
            Token::Eventually => "`eventually`",
            Token::Needs => "`needs`",
            Token::Leads => "`leads`",
            Token::To => "`to`",
            Token::Count => "`count`",
            Token::Crash => "`crash`",
            Token::All => "`all`",
            Token::LeadsTo => "`leads to`",
            Token::Name | Token::Stem => "a name",
            Token::Zero => "`0`",
            Token::Number => "a number",
            Token::Label => "a label",
            Token::Minus => "`-`",
            Token::Times => "`*`",
            Token::Divide => "`/`",
            Token::Remainder => "`%`",
            Token::Dots => "`..`",
            Token::At => "`@`",
            Token::Array => "`[]`",
            Token::Less | Token::OpenAngle | Token::Below => "`<`",
            Token::Greater | Token::CloseAngle | Token::Above => "`>`",
            Token::Arrow => "`->`",
            Token::Parallel => "`||`",
            Token::Plus => "`+`",
            Token::CircledPlus => "`(+)`",
            Token::Comma | Token::Also => "`,`",
            Token::Send => "`!`",
            Token::Receive => "`?`",
            Token::Colon | Token::GuardColon => "`:`",
            Token::Semicolon => "`;`",
            Token::Dot => "`.`",
            Token::Equals => "`=`",
            Token::OpenParen => "`(`",
            Token::CloseParen => "`)`",
            Token::OpenBrace => "`{`",
            Token::CloseBrace => "`}`",
            Token::OpenBracket => "`[`",
            Token::CloseBracket => "`]`",
            Token::Comment => "a comment",
            Token::Invalid => "a token",
        }
    }

    fn advice(found: &str, expected: &[Token]) -> Option<String> {
        advice(found, expected)
    }
}
