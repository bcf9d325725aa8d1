//! Whose script may change an object.
//!
//! | the script of | a free object | an owned object |
//! |---|---|---|
//! | the object itself | all | all but its motion, writes to which are dropped |
//! | its owner | | all |
//! | the world | all | nothing |
//! | a user who follows it | its motion | nothing |
//! | another object | nothing | nothing |
//!
//! Writes to motion are dropped rather than refused, so that a script which moves its object needs
//! no case for being picked up.

use bevy_ecs::world::{EntityRef, World as Ecs};

use super::claims::Owner;
use crate::ecs::objects;
use crate::error::{Error, Result};
use crate::features::following::followed_by;
use crate::features::identity::names::describe;
use crate::id::{ObjectId, Writer};

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("{object} is owned by {owner}, and only its owner may change it")]
    OwnedByAnother { object: String, owner: String },
    #[error(
        "{writer} may not change {object}, which it does not own: claim it first, or send it a \
         message"
    )]
    NotOwned { writer: String, object: String },
}

/// Whether a change takes effect or is dropped; an error if it is not allowed.
#[inline]
pub(crate) fn check(
    ecs: &Ecs,
    writer: Writer,
    id: ObjectId,
    object: EntityRef<'_>,
    is_motion: bool,
) -> Result<bool> {
    match (object.get::<Owner>().map(|owner| owner.0), writer) {
        (owner, Writer::Object(own)) if own == id => Ok(owner.is_none() || !is_motion),
        (None, Writer::World) => Ok(true),
        (Some(owner), Writer::Object(writer)) if writer == owner => Ok(true),
        (Some(owner), _) => Err(owned_by_another(ecs, id, owner)),
        (None, Writer::Object(writer)) if is_motion && follows(ecs, writer, id) => Ok(true),
        (None, Writer::Object(writer)) => Err(not_owned(ecs, id, writer)),
    }
}

#[cold]
fn follows(ecs: &Ecs, user: ObjectId, id: ObjectId) -> bool {
    objects::find(ecs, user).is_some_and(|user| followed_by(ecs, user) == Some(id))
}

#[cold]
fn owned_by_another(ecs: &Ecs, id: ObjectId, owner: ObjectId) -> Error {
    Error::feature(Refusal::OwnedByAnother {
        object: describe(ecs, id),
        owner: describe(ecs, owner),
    })
}

#[cold]
fn not_owned(ecs: &Ecs, id: ObjectId, writer: ObjectId) -> Error {
    Error::feature(Refusal::NotOwned {
        writer: describe(ecs, writer),
        object: describe(ecs, id),
    })
}

/// An error unless the object is here, and the writer may change it.
pub(crate) fn check_change(ecs: &Ecs, writer: Writer, id: ObjectId) -> Result<()> {
    check(
        ecs,
        writer,
        id,
        ecs.entity(objects::entity(ecs, id)?),
        false,
    )
    .map(drop)
}

/// [`check`], for a change of motion.
pub(crate) fn may_move(ecs: &Ecs, writer: Writer, id: ObjectId) -> Result<bool> {
    check(ecs, writer, id, ecs.entity(objects::entity(ecs, id)?), true)
}

/// An object's claims are made by its own script, its owner's or the world's.
pub(crate) fn check_acting_for(ecs: &Ecs, writer: Writer, id: ObjectId) -> Result<()> {
    if writer == Writer::World {
        Ok(())
    } else {
        check_change(ecs, writer, id)
    }
}
