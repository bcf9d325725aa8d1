//! One world: its objects, and their making and unmaking. Each file beside this one adds one kind
//! of operation.

mod attach;
mod attributes;
mod contact;
mod hierarchy;
mod mirror;
mod ownership;
mod properties;
mod queries;
mod search;
mod snapshot;
mod space;
mod tick;
mod tombstones;
mod travel;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bevy_ecs::component::{Component, Mutable};
use bevy_ecs::entity::Entity;

pub use self::mirror::{Appearance, Figure};
pub use self::ownership::Writer;
use self::queries::Queries;
pub use self::search::{Hit, Search};
pub use self::snapshot::Sight;
use self::tombstones::Tombstones;
pub use self::travel::Departure;
use crate::blueprint::DraftIds;
use crate::body::Body;
use crate::components::{Links, Looks, Role};
use crate::fields::Write;
use crate::id_map::IdMap;
use crate::index::Index;
use crate::lettering::Lettering;
use crate::settings::Settings;
use crate::{Assets, Field, ObjectId, TICK_HZ, Value};

/// The bits of an id that count a world's own objects.
pub(crate) const COUNT_BITS: u32 = 40;

/// Something that an object's script should hear of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    /// It is new here, or has another script.
    Recast(ObjectId),
    /// It was destroyed, or left.
    Gone(ObjectId),
    /// The first was claimed by the second.
    Claimed(ObjectId, ObjectId),
    /// It is free again.
    Released(ObjectId),
    /// A boundary with this normal stopped it, when it had this velocity.
    Stopped(ObjectId, glam::DVec3, glam::DVec3),
}

/// One virtual world.
pub struct World {
    name: Arc<str>,
    /// The path of its world file.
    file: Arc<str>,
    assets: Arc<Assets>,
    ecs: bevy_ecs::world::World,
    queries: Queries,
    entities: IdMap<Entity>,
    names: BTreeSet<(Arc<str>, ObjectId)>,
    users: BTreeSet<ObjectId>,
    tombstones: Tombstones,
    pub(crate) last_id: u64,
    ticks: u64,
    pub(crate) settings: Settings,
    pub(crate) script: Option<Arc<str>>,
    /// The fields of the file's `viewer`, which every user starts from.
    pub(crate) viewer_fields: BTreeMap<Arc<str>, Value>,
    attributes: BTreeMap<Arc<str>, Value>,
    attribute_bytes: usize,
    most_objects: usize,
    most_attribute_bytes: usize,
    index: Index,
    lettering: Lettering,
    /// What has moved since the index was brought up to date; `None` when that may be anything.
    moved: Option<Vec<ObjectId>>,
    changes: Vec<Change>,
    departures: BTreeMap<ObjectId, Departure>,
    pub(crate) missing: Vec<String>,
    /// Present while the world's file is being read.
    pub(crate) draft_ids: Option<DraftIds>,
}

impl World {
    /// An empty world. `number` must differ between worlds that exchange objects, and `file` is the
    /// path that the world's own references are relative to.
    pub fn new(name: &str, number: u16, file: &str, assets: Arc<Assets>) -> Self {
        let mut ecs = bevy_ecs::world::World::new();
        Self {
            name: name.into(),
            file: file.into(),
            assets,
            queries: Queries::new(&mut ecs),
            ecs,
            entities: IdMap::default(),
            names: BTreeSet::new(),
            users: BTreeSet::new(),
            tombstones: Tombstones::default(),
            last_id: u64::from(number) << COUNT_BITS,
            ticks: 0,
            settings: Settings::default(),
            script: None,
            viewer_fields: BTreeMap::new(),
            attributes: BTreeMap::new(),
            attribute_bytes: 0,
            most_objects: usize::MAX,
            most_attribute_bytes: usize::MAX,
            index: Index::default(),
            lettering: Lettering::default(),
            moved: None,
            changes: Vec::new(),
            departures: BTreeMap::new(),
            missing: Vec::new(),
            draft_ids: None,
        }
    }

    /// An empty world with this one's name, clock and limits, whose ids follow this one's.
    pub(crate) fn emptied(&self) -> Self {
        let Self {
            last_id,
            ticks,
            most_objects,
            most_attribute_bytes,
            ..
        } = *self;
        let mut empty = Self::new(&self.name, 0, &self.file, self.assets.clone());
        empty.tombstones.are_kept = self.tombstones.are_kept;
        Self {
            last_id,
            ticks,
            most_objects,
            most_attribute_bytes,
            ..empty
        }
    }

    /// Limits how many objects may be spawned, and the bytes that all attributes take.
    pub fn limit(&mut self, objects: usize, attribute_bytes: usize) {
        self.most_objects = objects;
        self.most_attribute_bytes = attribute_bytes;
    }

    pub(crate) fn limits(&self) -> (usize, usize) {
        (self.most_objects, self.most_attribute_bytes)
    }

    /// Its name.
    pub fn name(&self) -> &Arc<str> {
        &self.name
    }

    /// The path of its world file.
    pub fn file(&self) -> &Arc<str> {
        &self.file
    }

    /// The models and pictures that it shares with other worlds.
    pub fn assets(&self) -> &Arc<Assets> {
        &self.assets
    }

    /// Seconds since the start.
    pub fn time(&self) -> f64 {
        self.ticks as f64 / f64::from(TICK_HZ)
    }

    /// Sets the clock, for a world that joins others.
    pub fn set_ticks(&mut self, ticks: u64) {
        self.ticks = ticks;
    }

    /// Whether it has as many objects as it may.
    pub fn is_full(&self) -> bool {
        self.entities.len() >= self.most_objects
    }

    /// Whether the object is in this world.
    pub fn contains(&self, id: ObjectId) -> bool {
        self.entities.contains_key(&id)
    }

    /// Every object, in the order of their ids.
    pub fn objects(&self) -> Vec<ObjectId> {
        let mut ids: Vec<_> = self.entities.keys().copied().collect();
        ids.sort_unstable();
        ids
    }

    /// Those of some objects that are not `unlisted`.
    #[doc(hidden)]
    pub fn listed(&self, ids: impl IntoIterator<Item = ObjectId>) -> Value {
        let is_listed = |&id: &ObjectId| {
            self.entity_or_tombstone(id)
                .is_ok_and(|entity| !self.part::<Role>(entity).unlisted)
        };
        Value::list(ids.into_iter().filter(is_listed).map(Value::from))
    }

    /// The objects that are users, in the order of their ids.
    pub fn users(&self) -> Vec<ObjectId> {
        self.users.iter().copied().collect()
    }

    /// Whether the object is a user in this world.
    pub fn is_user(&self, id: ObjectId) -> bool {
        self.users.contains(&id)
    }

    /// The first object of that name.
    pub fn find(&self, name: &str) -> Option<ObjectId> {
        let (found, id) = self.names.range((name.into(), ObjectId(0))..).next()?;
        (**found == *name).then_some(*id)
    }

    /// An object as a message should name it.
    pub fn describe(&self, id: ObjectId) -> String {
        match self
            .entity_or_tombstone(id)
            .ok()
            .and_then(|entity| self.part::<Role>(entity).name.as_ref())
        {
            Some(name) => format!("\"{name}\""),
            None if self.is_or_was_user(id) => "the user".into(),
            None => format!("object {}", id.0),
        }
    }

    /// What has happened to objects since the last call.
    #[doc(hidden)]
    pub fn take_changes(&mut self) -> Vec<Change> {
        std::mem::take(&mut self.changes)
    }

    /// Why files that were named since the last call cannot be found. The caller knows where they
    /// were named.
    pub fn take_missing(&mut self) -> Vec<String> {
        std::mem::take(&mut self.missing)
    }

    /// Makes an object from a table of fields, whose paths are relative to the file `from`. If a
    /// field is wrong, nothing is made.
    pub fn spawn(&mut self, fields: &Value, from: &str) -> Result<ObjectId, String> {
        let entries = fields.named_entries()?;
        let id = self.spawn_blank()?;
        let written = entries
            .into_iter()
            .try_for_each(|(name, value)| self.set_named(id, name, value, from));
        written.inspect_err(|_| self.destroy(id)).map(|()| id)
    }

    /// Makes an object with no field set.
    pub(crate) fn spawn_blank(&mut self) -> Result<ObjectId, String> {
        if self.is_full() {
            return Err(format!(
                "too many objects: the limit for a world is {}",
                self.most_objects
            ));
        }
        let fresh = ObjectId(self.last_id + 1);
        let id = self.draft_ids.as_mut().map_or(fresh, |ids| ids.next(fresh));
        self.last_id += u64::from(id == fresh);
        self.insert(id, false);
        Ok(id)
    }

    pub(crate) fn insert(&mut self, id: ObjectId, is_user: bool) {
        self.drop_tombstone(id);
        let parts = (
            id,
            Body::default(),
            Looks::default(),
            Links::default(),
            Role::default(),
        );
        self.entities.insert(id, self.ecs.spawn(parts).id());
        if is_user {
            self.users.insert(id);
        }
        self.note_moved(id);
        self.note_recast(id);
    }

    /// Removes an object with its children, and frees what they owned. A user among the children is
    /// set down instead.
    pub fn destroy(&mut self, id: ObjectId) {
        let mut doomed = vec![id];
        let mut next = 0;
        while let Some(&id) = doomed.get(next) {
            next += 1;
            for child in self
                .links(id)
                .map(|links| links.children.clone())
                .unwrap_or_default()
            {
                if self.is_user(child) {
                    self.set_down(child)
                } else {
                    doomed.push(child)
                }
            }
        }
        doomed.reverse();
        self.remove(&doomed);
    }

    /// Removes objects, all of whose children are among them.
    fn remove(&mut self, ids: &[ObjectId]) {
        let as_it_is = |&id: &ObjectId| {
            Some((
                id,
                *self.entities.get(&id)?,
                self.links(id)?.clone(),
                self.is_user(id),
            ))
        };
        let removed: Vec<_> = ids.iter().filter_map(as_it_is).collect();
        removed
            .iter()
            .for_each(|&(id, entity, ..)| self.link_parent(id, entity, None));
        for &(id, entity, ..) in &removed {
            self.part::<Links>(entity)
                .owned
                .clone()
                .into_iter()
                .chain([id])
                .for_each(|held| self.free(held));
            let Role {
                name, attributes, ..
            } = self.part(entity);
            let name = name.clone();
            let bytes = attributes::weight(attributes);
            name.map(|name| self.names.remove(&(name, id)));
            self.attribute_bytes -= bytes;
            self.users.remove(&id);
            self.entities.remove(&id);
            self.note_moved(id);
            self.changes.push(Change::Gone(id));
        }
        removed
            .into_iter()
            .for_each(|(id, entity, links, was_user)| {
                self.leave_tombstone(id, entity, links, was_user)
            });
    }

    /// Reads a field.
    #[inline]
    pub fn get(&self, id: ObjectId, field: &Field) -> Result<Value, String> {
        Ok((field.get)(self, self.entity(id)?))
    }

    /// Writes a field, whoever owns the object. Paths are relative to the file `from`.
    #[inline]
    pub fn set(
        &mut self,
        id: ObjectId,
        field: &Field,
        value: &Value,
        from: &str,
    ) -> Result<(), String> {
        let entity = self.entity(id)?;
        (field.set)(
            &mut Write {
                world: self,
                id,
                entity,
                from,
            },
            value,
        )
        .map_err(|cause| format!("{} {cause}", field.name))
    }

    /// [`get`](Self::get), for a caller that has only the field's name.
    #[doc(hidden)]
    pub fn get_named(&self, id: ObjectId, name: &str) -> Result<Value, String> {
        self.get(id, Field::named(name)?)
    }

    /// [`set`](Self::set), for a caller that has only the field's name.
    #[doc(hidden)]
    pub fn set_named(
        &mut self,
        id: ObjectId,
        name: &str,
        value: &Value,
        from: &str,
    ) -> Result<(), String> {
        self.set(id, Field::named(name)?, value, from)
    }

    pub(crate) fn rename(&mut self, id: ObjectId, name: Option<Arc<str>>) {
        if let Some(old) = std::mem::replace(
            &mut self.part_mut::<Role>(self.entities[&id]).name,
            name.clone(),
        ) {
            self.names.remove(&(old, id));
        }
        self.names.extend(name.map(|name| (name, id)));
    }

    pub(crate) fn note_recast(&mut self, id: ObjectId) {
        if self.changes.last() != Some(&Change::Recast(id)) {
            self.changes.push(Change::Recast(id));
        }
    }

    /// An object, given as itself or by name.
    pub(crate) fn object_of(&self, value: &Value) -> Result<ObjectId, String> {
        match value {
            Value::Object(id) => self.entity(*id).map(|_| *id),
            Value::Text(name) => self.find(name).ok_or_else(|| {
                let names = self.names.iter().map(|(name, _)| name);
                format!(
                    "names no object: there is no \"{name}\"{}",
                    crate::did_you_mean(name, names)
                )
            }),
            _ => value.wanted("an object or its name"),
        }
    }

    #[inline]
    pub(crate) fn entity(&self, id: ObjectId) -> Result<Entity, String> {
        let gone = || {
            format!(
                "object {} is gone: it was destroyed, or is in another world",
                id.0
            )
        };
        self.entities.get(&id).copied().ok_or_else(gone)
    }

    #[inline]
    pub(crate) fn part<Part: Component>(&self, entity: Entity) -> &Part {
        self.ecs.get(entity).expect("every object has every part")
    }

    #[inline]
    pub(crate) fn part_mut<Part: Component<Mutability = Mutable>>(
        &mut self,
        entity: Entity,
    ) -> &mut Part {
        self.ecs
            .get_mut::<Part>(entity)
            .expect("every object has every part")
            .into_inner()
    }

    pub(crate) fn links(&self, id: ObjectId) -> Option<&Links> {
        self.entities.get(&id).map(|&entity| self.part(entity))
    }
}
