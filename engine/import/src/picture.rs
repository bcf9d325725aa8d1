//! PNG and JPEG files as textures.

use std::io::Cursor;

use galpix_scene::{Texture, Wrap};
use image::{DynamicImage, ImageDecoder, ImageReader, Limits};

use crate::{FileError, Files};

/// Neither format packs more pixels than this into a byte.
const MOST_PIXELS_IN_A_BYTE: u64 = 8 * 1032;

/// Reads the picture at a path that [`Files::find`] gave.
pub fn load_texture(files: &Files, path: &str, wrap: [Wrap; 2]) -> Result<Texture, FileError> {
    decode(&files.read(path)?, wrap).map_err(|cause| FileError::new(files.shown(path), cause))
}

pub(crate) fn decode(bytes: &[u8], wrap: [Wrap; 2]) -> Result<Texture, String> {
    let unreadable = |error: &dyn std::fmt::Display| format!("not a PNG or JPEG picture that can be read: {error}");
    let mut reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format().map_err(|error| unreadable(&error))?;
    let mut limits = Limits::default();
    limits.max_alloc = Some(8 * (Texture::MAX_SIDE as u64).pow(2));
    reader.limits(limits);
    let decoder = reader.into_decoder().map_err(|error| unreadable(&error))?;
    let (width, height) = decoder.dimensions();
    if width.max(height) as usize > Texture::MAX_SIDE || width.min(height) == 0 {
        return Err(format!("it is {width}x{height} pixels, and a side must be from 1 to {}", Texture::MAX_SIDE));
    }
    if u64::from(width) * u64::from(height) > bytes.len() as u64 * MOST_PIXELS_IN_A_BYTE {
        return Err(format!("its header claims {width}x{height} pixels, more than its {} bytes can hold", bytes.len()));
    }
    let pixels = DynamicImage::from_decoder(decoder).map_err(|error| unreadable(&error))?.into_rgba8();
    Ok(Texture::from_fn(width as usize, height as usize, wrap, |x, y| {
        u32::from_be_bytes(pixels.get_pixel(x as u32, y as u32).0).rotate_right(8)
    }))
}
