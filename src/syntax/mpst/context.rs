//! From text to tokens, some of which depend on their neighbours.
//!
//! Only `rec` and `end` are reserved. In `do -> for : any; do G` the first three words are names, since a name is never
//! followed by another one; the second `do` is a keyword.

use super::claim_tokens::{put_back, take_claims};
use super::condition_tokens::find_conditions;
use super::token::Token;
use crate::diagnostic::{SourceFile, Span};
use crate::syntax::parsing::{self, Lexeme};

/// The tokens of a file, and apart from them its comments.
pub(crate) fn tokenize(file: &SourceFile) -> (Vec<Lexeme<Token>>, Vec<Span>) {
    let mut lexemes = parsing::lex::<Token>(file);
    let mut comments = Vec::new();
    lexemes.retain(|&(token, span)| {
        if token == Token::Comment {
            comments.push(span);
        }
        token != Token::Comment
    });
    if !file.text.is_ascii() {
        lexemes = split_binders(&lexemes, file);
    }
    let claims = take_claims(&mut lexemes, file);
    find_conditions(&mut lexemes, file);
    read_paper_choices(&mut lexemes, file);
    read_misspelt_values(&mut lexemes, file);
    pair_angles(&mut lexemes, file);
    find_keywords(&mut lexemes, file);
    free_keywords(&mut lexemes);
    find_receivers(&mut lexemes);
    (put_back(lexemes, claims), comments)
}

/// `μ` is a letter too: it is `rec` only in `μX.` and `μ X.`.
fn split_binders(lexemes: &[Lexeme<Token>], file: &SourceFile) -> Vec<Lexeme<Token>> {
    let token_at = |index: usize| lexemes.get(index).map(|lexeme| lexeme.0);
    let mut split: Vec<Lexeme<Token>> = Vec::with_capacity(lexemes.len());
    for (index, &(token, span)) in lexemes.iter().enumerate() {
        let is_bound = split.last().is_some_and(|last| last.0 == Token::Rec);
        match file.slice(span).strip_prefix(['μ', 'µ', '𝜇']).filter(|_| token == Token::Name && !is_bound) {
            Some("") if token_at(index + 1) == Some(Token::Name) && token_at(index + 2) == Some(Token::Dot) => {
                split.push((Token::Rec, span));
            }
            Some(variable) if !variable.is_empty() && token_at(index + 1) == Some(Token::Dot) => {
                let middle = span.end - variable.len() as u32;
                split.extend([
                    (Token::Rec, Span { end: middle, ..span }),
                    (Token::Name, Span { start: middle, ..span }),
                ]);
            }
            _ => split.push((token, span)),
        }
    }
    split
}

/// Turns the parentheses of `p → q : (a; G ⊞ b; H)` into braces.
fn read_paper_choices(lexemes: &mut [Lexeme<Token>], file: &SourceFile) {
    let mut open: Vec<(usize, bool)> = Vec::new();
    for index in 0..lexemes.len() {
        match lexemes[index] {
            (Token::OpenParen | Token::OpenBrace, _) => open.push((index, false)),
            (token @ (Token::Comma | Token::Semicolon), span)
                if token == Token::Semicolon || file.slice(span) == "⊞" =>
            {
                if let Some(top) = open.last_mut() {
                    top.1 = true;
                }
            }
            (closer @ (Token::CloseParen | Token::CloseBrace), _) => {
                if let Some((opener, true)) = open.pop()
                    && (lexemes[opener].0, closer) == (Token::OpenParen, Token::CloseParen)
                    && opener > 0
                    && lexemes[opener - 1].0 == Token::Colon
                {
                    lexemes[opener].0 = Token::OpenBrace;
                    lexemes[index].0 = Token::CloseBrace;
                }
            }
            _ => {}
        }
    }
}

/// `process`, `network`, `global` and `option` are good names for messages and participants, so they are keywords
/// only where a declaration can start.
fn free_keywords(lexemes: &mut [Lexeme<Token>]) {
    use Token::*;
    for index in 0..lexemes.len() {
        if !lexemes[index].0.is_free_keyword() {
            continue;
        }
        let at = |index: usize| lexemes.get(index).map(|lexeme| lexeme.0);
        let ends_heading = matches!(at(index + 2), Some(Equals | Colon | OpenParen));
        let declares = at(index + 1) == Some(Name) && ends_heading;
        let after_sign = matches!(
            at(index.wrapping_sub(1)),
            Some(Arrow | Colon | GuardColon | Send | Receive | Comma | OpenBrace | OpenParen | OpenAngle | At)
        );
        // The name of a declaration or a loop, or a jump to it.
        let is_target = at(index.wrapping_sub(1)).is_some_and(|before| {
            before.starts_declaration() || matches!(before, Rec | Semicolon | Dot | Equals | OpenBracket)
        }) && !matches!(at(index + 1), Some(Name))
            && !(at(index + 1).is_some_and(Token::is_free_keyword) && ends_heading);
        if is_target
            || (after_sign && !declares)
            || matches!(at(index + 1), Some(Arrow | Send | Receive | At | OpenBracket))
        {
            lexemes[index].0 = Name;
        }
    }
}

/// Reads `bid(x: 1..5)` and its like as `bid<x in 1..5>`, so that the slip can be mended.
fn read_misspelt_values(lexemes: &mut [Lexeme<Token>], file: &SourceFile) {
    use Token::*;
    if !file.text.contains("..") {
        return;
    }
    for opener in 1..lexemes.len() {
        if !matches!(lexemes[opener].0, OpenParen | Less) || lexemes[opener - 1].0 != Name {
            continue;
        }
        let at = |index: usize| lexemes.get(index).map(|lexeme| lexeme.0);
        let is_sign = |index| {
            matches!(at(index), Some(Colon | Equals))
                || (at(index) == Some(Name) && file.slice(lexemes[index].1) == "in")
        };
        // Each range starts after `end`, which then moves to the token after it.
        let (mut signs, mut end) = (Vec::new(), opener);
        while (end == opener || at(end) == Some(Comma)) && at(end + 1) == Some(Name) && is_sign(end + 2) {
            let Some(length) = length_of_bounds(&lexemes[end + 3..]) else { break };
            signs.push(end + 2);
            end += 3 + length;
        }
        let closer = if lexemes[opener].0 == Less { Greater } else { CloseParen };
        // Before a brace it is the range of a family.
        if at(end) == Some(closer) && at(end + 1) != Some(OpenBrace) {
            (lexemes[opener].0, lexemes[end].0) = (Less, Greater);
            signs.into_iter().for_each(|sign| lexemes[sign].0 = In);
        }
    }
}

/// How many of `lexemes` spell `a..b`, if they start with that.
fn length_of_bounds(lexemes: &[Lexeme<Token>]) -> Option<usize> {
    use Token::*;
    let (mut depth, mut has_dots, mut before) = (0_usize, false, Invalid);
    let length = lexemes.iter().position(|&(token, _)| {
        match token {
            Name | OpenParen if before == Name => return true,
            OpenParen => depth += 1,
            CloseParen if depth > 0 => depth -= 1,
            Dots => has_dots = true,
            Name | Number | Zero | Plus | Minus | Times | Divide | Remainder => {}
            _ => return true,
        }
        before = token;
        false
    });
    length.filter(|_| has_dots)
}

/// Finds the brackets of `worker<i>` and `List<int>`, and the `in` of `bid<x in 1..5>`. Those of `worker[i]` count too, where
/// they cannot hold a process, so that the parser reads on and the slip can be mended.
fn pair_angles(lexemes: &mut [Lexeme<Token>], file: &SourceFile) {
    use Token::*;
    let (mut open, mut parentheses) = (Vec::new(), 0_usize);
    for index in 0..lexemes.len() {
        let at = |index: usize| lexemes.get(index).map(|lexeme| lexeme.0);
        let follows_name = || at(index.wrapping_sub(1)).is_some_and(|name| name == Name || name.is_free_keyword());
        match lexemes[index].0 {
            Less | OpenBracket if follows_name() => open.push(index),
            closer @ (Greater | CloseBracket) => {
                let Some(opener) = open.pop() else { continue };
                let is_index = match (lexemes[opener].0, closer) {
                    (Less, Greater) => true,
                    (OpenBracket, CloseBracket) => {
                        parentheses > 0
                            || matches!(at(opener.wrapping_sub(2)), Some(Arrow | Colon | Send | Receive | At))
                            || matches!(at(index + 1), Some(Arrow | Colon | Send | Receive | At | OpenBracket))
                    }
                    _ => false,
                };
                if is_index {
                    (lexemes[opener - 1].0, lexemes[opener].0, lexemes[index].0) = (Stem, OpenAngle, CloseAngle);
                }
            }
            OpenParen => parentheses += 1,
            CloseParen => parentheses = parentheses.saturating_sub(1),
            Name if open.last().is_some_and(|&opener| lexemes[opener].0 == Less)
                && follows_name()
                && matches!(at(index.wrapping_sub(2)), Some(Less | Comma))
                && file.slice(lexemes[index].1) == "in" =>
            {
                (lexemes[index - 1].0, lexemes[index].0) = (Name, In);
            }
            Name | Number | Zero | End | Rec | Comma | In | Dots | Array | Plus | Minus | Times | Divide
            | Remainder => {}
            token if token.is_free_keyword() => {}
            Equals => (open, parentheses) = (Vec::new(), 0),
            _ => open.clear(),
        }
    }
}

/// Finds `import`, `const`, `do`, `for`, `any`, `par` and `in`, and the usual misspellings of `for`. It goes backwards,
/// since a word is a name if a keyword follows it.
fn find_keywords(lexemes: &mut Vec<Lexeme<Token>>, file: &SourceFile) {
    use Token::*;
    let mut has_gaps = false;
    for index in (1..lexemes.len()).rev().map(|next| next - 1) {
        let (Name, next @ (Name | Stem | OpenBrace | OpenParen)) = (lexemes[index].0, lexemes[index + 1].0) else {
            continue;
        };
        let at = |index: usize| lexemes.get(index).map(|lexeme| lexeme.0);
        let word = |index: usize| lexemes.get(index).map_or("", |lexeme| file.slice(lexeme.1));
        let starts_step = at(index.wrapping_sub(1)).is_some_and(Token::may_precede_step);
        let keyword = match (word(index), next) {
            ("import", Name) if word(index + 1).starts_with('"') => Import,
            ("const", Name) if at(index + 2) == Some(Equals) => Const,
            _ if !starts_step => continue,
            (_, OpenParen) if at(index + 2) != Some(Name) || word(index + 3) != "in" => continue,
            ("do", Name | Stem) => Do,
            ("for" | "foreach" | "forall", Name | OpenParen) => For,
            ("any", Name | OpenParen) => Any,
            ("par", _) => Par,
            _ => continue,
        };
        let variable = index + 1 + usize::from(keyword == For && word(index + 1) == "each" && word(index + 3) == "in");
        if matches!(keyword, For | Any | Par) && next == Name && word(variable + 1) == "in" {
            lexemes[variable + 1].0 = In;
        } else if next == OpenParen {
            lexemes[index + 3].0 = In;
        }
        lexemes[index] = (keyword, lexemes[index].1.to(lexemes[variable - 1].1));
        if variable > index + 1 {
            (lexemes[index + 1].0, has_gaps) = (Comment, true);
        }
    }
    if has_gaps {
        lexemes.retain(|lexeme| lexeme.0 != Comment);
    }
}

/// Finds the commas of `p -> q, r<1, 2>, s : a` that stand between receivers.
fn find_receivers(lexemes: &mut [Lexeme<Token>]) {
    use Token::*;
    let (mut is_after_arrow, mut depth) = (false, 0_usize);
    for (token, _) in lexemes {
        match *token {
            OpenAngle => depth += 1,
            CloseAngle => depth = depth.saturating_sub(1),
            _ if depth > 0 => {}
            Comma if is_after_arrow => *token = Also,
            Name | Stem => {}
            other => is_after_arrow = other == Arrow,
        }
    }
}
