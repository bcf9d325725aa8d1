//! Picks the reader for a file, by its ending.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use galpix_scene::{MeshData, Model, Texture};

use crate::picture::Sampling;
use crate::reader::Reader;
use crate::{
    FileError, Files, Imported, LoadError, MemoryBudget, ReadOptions, Usage, extension, fbx, gltf,
    obj, off, ply, stl, vox,
};

/// The endings of the model files that can be read, in lower case.
pub const MODEL_ENDINGS: &[&str] = &["obj", "off", "gltf", "glb", "stl", "ply", "fbx", "vox"];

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
    let model = guarded(&mut reader, read_model)?;
    let (warnings, sources, usage) = reader.finish(model.own_bytes())?;
    Ok(Imported {
        model,
        warnings,
        sources,
        usage,
    })
}

/// A picture that is not a model's, with its warnings.
#[doc(hidden)]
pub fn load_texture_with(
    files: &Files,
    path: &str,
    options: ReadOptions,
) -> Result<(Arc<Texture>, Vec<FileError>, Usage), LoadError> {
    let mut reader = Reader::new(files, path, options);
    let read = |reader: &mut Reader| Ok(reader.texture_at(path.into(), Sampling::default())?);
    let texture = guarded(&mut reader, read)?;
    let (warnings, _, usage) = reader.finish(0)?;
    Ok((texture, warnings, usage))
}

fn read_model(reader: &mut Reader) -> Result<Model, LoadError> {
    let (mesh, pbr): (MeshData, _) = match extension(reader.path).as_str() {
        "gltf" | "glb" => return gltf::read(reader),
        "fbx" => return fbx::read(reader),
        "vox" => return vox::read(reader),
        "obj" => obj::read(reader)?,
        "off" => (off::read(reader)?, Vec::new()),
        "stl" => (stl::read(reader)?, Vec::new()),
        "ply" => (ply::read(reader)?, Vec::new()),
        _ => {
            let known = MODEL_ENDINGS.join(", ");
            let cause = format!("not a kind of model that can be read: {known}");
            return Err(reader.error(cause).into());
        }
    };
    Ok(Model::of_mesh(reader.mesh(mesh, pbr)))
}

/// A decoder that panics on a stranger's file must not take the world with it.
fn guarded<'a, T>(
    reader: &mut Reader<'a>,
    read: impl FnOnce(&mut Reader<'a>) -> Result<T, LoadError>,
) -> Result<T, LoadError> {
    catch_unwind(AssertUnwindSafe(|| read(reader))).unwrap_or_else(|_| {
        Err(reader
            .error("it is damaged, and its decoder gave up")
            .into())
    })
}
