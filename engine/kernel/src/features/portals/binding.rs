//! How scripts send objects to other worlds.

use bevy_ecs::world::World as Ecs;

use super::departures::{self, Departure};
use super::locate::locate_world;
use super::portal::Arrival;
use crate::ecs::files::WorldFiles;
use crate::features::ownership::rules::may_move;
use crate::id::ObjectId;
use crate::registry::list::Registry;
use crate::registry::method::{Call, Method, Results};
use crate::value::Value;

pub(super) fn register(registry: &mut Registry) {
    registry.method(
        Method::unchecked("move_to_world", move_to_world)
            .doc(
                "Moves it to another world after this tick, with its children and all that it \
                 owns.",
            )
            .parameter("name", "string", "the name of a world")
            .parameter("arrive", "vec3|\"start\"?", "the arrival"),
    );
    registry.event("on_enter", "", "It has come to another world.");
}

fn move_to_world(ecs: &mut Ecs, id: ObjectId, call: &Call<'_>) -> Results {
    let to = call.read(0, Value::text)?.clone();
    let arrival = call.read(1, Arrival::read)?;
    // A wrong name is an error now, at the script's line.
    let files = ecs.resource::<WorldFiles>();
    locate_world(files.assets.files(), &files.path, &to)?;
    if may_move(ecs, call.caller, id)? {
        departures::request(ecs, Departure { id, to, arrival });
    }
    Ok(Vec::new())
}
