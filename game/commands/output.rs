//! Where frames go when there is no window: a PNG, a GIF, a folder of PNGs, or raw RGB on stdout.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use galpix_display::Frame;
use galpix_import::AtomicFile;
use image::codecs::gif::{GifEncoder, Repeat};
use image::{Delay, RgbImage};
use parking_lot::Mutex;

use crate::file_errors::cannot_write;
use crate::png::write_png;
use crate::usage::wrong_usage;

/// Between 1, the best palette, and 30, the fastest.
const GIF_SPEED: i32 = 10;

/// Browsers play a GIF with shorter delays far too slowly.
const MIN_GIF_HUNDREDTHS: f64 = 2.0;

enum Kind {
    Png,
    Gif(Option<Box<Gif>>),
    Folder,
    Stdout,
}

pub(super) struct Output {
    path: PathBuf,
    kind: Kind,
    frame_seconds: f64,
    written: u64,
}

fn frame_in(folder: &Path, number: u64) -> PathBuf {
    folder.join(format!("frame-{number:05}.png"))
}

impl Output {
    /// Checks now that the path can be written, but changes no file until the first frame comes.
    pub(super) fn new(path: &Path, frames: u64, refresh_hz: f64) -> Result<Self> {
        let kind = match galpix_import::extension(&path.to_string_lossy()).as_str() {
            _ if path == Path::new("-") => Kind::Stdout,
            _ if path.is_dir() => Kind::Folder,
            "png" if frames > 1 => {
                return Err(wrong_usage(
                    "a .png holds one frame; for more, give a folder, a .gif or -",
                ));
            }
            "png" => Kind::Png,
            "gif" => Kind::Gif(None),
            ending @ ("jpg" | "jpeg" | "bmp" | "webp" | "tif" | "tiff" | "ppm" | "mp4" | "webm"
            | "mkv" | "avi" | "mov") => {
                return Err(wrong_usage(format!(
                    "cannot write .{ending}; give a .png, a .gif, a folder, or - for ffmpeg"
                )));
            }
            _ => Kind::Folder,
        };
        let first = if let Kind::Folder = kind {
            frame_in(path, 0)
        } else {
            path.into()
        };
        if !matches!(kind, Kind::Stdout) && !first.exists() {
            AtomicFile::probe(&first).with_context(|| cannot_write(&first))?;
        }
        Ok(Self {
            path: path.into(),
            kind,
            frame_seconds: 1.0 / refresh_hz,
            written: 0,
        })
    }

    pub(super) fn is_stdout(&self) -> bool {
        matches!(self.kind, Kind::Stdout)
    }

    pub(super) fn write(&mut self, frame: &Frame) -> Result<()> {
        let number = self.written;
        self.written += 1;
        match &mut self.kind {
            Kind::Stdout => Ok(io::stdout()
                .write_all(&frame.to_rgb())
                .and_then(|()| io::stdout().flush())?),
            Kind::Png => write_png(&self.path, frame, AtomicFile::commit),
            Kind::Folder => write_png(&frame_in(&self.path, number), frame, AtomicFile::commit),
            Kind::Gif(slot) => {
                // A GIF counts in hundredths of a second. Rounding the times, and not each delay,
                // keeps it from drifting.
                let hundredths = |frames: u64| (frames as f64 * self.frame_seconds * 100.0).round();
                let delay = (hundredths(number + 1) - hundredths(number)).max(MIN_GIF_HUNDREDTHS);
                // A GIF that fails is dropped, and never replaces an earlier file.
                let gif = slot.take().map_or_else(|| Gif::create(&self.path), Ok);
                let gif = gif.and_then(|mut gif| gif.add(frame, delay as u32).map(|()| gif));
                *slot = Some(gif.with_context(|| cannot_write(&self.path))?);
                Ok(())
            }
        }
    }

    /// Completes a GIF, which does not appear under its name until then.
    pub(super) fn finish(&mut self) -> Result<()> {
        let Kind::Gif(slot) = &mut self.kind else {
            return Ok(());
        };
        slot.take()
            .map_or(Ok(()), |gif| gif.commit())
            .with_context(|| cannot_write(&self.path))
    }
}

/// The encoder writes its last bytes when it is dropped, where an error cannot be reported. So it
/// writes to memory, and the bytes are copied to the file from there.
struct Gif {
    encoder: GifEncoder<Encoded>,
    encoded: Encoded,
    file: AtomicFile,
}

#[derive(Clone, Default)]
struct Encoded(Arc<Mutex<Vec<u8>>>);

impl Write for Encoded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Gif {
    fn create(path: &Path) -> Result<Box<Self>> {
        let encoded = Encoded::default();
        let mut encoder = GifEncoder::new_with_speed(encoded.clone(), GIF_SPEED);
        encoder.set_repeat(Repeat::Infinite)?;
        Ok(Box::new(Self {
            encoder,
            encoded,
            file: AtomicFile::create_or_open(path)?,
        }))
    }

    fn add(&mut self, frame: &Frame, hundredths: u32) -> Result<()> {
        let picture = RgbImage::from_raw(frame.width as u32, frame.height as u32, frame.to_rgb())
            .unwrap_or_default();
        let picture = image::DynamicImage::from(picture).into_rgba8();
        let delay = Delay::from_numer_denom_ms(10 * hundredths, 1);
        self.encoder
            .encode_frame(image::Frame::from_parts(picture, 0, 0, delay))?;
        Ok(self
            .file
            .write_all(&std::mem::take(&mut *self.encoded.0.lock()))?)
    }

    fn commit(mut self) -> io::Result<()> {
        drop(self.encoder);
        self.file.write_all(&self.encoded.0.lock())?;
        self.file.commit()
    }
}
