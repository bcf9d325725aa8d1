//! Text as a textured quad.

use std::sync::Arc;

use galpix_scene::{AlphaMode, Material, MeshData, Texture, Triangle, Vertex, Wrap};
use glam::{Vec2, vec2};

use super::Fonts;
use super::line::Line;

/// Texels from one line of lettering to the next, unless its texture would pass the limits below.
const LINE_TEXELS: f32 = 72.0;
const MAX_TEXELS: f32 = 1e6;
const MAX_SIDE_TEXELS: f32 = 8000.0;

impl Fonts {
    /// As [`lettering`](super::lettering), in these fonts.
    pub fn lettering(&self, text: &str) -> MeshData {
        let lines: Vec<_> = text.lines().map(|line| Line::new(self, line)).collect();
        let widest = lines.iter().map(|line| line.width(1.0)).fold(0.0, f32::max);
        // In metres, with a margin of a quarter of a line all round.
        let size = vec2(widest, lines.len() as f32) + 0.5;
        // Texels to a metre.
        let scale = LINE_TEXELS
            .min((MAX_TEXELS / size.element_product()).sqrt())
            .min(MAX_SIDE_TEXELS / size.max_element());
        let width = (size.x * scale).ceil() as usize;
        let height = (size.y * scale).ceil() as usize;
        let mut alphas = vec![0_u8; width * height];
        for (line, number) in lines.iter().zip(0_u16..) {
            let pen = vec2((size.x - line.width(1.0)) / 2.0, f32::from(number) + 1.05) * scale;
            line.draw(pen, scale, |x, y, coverage| {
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
}
