//! The parts of an object, besides its [`Body`](crate::body::Body).

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bevy_ecs::component::Component;
use galpix_scene::{Lamp, Shading};
use glam::{DMat3, DVec3, Vec3};
use serde::{Deserialize, Serialize};

use crate::{Asset, Value};

/// Names one object for ever, in whichever world it is. The high bits number the world that spawned
/// it.
#[derive(
    Component, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(transparent)]
pub struct ObjectId(pub u64);

#[derive(Component, Clone, Debug, PartialEq)]
pub(crate) struct Looks {
    pub(crate) model: Option<Arc<Asset>>,
    pub(crate) texture: Option<Arc<Asset>>,
    pub(crate) color: Vec3,
    pub(crate) shading: Shading,
    pub(crate) visible: bool,
    pub(crate) backdrop: bool,
    /// Searches, rays and collisions pass it by.
    pub(crate) ghost: bool,
    pub(crate) text: Option<Arc<str>>,
    pub(crate) opacity: f32,
    /// `None` leaves it to the world.
    pub(crate) shadow: Option<bool>,
    pub(crate) hud_only: bool,
    pub(crate) distant: bool,
    pub(crate) animation_period: Option<f32>,
    /// With the value that it was read from.
    pub(crate) light: Option<Box<(Lamp, Value)>>,
    /// The model from each distance on, nearest first.
    pub(crate) lod: Box<[(f32, Option<Arc<Asset>>)]>,
}

impl Looks {
    /// Whether it adds anything to a scene.
    pub(crate) fn shows_something(&self) -> bool {
        self.model.is_some() || self.text.is_some() || self.light.is_some()
    }
}

impl Default for Looks {
    fn default() -> Self {
        Self {
            model: None,
            texture: None,
            color: Vec3::ONE,
            shading: Shading::Smooth,
            visible: true,
            backdrop: false,
            ghost: false,
            text: None,
            opacity: 1.0,
            shadow: None,
            hud_only: false,
            distant: false,
            animation_period: None,
            light: None,
            lod: Box::default(),
        }
    }
}

/// Two hierarchies: parents give a space to move in, and owners have control.
#[derive(Component, Clone, Debug, Default)]
pub(crate) struct Links {
    pub(crate) parent: Option<ObjectId>,
    pub(crate) children: BTreeSet<ObjectId>,
    pub(crate) mount: Option<Box<Mount>>,
    pub(crate) owner: Option<ObjectId>,
    pub(crate) owned: BTreeSet<ObjectId>,
}

impl Links {
    pub(crate) fn shear(&self) -> Option<DMat3> {
        self.mount.as_ref()?.shear
    }

    pub(crate) fn parent_scale(&self) -> Option<DVec3> {
        self.mount.as_ref()?.parent_scale
    }
}

/// What few objects need in order to sit in their parents as they do: see `world/attach.rs`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Mount {
    pub(crate) shear: Option<DMat3>,
    pub(crate) parent_scale: Option<DVec3>,
}

/// What an object is to scripts.
#[derive(Component, Clone, Debug)]
pub(crate) struct Role {
    pub(crate) name: Option<Arc<str>>,
    pub(crate) script: Option<Arc<str>>,
    /// A second behaviour, which turns a user's input into motion.
    pub(crate) controls: Option<Arc<str>>,
    pub(crate) attributes: BTreeMap<Arc<str>, Value>,
    pub(crate) fov: f32,
    /// What a user is shown over the picture.
    pub(crate) hud: Value,
    /// What the user's controls show wherever `hud` says nothing.
    pub(crate) default_hud: Value,
    /// Scripts' lists of objects leave it out.
    pub(crate) unlisted: bool,
}

impl Default for Role {
    fn default() -> Self {
        Self {
            name: None,
            script: None,
            controls: None,
            attributes: BTreeMap::new(),
            fov: 60.0,
            hud: Value::Nil,
            default_hud: Value::Nil,
            unlisted: false,
        }
    }
}
