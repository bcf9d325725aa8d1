//! How the engine's Lua names objects: by their ids as integers, with 0 for the world.

use galpix_kernel::{ObjectId, Writer};

/// The key under which an object's handle holds its id. No field can have this name.
pub(crate) const ID_KEY: &str = " id";

pub(crate) fn holder_of(number: u64) -> Option<ObjectId> {
    (number != 0).then_some(ObjectId(number))
}

pub(crate) fn writer_of(number: u64) -> Writer {
    holder_of(number).map_or(Writer::World, Writer::Object)
}

pub(crate) fn number_of(writer: Writer) -> u64 {
    match writer {
        Writer::Object(id) => id.0,
        Writer::World => 0,
    }
}
