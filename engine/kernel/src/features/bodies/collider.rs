//! The field `collider`, as it is written.

use bevy_ecs::component::Component;
use glam::{DQuat, DVec3};

use crate::error::{Error, Result};
use crate::value::Value;

pub(super) const MAX_PARTS: usize = 256;

/// In metres. The solver works in single precision.
pub(super) const LARGEST_SIZE: f64 = 1e6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    Box,
    Sphere,
    Capsule,
    Cylinder,
    Cone,
    Hull,
    Mesh,
}

const FORMS: [Form; 7] = [
    Form::Box,
    Form::Sphere,
    Form::Capsule,
    Form::Cylinder,
    Form::Cone,
    Form::Hull,
    Form::Mesh,
];
const NAMES: [&str; 7] = [
    "box", "sphere", "capsule", "cylinder", "cone", "hull", "mesh",
];

#[derive(Debug, thiserror::Error)]
enum Mistake {
    #[error("is a {0}, which takes its size from the model")]
    Sized(&'static str),
    #[error("is a mesh, which cannot be one of a list")]
    MeshInList,
}

/// One shape, in the object's own space. What is not given is fitted to the box round the model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Part {
    pub(super) form: Form,
    pub(super) size: Option<DVec3>,
    pub(super) radius: Option<f64>,
    pub(super) height: Option<f64>,
    pub(super) position: Option<DVec3>,
    pub(super) rotation: DQuat,
}

impl Part {
    pub(super) fn fitted(form: Form) -> Self {
        Self {
            form,
            size: None,
            radius: None,
            height: None,
            position: None,
            rotation: DQuat::IDENTITY,
        }
    }

    /// The name of a form, or a table.
    pub(super) fn read(value: &Value) -> Result<Self> {
        let read_form = |name: &Value| Ok(FORMS[name.choice(&NAMES)?]);
        if !matches!(value, Value::Table(_)) {
            return read_form(value).map(Self::fitted);
        }
        let entries =
            value.with_keys(&["kind", "size", "radius", "height", "position", "rotation"])?;
        let size = entries.get("size", read_size)?;
        let radius = entries.get("radius", read_length)?;
        let height = entries.get("height", read_length)?;
        let likely = match (radius, height) {
            (_, Some(_)) => Form::Capsule,
            (Some(_), None) => Form::Sphere,
            (None, None) => Form::Box,
        };
        let form = entries.or("kind", likely, read_form)?;
        let is_sized = size.is_some() || radius.is_some() || height.is_some();
        if is_sized && matches!(form, Form::Hull | Form::Mesh) {
            return Err(Error::feature(Mistake::Sized(NAMES[form as usize])));
        }
        Ok(Self {
            form,
            size,
            radius,
            height,
            position: entries.get("position", Value::try_vector)?,
            rotation: entries.or("rotation", DQuat::IDENTITY, Value::orientation)?,
        })
    }
}

pub(super) fn read_length(value: &Value) -> Result<f64> {
    match value.number()? {
        length if length > 0.0 && length <= LARGEST_SIZE => Ok(length),
        _ => value.expected(&format!("above 0 and at most {LARGEST_SIZE}")),
    }
}

fn read_size(value: &Value) -> Result<DVec3> {
    let size = value.scale()?;
    read_length(&size.min_element().into())?;
    read_length(&size.max_element().into())?;
    Ok(size)
}

/// With no parts, the model decides.
#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(super) struct Collider {
    pub(super) parts: Vec<Part>,
    pub(super) written: Value,
}

impl Collider {
    pub(super) fn read(value: &Value) -> Result<Self> {
        let parts = match value {
            Value::Nil => Vec::new(),
            Value::Table(table) if !table.list.is_empty() => {
                value
                    .at_most(MAX_PARTS)?
                    .each(|item| match Part::read(item)? {
                        part if part.form == Form::Mesh => Err(Error::feature(Mistake::MeshInList)),
                        part => Ok(part),
                    })?
            }
            _ => vec![Part::read(value)?],
        };
        Ok(Self {
            parts,
            written: value.clone(),
        })
    }
}
