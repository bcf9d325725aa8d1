//! A world's own files as plain data, for `world:read`.

use std::path::Path;
use std::sync::Arc;

use galpix_import::{Cell, DataTable, FileError, extension, parse_table};
use serde_json::Value as Json;

use crate::assets::Assets;
use crate::value::{Table, Value};
use crate::world_file::read_ron;

const MAX_BYTES: u64 = 8 << 20;

#[derive(Debug, thiserror::Error)]
enum DataError {
    #[error("it is larger than {} MiB, the limit for data", MAX_BYTES >> 20)]
    TooLarge,
    #[error("it is hidden, or in galpix's own folder, and no script may read that")]
    Private,
    #[error("it has tables more than {} deep", Value::MAX_DEPTH)]
    TooDeep,
}

/// Whether a part of a path begins with a dot. A world may lie in a folder, such as the home, whose
/// hidden files are none of its business.
pub fn is_hidden_path(path: &str) -> bool {
    path.split(['/', '\\']).any(|part| part.starts_with('.'))
}

/// What the file at a path holds, by its ending, and for a table the names of its columns. No file
/// in the folder `private` is read.
pub fn read_data(
    assets: &Assets,
    path: &str,
    private: Option<&Path>,
) -> Result<Vec<Value>, FileError> {
    let files = assets.files();
    let shown = files.shown(path);
    let (length, real) = files.measure(path).unwrap_or_default();
    let is_private = |real: &Path| {
        let inside = files
            .folder()
            .and_then(|folder| real.strip_prefix(folder).ok());
        let private = private.and_then(|folder| folder.canonicalize().ok());
        inside.is_some_and(|inside| is_hidden_path(&inside.to_string_lossy()))
            || private.is_some_and(|folder| real.starts_with(folder))
    };
    if is_hidden_path(path) || real.as_deref().is_some_and(is_private) {
        return Err(FileError::new(shown, DataError::Private));
    } else if length > MAX_BYTES {
        return Err(FileError::new(shown, DataError::TooLarge));
    }
    assets.reading(|| {
        let text = files.read_text(path)?;
        match extension(path).as_str() {
            "csv" | "tsv" => {
                let mut table = parse_table(&text, &shown)?;
                table.warnings.drain(..).for_each(|own| assets.warn(own));
                Ok(rows(table))
            }
            "json" => Ok(vec![json(&text, &shown)?]),
            "ron" => Ok(vec![read_ron(&text, &shown)?]),
            _ => Ok(vec![text.into()]),
        }
    })
}

fn rows(table: DataTable) -> Vec<Value> {
    let names: Vec<Value> = table.columns.into_iter().map(Value::from).collect();
    let entry = |(name, cell): (&Value, Cell)| {
        let value = match cell {
            Cell::Empty => return None,
            Cell::Int(number) => number.into(),
            Cell::Number(number) => number.into(),
            Cell::Text(text) => text.into(),
        };
        Some((name.clone(), value))
    };
    let rows = table.rows.into_iter().map(|cells| {
        Value::Table(Arc::new(Table {
            list: Vec::new(),
            map: names.iter().zip(cells).filter_map(entry).collect(),
        }))
    });
    vec![Value::list(rows), Value::list(names)]
}

fn json(text: &str, file: &str) -> Result<Value, FileError> {
    let parsed = serde_json::from_str(text).map_err(|error: serde_json::Error| {
        let place = format!(" at line {} column {}", error.line(), error.column());
        let cause = error.to_string().replace(&place, "");
        FileError::new(file, format!("{cause}, at column {}", error.column())).at_line(error.line())
    })?;
    from_json(parsed, 0).ok_or_else(|| FileError::new(file, DataError::TooDeep))
}

/// `None` if it is too deep.
fn from_json(json: Json, depth: usize) -> Option<Value> {
    let inner = |json| from_json(json, depth + 1).filter(|_| depth < Value::MAX_DEPTH);
    Some(match json {
        Json::Null => Value::Nil,
        Json::Bool(flag) => flag.into(),
        Json::Number(number) => number.as_i64().map_or(number.as_f64().into(), Value::Int),
        Json::String(text) => text.into(),
        Json::Array(items) => {
            Value::list(items.into_iter().map(inner).collect::<Option<Vec<_>>>()?)
        }
        Json::Object(entries) => {
            let entries = entries
                .into_iter()
                .map(|(key, value)| Some((key, inner(value)?)));
            Value::map(entries.collect::<Option<Vec<_>>>()?)
        }
    })
}
