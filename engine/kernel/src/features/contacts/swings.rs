//! The paths of objects that follow bones. A sword's tip goes many times its thickness in a tick,
//! and turns on the way, so no cast along a line can stand for it.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use galpix_scene::Bounds;
use glam::{Affine3A, DAffine3, DVec3, Vec3};

use crate::ecs::objects;
use crate::ecs::time::TICK;
use crate::features::hierarchy::links::{Bone, children_of};
use crate::features::hierarchy::space::parent_motion;

/// The most poses that are tried in one tick.
const MAX_POSES: f64 = 64.0;

/// In metres: the way between two poses of what meets a swing in a straight line.
const STRIDE: f64 = 0.05;

/// A bone that goes this many times further than its speed explains has jumped, as at the end of a
/// loop that does not join up.
const JUMP: f32 = 4.0;

/// How an object has come to where it is.
#[derive(Clone, Copy)]
pub(super) struct Swing {
    /// Takes each of its points back to where it was a tick ago, in the world.
    pub(super) back: DAffine3,
    /// So many poses along the way leave no gap between them.
    pub(super) poses: u32,
}

impl Swing {
    pub(super) fn straight(step: DVec3) -> Self {
        Self {
            back: DAffine3::from_translation(-step),
            poses: (step.length() / STRIDE).ceil().min(MAX_POSES) as u32,
        }
    }

    /// Of something with these `bounds` in the world, unless it has gone less than its thickness.
    pub(super) fn new(bone: &BoneStep, bounds: Bounds, thickness: f64) -> Option<Self> {
        let furthest = |distance: &dyn Fn(Vec3) -> f32| {
            let corners = (0..8).map(|bits| {
                let is_high = [1, 2, 4].map(|bit| bits & bit != 0);
                Vec3::select(is_high.into(), bounds.max, bounds.min)
            });
            corners.map(distance).fold(0.0, f32::max)
        };
        let travel = furthest(&|point| bone.back.transform_point3(point).distance(point));
        let speeds = (bone.velocities)
            .map(|velocity| furthest(&|point| velocity.transform_point3(point).length()));
        let has_jumped = travel > JUMP * speeds[0].max(speeds[1]) * TICK as f32;
        let poses = f64::from(travel) / thickness;
        (poses > 1.0 && !has_jumped).then(|| Self {
            back: bone.back.as_daffine3(),
            poses: poses.ceil().min(MAX_POSES) as u32,
        })
    }
}

/// What a bone has done in this tick, with all above it. Each acts on points where they are now.
pub(super) struct BoneStep {
    back: Affine3A,
    /// At the tick's start and at its end.
    velocities: [Affine3A; 2],
}

impl BoneStep {
    /// Of the bone that an object follows.
    pub(super) fn of(ecs: &Ecs, entity: Entity) -> Option<Self> {
        let [start, end] = [-TICK as f32, 0.0].map(|ahead| parent_motion(ecs, entity, ahead));
        let inward = Some(end.pose.inverse()).filter(Affine3A::is_finite)?;
        Some(Self {
            back: start.pose * inward,
            velocities: [start, end].map(|motion| motion.velocity * inward),
        })
    }
}

pub(super) fn follows_bone(ecs: &Ecs, entity: Entity) -> bool {
    ecs.get(entity).and_then(Bone::name).is_some()
}

/// An object and all below it, but for those that follow bones of their own.
pub(super) fn carried_with(ecs: &Ecs, root: Entity) -> Vec<Entity> {
    let mut all = vec![root];
    let mut next = 0;
    while let Some(&parent) = all.get(next) {
        let children = children_of(ecs, parent).map(|child| objects::known(ecs, child));
        all.extend(children.filter(|&child| !follows_bone(ecs, child)));
        next += 1;
    }
    all
}
