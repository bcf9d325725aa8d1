//! Giving an object another parent while it stays exactly as it is in the world.
//!
//! Its axes are worked out in the new parent's space. Under an uneven scale they are no longer
//! square there, and what rotation and scale cannot say goes into its `shear`. A flat parent has no
//! room for it at all, so the object gets a `parent_scale` that is not flat.

use bevy_ecs::entity::Entity;
use glam::{DAffine3, DMat3, DQuat, DVec3};

use super::World;
use crate::ObjectId;
use crate::body::Body;
use crate::components::Mount;
use crate::linear::{Factors, norm, thickness};

/// Pictures are drawn in single precision, which cannot undo a squashing by more than this.
const THINNEST_SHEARED: f64 = 1e-4;

/// A parent that is thinner than this, or smaller, is flat.
const THINNEST: f64 = 1e-7;

/// An object as it is in the world.
struct Placement {
    pose: DAffine3,
    /// The same without its own scale, which may have lost an axis.
    axes: DMat3,
    /// With no scale at all.
    directions: DMat3,
}

impl World {
    /// Gives an object another parent, or none, and leaves it where it is in the world. Its
    /// velocity, acceleration and spin keep their numbers, which are now in the new parent's space.
    pub fn attach(&mut self, id: ObjectId, parent: Option<ObjectId>) -> Result<(), String> {
        let entity = self.entity(id)?;
        parent.map(|parent| self.entity(parent)).transpose()?;
        let placement = self.placement(entity);
        let rescaled = self.rescaled_descendants(id);
        self.set_parent(id, parent)
            .map_err(|cause| format!("the parent {cause}"))?;
        let (body, mount) = self.fit(id, entity, &placement);
        self.put(id, body, mount);
        for (id, placement) in rescaled {
            let entity = self.entities[&id];
            if !self
                .pose_in_world(entity)
                .abs_diff_eq(placement.pose, 1e-12)
            {
                let (body, shear) = self.fit_in_parent_space(entity, &placement);
                self.put(
                    id,
                    body,
                    Mount {
                        shear,
                        ..self.mount(entity)
                    },
                );
            }
        }
        Ok(())
    }

    fn put(&mut self, id: ObjectId, body: Body, mount: Mount) {
        if body.pose().is_finite() {
            *self.part_mut::<Body>(self.entities[&id]) = body;
            self.set_mount(id, mount);
        }
    }

    /// Those with a `parent_scale`, parents first. They follow the rotations above them, which
    /// attaching changes.
    fn rescaled_descendants(&self, id: ObjectId) -> Vec<(ObjectId, Placement)> {
        let mut rescaled = Vec::new();
        let mut waiting = vec![id];
        while let Some(links) = waiting.pop().and_then(|id| self.links(id)) {
            waiting.extend(&links.children);
            let children = links
                .children
                .iter()
                .map(|&child| (child, self.entities[&child]));
            let chosen = children.filter(|&(_, entity)| self.mount(entity).parent_scale.is_some());
            rescaled.extend(chosen.map(|(child, entity)| (child, self.placement(entity))));
        }
        rescaled
    }

    /// [`attach`](Self::attach), but its velocity and spin in the world stay as they are too. So
    /// does the acceleration that is its own.
    pub fn attach_keeping_motion(
        &mut self,
        id: ObjectId,
        parent: Option<ObjectId>,
    ) -> Result<(), String> {
        let entity = self.entity(id)?;
        // A mirror reverses a spin.
        let spin_axes = |directions: DMat3| directions * directions.determinant().signum();
        let velocity = self.velocity_in_world(entity);
        let acceleration =
            self.parent_space(entity).matrix3 * self.part::<Body>(entity).acceleration;
        let spin = self.carried_spin(entity)
            + spin_axes(self.parent_directions(entity)) * self.part::<Body>(entity).spin;
        self.attach(id, parent)?;

        let inward = self.parent_space(entity).matrix3.inverse();
        let velocity = inward * (velocity - self.carried_velocity(entity));
        let spin = spin_axes(self.parent_directions(entity)).transpose()
            * (spin - self.carried_spin(entity));
        let body = self.part_mut::<Body>(entity);
        if velocity.is_finite() && spin.is_finite() {
            body.velocity = velocity;
            body.acceleration = inward * acceleration;
            body.spin = spin;
        }
        Ok(())
    }

    fn placement(&self, entity: Entity) -> Placement {
        let rotation = DMat3::from_quat(self.part::<Body>(entity).orientation);
        Placement {
            pose: self.pose_in_world(entity),
            axes: self.parent_space(entity).matrix3
                * rotation
                * self.mount(entity).shear.unwrap_or_default(),
            directions: self.parent_directions(entity) * rotation,
        }
    }

    /// What puts an object in its place, under the parent that it has now.
    fn fit(&mut self, id: ObjectId, entity: Entity, placement: &Placement) -> (Body, Mount) {
        self.set_mount(
            id,
            Mount {
                parent_scale: None,
                ..self.mount(entity)
            },
        );
        let space = self.parent_space(entity).matrix3;
        let (body, shear) = self.fit_in_parent_space(entity, placement);
        let has_room = norm(&space) > THINNEST
            && thickness(&space) > shear.map_or(THINNEST, |_| THINNEST_SHEARED);
        // In an uneven or a mirrored space, a user could not look round evenly.
        let is_even = || {
            Factors::of(&space, DQuat::IDENTITY).scale.min_element()
                > 0.999 * norm(&space) / 3_f64.sqrt()
        };
        let parent_scale = match self.is_user(id) {
            true if !has_room || !is_even() => {
                DVec3::ONE.with_x(self.parent_directions(entity).determinant().signum())
            }
            false if !has_room => self.unflattened_scale(entity),
            _ => {
                return (
                    body,
                    Mount {
                        shear,
                        parent_scale: None,
                    },
                );
            }
        };
        self.set_mount(
            id,
            Mount {
                parent_scale: Some(parent_scale),
                ..self.mount(entity)
            },
        );
        let (body, shear) = self.fit_in_parent_space(entity, placement);
        (
            body,
            Mount {
                shear,
                parent_scale: Some(parent_scale),
            },
        )
    }

    fn fit_in_parent_space(&self, entity: Entity, placement: &Placement) -> (Body, Option<DMat3>) {
        let inward = self.parent_space(entity).inverse();
        let pose = inward * placement.pose;
        let directions = self.parent_directions(entity).transpose() * placement.directions;
        let fallback = Factors::of(&directions, DQuat::IDENTITY).rotation;
        let Factors {
            mut rotation,
            shear,
            scale,
        } = Factors::of(&(inward.matrix3 * placement.axes), fallback);
        let old = *self.part::<Body>(entity);
        let mut scale = scale * old.scale;
        // Where glam can take the pose apart, scripts get its very digits, as they always have.
        if shear.is_none()
            && scale.y > 0.0
            && scale.z > 0.0
            && scale.x != 0.0
            && pose.matrix3.determinant() != 0.0
        {
            (scale, rotation, _) = pose.to_scale_rotation_translation();
        }
        let orientation = rotation.normalize();
        (
            Body {
                position: pose.translation,
                orientation,
                scale,
                written_angles: None,
                came_from: None,
                ..old
            },
            shear,
        )
    }

    /// The parent's scale in the world, with 1 for an axis that is flat.
    fn unflattened_scale(&self, entity: Entity) -> DVec3 {
        let is_usable = |scale: DVec3| {
            scale.cmpgt(DVec3::splat(
                10.0 * THINNEST_SHEARED * scale.max_element() + THINNEST,
            ))
        };
        let space = self.parent_space(entity).matrix3;
        let scale = DVec3::new(
            space.x_axis.length(),
            space.y_axis.length(),
            space.z_axis.length(),
        );
        let scale = DVec3::select(is_usable(scale), scale, DVec3::ONE);
        if is_usable(scale).all() {
            scale
        } else {
            DVec3::ONE
        }
    }
}
