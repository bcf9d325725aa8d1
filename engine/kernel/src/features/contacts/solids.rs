//! Any object as a shape in the world, whether or not it is a body.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use glam::{DQuat, DVec3};
use rapier3d::geometry::SharedShape;
use rapier3d::math::{Pose, Vector};
use rapier3d::parry::query::{self, ShapeCastOptions};

use super::Meeting;
use super::swings::Swing;
use crate::features::bodies::components::{Kind, is_body};
use crate::features::bodies::geometry::rotation_of;
use crate::features::bodies::placement::{Placement, acting_kind};
use crate::features::bodies::shapes::shape_of;
use crate::features::bodies::solver::Link;
use crate::features::bodies::vectors::{from_vector, to_pose, to_vector};
use crate::features::hierarchy::space::{world_motion, world_pose};
use crate::features::search::contact::{Shape, collider};
use crate::features::search::index::is_ghost;

/// In metres.
const BACK_OFF: f32 = 0.01;

pub(super) struct Solid {
    /// Its pose is measured from here, since that is in single precision.
    origin: DVec3,
    pose: Pose,
    shape: SharedShape,
}

impl Solid {
    pub(super) fn of(ecs: &mut Ecs, entity: Entity) -> Option<Self> {
        if is_body(ecs, entity) {
            let placement = Placement::of(ecs, entity);
            let shape = shape_of(ecs, entity, &placement)?;
            return Some(Self {
                origin: placement.position,
                pose: placement.pose_from(placement.position) * shape.offset,
                shape: shape.geometry.clone(),
            });
        }
        let plain = collider(ecs, entity).filter(|_| !is_ghost(ecs, entity))?;
        let (rotation, shape) = match plain.shape {
            Shape::Sphere(radius) => (DQuat::IDENTITY, SharedShape::ball(radius.max(1e-6) as f32)),
            Shape::Box(halves) => {
                let [x, y, z] = halves.map(|half| half.length() as f32);
                // A flat box has lost an axis, which the object's pose still has.
                let axes = world_pose(ecs, entity).matrix3.to_cols_array_2d();
                let rotation = rotation_of(axes.map(DVec3::from));
                let rotation = rotation.unwrap_or_else(|| Placement::of(ecs, entity).rotation);
                (rotation, SharedShape::cuboid(x, y, z))
            }
        };
        Some(Self {
            origin: plain.centre,
            pose: to_pose(DVec3::ZERO, rotation),
            shape,
        })
    }

    fn pose_from(&self, origin: DVec3) -> Pose {
        Pose::from_translation(to_vector(self.origin - origin)) * self.pose
    }

    /// Where the two meet, if they are no more than `gap` apart.
    pub(super) fn meeting(&self, other: &Self, gap: f32) -> Option<Meeting> {
        let theirs = other.pose_from(self.origin);
        let contact =
            query::contact(&self.pose, &*self.shape, &theirs, &*other.shape, gap).ok()??;
        Some(Meeting {
            point: self.origin + from_vector(contact.point2),
            normal: from_vector(contact.normal2),
        })
    }

    /// For two that are known to touch.
    pub(super) fn nearest_meeting(&self, other: &Self) -> Meeting {
        let meeting = self.meeting(other, f32::MAX);
        let is_sound = |meeting: &Meeting| (meeting.point + meeting.normal).is_finite();
        meeting.filter(is_sound).unwrap_or(Meeting {
            point: self.origin.midpoint(other.origin),
            normal: (self.origin - other.origin).normalize_or(DVec3::Y),
        })
    }

    /// Where the two met as each came to where it is by its step, and after what share of the way.
    /// Two that began in touch do not count.
    pub(super) fn met_on_the_way(&self, other: &Self, steps: [DVec3; 2]) -> Option<(f64, Meeting)> {
        let origin = self.origin - steps[0];
        let theirs = other.pose_from(origin + steps[1]);
        let options = ShapeCastOptions::with_max_time_of_impact(1.0);
        let closing = to_vector(steps[0] - steps[1]);
        let still = Vector::ZERO;
        let (own, shape) = (&*self.shape, &*other.shape);
        let hit = query::cast_shapes(&theirs, still, shape, &self.pose, closing, own, options);
        let hit = hit.ok()?.filter(|hit| hit.time_of_impact > 0.0)?;
        let share = f64::from(hit.time_of_impact);
        // A cast's own normal is rough, so it is found again from just before they meet.
        let before = closing * hit.time_of_impact - closing.normalize() * BACK_OFF;
        let pose = Pose::from_translation(before) * self.pose;
        let nearest = query::contact(&theirs, shape, &pose, own, 2.0 * BACK_OFF);
        let (point, normal) = match nearest.ok()? {
            Some(nearest) => (nearest.point1, nearest.normal1),
            None => (theirs * hit.witness1, theirs.rotation * hit.normal1),
        };
        let meeting = Meeting {
            point: origin + steps[1] * share + from_vector(point),
            normal: from_vector(normal),
        };
        Some((share, meeting))
    }

    /// The same for two that may have turned, by trying poses along the way.
    pub(super) fn met_in_swing(&self, other: &Self, swings: [Swing; 2]) -> Option<(f64, Meeting)> {
        let poses = swings[0].poses + swings[1].poses;
        let mut meetings = (0..poses).map(|pose| {
            let share = f64::from(pose) / f64::from(poses);
            let theirs = other.on_the_way(&swings[1], share);
            Some((
                share,
                self.on_the_way(&swings[0], share).meeting(&theirs, 0.0)?,
            ))
        });
        meetings
            .find_map(|own| own)
            .filter(|&(share, _)| share > 0.0)
    }

    /// Where it was after a share of the tick.
    fn on_the_way(&self, swing: &Swing, share: f64) -> Self {
        let turn = swing.back.to_scale_rotation_translation().1.normalize();
        let start = swing.back.transform_point3(self.origin);
        Self {
            origin: start.lerp(self.origin, share),
            pose: to_pose(DVec3::ZERO, turn.slerp(DQuat::IDENTITY, share)) * self.pose,
            shape: self.shape.clone(),
        }
    }
}

/// The velocity of an object at a point of the world, before any impact in this tick.
pub(super) fn velocity_at(ecs: &Ecs, entity: Entity, point: DVec3) -> DVec3 {
    let link = ecs.get::<Link>(entity);
    if let Some(link) = link.filter(|_| acting_kind(ecs, entity).is_some_and(Kind::is_simulated)) {
        return from_vector(link.motion_before.at(to_vector(point)));
    }
    let motion = world_motion(ecs, entity, 0.0);
    let local = motion.pose.inverse().transform_point3(point.as_vec3());
    let local = if local.is_finite() {
        local
    } else {
        glam::Vec3::ZERO
    };
    motion.velocity.transform_point3(local).as_dvec3()
}
