//! Puts a world's screen elements over a frame, for each eye.

use std::sync::Arc;

use galpix_display::Stereo;
use galpix_scene::Area;
use galpix_ui::{Drawing, Finish, HEIGHT, Sprites};
use glam::ivec2;

use crate::canvas::Canvas;

/// The width of one eye's picture, in the elements' units.
pub(crate) fn screen_width((width, height): (usize, usize), stereo: Stereo) -> f32 {
    stereo.eye_width(width) as f32 * HEIGHT / height.max(1) as f32
}

/// Paints what has changed into the sprites, and adds it to the damage.
pub(super) fn update(
    sprites: &mut Sprites,
    canvas: &mut Canvas,
    drawing: &Arc<Drawing>,
    stereo: Stereo,
) {
    let finish = match stereo {
        Stereo::Anaglyph => Finish::Grey,
        Stereo::Columns => Finish::PairedColumns,
        Stereo::Off | Stereo::SideBySide => Finish::Plain,
    };
    let eye = ivec2(stereo.eye_width(canvas.size.0) as i32, canvas.size.1 as i32);
    let changed = sprites.update(drawing, eye, finish);
    let Some(damage) = &mut canvas.damage else {
        return;
    };
    for left in (0..canvas.size.0 as i32).step_by(eye.x.max(1) as usize) {
        for area in &changed {
            damage.add(Area {
                min: area.min + ivec2(left, 0),
                max: area.max + ivec2(left, 0),
            });
        }
    }
}

pub(super) fn blend(sprites: &Sprites, canvas: &mut Canvas, eye_width: usize) {
    for sprite in sprites.all() {
        if sprite.dims() {
            canvas.dim();
        }
        let corner = sprite.area.min.as_uvec2();
        for left in (0..canvas.size.0).step_by(eye_width.max(1)) {
            let corner = (corner.x as usize + left, corner.y as usize);
            canvas.blend(&sprite.pixels, sprite.area.size().x as usize, corner);
        }
    }
}
