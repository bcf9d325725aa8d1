//! Nested values as a flat list of tokens, in prefix order.
//!
//! Serde would decode a recursive type by unbounded recursion. With a flat list, the depth is
//! checked here, as the value is rebuilt.

use std::sync::Arc;

use galpix_kernel::{Asset, Table, Value};
use glam::{DQuat, DVec3};
use serde::{Deserialize, Serialize};

use crate::error::{Error, ErrorKind};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Token {
    Nil,
    Bool(bool),
    Int(i64),
    Number(f64),
    Text(Arc<str>),
    Bytes(Arc<[u8]>),
    Vec3(DVec3),
    Quat(DQuat),
    /// A mesh or a picture that a script made, by the name of its recipe.
    Made(Arc<str>),
    /// This many items follow, and then this many keys, each with its value.
    Table(usize, usize),
}

/// References to objects become nil: a client has no use for them.
pub(crate) fn flatten(value: &Value, tokens: &mut Vec<Token>) {
    tokens.push(match value {
        Value::Nil | Value::Object(_) => Token::Nil,
        Value::Bool(flag) => Token::Bool(*flag),
        Value::Int(number) => Token::Int(*number),
        Value::Number(number) => Token::Number(*number),
        Value::Text(text) => Token::Text(text.clone()),
        Value::Bytes(bytes) => Token::Bytes(bytes.clone()),
        Value::Vec3(vector) => Token::Vec3(*vector),
        Value::Quat(rotation) => Token::Quat(*rotation),
        Value::Made(asset) => Token::Made(asset.recipe().0.clone()),
        Value::Table(table) => Token::Table(table.list.len(), table.map.len()),
    });
    if let Value::Table(table) = value {
        table.values().for_each(|part| flatten(part, tokens));
    }
}

/// Rebuilds a value. `made` finds an asset by the name of its recipe.
pub(crate) fn unflatten(
    tokens: &[Token],
    made: &dyn Fn(&str) -> Option<Arc<Asset>>,
) -> Result<Value, Error> {
    next_value(&mut tokens.iter(), made, 0).ok_or_else(|| ErrorKind::BadTable.into())
}

fn next_value(
    tokens: &mut std::slice::Iter<Token>,
    made: &dyn Fn(&str) -> Option<Arc<Asset>>,
    depth: usize,
) -> Option<Value> {
    Some(match tokens.next()? {
        Token::Nil => Value::Nil,
        Token::Bool(flag) => (*flag).into(),
        Token::Int(number) => (*number).into(),
        Token::Number(number) => (*number).into(),
        Token::Text(text) => text.clone().into(),
        Token::Bytes(bytes) => Value::Bytes(bytes.clone()),
        Token::Vec3(vector) => (*vector).into(),
        Token::Quat(rotation) => (*rotation).into(),
        Token::Made(name) => made(name).map_or(Value::Nil, Value::Made),
        Token::Table(..) if depth > Value::MAX_DEPTH => return None,
        Token::Table(items, entries) => {
            let mut next = || next_value(tokens, made, depth + 1);
            let list = (0..*items).map(|_| next()).collect::<Option<_>>()?;
            let map = (0..*entries)
                .map(|_| next().zip(next()))
                .collect::<Option<_>>()?;
            Value::Table(Table { list, map }.into())
        }
    })
}
