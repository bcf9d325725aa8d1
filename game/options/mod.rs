//! The options that commands share. The doc comments on their fields are the text of `--help`.

mod audio;
mod devices;
mod parsers;
mod picture;
mod world;

pub(crate) use self::audio::AudioOptions;
pub(crate) use self::devices::DeviceOptions;
pub(crate) use self::parsers::{MAX_SECONDS, choice, number};
pub(crate) use self::picture::{ORDERS, PictureOptions, Projection, Rate, Refinement, VIEWS};
pub(crate) use self::world::WorldOptions;
