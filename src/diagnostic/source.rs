//! Source files, and spans that point into them.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// A range of bytes. All files of a [`Sources`] share one address space, so a span also tells its file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The place of something that no file spells out. No file starts at address 0.
    pub const NOWHERE: Span = Span { start: 0, end: 0 };

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end.max(self.start) }
    }

    /// Whether the two overlap or meet.
    pub fn touches(self, other: Span) -> bool {
        self.start <= other.end && other.start <= self.end
    }

    /// Whether `other` lies within this span.
    pub fn contains(self, other: Span) -> bool {
        self.start <= other.start && other.end <= self.end
    }

    /// The empty span just behind this one.
    pub fn after(self) -> Span {
        Span { start: self.end, end: self.end }
    }
}

/// The files that one document was read from.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    files: Vec<Arc<SourceFile>>,
}

impl Sources {
    /// Adds a file. The caller keeps the total size within [`crate::limit::FILE_BYTES`].
    pub fn add(&mut self, path: &str, text: String) -> Arc<SourceFile> {
        let base = self.files.last().map_or(1, |last| last.whole().end + 1);
        let file = Arc::new(SourceFile { path: path.to_owned(), text, base, line_starts: OnceLock::new() });
        self.files.push(file.clone());
        file
    }

    pub fn files(&self) -> &[Arc<SourceFile>] {
        &self.files
    }

    /// How often `word` stands in the files as a whole word.
    pub fn occurrences(&self, word: &str) -> usize {
        let is_between_words = |character: char| !character.is_alphanumeric() && character != '_';
        self.files().iter().flat_map(|file| file.text.split(is_between_words)).filter(|other| *other == word).count()
    }

    /// The file that `span` lies in; `None` for [`Span::NOWHERE`].
    pub fn file(&self, span: Span) -> Option<&SourceFile> {
        let after = self.files.partition_point(|file| file.base <= span.start);
        after.checked_sub(1).map(|index| &*self.files[index])
    }
}

/// One decoded file.
#[derive(Debug)]
pub(crate) struct SourceFile {
    pub path: String,
    pub text: String,
    base: u32,
    line_starts: OnceLock<Vec<usize>>,
}

/// A line and a column, both counted from 1, the column in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    pub line: usize,
    pub column: usize,
}

impl SourceFile {
    /// A file at the same addresses, with another text of the same length.
    pub fn with_text(&self, text: String) -> SourceFile {
        assert_eq!(text.len(), self.text.len());
        SourceFile { path: self.path.clone(), text, base: self.base, line_starts: OnceLock::new() }
    }

    /// The span of a byte range of the text.
    pub fn span(&self, range: Range<usize>) -> Span {
        Span { start: self.base + range.start as u32, end: self.base + range.end as u32 }
    }

    pub fn whole(&self) -> Span {
        self.span(0..self.text.len())
    }

    /// The byte range of a span of this file.
    pub fn range(&self, span: Span) -> Range<usize> {
        let offset = |address: u32| (address.saturating_sub(self.base) as usize).min(self.text.len());
        offset(span.start)..offset(span.end)
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text[self.range(span)]
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.line_of(offset);
        Position { line, column: self.text[self.line_starts()[line - 1]..offset].chars().count() + 1 }
    }

    /// The line, counted from 1, that a byte is in.
    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start <= offset)
    }

    /// New text for this file: with CRLF for each LF if its first line ends so.
    pub fn with_own_line_endings(&self, text: String) -> String {
        if self.text[self.line(1).end..].starts_with("\r\n") { text.replace('\n', "\r\n") } else { text }
    }

    /// The bytes of a line, counted from 1, without its ending. A line past the last is empty.
    pub fn line(&self, line: usize) -> Range<usize> {
        let start_of = |index: usize| self.line_starts().get(index).copied().unwrap_or(self.text.len());
        let start = start_of(line - 1);
        start..start + self.text[start..start_of(line)].trim_end_matches(['\n', '\r']).len()
    }

    /// Lines end in LF, CRLF or a lone CR.
    fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends_line =
                |&at: &usize| bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
            std::iter::once(0).chain((0..bytes.len()).filter(ends_line).map(|at| at + 1)).collect()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_characters_under_every_line_ending() {
        for ending in ["\n", "\r\n", "\r"] {
            let file = Sources::default().add("f", format!("a{ending}τ→x"));
            let offset = file.text.find('x').unwrap();
            assert_eq!(file.position(offset), Position { line: 2, column: 3 });
            assert_eq!(&file.text[file.line(1)], "a");
        }
    }

    #[test]
    fn a_span_tells_its_file() {
        let mut sources = Sources::default();
        let (first, second) = (sources.add("first", "ab".into()), sources.add("second", String::new()));
        assert_eq!(sources.file(first.whole().after()).unwrap().path, "first");
        assert_eq!(sources.file(second.whole()).unwrap().path, "second");
        assert!(sources.file(Span::NOWHERE).is_none());
    }
}
