//! What an edit of the world's file does to a list of elements that scripts have changed since.
//!
//! It is a three-way merge. So a new colour reaches a score that has been counting, and a title
//! that the game has put away does not come back because the best score in it is new.

use std::sync::Arc;

use crate::value::{Table, Value};

/// `old` and `new` are what the file gave before the edit and after it.
pub(crate) fn merged(running: &Value, old: &Value, new: &Value) -> Value {
    if running == old {
        return new.clone();
    }
    if new == old || !is_alike(running, old) {
        return running.clone();
    }
    match (running, old, new) {
        (Value::Table(own), Value::Table(before), Value::Table(after)) if is_alike(new, old) => {
            merged_tables(own, before, after)
        }
        _ if is_alike_throughout(running, old) => new.clone(),
        _ => running.clone(),
    }
}

fn merged_tables(own: &Table, before: &Table, after: &Table) -> Value {
    let items = own.list.iter().zip(&before.list).zip(&after.list);
    let own_keys = own
        .map
        .iter()
        .filter(|(key, _)| *entry(after, key) == Value::Nil);
    let entries = after.map.iter().chain(own_keys).filter_map(|(key, _)| {
        let value = merged(entry(own, key), entry(before, key), entry(after, key));
        (value != Value::Nil).then(|| (key.clone(), value))
    });
    Value::Table(Arc::new(Table {
        list: items
            .map(|((own, old), new)| merged(own, old, new))
            .collect(),
        map: entries.collect(),
    }))
}

fn entry<'a>(table: &'a Table, key: &Value) -> &'a Value {
    let found = table.map.iter().find(|(own, _)| own == key);
    found.map_or(&Value::Nil, |(_, value)| value)
}

/// Whether two values could be one element or list at two times.
fn is_alike(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Table(first), Value::Table(second)) => {
            first.list.len() == second.list.len()
                && ["kind", "id"]
                    .iter()
                    .all(|key| a.entry(key) == b.entry(key))
        }
        (Value::Table(_), _) | (_, Value::Table(_)) => false,
        _ => true,
    }
}

fn is_alike_throughout(a: &Value, b: &Value) -> bool {
    let (Value::Table(first), Value::Table(second)) = (a, b) else {
        return is_alike(a, b);
    };
    let mut children = first
        .list
        .iter()
        .zip(&second.list)
        .chain(a.entry("children").zip(b.entry("children")));
    is_alike(a, b) && children.all(|(a, b)| is_alike_throughout(a, b))
}
