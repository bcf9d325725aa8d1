//! The components that say how an object is drawn.

use std::sync::Arc;

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::query::{Or, With};
use bevy_ecs::world::World as Ecs;
use galpix_scene::{Bounds, Lamp, Shading};
use glam::Vec3;

use crate::features::hierarchy::links::ancestors;
use crate::value::{Asset, Value};

#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(crate) struct Model(pub(super) Option<Arc<Asset>>);

impl Model {
    pub(crate) fn asset(&self) -> Option<&Arc<Asset>> {
        self.0.as_ref()
    }
}

/// The model from each distance on, nearest first.
#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(super) struct LevelsOfDetail(pub(super) Box<[(f32, Option<Arc<Asset>>)]>);

#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(super) struct Text(pub(super) Option<Arc<str>>);

/// With the value that it was read from.
#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(super) struct Light(pub(super) Option<(Lamp, Value)>);

/// What an object lays over its model's own materials.
#[derive(Component, PartialEq)]
#[component(storage = "SparseSet")]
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
#[component(storage = "SparseSet")]
pub(super) struct DrawOptions {
    /// `None` leaves it to the world.
    pub(super) shadow: Option<bool>,
    pub(super) backdrop: bool,
    pub(super) hud_only: bool,
    pub(super) distant: bool,
    pub(super) animation_period: Option<f32>,
}

#[derive(Component, PartialEq)]
#[component(storage = "SparseSet")]
pub(super) struct Visibility(pub(super) bool);

impl Default for Visibility {
    fn default() -> Self {
        Self(true)
    }
}

/// Picks the objects that may add to a scene.
pub(super) type Renderable = Or<(With<Model>, With<Text>, With<Light>)>;

/// Whether neither it nor an ancestor is hidden.
pub(crate) fn is_visible(ecs: &Ecs, entity: Entity) -> bool {
    ancestors(ecs, entity).chain([entity]).all(|entity| {
        ecs.get::<Visibility>(entity)
            .is_none_or(|visible| visible.0)
    })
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
