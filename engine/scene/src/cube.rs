//! Cube maps for the surround display: pictures of every direction round an eye.
//!
//! Each face reaches one texel past its edges. The four texels round any direction are then on one
//! face, at edges and corners too, and filtering has no seam. Faces are kept as tiles, which are
//! shared between updates for as long as they stay the same, and are not there at all where they
//! are empty.
#![allow(missing_docs, reason = "shared by the stages, and hidden from users")]

use std::sync::Arc;

use glam::{Affine3A, IVec2, Mat3A, Vec2, Vec3, Vec3A};

use crate::overlay::Overlay;
use crate::shadow::ProjectedShadow;
use crate::sprites::Sprites;
use crate::{Area, Camera};

/// The size of a cube, and how it is cut into tiles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Faces {
    /// Texels along a face, with its border. It is a whole number of vectors.
    pub side: usize,
}

impl Faces {
    pub const TILE: IVec2 = IVec2::new(128, 96);

    /// At least this many texels from edge to edge.
    pub fn new(texels: usize) -> Self {
        Self {
            side: (texels + 2).next_multiple_of(crate::lanes::MAX_LANES),
        }
    }

    /// They look along +X, -X, +Y, -Y, +Z and -Z. The display's lookup has the same turns written
    /// out.
    pub fn camera(self, face: usize) -> Camera {
        let sign = if face.is_multiple_of(2) { 1.0 } else { -1.0 };
        let ahead = Vec3A::AXES[face / 2] * sign;
        let up = if face / 2 == 1 {
            Vec3A::Z * sign
        } else {
            Vec3A::Y
        };
        let mount = Affine3A {
            matrix3: Mat3A::from_cols(ahead.cross(up), up, -ahead),
            translation: Vec3A::ZERO,
        };
        let half = self.side as f32 / 2.0;
        Camera {
            width: self.side,
            height: self.side,
            focal: half - 1.0,
            centre: Vec2::splat(half),
            mount,
        }
    }

    /// From the world to a face's pixel space.
    pub fn to_pixels(self, face: usize, eye: Vec3) -> Affine3A {
        let camera = self.camera(face);
        camera.projection() * (Affine3A::from_translation(eye) * camera.mount).inverse()
    }

    /// The columns and rows of tiles on a face.
    pub fn grid(self) -> IVec2 {
        (self.side as i32 + Self::TILE - 1) / Self::TILE
    }

    pub fn tiles_on_a_face(self) -> usize {
        self.grid().element_product() as usize
    }

    /// Tiles are numbered face by face, and row by row.
    pub fn tile(self, number: usize) -> (usize, Area) {
        let place = (number % self.tiles_on_a_face()) as i32;
        let min = IVec2::new(place % self.grid().x, place / self.grid().x) * Self::TILE;
        (
            number / self.tiles_on_a_face(),
            Area {
                min,
                max: (min + Self::TILE).min(IVec2::splat(self.side as i32)),
            },
        )
    }

    /// The numbers of the tiles that an area of a face touches.
    pub fn tiles_under(self, face: usize, area: Area) -> impl Iterator<Item = usize> {
        let first = area.min / Self::TILE;
        let last = (area.max - 1) / Self::TILE;
        let start = face * self.tiles_on_a_face();
        let columns = self.grid().x;
        (first.y..=last.y).flat_map(move |row| {
            (first.x..=last.x).map(move |column| start + (row * columns + column) as usize)
        })
    }
}

/// Planes whose rows are as wide as the tile.
#[derive(Debug, Default)]
pub struct CubeTile {
    pub color: Vec<u32>,
    /// 0 where nothing is drawn. A backdrop has none.
    pub nearness: Vec<f32>,
    /// To be applied after the merge. A backdrop has it in its colours already.
    pub overlay: Overlay,
}

/// For each tile, a digest of what it was drawn from, and its texels unless it is empty.
pub type Cube = Vec<(u64, Option<Arc<CubeTile>>)>;

/// One eye's update for the surround display.
#[derive(Clone, Debug, Default)]
#[doc(alias = "cube map")]
pub struct Cubes {
    #[doc(hidden)]
    pub faces: Faces,
    /// `0x00RRGGBB`, where even the backdrop is empty.
    #[doc(hidden)]
    pub background: u32,
    #[doc(hidden)]
    pub backdrop: Cube,
    /// The first is swapped at every update, and each of the others half as often as the one
    /// before.
    #[doc(hidden)]
    pub layers: Vec<Cube>,
    /// For each face. They fall on whichever cube is nearest, so they are drawn after the merge.
    #[doc(hidden)]
    pub shadows: [Vec<ProjectedShadow>; 6],
    /// The particles of each face, which are drawn after the merge too.
    #[doc(hidden)]
    pub sprites: [Sprites; 6],
    /// Equal for all updates with no particles, and for no two scenes that have some.
    #[doc(hidden)]
    pub sprites_digest: u64,
    /// Equal for updates that show the same.
    #[doc(hidden)]
    pub digest: u64,
}
