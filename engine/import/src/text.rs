//! Text as people's editors save it, and the numbers in the text formats.

use std::fmt;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8, UTF-16 or, failing those, Windows-1252, and ends every line with `\n`.
pub fn decode_text(mut bytes: Vec<u8>) -> String {
    if bytes.starts_with("\u{feff}".as_bytes()) {
        bytes.drain(..3);
    }
    // Without a byte order mark, UTF-16 shows by the zero byte in its first ASCII character.
    let unmarked_utf16 = match bytes.as_slice() {
        [1..=127, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=127, ..] => Some((UTF_16BE, 0)),
        _ => None,
    };
    let decode = |encoding: &'static Encoding, bytes: &[u8]| {
        encoding.decode_without_bom_handling(bytes).0.into_owned()
    };
    let mut text = match Encoding::for_bom(&bytes).or(unmarked_utf16) {
        Some((encoding, mark)) => decode(encoding, &bytes[mark..]),
        None => {
            String::from_utf8(bytes).unwrap_or_else(|error| decode(WINDOWS_1252, error.as_bytes()))
        }
    };
    // DOS marked the end of a file, and some programs pad it.
    text.truncate(text.trim_end_matches(['\x1a', '\0']).len());
    if text.contains('\r') {
        with_line_feeds(text)
    } else {
        text
    }
}

/// Turns `\r\n` and `\r` into `\n`. In place, because a model's text can be hundreds of megabytes.
fn with_line_feeds(text: String) -> String {
    let mut bytes = text.into_bytes();
    let mut follows_return = false;
    bytes.retain_mut(|byte| {
        let is_kept = !(follows_return && *byte == b'\n');
        follows_return = *byte == b'\r';
        if follows_return {
            *byte = b'\n';
        }
        is_kept
    });
    String::from_utf8(bytes).expect("only ASCII was changed")
}

/// A word that is not the kind of number that its place in the file calls for.
#[derive(Debug, thiserror::Error)]
pub(crate) enum NumberError {
    #[error("{0} is not a count")]
    NotACount(Quoted),
    #[error("{0} is not a finite number")]
    NotFinite(Quoted),
}

/// How many of something a file says there are.
pub(crate) fn count(word: &str) -> Result<usize, NumberError> {
    word.parse()
        .map_err(|_| NumberError::NotACount(quoted(word)))
}

/// A finite number. Programs in some languages write a comma for the point.
pub(crate) fn number(word: &str) -> Result<f32, NumberError> {
    let parsed = word
        .parse::<f32>()
        .or_else(|_| word.replacen(',', ".", 1).parse());
    parsed
        .ok()
        .filter(|number| number.is_finite())
        .ok_or_else(|| NumberError::NotFinite(quoted(word)))
}

/// A piece of a file in a message: in quotes, escaped, and cut short in case it is not text at all.
#[derive(Clone, Debug)]
pub(crate) struct Quoted {
    start: Box<str>,
    is_cut: bool,
}

/// The name of a node, a clip or a morph target. It is cut short, since a file can have one name
/// copied very often.
pub(crate) fn short_name(name: &str) -> String {
    name.chars().take(200).collect()
}

#[cold]
pub(crate) fn quoted(word: &str) -> Quoted {
    let start: Box<str> = word.chars().take(40).collect();
    let is_cut = start.len() < word.len();
    Quoted { start, is_cut }
}

impl fmt::Display for Quoted {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let ellipsis = if self.is_cut { "..." } else { "" };
        write!(formatter, "{:?}{ellipsis}", self.start)
    }
}

#[cfg(test)]
mod tests {
    use super::decode_text;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
            text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
        };
        let files = [
            "café €\nb\n".into(),
            "\u{feff}café €\r\nb\r\n".into(),
            b"caf\xe9 \x80\rb\r\x1a".to_vec(),
            utf16("\u{feff}café €\r\nb\r\n", u16::to_le_bytes),
            utf16("\u{feff}café €\nb\n", u16::to_be_bytes),
            utf16("café €\nb\n", u16::to_le_bytes),
        ];
        for bytes in files {
            assert_eq!(decode_text(bytes), "café €\nb\n");
        }
    }
}
