//! From bytes to text with `\n` line ends.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

/// Reads UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark, and with any line
/// ends. The error says where the bytes stop being text.
pub fn decode_text(bytes: &[u8]) -> Result<String, String> {
    let (encoding, body) = match Encoding::for_bom(bytes) {
        Some((encoding, mark)) => (encoding, &bytes[mark..]),
        None => (unmarked_encoding(bytes), bytes),
    };
    let (text, is_damaged) = encoding.decode_without_bom_handling(body);
    let is_binary = |c: char| c < ' ' && !matches!(c, '\t' | '\n' | '\r' | '\x0c');
    // DOS tools end a file with Ctrl-Z.
    let text = text.trim_end_matches('\x1a');
    let fault = text.find(|c| is_binary(c) || (is_damaged && c == char::REPLACEMENT_CHARACTER));
    if let Some(at) = fault {
        let line = text[..at].matches('\n').count() + 1;
        let cause = if text[at..].starts_with(is_binary) {
            "a control character"
        } else {
            "a damaged character"
        };
        return Err(format!(
            "line {line}: there is {cause}, so this is not plain {} text",
            encoding.name()
        ));
    }
    // Accents can be stored in two ways, and labels must match either.
    let text: String = if text.is_ascii() { text.into() } else { text.nfc().collect() };
    Ok(if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text
    })
}

/// Windows-1252 almost never forms valid multi-byte UTF-8, so a mixture is damaged UTF-8.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let accents = |text: &str| {
        if text.is_ascii() { 0 } else { text.chars().filter(|c| !c.is_ascii()).count() }
    };
    let valid: usize = bytes.utf8_chunks().map(|chunk| accents(chunk.valid())).sum();
    valid >= bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    // Numbers are ASCII, so in UTF-16 every other byte is zero.
    let start = &bytes[..bytes.len().min(512)];
    let mostly_zero = |first| {
        4 * start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() > start.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ if is_mostly_utf8(bytes) => UTF_8,
        _ => WINDOWS_1252,
    }
}
