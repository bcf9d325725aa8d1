//! A world as a [`Scene`].

use std::sync::Arc;

use bevy_ecs::entity::Entity;
use galpix_scene::{Bounds, Item, Kinematics, Lamp, Mesh, Model, Motion, Scene, Viewer};
use glam::{Affine3A, Quat, Vec3};

use super::World;
use crate::body::Body;
use crate::components::{Looks, Role};
use crate::settings::SHADOW;
use crate::trail::Trail;
use crate::{Hud, ObjectId, Value, hud};

/// How a scene is to be described.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sight {
    /// Whose own model is left out.
    pub user: ObjectId,
    /// In the world's time. It may be a little past the last tick.
    pub time: f64,
    /// Objects that are `hud_only` are shown. Other users' always are.
    pub shows_hud: bool,
    /// Multiplies the distances at which levels of detail change.
    pub detail: f32,
}

impl Sight {
    /// In full detail, with no HUD.
    pub fn new(user: ObjectId, time: f64) -> Self {
        Self {
            user,
            time,
            shows_hud: false,
            detail: 1.0,
        }
    }
}

impl World {
    pub(super) fn is_shown(&self, entity: Entity) -> bool {
        self.ancestors(entity)
            .chain([entity])
            .all(|entity| self.part::<Looks>(entity).visible)
    }

    pub(crate) fn kinematics(&self, entity: Entity) -> Kinematics {
        kinematics(self.part(entity), self.ecs.get(entity))
    }

    /// What a user sees from at `time`, which may be a little past the last tick.
    pub fn viewer(&self, user: ObjectId, time: f64) -> Option<Viewer> {
        let entity = self.entity(user).ok()?;
        let ahead = (time - self.time()) as f32;
        let own = Motion::from(
            Kinematics {
                scale: Vec3::ONE,
                growth: Vec3::ZERO,
                ..self.kinematics(entity)
            }
            .after(ahead),
        );
        let carried = self
            .parent_of(entity)
            .map_or(own, |_| self.parent_motion(entity, ahead) * own);
        let unscaling = carried.pose.inverse() * carried.rigid_pose();
        let motion = match unscaling.is_finite() {
            _ if carried == own => own,
            true => carried * Motion::still(unscaling),
            false => Motion::still(carried.rigid_pose()),
        };
        Some(Viewer {
            motion,
            fov: self.part::<Role>(entity).fov,
        })
    }

    /// The id and the pose at `time` of each object that a user owns, by id.
    pub fn holdings(&self, user: ObjectId, time: f64) -> Vec<(u64, Affine3A)> {
        let owned = self.links(user).into_iter().flat_map(|links| &links.owned);
        owned
            .map(|id| {
                (
                    id.0,
                    self.motion(self.entities[id], (time - self.time()) as f32)
                        .pose,
                )
            })
            .collect()
    }

    /// What a user is shown over the picture.
    pub fn hud(&self, user: ObjectId) -> Hud {
        self.entity(user)
            .and_then(|_| Hud::read(&self.whole_hud(user)?))
            .unwrap_or_default()
    }

    /// An object's `hud`, over its `default_hud`. It may be a tombstone.
    #[doc(hidden)]
    pub fn whole_hud(&self, id: ObjectId) -> Result<Value, String> {
        let Role {
            hud, default_hud, ..
        } = self.part(self.entity_or_tombstone(id)?);
        Ok(hud::laid_over(hud, default_hud))
    }

    /// What a user sees of this world.
    pub fn scene(&mut self, sight: &Sight) -> Scene {
        let viewer = self.viewer(sight.user, sight.time).unwrap_or_default();
        let mut scene = Scene {
            time: sight.time,
            viewer,
            lighting: self.settings.lighting.clone(),
            panorama: self
                .settings
                .panorama
                .as_ref()
                .and_then(|picture| picture.texture()),
            tolerance: self.settings.tolerance,
            ..Scene::default()
        };
        scene.lighting.lamps.clear();
        self.add_to_scene(sight, &mut scene);
        scene
    }

    /// Adds its objects and lamps to a scene, which may be another world's.
    pub fn add_to_scene(&mut self, sight: &Sight, scene: &mut Scene) {
        let eye = scene.viewer.motion.pose.translation;
        let ahead = (sight.time - self.time()) as f32;
        let mut lettering = std::mem::take(&mut self.lettering);
        scene.lighting.lamps.extend(&self.settings.lighting.lamps);
        // A window asks for a scene at every refresh, so all that an object needs comes from one
        // query.
        let all = self.queries.shown.iter(&self.ecs);
        let mut seen = Vec::with_capacity(self.entities.len());
        seen.extend(all.filter(|(_, _, looks, ..)| looks.visible && looks.shows_something()));
        seen.sort_unstable_by_key(|(_, id, ..)| **id);
        scene.items.reserve(seen.len());
        for (entity, &id, looks, links, body, trail) in seen {
            let is_a_part_of_the_hud = looks.hud_only
                && self
                    .wearer(entity)
                    .is_none_or(|wearer| wearer == sight.user);
            if (is_a_part_of_the_hud && !sight.shows_hud)
                || (links.parent.is_some() && !self.is_shown(entity))
            {
                continue;
            }
            let motion = match (links.parent, &links.mount) {
                (None, None) => kinematics(body, trail).after(ahead).into(),
                _ => self.motion(entity, ahead),
            };
            let place = |(lamp, _): &(Lamp, _)| Lamp {
                position: motion.pose.transform_point3(lamp.position),
                velocity: motion.velocity.transform_point3(lamp.position),
                ..*lamp
            };
            scene
                .lighting
                .lamps
                .extend(looks.light.as_deref().map(place));
            if id == sight.user {
                continue;
            }
            let holding = (links.owner == Some(sight.user)).then_some((id.0, motion.pose));
            let item = |number, mesh: &Arc<Mesh>, motion| Item {
                tint: looks.color,
                opacity: looks.opacity,
                backdrop: looks.backdrop,
                holding,
                distant: looks.distant,
                animation_period: looks.animation_period.unwrap_or(f32::INFINITY),
                ..Item::new(item_id(id, number), mesh.clone(), motion)
            };
            let model = looks.model_at(motion.pose.translation.distance(eye) / sight.detail);
            let casts = looks
                .shadow
                .unwrap_or(self.settings.shadows.is_some() && !looks.backdrop);
            for ((mesh, part), number) in model
                .iter()
                .flat_map(|model| model.parts(sight.time))
                .zip(0..)
            {
                scene.items.push(Item {
                    texture: looks.texture.as_ref().and_then(|texture| texture.texture()),
                    shading: looks.shading,
                    shadow: if casts {
                        self.settings.shadows.unwrap_or(SHADOW)
                    } else {
                        0.0
                    },
                    ..item(number, mesh, part.map_or(motion, |part| motion * part))
                });
            }
            if let Some(mesh) = looks.text.as_ref().and_then(|text| lettering.mesh(text)) {
                let (pose, ink) = model.map_or((Affine3A::IDENTITY, looks.color), |model| {
                    label(&model, &motion, mesh.bounds(), looks.color)
                });
                scene.items.push(Item {
                    tint: ink,
                    ..item(u64::MAX, &mesh, motion * Motion::still(pose))
                });
            }
        }
        lettering.sweep();
        self.lettering = lettering;
    }
}

fn kinematics(body: &Body, trail: Option<&Trail>) -> Kinematics {
    let mut kinematics = body.kinematics();
    if let Some(trail) = trail {
        trail.add_to(&mut kinematics);
    }
    kinematics
}

impl Looks {
    fn model_at(&self, distance: f32) -> Option<Arc<Model>> {
        let level = self
            .lod
            .iter()
            .rfind(|(from, _)| distance >= *from)
            .map_or(&self.model, |(_, model)| model);
        level.as_ref()?.model()
    }
}

/// Text on a model fills the +Z side of its box, unstretched, in black or white.
fn label(model: &Model, motion: &Motion, text: Bounds, color: Vec3) -> (Affine3A, Vec3) {
    let bounds = model.bounds();
    let matrix = &motion.pose.matrix3;
    let stretch = Vec3::new(matrix.x_axis.length(), matrix.y_axis.length(), 1.0);
    let fit = (bounds.size() * stretch / text.size())
        .truncate()
        .min_element();
    let pose = Affine3A::from_scale_rotation_translation(
        fit / stretch,
        Quat::IDENTITY,
        bounds.centre().with_z(bounds.max.z),
    );
    (
        pose,
        if color.dot(Vec3::new(0.3, 0.6, 0.1)) > 0.5 {
            Vec3::ZERO
        } else {
            Vec3::ONE
        },
    )
}

/// The first part has the object's own id, and the others are scattered over ids that no object
/// has.
fn item_id(id: ObjectId, part: u64) -> u64 {
    if part == 0 {
        id.0
    } else {
        id.0.wrapping_add(part.wrapping_mul(0x9e37_79b9_7f4a_7c15)) | 1 << 63
    }
}
