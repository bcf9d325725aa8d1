//! One panel: text on a rounded, translucent background, rasterised with premultiplied alpha.

use galpix_import::Fonts;
use galpix_ui::{composite, scaled};
use glam::{IVec2, Vec2, ivec2, vec2};

use super::text_block::TextBlock;
use crate::canvas::Canvas;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Style {
    /// The height of the letters, in pixels.
    pub(super) size: f32,
    pub(super) text_color: u32,
    pub(super) background: u32,
    /// Of the background, out of 255.
    pub(super) opacity: u8,
    pub(super) is_centred: bool,
}

#[derive(Default)]
pub(super) struct Panel {
    /// The text, style and room that the pixels were made for.
    source: (String, Style, IVec2),
    fonts: Fonts,
    width: usize,
    /// `0xAARRGGBB`, with the colour already multiplied by the alpha.
    pixels: Vec<u32>,
}

impl Panel {
    pub(super) fn size(&self) -> IVec2 {
        ivec2(
            self.width as i32,
            (self.pixels.len() / self.width.max(1)) as i32,
        )
    }

    pub(super) fn is_empty(&self) -> bool {
        self.pixels.is_empty()
    }

    /// Other fonts make the next [`set`](Self::set) draw it anew.
    pub(super) fn use_fonts(&mut self, fonts: &Fonts) {
        if self.fonts != *fonts {
            self.fonts = fonts.clone();
            self.source = Default::default();
        }
    }

    /// Draws as much of the text as fits `room`. Returns whether it changed.
    pub(super) fn set(&mut self, text: &str, style: Style, room: IVec2) -> bool {
        if (&*self.source.0, self.source.1, self.source.2) == (text, style, room) {
            return false;
        }
        self.source = (text.to_owned(), style, room);
        let block = TextBlock::fit(&self.fonts, text, style.size, room.as_vec2());
        self.fill_background(block.extent(), style);
        for (text, pen) in block.runs(style.is_centred) {
            self.write(text, pen, block.size, style.text_color);
        }
        true
    }

    fn fill_background(&mut self, size: Vec2, style: Style) {
        let size = size.ceil();
        let radius = style.size * 0.4;
        self.width = size.x as usize;
        self.pixels.clear();
        for y in 0..size.y as usize {
            self.pixels.extend((0..self.width).map(|x| {
                let from_middle = (vec2(x as f32, y as f32) + 0.5 - size / 2.0).abs();
                // Coverage, from the signed distance to a rounded rectangle.
                let cover = (radius + 0.5
                    - (from_middle - size / 2.0 + radius).max(Vec2::ZERO).length())
                .clamp(0.0, 1.0);
                scaled(
                    0xff00_0000 | style.background,
                    (cover * f32::from(style.opacity)) as u32,
                )
            }));
        }
    }

    fn write(&mut self, text: &str, pen: Vec2, size: f32, text_color: u32) {
        self.fonts.draw(text, pen, size, |x, y, cover| {
            if let Some(pixel) = self
                .pixels
                .get_mut(y * self.width + x)
                .filter(|_| x < self.width)
            {
                *pixel = composite(
                    scaled(0xff00_0000 | text_color, (cover.powf(0.8) * 255.0) as u32),
                    *pixel,
                );
            }
        });
    }

    pub(super) fn blend(&self, canvas: &mut Canvas, corner: (usize, usize)) {
        canvas.blend(&self.pixels, self.width, corner);
    }
}
