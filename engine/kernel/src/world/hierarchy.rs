//! Parents and children, and writes to a pose.

use bevy_ecs::entity::Entity;
use galpix_scene::Bounds;
use glam::DVec3;

use super::World;
use crate::ObjectId;
use crate::body::Body;
use crate::components::{Links, Looks, Mount};
use crate::trail::Trail;

const MOST_GENERATIONS: usize = 256;

impl World {
    /// The box round its model, in its own space.
    pub(crate) fn own_bounds(&self, entity: Entity) -> Option<Bounds> {
        Some(self.part::<Looks>(entity).model.as_ref()?.model()?.bounds())
            .filter(|bounds| !bounds.is_empty())
    }

    pub(crate) fn set_down(&mut self, id: ObjectId) {
        if self.links(id).is_some_and(|links| links.parent.is_some()) {
            self.attach(id, None)
                .expect("an object that is here can always have no parent");
        }
    }

    pub(crate) fn set_parent(
        &mut self,
        id: ObjectId,
        parent: Option<ObjectId>,
    ) -> Result<(), String> {
        let entity = self.entity(id)?;
        if let Some(parent) = parent {
            let parent = self.entity(parent)?;
            let line: Vec<_> = self.ancestors(parent).chain([parent]).collect();
            if line.contains(&entity) {
                return Err(format!("would make {} its own ancestor", self.describe(id)));
            }
            if line.len() + self.generations(id) > MOST_GENERATIONS {
                return Err(format!(
                    "would make more than {MOST_GENERATIONS} generations"
                ));
            }
        }
        if self
            .part::<Links>(entity)
            .parent
            .is_some_and(|old| parent != Some(old))
        {
            self.set_mount(
                id,
                Mount {
                    parent_scale: None,
                    ..self.mount(entity)
                },
            );
        }
        self.link_parent(id, entity, parent);
        self.stop_path(id);
        self.note_moved(id);
        Ok(())
    }

    fn generations(&self, id: ObjectId) -> usize {
        let children = &self.part::<Links>(self.entities[&id]).children;
        1 + children
            .iter()
            .map(|&child| self.generations(child))
            .max()
            .unwrap_or(0)
    }

    pub(super) fn link_parent(&mut self, id: ObjectId, entity: Entity, parent: Option<ObjectId>) {
        if let Some(old) = std::mem::replace(&mut self.part_mut::<Links>(entity).parent, parent) {
            self.part_mut::<Links>(self.entities[&old])
                .children
                .remove(&id);
        }
        if let Some(new) = parent {
            self.part_mut::<Links>(self.entities[&new])
                .children
                .insert(id);
        }
    }

    /// Puts an object somewhere else in its parent's space, with no path between: it crosses no
    /// portal and meets no boundary.
    pub fn teleport(&mut self, id: ObjectId, position: DVec3) -> Result<(), String> {
        self.part_mut::<Body>(self.entity(id)?).position = position;
        self.stop_path(id);
        self.note_moved(id);
        Ok(())
    }

    /// Until the next tick, writes to its pose place the object rather than move it.
    pub(crate) fn stop_path(&mut self, id: ObjectId) {
        let entity = self.entities[&id];
        self.part_mut::<Body>(entity).came_from = None;
        if let Some(mut trail) = self.ecs.get_mut::<Trail>(entity) {
            *trail = Trail::default();
        }
    }

    /// Changes a pose, and notes the step so that its speed can be told.
    pub(crate) fn reposition(
        &mut self,
        id: ObjectId,
        entity: Entity,
        change: impl FnOnce(&mut Body),
    ) {
        let body = self.part_mut::<Body>(entity);
        let position = body.position;
        let orientation = body.orientation;
        let scale = body.scale;
        change(body);
        let step = body.position - position;
        let growth = body.scale - scale;
        let turn = if body.orientation == orientation {
            DVec3::ZERO
        } else {
            let turn = body.orientation * orientation.inverse();
            (turn * turn.w.signum()).to_scaled_axis()
        };
        if body.came_from.is_some() {
            if self.ecs.get::<Trail>(entity).is_none() {
                self.ecs.entity_mut(entity).insert(Trail::default());
            }
            let trail = self.part_mut::<Trail>(entity);
            trail.position.add(step);
            trail.rotation.add(turn);
            trail.scale.add(growth);
        }
        self.note_moved(id);
    }
}
