//! Proxies: copies of a replica's bodies in another world, the *stand-in*, where a remote user's
//! own machine predicts what that user does to them.
//!
//! Only the bodies near what is predicted get one. A proxy is put where its original is in each
//! tick, unless the caller says that the stand-in is simulating it.

use std::collections::BTreeMap;
use std::sync::Arc;

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use galpix_scene::Kinematics;
use glam::Vec3;

use crate::ecs::moved::Moved;
use crate::ecs::objects;
use crate::features::attributes;
use crate::features::bodies::character::{pushed_by, support_of};
use crate::features::bodies::components::{Kind, all_bodies};
use crate::features::bodies::placement::{Placement, acting_kind};
use crate::features::bodies::shapes::{capsule_as_collider, publish_collider};
use crate::features::hierarchy::links::parent_id;
use crate::features::hierarchy::space::{world_motion, world_pose};
use crate::features::lifecycle::spawning;
use crate::features::looks::components::{is_visible, model_of};
use crate::features::motion::pose::{kinematics_of, set_kinematics};
use crate::features::search::index::entry;
use crate::id::ObjectId;
use crate::registry::list::registry_of;
use crate::value::Value;
use crate::world::World;

/// A proxy's id is its original's with this bit, which no world hands out.
const PROXY_BIT: u64 = 1 << 61;

/// In metres. A body gets a proxy within the first, and keeps it within the second.
const NEAR: f32 = 10.0;
const FAR: f32 = 14.0;

/// The nearest get them.
const MAX_PROXIES: usize = 512;

#[doc(hidden)]
impl ObjectId {
    /// The id of its proxy.
    pub fn proxy(self) -> Self {
        Self(self.0 | PROXY_BIT)
    }

    /// The id that it is the proxy of, if it is one.
    pub fn original(self) -> Option<Self> {
        (self.0 & PROXY_BIT != 0).then_some(Self(self.0 & !PROXY_BIT))
    }
}

/// What a stand-in is to make of a replica.
pub struct Mirroring<'a> {
    /// The user in the replica, and in the stand-in.
    pub users: [ObjectId; 2],
    /// The replica's objects whose proxies the stand-in moves itself.
    pub simulated: &'a [ObjectId],
    /// Seconds from the replica's last tick to the stand-in's.
    pub ahead: f32,
}

#[doc(hidden)]
impl World {
    /// Brings this world's proxies up to date, and gives its user the body of the replica's.
    pub fn mirror_bodies(&mut self, replica: &mut Self, mirroring: &Mirroring<'_>) {
        let [original, user] = mirroring.users;
        if let Some(original) = objects::find(&replica.ecs, original) {
            for name in ["body", "collider", "mass", "scale"] {
                let field = replica.features.field(name).expect("the engine has it");
                write_if_new(
                    &mut self.ecs,
                    user,
                    name,
                    &field.get(&replica.ecs, original),
                );
            }
        }
        let wanted = self.near_bodies(replica, mirroring);
        for id in self.objects() {
            if id.original().is_some_and(|own| !wanted.contains_key(&own)) {
                self.destroy(id);
            }
        }
        for (id, original) in wanted {
            let is_new = !self.contains(id.proxy());
            let is_simulated = mirroring.simulated.contains(&id);
            let proxy = objects::find(&self.ecs, id.proxy())
                .unwrap_or_else(|| spawning::insert(&mut self.ecs, id.proxy()));
            let kind = copy_fields(&replica.ecs, original, &mut self.ecs, proxy, is_simulated);
            if is_new || !is_simulated {
                let mut motion = world_kinematics(&replica.ecs, original, mirroring.ahead);
                if is_other_character(&replica.ecs, original, kind) {
                    motion = Kinematics {
                        position: motion.position,
                        velocity: motion.velocity,
                        ..Kinematics::default()
                    };
                } else if kind.is_simulated() {
                    // Gravity is in it, and the stand-in has its own.
                    motion.acceleration = Vec3::ZERO;
                }
                if kinematics_of(self.ecs.entity(proxy)) != motion {
                    set_kinematics(&mut self.ecs, proxy, &motion);
                    self.ecs.resource_mut::<Moved>().note(id.proxy());
                }
            }
        }
    }

    /// The replica's solid bodies that are to have proxies.
    fn near_bodies(
        &self,
        replica: &mut Self,
        mirroring: &Mirroring<'_>,
    ) -> BTreeMap<ObjectId, Entity> {
        let predicted = mirroring.simulated.iter().map(|id| id.proxy());
        let centres: Vec<_> = predicted
            .chain([mirroring.users[1]])
            .filter_map(|id| objects::find(&self.ecs, id))
            .map(|entity| world_pose(&self.ecs, entity).translation.as_vec3())
            .collect();
        let mut near = Vec::new();
        for (id, entity) in all_bodies(&replica.ecs) {
            if id == mirroring.users[0] || acting_kind(&replica.ecs, entity) == Some(Kind::Sensor) {
                continue;
            }
            publish_collider(&mut replica.ecs, entity);
            let bounds = entry(&replica.ecs, id, entity).bounds;
            let distance = |centre: &Vec3| centre.distance(centre.max(bounds.min).min(bounds.max));
            let distance = match mirroring.simulated.contains(&id) {
                true => 0.0,
                false => centres.iter().map(distance).fold(f32::INFINITY, f32::min),
            };
            if distance < NEAR || distance < FAR && self.contains(id.proxy()) {
                near.push((distance, id, entity));
            }
        }
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        let nearest = near.into_iter().take(MAX_PROXIES);
        nearest.map(|(_, id, entity)| (id, entity)).collect()
    }

    /// What a character stands on, and the body that it has pushed in the last tick.
    pub fn touched_by(&self, character: ObjectId) -> [Option<ObjectId>; 2] {
        let entity = objects::find(&self.ecs, character);
        [support_of, pushed_by].map(|touched| touched(&self.ecs, entity?))
    }
}

fn write_if_new(ecs: &mut Ecs, id: ObjectId, name: &str, value: &Value) {
    let registry = registry_of(ecs);
    if let Some((field, entity)) = registry.field_named(name).ok().zip(objects::find(ecs, id))
        && field.get(ecs, entity) != *value
    {
        // The replica has checked it.
        let _ = field.write(ecs, id, entity, value, "");
    }
}

/// The proxy of a character that the stand-in does not move is just its upright capsule.
fn is_other_character(replica: &Ecs, original: Entity, proxy: Kind) -> bool {
    proxy != Kind::Character && acting_kind(replica, original) == Some(Kind::Character)
}

/// Returns the kind of body that the proxy is.
fn copy_fields(
    replica: &Ecs,
    original: Entity,
    ecs: &mut Ecs,
    proxy: Entity,
    is_simulated: bool,
) -> Kind {
    let id = objects::id_of(ecs, proxy);
    let said = attributes::of_object(replica, original);
    let kind = match acting_kind(replica, original) {
        // The stand-in has no joints, and does not know where other characters mean to go.
        Some(Kind::Dynamic) if !said.contains_key("joined") => Kind::Dynamic,
        Some(Kind::Character) if is_simulated => Kind::Character,
        Some(Kind::Fixed) => Kind::Fixed,
        _ => Kind::Kinematic,
    };
    let model = model_of(replica, original);
    if model.map(Arc::as_ptr) != model_of(ecs, proxy).map(Arc::as_ptr) {
        // The stand-in has none of the server's files, so it is given the asset itself.
        write_if_new(ecs, id, "model", &Value::Nil);
        write_if_new(ecs, id, "model", &model.cloned().map(Value::Made).into());
        // Rays meet the model, but from a distance of 0 on there is none to draw.
        let nothing = Value::list([Value::map([("distance", 0.0.into())])]);
        write_if_new(ecs, id, "lod", &nothing);
    }
    let registry = registry_of(ecs);
    for field in registry.fields.iter().filter(|field| field.is_of_body) {
        let value = match field.name {
            "model" | "shear" | "parent_scale" => continue,
            "body" => kind.name().into(),
            "visible" => is_visible(replica, original).into(),
            "collider" if is_other_character(replica, original, kind) => {
                capsule_as_collider(replica, original)
            }
            _ => field.get(replica, original),
        };
        write_if_new(ecs, id, field.name, &value);
    }
    let graspable = said.get("graspable").cloned().unwrap_or_default();
    if attributes::of_object(ecs, proxy)
        .get("graspable")
        .unwrap_or(&Value::Nil)
        != &graspable
    {
        let _ = attributes::set(ecs, Some(id), "graspable", graspable);
    }
    kind
}

/// A proxy has no parent, so it is given its original's motion in the world.
fn world_kinematics(ecs: &Ecs, entity: Entity, ahead: f32) -> Kinematics {
    let mut own = kinematics_of(ecs.entity(entity)).after(ahead);
    if parent_id(ecs, entity).is_some() {
        let motion = world_motion(ecs, entity, ahead);
        own = Kinematics {
            position: motion.pose.translation.into(),
            velocity: motion.velocity.translation.into(),
            rotation: Placement::of(ecs, entity).rotation.as_quat(),
            scale: Placement::of(ecs, entity).scale().as_vec3(),
            ..Kinematics::default()
        };
    }
    own
}
