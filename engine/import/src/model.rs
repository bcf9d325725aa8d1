//! Picks the reader for a model's file, by its ending.

use crate::reader::Reader;
use crate::{
    FileError, Files, Imported, LoadError, MemoryBudget, ReadOptions, extension, gltf, obj, off,
    ply, stl,
};

/// The endings of the model files that can be read, in lower case.
pub const MODEL_EXTENSIONS: [&str; 6] = ["obj", "off", "gltf", "glb", "stl", "ply"];

/// Reads the model at a path that [`Files::try_find`] gave.
pub fn load_model(files: &Files, path: &str) -> Result<Imported, FileError> {
    let options = ReadOptions {
        budget: MemoryBudget::all_of(usize::MAX),
        ..ReadOptions::default()
    };
    Ok(load_model_with(files, path, options)?)
}

/// The same, within a limit on memory.
#[doc(hidden)]
pub fn load_model_with(
    files: &Files,
    path: &str,
    options: ReadOptions,
) -> Result<Imported, LoadError> {
    let mut reader = Reader::new(files, path, options);
    let model = match extension(path).as_str() {
        "obj" => obj::read(&mut reader)?.into(),
        "off" => off::read(&mut reader)?.into(),
        "gltf" | "glb" => gltf::read(&mut reader)?,
        "stl" => stl::read(&mut reader)?.into(),
        "ply" => ply::read(&mut reader)?.into(),
        _ => {
            let known = MODEL_EXTENSIONS.join(", ");
            let cause = format!("not a kind of model that can be read: {known}");
            return Err(reader.error(cause).into());
        }
    };
    reader.finish(model)
}
