//! Corrections to the solver's contacts.

use rapier3d::dynamics::RigidBody;
use rapier3d::geometry::{Aabb, Collider, SolverFlags};
use rapier3d::math::{Pose, Vector};
use rapier3d::parry::bounding_volume::BoundingVolume;
use rapier3d::pipeline::{ContactModificationContext, PairFilterContext, PhysicsHooks};

use super::solver::Tag;
use crate::ecs::time::TICK;

/// In metres: how far a body may have sunk into a floor, and still glide over its seams.
const SEAM_DEPTH: f32 = 0.01;

/// In metres a second. A slower body is not tripped, and may be settling into a real groove.
const GLIDING: f32 = 0.2;

pub(super) struct Hooks;

impl PhysicsHooks for Hooks {
    /// The bodies of one group do not collide. The solver also asks this before it sweeps the first
    /// body against the second.
    fn filter_contact_pair(&self, pair: &PairFilterContext<'_>) -> Option<SolverFlags> {
        let [first, second] = [pair.collider1, pair.collider2].map(|own| &pair.colliders[own]);
        let are_strangers = Tag::of(first).group != Tag::of(second).group;
        let body = &pair.bodies[first.parent()?];
        let is_fixed = pair.bodies[second.parent()?].is_fixed();
        (are_strangers && !(is_fixed && glides_over(body, first, second)))
            .then_some(SolverFlags::COMPUTE_RIGID_IMPULSES)
    }

    /// For a dynamic body on one that is not.
    fn modify_solver_contacts(&self, pair: &mut ContactModificationContext<'_>) {
        let mut sides = [pair.collider1, pair.collider2].map(|own| {
            let collider = &pair.colliders[own];
            let body = collider.parent().expect("every collider has a body");
            (collider, &pair.bodies[body])
        });
        let Some(manifold) = pair.rigid_mut() else {
            return;
        };
        let sign = if sides[0].1.is_dynamic() { -1.0 } else { 1.0 };
        if sign < 0.0 {
            sides.reverse();
        }
        let [(tile, below), (mover, body)] = sides;
        let velocity = body.linvel() - below.velocity_at_point(body.center_of_mass());
        if is_at_a_seam(tile, mover, *manifold.normal * sign, velocity) {
            manifold.solver_contacts.clear();
        }
        // Friction takes a load along the tangent of a turntable, and the chord is a little inside
        // that.
        for contact in manifold.solver_contacts.iter_mut() {
            let circling = below
                .angvel()
                .cross(contact.anchor1 - below.center_of_mass());
            contact.tangent_velocity = below.angvel().cross(circling) * (sign * TICK as f32 / 2.0);
        }
    }
}

/// A body rests a little inside its floor, so it would run into the side of the next tile. This is
/// known by its moving along one face of the box round that tile, while `normal`, which points out
/// of the tile, is of another.
fn is_at_a_seam(tile: &Collider, mover: &Collider, normal: Vector, velocity: Vector) -> bool {
    let inward = tile.position().rotation.inverse();
    let [normal, velocity] = [inward * normal, inward * velocity];
    let is_along = |&axis: &usize| {
        let against = normal[axis] * velocity[axis] - normal.dot(velocity);
        against > GLIDING / 10.0
            && velocity.length() > GLIDING
            && velocity[axis].abs() < (0.1 * velocity.length()).min(SEAM_DEPTH / TICK as f32)
    };
    let mut axes = (0..3).filter(is_along).peekable();
    if axes.peek().is_none() {
        return false;
    }
    let bounds = bounds_on(tile, mover, mover.position());
    let is_outside = stays_outside(tile, bounds, bounds);
    axes.any(|axis| is_outside[axis])
}

/// Whether a body that is being swept keeps to the surface of a fixed tile. The sweep would stop it
/// at each seam, for the rest of the tick.
fn glides_over(body: &RigidBody, mover: &Collider, tile: &Collider) -> bool {
    // Only in a sweep has a dynamic body got its next position already.
    if !body.is_dynamic() || body.next_position() == body.position() {
        return false;
    }
    let offset = body.position().inv_mul(mover.position());
    let start = bounds_on(tile, mover, mover.position());
    let end = bounds_on(tile, mover, &(*body.next_position() * offset));
    stays_outside(tile, start, end).contains(&true)
}

/// The box round a collider at a pose, in the tile's frame.
fn bounds_on(tile: &Collider, mover: &Collider, pose: &Pose) -> Aabb {
    mover.shape().compute_aabb(&tile.position().inv_mul(pose))
}

/// For each axis of a tile, whether a body that goes from one box to another stays within
/// [`SEAM_DEPTH`] of one of the two faces across that axis, or outside it.
fn stays_outside(tile: &Collider, start: Aabb, end: Aabb) -> [bool; 3] {
    let path = start.merged(&end);
    let own = tile.shape().compute_local_aabb();
    let depth = (own.maxs - path.mins).min(path.maxs - own.mins);
    let allowed = (start.extents() / 10.0).min(Vector::splat(SEAM_DEPTH));
    depth.cmplt(allowed).into()
}
