//! The list of objects whose bounds have changed, for the spatial index.
//!
//! The ECS's own change detection would scan every object. Scripts move and search by turns, many
//! times in a tick, so the index needs a list.

use bevy_ecs::resource::Resource;

use crate::id::ObjectId;

#[derive(Resource, Default)]
pub(crate) struct Moved {
    /// `None` when anything may have moved. A world in which nobody searches stays so, for free.
    ids: Option<Vec<ObjectId>>,
    most: usize,
}

impl Moved {
    #[inline]
    pub(crate) fn note(&mut self, id: ObjectId) {
        match &mut self.ids {
            Some(ids) if ids.len() < self.most => ids.push(id),
            Some(_) => self.note_all(),
            None => {}
        }
    }

    pub(crate) fn note_all(&mut self) {
        self.ids = None;
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.ids.as_ref().is_some_and(Vec::is_empty)
    }

    /// What has moved, unless that may be anything.
    pub(crate) fn take(&mut self) -> Option<Vec<ObjectId>> {
        self.ids.take()
    }

    /// Begins an empty list, which is given up when it would grow past `most`.
    pub(crate) fn restart(&mut self, most: usize) {
        self.ids = Some(Vec::new());
        self.most = most;
    }
}
