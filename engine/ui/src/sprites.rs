//! Keeps each group of a drawing as pixels, so that a refresh only has to blend them.
//!
//! When a drawing changes, only the area of the shapes that differ is painted again.

use std::sync::Arc;

use galpix_scene::Area;
use glam::{IVec2, Vec2, vec2};

use crate::drawing::{Drawing, Group, Shape};
use crate::raster::{Target, Transform};
use crate::rect::HEIGHT;

/// What is done to the pixels, so that both eyes can read them.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Finish {
    /// Nothing.
    #[default]
    Plain,
    /// Through coloured glasses, a colour is lost to one eye.
    Grey,
    /// Where the eyes have alternate columns, a thin stroke is lost to one.
    PairedColumns,
}

/// The pixels of one group.
#[derive(Default)]
pub struct Sprite {
    group: Group,
    /// In one eye's picture.
    pub area: Area,
    /// In rows as wide as that, as `0xAARRGGBB` with premultiplied alpha.
    pub pixels: Vec<u32>,
}

impl Sprite {
    /// Whether all that is under it is to be darkened.
    pub fn dims(&self) -> bool {
        self.group.dims
    }
}

/// The sprites of a drawing, from the bottom.
#[derive(Default)]
pub struct Sprites {
    all: Vec<Sprite>,
    drawing: Arc<Drawing>,
    view: (IVec2, Finish),
    transform: Transform,
}

/// The least area that holds some shapes, from an even column to an even one.
fn area_of<'a>(shapes: impl Iterator<Item = &'a Shape>, transform: Transform) -> Option<Area> {
    let whole = shapes
        .map(Shape::bounds)
        .reduce(|all, own| all.union(own))?;
    let mut area = transform.area(whole).grown(1);
    area.min.x &= !1;
    area.max.x += area.max.x & 1;
    Some(area)
}

impl Sprites {
    /// From the bottom.
    pub fn all(&self) -> &[Sprite] {
        &self.all
    }

    /// The pixel of a point that is in units.
    pub fn pixel_of(&self, point: Vec2) -> Vec2 {
        point * self.transform.scale + self.transform.shift
    }

    /// Follows a drawing, in an eye's picture of `size`. Returns the areas that have changed.
    pub fn update(&mut self, drawing: &Arc<Drawing>, size: IVec2, finish: Finish) -> Vec<Area> {
        if Arc::ptr_eq(drawing, &self.drawing) && self.view == (size, finish) {
            return Vec::new();
        }
        let picture = Area {
            min: IVec2::ZERO,
            max: size,
        };
        // A drawing for another shape of picture is fitted into this one.
        let units = vec2(drawing.width.max(1.0), HEIGHT);
        let scale = (size.as_vec2() / units).min_element();
        let transform = Transform {
            scale,
            shift: ((size.as_vec2() - units * scale) / 2.0).round(),
        };
        let mut changed = Vec::new();
        let is_alike = (self.view, self.transform, &self.drawing.fonts)
            == ((size, finish), transform, &drawing.fonts);
        let kept = if is_alike {
            drawing.groups.len().min(self.all.len())
        } else {
            0
        };
        for gone in self.all.drain(kept..) {
            changed.push(if gone.dims() { picture } else { gone.area });
        }
        self.all.resize_with(drawing.groups.len(), Sprite::default);
        self.drawing = drawing.clone();
        self.view = (size, finish);
        self.transform = transform;

        for (sprite, group) in self.all.iter_mut().zip(&drawing.groups) {
            if sprite.dims() != group.dims {
                changed.push(picture);
            }
            let area = area_of(group.shapes.iter(), transform).and_then(|own| own.within(picture));
            let area = area.unwrap_or_default();
            let stale = if area == sprite.area {
                area_of(differing(&sprite.group.shapes, &group.shapes), transform)
            } else {
                changed.push(std::mem::replace(&mut sprite.area, area));
                sprite
                    .pixels
                    .resize(area.size().element_product() as usize, 0);
                Some(area)
            };
            sprite.group.clone_from(group);
            if let Some(clip) = stale.and_then(|stale| stale.within(area)) {
                let mut target = Target {
                    pixels: &mut sprite.pixels,
                    area,
                    clip,
                };
                target.each(clip, |_, pixel| *pixel = 0);
                for shape in &group.shapes {
                    target.paint(shape, transform, &drawing.fonts);
                }
                apply(finish, &mut target);
                changed.push(clip);
            }
        }
        changed
    }
}

/// Those of both lists that lie between what they begin and end with alike.
fn differing<'a>(old: &'a [Shape], new: &'a [Shape]) -> impl Iterator<Item = &'a Shape> {
    let head = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    let [old, new] = [&old[head..], &new[head..]];
    let tail = old
        .iter()
        .rev()
        .zip(new.iter().rev())
        .take_while(|(a, b)| a == b)
        .count();
    old[..old.len() - tail]
        .iter()
        .chain(&new[..new.len() - tail])
}

fn apply(finish: Finish, target: &mut Target) {
    let clip = target.clip;
    match finish {
        Finish::Plain => {}
        Finish::Grey => target.each(clip, |_, pixel| {
            let [blue, green, red, alpha] = pixel.to_le_bytes().map(u32::from);
            // Half of it is the strongest channel, so that pure red or blue stays bright.
            let luma = (77 * red + 151 * green + 28 * blue) >> 8;
            *pixel = (alpha << 24) | ((luma + red.max(green).max(blue)) / 2 * 0x01_0101);
        }),
        Finish::PairedColumns => {
            let corner = clip.min - target.area.min;
            let rows = target.pixels.chunks_mut(target.area.size().x as usize);
            for row in rows.skip(corner.y as usize).take(clip.size().y as usize) {
                for pair in row[corner.x as usize..][..clip.size().x as usize].chunks_exact_mut(2) {
                    pair.fill((pair[0] >> 1 & 0x7f7f_7f7f) + (pair[1] >> 1 & 0x7f7f_7f7f));
                }
            }
        }
    }
}
