//! The textures that a glTF file's materials name.

use std::borrow::Cow;
use std::sync::Arc;

use galpix_scene::{Filter, LazyTexture, Texture, Wrap};
use rustc_hash::FxHashMap;

use super::document::{self, Document};
use super::error::GltfError;
use super::schema::{Image, Sampler, TextureInfo, item};
use crate::picture::Sampling;
use crate::reader::Reader;

// OpenGL's codes.
const NEAREST: u32 = 9728;
const LINEAR: u32 = 9729;
const CLAMP_TO_EDGE: u32 = 33071;
const MIRRORED_REPEAT: u32 = 33648;

/// A picture inside the file: `Ok(buffer view)` or else `Err(image)`, and how it is used.
type Embedded = (Result<usize, usize>, Sampling);

pub(super) struct Textures<'a> {
    document: &'a Document,
    decoded: FxHashMap<Embedded, Result<Arc<Texture>, GltfError>>,
    lazy: FxHashMap<Embedded, Option<Arc<LazyTexture>>>,
}

impl<'a> Textures<'a> {
    pub(super) fn new(document: &'a Document) -> Self {
        Self {
            document,
            decoded: FxHashMap::default(),
            lazy: FxHashMap::default(),
        }
    }

    /// With `is_opaque`, its alpha is dropped.
    pub(super) fn get(
        &mut self,
        reader: &mut Reader,
        used: &TextureInfo,
        is_opaque: bool,
    ) -> Result<Arc<Texture>, GltfError> {
        let (source, image, mut sampling) = self.look_up(used)?;
        sampling.is_opaque = is_opaque;
        if let Some(uri) = image.file() {
            let path = document::find(reader, uri)?;
            return Ok(reader.texture_at(path, sampling)?);
        }
        let mut decode = || -> Result<_, GltfError> {
            Ok(reader.picture(reader.path, &contents(self.document, image)?, sampling)?)
        };
        (self
            .decoded
            .entry((image.buffer_view.ok_or(source), sampling)))
        .or_insert_with(|| decode().map_err(|cause| cause.within("image", source)))
        .clone()
    }

    /// For a map that is kept and not drawn.
    pub(super) fn lazy(
        &mut self,
        reader: &mut Reader,
        used: Option<&TextureInfo>,
    ) -> Option<Arc<LazyTexture>> {
        let (source, image, sampling) = self.look_up(used?).ok()?;
        if let Some(uri) = image.file() {
            let names = [document::unescaped(uri), uri.into()];
            let mut names = names.iter();
            return names.find_map(|name| reader.lazy_texture_at(reader.path, name, sampling));
        }
        let keep = || Some(reader.lazy_texture(&contents(self.document, image).ok()?, sampling));
        let known = self.lazy.entry((image.buffer_view.ok_or(source), sampling));
        known.or_insert_with(keep).clone()
    }

    /// The index of its image, the image, and its sampler.
    fn look_up(&self, used: &TextureInfo) -> Result<(usize, &'a Image, Sampling), GltfError> {
        let root = &self.document.root;
        let texture = item(&root.textures, used.index, "texture")?;
        let source = texture.source.or(texture.extensions.webp.source);
        let source = source.ok_or(GltfError::NoPicture(used.index))?;
        let sampler = texture.sampler.and_then(|index| root.samplers.get(index));
        let sampling = sampling(sampler.unwrap_or(&Sampler::default()));
        Ok((source, item(&root.images, source, "image")?, sampling))
    }
}

fn sampling(sampler: &Sampler) -> Sampling {
    Sampling {
        wrap: [sampler.wrap_s, sampler.wrap_t].map(|code| match code {
            CLAMP_TO_EDGE => Wrap::Clamp,
            MIRRORED_REPEAT => Wrap::Mirror,
            _ => Wrap::Repeat,
        }),
        filter: match (sampler.mag_filter, sampler.min_filter) {
            (NEAREST, NEAREST | LINEAR) | (0, NEAREST) => Filter::NearestOnly,
            (NEAREST, _) => Filter::Nearest,
            _ => Filter::Smooth,
        },
        is_opaque: false,
        // The specification says so.
        ignores_exif: true,
    }
}

impl Image {
    /// Its URI, if it is in another file.
    fn file(&self) -> Option<&str> {
        let uri = self.uri.as_deref().unwrap_or_default();
        (self.buffer_view.is_none() && !uri.starts_with("data:")).then_some(uri)
    }
}

fn contents<'a>(document: &'a Document, image: &Image) -> Result<Cow<'a, [u8]>, GltfError> {
    Ok(match image.buffer_view {
        Some(view) => document.view(view)?.0.into(),
        None => document::embedded(image.uri.as_deref().unwrap_or_default())?.into(),
    })
}
