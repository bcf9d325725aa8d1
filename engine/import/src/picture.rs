//! PNG and JPEG files as textures.
//!
//! The header is checked before any pixel is decoded, because a file of a few bytes can claim
//! gigabytes of pixels (a decompression bomb).

use std::io::Cursor;
use std::sync::Arc;

use galpix_scene::{Texture, Wrap};
use image::{DynamicImage, ImageDecoder, ImageError, ImageReader, Limits};

use crate::{FileError, Files};

/// Neither format packs more: PNG has at most 8 pixels in a byte, and deflate gains at most 1032:1.
const MAX_PIXELS_PER_BYTE: u64 = 8 * 1032;

/// Why a file's contents give no picture.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PictureError {
    /// The decoder refused it.
    #[error("not a PNG or JPEG picture that can be read: {0}")]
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

/// Reads the picture at a path that [`Files::try_find`] gave.
pub fn load_texture(files: &Files, path: &str, wrap: [Wrap; 2]) -> Result<Texture, FileError> {
    decode_picture(&files.read(path)?, wrap)
        .map_err(|cause| FileError::new(files.shown(path), cause))
}

fn undecodable(error: impl Into<ImageError>) -> PictureError {
    PictureError::Undecodable(Arc::new(error.into()))
}

/// Reads only the header.
fn decoder_of(bytes: &[u8]) -> Result<impl ImageDecoder, PictureError> {
    let mut reader = ImageReader::new(Cursor::new(bytes))
        .with_guessed_format()
        .map_err(undecodable)?;
    let mut limits = Limits::default();
    // The largest texture, at four channels of 16 bits.
    limits.max_alloc = Some(8 * (Texture::MAX_SIDE as u64).pow(2));
    reader.limits(limits);
    let decoder = reader.into_decoder().map_err(undecodable)?;
    let (width, height) = decoder.dimensions();
    if width.max(height) as usize > Texture::MAX_SIDE || width.min(height) == 0 {
        return Err(PictureError::BadSize(width, height));
    }
    if u64::from(width) * u64::from(height) > bytes.len() as u64 * MAX_PIXELS_PER_BYTE {
        return Err(PictureError::TooFewBytes(width, height, bytes.len()));
    }
    Ok(decoder)
}

/// The memory that the picture in a file will take, from its header.
pub fn picture_bytes(bytes: &[u8]) -> Result<usize, PictureError> {
    let (width, height) = decoder_of(bytes)?.dimensions();
    Ok(Texture::bytes_for(width as usize, height as usize))
}

/// The picture in a file's contents.
pub fn decode_picture(bytes: &[u8], wrap: [Wrap; 2]) -> Result<Texture, PictureError> {
    let decoder = decoder_of(bytes)?;
    let (width, height) = decoder.dimensions();
    let width = width as usize;
    let height = height as usize;
    // An allocation that fails further on would abort the program, so the memory is tried first.
    // Without `black_box` the compiler may remove an allocation that is never used.
    let needed = Texture::bytes_for(width, height) + decoder.total_bytes() as usize;
    if std::hint::black_box(Vec::<u8>::new())
        .try_reserve_exact(needed)
        .is_err()
    {
        return Err(PictureError::OutOfMemory(needed));
    }
    let argb = |rgba: [u8; 4]| u32::from_be_bytes(rgba).rotate_right(8);
    let texture = match DynamicImage::from_decoder(decoder).map_err(undecodable)? {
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
            let pixels = pixels.as_chunks().0;
            Texture::from_fn(width, height, wrap, |x, y| argb(pixels[y * width + x]))
        }
    };
    Ok(texture)
}
