//! What a server sends of a world, and how a world on another machine shows the same.
//!
//! Remote users run no scripts and only draw. So they need the objects that show, and of those the
//! motion and the fields that were registered as [sent](crate::Field::sent).
//!
//! A server asks for all that in every tick. To make it cheap, each object keeps its sent fields as
//! a value, which is made again only when the ECS says that one of their components has changed.

use std::sync::Arc;

use bevy_ecs::component::{Component, ComponentId};
use bevy_ecs::entity::Entity;
use bevy_ecs::world::{EntityRef, World as Ecs};
use galpix_scene::Kinematics;
use rustc_hash::FxHashSet;

use crate::ecs::files::forget_missing;
use crate::ecs::objects;
use crate::features::attributes;
use crate::features::hierarchy::links::{ancestors, link, parent_id};
use crate::features::identity::users;
use crate::features::lifecycle::spawning;
use crate::features::looks::components::{Renderable, is_hud_only, is_visible};
use crate::features::looks::scene::owning_user;
use crate::features::motion::pose::{kinematics_of, set_kinematics};
use crate::id::ObjectId;
use crate::value::Value;
use crate::world::World;

/// An object that shows, or that carries one which does, or a user.
#[derive(Debug)]
pub struct Replicated {
    /// Its id.
    pub id: ObjectId,
    /// What is sent whenever it changes.
    pub appearance: Appearance,
    /// What is sent when the remote prediction of it has drifted. It is in the parent's space.
    pub kinematics: Kinematics,
}

/// All of a replicated object but its motion.
#[derive(Clone, Debug, PartialEq)]
pub struct Appearance {
    /// The sent fields that are not a new object's.
    pub fields: SentFields,
    /// Its parent.
    pub parent: Option<ObjectId>,
    /// For something that is `hud_only`: the user who owns it.
    pub hud_owner: Option<ObjectId>,
    /// It has the attribute `foreseen`, as the standard hand has, and carries nothing without. Its
    /// owner's machine predicts it, and need not be sent it.
    pub is_predicted: bool,
}

/// A table of fields, which is quick to compare with a clone of itself.
#[derive(Clone, Debug)]
pub struct SentFields(pub Value);

impl PartialEq for SentFields {
    fn eq(&self, other: &Self) -> bool {
        matches!((&self.0, &other.0), (Value::Table(a), Value::Table(b)) if Arc::ptr_eq(a, b))
            || self.0 == other.0
    }
}

/// How many of the components of sent fields an object has, and the sum of the ticks at which they
/// last changed. A write or an insertion changes the sum, and a removal the count.
#[derive(Clone, Copy, PartialEq)]
struct Revision(usize, u64);

impl Revision {
    fn of(object: EntityRef<'_>, components: &[ComponentId]) -> Self {
        let ticks = components
            .iter()
            .filter_map(|&component| object.get_change_ticks_by_id(component));
        ticks.fold(Self(0, 0), |Self(count, sum), ticks| {
            Self(count + 1, sum + u64::from(ticks.changed.get()))
        })
    }
}

#[derive(Component)]
struct LastSent(Revision, SentFields);

#[doc(hidden)]
impl World {
    /// All that remote users have to be told of this world's objects.
    pub fn replicated(&mut self) -> Vec<Replicated> {
        let sent = self.features.0.fields.iter().filter(|field| field.is_sent);
        let mut components: Vec<_> = sent
            .filter_map(|field| self.ecs.components().get_id(field.component?))
            .collect();
        components.sort_unstable();
        components.dedup();

        let relevant = relevant(&mut self.ecs);
        let describe = |(entity, is_predicted)| Replicated {
            id: objects::id_of(&self.ecs, entity),
            kinematics: kinematics_of(self.ecs.entity(entity)),
            appearance: Appearance {
                parent: parent_id(&self.ecs, entity),
                hud_owner: is_hud_only(&self.ecs, entity)
                    .then(|| owning_user(&self.ecs, entity))
                    .flatten(),
                is_predicted,
                fields: self.sent_fields(entity, &components),
            },
        };
        let replicated = relevant.into_iter().map(describe).collect();
        // Whatever is written from here on has a later tick than what has just been seen.
        self.ecs.increment_change_tick();
        replicated
    }

    fn sent_fields(&mut self, entity: Entity, components: &[ComponentId]) -> SentFields {
        let object = self.ecs.entity(entity);
        let revision = Revision::of(object, components);
        if let Some(LastSent(_, fields)) =
            object.get::<LastSent>().filter(|last| last.0 == revision)
        {
            return fields.clone();
        }
        let registry = &self.features.0;
        let sent = registry.fields.iter().filter(|field| field.is_sent);
        let fields = SentFields(Value::map(sent.filter_map(|field| {
            let value = field.get(&self.ecs, entity);
            (value != *registry.default_of(field)).then_some((field.name, value))
        })));
        self.ecs
            .entity_mut(entity)
            .insert(LastSent(revision, fields.clone()));
        fields
    }

    /// The fields that say how the world itself looks.
    pub fn sent_properties(&self) -> Vec<(&'static str, Value)> {
        let sent = self
            .features
            .0
            .properties
            .iter()
            .filter(|property| property.is_sent);
        sent.map(|property| (property.name(), self.property(property.name())))
            .collect()
    }

    /// In its parent's space.
    pub fn kinematics_of(&self, id: ObjectId) -> Option<Kinematics> {
        objects::find(&self.ecs, id).map(|entity| kinematics_of(self.ecs.entity(entity)))
    }

    /// Gives a replica its sent fields, and no parent. It is made if need be. Fields that are wrong
    /// get their defaults, and those that are not registered as sent are ignored.
    pub fn set_replica_fields(&mut self, id: ObjectId, fields: &Value) {
        let ecs = &mut self.ecs;
        let entity = objects::find(ecs, id).unwrap_or_else(|| spawning::insert(ecs, id));
        link(ecs, id, entity, None);
        let registry = &self.features.0;
        for field in registry.fields.iter().filter(|field| field.is_sent) {
            let written = fields
                .entry(field.name)
                .map(|value| field.write(ecs, id, entity, value, ""));
            if !matches!(written, Some(Ok(()))) {
                let _ = field.write(ecs, id, entity, registry.default_of(field), "");
            }
        }
        forget_missing(ecs);
    }

    /// Takes a table of what [`sent_properties`](Self::sent_properties) gave.
    pub fn set_replica_properties(&mut self, properties: &Value) {
        for property in self
            .features
            .0
            .properties
            .iter()
            .filter(|property| property.is_sent)
        {
            let value = properties.entry(property.name()).unwrap_or(&Value::Nil);
            let _ = property.set(&mut self.ecs, value, "");
        }
        forget_missing(&mut self.ecs);
    }

    /// Puts a replica where it is predicted to be.
    pub fn set_replica_kinematics(&mut self, id: ObjectId, kinematics: &Kinematics) {
        if let Some(entity) = objects::find(&self.ecs, id) {
            set_kinematics(&mut self.ecs, entity, kinematics);
        }
    }
}

/// The users and the objects that show, with all their ancestors; each once, and with whether it is
/// predicted.
fn relevant(ecs: &mut Ecs) -> Vec<(Entity, bool)> {
    let mut renderable = ecs.query_filtered::<(&ObjectId, Entity), Renderable>();
    let ecs = &*ecs;
    let visible = renderable
        .iter(ecs)
        .filter(|&(_, entity)| is_visible(ecs, entity));
    let users = users::all(ecs)
        .into_iter()
        .map(|id| (id, objects::known(ecs, id)));
    let mut wanted: Vec<_> = visible
        .map(|(&id, entity)| (id, entity))
        .chain(users)
        .collect();
    // Replicas are drawn in the order in which they were first sent, which should be the host's.
    wanted.sort_by_key(|(id, _)| *id);

    let is_predicted = |entity| attributes::of_object(ecs, entity).contains_key("foreseen");
    let (predicted, others): (Vec<_>, Vec<_>) = wanted
        .into_iter()
        .map(|(_, entity)| entity)
        .partition(|&entity| is_predicted(entity));
    let with_ancestors = |entity| ancestors(ecs, entity).chain([entity]);
    // What carries an object that is not predicted has to be sent, so those go first.
    let others = others
        .into_iter()
        .flat_map(with_ancestors)
        .map(|entity| (entity, false));
    let predicted = predicted
        .into_iter()
        .flat_map(with_ancestors)
        .map(|entity| (entity, is_predicted(entity)));
    let mut listed = FxHashSet::default();
    others
        .chain(predicted)
        .filter(|(entity, _)| listed.insert(*entity))
        .collect()
}
