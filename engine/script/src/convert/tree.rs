//! Copies of Lua's values for fields, attributes and messages. A table that is reached twice
//! becomes two, and one that holds itself is refused.

use std::ffi::c_void;

use galpix_kernel::{Value, World};
use mlua::{Table as LuaTable, Value as LuaValue};

use super::keys::{key_order, table_of};
use super::types::{Shape, Types};
use crate::error::ApiError;
use crate::sandbox::table_serial;

impl Types {
    /// Plain data of at most about `most_bytes`; anything else is an error.
    pub(crate) fn to_value(
        &self,
        world: &World,
        value: &LuaValue,
        most_bytes: usize,
    ) -> Result<Value, ApiError> {
        TreeCopier {
            types: self,
            world,
            bytes_left: most_bytes,
            inside: Vec::new(),
        }
        .copy(value)
    }
}

struct TreeCopier<'a> {
    types: &'a Types,
    world: &'a World,
    bytes_left: usize,
    /// The tables that are being copied, from the outermost in.
    inside: Vec<*const c_void>,
}

impl TreeCopier<'_> {
    fn copy(&mut self, value: &LuaValue) -> Result<Value, ApiError> {
        let shape = self.types.shape_of(self.world, value)?;
        let bytes = if let Shape::Leaf(leaf) = &shape {
            leaf.weight()
        } else {
            size_of::<Value>()
        };
        self.bytes_left = self
            .bytes_left
            .checked_sub(bytes)
            .ok_or(ApiError::TooLarge)?;
        match shape {
            Shape::Leaf(leaf) => Ok(leaf),
            Shape::Entries(table) => self.copy_entries(&table),
        }
    }

    fn copy_entries(&mut self, table: &LuaTable) -> Result<Value, ApiError> {
        if self.inside.contains(&table.to_pointer()) {
            return Err(ApiError::Cyclic);
        }
        if self.inside.len() >= Value::MAX_DEPTH {
            return Err(ApiError::TooDeep);
        }
        self.inside.push(table.to_pointer());
        let mut entries = Vec::new();
        for entry in table.pairs::<LuaValue, LuaValue>() {
            let (key, item) = entry?;
            let serial = table_serial(&key);
            let key = self
                .copy(&key)
                .map_err(|cause| cause.about("has a key that"))?;
            let item = self
                .copy(&item)
                .map_err(|cause| cause.about(&format!("[{key}]")))?;
            entries.push((key, item, serial));
        }
        self.inside.pop();
        entries.sort_by(|a, b| key_order(&a.0, &b.0).then(a.2.cmp(&b.2)));
        Ok(table_of(
            entries
                .into_iter()
                .map(|(key, item, _)| (key, item))
                .collect(),
        ))
    }
}
