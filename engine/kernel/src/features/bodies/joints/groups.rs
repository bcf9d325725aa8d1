//! Which bodies hang together, and so change world as one.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;

use super::{Joints, joints_of};
use crate::ecs::objects;
use crate::features::bodies::components::{Kind, kind_of, material_of};
use crate::features::ownership::claims::owner;
use crate::id::ObjectId;

/// For each object, the other ends of the joints to it and from it. `None` is the world.
pub(crate) struct JointGraph(BTreeMap<ObjectId, BTreeSet<Option<ObjectId>>>);

impl JointGraph {
    pub(crate) fn of(ecs: &Ecs) -> Self {
        let mut ends = BTreeMap::<_, BTreeSet<_>>::new();
        if let Some(mut holders) = ecs.try_query::<(&ObjectId, Entity, &Joints)>() {
            for (&id, entity, _) in holders.iter(ecs) {
                for joint in joints_of(ecs, entity) {
                    ends.entry(id).or_default().insert(joint.to);
                    if let Some(to) = joint.to {
                        ends.entry(to).or_default().insert(Some(id));
                    }
                }
            }
        }
        Self(ends)
    }

    pub(super) fn ends_of(&self, id: ObjectId) -> impl Iterator<Item = Option<ObjectId>> {
        self.0.get(&id).into_iter().flatten().copied()
    }

    pub(crate) fn is_joined(&self, id: ObjectId) -> bool {
        self.0.contains_key(&id)
    }

    /// The dynamic bodies that are joined to an object, which go where it goes.
    pub(crate) fn dragged_by(&self, ecs: &Ecs, id: ObjectId) -> impl Iterator<Item = ObjectId> {
        self.ends_of(id)
            .flatten()
            .filter(|&end| is_dynamic(ecs, end))
    }

    /// Whether an object that crosses a portal takes all that it is joined to along.
    ///
    /// If every part of a car did, the second would take it back through the portal on the other
    /// side. So only the heaviest does, and none if they hang from something else or are held.
    pub(crate) fn leads(&self, ecs: &Ecs, id: ObjectId) -> bool {
        if !self.is_joined(id) || !is_dynamic(ecs, id) {
            return true;
        }
        let mut group = BTreeSet::from([id]);
        let mut waiting = vec![id];
        while let Some(member) = waiting.pop() {
            for end in self.ends_of(member) {
                match end.filter(|&end| is_dynamic(ecs, end) && owner(ecs, end).is_none()) {
                    Some(end) if group.insert(end) => waiting.push(end),
                    Some(_) => {}
                    None => return false,
                }
            }
        }
        // Masses are positive, so their bits sort as they do.
        let mass = |id| material_of(ecs, objects::known(ecs, id)).mass.to_bits();
        group.into_iter().max_by_key(|&id| (mass(id), Reverse(id))) == Some(id)
    }
}

fn is_dynamic(ecs: &Ecs, id: ObjectId) -> bool {
    kind_of(ecs, objects::known(ecs, id)) == Some(Kind::Dynamic)
}
