//! The options for how pictures are rendered and displayed.

use std::path::PathBuf;

use clap::{ArgAction, Args, value_parser};
use galpix_display::{Distortion, Order, Stereo, View};
use galpix_render::Visibility;
use galpix_scene::InstructionSet;

use super::parsers::{choice, number};
use crate::usage::wrong_usage;

const LONGEST_SIDE: usize = 8192;

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Picture")]
pub(crate) struct PictureOptions {
    /// The whole picture, in pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = size)]
    pub(crate) size: (usize, usize),
    /// Frames shown a second [default: the monitor's in a window, else 60]
    #[arg(long, value_name = "N", value_parser = number(0.01..=1000.0))]
    pub(crate) refresh_hz: Option<f64>,
    /// Pictures rendered a second, or adaptive for whenever the picture needs one [default: auto,
    /// which is adaptive in a window, else one for each frame]
    #[arg(long, value_name = "N|adaptive|auto", value_parser = rate)]
    pub(crate) update_hz: Option<Rate>,
    /// Hold the picture (0), move it by velocity (1), or by velocity and acceleration (2)
    #[arg(long, default_value = "2", value_parser = choice(ORDERS))]
    pub(crate) order: Order,
    /// Without a window: build each update from the state this long before it is shown
    #[arg(long, value_name = "MS", default_value_t = 0.0, value_parser = number(0.0..=10_000.0))]
    pub(crate) render_delay: f64,
    /// How two eyes share the picture
    #[arg(long, default_value = "off", value_parser = choice(STEREOS))]
    pub(crate) stereo: Stereo,
    /// Between the eyes
    #[arg(
        long,
        value_name = "METRES",
        default_value_t = 0.064,
        value_parser = number(0.0..=1000.0)
    )]
    pub(crate) eye_distance: f64,
    /// Where parallax is zero
    #[arg(long, value_name = "METRES", default_value_t = 2.0, value_parser = number(0.02..=1e9))]
    pub(crate) screen_distance: f64,
    /// How hidden surfaces are removed
    #[arg(long, default_value = "depth", value_parser = choice(VISIBILITIES))]
    pub(crate) visibility: Visibility,
    /// Smooth edges, and keep textures sharp at a slant
    #[arg(long, default_value = "on", action = ArgAction::Set, value_parser = choice(SWITCH))]
    pub(crate) antialias: bool,
    /// Show what the display knows in place of the picture
    #[arg(long, default_value = "picture", value_parser = choice(VIEWS))]
    pub(crate) view: View,
    /// Do without parts of the display, to see what each buys
    #[arg(long, value_name = "PARTS", value_delimiter = ',')]
    pub(crate) without: Vec<Refinement>,
    /// The widest vector instructions to use
    #[arg(long, default_value = "avx512", value_parser = choice(INSTRUCTION_SETS))]
    instructions: InstructionSet,
    /// Without a window: draw the HUD and the hand
    #[arg(long)]
    pub(crate) hud: bool,
    /// Draw bodies' colliders and contacts as lines
    #[arg(long)]
    pub(crate) colliders: bool,
    #[command(flatten)]
    pub(crate) surround: SurroundOptions,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Surround display (each of these turns it on)")]
pub(crate) struct SurroundOptions {
    /// Render onto cubes round the eyes, so that turning the head needs no rendering
    #[arg(long)]
    surround: bool,
    /// How directions are spread over the picture [default: planar]
    #[arg(long, conflicts_with = "lens")]
    pub(crate) projection: Option<Projection>,
    /// A headset's lenses
    #[arg(long, value_name = "FILE")]
    lens: Option<PathBuf>,
    #[arg(skip)]
    pub(crate) headset: Option<[Distortion; 2]>,
    /// Texels along a face of a cube [default: as fine as the picture, up to 2048]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(8..=4096))]
    pub(crate) face_size: Option<u16>,
    /// How far out of place a thing may be shown [default: the world's, or 0.1]
    #[arg(long, value_name = "DEGREES", value_parser = number(0.0..=10.0))]
    pub(crate) tolerance: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Projection {
    /// As a camera sees
    Planar,
    /// 180 degrees, with equal solid angles on equal areas
    EqualArea,
    /// 360 degrees, as a panorama
    Equirectangular,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Refinement {
    /// Correction for where the viewer and what they hold really are
    Correction,
    /// The out-of-view margin
    Margin,
    /// The obscuration cache
    Cache,
    /// Changes of brightness between updates
    Intensity,
    /// Drawing only what has changed
    Local,
    /// Drawing what motion is about to uncover
    Holes,
}

pub(crate) const ORDERS: [(&str, Order); 3] = [
    ("0", Order::Hold),
    ("1", Order::Velocity),
    ("2", Order::Acceleration),
];
pub(crate) const VIEWS: [(&str, View); 6] = [
    ("picture", View::Picture),
    ("velocity", View::Velocity),
    ("depth", View::Depth),
    ("debris", View::Debris),
    ("age", View::Age),
    ("cubes", View::Cubes),
];
const SWITCH: [(&str, bool); 2] = [("on", true), ("off", false)];
const VISIBILITIES: [(&str, Visibility); 2] = [
    ("depth", Visibility::Depth),
    ("painter", Visibility::Painter),
];
const STEREOS: [(&str, Stereo); 4] = [
    ("off", Stereo::Off),
    ("anaglyph", Stereo::Anaglyph),
    ("side-by-side", Stereo::SideBySide),
    ("columns", Stereo::Columns),
];
const INSTRUCTION_SETS: [(&str, InstructionSet); 3] = [
    ("baseline", InstructionSet::Baseline),
    ("avx2", InstructionSet::Avx2),
    ("avx512", InstructionSet::Avx512),
];

impl PictureOptions {
    /// Reads the files that they name, and refuses what does not go together.
    pub(crate) fn completed(mut self) -> anyhow::Result<Self> {
        if self.is_surround() && !matches!(self.view, View::Picture | View::Cubes) {
            return Err(wrong_usage(
                "the surround display has only --view picture and cubes",
            ));
        }
        self.surround.headset = self
            .surround
            .lens
            .as_deref()
            .map(crate::lens_file::read)
            .transpose()?;
        Ok(self)
    }

    pub(crate) fn is_surround(&self) -> bool {
        let SurroundOptions {
            surround,
            projection,
            lens,
            face_size,
            tolerance,
            ..
        } = &self.surround;
        *surround
            || projection.is_some()
            || lens.is_some()
            || face_size.is_some()
            || tolerance.is_some()
            || self.view == View::Cubes
    }

    /// Adaptive updates need a display that moves pixels between them.
    pub(crate) fn can_adapt(&self) -> bool {
        self.order != Order::Hold && !self.is_surround()
    }

    pub(crate) fn rate(&self) -> Rate {
        self.update_hz.unwrap_or(Rate::Auto)
    }

    /// The widest instruction set that is both allowed and available.
    pub(crate) fn instructions(&self) -> InstructionSet {
        let allowed = InstructionSet::available()
            .into_iter()
            .filter(|&set| set as u8 <= self.instructions as u8);
        allowed
            .max_by_key(|&set| set as u8)
            .unwrap_or(InstructionSet::Baseline)
    }
}

/// How often updates are rendered.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rate {
    /// Adaptive in a window, and one for each frame without.
    Auto,
    /// Whenever the picture needs one.
    Adaptive,
    Hertz(f64),
}

impl Rate {
    pub(crate) fn hertz(self) -> Option<f64> {
        if let Self::Hertz(hertz) = self {
            Some(hertz)
        } else {
            None
        }
    }
}

fn rate(text: &str) -> Result<Rate, String> {
    match text {
        "auto" => Ok(Rate::Auto),
        "adaptive" => Ok(Rate::Adaptive),
        _ => number(0.01..=1000.0)(text)
            .map(Rate::Hertz)
            .map_err(|cause| cause + ", or auto, or adaptive"),
    }
}

fn size(text: &str) -> Result<(usize, usize), String> {
    let side = |text: &str| {
        text.parse()
            .ok()
            .filter(|side| (1..=LONGEST_SIDE).contains(side))
    };
    let size = text
        .split_once(['x', 'X'])
        .and_then(|(width, height)| side(width).zip(side(height)));
    size.ok_or_else(|| format!("it must be like 1280x720, with each side from 1 to {LONGEST_SIDE}"))
}
