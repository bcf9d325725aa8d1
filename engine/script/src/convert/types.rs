//! What each of the kernel's values is in Lua, and what each of Lua's is to the kernel.

use std::sync::Arc;

use galpix_kernel::{Asset, ObjectId, Table, Value, World};
use glam::{DQuat, DVec3};
use mlua::{Function, Lua, Table as LuaTable, Value as LuaValue};

use super::references::referred_index;
use crate::error::ApiError;
use crate::handles::{ID_KEY, holder_of};

/// Marks a vector as a frozen copy of an attribute, where others have the number of a field.
pub(crate) const IN_ATTRIBUTES: u32 = u32::MAX;

/// A mesh, a picture or a sound in a script's hands.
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

/// The metatables and tables of the engine's Lua.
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
        handle.raw_set(ID_KEY, id.0)?;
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
            Value::Table(contents) => match shared.zip(referred_index(contents)) {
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

    pub(super) fn fill(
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

    pub(super) fn is_handle(&self, table: &LuaTable) -> bool {
        table
            .metatable()
            .is_some_and(|metatable| metatable == self.object)
    }

    #[inline]
    pub(super) fn shape_of(&self, world: &World, value: &LuaValue) -> Result<Shape, ApiError> {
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
                return Err(ApiError::NotPlainData(other.type_name()));
            }
        }))
    }

    fn shape_of_table(&self, world: &World, table: &LuaTable) -> Result<Shape, ApiError> {
        let Some(metatable) = table.metatable() else {
            return Ok(Shape::Entries(table.clone()));
        };
        Ok(if metatable == self.quat {
            let at = |place: usize| table.raw_get(place).map_err(|_| ApiError::BrokenQuat);
            Shape::Leaf(DQuat::from_xyzw(at(1)?, at(2)?, at(3)?, at(4)?).into())
        } else if metatable == self.object {
            Shape::Leaf(ObjectId(table.raw_get(ID_KEY)?).into())
        } else {
            // A view stands for a table of the kernel's: a copy of one, or a holder's attributes.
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

/// What a Lua value is as plain data.
pub(super) enum Shape {
    /// With nothing of Lua's inside it.
    Leaf(Value),
    /// The table whose entries it has.
    Entries(LuaTable),
}
