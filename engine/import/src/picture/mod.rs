//! PNG, JPEG, WebP, BMP and TGA files as textures.
//!
//! The header is checked before any pixel is decoded, because a file of a few bytes can claim
//! gigabytes of pixels (a decompression bomb).

mod jpeg;

use std::io::Cursor;
use std::sync::Arc;

use galpix_scene::{Filter, Texture, Wrap};
use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Limits};

use crate::{FileError, Files};

/// The endings of the picture files that can be read, in lower case.
pub const PICTURE_ENDINGS: &[&str] = &["png", "jpg", "jpeg", "webp", "bmp", "tga"];

/// Only WebP packs more: PNG has at most 8 pixels in a byte, and deflate gains at most 1032:1.
const MAX_PIXELS_PER_BYTE: u64 = 8 * 1032;

/// Why a file's contents give no picture.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PictureError {
    /// It begins as none of the formats does.
    #[error("not a PNG, JPEG, WebP, BMP or TGA picture")]
    UnknownFormat,
    /// The decoder refused it.
    #[error("not a picture that can be read: {0}")]
    Undecodable(Arc<ImageError>),
    /// Its width or its height is 0, or more than a texture can have.
    #[error("it is {0}x{1} pixels, and a side must be from 1 to {max}", max = Texture::MAX_SIDE)]
    BadSize(u32, u32),
    /// Its width and height are more than a file of this many bytes can hold.
    #[error("its header claims {0}x{1} pixels, more than its {2} bytes can hold")]
    TooFewBytes(u32, u32, usize),
    /// The system would not give this many bytes.
    #[error("needs {} MB, and this machine has no more memory to give", .0 >> 20)]
    OutOfMemory(usize),
}

/// How a picture is to be used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Sampling {
    pub(crate) wrap: [Wrap; 2],
    pub(crate) filter: Filter,
    /// Its alpha is dropped, so that it has no part in the mipmaps.
    pub(crate) is_opaque: bool,
    /// It is taken as it is stored, however its camera was held.
    pub(crate) ignores_exif: bool,
}

impl Sampling {
    pub(crate) fn wrapping(wrap: [Wrap; 2]) -> Self {
        Self {
            wrap,
            ..Self::default()
        }
    }
}

/// A picture's file, whose header has been checked.
pub(crate) struct Picture<'a> {
    bytes: &'a [u8],
    format: ImageFormat,
    /// As it is stored.
    size: (u32, u32),
    orientation: Orientation,
    /// Without the choices that make no difference to this picture.
    pub(crate) sampling: Sampling,
}

/// Reads the picture at a path that [`Files::try_find`] gave.
pub fn load_texture(files: &Files, path: &str, wrap: [Wrap; 2]) -> Result<Texture, FileError> {
    decode_picture(&files.read(path)?, wrap)
        .map_err(|cause| FileError::new(files.shown(path), cause))
}

/// The picture in a file's contents.
pub fn decode_picture(bytes: &[u8], wrap: [Wrap; 2]) -> Result<Texture, PictureError> {
    Picture::open(bytes, Sampling::wrapping(wrap))?.decode()
}

fn undecodable(error: ImageError) -> PictureError {
    PictureError::Undecodable(Arc::new(error))
}

fn format_of(bytes: &[u8]) -> Result<ImageFormat, PictureError> {
    use ImageFormat::{Bmp, Jpeg, Png, Tga, WebP};
    match (image::guess_format(bytes), bytes) {
        (Ok(format @ (Png | Jpeg | WebP | Bmp)), _) => Ok(format),
        // TGA has no signature. These are its kinds of palette and of image.
        (_, [_, 0 | 1, 1..=3 | 9..=11, ..]) => Ok(Tga),
        _ => Err(PictureError::UnknownFormat),
    }
}

/// Reads only the header.
fn decoder_of(bytes: &[u8], format: ImageFormat) -> Result<impl ImageDecoder, PictureError> {
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut limits = Limits::default();
    // The largest texture, at four channels of 16 bits.
    limits.max_alloc = Some(8 * (Texture::MAX_SIDE as u64).pow(2));
    reader.limits(limits);
    reader.into_decoder().map_err(undecodable)
}

impl<'a> Picture<'a> {
    pub(crate) fn open(bytes: &'a [u8], mut sampling: Sampling) -> Result<Self, PictureError> {
        let format = format_of(bytes)?;
        let mut decoder = decoder_of(bytes, format)?;
        let (width, height) = decoder.dimensions();
        if width.max(height) as usize > Texture::MAX_SIDE || width.min(height) == 0 {
            return Err(PictureError::BadSize(width, height));
        }
        let most_pixels = bytes.len() as u64 * MAX_PIXELS_PER_BYTE;
        if u64::from(width) * u64::from(height) > most_pixels && format != ImageFormat::WebP {
            return Err(PictureError::TooFewBytes(width, height, bytes.len()));
        }
        let stated = decoder.orientation().ok();
        let stated = stated.filter(|&own| own != Orientation::NoTransforms);
        sampling.ignores_exif &= stated.is_some();
        sampling.is_opaque &= decoder.color_type().has_alpha();
        Ok(Self {
            bytes,
            format,
            size: (width, height),
            orientation: (stated.filter(|_| !sampling.ignores_exif))
                .unwrap_or(Orientation::NoTransforms),
            sampling,
        })
    }

    /// The memory that its texture will take.
    pub(crate) fn texture_bytes(&self) -> usize {
        Texture::bytes_for(self.size.0 as usize, self.size.1 as usize)
    }

    /// Whether its end is missing, though it can be decoded as far as it goes.
    pub(crate) fn is_cut_off(&self) -> bool {
        self.format == ImageFormat::Jpeg && !jpeg::Layout::of(self.bytes).is_whole
    }

    pub(crate) fn decode(&self) -> Result<Texture, PictureError> {
        let mut image = self.pixels()?;
        image.apply_orientation(self.orientation);
        let width = image.width() as usize;
        let height = image.height() as usize;
        let wrap = self.sampling.wrap;
        let argb = |rgba: [u8; 4]| u32::from_be_bytes(rgba).rotate_right(8);
        let texture = match image {
            // Photographs have no alpha. Converting one to RGBA first would hold a third copy.
            DynamicImage::ImageRgb8(pixels) => {
                let pixels = pixels.as_chunks().0;
                Texture::from_fn(width, height, wrap, |x, y| {
                    let [red, green, blue] = pixels[y * width + x];
                    argb([red, green, blue, 255])
                })
            }
            other => {
                let pixels = other.into_rgba8();
                let pixels: &[[u8; 4]] = pixels.as_chunks().0;
                // Old programs leave the fourth byte of these two formats at 0, and mean nothing.
                let is_padded = matches!(self.format, ImageFormat::Bmp | ImageFormat::Tga)
                    && pixels.iter().all(|pixel| pixel[3] == 0);
                let alpha = u32::from(self.sampling.is_opaque || is_padded) * 0xff00_0000;
                Texture::from_fn(width, height, wrap, |x, y| {
                    argb(pixels[y * width + x]) | alpha
                })
            }
        };
        Ok(texture.with_filter(self.sampling.filter))
    }

    fn pixels(&self) -> Result<DynamicImage, PictureError> {
        let decoder = decoder_of(self.bytes, self.format)?;
        // An allocation that fails further on would abort the program, so the memory is tried
        // first. Without `black_box` the compiler may remove an allocation that is never used.
        let needed = self.texture_bytes() + decoder.total_bytes() as usize;
        if std::hint::black_box(Vec::<u8>::new())
            .try_reserve_exact(needed)
            .is_err()
        {
            return Err(PictureError::OutOfMemory(needed));
        }
        if self.format == ImageFormat::Jpeg
            && jpeg::Layout::of(self.bytes).has_separate_scans()
            && let Some(image) = jpeg::decode_separate_scans(self.bytes, self.size)
        {
            return Ok(image);
        }
        DynamicImage::from_decoder(decoder).map_err(undecodable)
    }
}
