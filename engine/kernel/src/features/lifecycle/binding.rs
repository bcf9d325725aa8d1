//! How scripts destroy objects. `world:spawn` is in `galpix-script`, which has limits to keep.

use bevy_ecs::world::World as Ecs;

use super::spawning;
use crate::ecs::objects;
use crate::error::Error;
use crate::features::identity::users::is_user;
use crate::features::ownership::rules::check_change;
use crate::id::ObjectId;
use crate::registry::list::Registry;
use crate::registry::method::{Call, Method, Results};

#[derive(Debug, thiserror::Error)]
#[error("a user cannot be destroyed")]
struct IsUser;

pub(super) fn register(registry: &mut Registry) {
    registry.method(Method::unchecked("destroy", destroy).doc(
        "Removes it and its children, and frees what they owned. A user cannot be destroyed.",
    ));
}

/// Destroying an object twice is no error.
fn destroy(ecs: &mut Ecs, id: ObjectId, call: &Call<'_>) -> Results {
    if is_user(ecs, id) {
        return Err(Error::feature(IsUser));
    }
    if objects::find(ecs, id).is_some() {
        check_change(ecs, call.caller, id)?;
        spawning::destroy(ecs, id);
    }
    Ok(Vec::new())
}
