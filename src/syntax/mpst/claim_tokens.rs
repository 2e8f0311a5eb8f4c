//! Finds the claims of a file, and reads their words and signs.
//!
//! None of these words is reserved. `claim C :` starts a claim, since nothing else has two names before a colon. In
//! `never count -> to : never` only the first word is a keyword: the others stand where a pattern has its names. As in
//! `condition_tokens`, the usual wrong spellings become the tokens that they stand for, and `slips` refuses them.

use super::condition_tokens::{Expecting, Text};
use super::token::Token::{
    self, Above, All, Always, And, Any, Arrow, At, AtLeast, AtMost, Below, Claim, CloseAngle, CloseBrace, CloseBracket,
    CloseParen, Colon, Comma, Count, Crash, Divide, Dots, Equal, Equals, Eventually, For, Greater, Implies, In, Leads,
    LeadsTo, Less, Minus, Name, Needs, Never, Number, OpenAngle, OpenBracket, OpenParen, Or, Plus, Possibly, Receive,
    Remainder, Send, Stem, Times, To, Unequal, Zero,
};
use crate::diagnostic::SourceFile;
use crate::syntax::parsing::Lexeme;

/// Returns the tokens of each claim, and leaves only its keyword among `lexemes`.
pub(super) fn take_claims(lexemes: &mut Vec<Lexeme<Token>>, file: &SourceFile) -> Vec<Vec<Lexeme<Token>>> {
    let text = Text { lexemes, file };
    let Some(first) = (0..lexemes.len()).find(|&index| starts_claim(&text, index)) else { return Vec::new() };
    let (mut claims, mut others, mut index) = (Vec::new(), lexemes[..first].to_vec(), first);
    while index < lexemes.len() {
        if starts_claim(&text, index) {
            let mut reader = Reader { text: &text, index, read: Vec::new(), is_in_count: false, is_whole: false };
            reader.claim();
            others.push(reader.read[0]);
            claims.push(reader.read);
            index = reader.index;
        } else {
            others.push(lexemes[index]);
            index += 1;
        }
    }
    *lexemes = others;
    claims
}

/// Undoes [`take_claims`].
pub(super) fn put_back(lexemes: Vec<Lexeme<Token>>, claims: Vec<Vec<Lexeme<Token>>>) -> Vec<Lexeme<Token>> {
    if claims.is_empty() {
        return lexemes;
    }
    let (mut all, mut claims) = (Vec::with_capacity(lexemes.len()), claims.into_iter());
    for lexeme in lexemes {
        match lexeme.0 {
            Claim => all.extend(claims.next().expect("each keyword stands for a claim")),
            _ => all.push(lexeme),
        }
    }
    all
}

fn starts_claim(text: &Text, index: usize) -> bool {
    text.token(index) == Some(Name)
        && is_name(text.token(index + 1))
        && matches!(text.token(index + 2), Some(Colon | Equals))
        && matches!(text.word(index), "claim" | "assert" | "invariant" | "property")
}

fn is_name(token: Option<Token>) -> bool {
    token.is_some_and(|token| token == Name || token.is_free_keyword())
}

struct Reader<'a> {
    text: &'a Text<'a>,
    /// The next lexeme of `text`.
    index: usize,
    read: Vec<Lexeme<Token>>,
    is_in_count: bool,
    /// Whether what stands since the last connective is a whole condition, and not one side of a comparison.
    is_whole: bool,
}

impl Reader<'_> {
    fn claim(&mut self) {
        self.take(Claim, 1);
        self.take(Name, 1);
        if self.take_if(&[Colon]) && is_name(self.ahead(0)) && !self.is_at_end(Expecting::Operand) {
            // Where the subject is left out, the colon stands for `=`.
            if self.form().is_none() || self.ahead(1) == Some(Equals) {
                self.take(Name, 1);
            }
        }
        self.take_if(&[Equals]);
        let mut expecting = Expecting::Condition;
        while !self.is_at_end(expecting) {
            expecting = if expecting == Expecting::Operator { self.operator() } else { self.operand(expecting) };
        }
    }

    /// In `p@process and (…)` no process called `and` is declared.
    fn is_at_end(&self, expecting: Expecting) -> bool {
        let is_operand = expecting != Expecting::Operator && matches!(self.word(1), "and" | "or" | "implies" | "needs");
        let starts_declaration = self.text.starts_declaration(self.index) || starts_claim(self.text, self.index);
        self.ahead(0).is_none() || (starts_declaration && !is_operand)
    }

    /// Reads what may start a condition or a number, and returns what comes next.
    fn operand(&mut self, expecting: Expecting) -> Expecting {
        let keyword = self.keyword(expecting);
        let is_participant = is_name(self.ahead(0))
            && match self.ahead(1 + self.length_of_indices()) {
                Some(Arrow) => true,
                // `never @a` lacks a participant, and `never@a` has one.
                Some(At) => keyword.is_none() || self.touches_next(),
                Some(Send | Receive) => keyword.is_none() && self.ahead(2 + self.length_of_indices()) != Some(Equals),
                _ => false,
            };
        if is_participant || self.ahead(0) == Some(At) {
            return self.pattern();
        }
        let Some(keyword) = keyword else {
            let token = self.ahead(0).filter(|token| !token.is_free_keyword()).unwrap_or(Name);
            self.take(token, 1);
            return if token == OpenParen { expecting } else { Expecting::Operator };
        };
        self.take(keyword, 1);
        match keyword {
            For | All | Any => {
                self.take(Name, 1);
                self.take(In, 1);
                Expecting::Operand
            }
            Crash => {
                self.take(OpenParen, 1);
                self.name();
                self.take_if(&[CloseParen]);
                self.is_whole |= !self.is_in_count;
                Expecting::Operator
            }
            Count => {
                self.is_in_count = true;
                Expecting::Operand
            }
            _ => Expecting::Condition,
        }
    }

    /// The keyword that the next word is, unless it starts a pattern.
    fn keyword(&self, expecting: Expecting) -> Option<Token> {
        let starts_range = is_name(self.ahead(1)) && self.word(2) == "in";
        match self.word(0) {
            "count" if self.ahead(1) == Some(OpenParen) => Some(Count),
            "crash" if self.ahead(1) == Some(OpenParen) => Some(Crash),
            _ if expecting != Expecting::Condition => None,
            "for" | "foreach" if starts_range => Some(For),
            "all" | "forall" if starts_range => Some(All),
            "any" | "exists" | "some" if starts_range => Some(Any),
            "not" | "NOT" | "!" | "¬" if self.is_before_operand() => Some(Token::Not),
            _ => self.form().filter(|_| self.is_before_operand()),
        }
    }

    fn form(&self) -> Option<Token> {
        match self.word(0) {
            "always" => Some(Always),
            "never" => Some(Never),
            "possibly" => Some(Possibly),
            "eventually" => Some(Eventually),
            _ => None,
        }
    }

    /// Whether the next word is followed by something that cannot follow a number.
    fn is_before_operand(&self) -> bool {
        let is_relation = self.text.infix(self.index + 1).is_some() && !is_name(self.ahead(1));
        !is_relation && !matches!(self.ahead(1), Some(Plus | Minus | Times | Divide | Remainder | CloseParen))
    }

    /// Reads what follows a condition or a number, and returns what comes next.
    fn operator(&mut self) -> Expecting {
        let (token, length) = match (self.word(0), self.word(1)) {
            ("needs", _) => (Needs, 1),
            ("leads", "to") => {
                self.take(Leads, 1);
                (To, 1)
            }
            ("leads", _) => (Leads, 1),
            ("leadsto" | "leadsTo" | "leads_to" | "↝" | "⇝", _) => (LeadsTo, 1),
            ("~", ">") if self.touches_next() => (LeadsTo, 2),
            ("=", ">") if self.touches_next() => (if self.is_whole { Implies } else { AtLeast }, 2),
            _ => {
                let own = self.ahead(0).filter(|token| !token.is_free_keyword()).unwrap_or(Name);
                self.text.infix(self.index).unwrap_or((own, 1))
            }
        };
        self.take(token, length);
        match token {
            CloseParen | CloseBrace => {
                self.is_in_count = false;
                Expecting::Operator
            }
            Equal | Unequal | Below | AtMost | Above | AtLeast => {
                self.is_whole = true;
                Expecting::Operand
            }
            Plus | Minus | Times | Divide | Remainder | Dots => Expecting::Operand,
            _ => {
                self.is_whole &= !matches!(token, And | Or | Implies | Needs);
                Expecting::Condition
            }
        }
    }

    /// Reads as much of `p -> q : a` or `p@a` as there is.
    fn pattern(&mut self) -> Expecting {
        self.name();
        if self.take_if(&[Arrow]) {
            self.name();
        }
        if self.take_if(&[Colon, Send, Receive, At]) && !self.take_if(&[Number, Zero]) {
            self.name();
        }
        self.is_whole |= !self.is_in_count;
        Expecting::Operator
    }

    /// Reads a participant or a label, if one comes next.
    fn name(&mut self) {
        if !is_name(self.ahead(0)) || self.is_at_end(Expecting::Operand) {
            return;
        }
        let length = self.length_of_indices();
        self.take(if length == 0 { Name } else { Stem }, 1);
        for place in 0..length {
            let token = match self.ahead(0) {
                _ if place == 0 => OpenAngle,
                _ if place == length - 1 => CloseAngle,
                token => token.filter(|token| !token.is_free_keyword()).unwrap_or(Name),
            };
            self.take(token, 1);
        }
    }

    /// How many lexemes the indices after the next word have, with their brackets.
    fn length_of_indices(&self) -> usize {
        let closer = match self.ahead(1) {
            Some(Less) => Greater,
            Some(OpenBracket) => CloseBracket,
            _ => return 0,
        };
        let is_inside = |&offset: &usize| match self.ahead(offset) {
            Some(Number | Zero | Comma | Plus | Minus | Times | Divide | Remainder | OpenParen | CloseParen) => true,
            token => is_name(token) && !is_name(self.ahead(offset - 1)),
        };
        let last = 2 + (2..).take_while(is_inside).count();
        if self.ahead(last) == Some(closer) { last } else { 0 }
    }

    /// Reads the next `length` lexemes as one `token`.
    fn take(&mut self, token: Token, length: usize) {
        let lexemes = &self.text.lexemes[self.index..self.index + length];
        self.read.push((token, lexemes[0].1.to(lexemes[length - 1].1)));
        self.index += length;
    }

    fn take_if(&mut self, tokens: &[Token]) -> bool {
        self.ahead(0).filter(|token| tokens.contains(token)).map(|token| self.take(token, 1)).is_some()
    }

    /// Whether no space lies between the next lexeme and the one after it.
    fn touches_next(&self) -> bool {
        matches!(&self.text.lexemes[self.index..], [(_, first), (_, second), ..] if first.end == second.start)
    }

    fn ahead(&self, offset: usize) -> Option<Token> {
        self.text.token(self.index + offset)
    }

    fn word(&self, offset: usize) -> &str {
        self.text.word(self.index + offset)
    }
}
