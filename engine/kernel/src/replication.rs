//! What a server sends of a world, and how a world on another machine shows the same.
//!
//! Remote users run no scripts and only draw. So they need the objects that show, and of those the
//! motion and the fields that were registered as [sent](crate::Field::sent). To predict their own
//! user, they need solid bodies too, and of those that are hidden only how they collide. What is
//! hidden can still be heard.
//!
//! A server asks for all that many times a second. To make it cheap, each object keeps its sent
//! fields as a value, which is made again only when the ECS says that one of their components has
//! changed.

use std::sync::Arc;

use bevy_ecs::component::{Component, ComponentId};
use bevy_ecs::entity::Entity;
use bevy_ecs::world::{EntityRef, World as Ecs};
use galpix_scene::Kinematics;
use rustc_hash::FxHashSet;

use crate::ecs::files::forget_missing;
use crate::ecs::objects;
use crate::features::attributes;
use crate::features::bodies::components::{Kind, all_bodies, is_body, kind_of};
use crate::features::bodies::joints::groups::JointGraph;
use crate::features::hierarchy::links::{ancestors, link, parent_id};
use crate::features::lifecycle::spawning;
use crate::features::looks::components::{is_hud_only, is_visible};
use crate::features::looks::scene::owning_user;
use crate::features::motion::pose::{kinematics_of, set_kinematics};
use crate::features::ownership::claims::owner_of;
use crate::features::particles::emitters::{bursts_as_objects, follow_without_tick};
use crate::features::sound::soundscape::{Audience, sounding};
use crate::features::ui::element::ScreenLayer;
use crate::features::ui::reading::read_layer;
use crate::id::ObjectId;
use crate::registry::field::Field;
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
    /// It has the attribute `foreseen`, as the standard hand has, and so have all its descendants
    /// that show. Its owner's machine predicts it, and need not be sent it.
    pub is_predicted: bool,
    /// It is sent only for the sake of a body or a sound.
    pub is_hidden: bool,
    /// Who may be sent it.
    pub audience: Audience,
    /// For a dynamic body.
    pub handling: Handling,
}

/// What a remote user's machine must know of a body, to predict what a hand does to it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Handling {
    /// Whether it can be taken, where its attributes or its owner settle that.
    pub graspable: Option<bool>,
    /// It has a joint, which is not sent.
    pub is_joined: bool,
}

impl Handling {
    fn of(ecs: &Ecs, entity: Entity, joints: &JointGraph) -> Self {
        if kind_of(ecs, entity) != Some(Kind::Dynamic) {
            return Self::default();
        }
        let said = |name| {
            let value = attributes::of_object(ecs, entity).get(name);
            value.map(|value| *value != Value::Bool(false))
        };
        let is_taken = owner_of(ecs, entity).is_some() || parent_id(ecs, entity).is_some();
        Self {
            graspable: match is_taken || said("button") == Some(true) {
                true => Some(false),
                false => said("graspable"),
            },
            is_joined: joints.is_joined(objects::id_of(ecs, entity)),
        }
    }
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
#[component(storage = "SparseSet")]
struct LastSent {
    revision: Revision,
    fields: SentFields,
    /// One of them shows by itself, as a model does.
    has_content: bool,
}

#[doc(hidden)]
impl World {
    /// All that remote users have to be told of this world's objects.
    pub fn replicated(&mut self) -> Vec<Replicated> {
        let components = self.components_of(|field| field.is_sent);
        let mut wanted = self.users();
        for (id, entity) in
            self.objects_with(&self.components_of(|field| field.is_sent && !field.needs_content))
        {
            if is_visible(&self.ecs, entity) && self.last_sent(entity, &components).has_content {
                wanted.push(id);
            }
        }
        // Replicas are drawn in the order in which they were first sent, which should be the
        // host's.
        wanted.sort();
        let mut relevant = with_ancestors(&self.ecs, &wanted);
        let shown = relevant.len();
        relevant.extend(hidden_objects(&self.ecs, &relevant));
        let joints = JointGraph::of(&self.ecs);
        let describe = |(place, (entity, is_predicted))| Replicated {
            id: objects::id_of(&self.ecs, entity),
            kinematics: kinematics_of(self.ecs.entity(entity)),
            appearance: Appearance {
                parent: parent_id(&self.ecs, entity),
                hud_owner: is_hud_only(&self.ecs, entity)
                    .then(|| owning_user(&self.ecs, entity))
                    .flatten(),
                is_predicted,
                is_hidden: place >= shown,
                audience: Audience::of(&self.ecs, entity),
                handling: Handling::of(&self.ecs, entity, &joints),
                fields: match place < shown {
                    true => self.last_sent(entity, &components).fields.clone(),
                    false => self.hidden_fields(entity),
                },
            },
        };
        let mut replicated: Vec<_> = relevant.into_iter().enumerate().map(describe).collect();
        replicated.extend(bursts_as_objects(&self.ecs).map(|(id, fields)| Replicated {
            id,
            kinematics: Kinematics::default(),
            appearance: Appearance {
                fields: SentFields(fields),
                parent: None,
                hud_owner: None,
                is_predicted: false,
                is_hidden: false,
                audience: Audience::Nearby,
                handling: Handling::default(),
            },
        }));
        // Whatever is written from here on has a later tick than what has just been seen.
        self.ecs.increment_change_tick();
        replicated
    }

    /// The components that hold the chosen fields, as far as this world has met them.
    fn components_of(&self, is_chosen: impl Fn(&&Field) -> bool) -> Vec<ComponentId> {
        let chosen = self.features.0.fields.iter().filter(is_chosen);
        let mut components: Vec<_> = chosen
            .filter_map(|field| self.ecs.components().get_id(field.component?))
            .collect();
        components.sort_unstable();
        components.dedup();
        components
    }

    /// The live objects that have any of these components.
    fn objects_with(&self, components: &[ComponentId]) -> Vec<(ObjectId, Entity)> {
        let archetypes = self.ecs.archetypes().iter().filter(|archetype| {
            components
                .iter()
                .any(|&component| archetype.contains(component))
                && !archetype.contains(self.disabled)
        });
        let entities = archetypes
            .flat_map(|archetype| archetype.entities())
            .map(|entity| entity.id());
        entities
            .filter_map(|entity| Some((*self.ecs.get(entity)?, entity)))
            .collect()
    }

    /// An object's sent fields, which are read again only if one of their `components` has changed.
    fn last_sent(&mut self, entity: Entity, components: &[ComponentId]) -> &LastSent {
        let object = self.ecs.entity(entity);
        let revision = Revision::of(object, components);
        if object
            .get::<LastSent>()
            .is_none_or(|last| last.revision != revision)
        {
            let registry = &self.features.0;
            let mut entries = Vec::new();
            let mut has_content = false;
            for field in registry.fields.iter().filter(|field| field.is_sent) {
                let value = field.get(&self.ecs, entity);
                if value != *registry.default_of(field) {
                    entries.push((field.name, value));
                    has_content |= !field.needs_content;
                }
            }
            let fields = SentFields(Value::map(entries));
            self.ecs.entity_mut(entity).insert(LastSent {
                revision,
                fields,
                has_content,
            });
        }
        self.ecs
            .get(entity)
            .expect("it was there, or has been inserted")
    }

    /// Those of a hidden object's sent fields that say how it collides and sounds.
    fn hidden_fields(&self, entity: Entity) -> SentFields {
        let registry = &self.features.0;
        let is_wanted = |field: &&Field| {
            field.is_heard
                || field.is_of_body && (field.needs_content || is_body(&self.ecs, entity))
        };
        let entries = registry
            .fields
            .iter()
            .filter(is_wanted)
            .filter_map(|field| {
                let value = field.get(&self.ecs, entity);
                (value != *registry.default_of(field)).then_some((field.name, value))
            });
        SentFields(Value::map(entries))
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

    /// A layer of a remote user's screen, from its value. One that is wrong is left out.
    pub fn replica_layer(&mut self, value: &Value) -> Option<Arc<ScreenLayer>> {
        let layer = read_layer(&mut self.ecs, value, "");
        forget_missing(&mut self.ecs);
        layer.ok().map(Arc::new)
    }

    /// Notes where the replicas' emitters are, for their trails. Call it once they have moved.
    pub fn follow_replicas(&mut self) {
        follow_without_tick(&mut self.ecs);
    }

    /// Puts a replica where it is predicted to be.
    pub fn set_replica_kinematics(&mut self, id: ObjectId, kinematics: &Kinematics) {
        if let Some(entity) = objects::find(&self.ecs, id) {
            set_kinematics(&mut self.ecs, entity, kinematics);
        }
    }
}

/// The solid bodies and the sounds that are not listed yet, with their ancestors.
fn hidden_objects(ecs: &Ecs, listed: &[(Entity, bool)]) -> Vec<(Entity, bool)> {
    let mut wanted = all_bodies(ecs);
    wanted.retain(|&(_, entity)| kind_of(ecs, entity) != Some(Kind::Sensor));
    wanted.extend(sounding(ecs));
    if wanted.is_empty() {
        return Vec::new();
    }
    let mut listed: FxHashSet<_> = listed.iter().map(|(entity, _)| *entity).collect();
    let all = wanted
        .into_iter()
        .flat_map(|(_, entity)| ancestors(ecs, entity).chain([entity]));
    all.filter(|&entity| listed.insert(entity))
        .map(|entity| (entity, false))
        .collect()
}

/// These objects and all their ancestors; each once, and with whether it is predicted.
fn with_ancestors(ecs: &Ecs, wanted: &[ObjectId]) -> Vec<(Entity, bool)> {
    let is_predicted = |entity| attributes::of_object(ecs, entity).contains_key("foreseen");
    let (predicted, others): (Vec<_>, Vec<_>) = wanted
        .iter()
        .map(|&id| objects::known(ecs, id))
        .partition(|&entity| is_predicted(entity));
    let lineage = |entity| ancestors(ecs, entity).chain([entity]);
    // What carries an object that is not predicted has to be sent, so those go first.
    let others = others
        .into_iter()
        .flat_map(lineage)
        .map(|entity| (entity, false));
    let predicted = predicted
        .into_iter()
        .flat_map(lineage)
        .map(|entity| (entity, is_predicted(entity)));
    let mut listed = FxHashSet::default();
    others
        .chain(predicted)
        .filter(|(entity, _)| listed.insert(*entity))
        .collect()
}
