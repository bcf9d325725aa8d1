//! The textures of a model that is being read.
//!
//! They are counted against the memory budget as they come. Once they pass it, the rest are only
//! measured from their headers, and one white texel stands in for each. So the error at the end can
//! say what the whole model needs, without that memory having been taken.

use std::sync::Arc;

use galpix_scene::{LazyTexture, Texture, Wrap};

use super::Reader;
use crate::picture::{Picture, Sampling};
use crate::sharing::{ContentKey, LAZY_TEXTURES, TEXTURES};
use crate::{FileError, PathError, PictureError};

/// Why the picture's file that a model names gives no texture.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum TextureError {
    #[error(transparent)]
    Path(#[from] PathError),
    #[error(transparent)]
    File(#[from] FileError),
}

impl Reader<'_> {
    /// The texture that a reference in the file `from` names.
    pub(crate) fn texture(
        &mut self,
        from: &str,
        reference: &str,
        sampling: Sampling,
    ) -> Result<Arc<Texture>, TextureError> {
        let path = self.find(from, reference)?;
        Ok(self.texture_at(path, sampling)?)
    }

    pub(crate) fn texture_at(
        &mut self,
        path: String,
        sampling: Sampling,
    ) -> Result<Arc<Texture>, FileError> {
        let key = (path, sampling);
        if let Some(known) = self.textures.get(&key) {
            return known.clone();
        }
        let path = &key.0;
        let texture = self.read(path).and_then(|bytes| {
            self.picture(path, &bytes, sampling)
                .map_err(|cause| FileError::new(self.files.shown(path), cause))
        });
        self.textures.insert(key, texture.clone());
        texture
    }

    /// The texture of some bytes in the file at `path`.
    pub(crate) fn picture(
        &mut self,
        path: &str,
        bytes: &[u8],
        sampling: Sampling,
    ) -> Result<Arc<Texture>, PictureError> {
        let picture = Picture::open(bytes, sampling)?;
        if picture.is_cut_off() {
            let cause = "a JPEG picture is cut off, so the rest of it is grey";
            self.warn(FileError::new(self.files.shown(path), cause));
        }
        let key = ContentKey::of((bytes, picture.sampling));
        self.texture_within_budget(key, picture.texture_bytes(), || picture.decode())
    }

    /// A texture whose texels are worked out from those of some others, by a rule that `recipe`
    /// tells from all other rules. It has the size and the sampling of the first.
    pub(crate) fn derived_texture(
        &mut self,
        sources: [&Texture; 2],
        recipe: impl std::hash::Hash,
        texel: impl Fn([u32; 2]) -> u32,
    ) -> Arc<Texture> {
        let (width, height) = sources[0].size();
        let known = ContentKey::of((sources.map(Texture::serial), &recipe));
        if let Some(texture) = self.derived.get(&known) {
            return texture.clone();
        }
        let at = |source: &Texture, x, y| {
            source.texel(x * source.size().0 / width, y * source.size().1 / height)
        };
        let make = || {
            let texture = Texture::from_fn(width, height, sources[0].wrap(), |x, y| {
                texel(sources.map(|source| at(source, x, y)))
            });
            Ok(texture.with_filter(sources[0].filter()))
        };
        // The sources are dropped after the reading, so only their contents are known again.
        let key = ContentKey::of((sources.map(ContentKey::of_texture), recipe));
        let texture = self.texture_within_budget(key, Texture::bytes_for(width, height), make);
        let texture = texture.expect("nothing is decoded");
        self.derived.insert(known, texture.clone());
        texture
    }

    /// Keeps a picture that is not drawn, without decoding it.
    pub(crate) fn lazy_texture(&mut self, bytes: &[u8], sampling: Sampling) -> Arc<LazyTexture> {
        let key = ContentKey::of(("lazy", bytes, sampling));
        self.usage.share(key, bytes.len(), self.options.is_counted);
        LAZY_TEXTURES.get_or(key, || {
            let bytes = bytes.to_vec();
            let decode = move || Picture::open(&bytes, sampling).ok()?.decode().ok();
            LazyTexture::new(decode).into()
        })
    }

    /// The same for a file. Nothing needs it, so it is no fault if it is missing.
    pub(crate) fn lazy_texture_at(
        &mut self,
        from: &str,
        reference: &str,
        sampling: Sampling,
    ) -> Option<Arc<LazyTexture>> {
        let key = (self.locate(from, reference).ok()?, sampling);
        if !self.lazy_textures.contains_key(&key) {
            let bytes = self.read(&key.0).ok()?;
            let texture = self.lazy_texture(&bytes, sampling);
            self.sources.push(key.0.clone());
            self.lazy_textures.insert(key.clone(), texture);
        }
        self.lazy_textures.get(&key).cloned()
    }

    fn texture_within_budget(
        &mut self,
        key: ContentKey,
        bytes: usize,
        make: impl FnOnce() -> Result<Texture, PictureError>,
    ) -> Result<Arc<Texture>, PictureError> {
        let texture = match TEXTURES.get(key) {
            Some(texture) => texture,
            None if self.may_decode(key, bytes) => {
                let made = make()?;
                self.decoded_bytes += bytes;
                // Two files that differ may still hold the same pixels.
                let texture = TEXTURES.get_or(ContentKey::of_texture(&made), || made.into());
                TEXTURES.get_or(key, || texture)
            }
            None => {
                self.usage.lacks_pictures = true;
                Texture::from_fn(1, 1, [Wrap::Repeat; 2], |_, _| u32::MAX).into()
            }
        };
        self.usage.share(key, bytes, self.options.is_counted);
        Ok(texture)
    }

    fn may_decode(&self, key: ContentKey, bytes: usize) -> bool {
        let allowed = self.options.most_picture_bytes.unwrap_or(usize::MAX);
        let is_paid_for = self.options.is_counted.is_some_and(|counted| counted(key));
        !self.usage.lacks_pictures
            && self.decoded_bytes + bytes <= allowed
            && (is_paid_for || self.usage.new_bytes() + bytes <= self.budget().free)
    }
}
