//! Telling of clips, parts, morph targets and bones that a model lacks.
//!
//! A script may write a model and its clip in either order, so names are checked once an object has
//! been made, and otherwise at the next tick. A model's file or a parent may change too, so each
//! object is also looked at once a second.

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::query::{Changed, Or, With};
use bevy_ecs::system::{Query, SystemState};
use bevy_ecs::world::World as Ecs;
use galpix_scene::Model;

use super::by_id;
use super::clip::UnknownClip;
use super::state::{Animation, Morphs};
use crate::ecs::events::Events;
use crate::ecs::files::WorldFiles;
use crate::ecs::objects;
use crate::ecs::time::{Clock, TICK_HZ};
use crate::error::{Error, UnknownName};
use crate::features::hierarchy::links::{Bone, parent_of};
use crate::features::identity::names::describe;
use crate::features::looks::components::{self, model_of};
use crate::features::looks::variation::Variant;
use crate::id::ObjectId;

#[derive(Debug, thiserror::Error)]
enum Unknown {
    #[error("animation: {0}")]
    Clip(UnknownClip),
    #[error("hidden_parts: the model has no part {0}")]
    Part(UnknownName),
    #[error("morphs: the model has no morph target {0}")]
    Morph(UnknownName),
    #[error("bone: its parent's model has no joint or node {0}")]
    Bone(UnknownName),
    #[error("bone: its parent has no model")]
    Rig,
}

#[derive(Debug, thiserror::Error)]
#[error("{0}: {1}")]
struct OfObject(String, Unknown);

/// The messages that were last given of an object.
#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
struct Reported(Vec<String>);

type Naming = Or<(With<Animation>, With<Variant>, With<Morphs>, With<Bone>)>;
type Written = Or<(
    Changed<Animation>,
    Changed<Variant>,
    Changed<Morphs>,
    Changed<Bone>,
    Changed<components::Model>,
)>;

type Objects<Filter> = Query<'static, 'static, (&'static ObjectId, Entity), Filter>;
type Candidates = (Objects<(Naming, Written)>, Objects<Naming>);

/// For an object that has just been made. Whoever made it knows the line.
pub(super) fn check_new(ecs: &mut Ecs, entity: Entity) {
    let errors = unreported(ecs, entity).into_iter().map(Error::feature);
    ecs.resource_mut::<WorldFiles>().missing.extend(errors);
}

pub(super) fn check_changed(ecs: &mut Ecs, candidates: &mut SystemState<Candidates>) {
    let ticks = ecs.resource::<Clock>().ticks;
    let is_its_turn = |id: &ObjectId| id.0.wrapping_sub(ticks).is_multiple_of(TICK_HZ.into());
    let (written, all) = candidates.get(ecs).expect("queries are always valid");
    let in_turn = all.iter().filter(|(id, _)| is_its_turn(id));
    for entity in by_id(written.iter().chain(in_turn)) {
        for unknown in unreported(ecs, entity) {
            let error = OfObject(describe(ecs, objects::id_of(ecs, entity)), unknown);
            ecs.resource_mut::<Events>().fault(&Error::feature(error));
        }
    }
}

fn unreported(ecs: &mut Ecs, entity: Entity) -> Vec<Unknown> {
    let mut unknown = unknown_names(ecs, entity);
    let messages = unknown.iter().map(Unknown::to_string).collect();
    let earlier = objects::modify(ecs, entity, |own: &mut Reported| {
        std::mem::replace(&mut own.0, messages)
    });
    unknown.retain(|own| !earlier.contains(&own.to_string()));
    unknown
}

fn unknown_names(ecs: &Ecs, entity: Entity) -> Vec<Unknown> {
    // A model whose pictures are pending is read again when it is asked for, so that waits until
    // there is a name to look for.
    let model = |entity| model_of(ecs, entity)?.model();
    let lacks_part = |model: &Model, name: &str| {
        let is_known = model.part_names().any(|own| own == name);
        (!is_known).then(|| UnknownName::in_file(name, model.part_names()))
    };
    let mut unknown = Vec::new();
    if let Some(animation) = ecs.get::<Animation>(entity)
        && let Some(model) = model(entity)
    {
        unknown.extend(
            animation
                .current
                .clip
                .check(&model)
                .err()
                .map(Unknown::Clip),
        );
    }
    if let Some(variant) = ecs.get::<Variant>(entity)
        && let Some(model) = model(entity)
    {
        let hidden = variant.variation.hidden.iter();
        unknown.extend(hidden.filter_map(|name| lacks_part(&model, name).map(Unknown::Part)));
    }
    if let Some(Morphs(weights)) = ecs.get(entity)
        && let Some(model) = model(entity)
    {
        let names = || model.rig().morphs().iter().map(|morph| &*morph.name);
        let lacking = (weights.iter()).filter(|(name, _)| names().all(|own| *own != **name));
        unknown
            .extend(lacking.map(|(name, _)| Unknown::Morph(UnknownName::in_file(name, names()))));
    }
    if let Some(name) = ecs.get::<Bone>(entity).and_then(Bone::name)
        && let Some(parent) = parent_of(ecs, entity)
    {
        let lacking = model(parent).and_then(|model| lacks_part(&model, name));
        unknown.extend(lacking.map(Unknown::Bone));
        unknown.extend(model_of(ecs, parent).is_none().then_some(Unknown::Rig));
    }
    unknown
}
