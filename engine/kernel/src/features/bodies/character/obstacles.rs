//! What a character could run into in one tick, and how far it is from each.

use rapier3d::dynamics::RigidBodyHandle;
use rapier3d::geometry::{Aabb, Collider, SharedShape};
use rapier3d::math::{Pose, Vector};
use rapier3d::parry::bounding_volume::BoundingVolume;
use rapier3d::parry::query::{self, Ray};
use rapier3d::parry::shape::{Cuboid, Segment, Shape, Triangle};
use rapier3d::pipeline::PhysicsWorld;

use crate::features::bodies::solver::Tag;

/// In metres.
const SIDESTEP: f32 = 0.01;

/// A small step in a direction of the object's own. The golden angle spreads them evenly.
fn side_of(tag: Tag) -> Vector {
    let angle = (tag.entity.index_u32() % 1000) as f32 * 2.399_963;
    Vector::new(angle.cos(), 0.0, angle.sin()) * SIDESTEP
}

enum Convex {
    Triangle(Triangle),
    Cuboid(Cuboid),
    Other(SharedShape),
}

/// A convex part of a collider. Its pose and bounds are measured from where the character began.
struct Piece {
    convex: Convex,
    pose: Pose,
    bounds: Aabb,
    body: RigidBodyHandle,
}

impl Convex {
    fn shape(&self) -> &dyn Shape {
        match self {
            Self::Triangle(triangle) => triangle,
            Self::Cuboid(cuboid) => cuboid,
            Self::Other(shape) => &**shape,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Contact {
    /// In metres; negative where they overlap.
    pub(super) gap: f32,
    /// From the obstacle to the character.
    pub(super) normal: Vector,
    /// On the obstacle.
    pub(super) point: Vector,
    pub(super) body: RigidBodyHandle,
}

/// A capsule is all that is within its radius of its upright axis.
#[derive(Clone, Copy)]
pub(super) struct Capsule {
    pub(super) radius: f32,
    pub(super) half_axis: f32,
}

impl Capsule {
    fn bounds_at(self, centre: Vector) -> Aabb {
        let half_size = Vector::splat(self.radius) + Vector::Y * self.half_axis;
        Aabb::from_half_extents(centre, half_size)
    }
}

pub(super) struct Obstacles {
    pub(super) capsule: Capsule,
    pieces: Vec<Piece>,
}

impl Obstacles {
    /// Those within `margin` of a capsule that goes from `origin` by `travel`.
    pub(super) fn gather(
        physics: &PhysicsWorld,
        own: Tag,
        capsule: Capsule,
        origin: Vector,
        (travel, margin): (Vector, f32),
    ) -> Self {
        let region = capsule
            .bounds_at(Vector::ZERO)
            .merged(&capsule.bounds_at(travel));
        let region = region.loosened(margin);
        let mut obstacles = Self {
            capsule,
            pieces: Vec::new(),
        };
        let queries = physics.query_pipeline();
        for (_, collider) in queries.intersect_aabb_conservative(region.translated(origin)) {
            let other = Tag::of(collider);
            if other.group == own.group {
                continue;
            }
            // Two characters at one spot would both leave it the same way, for ever.
            let is_at_one_spot = collider.shape().as_capsule().is_some()
                && (collider.translation() - origin).with_y(0.0).length() < SIDESTEP / 100.0;
            let apart = (side_of(own) - side_of(other)) * f32::from(is_at_one_spot);
            obstacles.add_collider(collider, origin + apart, &region);
        }
        obstacles
    }

    fn add_collider(&mut self, collider: &Collider, origin: Vector, region: &Aabb) {
        let Some(body) = collider.parent() else {
            return;
        };
        let pose = Pose::from_translation(-origin) * *collider.position();
        let shape = collider.shared_shape();
        if let Some(mesh) = shape.as_trimesh() {
            let local_region = region.transform_by(&pose.inverse());
            for index in mesh.bvh().intersect_aabb(&local_region) {
                let triangle = mesh.triangle(index).transformed(&pose);
                self.add(Convex::Triangle(triangle), Pose::IDENTITY, body);
            }
        } else if let Some(compound) = shape.as_compound() {
            for (offset, part) in compound.shapes() {
                self.add_convex(part, pose * *offset, region, body);
            }
        } else {
            self.add_convex(shape, pose, region, body);
        }
    }

    fn add_convex(
        &mut self,
        shape: &SharedShape,
        pose: Pose,
        region: &Aabb,
        body: RigidBodyHandle,
    ) {
        let Some(cuboid) = shape.as_cuboid() else {
            return self.add(Convex::Other(shape.clone()), pose, body);
        };
        // Distances to a floor that is kilometres wide would be lost in rounding, so only the part
        // that is near is kept.
        let local_region = region.transform_by(&pose.inverse());
        if let Some(near) = cuboid.local_aabb().intersection(&local_region) {
            let pose = pose * Pose::from_translation(near.center());
            self.add(Convex::Cuboid(Cuboid::new(near.half_extents())), pose, body);
        }
    }

    fn add(&mut self, convex: Convex, pose: Pose, body: RigidBodyHandle) {
        self.pieces.push(Piece {
            bounds: convex.shape().compute_aabb(&pose),
            convex,
            pose,
            body,
        });
    }

    /// The nearest point of each piece that a capsule at `centre` touches, or could by going down
    /// as far as `reach`.
    pub(super) fn contacts(&self, centre: Vector, reach: f32) -> impl Iterator<Item = Contact> {
        let Capsule { radius, half_axis } = self.capsule;
        let mut bounds = self.capsule.bounds_at(centre).loosened(0.005);
        bounds.mins.y -= reach;
        let axis = Segment::new(Vector::NEG_Y * half_axis, Vector::Y * half_axis);
        let pose = Pose::from_translation(centre);
        let near = self
            .pieces
            .iter()
            .filter(move |piece| piece.bounds.intersects(&bounds));
        near.filter_map(move |piece| {
            let within = radius + reach + 0.005;
            let shape = piece.convex.shape();
            let contact = query::contact(&pose, &axis, &piece.pose, shape, within).ok()??;
            Some(Contact {
                gap: contact.dist - radius,
                normal: contact.normal2,
                point: contact.point2,
                body: piece.body,
            })
        })
    }

    /// The normal of the first surface under a point, within a distance.
    pub(super) fn surface_under(&self, point: Vector, within: f32) -> Option<Vector> {
        let ray = Ray::new(point, Vector::NEG_Y);
        let hits = self.pieces.iter().filter_map(|piece| {
            let shape = piece.convex.shape();
            shape.cast_ray_and_get_normal(&piece.pose, &ray, within, true)
        });
        let first = hits.min_by(|a, b| a.time_of_impact.total_cmp(&b.time_of_impact));
        first.map(|hit| hit.normal)
    }
}
