//! Writes frames as PNG files, atomically.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use galpix_display::Frame;
use galpix_import::AtomicFile;
use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};

use crate::file_errors::cannot_write;

/// `commit` says whether an existing file is replaced.
pub(crate) fn write_png(
    path: &Path,
    frame: &Frame,
    commit: fn(AtomicFile) -> io::Result<()>,
) -> Result<()> {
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

/// Writes a frame in the working folder, under the first numbered name that is free.
pub(crate) fn write_screenshot(frame: &Frame) -> Result<PathBuf> {
    let names = (1..).map(|number: u64| PathBuf::from(format!("galpix-{number:03}.png")));
    for path in names.filter(|path| path.symlink_metadata().is_err()) {
        match write_png(&path, frame, AtomicFile::commit_new) {
            Ok(()) => return Ok(path),
            // Another window took the name first.
            Err(_) if path.exists() => {}
            Err(error) => return Err(error),
        }
    }
    bail!("there is no name left for a screenshot")
}
