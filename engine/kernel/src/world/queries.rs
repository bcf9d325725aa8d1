//! The queries that every tick or scene runs. They are kept, since making one costs more than
//! running it on a small world.

use bevy_ecs::entity::Entity;
use bevy_ecs::query::QueryState;

use crate::ObjectId;
use crate::body::Body;
use crate::components::{Links, Looks, Role};
use crate::trail::Trail;

type Mover = (
    &'static ObjectId,
    &'static mut Body,
    &'static Links,
    &'static Role,
    Option<&'static mut Trail>,
);
type Shown = (
    Entity,
    &'static ObjectId,
    &'static Looks,
    &'static Links,
    &'static Body,
    Option<&'static Trail>,
);

pub(super) struct Queries {
    pub(super) bodies: QueryState<(&'static ObjectId, &'static mut Body)>,
    pub(super) trails: QueryState<&'static mut Trail>,
    pub(super) movers: QueryState<Mover>,
    pub(super) shown: QueryState<Shown>,
}

impl Queries {
    pub(super) fn new(ecs: &mut bevy_ecs::world::World) -> Self {
        Self {
            bodies: ecs.query(),
            trails: ecs.query(),
            movers: ecs.query(),
            shown: ecs.query(),
        }
    }
}
