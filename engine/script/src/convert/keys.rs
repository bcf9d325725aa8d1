//! The order of a table's entries. Lua's own depends on addresses, and saves must repeat.

use std::cmp::Ordering;
use std::sync::Arc;

use galpix_kernel::{Table, Value};

/// The entries are in [`key_order`].
pub(super) fn table_of(mut map: Vec<(Value, Value)>) -> Value {
    let in_a_row = map
        .iter()
        .zip(1..)
        .take_while(|((key, _), place)| *key == Value::Int(*place))
        .count();
    let list = map.drain(..in_a_row).map(|(_, item)| item).collect();
    map.shrink_to_fit();
    Value::Table(Arc::new(Table { list, map }))
}

/// The keys of a list come first. Any order would do for the rest, so long as it is always the
/// same. Keys that are tables tie here, and go by their serial numbers.
pub(super) fn key_order(a: &Value, b: &Value) -> Ordering {
    let rank = |key: &Value| match key {
        Value::Int(number) => (0, number.wrapping_sub(1) as u64),
        Value::Text(_) => (1, 0),
        Value::Object(id) => (2, id.0),
        Value::Number(number) => (3, number.to_bits()),
        Value::Bool(flag) => (4, u64::from(*flag)),
        Value::Bytes(_) => (5, 0),
        Value::Vec3(_) => (6, 0),
        _ => (7, 0),
    };
    match (a, b) {
        (Value::Text(a), Value::Text(b)) => a.cmp(b),
        (Value::Bytes(a), Value::Bytes(b)) => a.cmp(b),
        (Value::Vec3(a), Value::Vec3(b)) => a
            .to_array()
            .map(f64::to_bits)
            .cmp(&b.to_array().map(f64::to_bits)),
        _ => rank(a).cmp(&rank(b)),
    }
}
