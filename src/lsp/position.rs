//! The protocol's positions, which count UTF-16 units from 0, and its URIs.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::diagnostic::{SourceFile, Sources, Span};

pub(super) fn range(file: &SourceFile, span: Span) -> Value {
    let position = |offset: usize| {
        let line = file.line_of(offset);
        json!({ "line": line - 1, "character": file.text[file.line(line).start..offset].encode_utf16().count() })
    };
    json!({ "start": position(file.range(span).start), "end": position(file.range(span).end) })
}

/// The text that a range covers. A position beyond its line or the file is moved back into it.
pub(super) fn span(file: &SourceFile, range: &Value) -> Span {
    let (start, end) = (offset(file, &range["start"]), offset(file, &range["end"]));
    file.span(start..end.max(start))
}

/// The empty span at a position.
pub(super) fn point(file: &SourceFile, position: &Value) -> Span {
    file.span(offset(file, position)..offset(file, position))
}

fn offset(file: &SourceFile, position: &Value) -> usize {
    let [line, mut units] =
        ["line", "character"].map(|key| position[key].as_u64().unwrap_or(0).min(u32::MAX.into()) as usize);
    let line = file.line(line + 1);
    let is_reached =
        |&(_, character): &(usize, char)| units.checked_sub(character.len_utf16()).map(|left| units = left).is_none();
    file.text[line.clone()].char_indices().find(is_reached).map_or(line.end, |(offset, _)| line.start + offset)
}

pub(super) fn edit(file: &SourceFile, span: Span, text: &str) -> Value {
    json!({ "range": range(file, span), "newText": text })
}

/// We ask for whole texts, but a change to a range is understood too.
pub(super) fn apply_change(text: String, change: &Value) -> String {
    let new = change["text"].as_str().unwrap_or_default();
    if change["range"].is_null() {
        return new.to_owned();
    }
    let file = Sources::default().add("", text);
    let replaced = file.range(span(&file, &change["range"]));
    [&file.text[..replaced.start], new, &file.text[replaced.end..]].concat()
}

pub(super) fn path_of(uri: &str) -> String {
    let mut rest = uri.strip_prefix("file://").unwrap_or(uri).as_bytes();
    let mut bytes = Vec::new();
    while let Some((&byte, after)) = rest.split_first() {
        let escaped = after
            .get(..2)
            .filter(|_| byte == b'%')
            .and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok());
        bytes.push(escaped.unwrap_or(byte));
        rest = &after[if escaped.is_some() { 2 } else { 0 }..];
    }
    // In `file:///C:/a`, the slash before the drive is not part of the path.
    String::from_utf8_lossy(&bytes[usize::from(cfg!(windows) && bytes.get(2) == Some(&b':'))..]).into_owned()
}

pub(super) fn uri_of(path: &str) -> String {
    let mut uri = String::from(if path.starts_with('/') { "file://" } else { "file:///" });
    for byte in path.replace(std::path::MAIN_SEPARATOR, "/").bytes() {
        _ = if byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte) {
            write!(uri, "{}", byte as char)
        } else {
            write!(uri, "%{byte:02X}")
        };
    }
    uri
}
