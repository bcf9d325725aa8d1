//! Where frames go when there is no window.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use galpix_display::Frame;
use image::codecs::gif::{GifEncoder, Repeat};
use image::codecs::png::PngEncoder;
use image::{Delay, ExtendedColorType, ImageEncoder, RgbImage};

use super::wrong_usage;
use crate::file_errors::cannot_write;

/// Between 1, the best palette, and 30, the fastest.
const GIF_SPEED: i32 = 10;

/// Browsers play a GIF with shorter delays far too slowly.
const LEAST_GIF_HUNDREDTHS: f64 = 2.0;

enum Kind {
    Png,
    Gif(Option<Box<GifEncoder<BufWriter<File>>>>),
    Folder,
    Stdout,
}

pub(crate) struct Output {
    path: PathBuf,
    kind: Kind,
    frame_seconds: f64,
    written: u64,
}

impl Output {
    /// Nothing is written, or overwritten, until the first frame comes.
    pub(crate) fn new(path: &Path, frames: u64, refresh_hz: f64) -> Result<Self> {
        let kind = match galpix_import::extension(&path.to_string_lossy()).as_str() {
            _ if path == Path::new("-") => Kind::Stdout,
            _ if path.is_dir() => Kind::Folder,
            "png" if frames > 1 => {
                return Err(wrong_usage("a .png holds one frame; for more, give a folder, a .gif or -"));
            }
            "png" => Kind::Png,
            "gif" => Kind::Gif(None),
            ending @ ("jpg" | "jpeg" | "bmp" | "webp" | "tif" | "tiff" | "ppm" | "mp4" | "webm" | "mkv" | "avi"
            | "mov") => {
                return Err(wrong_usage(format!(
                    "cannot write .{ending}; give a .png, a .gif, a folder, or - for ffmpeg"
                )));
            }
            _ => Kind::Folder,
        };
        Ok(Self { path: path.into(), kind, frame_seconds: 1.0 / refresh_hz, written: 0 })
    }

    pub(crate) fn is_stdout(&self) -> bool {
        matches!(self.kind, Kind::Stdout)
    }

    pub(crate) fn write(&mut self, frame: &Frame) -> Result<()> {
        let number = self.written;
        self.written += 1;
        match &mut self.kind {
            Kind::Stdout => Ok(io::stdout().write_all(&frame.to_rgb()).and_then(|()| io::stdout().flush())?),
            Kind::Png => write_png(&self.path, frame),
            Kind::Folder => write_png(&self.path.join(format!("frame-{number:05}.png")), frame),
            Kind::Gif(encoder) => {
                let encoder = match encoder {
                    Some(encoder) => encoder,
                    None => encoder.insert(Box::new(GifEncoder::new_with_speed(create(&self.path)?, GIF_SPEED))),
                };
                let hundredths = |frames: u64| (frames as f64 * self.frame_seconds * 100.0).round();
                let delay = (hundredths(number + 1) - hundredths(number)).max(LEAST_GIF_HUNDREDTHS) as u32 * 10;
                let picture =
                    RgbImage::from_raw(frame.width as u32, frame.height as u32, frame.to_rgb()).unwrap_or_default();
                let picture = image::DynamicImage::from(picture).into_rgba8();
                let frame = image::Frame::from_parts(picture, 0, 0, Delay::from_numer_denom_ms(delay, 1));
                let written = encoder.set_repeat(Repeat::Infinite).and_then(|()| encoder.encode_frame(frame));
                written.with_context(|| cannot_write(&self.path))
            }
        }
    }
}

fn create(path: &Path) -> Result<BufWriter<File>> {
    let file = fs::create_dir_all(path.parent().unwrap_or(path)).and_then(|()| File::create(path));
    file.map(BufWriter::new).with_context(|| cannot_write(path))
}

pub(crate) fn write_png(path: &Path, frame: &Frame) -> Result<()> {
    let mut file = create(path)?;
    let (width, height) = (frame.width as u32, frame.height as u32);
    let encoded = PngEncoder::new(&mut file).write_image(&frame.to_rgb(), width, height, ExtendedColorType::Rgb8);
    encoded.map_err(anyhow::Error::from).and_then(|()| Ok(file.flush()?)).with_context(|| cannot_write(path))
}
