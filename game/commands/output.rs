//! Where frames go when there is no window.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use galpix_display::Frame;
use galpix_import::AtomicFile;
use image::codecs::gif::{GifEncoder, Repeat};
use image::codecs::png::PngEncoder;
use image::{Delay, ExtendedColorType, ImageEncoder, RgbImage};
use parking_lot::Mutex;

use super::wrong_usage;
use crate::file_errors::cannot_write;

/// Between 1, the best palette, and 30, the fastest.
const GIF_SPEED: i32 = 10;

/// Browsers play a GIF with shorter delays far too slowly.
const LEAST_GIF_HUNDREDTHS: f64 = 2.0;

enum Kind {
    Png,
    Gif(Option<Box<Gif>>),
    Folder,
    Stdout,
}

pub(crate) struct Output {
    path: PathBuf,
    kind: Kind,
    frame_seconds: f64,
    written: u64,
}

fn frame_in(folder: &Path, number: u64) -> PathBuf {
    folder.join(format!("frame-{number:05}.png"))
}

impl Output {
    /// Nothing is written, or overwritten, until the first frame comes, but a path that cannot be
    /// is refused now.
    pub(crate) fn new(path: &Path, frames: u64, refresh_hz: f64) -> Result<Self> {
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

    pub(crate) fn is_stdout(&self) -> bool {
        matches!(self.kind, Kind::Stdout)
    }

    pub(crate) fn write(&mut self, frame: &Frame) -> Result<()> {
        let number = self.written;
        self.written += 1;
        match &mut self.kind {
            Kind::Stdout => Ok(io::stdout()
                .write_all(&frame.to_rgb())
                .and_then(|()| io::stdout().flush())?),
            Kind::Png => write_png(&self.path, frame, AtomicFile::commit),
            Kind::Folder => write_png(&frame_in(&self.path, number), frame, AtomicFile::commit),
            Kind::Gif(slot) => {
                let hundredths = |frames: u64| (frames as f64 * self.frame_seconds * 100.0).round();
                let delay = (hundredths(number + 1) - hundredths(number)).max(LEAST_GIF_HUNDREDTHS);
                // One that fails is dropped, and never takes the place of an earlier file.
                let gif = slot.take().map_or_else(|| Gif::create(&self.path), Ok);
                let gif = gif.and_then(|mut gif| gif.add(frame, delay as u32).map(|()| gif));
                *slot = Some(gif.with_context(|| cannot_write(&self.path))?);
                Ok(())
            }
        }
    }

    /// A GIF is not there until this.
    pub(crate) fn finish(&mut self) -> Result<()> {
        let Kind::Gif(slot) = &mut self.kind else {
            return Ok(());
        };
        slot.take()
            .map_or(Ok(()), |gif| gif.commit())
            .with_context(|| cannot_write(&self.path))
    }
}

/// The encoder writes its last bytes when it is dropped, where no error can be told. So it writes
/// to memory.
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

fn write_png(path: &Path, frame: &Frame, commit: fn(AtomicFile) -> io::Result<()>) -> Result<()> {
    let write = || -> Result<()> {
        let mut png = Vec::new();
        let width = frame.width as u32;
        let height = frame.height as u32;
        PngEncoder::new(&mut png).write_image(
            &frame.to_rgb(),
            width,
            height,
            ExtendedColorType::Rgb8,
        )?;
        let mut file = AtomicFile::create_or_open(path)?;
        file.write_all(&png)?;
        Ok(commit(file)?)
    };
    write().with_context(|| cannot_write(path))
}

/// Writes it under the first name that is free, even if another window wants the same.
pub(crate) fn write_screenshot(frame: &Frame) -> Result<PathBuf> {
    let names = (1..).map(|number: u64| PathBuf::from(format!("galpix-{number:03}.png")));
    let mut attempts = names
        .filter(|path| path.symlink_metadata().is_err())
        .filter_map(|path| {
            let written = write_png(&path, frame, AtomicFile::commit_new);
            (written.is_ok() || !path.exists()).then(|| written.map(|()| path))
        });
    attempts
        .next()
        .context("there is no name left for a screenshot")?
}
