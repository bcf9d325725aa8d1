//! From RON text to values, one level at a time.
//!
//! The `ron` crate decides what is valid and what it means, and words the errors. But to hand out
//! the text of a part, it parses that part twice more, and so again at each level. So once it has
//! passed the whole document, the usual forms are split by `scanner`, and only the rare ones go
//! back to it.

use std::fmt;
use std::sync::Arc;

use ron::error::SpannedError;
use ron::value::RawValue;
use serde::de::{self, Deserialize, Deserializer, IgnoredAny, MapAccess, SeqAccess};

use super::scanner::{self, Scanned};
use crate::error::{Error, Result};
use crate::value::{Table, Value};

/// Well within `ron`'s own limit, so that only `ron` ever refuses a document for its depth.
const MAX_SCANNED_DEPTH: usize = 48;

#[derive(Debug, thiserror::Error)]
pub(super) enum SyntaxError {
    #[error("brackets are nested too deeply")]
    TooDeep,
    #[error("{0} needs quotation marks: \"{0}\"")]
    BareWord(String),
}

/// One level of RON. Its parts are slices of the text, with no space or comment round them.
#[derive(Debug, PartialEq)]
pub(super) enum Node<'text> {
    Leaf(Value),
    List(Vec<&'text str>),
    Map(Vec<(Value, &'text str)>),
}

/// The top level of a whole file.
pub(super) fn document(text: &str) -> Result<Node<'_>, SpannedError> {
    let options = ron::Options::default().with_recursion_limit(MAX_SCANNED_DEPTH);
    let is_valid = options.from_str::<IgnoredAny>(text).is_ok();
    match is_valid.then(|| scanned(text)).flatten() {
        Some(node) => Ok(node),
        None => ron::from_str(text),
    }
}

/// The top level of a part of a [`document`].
pub(super) fn node(part: &str) -> Result<Node<'_>> {
    match scanned(part) {
        Some(node) => Ok(node),
        None => ron::from_str(part).map_err(|error| Error::feature(error.code)),
    }
}

fn scanned(valid: &str) -> Option<Node<'_>> {
    Some(match scanner::scan(valid)? {
        Scanned::Leaf(value) => Node::Leaf(value),
        Scanned::Items(items) => Node::List(items),
        Scanned::Fields(fields) => Node::Map(
            fields
                .into_iter()
                .map(|(name, part)| (name.into(), part))
                .collect(),
        ),
    })
}

/// A part of a [`document`], with all that is in it.
pub(super) fn value(part: &str) -> Result<Value> {
    node(part)?.to_value(part)
}

impl<'text> Node<'text> {
    /// The text of each item or value.
    pub(super) fn parts(&self) -> std::vec::IntoIter<&'text str> {
        match self {
            Self::Leaf(_) => Vec::new(),
            Self::List(parts) => parts.clone(),
            Self::Map(entries) => entries.iter().map(|(_, part)| *part).collect(),
        }
        .into_iter()
    }

    /// `text` is the node's own. Three numbers in round brackets are a vector, and in square ones a
    /// list.
    pub(super) fn to_value(&self, text: &str) -> Result<Value> {
        let is_round = text.starts_with('(');
        Ok(match self {
            Self::Leaf(Value::Nil) if is_round => Value::empty_table(),
            // To RON, any bare word is an empty struct.
            Self::Leaf(Value::Nil) if text != "None" => {
                return Err(Error::feature(SyntaxError::BareWord(text.into())));
            }
            Self::Leaf(leaf) => leaf.clone(),
            Self::List(parts) => {
                let items = parts
                    .iter()
                    .map(|part| value(part))
                    .collect::<Result<Vec<_>>>()?;
                let list = Value::list(items);
                match is_round.then(|| list.try_vector()) {
                    Some(Ok(vector)) => vector.into(),
                    _ => list,
                }
            }
            Self::Map(entries) => {
                let map = entries
                    .iter()
                    .map(|(key, part)| Ok((key.clone(), value(part)?)));
                Value::Table(Arc::new(Table {
                    list: Vec::new(),
                    map: map.collect::<Result<_>>()?,
                }))
            }
        })
    }
}

impl<'text> Deserialize<'text> for Node<'text> {
    fn deserialize<D: Deserializer<'text>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NodeVisitor)
    }
}

struct NodeVisitor;

macro_rules! leaves {
    ($($visit:ident($($name:ident: $kind:ty)?) => $value:expr;)*) => {$(
        fn $visit<E: de::Error>(self $(, $name: $kind)?) -> Result<Self::Value, E> {
            Ok(Node::Leaf($value))
        }
    )*};
}

impl<'text> de::Visitor<'text> for NodeVisitor {
    type Value = Node<'text>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a number, text, a list or named fields")
    }

    leaves! {
        visit_unit() => Value::Nil;
        visit_none() => Value::Nil;
        visit_bool(flag: bool) => flag.into();
        visit_i64(number: i64) => number.into();
        visit_u64(number: u64) =>
            i64::try_from(number).map_or(Value::Number(number as f64), Value::Int);
        visit_f64(number: f64) => number.into();
        visit_str(text: &str) => text.into();
    }

    fn visit_some<D: Deserializer<'text>>(self, inner: D) -> Result<Self::Value, D::Error> {
        inner.deserialize_any(self)
    }

    fn visit_seq<A: SeqAccess<'text>>(self, mut items: A) -> Result<Self::Value, A::Error> {
        let mut list = Vec::new();
        while let Some(part) = items.next_element::<&RawValue>()? {
            list.push(part.trim().get_ron());
        }
        Ok(Node::List(list))
    }

    fn visit_map<A: MapAccess<'text>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
        let mut map = Vec::new();
        while let Some((key, part)) = entries.next_entry::<Node<'_>, &RawValue>()? {
            let Node::Leaf(key) = key else {
                return Err(de::Error::custom("a key must be a name or a number"));
            };
            map.push((key, part.trim().get_ron()));
        }
        Ok(Node::Map(map))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[rustfmt::skip]
    const LEAVES: [&str; 34] = [
        "1", "-0", "-12", "+3", "007", "1_000", "0x1f", "5u8", "9223372036854775808", "1.5", "-0.0",
        "0.1", "1.", ".5", "1e3", "0.1f32", "inf", "true", "false", "None", "()", "word", "1..2",
        r#""a, (b""#, r#""\"], \\""#, r#""// no""#, r##"r#"a"b)"#"##, r#"r"\""#, r#""é""#, r#""""#,
        "','", r"'\''", r#"b"(""#, "r#a.b",
    ];
    const GAPS: [&str; 8] = [
        "",
        "",
        "",
        " ",
        "\n\t",
        "// ),\"\n",
        "/* ( /* , */ ' */",
        "\u{85}",
    ];

    fn random_ron(random: &mut fastrand::Rng, depth: usize) -> String {
        if depth == 0 || random.u8(..3) == 0 {
            return LEAVES[random.usize(..LEAVES.len())].into();
        }
        let forms = [
            ("[", "]", false),
            ("(", ")", false),
            ("(", ")", true),
            ("{", "}", true),
        ];
        let (open, close, has_keys) = forms[random.usize(..forms.len())];
        let name = ["", "", "", "Thing", "Thing ", "Some"]
            [random.usize(..if open == "(" { 6 } else { 1 })];
        let gap = |random: &mut fastrand::Rng| GAPS[random.usize(..GAPS.len())];
        let mut text = format!("{name}{open}");
        for left in (0..random.usize(..4)).rev() {
            text += gap(random);
            if has_keys {
                let keys = if open == "{" {
                    ["\"a\"", "1", "\"b:\""]
                } else {
                    ["a", "r", "r#c"]
                };
                text += &format!("{}{}:{}", keys[random.usize(..3)], gap(random), gap(random));
            }
            text += &random_ron(random, depth - 1);
            text += gap(random);
            if left > 0 || random.bool() {
                text += ",";
            }
        }
        text + gap(random) + close
    }

    #[test]
    fn what_the_scanner_makes_of_valid_text_is_what_ron_does() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut compared = 0;
        for _ in 0..20_000 {
            let text = random_ron(&mut random, 3);
            if ron::from_str::<IgnoredAny>(&text).is_ok()
                && let Some(node) = scanned(&text)
            {
                // Debug tells -0 from 0.
                let expected = ron::from_str::<Node<'_>>(&text).unwrap();
                assert_eq!(format!("{node:?}"), format!("{expected:?}"), "{text}");
                compared += 1;
            }
        }
        assert!(compared > 3000, "{compared}");
    }
}
