//! Translucent surfaces, cut into cells of 16 by 8 pixels so that they cost only where they are.

use fearless_simd::Simd;
use glam::{IVec2, Vec2, Vec3};

use crate::lanes::{MAX_LANES, load_floats};
use crate::{Area, ProjectedShadow};

pub const CELL_WIDTH: usize = MAX_LANES;
pub const CELL_HEIGHT: usize = 8;
pub const CELL: IVec2 = IVec2::new(CELL_WIDTH as i32, CELL_HEIGHT as i32);

/// The colours and the depths that one translucent surface has in one cell.
#[derive(Clone, Debug)]
pub struct Fragments {
    /// `0xAARRGGBB` with premultiplied alpha, in rows of [`STRIDE`](Self::STRIDE). A clear border
    /// runs round them, so the filtered colours of neighbouring cells add up to those of the whole.
    pub colors: [u32; Self::STRIDE * (CELL_HEIGHT + 2)],
    pub nearness: [[f32; CELL_WIDTH]; CELL_HEIGHT],
}

impl Fragments {
    pub const STRIDE: usize = CELL_WIDTH + 2;

    pub const CLEAR: Self = Self {
        colors: [0; _],
        nearness: [[0.0; _]; _],
    };

    /// Where a pixel of the cell is in `colors`.
    #[inline(always)]
    pub fn index(x: usize, y: usize) -> usize {
        (y + 1) * Self::STRIDE + x + 1
    }

    /// Casts shadows on those of the cell at `corner`.
    #[inline(always)]
    pub fn darken<'a, S: Simd>(
        &mut self,
        simd: S,
        corner: IVec2,
        shadows: impl IntoIterator<Item = &'a ProjectedShadow>,
    ) {
        let cell = Area {
            min: corner,
            max: corner + CELL,
        };
        for shadow in shadows {
            if shadow.area.within(cell).is_none() {
                continue;
            }
            for (row, nearness) in self.nearness.iter().enumerate() {
                shadow.darken_row(
                    simd,
                    (corner.x, corner.y + row as i32),
                    &mut self.colors[Self::index(0, row)..][..CELL_WIDTH],
                    #[inline(always)]
                    |x| load_floats(simd, nearness, x),
                );
            }
        }
    }
}

/// One cell of a translucent surface, with what is needed to move it.
#[derive(Clone, Debug)]
pub struct Layer {
    /// The cell's top left pixel.
    pub corner: IVec2,
    /// The box round its fragments, counted from `corner`.
    pub bounds: Area,
    /// Its place among the cell's layers, from the nearest.
    pub rank: u8,
    /// Opaque things hide all of it, until they move.
    pub is_hidden: bool,
    pub flow: u16,
    /// Equal for the layers of neighbouring cells that may be parts of one surface.
    pub surface: u32,
    /// Nearness is about the dot product of this with `(x, y, 1)`, counted from `corner`.
    pub plane: Vec3,
    /// The most by which a fragment is nearer than the plane.
    pub excess: f32,
    /// The least and the greatest nearness.
    pub range: [f32; 2],
    pub fragments: Fragments,
}

impl Layer {
    /// The `surface` of all that is too narrow to be told apart: fringes, lines and specks.
    pub const FRINGE: u32 = u32::MAX;

    /// About the nearness at a point of the picture, or at the closest that it comes to that.
    pub fn nearness_at(&self, point: Vec2) -> f32 {
        let local = point - self.corner.as_vec2();
        (self.plane.dot(local.extend(1.0)))
            .max(self.range[0])
            .min(self.range[1])
    }
}
