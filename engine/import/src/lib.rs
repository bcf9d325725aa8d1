//! Reads the files that worlds are made of: models, pictures, sounds, fonts, tables and text.
//!
//! Everything goes through [`Files`], which keeps a world inside its own folder and notices edits.
//! [`load_model`] picks a format's reader by the file's ending. Files may be damaged or hostile, so
//! each reader checks the counts in a header before it allocates for them. A fault that the model
//! can do without, such as a missing texture, is only a warning.

mod assembly;
mod atomic_file;
mod budget;
mod color_scale;
mod compat;
mod error;
mod faces;
mod fbx;
mod files;
mod font;
mod gltf;
mod limited;
mod model;
mod obj;
mod off;
mod path;
mod picture;
mod ply;
mod polygon;
mod reader;
mod scalar;
mod sharing;
mod sound;
mod stl;
mod surface;
mod table;
mod text;
mod vox;
mod watch;

pub use budget::MAX_TRIANGLES;
pub use compat::MODEL_EXTENSIONS;
pub use error::FileError;
pub use files::Files;
pub use font::{draw_text, lettering, text_width};
pub use model::{MODEL_ENDINGS, load_model};
pub use path::{AccessError, BUILT_IN, PathError, extension};
pub use picture::load_texture;
pub use polygon::add_polygon;
pub use reader::Imported;
pub use text::decode_text;
// What the engine's other crates need, and users do not.
#[doc(hidden)]
pub use {
    atomic_file::{AtomicFile, sync_name},
    budget::{BudgetError, MemoryBudget, Usage},
    error::LoadError,
    font::{Fonts, WorldFonts, is_right_to_left, pop_cluster},
    limited::{SizeLimit, read_text_file},
    model::{load_model_with, load_texture_with},
    picture::{PICTURE_ENDINGS, PictureError, decode_picture},
    reader::ReadOptions,
    sharing::ContentKey,
    sound::{SOUND_ENDINGS, Sound, SoundFrames, SoundStream, StereoFrame, load_sound},
    table::{Cell, DataTable, parse_table},
};
