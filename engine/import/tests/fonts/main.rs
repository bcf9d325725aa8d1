//! Tests of text, by its pixels, in the built-in font and in fonts that are made here.

mod files;
mod sample;
mod shaping;
mod wrapping;

use galpix_import::{Files, Fonts, WorldFonts};
use glam::{Vec2, vec2};

/// DejaVu Sans is 2384 units high and has 2048 to an em, so at this size an em is 32 pixels.
const SIZE: f32 = 32.0 * 2384.0 / 2048.0;
const PEN: Vec2 = vec2(16.0, 48.0);
const WIDTH: usize = 640;
const HEIGHT: usize = 64;

/// Of private use, so no system has them.
const RARE: [char; 3] = ['\u{10ff00}', '\u{10ff01}', '\u{10ff02}'];

/// The coverage of each pixel.
fn picture(fonts: &Fonts, line: &str) -> Vec<f32> {
    let mut pixels = vec![0.0; WIDTH * HEIGHT];
    fonts.draw(line, PEN, SIZE, |x, y, coverage| {
        if x < WIDTH && y < HEIGHT {
            pixels[y * WIDTH + x] += coverage;
        }
    });
    pixels
}

/// How high the rectangle is in each of the first ems of a line, in quarters of an em.
fn heights<const N: usize>(fonts: &Fonts, line: &str) -> [i32; N] {
    let pixels = picture(fonts, line);
    std::array::from_fn(|place| {
        let column = pixels[32 + 32 * place..].iter().step_by(WIDTH);
        (column.sum::<f32>() / 8.0).round() as i32
    })
}

fn held(fonts: &[(&str, Vec<u8>)]) -> Files {
    let files = Files::default();
    for (path, bytes) in fonts {
        files.hold(*path, bytes.clone());
    }
    files
}

fn warnings(world: &WorldFonts, files: &Files) -> Vec<String> {
    let warnings = world.take_warnings(files);
    warnings.iter().map(ToString::to_string).collect()
}

/// The fonts of a world that shows this text, and its warnings.
fn showing(files: &Files, text: &str) -> (Fonts, Vec<String>) {
    let world = WorldFonts::default();
    world.note(text, "world.ron", "");
    (world.current(files), warnings(&world, files))
}
