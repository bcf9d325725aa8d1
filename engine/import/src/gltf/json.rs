//! A glTF file's JSON, in the looser forms that exporters write too.

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::error::GltfError;
use super::schema::{Root, VersionOnly};
use crate::decode_text;
use crate::reader::Reader;
use crate::text::quoted;

/// An error comes with the number of its line.
pub(super) fn parse(reader: &mut Reader, json: Vec<u8>) -> Result<Root, (usize, GltfError)> {
    let text = decode_text(json);
    // The version is read first, because glTF 1 has another schema and would give a baffling error.
    let VersionOnly { asset } = parse_loosely(reader, &text)?;
    match asset.version.as_str() {
        "" => return Err((1, GltfError::NoVersion)),
        version if version.starts_with('2') => {}
        version => return Err((1, GltfError::Version(quoted(version)))),
    }
    if let Some(needed) = asset.min_version.as_str().filter(|&own| own != "2.0") {
        let needed = quoted(needed);
        reader.warn(reader.error(format!("it needs glTF {needed}, and is read as 2.0")));
    }
    parse_loosely(reader, &text)
}

/// Most files can be read straight into the schema. The others go by way of a tree of values, which
/// is slower and knows no lines, but in which the last of two equal keys wins.
fn parse_loosely<T: DeserializeOwned>(
    reader: &mut Reader,
    text: &str,
) -> Result<T, (usize, GltfError)> {
    let strict = match serde_json::from_str(text) {
        Ok(parsed) => return Ok(parsed),
        Err(error) => error,
    };
    let mut tree: Value = serde_json::from_str(text).map_err(located)?;
    tidy(&mut tree);
    let message = strict.to_string();
    match serde_json::from_value(tree) {
        Ok(parsed) => {
            if let Some(key) = message.strip_prefix("duplicate field ") {
                reader.warn(
                    reader.error(format!("a key is there twice, and the last counts: {key}")),
                );
            }
            Ok(parsed)
        }
        Err(loose) if message.starts_with(&loose.to_string()) => Err(located(strict)),
        Err(loose) => Err(located(loose)),
    }
}

/// Makes 6.0 into 6, and leaves out what is null.
fn tidy(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(tidy),
        Value::Object(entries) => {
            entries.retain(|_, entry| !entry.is_null());
            entries.values_mut().for_each(tidy);
        }
        _ => {
            let is_index = |number: &f64| number.fract() == 0.0 && (0.0..1e15).contains(number);
            if let Some(number) = value.as_f64().filter(is_index) {
                *value = (number as u64).into();
            }
        }
    }
}

fn located(error: serde_json::Error) -> (usize, GltfError) {
    let message = error.to_string().chars().take(200).collect();
    let cause = if error.is_eof() {
        GltfError::JsonCutOff(message)
    } else {
        GltfError::JsonInvalid(message)
    };
    (error.line().max(1), cause)
}
