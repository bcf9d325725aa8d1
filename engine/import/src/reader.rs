//! What the readers of all formats share: the files that a model names, its warnings and its
//! textures.
//!
//! Textures are counted against the memory budget as they come. Once they pass it, the rest are
//! only measured from their headers, and one white texel stands in for each. So the error at the
//! end can say what the whole model needs, without that memory having been taken.

use std::sync::Arc;

use galpix_scene::{Model, Texture, Wrap};
use rustc_hash::FxHashMap;

use crate::budget::mesh_bytes;
use crate::error::FormatError;
use crate::path::file_name;
use crate::{
    FileError, Files, LoadError, MemoryBudget, PathError, PictureError, decode_picture,
    decode_text, picture_bytes,
};

const MAX_WARNINGS: usize = 100;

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
    /// The bytes of each file that was read, by path, if that was asked for.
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

/// Why the picture's file that a model names gives no texture.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum TextureError {
    #[error(transparent)]
    Path(#[from] PathError),
    #[error(transparent)]
    File(#[from] FileError),
}

/// The state of reading one model.
pub(crate) struct Reader<'a> {
    pub(crate) files: &'a Files,
    pub(crate) path: &'a str,
    options: ReadOptions,
    /// What its pictures take, decoded or not.
    picture_bytes: usize,
    contents: Vec<(String, Arc<[u8]>)>,
    warnings: Vec<FileError>,
    sources: Vec<String>,
    /// By path and wrap mode. Failures are kept too, so that no file is decoded twice.
    textures: FxHashMap<(String, [Wrap; 2]), Result<Arc<Texture>, FileError>>,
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

    /// An error or a warning about the model's own file.
    pub(crate) fn error(&self, cause: impl ToString) -> FileError {
        FileError::new(self.files.shown(self.path), cause)
    }

    /// The error that ends the reading.
    pub(crate) fn fail(&self, cause: impl FormatError) -> LoadError {
        if cause.is_over_budget() {
            LoadError::OverBudget(self.error(cause))
        } else {
            LoadError::Invalid(self.error(cause))
        }
    }

    pub(crate) fn warn(&mut self, warning: FileError) {
        if self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Exporters write paths from their own machine, so a file that is not where it is said to be
    /// is also looked for by its name alone, beside the file that names it.
    pub(crate) fn find(&mut self, from: &str, reference: &str) -> Result<String, PathError> {
        let found = self.files.try_find(from, reference).or_else(|cause| {
            let by_name = self.files.try_find(from, file_name(reference));
            by_name.map_err(|_| cause)
        });
        // A missing file is a source too, so that the model is read again when it appears.
        match &found {
            Ok(path) => self.sources.push(path.clone()),
            Err(_) => self.sources.extend(Files::try_join(from, reference)),
        }
        found
    }

    /// The texture that a reference in the file `from` names.
    pub(crate) fn texture(
        &mut self,
        from: &str,
        reference: &str,
        wrap: [Wrap; 2],
    ) -> Result<Arc<Texture>, TextureError> {
        let path = self.find(from, reference)?;
        Ok(self.texture_at(path, wrap)?)
    }

    pub(crate) fn texture_at(
        &mut self,
        path: String,
        wrap: [Wrap; 2],
    ) -> Result<Arc<Texture>, FileError> {
        let key = (path, wrap);
        if let Some(known) = self.textures.get(&key) {
            return known.clone();
        }
        let texture = self.read(&key.0).and_then(|bytes| {
            self.picture(&bytes, wrap)
                .map_err(|cause| FileError::new(self.files.shown(&key.0), cause))
        });
        self.textures.insert(key, texture.clone());
        texture
    }

    /// Decodes the contents of a picture's file, as [`within_budget`](Self::within_budget) allows.
    pub(crate) fn picture(
        &mut self,
        bytes: &[u8],
        wrap: [Wrap; 2],
    ) -> Result<Arc<Texture>, PictureError> {
        self.within_budget(picture_bytes(bytes)?, || decode_picture(bytes, wrap))
    }

    /// Counts a picture's bytes, and makes it if they may be spent. If not, one white texel stands
    /// in.
    pub(crate) fn within_budget(
        &mut self,
        bytes: usize,
        make: impl FnOnce() -> Result<Texture, PictureError>,
    ) -> Result<Arc<Texture>, PictureError> {
        self.picture_bytes += bytes;
        if self.lacks_pictures() {
            return Ok(Texture::from_fn(1, 1, [Wrap::Repeat; 2], |_, _| u32::MAX).into());
        }
        make()
            .map(Arc::new)
            .inspect_err(|_| self.picture_bytes -= bytes)
    }

    fn lacks_pictures(&self) -> bool {
        let allowed = self.options.most_picture_bytes.unwrap_or(usize::MAX);
        self.picture_bytes > allowed.min(self.budget().free)
    }

    pub(crate) fn finish(self, model: Model) -> Result<Imported, LoadError> {
        let bytes = mesh_bytes(&model) + self.picture_bytes;
        self.budget()
            .check(bytes)
            .map_err(|cause| LoadError::OverBudget(self.error(cause)))?;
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
