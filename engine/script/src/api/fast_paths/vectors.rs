//! The fast paths of `vec3`.

use std::ffi::c_int;

use glam::DVec3;
use mlua::ffi;

use super::call::{Call, Vector};
use crate::convert::IN_ATTRIBUTES;

pub(super) fn make(call: Call) -> Option<c_int> {
    let parts = DVec3::new(call.number(1)?, call.number(2)?, call.number(3)?);
    let is_frozen = call.number(4) == Some(IN_ATTRIBUTES.into());
    Some(call.push_vector(parts, if is_frozen { IN_ATTRIBUTES } else { 0 }))
}

/// A part, or a method.
pub(super) fn read(call: Call) -> Option<c_int> {
    match call.axis(2) {
        Some(axis) => Some(call.push_numbers([call.parts(1)?[axis]])),
        None => call.end_read(call.look_up() == ffi::LUA_TFUNCTION),
    }
}

pub(super) fn write(call: Call) -> Option<c_int> {
    let axis = call.axis(2)?;
    let number = call.number(3)?;
    // SAFETY: the stack keeps the vector alive, and nothing else refers to it now.
    let vector = unsafe { &mut *call.vector(1)? };
    if vector.copy_of != 0 {
        return None;
    }
    vector.parts[axis] = number;
    Some(0)
}

/// Its three numbers, and what it is a copy of.
pub(super) fn take_apart(call: Call) -> Option<c_int> {
    // SAFETY: the stack keeps the vector alive.
    let Vector { parts, copy_of, .. } = unsafe { &*call.vector(1)? };
    Some(call.push_numbers([parts.x, parts.y, parts.z, f64::from(*copy_of)]))
}

pub(super) fn add(call: Call) -> Option<c_int> {
    Some(call.push_vector(call.parts(1)? + call.parts(2)?, 0))
}

pub(super) fn subtract(call: Call) -> Option<c_int> {
    Some(call.push_vector(call.parts(1)? - call.parts(2)?, 0))
}

pub(super) fn multiply(call: Call) -> Option<c_int> {
    // The usual order is a vector times a number, so each side tries that first.
    let left = call.parts(1).or_else(|| call.number(1).map(DVec3::splat))?;
    let right = call.number(2).map(DVec3::splat).or_else(|| call.parts(2))?;
    Some(call.push_vector(left * right, 0))
}

pub(super) fn length(call: Call) -> Option<c_int> {
    Some(call.push_numbers([call.parts(1)?.length()]))
}

pub(super) fn normalized(call: Call) -> Option<c_int> {
    let parts = call.parts(1)?;
    (parts.length() > 0.0).then(|| call.push_vector(parts / parts.length(), 0))
}
