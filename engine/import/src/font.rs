//! Text, in the one font: DejaVu Sans, which has Latin, Greek, Cyrillic and many signs.

use std::sync::{Arc, LazyLock};

use ab_glyph::{Font, FontRef, ScaleFont, point};
use galpix_scene::{AlphaMode, Material, MeshData, Texture, Triangle, Vertex, Wrap};
use glam::{Vec2, vec2};

/// Texels from one line of lettering to the next, unless its texture would pass the limits below.
const LINE_TEXELS: f32 = 72.0;
const MAX_TEXELS: f32 = 1e6;
const MAX_SIDE_TEXELS: f32 = 8000.0;

fn font() -> &'static FontRef<'static> {
    static FONT: LazyLock<FontRef<'_>> = LazyLock::new(|| {
        FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is whole")
    });
    &FONT
}

/// The width of one line whose letters are `size` high.
#[doc(hidden)]
pub fn text_width(line: &str, size: f32) -> f32 {
    let font = font().as_scaled(size);
    line.chars()
        .map(|letter| font.h_advance(font.glyph_id(letter)))
        .sum()
}

/// Calls `plot` with the column, the row and the coverage (0 to 1) of each pixel of a line that
/// starts on its baseline at `pen`.
#[doc(hidden)]
pub fn draw_text(line: &str, mut pen: Vec2, size: f32, mut plot: impl FnMut(usize, usize, f32)) {
    let font = font().as_scaled(size);
    for letter in line.chars() {
        let glyph = font
            .glyph_id(letter)
            .with_scale_and_position(size, point(pen.x, pen.y.round()));
        pen.x += font.h_advance(glyph.id);
        if let Some(outline) = font.outline_glyph(glyph).filter(|_| !letter.is_control()) {
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, coverage| {
                plot(
                    (corner.x + x as f32) as usize,
                    (corner.y + y as f32) as usize,
                    coverage.min(1.0),
                )
            });
        }
    }
}

/// White text in the XY plane, centred, with a metre for each line. It reads rightly from both
/// sides.
#[doc(alias = "text_mesh", alias = "label")]
pub fn lettering(text: &str) -> MeshData {
    let widest = text
        .lines()
        .map(|line| text_width(line, 1.0))
        .fold(0.0, f32::max);
    // In metres, with a margin of a quarter of a line all round.
    let size = vec2(widest, text.lines().count() as f32) + 0.5;
    // Texels to a metre.
    let scale = LINE_TEXELS
        .min((MAX_TEXELS / size.element_product()).sqrt())
        .min(MAX_SIDE_TEXELS / size.max_element());
    let width = (size.x * scale).ceil() as usize;
    let height = (size.y * scale).ceil() as usize;
    let mut alphas = vec![0_u8; width * height];
    for (line, number) in text.lines().zip(0_u16..) {
        let pen = vec2(
            (size.x - text_width(line, 1.0)) / 2.0,
            f32::from(number) + 1.05,
        ) * scale;
        draw_text(line, pen, scale, |x, y, coverage| {
            if let Some(alpha) = alphas.get_mut(y * width + x).filter(|_| x < width) {
                *alpha = alpha.saturating_add((coverage * 255.0) as u8);
            }
        });
    }
    let texture = Texture::from_fn(width, height, [Wrap::Clamp; 2], |x, y| {
        u32::from(alphas[y * width + x]) << 24 | 0xff_ffff
    });
    // Two one-sided quads, back to back. The second is mirrored in x.
    let corners = [
        vec2(0.0, 1.0),
        vec2(1.0, 1.0),
        vec2(1.0, 0.0),
        vec2(0.0, 0.0),
    ];
    let vertex = |uv: Vec2, side: f32| Vertex {
        uv,
        ..Vertex::at(((uv - 0.5) * size * vec2(side, -1.0)).extend(0.0))
    };
    MeshData {
        vertices: [1.0, -1.0]
            .into_iter()
            .flat_map(|side| corners.map(|uv| vertex(uv, side)))
            .collect(),
        triangles: [[0, 1, 2], [0, 2, 3], [4, 5, 6], [4, 6, 7]]
            .map(|corners| Triangle {
                corners,
                material: 0,
            })
            .into(),
        lines: Vec::new(),
        materials: vec![Material {
            texture: Some(Arc::new(texture)),
            one_sided: true,
            unlit: true,
            alpha: AlphaMode::Lettering,
            ..Material::default()
        }],
    }
}
