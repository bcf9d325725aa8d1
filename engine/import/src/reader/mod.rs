//! What the readers of all formats share: the files that a model names, its warnings, and the
//! memory that it takes.

mod textures;

use std::sync::Arc;

use galpix_scene::{LazyTexture, Mesh, MeshData, Model, Pbr, Texture};
use rustc_hash::FxHashMap;

use crate::budget::{IsCounted, Usage, mesh_bytes};
use crate::error::FormatError;
use crate::path::file_name;
use crate::picture::Sampling;
use crate::sharing::{ContentKey, MESHES};
use crate::{FileError, Files, LoadError, MemoryBudget, PathError, decode_text};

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
    #[doc(hidden)]
    pub usage: Usage,
}

/// How a model or a picture is to be read.
#[doc(hidden)]
#[derive(Clone, Copy, Default)]
pub struct ReadOptions<'a> {
    /// What it has to fit in.
    pub budget: MemoryBudget,
    /// Pictures past this many bytes are only measured. `None` decodes all that fit.
    pub most_picture_bytes: Option<usize>,
    /// See [`Usage::contents`].
    pub keeps_contents: bool,
    /// Tells which textures and meshes the budget has been charged for already.
    pub is_counted: IsCounted<'a>,
}

/// The state of reading one model.
pub(crate) struct Reader<'a> {
    pub(crate) files: &'a Files,
    pub(crate) path: &'a str,
    options: ReadOptions<'a>,
    usage: Usage,
    /// What the pictures take that it has decoded itself.
    decoded_bytes: usize,
    warnings: Vec<FileError>,
    sources: Vec<String>,
    /// By path. Failures are kept too, so that no file is read twice.
    textures: FxHashMap<(String, Sampling), Result<Arc<Texture>, FileError>>,
    lazy_textures: FxHashMap<(String, Sampling), Arc<LazyTexture>>,
    derived: FxHashMap<ContentKey, Arc<Texture>>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(files: &'a Files, path: &'a str, options: ReadOptions<'a>) -> Self {
        Self {
            files,
            path,
            options,
            usage: Usage::default(),
            decoded_bytes: 0,
            warnings: Vec::new(),
            sources: vec![path.into()],
            textures: FxHashMap::default(),
            lazy_textures: FxHashMap::default(),
            derived: FxHashMap::default(),
        }
    }

    pub(crate) fn budget(&self) -> MemoryBudget {
        self.options.budget
    }

    pub(crate) fn read(&mut self, path: &str) -> Result<Vec<u8>, FileError> {
        let bytes = self.files.read(path)?;
        let contents = &mut self.usage.contents;
        if self.options.keeps_contents && contents.iter().all(|(known, _)| known != path) {
            contents.push((path.into(), bytes[..].into()));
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
    /// is also looked for by its name alone, where kits keep such files.
    pub(crate) fn locate(&self, from: &str, reference: &str) -> Result<String, PathError> {
        self.files.try_find(from, reference).or_else(|cause| {
            let by_name = |folder| format!("{folder}{}", file_name(reference));
            let places = ["", "textures/", "../textures/"].map(by_name);
            let found = (places.iter()).find_map(|place| self.files.try_find(from, place).ok());
            found.ok_or(cause)
        })
    }

    /// The same, for a file that the model needs.
    pub(crate) fn find(&mut self, from: &str, reference: &str) -> Result<String, PathError> {
        let found = self.locate(from, reference);
        // A missing file is a source too, so that the model is read again when it appears.
        match &found {
            Ok(path) => self.sources.push(path.clone()),
            Err(_) => self.sources.extend(Files::try_join(from, reference)),
        }
        found
    }

    /// The one mesh that has these contents.
    pub(crate) fn mesh(&mut self, data: MeshData, pbr: Vec<Pbr>) -> Arc<Mesh> {
        let key = ContentKey::of_mesh(&data, &pbr);
        self.usage
            .share(key, mesh_bytes(&data), self.options.is_counted);
        MESHES.get_or(key, || Mesh::new(data).with_pbr(pbr.into()).into())
    }

    /// Its warnings, its sources and its memory, if that fits. `own_bytes` are those that it
    /// shares with nothing.
    pub(crate) fn finish(
        mut self,
        own_bytes: usize,
    ) -> Result<(Vec<FileError>, Vec<String>, Usage), LoadError> {
        self.usage.own_bytes = own_bytes;
        self.budget()
            .check(self.usage.new_bytes())
            .map_err(|cause| LoadError::OverBudget(self.error(cause)))?;
        Ok((self.warnings, self.sources, self.usage))
    }
}
