//! `state` as values that keep its shape.
//!
//! A [`Value`] is a tree. So whatever is reached twice, or lies too deep, is moved out to a list of
//! *shared* values, and a *reference* stands in each of its places. The result is never much
//! larger than the state was in Lua.

use std::collections::VecDeque;
use std::ffi::c_void;

use galpix_kernel::{Value, World};
use mlua::{Lua, Table as LuaTable, Value as LuaValue};
use rustc_hash::FxHashMap;

use super::keys::{key_order, table_of};
use super::references::reference_to;
use super::types::{Shape, Types};
use crate::error::ApiError;
use crate::sandbox::table_serial;

/// It leaves room under [`Value::MAX_DEPTH`] for the tables that a state is wrapped in.
const DEEPEST: usize = 48;
const LONGEST_REPEATED_STRING: usize = 128;
const MAX_FAULTS_KEPT: usize = 3;

/// The address of a value that can be in two places at once.
fn identity(value: &LuaValue) -> Option<*const c_void> {
    match value {
        LuaValue::String(text) if text.as_bytes().len() <= LONGEST_REPEATED_STRING => None,
        LuaValue::String(_) | LuaValue::Table(_) | LuaValue::UserData(_) => {
            Some(value.to_pointer())
        }
        _ => None,
    }
}

/// Copies several states that may share tables. Give each to [`count`](Self::count), and then each
/// to [`copy`](Self::copy).
pub(crate) struct GraphCopier<'a> {
    types: &'a Types,
    lua: &'a Lua,
    world: &'a World,
    counts: FxHashMap<*const c_void, u32>,
    indices: FxHashMap<*const c_void, usize>,
    pub(crate) shared: Vec<Value>,
    /// Shared values that lay too deep to be copied where they were met.
    deferred: VecDeque<(usize, LuaValue)>,
    /// The keys that lead to what is being copied.
    path: Vec<Value>,
    /// A word on the first few parts that are not plain data.
    pub(crate) left_out: Vec<String>,
}

impl<'a> GraphCopier<'a> {
    pub(crate) fn new(types: &'a Types, lua: &'a Lua, world: &'a World) -> Self {
        Self {
            types,
            lua,
            world,
            counts: FxHashMap::default(),
            indices: FxHashMap::default(),
            shared: Vec::new(),
            deferred: VecDeque::new(),
            path: Vec::new(),
            left_out: Vec::new(),
        }
    }

    /// Notes how often each part is reached.
    pub(crate) fn count(&mut self, state: LuaValue) {
        let mut too_deep = vec![state];
        while let Some(value) = too_deep.pop() {
            self.count_from(value, 0, &mut too_deep);
        }
    }

    fn count_from(&mut self, value: LuaValue, depth: usize, too_deep: &mut Vec<LuaValue>) {
        let Some(address) = identity(&value) else {
            return;
        };
        if depth > DEEPEST {
            return too_deep.push(value);
        }
        let count = self.counts.entry(address).or_default();
        *count = count.saturating_add(1);
        if *count == 1
            && value.is_table()
            && let Ok(Shape::Entries(table)) = self.types.shape_of(self.world, &value)
        {
            for (key, item) in table.pairs::<LuaValue, LuaValue>().flatten() {
                self.count_from(key, depth + 1, too_deep);
                self.count_from(item, depth + 1, too_deep);
            }
        }
    }

    /// All that is plain data in a state.
    pub(crate) fn copy(&mut self, state: &LuaValue) -> Value {
        let copy = self.copy_or_refer(state).unwrap_or_default();
        while let Some((index, value)) = self.deferred.pop_front() {
            self.shared[index] = self.copy_itself(&value).unwrap_or_default();
        }
        copy
    }

    fn copy_or_refer(&mut self, value: &LuaValue) -> Result<Value, ApiError> {
        let Some(address) = identity(value) else {
            return self.copy_itself(value);
        };
        let is_too_deep = self.path.len() >= DEEPEST && value.is_table();
        let is_object = value
            .as_table()
            .is_some_and(|table| self.types.is_handle(table));
        if is_object || (self.counts.get(&address).is_none_or(|&count| count < 2) && !is_too_deep) {
            return self.copy_itself(value);
        }
        let fresh = self.shared.len();
        let index = *self.indices.entry(address).or_insert(fresh);
        if index == fresh {
            self.shared.push(Value::Nil);
            match is_too_deep {
                true => self.deferred.push_back((index, value.clone())),
                false => self.shared[index] = self.copy_itself(value)?,
            }
        }
        Ok(reference_to(index))
    }

    fn copy_itself(&mut self, value: &LuaValue) -> Result<Value, ApiError> {
        let table = match self.types.shape_of(self.world, value)? {
            Shape::Leaf(leaf) => return Ok(leaf),
            Shape::Entries(table) => table,
        };
        let mut entries = Vec::new();
        for (name, held) in self.keys_in_order(&table) {
            let key = held.map_or_else(|| self.types.to_lua(self.lua, &name, false), Ok)?;
            let item = table.raw_get(&key)?;
            self.path.push(name);
            let copied_key = self
                .copy_or_refer(&key)
                .map_err(|fault| fault.about("has a key that"));
            match copied_key.and_then(|key| Ok((key, self.copy_or_refer(&item)?))) {
                Ok(entry) => entries.push(entry),
                Err(fault) => self.leave_out(&fault),
            }
            self.path.pop();
        }
        Ok(table_of(entries))
    }

    /// In order, so that the same state always gives the same save. Rust can hold only so many of
    /// Lua's values at once, so a key is held only if it cannot be made again from its name.
    fn keys_in_order(&self, table: &LuaTable) -> Vec<(Value, Option<LuaValue>)> {
        let named = |(key, _): (LuaValue, LuaValue)| match self.types.shape_of(self.world, &key) {
            Ok(Shape::Leaf(name))
                if identity(&key).is_none() || matches!(name, Value::Object(_)) =>
            {
                (name, None)
            }
            Ok(Shape::Leaf(name)) => (name, Some(key)),
            _ => (Value::Nil, Some(key)),
        };
        let mut keys: Vec<_> = table.pairs().flatten().map(named).collect();
        let serial = |held: &Option<LuaValue>| held.as_ref().map(table_serial);
        keys.sort_by(|a, b| key_order(&a.0, &b.0).then_with(|| serial(&a.1).cmp(&serial(&b.1))));
        keys
    }

    fn leave_out(&mut self, fault: &ApiError) {
        if self.left_out.len() < MAX_FAULTS_KEPT {
            let path: String = self
                .path
                .iter()
                .filter(|key| **key != Value::Nil)
                .map(|key| format!("[{key}]"))
                .collect();
            self.left_out
                .push(format!("{path} {fault}").trim_start().to_owned());
        }
    }
}

impl Types {
    /// The shared values of some states, by their indices, for [`build`](Self::build) to refer to.
    pub(crate) fn build_shared(&self, lua: &Lua, values: &[Value]) -> mlua::Result<LuaTable> {
        let shared = lua.create_table()?;
        for (index, value) in values.iter().enumerate() {
            match value {
                Value::Table(_) => shared.raw_set(index, lua.create_table()?)?,
                leaf => shared.raw_set(index, self.to_lua(lua, leaf, false)?)?,
            }
        }
        for (index, value) in values.iter().enumerate() {
            if let Value::Table(contents) = value {
                self.fill(lua, &shared.raw_get(index)?, contents, false, Some(&shared))?;
            }
        }
        Ok(shared)
    }
}
