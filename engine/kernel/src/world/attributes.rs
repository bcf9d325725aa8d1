//! Public data on objects and on the world. A holder of `None` is the world.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::World;
use crate::components::Role;
use crate::{ObjectId, Value};

type Attributes = BTreeMap<Arc<str>, Value>;

pub(super) fn weight(attributes: &Attributes) -> usize {
    attributes
        .iter()
        .map(|(name, value)| name.len() + value.weight())
        .sum()
}

impl World {
    /// The attributes of an object, or with `None` of the world.
    pub fn attributes(&self, holder: Option<ObjectId>) -> Result<&Attributes, String> {
        holder.map_or(Ok(&self.attributes), |id| {
            Ok(&self.part::<Role>(self.entity(id)?).attributes)
        })
    }

    /// Writes one attribute; nothing removes it.
    pub fn set_attribute(
        &mut self,
        holder: Option<ObjectId>,
        name: &str,
        value: Value,
    ) -> Result<(), String> {
        let weigh = |value: &Value| {
            if *value == Value::Nil {
                0
            } else {
                name.len() + value.weight()
            }
        };
        let old = self.attributes(holder)?.get(name).map_or(0, weigh);
        let attributes = self.reweigh(holder, old, weigh(&value))?;
        match value {
            Value::Nil => attributes.remove(name),
            value => attributes.insert(name.into(), value),
        };
        Ok(())
    }

    pub(crate) fn replace_attributes(
        &mut self,
        holder: Option<ObjectId>,
        table: &Value,
    ) -> Result<(), String> {
        let entries = table
            .optional(Value::named_entries)?
            .unwrap_or_default()
            .into_iter();
        let new = entries
            .filter(|(_, value)| **value != Value::Nil)
            .map(|(name, value)| (name.clone(), value.clone()));
        let new: Attributes = new.collect();
        let old = weight(self.attributes(holder)?);
        let bytes = weight(&new);
        *self.reweigh(holder, old, bytes)? = new;
        Ok(())
    }

    fn reweigh(
        &mut self,
        holder: Option<ObjectId>,
        old: usize,
        new: usize,
    ) -> Result<&mut Attributes, String> {
        let bytes = self.attribute_bytes - old + new;
        if new > old && bytes > self.most_attribute_bytes {
            return Err(format!(
                "would pass the world's memory limit of {} MB",
                self.most_attribute_bytes >> 20
            ));
        }
        self.attribute_bytes = bytes;
        match holder {
            Some(id) => Ok(&mut self.part_mut::<Role>(self.entity(id)?).attributes),
            None => Ok(&mut self.attributes),
        }
    }
}
