//! The state for rasterising one draw.

use galpix_scene::{BspNode, BspTree, Extent};

use crate::instance::Blending;
use crate::raster::corner::slack;
use crate::tile::Tile;
use crate::view::Draw;

/// How one draw's triangles go into a tile.
pub(super) struct Job<'a> {
    pub(super) draw: &'a Draw<'a>,
    /// Of `draw`, among the view's.
    pub(super) index: u32,
    /// The tree whose pieces are drawn.
    pub(super) tree: &'a BspTree,
    /// Off for the painter's algorithm.
    pub(super) tests_depth: bool,
    /// The tile is given the triangles' outlines.
    pub(super) antialias: bool,
}

impl Job<'_> {
    /// Of one of the tree's nodes, unless that misses the tile.
    #[inline(always)]
    pub(super) fn extent(&self, node: &BspNode, tile: &Tile) -> Option<Extent> {
        let slack = slack(self.antialias);
        Extent::of(&node.bounds, &self.draw.to_pixels, tile.bounds, slack)
    }

    /// Of one of the tree's pieces, unless it is opaque.
    #[inline(always)]
    pub(super) fn blending(&self, piece: usize) -> Option<Blending> {
        if !self.draw.is_blended {
            return None;
        }
        let mesh = self.draw.instance.mesh.data();
        let triangle = &mesh.triangles[self.tree.source(piece) as usize];
        self.draw
            .instance
            .blending(&mesh.materials[triangle.material as usize])
    }
}
