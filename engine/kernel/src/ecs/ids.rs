//! Handing out the ids of new objects.
//!
//! They count up, except while an edited world file is read again. Then each spawn gets the id that
//! its object had before: see `blueprint`.

use bevy_ecs::resource::Resource;

use crate::id::ObjectId;

/// The id for each spawn of a reading, in order; `None` for a new one.
pub type IdPlan = Vec<Option<ObjectId>>;

#[derive(Resource)]
pub(crate) struct IdAllocator {
    pub(crate) last: u64,
    /// Present while the world's file is being read.
    pub(crate) reading: Option<PlannedIds>,
}

#[derive(Default)]
pub(crate) struct PlannedIds {
    pub(crate) plan: IdPlan,
    /// For the first user.
    pub(crate) user: Option<ObjectId>,
    /// To the other objects so far, in order.
    pub(crate) given: Vec<ObjectId>,
}

impl IdAllocator {
    pub(crate) fn next_object(&mut self) -> ObjectId {
        let planned = self
            .reading
            .as_ref()
            .and_then(|ids| *ids.plan.get(ids.given.len())?);
        let id = self.planned_or_new(planned);
        if let Some(ids) = &mut self.reading {
            ids.given.push(id);
        }
        id
    }

    pub(crate) fn next_user(&mut self) -> ObjectId {
        let planned = self.reading.as_mut().and_then(|ids| ids.user.take());
        self.planned_or_new(planned)
    }

    fn planned_or_new(&mut self, planned: Option<ObjectId>) -> ObjectId {
        let id = planned.unwrap_or(ObjectId(self.last + 1));
        if id.0 == self.last + 1 {
            self.last = id.0;
        }
        id
    }
}
