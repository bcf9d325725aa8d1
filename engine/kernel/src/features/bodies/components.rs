//! What kind of body an object is, and what it is made of.

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;

use crate::id::ObjectId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Fixed,
    Dynamic,
    Kinematic,
    Sensor,
    Character,
}

impl Kind {
    pub(super) const ALL: [Self; 5] = [
        Self::Fixed,
        Self::Dynamic,
        Self::Kinematic,
        Self::Sensor,
        Self::Character,
    ];
    pub(super) const NAMES: [&str; 5] = ["fixed", "dynamic", "kinematic", "sensor", "character"];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Whether physics moves it. The others move as any object does.
    pub(crate) fn is_simulated(self) -> bool {
        matches!(self, Self::Dynamic | Self::Character)
    }
}

#[derive(Component)]
#[component(storage = "SparseSet")]
pub(super) struct Body(pub(super) Option<Kind>);

#[derive(Component, Clone, Copy, PartialEq)]
#[component(storage = "SparseSet")]
pub(super) struct Material {
    pub(super) mass: f32,
    pub(super) friction: f32,
    pub(super) bounce: f32,
    pub(super) drag: f32,
}

impl Default for Material {
    fn default() -> Self {
        Self {
            mass: 1.0,
            friction: 0.5,
            bounce: 0.0,
            drag: 0.0,
        }
    }
}

pub(crate) fn kind_of(ecs: &Ecs, entity: Entity) -> Option<Kind> {
    ecs.get::<Body>(entity)?.0
}

pub(crate) fn is_body(ecs: &Ecs, entity: Entity) -> bool {
    kind_of(ecs, entity).is_some()
}

/// In the order of their ids.
pub(crate) fn all_bodies(ecs: &Ecs) -> Vec<(ObjectId, Entity)> {
    let mut bodies = Vec::new();
    if let Some(mut query) = ecs.try_query::<(&ObjectId, Entity, &Body)>() {
        let all = query.iter(ecs).filter(|(.., body)| body.0.is_some());
        bodies.extend(all.map(|(&id, entity, _)| (id, entity)));
    }
    bodies.sort_unstable_by_key(|(id, _)| *id);
    bodies
}

pub(super) fn material_of(ecs: &Ecs, entity: Entity) -> Material {
    ecs.get(entity).copied().unwrap_or_default()
}
