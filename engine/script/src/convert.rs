//! Between Lua's values and the kernel's. Only raw access is used, so no script runs in the middle of a conversion.

use std::cmp::Ordering;
use std::ffi::c_void;
use std::sync::Arc;

use galpix_kernel::{Asset, ObjectId, Table, Value, World};
use glam::{DQuat, DVec3};
use mlua::{Function, Lua, Table as LuaTable, Value as LuaValue};

use crate::api::{Fault, IN_ATTRIBUTES, holder_of};

/// A mesh or a picture in a script's hands.
struct Made(Arc<Asset>);

impl mlua::UserData for Made {
    fn add_methods<Methods: mlua::UserDataMethods<Self>>(methods: &mut Methods) {
        methods.add_meta_method("__eq", |_, own, other: mlua::AnyUserData| {
            Ok(other.borrow::<Self>().is_ok_and(|other| other.0 == own.0))
        });
        methods.add_meta_method("__tostring", |_, own, ()| Ok(Value::Made(own.0.clone()).to_string()));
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
    pub(crate) fn to_lua(&self, lua: &Lua, value: &Value, is_frozen: bool) -> mlua::Result<LuaValue> {
        Ok(match value {
            Value::Nil => LuaValue::Nil,
            Value::Bool(flag) => LuaValue::Boolean(*flag),
            Value::Int(number) => LuaValue::Integer(*number),
            Value::Number(number) => LuaValue::Number(*number),
            Value::Text(text) => LuaValue::String(lua.create_string(&**text)?),
            Value::Bytes(bytes) => LuaValue::String(lua.create_string(bytes)?),
            Value::Vec3(DVec3 { x, y, z }) => {
                self.make_vector.call((*x, *y, *z, if is_frozen { IN_ATTRIBUTES } else { 0 }))?
            }
            Value::Quat(quat) => {
                let table = lua.create_sequence_from(quat.to_array())?;
                table.set_metatable(Some(self.quat.clone()))?;
                LuaValue::Table(table)
            }
            Value::Object(id) => LuaValue::Table(self.handle(lua, *id)?),
            Value::Made(asset) => LuaValue::UserData(lua.create_userdata(Made(asset.clone()))?),
            Value::Table(contents) => {
                let table = lua.create_table_with_capacity(contents.list.len(), contents.map.len())?;
                for (item, place) in contents.list.iter().zip(1..) {
                    table.raw_seti(place, self.to_lua(lua, item, is_frozen)?)?;
                }
                for (key, item) in contents.map.iter().filter(|(key, _)| *key != Value::Nil) {
                    table.raw_set(self.to_lua(lua, key, false)?, self.to_lua(lua, item, is_frozen)?)?;
                }
                LuaValue::Table(table)
            }
        })
    }

    /// Plain data of at most about `most_bytes`; anything else is an error.
    pub(crate) fn to_value(&self, world: &World, value: &LuaValue, most_bytes: usize) -> Result<Value, Fault> {
        Copier { types: self, world, bytes_left: most_bytes, inside: Vec::new(), left_out: None }.copy(value)
    }

    /// All that is plain data in a value, and a word on each part that is not.
    pub(crate) fn salvage(&self, world: &World, value: &LuaValue, most_bytes: usize) -> (Value, Vec<String>) {
        let left_out = Some(Vec::new());
        let mut copier = Copier { types: self, world, bytes_left: most_bytes, inside: Vec::new(), left_out };
        let copy = copier.copy(value);
        let mut left_out = copier.left_out.unwrap_or_default();
        (copy.map_err(|fault| left_out.push(fault.to_string())).unwrap_or_default(), left_out)
    }
}

/// The key under which a handle holds its id.
pub(crate) const ID: &str = " id";

struct Copier<'a> {
    types: &'a Types,
    world: &'a World,
    bytes_left: usize,
    inside: Vec<*const c_void>,
    /// Where faults go when they are not to end the copy.
    left_out: Option<Vec<String>>,
}

impl Copier<'_> {
    fn copy(&mut self, value: &LuaValue) -> Result<Value, Fault> {
        let bytes = size_of::<Value>() + value.as_string().map_or(0, |text| text.as_bytes().len());
        self.bytes_left = self.bytes_left.checked_sub(bytes).ok_or("is too large for the memory limit")?;
        Ok(match value {
            LuaValue::Nil => Value::Nil,
            LuaValue::Boolean(flag) => Value::Bool(*flag),
            LuaValue::Integer(number) => Value::Int(*number),
            LuaValue::Number(number) => Value::Number(*number),
            LuaValue::String(text) => {
                let bytes = text.as_bytes();
                str::from_utf8(&bytes).map_or_else(|_| Value::Bytes(bytes[..].into()), Value::from)
            }
            LuaValue::Table(table) => self.copy_table(table)?,
            LuaValue::UserData(data) if data.is::<Made>() => Value::Made(data.borrow::<Made>()?.0.clone()),
            LuaValue::UserData(_) => {
                let (x, y, z) = self.types.take_vector_apart.call(value)?;
                DVec3::new(x, y, z).into()
            }
            other => return Err(format!("is a {}, which is not plain data", other.type_name()).into()),
        })
    }

    fn copy_table(&mut self, table: &LuaTable) -> Result<Value, Fault> {
        let Some(metatable) = table.metatable() else { return self.copy_entries(table) };
        let types = self.types;
        if metatable == types.quat {
            let at = |place: usize| table.raw_get(place).map_err(|_| "is a quat with a part that is no number");
            Ok(DQuat::from_xyzw(at(1)?, at(2)?, at(3)?, at(4)?).into())
        } else if metatable == types.object {
            Ok(ObjectId(table.raw_get(ID)?).into())
        } else {
            match types.views.raw_get(table)? {
                LuaValue::Table(viewed) => self.copy_entries(&viewed),
                LuaValue::Integer(holder) => {
                    let all = Value::map(self.world.attributes(holder_of(holder as u64))?.clone());
                    self.bytes_left =
                        self.bytes_left.checked_sub(all.weight()).ok_or("is too large for the memory limit")?;
                    Ok(all)
                }
                _ => self.copy_entries(table),
            }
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
        let mut map = Vec::new();
        let copied = table.pairs::<LuaValue, LuaValue>().try_for_each(|entry| {
            let (key, item) = entry?;
            let key = self.copy(&key).map_err(|fault| fault.about("has a key that"));
            let entry = key.and_then(|key| match self.copy(&item) {
                Ok(item) => Ok((key, item)),
                Err(fault) => Err(fault.about(&format!("[{key}]"))),
            });
            match (entry, &mut self.left_out) {
                (Ok(entry), _) => map.push(entry),
                (Err(fault), Some(left_out)) if left_out.len() < 1000 => left_out.push(fault.to_string()),
                (Err(fault), _) => return Err(fault),
            }
            Ok(())
        });
        self.inside.pop();
        copied?;
        map.sort_by(|a, b| key_order(&a.0, &b.0));
        let in_a_row = map.iter().zip(1..).take_while(|((key, _), place)| *key == Value::Int(*place)).count();
        let list = map.drain(..in_a_row).map(|(_, item)| item).collect();
        Ok(Value::Table(Arc::new(Table { list, map })))
    }
}

/// The keys of a list come first. Any order would do for the rest, so long as it is always the same.
fn key_order(a: &Value, b: &Value) -> Ordering {
    let rank = |key: &Value| match key {
        Value::Int(number) => (0, number.wrapping_sub(1) as u64),
        Value::Text(_) => (1, 0),
        Value::Object(id) => (2, id.0),
        Value::Number(number) => (3, number.to_bits()),
        Value::Bool(flag) => (4, u64::from(*flag)),
        _ => (5, 0),
    };
    match (a, b) {
        (Value::Text(a), Value::Text(b)) => a.cmp(b),
        _ => rank(a).cmp(&rank(b)),
    }
}
