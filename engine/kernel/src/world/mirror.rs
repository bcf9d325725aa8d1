//! What can be seen of a world, taken out so that a world on another machine can show the same.
#![allow(missing_docs, reason = "shared with galpix-net, and hidden from users")]

use bevy_ecs::entity::Entity;
use galpix_scene::Kinematics;
use rustc_hash::FxHashSet;

use super::World;
use crate::body::Body;
use crate::components::{Links, Looks, Mount, Role};
use crate::record::default_value;
use crate::{Field, ObjectId, Value};

const OBJECT_FIELDS: [&str; 16] = [
    "model",
    "texture",
    "color",
    "shading",
    "visible",
    "opacity",
    "shadow",
    "hud_only",
    "distant",
    "animation_period",
    "light",
    "lod",
    "backdrop",
    "text",
    "shear",
    "parent_scale",
];
const WORLD_FIELDS: [&str; 8] = [
    "background",
    "light",
    "lights",
    "sky",
    "panorama",
    "fog",
    "shadows",
    "tolerance",
];

/// All of a figure but its motion, to be compared with an earlier one.
#[derive(Clone, Debug, PartialEq)]
pub struct Appearance {
    looks: Looks,
    mount: Mount,
    pub parent: Option<ObjectId>,
    /// For something that is `hud_only`: the user who owns it.
    pub wearer: Option<ObjectId>,
    /// It has the attribute `foreseen`, as the standard hand has, and carries nothing without: its
    /// wearer draws it.
    pub is_foreseen: bool,
}

/// An object that shows, or that carries one which does, or a user.
#[derive(Debug)]
pub struct Figure {
    pub id: ObjectId,
    pub appearance: Appearance,
    pub kinematics: Kinematics,
}

#[doc(hidden)]
impl World {
    /// The user who owns an object.
    pub(super) fn wearer(&self, entity: Entity) -> Option<ObjectId> {
        self.part::<Links>(entity)
            .owner
            .filter(|&owner| self.is_user(owner))
    }

    pub fn figures(&mut self) -> Vec<Figure> {
        let mut all = self.ecs.query::<(Entity, &ObjectId, &Looks)>();
        let mut listed = FxHashSet::default();
        let wanted = all.iter(&self.ecs).filter(|&(entity, &id, looks)| {
            self.is_user(id) || looks.shows_something() && self.is_shown(entity)
        });
        let is_foreseen = |entity| {
            self.part::<Role>(entity)
                .attributes
                .contains_key("foreseen")
        };
        let (foreseen, others): (Vec<_>, Vec<_>) = wanted
            .map(|(entity, ..)| entity)
            .partition(|&entity| is_foreseen(entity));
        let figure = |(entity, is_foreseen)| {
            let looks = self.part::<Looks>(entity).clone();
            let parent = self.part::<Links>(entity).parent;
            let wearer = self.wearer(entity).filter(|_| looks.hud_only);
            Figure {
                id: *self.part(entity),
                appearance: Appearance {
                    looks,
                    mount: self.mount(entity),
                    parent,
                    wearer,
                    is_foreseen,
                },
                kinematics: self.kinematics(entity),
            }
        };
        let with_ancestors = |entity| self.ancestors(entity).chain([entity]);
        let others = others
            .into_iter()
            .flat_map(with_ancestors)
            .map(|entity| (entity, false));
        let foreseen = foreseen
            .into_iter()
            .flat_map(with_ancestors)
            .map(|entity| (entity, is_foreseen(entity)));
        others
            .chain(foreseen)
            .filter(|(entity, _)| listed.insert(*entity))
            .map(figure)
            .collect()
    }

    /// The fields that say how an object looks, where they are not a new object's.
    pub fn looks_of(&self, id: ObjectId) -> Value {
        let fields = OBJECT_FIELDS
            .into_iter()
            .filter_map(|name| Field::named(name).ok());
        Value::map(fields.filter_map(|field| {
            Some((
                field.name,
                self.get(id, field)
                    .ok()
                    .filter(|value| *value != default_value(field))?,
            ))
        }))
    }

    /// The fields that say how the world itself looks.
    pub fn scenery(&self) -> Vec<(&'static str, Value)> {
        WORLD_FIELDS.map(|name| (name, self.property(name))).into()
    }

    /// Gives an object what [`looks_of`](Self::looks_of) gave, and no parent. It is made if need
    /// be. A field that is wrong stays a new object's.
    pub fn mirror_looks(&mut self, id: ObjectId, looks: &Value) {
        if !self.contains(id) {
            self.insert(id, false);
        }
        *self.part_mut::<Looks>(self.entities[&id]) = Looks::default();
        self.link_parent(id, self.entities[&id], None);
        self.set_mount(id, Mount::default());
        for (name, value) in OBJECT_FIELDS
            .into_iter()
            .filter_map(|name| Some((name, looks.entry(name)?)))
        {
            let _ = self.set_named(id, name, value, "");
        }
        self.missing.clear();
    }

    /// Takes a table of what [`scenery`](Self::scenery) gave.
    pub fn mirror_scenery(&mut self, scenery: &Value) {
        for name in WORLD_FIELDS {
            let _ = self.set_property(name, scenery.entry(name).unwrap_or(&Value::Nil), "");
        }
        self.missing.clear();
    }

    /// In its parent's space.
    pub fn kinematics_of(&self, id: ObjectId) -> Option<Kinematics> {
        self.entity(id).ok().map(|entity| self.kinematics(entity))
    }

    pub fn mirror_kinematics(&mut self, id: ObjectId, kinematics: &Kinematics) {
        if let Ok(entity) = self.entity(id) {
            *self.part_mut::<Body>(entity) = Body {
                position: kinematics.position.as_dvec3(),
                velocity: kinematics.velocity.as_dvec3(),
                acceleration: kinematics.acceleration.as_dvec3(),
                spin: kinematics.spin.as_dvec3().map(f64::to_degrees),
                orientation: kinematics.rotation.as_dquat(),
                written_angles: None,
                scale: kinematics.scale.as_dvec3(),
                ..Body::default()
            };
        }
    }
}
