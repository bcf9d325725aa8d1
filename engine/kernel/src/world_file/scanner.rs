//! Splits one level of RON that is known to be valid, in a single pass over its bytes.
//!
//! It takes lists, tuples, named fields, and plain numbers, strings and flags. For anything else it
//! gives `None`, and the caller asks `ron`.

use crate::value::Value;

pub(super) enum Scanned<'text> {
    Leaf(Value),
    Items(Vec<&'text str>),
    Fields(Vec<(&'text str, &'text str)>),
}

pub(super) fn scan(text: &str) -> Option<Scanned<'_>> {
    let mut cursor = Cursor { text, at: 0 };
    cursor.skip_space()?;
    let start = cursor.at;
    // A struct's name means nothing here, but `Some` is no name.
    let name = cursor.word();
    cursor.skip_space()?;
    match (name, cursor.next()) {
        ("", Some(b'[')) => cursor.items().map(Scanned::Items),
        ("Some", _) => None,
        (_, Some(b'(')) if cursor.is_at_field() => cursor.fields().map(Scanned::Fields),
        // With fewer items, RON may mean a unit or a newtype.
        ("", Some(b'(')) => cursor
            .items()
            .filter(|items| items.len() >= 2)
            .map(Scanned::Items),
        _ => leaf(&text[start..]).map(Scanned::Leaf),
    }
}

fn leaf(text: &str) -> Option<Value> {
    if let Some(quoted) = text.strip_prefix('"') {
        return quoted
            .strip_suffix('"')
            .filter(|inner| !inner.contains(['\\', '"']))
            .map(Value::from);
    }
    if let Ok(flag) = text.parse::<bool>() {
        return Some(flag.into());
    }
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    match unsigned.split_once('.') {
        None if is_digits(unsigned) => text.parse().ok().map(Value::Int),
        Some((whole, fraction)) if is_digits(whole) && is_digits(fraction) => {
            text.parse().ok().map(Value::Number)
        }
        _ => None,
    }
}

#[derive(Clone, Copy)]
struct Cursor<'text> {
    text: &'text str,
    at: usize,
}

impl<'text> Cursor<'text> {
    fn rest(&self) -> &'text [u8] {
        &self.text.as_bytes()[self.at..]
    }

    fn peek(&self) -> Option<u8> {
        self.rest().first().copied()
    }

    fn next(&mut self) -> Option<u8> {
        self.peek().inspect(|_| self.at += 1)
    }

    /// Skips white space and comments.
    fn skip_space(&mut self) -> Option<()> {
        loop {
            match self.rest() {
                [b' ' | b'\t' | b'\n' | b'\r', ..] => self.at += 1,
                [b'/', b'/', ..] => while self.next()? != b'\n' {},
                [b'/', b'*', ..] => self.skip_block_comment()?,
                _ => return Some(()),
            }
        }
    }

    /// They nest.
    fn skip_block_comment(&mut self) -> Option<()> {
        let mut depth = 0;
        loop {
            match self.rest() {
                [b'/', b'*', ..] => depth += 1,
                [b'*', b'/', ..] => depth -= 1,
                _ => {
                    self.next()?;
                    continue;
                }
            }
            self.at += 2;
            if depth == 0 {
                return Some(());
            }
        }
    }

    /// An ASCII identifier, or nothing.
    fn word(&mut self) -> &'text str {
        let start = self.at;
        if self.peek().is_some_and(|first| !first.is_ascii_digit()) {
            self.at += self
                .rest()
                .iter()
                .take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_')
                .count();
        }
        &self.text[start..self.at]
    }

    /// Reads `name:`.
    fn field_name(&mut self) -> Option<&'text str> {
        self.skip_space()?;
        let name = self.word();
        self.skip_space()?;
        (!name.is_empty() && self.next()? == b':').then_some(name)
    }

    fn is_at_field(mut self) -> bool {
        self.field_name().is_some()
    }

    /// Reads one value, with the comma after it if there is one.
    fn part(&mut self) -> Option<&'text str> {
        self.skip_space()?;
        let start = self.at;
        let mut end = start;
        let mut depth = 0_usize;
        loop {
            match self.peek()? {
                b',' if depth == 0 => {
                    self.at += 1;
                    break;
                }
                b')' | b']' | b'}' if depth == 0 => break,
                // These are fields whose first name was not plain.
                b':' if depth == 0 => return None,
                b'(' | b'[' | b'{' => depth += 1,
                b')' | b']' | b'}' => depth -= 1,
                b'"' => self.skip_to_closing_quote()?,
                // Characters, raw strings, raw names, and white space that is not plain.
                b'\'' | b'#' | ..=0x1f | 0x80.. => return None,
                _ => {}
            }
            self.at += 1;
            end = self.at;
            self.skip_space()?;
        }
        Some(&self.text[start..end])
    }

    fn skip_to_closing_quote(&mut self) -> Option<()> {
        // In a raw string, a backslash escapes nothing.
        if self.text[..self.at].ends_with('r') {
            return None;
        }
        self.at += 1;
        while self.peek()? != b'"' {
            if self.next()? == b'\\' {
                self.next()?;
            }
        }
        Some(())
    }

    fn is_at_close(&mut self) -> Option<bool> {
        self.skip_space()?;
        Some(matches!(self.peek()?, b')' | b']'))
    }

    /// From after an opening bracket.
    fn items(&mut self) -> Option<Vec<&'text str>> {
        let mut items = Vec::new();
        while !self.is_at_close()? {
            items.push(self.part()?);
        }
        Some(items)
    }

    fn fields(&mut self) -> Option<Vec<(&'text str, &'text str)>> {
        let mut fields = Vec::new();
        while !self.is_at_close()? {
            fields.push((self.field_name()?, self.part()?));
        }
        Some(fields)
    }
}
