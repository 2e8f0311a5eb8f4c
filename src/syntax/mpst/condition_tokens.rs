//! Finds `if`, `else` and `when`, and reads the words and signs of their conditions.
//!
//! None of these words is reserved. `if(a) + Q` jumps to a process called `if`, while in `if (a) + 1 > b { Q }` it is a
//! keyword: what follows is a condition, and could be nothing else. The usual wrong spellings, such as `==` and `elif`, become
//! the tokens that they stand for, and `slips` refuses them.

use super::token::Token::{
    self, Above, And, Arrow, AtLeast, AtMost, Below, CloseBrace, CloseParen, Colon, Comment, Divide, Else, ElseIf,
    Equal, Equals, GuardColon, If, Implies, Minus, Name, Not, Number, OpenBrace, OpenParen, Or, Plus, Remainder, Send,
    Times, Unequal, When, Zero,
};
use crate::diagnostic::SourceFile;
use crate::syntax::parsing::Lexeme;

/// Each spelling of what stands between two operands, the wrong ones too.
const INFIXES: [(&str, Token); 25] = [
    ("<=", AtMost),
    (">=", AtLeast),
    ("!=", Unequal),
    ("==", Equal),
    ("<>", Unequal),
    ("/=", Unequal),
    ("=<", AtMost),
    ("&&", And),
    ("||", Or),
    ("=", Equal),
    ("<", Below),
    (">", Above),
    ("≤", AtMost),
    ("≥", AtLeast),
    ("≠", Unequal),
    ("and", And),
    ("AND", And),
    ("&", And),
    ("∧", And),
    ("or", Or),
    ("OR", Or),
    ("|", Or),
    ("∨", Or),
    ("implies", Implies),
    ("⇒", Implies),
];

pub(super) fn find_conditions(lexemes: &mut Vec<Lexeme<Token>>, file: &SourceFile) {
    let (mut index, mut has_gaps) = (1, false);
    while index < lexemes.len() {
        let (before, text) = (lexemes[index - 1].0, Text { lexemes, file });
        if text.token(index) != Some(Name) || !(before.may_precede_step() || matches!(before, CloseBrace | Else)) {
            index += 1;
            continue;
        }
        let keyword = match text.word(index) {
            "else" if before == CloseBrace => Else,
            "elif" | "elsif" | "elseif" if before == CloseBrace => ElseIf,
            "if" | "opt" => If,
            "when" => When,
            _ => Name,
        };
        let found = if matches!(keyword, Name | Else) { None } else { text.condition_after(index, keyword) };
        if keyword == Else || found.is_some() {
            lexemes[index].0 = keyword;
        }
        index += 1;
        for (token, length) in found.unwrap_or_default() {
            let last = index + length - 1;
            lexemes[index].0 = Comment;
            lexemes[last] = (token, lexemes[index].1.to(lexemes[last].1));
            (index, has_gaps) = (last + 1, has_gaps || length > 1);
        }
    }
    if has_gaps {
        lexemes.retain(|lexeme| lexeme.0 != Comment);
    }
}

/// A token, and whether one lexeme spells it or two.
type Reading = (Token, usize);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Expecting {
    Condition,
    Operand,
    Operator,
}

pub(super) struct Text<'a> {
    pub lexemes: &'a [Lexeme<Token>],
    pub file: &'a SourceFile,
}

impl Text<'_> {
    /// The tokens after the word at `start`, as far as they make a condition, with its `{` or `:`. `None` if the word may be a
    /// name.
    fn condition_after(&self, start: usize, keyword: Token) -> Option<Vec<Reading>> {
        let mut index = start + 1;
        if self.starts_declaration(index)
            || (self.token(index) == Some(Send) && self.token(index + 1) != Some(OpenParen))
        {
            return None;
        }
        let (mut found, mut expecting, mut depth) = (Vec::new(), Expecting::Condition, 0_usize);
        while let Some((token, length)) =
            self.reading(index, expecting).filter(|next| next.0 != CloseParen || depth > 0)
        {
            depth = depth + usize::from(token == OpenParen) - usize::from(token == CloseParen);
            expecting = match token {
                Name | Number | Zero | CloseParen => Expecting::Operator,
                Not | And | Or | Implies => Expecting::Condition,
                OpenParen => expecting,
                _ => Expecting::Operand,
            };
            found.push((token, length));
            index += length;
        }
        let closer = self.closer(index, keyword).filter(|_| expecting == Expecting::Operator && depth == 0);
        let has = |tokens: &[Token]| found.iter().any(|reading| tokens.contains(&reading.0));
        // Outside a condition, `<` and `>` enclose indices, and `||` joins two sides.
        let compares =
            has(&[Equal, Unequal, AtMost, AtLeast, And, Implies]) || (closer.is_some() && has(&[Below, Above]));
        // No name is followed by another one, but for the `in` of a value, and no jump by a brace or a colon.
        let is_no_name = match found.first()?.0 {
            OpenParen => closer.is_some() && found[found.len() - 1].0 == CloseParen,
            _ => self.word(start + 1) != "in",
        };
        let is_keyword = if self.word(start) == "opt" { compares && closer.is_some() } else { compares || is_no_name };
        is_keyword.then(|| found.into_iter().chain(closer).collect())
    }

    /// What the text at `index` is in a condition, if it can stand there.
    fn reading(&self, index: usize, expecting: Expecting) -> Option<Reading> {
        let token = self.token(index)?;
        if expecting == Expecting::Operator {
            let is_plain = matches!(token, Plus | Minus | Times | Divide | Remainder | CloseParen);
            return self.infix(index).or(is_plain.then_some((token, 1)));
        }
        let is_operand = |token: Token| matches!(token, Name | Number | Zero | OpenParen) || token.is_free_keyword();
        let is_negation = matches!(self.word(index), "not" | "NOT" | "!" | "¬")
            && self.token(index + 1).is_some_and(|next| is_operand(next) || next == Send);
        match token {
            _ if is_negation && expecting == Expecting::Condition => Some((Not, 1)),
            _ if token.is_free_keyword() => (!self.starts_declaration(index)).then_some((Name, 1)),
            _ => is_operand(token).then_some((token, 1)),
        }
    }

    /// The relation or the connective at `index`.
    pub fn infix(&self, index: usize) -> Option<Reading> {
        let spelt = |length: usize| {
            Some(self.file.slice(self.lexemes.get(index)?.1.to(self.lexemes.get(index + length - 1)?.1)))
        };
        let infix = |length| INFIXES.iter().find(|infix| Some(infix.0) == spelt(length)).map(|infix| (infix.1, length));
        infix(2).or_else(|| infix(1))
    }

    /// The `{` or the `:` at `index` that ends the condition of `keyword`.
    fn closer(&self, index: usize, keyword: Token) -> Option<Reading> {
        match (keyword, self.token(index)?, self.word(index)) {
            (When, Colon | Arrow, _) | (When, _, "then") => Some((GuardColon, 1)),
            (_, OpenBrace, _) => Some((OpenBrace, 1)),
            (_, _, "then") if self.token(index + 1) == Some(OpenBrace) => {
                let both = self.file.slice(self.lexemes[index].1.to(self.lexemes[index + 1].1));
                (!both.contains('/')).then_some((OpenBrace, 2))
            }
            _ => None,
        }
    }

    pub fn starts_declaration(&self, index: usize) -> bool {
        let is_named = self.token(index + 1).is_some_and(|name| name == Name || name.is_free_keyword());
        match self.word(index) {
            "import" => self.word(index + 1).starts_with('"'),
            "const" | "option" | "global" | "process" | "network" => {
                is_named && matches!(self.token(index + 2), Some(Equals | Colon | OpenParen))
            }
            _ => false,
        }
    }

    pub fn token(&self, index: usize) -> Option<Token> {
        self.lexemes.get(index).map(|lexeme| lexeme.0)
    }

    pub fn word(&self, index: usize) -> &str {
        self.lexemes.get(index).map_or("", |lexeme| self.file.slice(lexeme.1))
    }
}
