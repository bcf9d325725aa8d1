//! Paints shapes into pixels with premultiplied alpha, as `0xAARRGGBB`.

use galpix_import::Fonts;
use galpix_scene::{Area, Texture, pack_color};
use glam::{IVec2, Vec2, Vec3, Vec4, ivec2};

use crate::drawing::Shape;
use crate::rect::Rect;

/// Porter-Duff "over", for premultiplied colours.
#[inline]
pub fn composite(over: u32, under: u32) -> u32 {
    over + scaled(under, 255 - (over >> 24))
}

/// Multiplies all four channels by `opacity / 255`, two at a time.
#[inline]
pub fn scaled(color: u32, opacity: u32) -> u32 {
    // From 0..=255 to 0..=256, so that a shift can divide.
    let share = opacity + (opacity >> 7);
    ((color & 0xff_00ff) * share) >> 8 & 0xff_00ff
        | ((color >> 8 & 0xff_00ff) * share) & 0xff00_ff00
}

/// From units to pixels.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Transform {
    pub(crate) scale: f32,
    pub(crate) shift: Vec2,
}

impl Transform {
    /// The sides are put on whole pixels, so that they are sharp.
    pub(crate) fn area(self, rect: Rect) -> Area {
        let Rect { min, max } = rect.transformed(self.scale, self.shift);
        // What is there at all stays at least a pixel wide, as a caret must.
        let least = IVec2::from(max.cmpgt(min));
        let min = min.round().as_ivec2();
        Area {
            min,
            max: max.round().as_ivec2().max(min + least),
        }
    }
}

/// Pixels that cover `area`, of which only those in `clip` are painted.
pub(crate) struct Target<'a> {
    pub(crate) pixels: &'a mut [u32],
    pub(crate) area: Area,
    pub(crate) clip: Area,
}

impl Target<'_> {
    /// Calls `paint` with each pixel of an area that is inside the clip.
    pub(crate) fn each(&mut self, area: Area, mut paint: impl FnMut(IVec2, &mut u32)) {
        let Some(area) = area.within(self.clip) else {
            return;
        };
        let corner = area.min - self.area.min;
        let rows = self.pixels.chunks_mut(self.area.size().x as usize);
        for (y, row) in (area.min.y..area.max.y).zip(rows.skip(corner.y as usize)) {
            for (x, pixel) in (area.min.x..area.max.x).zip(&mut row[corner.x as usize..]) {
                paint(ivec2(x, y), pixel);
            }
        }
    }

    pub(crate) fn paint(&mut self, shape: &Shape, transform: Transform, fonts: &Fonts) {
        let area = transform.area(shape.bounds());
        let Some(visible) = area.within(self.clip) else {
            return;
        };
        match shape {
            &Shape::Box {
                radius,
                color,
                stroke,
                ..
            } => {
                let stroke = stroke.map(|width| (width * transform.scale).round().max(1.0));
                self.rounded_box(area, radius * transform.scale, color, stroke);
            }
            Shape::Text {
                text,
                pen,
                size,
                color,
                is_outlined,
                ..
            } => {
                let size = size * transform.scale;
                let reach = if *is_outlined {
                    (size / 28.0).ceil().min(4.0) as i32
                } else {
                    0
                };
                let mut mask = Mask::new(visible.grown(reach));
                mask.write(fonts, text, *pen * transform.scale + transform.shift, size);
                if *is_outlined {
                    self.cover(visible, Vec4::W * 0.7 * color.w, |at| {
                        mask.spread(at, reach)
                    });
                }
                self.cover(visible, *color, |at| mask.at(at));
            }
            Shape::Image { picture, tint, .. } => self.image(area, &picture.0, *tint),
        }
    }

    fn cover(&mut self, area: Area, color: Vec4, coverage: impl Fn(IVec2) -> f32) {
        let opaque = 0xff00_0000 | pack_color(color.truncate());
        self.each(area, |at, pixel| {
            let opacity = (coverage(at) * color.w * 255.0 + 0.5) as u32;
            *pixel = composite(scaled(opaque, opacity.min(255)), *pixel);
        });
    }

    /// Coverage comes from the signed distance to the edge.
    fn rounded_box(&mut self, area: Area, radius: f32, color: Vec4, stroke: Option<f32>) {
        let half = area.size().as_vec2() / 2.0;
        let center = area.min.as_vec2() + half;
        let radius = radius.clamp(0.0, half.min_element());
        let stroke = stroke.unwrap_or(f32::INFINITY);
        self.cover(area, color, |at| {
            let beyond = (at.as_vec2() + 0.5 - center).abs() - half + radius;
            let is_corner = beyond.min_element() > 0.0;
            let depth = radius
                - if is_corner {
                    beyond.length()
                } else {
                    beyond.max_element()
                };
            (depth.min(stroke - depth) + 0.5).clamp(0.0, 1.0)
        });
    }

    /// Each pixel is the mean of the texels under it, by their areas. So a picture that is shrunk
    /// does not shimmer, and a small one that is enlarged keeps its square texels.
    fn image(&mut self, area: Area, texture: &Texture, tint: Vec3) {
        let (width, height) = texture.size();
        let step = ivec2(width as i32, height as i32).as_vec2() / area.size().as_vec2();
        // A photograph that is enlarged is blended over a whole texel.
        let is_pixel_art = width.max(height) <= 64;
        let footprint = if is_pixel_art {
            step
        } else {
            step.max(Vec2::ONE)
        };
        let weights = |middle: f32, length: f32, count: usize| {
            let [from, to] = [middle - length / 2.0, middle + length / 2.0];
            (from.floor() as i32..to.ceil() as i32).map(move |index| {
                let overlap = to.min(index as f32 + 1.0) - from.max(index as f32);
                (index.clamp(0, count as i32 - 1) as usize, overlap / length)
            })
        };
        self.each(area, |at, pixel| {
            let middle = ((at - area.min).as_vec2() + 0.5) * step;
            let mut sum = Vec4::ZERO;
            for (y, row_weight) in weights(middle.y, footprint.y, height) {
                for (x, weight) in weights(middle.x, footprint.x, width) {
                    let [blue, green, red, alpha] =
                        texture.texel(x, y).to_le_bytes().map(f32::from);
                    sum +=
                        Vec4::new(red, green, blue, 255.0) * (alpha / 255.0 * weight * row_weight);
                }
            }
            let [red, green, blue, alpha] = (sum * tint.extend(1.0) + 0.5)
                .to_array()
                .map(|own| own as u8);
            *pixel = composite(u32::from_le_bytes([blue, green, red, alpha]), *pixel);
        });
    }
}

/// How much of each pixel of an area some letters cover.
struct Mask {
    area: Area,
    coverage: Vec<f32>,
}

impl Mask {
    fn new(area: Area) -> Self {
        Self {
            area,
            coverage: vec![0.0; area.size().element_product() as usize],
        }
    }

    fn index(&self, at: IVec2) -> Option<usize> {
        let own = at - self.area.min;
        self.area
            .contains(at)
            .then(|| (own.y * self.area.size().x + own.x) as usize)
    }

    fn write(&mut self, fonts: &Fonts, text: &str, pen: Vec2, size: f32) {
        // The fonts plot no place below zero, so the text is drawn further along and moved back.
        let shift = (2.0 * size - pen).ceil();
        fonts.draw(text, pen + shift, size, |x, y, cover| {
            if let Some(index) = self.index(ivec2(x as i32, y as i32) - shift.as_ivec2()) {
                self.coverage[index] = (self.coverage[index] + cover).min(1.0);
            }
        });
    }

    fn raw(&self, at: IVec2) -> f32 {
        self.index(at).map_or(0.0, |index| self.coverage[index])
    }

    /// Blending is not done in linear light, so thin strokes are made a little stronger.
    fn at(&self, at: IVec2) -> f32 {
        let cover = self.raw(at);
        cover * (1.25 - 0.25 * cover)
    }

    /// The most that there is `reach` pixels away, in eight directions.
    fn spread(&self, at: IVec2, reach: i32) -> f32 {
        let slant = (reach * 3 + 1) / 4;
        let ways = [
            ivec2(reach, 0),
            ivec2(0, reach),
            ivec2(slant, slant),
            ivec2(slant, -slant),
        ];
        ways.iter().fold(0.0, |most, &way| {
            self.raw(at + way).max(self.raw(at - way)).max(most)
        })
    }
}
