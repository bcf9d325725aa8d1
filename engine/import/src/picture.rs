//! PNG and JPEG files as textures.

use std::io::Cursor;

use galpix_scene::{Texture, Wrap};
use image::{DynamicImage, ImageDecoder, ImageReader, Limits};

use crate::{FileError, Files};

/// Neither format packs more pixels than this into a byte.
const MOST_PIXELS_IN_A_BYTE: u64 = 8 * 1032;

/// Reads the picture at a path that [`Files::find`] gave.
pub fn load_texture(files: &Files, path: &str, wrap: [Wrap; 2]) -> Result<Texture, FileError> {
    decode_picture(&files.read(path)?, wrap)
        .map_err(|cause| FileError::new(files.shown(path), cause))
}

fn unreadable(error: impl std::fmt::Display) -> String {
    format!("not a PNG or JPEG picture that can be read: {error}")
}

/// Reads only the header.
fn decoder_of(bytes: &[u8]) -> Result<impl ImageDecoder, String> {
    let mut reader = ImageReader::new(Cursor::new(bytes))
        .with_guessed_format()
        .map_err(unreadable)?;
    let mut limits = Limits::default();
    limits.max_alloc = Some(8 * (Texture::MAX_SIDE as u64).pow(2));
    reader.limits(limits);
    let decoder = reader.into_decoder().map_err(unreadable)?;
    let (width, height) = decoder.dimensions();
    if width.max(height) as usize > Texture::MAX_SIDE || width.min(height) == 0 {
        return Err(format!(
            "it is {width}x{height} pixels, and a side must be from 1 to {}",
            Texture::MAX_SIDE
        ));
    }
    if u64::from(width) * u64::from(height) > bytes.len() as u64 * MOST_PIXELS_IN_A_BYTE {
        return Err(format!(
            "its header claims {width}x{height} pixels, more than its {} bytes can hold",
            bytes.len()
        ));
    }
    Ok(decoder)
}

/// The memory that the picture in a file will take, from its header.
pub fn picture_bytes(bytes: &[u8]) -> Result<usize, String> {
    let (width, height) = decoder_of(bytes)?.dimensions();
    Ok(Texture::bytes_for(width as usize, height as usize))
}

/// The picture in a file's contents.
pub fn decode_picture(bytes: &[u8], wrap: [Wrap; 2]) -> Result<Texture, String> {
    let decoder = decoder_of(bytes)?;
    let (width, height) = decoder.dimensions();
    let width = width as usize;
    let height = height as usize;
    // An allocation that fails further on would abort the program.
    let needed = Texture::bytes_for(width, height) + decoder.total_bytes() as usize;
    if std::hint::black_box(Vec::<u8>::new())
        .try_reserve_exact(needed)
        .is_err()
    {
        return Err(format!(
            "needs {} MB, and this machine has no more memory to give",
            needed >> 20
        ));
    }
    let argb = |rgba: [u8; 4]| u32::from_be_bytes(rgba).rotate_right(8);
    Ok(
        match DynamicImage::from_decoder(decoder).map_err(unreadable)? {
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
        },
    )
}
