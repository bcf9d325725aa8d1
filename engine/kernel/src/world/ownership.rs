//! Who controls whom, and so who may write what.

use super::{Change, World};
use crate::components::Links;
use crate::fields::Class;
use crate::{Field, ObjectId};

/// Whose script is running.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Writer {
    /// The world's.
    World,
    /// An object's.
    Object(ObjectId),
}

impl World {
    /// Who owns an object.
    pub fn owner(&self, id: ObjectId) -> Option<ObjectId> {
        self.links(id)?.owner
    }

    /// Whether a write to a field takes effect or is dropped; an error if it is not allowed.
    #[doc(hidden)]
    #[inline]
    pub fn may_write(&self, writer: Writer, id: ObjectId, field: &Field) -> Result<bool, String> {
        self.may_change(writer, id, field.class == Class::Motion)
    }

    /// [`may_write`](Self::may_write), for a change that is not to a field.
    #[doc(hidden)]
    #[inline]
    pub fn may_change(
        &self,
        writer: Writer,
        id: ObjectId,
        is_motion: bool,
    ) -> Result<bool, String> {
        match (self.part::<Links>(self.entity(id)?).owner, writer) {
            (owner, Writer::Object(own)) if own == id => Ok(owner.is_none() || !is_motion),
            (None, Writer::World) => Ok(true),
            (Some(owner), Writer::Object(writer)) if writer == owner => Ok(true),
            (Some(owner), _) => Err(format!(
                "{} is owned by {}, and only its owner may change it",
                self.describe(id),
                self.describe(owner)
            )),
            (None, Writer::Object(writer)) => Err(format!(
                "{} may not change {}, which it does not own: claim it first, or send it a message",
                self.describe(writer),
                self.describe(id)
            )),
        }
    }

    /// Makes `owner` the owner of `id`, unless that is owned or a cycle would close.
    pub fn claim(&mut self, owner: ObjectId, id: ObjectId) -> bool {
        let (Ok(holder), Ok(held)) = (self.entity(owner), self.entity(id)) else {
            return false;
        };
        let links = self.part::<Links>(held);
        let mut chain = std::iter::successors(Some(owner), |&owner| self.owner(owner));
        if links.owner.is_some()
            || owner == id
            || (!links.owned.is_empty() && chain.any(|above| above == id))
        {
            return false;
        }
        self.part_mut::<Links>(held).owner = Some(owner);
        self.part_mut::<Links>(holder).owned.insert(id);
        self.changes.push(Change::Claimed(id, owner));
        true
    }

    /// Frees `id`, if `owner` owns it.
    pub fn release(&mut self, owner: ObjectId, id: ObjectId) -> bool {
        let owns = self.owner(id) == Some(owner);
        if owns {
            self.free(id);
        }
        owns
    }

    pub(super) fn free(&mut self, id: ObjectId) {
        if let Some(owner) = self.part_mut::<Links>(self.entities[&id]).owner.take() {
            self.part_mut::<Links>(self.entities[&owner])
                .owned
                .remove(&id);
            self.changes.push(Change::Released(id));
        }
    }

    /// Restores ownership that was never interrupted, so nobody hears of it.
    pub(crate) fn claim_quietly(&mut self, owner: ObjectId, id: ObjectId) {
        if self.claim(owner, id) {
            self.changes.pop();
        }
    }
}
