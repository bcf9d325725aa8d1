//! Frames on a display that has other than eight bits for each colour, such as a remote desktop at
//! 16 bits.
//!
//! An ordered dither hides the bands. Its pattern is fixed to the window, so what does not change
//! is not sent again.

use std::borrow::Cow;

use anyhow::{Context, Result};
use galpix_scene::{Area, BAYER};
use x11rb::connection::Connection;
use x11rb::image::{BitsPerPixel, ColorComponent, Image, ImageOrder, ScanlinePad};
use x11rb::protocol::xproto::{ConnectionExt, CreateGCAux, Screen, VisualClass, Visualtype};
use x11rb::rust_connection::RustConnection;

use super::connection::XWindow;

fn visuals(screen: &Screen) -> impl Iterator<Item = (u8, &Visualtype)> {
    screen
        .allowed_depths
        .iter()
        .flat_map(|depth| depth.visuals.iter().map(|visual| (depth.depth, visual)))
}

/// What the window must ask for where the screen's own visual has a palette.
pub(crate) fn true_color_visual() -> Option<u32> {
    let (connection, number) = RustConnection::connect(None).ok()?;
    let screen = connection.setup().roots.get(number)?;
    let usable = visuals(screen)
        .filter(|(depth, visual)| visual.class == VisualClass::TRUE_COLOR && *depth < 32);
    let (_, best) =
        usable.max_by_key(|(depth, visual)| (visual.visual_id == screen.root_visual, *depth))?;
    (best.visual_id != screen.root_visual).then_some(best.visual_id)
}

pub(crate) struct DitheredSurface {
    window: XWindow,
    context: u32,
    depth: u8,
    bits_per_pixel: BitsPerPixel,
    /// Red, green and blue.
    components: [ColorComponent; 3],
    frame: Vec<u32>,
    packed: Vec<u8>,
}

impl DitheredSurface {
    /// `None` on a display that takes frames as they are.
    pub(crate) fn of(window: XWindow) -> Result<Option<Self>> {
        let connection = &window.connection;
        let setup = window.connection.setup();
        let id = connection
            .get_window_attributes(window.id())?
            .reply()?
            .visual;
        let found = setup
            .roots
            .iter()
            .flat_map(visuals)
            .find(|(_, visual)| visual.visual_id == id);
        let (depth, visual) = found.context("the window has no visual")?;
        let format = setup
            .pixmap_formats
            .iter()
            .find(|format| format.depth == depth)
            .context("no pixel format")?;
        let masks = [visual.red_mask, visual.green_mask, visual.blue_mask];
        if masks == [0xff_0000, 0xff00, 0xff] && format.bits_per_pixel == 32 {
            return Ok(None);
        }
        let [red, green, blue] =
            masks.map(|mask| ColorComponent::from_mask(mask).context("the display has a palette"));
        let components = [red?, green?, blue?];
        let bits_per_pixel = format.bits_per_pixel.try_into()?;
        let context = connection.generate_id()?;
        connection
            .create_gc(
                context,
                window.id(),
                &CreateGCAux::new().graphics_exposures(0),
            )?
            .check()?;
        Ok(Some(Self {
            window,
            context,
            depth,
            bits_per_pixel,
            components,
            frame: Vec::new(),
            packed: Vec::new(),
        }))
    }

    pub(crate) fn depth(&self) -> u8 {
        self.depth
    }

    /// It keeps the last frame, unless the size has changed.
    pub(crate) fn frame(&mut self, size: (usize, usize)) -> &mut [u32] {
        self.frame.resize(size.0 * size.1, 0);
        &mut self.frame
    }

    pub(crate) fn present(&mut self, frame_width: usize, areas: &[Area]) -> Result<()> {
        for area in areas {
            let bytes = usize::from(self.bits_per_pixel) / 8;
            let min = area.min.as_uvec2();
            let size = area.size().as_uvec2();
            // X11 wants rows of whole words.
            let stride = (size.x as usize * bytes).next_multiple_of(4);
            self.packed.resize(stride * size.y as usize, 0);
            let columns = min.x as usize..(min.x + size.x) as usize;
            let thresholds =
                BAYER.map(|row| Vec::from_iter(columns.clone().map(|x| row[x % 4] * 16 + 8)));
            for (packed, y) in self.packed.chunks_mut(stride.max(1)).zip(min.y as usize..) {
                let row = &self.frame[y * frame_width..][columns.clone()];
                let thresholds = &thresholds[y % 4];
                match bytes {
                    1 => pack::<1>(row, self.components, thresholds, packed),
                    2 => pack::<2>(row, self.components, thresholds, packed),
                    3 => pack::<3>(row, self.components, thresholds, packed),
                    _ => pack::<4>(row, self.components, thresholds, packed),
                }
            }
            let pad = ScanlinePad::Pad32;
            let order = ImageOrder::LsbFirst;
            let data = Cow::from(&self.packed);
            let image = Image::new(
                size.x as u16,
                size.y as u16,
                pad,
                self.depth,
                self.bits_per_pixel,
                order,
                data,
            )?;
            let cookies = image.put(
                &self.window.connection,
                self.window.id(),
                self.context,
                min.x as i16,
                min.y as i16,
            )?;
            cookies.into_iter().for_each(|cookie| cookie.ignore_error());
        }
        Ok(self.window.connection.flush()?)
    }
}

/// Packs a row of pixels in the display's format. Each channel is quantised by adding the pixel's
/// threshold, which is out of 255, and rounding down.
fn pack<const BYTES: usize>(
    row: &[u32],
    components: [ColorComponent; 3],
    thresholds: &[u8],
    packed: &mut [u8],
) {
    let [red, green, blue] = components.map(|component| (component.width(), component.shift()));
    for ((packed, pixel), &threshold) in packed
        .as_chunks_mut::<BYTES>()
        .0
        .iter_mut()
        .zip(row)
        .zip(thresholds)
    {
        // It is `(value * top level + threshold) / 255`, in shifts, which every processor does for
        // four pixels at once.
        let level = |value: u32, (width, shift): (u8, u8)| {
            let scaled = ((value & 0xff) << width) - (value & 0xff) + u32::from(threshold) + 1;
            (((scaled << 8) + scaled) >> 16) << shift
        };
        let value = level(pixel >> 16, red) | level(pixel >> 8, green) | level(*pixel, blue);
        packed.copy_from_slice(&value.to_le_bytes()[..BYTES]);
    }
}
