//! What the readers of all formats share.

use std::sync::Arc;

use galpix_scene::{Model, Texture, Wrap};
use rustc_hash::FxHashMap;

use crate::{FileError, Files, Imported, MAX_TRIANGLES, load_texture};

/// Faces of a file without normals are blended where they meet at less than this many degrees.
pub(crate) const CREASE: f32 = 45.0;

const MOST_WARNINGS: usize = 100;

/// The reading of one model.
pub(crate) struct Reader<'a> {
    pub(crate) files: &'a Files,
    pub(crate) path: &'a str,
    warnings: Vec<FileError>,
    sources: Vec<String>,
    textures: FxHashMap<(String, [Wrap; 2]), Result<Arc<Texture>, String>>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(files: &'a Files, path: &'a str) -> Self {
        Self { files, path, warnings: Vec::new(), sources: vec![path.into()], textures: FxHashMap::default() }
    }

    pub(crate) fn error(&self, cause: impl ToString) -> FileError {
        FileError::new(self.files.shown(self.path), cause)
    }

    pub(crate) fn warn(&mut self, warning: FileError) {
        if self.warnings.len() < MOST_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Exporters write paths from their own machine, so a file that is not where it is said to be is also looked
    /// for by its name alone, beside the file that names it.
    pub(crate) fn find(&mut self, from: &str, reference: &str) -> Result<String, String> {
        let name = reference.rsplit(['/', '\\']).next().unwrap_or(reference);
        let found = self.files.find(from, reference).or_else(|cause| self.files.find(from, name).map_err(|_| cause));
        self.sources.extend(found.clone().or_else(|_| Files::join(from, reference)));
        found
    }

    pub(crate) fn texture(&mut self, from: &str, reference: &str, wrap: [Wrap; 2]) -> Result<Arc<Texture>, String> {
        let path = self.find(from, reference)?;
        self.texture_at(path, wrap)
    }

    pub(crate) fn texture_at(&mut self, path: String, wrap: [Wrap; 2]) -> Result<Arc<Texture>, String> {
        let load = |(path, _): &(String, _)| {
            load_texture(self.files, path, wrap).map(Arc::new).map_err(|error| error.to_string())
        };
        self.textures.entry((path, wrap)).or_insert_with_key(load).clone()
    }

    pub(crate) fn finish(self, model: Model) -> Imported {
        Imported { model, warnings: self.warnings, sources: self.sources }
    }
}

pub(crate) fn within_limit(triangles: usize) -> Result<(), String> {
    if triangles > MAX_TRIANGLES {
        Err(format!("{triangles} triangles are more than the limit of {MAX_TRIANGLES}"))
    } else {
        Ok(())
    }
}
