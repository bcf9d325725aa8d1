//! What the quick JPEG decoder gets wrong without a word: files that are cut off, and sequential
//! ones that have a scan for each component.

use image::{DynamicImage, RgbImage};
use jpeg_decoder::{Decoder, PixelFormat};

// Markers, each of which follows a byte of 0xff.
const PROGRESSIVE_FRAME: u8 = 0xc2;
const END_OF_IMAGE: u8 = 0xd9;
const START_OF_SCAN: u8 = 0xda;

#[derive(Default)]
pub(super) struct Layout {
    scans: usize,
    is_progressive: bool,
    pub(super) is_whole: bool,
}

impl Layout {
    /// Goes from marker to marker. A thumbnail has markers too, so segments are passed over whole.
    pub(super) fn of(mut bytes: &[u8]) -> Self {
        let mut layout = Self::default();
        while let Some(start) = bytes.iter().position(|&byte| byte == 0xff) {
            bytes = &bytes[start + 1..];
            match *bytes {
                [END_OF_IMAGE, ..] => {
                    layout.is_whole = true;
                    break;
                }
                // An escaped 0xff in a scan, padding, and the markers that have no length.
                [0x00 | 0x01 | 0xd0..=0xd8 | 0xff, ..] => {}
                [marker, high, low, ..] => {
                    layout.scans += usize::from(marker == START_OF_SCAN);
                    layout.is_progressive |= marker == PROGRESSIVE_FRAME;
                    let length = usize::from(u16::from_be_bytes([high, low]));
                    bytes = bytes.get(1 + length..).unwrap_or_default();
                }
                _ => break,
            }
        }
        layout
    }

    pub(super) fn has_separate_scans(&self) -> bool {
        !self.is_progressive && (2..=4).contains(&self.scans)
    }
}

/// By a slower decoder. `None` if that fails, or finds another size than has been checked.
pub(super) fn decode_separate_scans(bytes: &[u8], size: (u32, u32)) -> Option<DynamicImage> {
    let mut decoder = Decoder::new(bytes);
    decoder.read_info().ok()?;
    let info = decoder.info()?;
    if (info.width.into(), info.height.into()) != size || info.pixel_format != PixelFormat::RGB24 {
        return None;
    }
    RgbImage::from_raw(size.0, size.1, decoder.decode().ok()?).map(DynamicImage::from)
}
