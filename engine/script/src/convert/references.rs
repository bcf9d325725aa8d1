//! References to the shared values of a snapshot: see `graph.rs`.
//!
//! A reference is a table whose one key is nil, as no Lua table's can be, and whose value is the
//! index in the list of shared values.

use std::sync::Arc;

use galpix_kernel::{Table, Value};

pub(super) fn reference_to(index: usize) -> Value {
    Value::Table(Arc::new(Table {
        list: Vec::new(),
        map: vec![(Value::Nil, Value::Int(index as i64))],
    }))
}

pub(super) fn referred_index(table: &Table) -> Option<i64> {
    match table.map[..] {
        [(Value::Nil, Value::Int(index))] => Some(index),
        _ => None,
    }
}
