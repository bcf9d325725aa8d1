//! A world as a [`Scene`].

use bevy_ecs::entity::Entity;
use galpix_scene::{Item, Kinematics, Motion, Scene, Viewer};
use glam::Vec3;

use super::World;
use crate::body::Body;
use crate::components::{Looks, Role};
use crate::trail::Trail;
use crate::{Hud, ObjectId};

impl World {
    pub(super) fn is_shown(&self, entity: Entity) -> bool {
        self.ancestors(entity).chain([entity]).all(|entity| self.part::<Looks>(entity).visible)
    }

    fn kinematics(&self, entity: Entity) -> Kinematics {
        let mut kinematics = self.part::<Body>(entity).kinematics();
        if let Some(trail) = self.ecs.get::<Trail>(entity) {
            trail.add_to(&mut kinematics);
        }
        kinematics
    }

    /// The motion through the world, `ahead` seconds after the last tick.
    fn motion(&self, entity: Entity, ahead: f32) -> Motion {
        let own = |entity| Motion::from(self.kinematics(entity).after(ahead));
        self.ancestors(entity).fold(own(entity), |motion, parent| own(parent) * motion)
    }

    /// What a user sees from at `time`, which may be a little past the last tick.
    pub fn viewer(&self, user: ObjectId, time: f64) -> Option<Viewer> {
        let (entity, ahead) = (self.entity(user).ok()?, (time - self.time()) as f32);
        let own =
            Motion::from(Kinematics { scale: Vec3::ONE, growth: Vec3::ZERO, ..self.kinematics(entity) }.after(ahead));
        let carried = self.ancestors(entity).next().map_or(own, |parent| self.motion(parent, ahead) * own);
        let unscaling = carried.pose.inverse() * carried.rigid_pose();
        let motion = match unscaling.is_finite() {
            _ if carried == own => own,
            true => carried * Motion::still(unscaling),
            false => Motion::still(carried.rigid_pose()),
        };
        Some(Viewer { motion, fov: self.part::<Role>(entity).fov })
    }

    /// What a user is shown over the picture.
    pub fn hud(&self, user: ObjectId) -> Hud {
        self.entity(user).and_then(|entity| Hud::read(&self.part::<Role>(entity).hud)).unwrap_or_default()
    }

    /// What a user sees at `time`.
    pub fn scene(&mut self, user: ObjectId, time: f64) -> Scene {
        let (mut items, ahead) = (Vec::new(), (time - self.time()) as f32);
        for (entity, id, looks) in self.ecs.query::<(Entity, &ObjectId, &Looks)>().iter(&self.ecs) {
            let Some(model) = looks.model.as_ref().and_then(|model| model.model()) else { continue };
            if *id == user || !self.is_shown(entity) {
                continue;
            }
            let motion = self.motion(entity, ahead);
            for ((mesh, part), number) in model.parts(time).zip(0_u64..) {
                items.push(Item {
                    tint: looks.color,
                    texture: looks.texture.as_ref().and_then(|texture| texture.texture()),
                    shading: looks.shading,
                    backdrop: looks.backdrop,
                    ..Item::new(item_id(*id, number), mesh.clone(), part.map_or(motion, |part| motion * part))
                });
            }
        }
        items.sort_unstable_by_key(|item| item.id);
        let viewer = self.viewer(user, time).unwrap_or_default();
        Scene { time, viewer, lighting: self.settings.lighting.clone(), items }
    }
}

/// The first part has the object's own id, and the others are scattered over ids that no object has.
fn item_id(id: ObjectId, part: u64) -> u64 {
    if part == 0 { id.0 } else { id.0.wrapping_add(part.wrapping_mul(0x9e37_79b9_7f4a_7c15)) | 1 << 63 }
}
