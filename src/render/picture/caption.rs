//! The text in pictures: how it is broken into lines, and how much room a line takes.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::diagnostic::{Communication, Phase};
use crate::model::Label;

/// A label is broken at this many columns, and ends after so many lines.
const LABEL: (usize, usize) = (28, 4);
/// The same for the name of an event, a place or a state.
const NAME: (usize, usize) = (40, 24);
/// A word that is longer than this many lines is cut short.
const LONG_WORD: usize = 2;
/// Communications with more columns than this take two lines.
const ONE_LINE: usize = 14;

/// The advance of each printable ASCII character in Helvetica and Arial, in hundredths of an em.
const ADVANCES: [u8; 95] = [
    28, 28, 36, 56, 56, 89, 67, 20, 34, 34, 39, 59, 28, 34, 28, 28, 56, 56, 56, 56, 56, 56, 56, 56, 56, 56, 28, 28, 59,
    59, 59, 56, 102, 67, 67, 73, 73, 67, 62, 78, 73, 28, 50, 67, 56, 84, 73, 78, 67, 78, 73, 67, 62, 73, 67, 95, 67,
    67, 62, 28, 28, 28, 47, 56, 34, 56, 56, 50, 56, 56, 28, 56, 56, 23, 23, 50, 23, 84, 56, 56, 56, 56, 34, 50, 28, 56,
    50, 73, 50, 50, 50, 34, 26, 34, 59,
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Line {
    /// Free of control characters.
    pub text: String,
    pub font: Font,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Font {
    Plain,
    Small,
    /// Small, and not part of what a node is called.
    Remark,
    Heading,
    Badge,
}

impl Font {
    pub fn size(self) -> f64 {
        match self {
            Font::Plain | Font::Heading => 13.0,
            Font::Small | Font::Remark => 11.0,
            Font::Badge => 10.0,
        }
    }

    pub fn is_bold(self) -> bool {
        matches!(self, Font::Heading | Font::Badge)
    }
}

impl Line {
    pub fn new(text: &str, font: Font) -> Line {
        Line { text: printable(text), font }
    }

    /// Exact for ASCII, and generous for the scripts whose font is not known.
    pub fn width(&self) -> f64 {
        let advance = |character: char| match character {
            ' '..='~' => f64::from(ADVANCES[character as usize - 32]) / 100.0,
            'α'..='χ' | 'à'..='å' | 'ç'..='ÿ' => 0.64,
            'а'..='я' => 0.74,
            _ => [0.0, 1.0, 1.3][character.width().unwrap_or(1).min(2)],
        };
        self.text.chars().map(advance).sum::<f64>() * self.font.size() * if self.font.is_bold() { 1.1 } else { 1.0 }
    }

    pub fn height(&self) -> f64 {
        self.font.size() + 3.0
    }
}

/// The width and height of lines set under each other.
pub(crate) fn extent(lines: &[Line]) -> (f64, f64) {
    (lines.iter().map(Line::width).fold(0.0, f64::max), lines.iter().map(Line::height).sum())
}

/// Spells out the characters that no format can hold, or that would reorder the text around them.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\u{2028}'..='\u{202E}' | '\u{FFFE}' | '\u{FFFF}' => shown.extend(character.escape_unicode()),
            _ if character.is_control() => shown.extend(character.escape_unicode()),
            _ => shown.push(character),
        }
    }
    shown
}

/// Breaks `text` into at most `most` lines of `columns`, between words. A longer word has a longer line, up to a point.
pub(crate) fn wrap(text: &str, font: Font, (columns, most): (usize, usize)) -> Vec<Line> {
    let text = printable(text);
    let (mut lines, mut rest) = (Vec::new(), text.as_str());
    while !rest.is_empty() {
        let (end, is_whole) = line_end(rest, columns);
        let is_last = end < rest.len() && (lines.len() + 1 == most || !is_whole);
        lines.push(Line { text: rest[..end].trim_end().to_owned() + if is_last { "…" } else { "" }, font });
        rest = if is_last { "" } else { rest[end..].trim_start() };
    }
    lines
}

/// Where the first line of `text` ends, and whether that is between words.
fn line_end(text: &str, columns: usize) -> (usize, bool) {
    let fitting = |columns: usize| {
        let mut used = 0;
        let overflow = text.char_indices().find(|(_, character)| {
            used += character.width().unwrap_or(1).max(1);
            used > columns
        });
        overflow.map_or(text.len(), |(end, _)| end)
    };
    // Chinese and Japanese have no spaces, and break anywhere.
    let ends_word = |character: char| matches!(character, ' ' | '.' | ';' | '(') || character.width() == Some(2);
    // The name of a field stays with its sort.
    let can_end = |at: usize| at > 0 && !(text[..at].trim_end().ends_with(':') && text[at..].contains(')'));
    let word_ends = |end: usize| {
        let signs = text[..end].match_indices(ends_word);
        signs.map(|(at, sign)| if sign == "(" { at } else { at + sign.len() }).filter(|&at| can_end(at))
    };
    let (end, longest) = (fitting(columns), fitting(LONG_WORD * columns));
    if end == text.len() || (text[end..].starts_with(' ') && can_end(end)) {
        return (end, true);
    }
    let after_comma = text[..end].rfind(", ").map(|at| at + 1).filter(|&at| at > end / 3);
    let found = after_comma.or(word_ends(end).next_back()).or(word_ends(longest).next());
    found.map_or((longest, longest == text.len()), |end| (end, true))
}

/// The full name of something.
pub(crate) fn name(text: &str) -> Vec<Line> {
    wrap(text, Font::Small, NAME)
}

pub(crate) fn short(text: &str, font: Font) -> Vec<Line> {
    wrap(text, font, LABEL)
}

/// Sets the labels of one picture alike: all communications on one line, or all with their participants above.
/// A local action has its one participant before it, as in `p@a`.
#[derive(Clone, Copy)]
pub(crate) struct Labels {
    is_stacked: bool,
}

impl Labels {
    pub fn among<'a>(labels: impl IntoIterator<Item = &'a Label>) -> Labels {
        let is_long = |label: &Label| {
            label.communication().is_some_and(|step| step.phase != Phase::Local) && label.width() > ONE_LINE
        };
        Labels { is_stacked: labels.into_iter().any(is_long) }
    }

    pub fn lines(self, label: &Label) -> Vec<Line> {
        let Some(Communication { sender, receiver, label: message, phase }) = label.communication() else {
            return short(label, Font::Plain);
        };
        let sign = phase.sign();
        let text = match (self.is_stacked, phase) {
            (_, Phase::Local) => return short(label, Font::Plain),
            (true, Phase::Whole) => message.clone(),
            (true, _) => format!("{sign} {message}"),
            (false, Phase::Whole) => format!("{sender}→{receiver}: {message}"),
            (false, _) => format!("{sender}→{receiver} {sign} {message}"),
        };
        let ends = if self.is_stacked { name(&format!("{sender} → {receiver}")) } else { Vec::new() };
        [ends, short(&text, Font::Plain)].concat()
    }
}

#[test]
fn wrapping_keeps_the_text_or_marks_the_loss() {
    let texts = |text, most| wrap(text, Font::Plain, (8, most)).into_iter().map(|line| line.text).collect::<Vec<_>>();
    assert_eq!(texts("one two three", 3), ["one two", "three"]);
    assert_eq!(texts("注文注文注文", 3), ["注文注文", "注文"]);
    assert_eq!(texts("abcdefghijklmnopq", 2), ["abcdefghijklmnop…"]);
    assert_eq!(texts("a very_long_word(int)", 3), ["a", "very_long_word", "(int)"]);
    assert_eq!(texts("buy(ids: Id)", 3), ["buy", "(ids: Id)"]);
}
