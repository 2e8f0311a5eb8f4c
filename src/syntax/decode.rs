//! From the bytes of a file to its text: the one place that knows about encodings.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::diagnostic::{Code, Diagnostic, Outcome};

/// A file's text, and how it was stored.
#[derive(Clone, Debug)]
pub(crate) struct Decoded {
    /// Without a byte-order mark. A byte that is not UTF-8 is U+FFFD here: harmless in a comment, an error elsewhere.
    pub text: String,
    /// Whether the file has such bytes.
    pub is_lossy: bool,
}

/// Reads UTF-8, and UTF-16 with or without a byte-order mark.
pub(crate) fn decode(path: &str, bytes: Vec<u8>) -> Outcome<Decoded> {
    let refuse = |what: &str| Diagnostic::error(Code::Syntax, format!("`{path}` is {what}")).help("save it as UTF-8");
    if bytes.starts_with(&[0xFF, 0xFE, 0, 0]) || bytes.starts_with(&[0, 0, 0xFE, 0xFF]) {
        return Err(refuse("in UTF-32, which is not read").into());
    }
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or_else(|| (unmarked_encoding(&bytes), 0));
    let decoded = match String::from_utf8(bytes) {
        Ok(text) if encoding == UTF_8 && mark == 0 => Decoded { text, is_lossy: false },
        other => {
            let bytes = other.map_or_else(|error| error.into_bytes(), String::into_bytes);
            let (text, is_lossy) = encoding.decode_without_bom_handling(&bytes[mark..]);
            Decoded { text: text.into_owned(), is_lossy }
        }
    };
    if decoded.text.contains('\0') {
        return Err(refuse("a binary file: expected text, found NUL bytes").into());
    }
    Ok(decoded)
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
        UTF_8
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
