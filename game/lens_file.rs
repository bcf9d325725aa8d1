//! The file that describes a headset's lenses.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use galpix_display::Distortion;
use galpix_import::{SizeLimit, read_text_file};
use ron::extensions::Extensions;
use serde::Deserialize;

use crate::file_errors::cannot_read;

const VERSION: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Headset {
    version: Option<u32>,
    left: Eye,
    right: Option<Eye>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
struct Eye {
    fov: f32,
    /// The two coefficients of the radial distortion.
    #[serde(default)]
    distortion: (f32, f32),
    centre: Option<(f32, f32)>,
}

impl Eye {
    fn checked(self) -> Result<Distortion> {
        let centre = self.centre.unwrap_or((0.5, 0.5));
        let (first, second) = self.distortion;
        ensure!(
            (1.0..=179.0).contains(&self.fov),
            "fov must be from 1 to 179 degrees, not {}",
            self.fov
        );
        ensure!(
            [centre.0, centre.1]
                .iter()
                .all(|share| (0.0..=1.0).contains(share)),
            "centre must be two numbers from 0 to 1"
        );
        ensure!(
            first.abs() + second.abs() <= 100.0 && first + second > -0.9,
            "distortion must be two small numbers whose sum is above -0.9"
        );
        Ok(Distortion {
            fov: self.fov,
            coefficients: [first, second],
            centre: centre.into(),
        })
    }
}

/// The left eye's lens and the right's, which is the left's mirrored unless the file gives it.
pub(crate) fn read(path: &Path) -> Result<[Distortion; 2]> {
    let text = read_text_file(path, SizeLimit::Small).with_context(|| cannot_read(path))?;
    let reading = ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME)
        .from_str(&text);
    let Headset {
        version,
        left,
        right,
    } = reading
        .map_err(|error| anyhow!("{}:{}: {}", path.display(), error.span.end.line, error.code))?;
    let version = version.unwrap_or(VERSION);
    ensure!(
        version <= VERSION,
        "{}: version {version} is newer than this galpix, which reads {VERSION}",
        path.display()
    );
    let checked = |eye: Eye, name| {
        eye.checked()
            .with_context(|| format!("{}: {name}", path.display()))
    };
    let left = checked(left, "left")?;
    let mirrored = Distortion {
        centre: left.centre.with_x(1.0 - left.centre.x),
        ..left
    };
    Ok([
        left,
        right.map_or(Ok(mirrored), |right| checked(right, "right"))?,
    ])
}
