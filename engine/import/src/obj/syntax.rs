//! The syntax that OBJ files and their material libraries share.
//!
//! A statement is a keyword and its arguments, on one line. A backslash at the end continues it on
//! the next, and `#` starts a comment.

use std::borrow::Cow;

use super::error::ObjError;
use crate::text::number;

/// Calls `each` with every statement's line number, keyword and arguments, until it fails.
pub(super) fn statements(
    text: &str,
    mut each: impl FnMut(usize, &str, &str) -> Result<(), ObjError>,
) -> Result<(), (usize, ObjError)> {
    let mut lines = text.lines().zip(1..);
    while let Some((line, number)) = lines.next() {
        let mut line = Cow::Borrowed(line.trim());
        while line.ends_with('\\') && !line.starts_with('#') {
            let joined = line.to_mut();
            joined.pop();
            joined.push(' ');
            joined.push_str(lines.next().map_or("", |(next, _)| next.trim()));
        }
        let (keyword, rest) = line.split_once(char::is_whitespace).unwrap_or((&line, ""));
        each(number, keyword, rest.trim_start()).map_err(|cause| (number, cause))?;
    }
    Ok(())
}

/// The words before a comment.
pub(super) fn words(rest: &str) -> impl Iterator<Item = &str> {
    rest.split('#')
        .next()
        .unwrap_or(rest)
        .split_ascii_whitespace()
}

/// A name may hold spaces and `#`, as in "Material #25", so only a `#` on its own begins a comment.
pub(super) fn name(rest: &str) -> &str {
    rest.split(" # ")
        .next()
        .unwrap_or(rest)
        .trim()
        .trim_matches('"')
}

/// Up to `MAX` numbers, with 0 for those that are not there, and how many there were.
pub(super) fn numbers<const MAX: usize>(
    rest: &str,
    least: usize,
) -> Result<([f32; MAX], usize), ObjError> {
    let mut values = [0.0; MAX];
    let mut count = 0;
    for (value, word) in values.iter_mut().zip(words(rest)) {
        *value = number(word)?;
        count += 1;
    }
    if count < least {
        Err(ObjError::TooFewNumbers {
            least,
            found: count,
        })
    } else {
        Ok((values, count))
    }
}
