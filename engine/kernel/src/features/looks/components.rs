//! The components that say how an object is drawn.

use std::sync::Arc;

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::query::{Or, With, Without};
use bevy_ecs::world::World as Ecs;
use galpix_scene::{Bounds, Lamp, Shading};
use glam::Vec3;

use crate::features::hierarchy::links::ancestors;
use crate::value::{Asset, Value};

#[derive(Component, Default, PartialEq)]
pub(crate) struct Model(pub(super) Option<Arc<Asset>>);

/// The model from each distance on, nearest first.
#[derive(Component, Default, PartialEq)]
pub(super) struct LevelsOfDetail(pub(super) Box<[(f32, Option<Arc<Asset>>)]>);

#[derive(Component, Default, PartialEq)]
pub(crate) struct Text(pub(super) Option<Arc<str>>);

/// With the value that it was read from.
#[derive(Component, Default, PartialEq)]
pub(crate) struct Light(pub(super) Option<(Lamp, Value)>);

/// What an object lays over its model's own materials.
#[derive(Component, PartialEq)]
pub(super) struct Surface {
    pub(super) texture: Option<Arc<Asset>>,
    pub(super) color: Vec3,
    pub(super) shading: Shading,
    pub(super) opacity: f32,
}

impl Default for Surface {
    fn default() -> Self {
        Self {
            texture: None,
            color: Vec3::ONE,
            shading: Shading::Smooth,
            opacity: 1.0,
        }
    }
}

/// The settings that few objects change.
#[derive(Component, Default, PartialEq)]
pub(super) struct DrawOptions {
    /// `None` leaves it to the world.
    pub(super) shadow: Option<bool>,
    pub(super) backdrop: bool,
    pub(super) hud_only: bool,
    pub(super) distant: bool,
    pub(super) animation_period: Option<f32>,
}

/// Only a hidden object has it.
#[derive(Component, PartialEq)]
pub(crate) struct Visibility(pub(super) bool);

impl Default for Visibility {
    fn default() -> Self {
        Self(true)
    }
}

/// Picks the objects that add to a scene, unless an ancestor is hidden.
pub(crate) type Renderable = (
    Or<(With<Model>, With<Text>, With<Light>)>,
    Without<Visibility>,
);

/// Whether neither it nor an ancestor is hidden.
pub(crate) fn is_visible(ecs: &Ecs, entity: Entity) -> bool {
    ancestors(ecs, entity)
        .chain([entity])
        .all(|entity| !ecs.entity(entity).contains::<Visibility>())
}

pub(crate) fn is_hud_only(ecs: &Ecs, entity: Entity) -> bool {
    ecs.get::<DrawOptions>(entity)
        .is_some_and(|options| options.hud_only)
}

pub(crate) fn model_of(ecs: &Ecs, entity: Entity) -> Option<&Arc<Asset>> {
    ecs.get::<Model>(entity)?.0.as_ref()
}

/// The box round its model, in its own space.
pub(crate) fn local_bounds(ecs: &Ecs, entity: Entity) -> Option<Bounds> {
    Some(model_of(ecs, entity)?.model()?.bounds()).filter(|bounds| !bounds.is_empty())
}
