//! From the bytes of a file to its text: the one place that knows about encodings.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::diagnostic::{Code, Diagnostic, Outcome};

/// What stands in the text for a byte that is not UTF-8.
pub(crate) const UNDECODED: char = char::REPLACEMENT_CHARACTER;

/// A file's text, and how it was stored.
#[derive(Clone, Debug)]
pub(crate) struct Decoded {
    /// Without a byte-order mark. A byte that is not UTF-8 is [`UNDECODED`] here: harmless in a comment, an error elsewhere.
    pub text: String,
    /// Whether the file has such bytes.
    pub is_lossy: bool,
}

/// Reads UTF-8, UTF-16 with or without a byte-order mark, and XML in the encoding that it declares.
pub(crate) fn decode(path: &str, bytes: Vec<u8>) -> Outcome<Decoded> {
    let refuse = |what: &str| Diagnostic::error(Code::Syntax, format!("`{path}` is {what}")).help("save it as UTF-8");
    if bytes.starts_with(&[0xFF, 0xFE, 0, 0]) || bytes.starts_with(&[0, 0, 0xFE, 0xFF]) {
        return Err(refuse("in UTF-32, which is not read").into());
    }
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or_else(|| (unmarked_encoding(&bytes), 0));
    let mut decoded = match String::from_utf8(bytes) {
        Ok(text) if encoding == UTF_8 && mark == 0 => Decoded { text, is_lossy: false },
        other => {
            let bytes = other.map_or_else(|error| error.into_bytes(), String::into_bytes);
            decode_as(encoding, &bytes[mark..])
        }
    };
    // Old DOS editors, and `copy` on Windows, end a file with Ctrl-Z.
    decoded.text.truncate(decoded.text.trim_end_matches('\u{1A}').len());
    if decoded.text.contains('\0') {
        return Err(refuse("a binary file: expected text, found NUL bytes").into());
    }
    Ok(decoded)
}

fn decode_as(encoding: &'static Encoding, bytes: &[u8]) -> Decoded {
    if encoding != UTF_8 {
        let (text, is_lossy) = encoding.decode_without_bom_handling(bytes);
        return Decoded { text: text.into_owned(), is_lossy };
    }
    // In a code page each byte is a character, so each gets a column of its own.
    let mut decoded = Decoded { text: String::with_capacity(bytes.len()), is_lossy: false };
    for chunk in bytes.utf8_chunks() {
        decoded.text.push_str(chunk.valid());
        decoded.text.extend(chunk.invalid().iter().map(|_| UNDECODED));
        decoded.is_lossy |= !chunk.invalid().is_empty();
    }
    decoded
}

/// The code page of `<?xml version="1.0" encoding="ISO-8859-1"?>`.
fn declared_encoding(start: &[u8]) -> Option<&'static Encoding> {
    let declaration = start.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    Encoding::for_label(rest.split(['"', '\'']).nth(1)?.as_bytes()).filter(|encoding| encoding.is_ascii_compatible())
}

/// Our languages are mostly ASCII, so UTF-16 shows as a zero in every other byte.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let start = &bytes[..bytes.len().min(1024)];
    let zeros = |parity: usize| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let is_wide = |high: usize| zeros(high) * 4 > start.len() && zeros(1 - high) * 16 < start.len();
    if is_wide(1) {
        UTF_16LE
    } else if is_wide(0) {
        UTF_16BE
    } else {
        declared_encoding(start).unwrap_or(UTF_8)
    }
}

/// `text` in the encoding of `original`, with its byte-order mark.
pub(crate) fn encode_like(original: &[u8], text: &str) -> Vec<u8> {
    let (encoding, mark) = Encoding::for_bom(original).unwrap_or_else(|| (unmarked_encoding(original), 0));
    let mut bytes = original[..mark].to_vec();
    match encoding {
        wide if wide == UTF_16LE => bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
        wide if wide == UTF_16BE => bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
        _ => bytes.extend(text.bytes()),
    }
    bytes
}

#[test]
fn xml_is_read_in_the_code_page_that_it_declares() {
    let decoded = decode("a.pnml", b"<?xml version='1.0' encoding=\"ISO-8859-1\"?>caf\xE9".to_vec()).unwrap();
    assert!(decoded.text.ends_with("café") && !decoded.is_lossy);
}
