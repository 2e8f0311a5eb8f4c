//! The one layout of `.mpst` text. It works on tokens, so it keeps every comment and cannot change the meaning.
//!
//! A part stands on one line if it fits and holds no comment. Otherwise it is broken at its weakest separator, and its
//! pieces are laid out in the same way.

mod claims;

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::{Token, tokenize};
use crate::diagnostic::{SourceFile, Span};
use crate::limit::deeper;
use crate::syntax::parsing::{Lexeme, Token as _};

const WIDTH: usize = 100;
const INDENT: usize = 4;
/// Deeper parts are not indented further, so that the text stays linear in size.
const DEEPEST: usize = 160;

/// Which signs the text uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Spelling {
    #[default]
    Ascii,
    Unicode,
}

/// Lays out a file that has no syntax errors.
pub(crate) fn format(file: &SourceFile, spelling: Spelling) -> String {
    let (all, comments) = tokenize(file);
    let is_trailing = |index: usize| {
        let next = all.get(index + 1).map(|next| next.0);
        matches!(all[index].0, Token::Semicolon | Token::Comma) && !next.is_some_and(Token::may_start_step)
    };
    let lexemes: Vec<_> = (0..all.len()).filter(|&index| !is_trailing(index)).map(|index| all[index]).collect();
    lay_out(file, &lexemes, &comments, spelling)
}

/// Lays out tokens and comments whose text is in `file`.
pub(super) fn lay_out(file: &SourceFile, lexemes: &[Lexeme<Token>], comments: &[Span], spelling: Spelling) -> String {
    let mut layout = Layout {
        file,
        spelling,
        closers: closers(lexemes),
        spaces: spaces(lexemes),
        lexemes,
        comments,
        text: String::new(),
        line_start: 0,
        pending_break: None,
        continuation: 0,
    };
    let mut start = 0;
    let mut was_long = false;
    for declaration in lexemes.chunk_by(|_, next| !next.0.starts_declaration()) {
        was_long = layout.declaration(start..start + declaration.len(), was_long);
        start += declaration.len();
    }
    layout.new_line(0);
    layout.comments_before(u32::MAX);
    if !layout.text.is_empty() {
        layout.text.push('\n');
    }
    layout.text
}

/// For each opening bracket the index of its closing one, for the keyword of a range or a condition that of its last
/// token, and for any other token its own.
fn closers(lexemes: &[Lexeme<Token>]) -> Vec<usize> {
    let mut closers: Vec<usize> = (0..lexemes.len()).collect();
    let (mut open, mut range) = (Vec::new(), None);
    for (index, (token, _)) in lexemes.iter().enumerate() {
        if matches!(token, Token::For | Token::Any | Token::All | Token::Par | Token::If | Token::When) {
            range = Some(index);
        } else if let Some(start) = range.take_if(|_| matches!(token, Token::OpenBrace | Token::GuardColon)) {
            closers[start] = index - 1;
        }
        if Token::BRACKETS.iter().any(|bracket| bracket.0 == *token) {
            open.push(index);
        } else if Token::BRACKETS.iter().any(|bracket| bracket.1 == *token) {
            closers[open.pop().unwrap_or(index)] = index;
        }
    }
    closers
}

/// For each token, whether a space goes before it.
fn spaces(lexemes: &[Lexeme<Token>]) -> Vec<bool> {
    use Token::*;
    // The sign of a half step stands apart, as the colon does.
    let (mut is_after_arrow, mut is_after_talk) = (false, false);
    // The `@` of a role stands apart, and that of a local action does not.
    let (mut before, mut is_in_heading) = ([Invalid; 2], false);
    let space_before = |&(token, _): &Lexeme<Token>| {
        let ends_talk = is_after_arrow && matches!(token, Colon | Send | Receive);
        let is_spaced = match (before[1], token) {
            _ if ends_talk || is_after_talk => true,
            (Name | CloseAngle, At) | (At, _) => is_in_heading,
            (Name, Colon) => !matches!(before[0], OpenParen | Comma),
            (_, Semicolon | GuardColon | Comma | Also | Dot | Dots | Send | Receive | Array)
            | (_, CloseParen | OpenBracket | OpenAngle | CloseAngle)
            | (OpenParen | OpenAngle | Dots | Send | Receive, _)
            | (Name | Number | Zero | CloseAngle | Count | Crash, OpenParen) => false,
            _ => true,
        };
        (is_after_arrow, is_after_talk) = (token == Arrow || (is_after_arrow && !ends_talk), ends_talk);
        before = [before[1], token];
        is_in_heading = token.starts_declaration() || (is_in_heading && token != Equals);
        is_spaced
    };
    lexemes.iter().map(space_before).collect()
}

struct Layout<'a> {
    file: &'a SourceFile,
    spelling: Spelling,
    lexemes: &'a [Lexeme<Token>],
    closers: Vec<usize>,
    spaces: Vec<bool>,
    /// Those not yet written.
    comments: &'a [Span],
    text: String,
    line_start: usize,
    /// The line break to write before the next token.
    pending_break: Option<Break>,
    /// The indentation of a line that only a comment has forced.
    continuation: usize,
}

#[derive(Clone, Copy)]
struct Break {
    indent: usize,
    blank: bool,
}

impl<'a> Layout<'a> {
    /// Returns whether it took several lines.
    fn declaration(&mut self, range: Range<usize>, after_long: bool) -> bool {
        let body = range.clone().find(|&index| self.token(index) == Token::Equals).map_or(range.end, |index| index + 1);
        // A lone `;` inside braces still fits; a protocol of several steps reads better downwards.
        let separators: &[Token] = match self.token(range.start) {
            Token::Global => &[Token::Parallel, Token::Semicolon],
            _ => &[Token::Parallel],
        };
        let is_long = self.separators(body..range.end, separators).next().is_some() || !self.fits_at(0, range.clone());
        self.pending_break = Some(Break { indent: 0, blank: is_long || after_long });
        self.continuation = INDENT;
        self.flat(range.start..body);
        if is_long {
            self.new_line(INDENT);
            match self.token(range.start) {
                Token::Claim => self.claim(body..range.end, INDENT, INDENT),
                keyword => self.term(body..range.end, INDENT, Some(keyword)),
            }
        } else {
            self.flat(body..range.end);
        }
        is_long
    }

    /// `declared` is the keyword of the declaration that this is the whole body of.
    fn term(&mut self, range: Range<usize>, indent: usize, declared: Option<Token>) {
        let operators: Vec<_> =
            self.separators(range.clone(), &[Token::Parallel, Token::Plus, Token::CircledPlus]).collect();
        if operators.is_empty() {
            return self.sequence(range, indent, declared == Some(Token::Global));
        }
        if declared.is_none() && self.fits(range.clone()) {
            return self.flat(range);
        }
        let mut start = range.start;
        for operator in operators {
            self.sequence(start..operator, indent, false);
            self.new_line(indent);
            self.comments_before(self.lexemes[operator].1.start);
            let hanging = indent.saturating_sub(self.spelt(operator).width() + 1);
            self.pending_break = self.pending_break.map(|pending| Break { indent: hanging, ..pending });
            self.write(operator);
            start = operator + 1;
        }
        self.sequence(start..range.end, indent, false);
    }

    fn sequence(&mut self, range: Range<usize>, indent: usize, always_broken: bool) {
        if !always_broken && self.fits(range.clone()) {
            return self.flat(range);
        }
        let mut start = range.start;
        for separator in self.separators(range.clone(), &[Token::Semicolon, Token::Dot]).collect::<Vec<_>>() {
            self.step(start..separator, indent);
            self.write(separator);
            self.new_line(indent);
            start = separator + 1;
        }
        self.step(start..range.end, indent);
    }

    fn step(&mut self, range: Range<usize>, indent: usize) {
        match self.lexemes[range.clone()].first() {
            Some((Token::If, _)) if !self.fits(range.clone()) => return self.conditional(range, indent),
            Some((Token::When, _)) if !self.fits(range.clone()) => return self.guarded(range, indent),
            _ => {}
        }
        let opens_block = |&index: &usize| match self.token(index) {
            Token::OpenParen => index == range.start,
            token => matches!(token, Token::OpenBrace | Token::OpenBracket),
        };
        let Some(opener) = range.clone().find(opens_block).filter(|_| !self.fits(range.clone())) else {
            return self.flat(range);
        };
        let is_family = (range.start..opener).any(|index| self.token(index) == Token::In);
        self.flat(range.start..opener + 1);
        let closer = self.block(opener, indent, self.token(opener) == Token::OpenBrace && !is_family);
        self.flat(closer..range.end);
    }

    /// One line for each side of an `if` where all fit, and else a block for each.
    fn conditional(&mut self, range: Range<usize>, indent: usize) {
        let openers = Vec::from_iter(self.separators(range.clone(), &[Token::OpenBrace]));
        let ends = openers.iter().map(|&opener| self.closers[opener] + 1);
        let starts = std::iter::once(range.start).chain(ends.clone());
        let sides = Vec::from_iter(starts.zip(ends).map(|(start, end)| start..end));
        let is_compact =
            self.fits(sides[0].clone()) && sides[1..].iter().all(|side| self.fits_at(indent, side.clone()));
        for (side, opener) in sides.into_iter().zip(openers) {
            if side.start > range.start && (is_compact || self.has_comment_before(side.start)) {
                self.new_line(indent);
            }
            self.flat(side.start..opener + 1);
            let rest = if is_compact { opener + 1 } else { self.block(opener, indent, false) };
            self.flat(rest..side.end);
        }
    }

    /// The step stays on the line of its `when` if that is where it opens a block.
    fn guarded(&mut self, range: Range<usize>, indent: usize) {
        let start = range.end.min(self.closers[range.start] + 2);
        self.flat(range.start..start);
        let opener = self.separators(start..range.end, &[Token::OpenBrace]).next();
        if opener.is_some_and(|opener| self.token(start) != Token::If && self.fits(start..opener + 1)) {
            return self.step(start..range.end, indent);
        }
        self.new_line(indent + INDENT);
        self.step(start..range.end, indent + INDENT);
    }

    /// Lays out what the bracket at `opener` holds, on lines of its own. Returns the index of the closing one.
    fn block(&mut self, opener: usize, indent: usize, has_arms: bool) -> usize {
        let (closer, inner) = (self.closers[opener].max(opener + 1), indent + INDENT);
        self.new_line(inner);
        deeper(|| match has_arms {
            true => self.arms(opener + 1..closer, inner),
            false => self.term(opener + 1..closer, inner, None),
        });
        self.new_line(inner);
        self.comments_before(self.lexemes.get(closer).map_or(0, |lexeme| lexeme.1.start));
        self.new_line(indent);
        closer
    }

    fn arms(&mut self, range: Range<usize>, indent: usize) {
        let mut start = range.start;
        for end in self.separators(range.clone(), &[Token::Comma]).chain([range.end]).collect::<Vec<_>>() {
            self.new_line(indent);
            let semicolon = self.separators(start..end, &[Token::Semicolon]).next();
            match semicolon.filter(|_| !self.fits(start..end)) {
                Some(semicolon) => {
                    self.step(start..semicolon, indent);
                    self.write(semicolon);
                    self.new_line(indent + INDENT);
                    self.term(semicolon + 1..end, indent + INDENT, None);
                }
                None => self.step(start..end, indent),
            }
            self.flat(end..range.end.min(end + 1));
            start = end + 1;
        }
    }

    /// The places of `wanted` in `range`, outside any bracket.
    fn separators(&self, range: Range<usize>, wanted: &'a [Token]) -> impl Iterator<Item = usize> {
        let outermost = std::iter::successors(Some(range.start), |&index| Some(self.closers.get(index)? + 1));
        outermost.take_while(move |&index| index < range.end).filter(move |&index| wanted.contains(&self.token(index)))
    }

    fn fits(&self, range: Range<usize>) -> bool {
        let column =
            self.pending_break.map_or_else(|| self.text[self.line_start..].width() + 1, |pending| pending.indent);
        self.fits_at(column, range)
    }

    fn fits_at(&self, mut column: usize, range: Range<usize>) -> bool {
        if range.is_empty() {
            return true;
        }
        let inside = self.lexemes[range.start].1.to(self.lexemes[range.end - 1].1);
        let first_comment = self.comments.get(self.comments.partition_point(|comment| comment.start < inside.start));
        first_comment.is_none_or(|comment| comment.start >= inside.end)
            && range.clone().all(|index| {
                column += self.spelt(index).width() + usize::from(index > range.start && self.space_before(index));
                // The last column is kept for a separator.
                column < WIDTH
            })
    }

    fn flat(&mut self, range: Range<usize>) {
        for index in range {
            self.write(index);
        }
    }

    fn write(&mut self, index: usize) {
        let (span, follows_comment) = (self.lexemes[index].1, self.has_comment_before(index));
        self.comments_before(span.start);
        self.put(self.spelt(index), span, follows_comment || self.space_before(index));
    }

    fn has_comment_before(&self, index: usize) -> bool {
        self.comments.first().is_some_and(|comment| comment.start < self.lexemes[index].1.start)
    }

    /// Writes the comments before `address`: behind the last token if they stood there, else on lines of their own.
    fn comments_before(&mut self, address: u32) {
        while let Some((&comment, rest)) = self.comments.split_first().filter(|(comment, _)| comment.start < address) {
            self.comments = rest;
            let text = self.file.slice(comment).trim_end().replace("\r\n", "\n").replace('\r', "\n");
            let forced = Break { indent: self.continuation, blank: false };
            let is_after_line_comment = self.text[self.line_start..].contains("//") && self.pending_break.is_some();
            if self.line_breaks_before(comment) == 0 && !self.text.is_empty() && !is_after_line_comment {
                self.text.push(' ');
                self.text.push_str(&text);
                self.pending_break = self.pending_break.or(text.starts_with("//").then_some(forced));
            } else {
                let indent = self.pending_break.get_or_insert(forced).indent;
                self.put(&text, comment, false);
                self.pending_break = Some(Break { indent, blank: false });
            }
        }
    }

    fn put(&mut self, text: &str, span: Span, spaced: bool) {
        match self.pending_break.take() {
            Some(_) if self.text.is_empty() => {}
            Some(Break { indent, blank }) => {
                // One blank line of the author's is kept, except before a closing bracket.
                let keeps_blank = self.line_breaks_before(span) > 1 && !matches!(text, "}" | ")" | "]" | "⟧");
                self.text.push_str(if blank || keeps_blank { "\n\n" } else { "\n" });
                self.line_start = self.text.len();
                self.text.extend(std::iter::repeat_n(' ', indent.min(DEEPEST)));
            }
            None if spaced => self.text.push(' '),
            None => {}
        }
        self.text.push_str(text);
    }

    fn new_line(&mut self, indent: usize) {
        self.pending_break = Some(Break { indent, blank: false });
        self.continuation = indent + INDENT;
    }

    fn line_breaks_before(&self, span: Span) -> usize {
        let before = &self.file.text[..self.file.range(span).start];
        let gap = &before[before.trim_end().len()..];
        gap.matches('\n').count().max(gap.matches('\r').count())
    }

    fn token(&self, index: usize) -> Token {
        self.lexemes[index].0
    }

    fn space_before(&self, index: usize) -> bool {
        match index.checked_sub(1).map(|before| self.token(before)) {
            Some(Token::Rec) => self.spelling == Spelling::Ascii || !self.spelt(index).starts_with(char::is_alphabetic),
            _ => self.spaces[index],
        }
    }

    fn spelt(&self, index: usize) -> &'a str {
        let (token, span) = self.lexemes[index];
        match (token, self.spelling) {
            (Token::Name | Token::Stem | Token::Number | Token::Invalid, _) => self.file.slice(span),
            (Token::Arrow, Spelling::Unicode) => "→",
            (Token::Rec, Spelling::Unicode) => "μ",
            (Token::Parallel, Spelling::Unicode) => "∥",
            (Token::CircledPlus, Spelling::Unicode) => "⊕",
            (Token::OpenBracket, Spelling::Unicode) => "⟦",
            (Token::CloseBracket, Spelling::Unicode) => "⟧",
            _ => token.describe().trim_matches('`'),
        }
    }
}
