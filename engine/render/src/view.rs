//! What the passes read: the geometry and the lights of a scene, as one camera sees them.

use galpix_scene::sprites::Sprites;
use galpix_scene::{Area, Extent, Lamp, Lighting, ProjectedShadow, Texture};
use glam::{Affine3A, Mat3A, Vec3};

use crate::instance::Instance;
use crate::options::Options;
use crate::tile::{Part, TILE_SIZE};

/// The rate of change of brightness is measured over this many seconds. That is about the life of
/// an update, so the extrapolated light is right at both of its ends.
pub(crate) const DRIFT_SECONDS: f32 = 0.08;

/// An instance that is in view.
pub(crate) struct Draw<'a> {
    pub(crate) instance: Instance<'a>,
    /// From the mesh's space to pixel space.
    pub(crate) to_pixels: Affine3A,
    /// From the mesh's normals to the world's, not normalised.
    pub(crate) to_normals: Mat3A,
    /// The eye, in the mesh's space.
    pub(crate) eye: Vec3,
    /// The pixels and depths that its bounding box covers.
    pub(crate) extent: Extent,
    /// Its pose reverses the winding of its triangles.
    pub(crate) mirrored: bool,
    /// It is a closed solid seen from outside, so all of its back faces can be culled.
    pub(crate) hides_backs: bool,
    /// Which bits of [`BspTree::one_sided`](galpix_scene::BspTree::one_sided) cull a back face.
    pub(crate) culling_bits: u8,
    /// Some of its materials are not opaque.
    pub(crate) is_blended: bool,
    /// Its pose and `to_normals` after [`DRIFT_SECONDS`], if the light on it changes because it
    /// turns, or moves past lamps.
    pub(crate) later: Option<(Affine3A, Mat3A)>,
    /// The index of its motion in the galpixmap's flows; 0 if it is still.
    pub(crate) flow: u16,
    /// Each limb of its mesh has a flow of its own, from that one on.
    pub(crate) has_limbs: bool,
}

impl Draw<'_> {
    /// The index of the flow that a part of its mesh moves with.
    #[inline(always)]
    pub(crate) fn flow_of(&self, part: Part) -> u16 {
        match part {
            Part::Triangle(index) if self.has_limbs => {
                self.flow + self.instance.mesh.limb_of_triangle()[index as usize]
            }
            _ => self.flow,
        }
    }
}

/// A scene as one camera sees it.
pub(crate) struct View<'a> {
    pub(crate) lighting: &'a Lighting,
    pub(crate) panorama: Option<&'a Texture>,
    pub(crate) options: Options,
    /// The display will move the picture.
    pub(crate) is_moved: bool,
    /// All of the picture.
    pub(crate) screen: Area,
    pub(crate) draws: Vec<Draw<'a>>,
    /// The draws that have something for the visibility buffer.
    pub(crate) bins: Bins,
    /// Those that have something to blend.
    pub(crate) blended: Bins,
    /// From pixel space to the world's.
    pub(crate) from_pixels: Affine3A,
    /// The lamps in view, nearest first, each with the pixels that it can reach.
    pub(crate) lamps: Vec<(Lamp, Area)>,
    pub(crate) lamps_move: bool,
    /// The shadows that go into the picture's colours.
    pub(crate) shadows: Vec<ProjectedShadow>,
    /// The particles that go into them.
    pub(crate) sprites: Sprites,
    /// A digest of the emitters in view, whoever draws their particles; 0 if there are none.
    pub(crate) emitters: u64,
    /// The picture will be merged with others by depth, and its overlay is resolved only then.
    pub(crate) is_merged_later: bool,
}

impl View<'_> {
    /// How many pixels round a tile or an object have a part in its colours.
    pub(crate) fn apron(&self) -> i32 {
        self.options.antialias.into()
    }

    /// Whether the picture can have an overlay.
    pub(crate) fn has_overlay(&self) -> bool {
        self.options.antialias || self.blended.lists.iter().any(|list| !list.is_empty())
    }
}

/// For each tile, the indices of the draws that may touch it, in the order for drawing.
#[derive(Default)]
pub(crate) struct Bins {
    lists: Vec<Vec<u32>>,
    columns: i32,
}

impl Bins {
    /// Empties them for a picture of some size. They never shrink, so that no memory is given up.
    pub(crate) fn reset(&mut self, screen: Area) {
        let tiles = (screen.max + TILE_SIZE - 1) / TILE_SIZE;
        let count = self.lists.len().max(tiles.element_product() as usize);
        self.lists.resize(count, Vec::new());
        self.lists.iter_mut().for_each(Vec::clear);
        self.columns = tiles.x;
    }

    /// Adds a draw to every tile that an area touches.
    pub(crate) fn insert(&mut self, draw: u32, area: Area) {
        let first = area.min / TILE_SIZE;
        let last = (area.max - 1) / TILE_SIZE;
        for row in first.y..=last.y {
            for column in first.x..=last.x {
                self.lists[(row * self.columns + column) as usize].push(draw);
            }
        }
    }

    pub(crate) fn retain(&mut self, keeps: impl Fn(u32) -> bool) {
        for list in &mut self.lists {
            list.retain(|&draw| keeps(draw));
        }
    }

    /// The draws of the tile in which an area begins.
    pub(crate) fn at(&self, area: Area) -> &[u32] {
        let place = area.min / TILE_SIZE;
        &self.lists[(place.y * self.columns + place.x) as usize]
    }
}
