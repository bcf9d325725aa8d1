//! Between Lua's values and the kernel's. Only raw access is used, so no script runs in the middle
//! of a conversion.

mod graph;

use std::cmp::Ordering;
use std::ffi::c_void;
use std::sync::Arc;

use galpix_kernel::{Asset, ObjectId, Table, Value, World};
use glam::{DQuat, DVec3};
use mlua::{Function, Lua, Table as LuaTable, Value as LuaValue};

pub(crate) use self::graph::GraphCopier;
use crate::api::{Fault, IN_ATTRIBUTES, holder_of};
use crate::sandbox::table_serial;

/// A mesh or a picture in a script's hands.
struct Made(Arc<Asset>);

impl mlua::UserData for Made {
    fn add_methods<Methods: mlua::UserDataMethods<Self>>(methods: &mut Methods) {
        methods.add_meta_method("__eq", |_, own, other: mlua::AnyUserData| {
            Ok(other.borrow::<Self>().is_ok_and(|other| other.0 == own.0))
        });
        methods.add_meta_method("__tostring", |_, own, ()| {
            Ok(Value::Made(own.0.clone()).to_string())
        });
    }
}

/// The metatables and registers of the engine's Lua.
pub(crate) struct Types {
    make_vector: Function,
    take_vector_apart: Function,
    quat: LuaTable,
    object: LuaTable,
    handles: LuaTable,
    views: LuaTable,
}

impl Types {
    pub(crate) fn of(engine: &LuaTable) -> mlua::Result<Self> {
        Ok(Self {
            make_vector: engine.raw_get("make_vector")?,
            take_vector_apart: engine.raw_get("take_vector_apart")?,
            quat: engine.raw_get("Quat")?,
            object: engine.raw_get("Object")?,
            handles: engine.raw_get("handles")?,
            views: engine.raw_get("views")?,
        })
    }

    /// The one handle of an object.
    pub(crate) fn handle(&self, lua: &Lua, id: ObjectId) -> mlua::Result<LuaTable> {
        if let Some(handle) = self.handles.raw_get(id.0)? {
            return Ok(handle);
        }
        let handle = lua.create_table()?;
        handle.set_metatable(Some(self.object.clone()))?;
        self.handles.raw_set(id.0, &handle)?;
        handle.raw_set(ID, id.0)?;
        Ok(handle)
    }

    /// Vectors are frozen where a write to one would otherwise be lost.
    pub(crate) fn to_lua(
        &self,
        lua: &Lua,
        value: &Value,
        is_frozen: bool,
    ) -> mlua::Result<LuaValue> {
        self.build(lua, value, is_frozen, None)
    }

    /// The same, with the values that references stand for: see `graph`.
    pub(crate) fn build(
        &self,
        lua: &Lua,
        value: &Value,
        is_frozen: bool,
        shared: Option<&LuaTable>,
    ) -> mlua::Result<LuaValue> {
        Ok(match value {
            Value::Nil => LuaValue::Nil,
            Value::Bool(flag) => LuaValue::Boolean(*flag),
            Value::Int(number) => LuaValue::Integer(*number),
            Value::Number(number) => LuaValue::Number(*number),
            Value::Text(text) => LuaValue::String(lua.create_string(&**text)?),
            Value::Bytes(bytes) => LuaValue::String(lua.create_string(bytes)?),
            Value::Vec3(DVec3 { x, y, z }) => {
                self.make_vector
                    .call((*x, *y, *z, if is_frozen { IN_ATTRIBUTES } else { 0 }))?
            }
            Value::Quat(quat) => {
                let table = lua.create_sequence_from(quat.to_array())?;
                table.set_metatable(Some(self.quat.clone()))?;
                LuaValue::Table(table)
            }
            Value::Object(id) => LuaValue::Table(self.handle(lua, *id)?),
            Value::Made(asset) => LuaValue::UserData(lua.create_userdata(Made(asset.clone()))?),
            Value::Table(contents) => match shared.zip(graph::referred_index(contents)) {
                Some((shared, index)) => shared.raw_get(index)?,
                None => {
                    let table =
                        lua.create_table_with_capacity(contents.list.len(), contents.map.len())?;
                    self.fill(lua, &table, contents, is_frozen, shared)?;
                    LuaValue::Table(table)
                }
            },
        })
    }

    fn fill(
        &self,
        lua: &Lua,
        table: &LuaTable,
        contents: &Table,
        is_frozen: bool,
        shared: Option<&LuaTable>,
    ) -> mlua::Result<()> {
        for (item, place) in contents.list.iter().zip(1..) {
            table.raw_seti(place, self.build(lua, item, is_frozen, shared)?)?;
        }
        for (key, item) in &contents.map {
            let key = self.build(lua, key, false, shared)?;
            if !key.is_nil() {
                table.raw_set(key, self.build(lua, item, is_frozen, shared)?)?;
            }
        }
        Ok(())
    }

    /// Plain data of at most about `most_bytes`; anything else is an error.
    pub(crate) fn to_value(
        &self,
        world: &World,
        value: &LuaValue,
        most_bytes: usize,
    ) -> Result<Value, Fault> {
        TreeCopier {
            types: self,
            world,
            bytes_left: most_bytes,
            inside: Vec::new(),
        }
        .copy(value)
    }

    fn is_handle(&self, table: &LuaTable) -> bool {
        table
            .metatable()
            .is_some_and(|metatable| metatable == self.object)
    }

    #[inline]
    fn shape_of(&self, world: &World, value: &LuaValue) -> Result<Shape, Fault> {
        Ok(Shape::Leaf(match value {
            LuaValue::Nil => Value::Nil,
            LuaValue::Boolean(flag) => Value::Bool(*flag),
            LuaValue::Integer(number) => Value::Int(*number),
            LuaValue::Number(number) => Value::Number(*number),
            LuaValue::String(text) => {
                let bytes = text.as_bytes();
                str::from_utf8(&bytes).map_or_else(|_| Value::Bytes(bytes[..].into()), Value::from)
            }
            LuaValue::Table(table) => return self.shape_of_table(world, table),
            LuaValue::UserData(data) if data.is::<Made>() => {
                Value::Made(data.borrow::<Made>()?.0.clone())
            }
            LuaValue::UserData(_) => {
                let (x, y, z) = self.take_vector_apart.call(value)?;
                DVec3::new(x, y, z).into()
            }
            other => {
                return Err(format!("is a {}, which is not plain data", other.type_name()).into());
            }
        }))
    }

    fn shape_of_table(&self, world: &World, table: &LuaTable) -> Result<Shape, Fault> {
        let Some(metatable) = table.metatable() else {
            return Ok(Shape::Entries(table.clone()));
        };
        Ok(if metatable == self.quat {
            let at = |place: usize| {
                table
                    .raw_get(place)
                    .map_err(|_| "is a quat with a part that is no number")
            };
            Shape::Leaf(DQuat::from_xyzw(at(1)?, at(2)?, at(3)?, at(4)?).into())
        } else if metatable == self.object {
            Shape::Leaf(ObjectId(table.raw_get(ID)?).into())
        } else {
            match self.views.raw_get(table)? {
                LuaValue::Table(viewed) => Shape::Entries(viewed),
                LuaValue::Integer(holder) => Shape::Leaf(Value::map(
                    world
                        .attributes_even_if_gone(holder_of(holder as u64))?
                        .clone(),
                )),
                _ => Shape::Entries(table.clone()),
            }
        })
    }
}

/// The key under which a handle holds its id.
pub(crate) const ID: &str = " id";

/// What a Lua value is as plain data.
enum Shape {
    /// With nothing of Lua's inside it.
    Leaf(Value),
    /// The table whose entries it has.
    Entries(LuaTable),
}

/// For attributes and messages, in which a table that is reached twice becomes two.
struct TreeCopier<'a> {
    types: &'a Types,
    world: &'a World,
    bytes_left: usize,
    inside: Vec<*const c_void>,
}

impl TreeCopier<'_> {
    fn copy(&mut self, value: &LuaValue) -> Result<Value, Fault> {
        let shape = self.types.shape_of(self.world, value)?;
        let bytes = if let Shape::Leaf(leaf) = &shape {
            leaf.weight()
        } else {
            size_of::<Value>()
        };
        self.bytes_left = self
            .bytes_left
            .checked_sub(bytes)
            .ok_or("is too large for the memory limit")?;
        match shape {
            Shape::Leaf(leaf) => Ok(leaf),
            Shape::Entries(table) => self.copy_entries(&table),
        }
    }

    fn copy_entries(&mut self, table: &LuaTable) -> Result<Value, Fault> {
        if self.inside.contains(&table.to_pointer()) {
            return Err("is a table that holds itself".into());
        }
        if self.inside.len() >= Value::MAX_DEPTH {
            return Err(format!("has tables more than {} deep", Value::MAX_DEPTH).into());
        }
        self.inside.push(table.to_pointer());
        let mut entries = Vec::new();
        for entry in table.pairs::<LuaValue, LuaValue>() {
            let (key, item) = entry?;
            let serial = table_serial(&key);
            let key = self
                .copy(&key)
                .map_err(|fault| fault.about("has a key that"))?;
            let item = self
                .copy(&item)
                .map_err(|fault| fault.about(&format!("[{key}]")))?;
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

/// The entries are in [`key_order`].
fn table_of(mut map: Vec<(Value, Value)>) -> Value {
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
fn key_order(a: &Value, b: &Value) -> Ordering {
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
