//! What the readers of all formats share.

use std::sync::Arc;

use galpix_scene::{Model, Texture, Wrap};
use rustc_hash::FxHashMap;

use crate::budget::mesh_bytes;
use crate::{
    FileError, Files, Imported, MemoryBudget, ReadOptions, decode_picture, decode_text,
    picture_bytes,
};

/// Faces of a file without normals are blended where they meet at less than this many degrees.
pub(crate) const CREASE: f32 = 45.0;

const MOST_WARNINGS: usize = 100;

/// The reading of one model.
pub(crate) struct Reader<'a> {
    pub(crate) files: &'a Files,
    pub(crate) path: &'a str,
    options: ReadOptions,
    /// What its pictures take, decoded or not.
    picture_bytes: usize,
    contents: Vec<(String, Arc<[u8]>)>,
    warnings: Vec<FileError>,
    sources: Vec<String>,
    textures: FxHashMap<(String, [Wrap; 2]), Result<Arc<Texture>, String>>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(files: &'a Files, path: &'a str, options: ReadOptions) -> Self {
        Self {
            files,
            path,
            options,
            picture_bytes: 0,
            contents: Vec::new(),
            warnings: Vec::new(),
            sources: vec![path.into()],
            textures: FxHashMap::default(),
        }
    }

    pub(crate) fn budget(&self) -> MemoryBudget {
        self.options.budget
    }

    pub(crate) fn read(&mut self, path: &str) -> Result<Vec<u8>, FileError> {
        let bytes = self.files.read(path)?;
        if self.options.keeps_contents && self.contents.iter().all(|(known, _)| known != path) {
            self.contents.push((path.into(), bytes[..].into()));
        }
        Ok(bytes)
    }

    pub(crate) fn read_text(&mut self, path: &str) -> Result<String, FileError> {
        self.read(path).map(decode_text)
    }

    pub(crate) fn error(&self, cause: impl ToString) -> FileError {
        FileError::new(self.files.shown(self.path), cause)
    }

    pub(crate) fn warn(&mut self, warning: FileError) {
        if self.warnings.len() < MOST_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Exporters write paths from their own machine, so a file that is not where it is said to be
    /// is also looked for by its name alone, beside the file that names it.
    pub(crate) fn find(&mut self, from: &str, reference: &str) -> Result<String, String> {
        let name = reference.rsplit(['/', '\\']).next().unwrap_or(reference);
        let found = self
            .files
            .find(from, reference)
            .or_else(|cause| self.files.find(from, name).map_err(|_| cause));
        self.sources
            .extend(found.clone().or_else(|_| Files::join(from, reference)));
        found
    }

    pub(crate) fn texture(
        &mut self,
        from: &str,
        reference: &str,
        wrap: [Wrap; 2],
    ) -> Result<Arc<Texture>, String> {
        let path = self.find(from, reference)?;
        self.texture_at(path, wrap)
    }

    pub(crate) fn texture_at(
        &mut self,
        path: String,
        wrap: [Wrap; 2],
    ) -> Result<Arc<Texture>, String> {
        let key = (path, wrap);
        if let Some(known) = self.textures.get(&key) {
            return known.clone();
        }
        let texture = self.read(&key.0).and_then(|bytes| {
            self.picture(&bytes, wrap)
                .map_err(|cause| FileError::new(self.files.shown(&key.0), cause))
        });
        self.textures
            .entry(key)
            .or_insert(texture.map_err(|error| error.to_string()))
            .clone()
    }

    /// Decodes the contents of a picture's file, as [`within_budget`](Self::within_budget) allows.
    pub(crate) fn picture(
        &mut self,
        bytes: &[u8],
        wrap: [Wrap; 2],
    ) -> Result<Arc<Texture>, String> {
        self.within_budget(picture_bytes(bytes)?, || decode_picture(bytes, wrap))
    }

    /// Counts a picture's bytes, and makes it if they may be spent. If not, one white texel stands
    /// in.
    pub(crate) fn within_budget(
        &mut self,
        bytes: usize,
        make: impl FnOnce() -> Result<Texture, String>,
    ) -> Result<Arc<Texture>, String> {
        self.picture_bytes += bytes;
        if self.lacks_pictures() {
            return Ok(Texture::from_fn(1, 1, [Wrap::Repeat; 2], |_, _| u32::MAX).into());
        }
        make()
            .map(Arc::new)
            .inspect_err(|_| self.picture_bytes -= bytes)
    }

    fn lacks_pictures(&self) -> bool {
        self.picture_bytes
            > self
                .options
                .most_picture_bytes
                .unwrap_or(usize::MAX)
                .min(self.budget().free)
    }

    pub(crate) fn finish(self, model: Model) -> Result<Imported, FileError> {
        let bytes = mesh_bytes(&model) + self.picture_bytes;
        self.budget()
            .check(bytes)
            .map_err(|cause| self.error(cause))?;
        let lacks_pictures = self.lacks_pictures();
        let Self {
            warnings,
            sources,
            contents,
            ..
        } = self;
        Ok(Imported {
            model,
            warnings,
            sources,
            bytes,
            lacks_pictures,
            contents,
        })
    }
}
