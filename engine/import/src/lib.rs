//! Reads the files that worlds are made of: models, pictures and text.
//!
//! Everything goes through [`Files`], which keeps a world inside its own folder.

mod atomic_file;
mod budget;
mod error;
mod faces;
mod files;
mod font;
mod gltf;
mod obj;
mod off;
mod picture;
mod ply;
mod polygon;
mod reader;
mod scalar;
mod stl;
mod text;
mod watch;

use std::sync::Arc;

use galpix_scene::Model;

pub use error::FileError;
pub use files::{BUILT_IN, Files};
pub use font::{draw_text, lettering, text_width};
pub use picture::load_texture;
pub use polygon::add_polygon;
use reader::Reader;
pub use text::decode_text;
// What the engine's other crates need, and users do not.
#[doc(hidden)]
pub use {
    atomic_file::{AtomicFile, sync_name},
    budget::MemoryBudget,
    picture::{decode_picture, picture_bytes},
};

/// The most triangles in one model.
pub const MAX_TRIANGLES: usize = 20_000_000;

/// The endings of the model files that can be read, in lower case.
pub const MODEL_EXTENSIONS: [&str; 6] = ["obj", "off", "gltf", "glb", "stl", "ply"];

/// A model, and what was learnt in reading it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The model.
    pub model: Model,
    /// What was wrong but could be done without.
    pub warnings: Vec<FileError>,
    /// Every file that it was made from, or would have been had it been there.
    pub sources: Vec<String>,
    /// The memory that it takes with all its pictures.
    #[doc(hidden)]
    pub bytes: usize,
    /// Some of its pictures were only measured.
    #[doc(hidden)]
    pub lacks_pictures: bool,
    /// Of the files that were read, if that was asked for.
    #[doc(hidden)]
    pub contents: Vec<(String, Arc<[u8]>)>,
}

/// How a model is to be read.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions {
    /// What it has to fit in.
    pub budget: MemoryBudget,
    /// Pictures past this many bytes are only measured. `None` decodes all that fit.
    pub most_picture_bytes: Option<usize>,
    /// See [`Imported::contents`].
    pub keeps_contents: bool,
}

/// The ending of a path in lower case, without the dot.
pub fn extension(path: &str) -> String {
    let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
    name.rsplit_once('.')
        .map_or_else(String::new, |(_, ending)| ending.to_lowercase())
}

/// Reads the model at a path that [`Files::find`] gave.
pub fn load_model(files: &Files, path: &str) -> Result<Imported, FileError> {
    load_model_with(
        files,
        path,
        ReadOptions {
            budget: MemoryBudget::all_of(usize::MAX),
            ..ReadOptions::default()
        },
    )
}

/// The same, within a limit on memory.
#[doc(hidden)]
pub fn load_model_with(
    files: &Files,
    path: &str,
    options: ReadOptions,
) -> Result<Imported, FileError> {
    let mut reader = Reader::new(files, path, options);
    let model = match extension(path).as_str() {
        "obj" => obj::read(&mut reader)?.into(),
        "off" => off::read(&mut reader)?.into(),
        "gltf" | "glb" => gltf::read(&mut reader)?,
        "stl" => stl::read(&mut reader)?.into(),
        "ply" => ply::read(&mut reader)?.into(),
        _ => {
            return Err(reader.error(format!(
                "not a kind of model that can be read: {}",
                MODEL_EXTENSIONS.join(", ")
            )));
        }
    };
    reader.finish(model)
}
