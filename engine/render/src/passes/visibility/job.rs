//! The state for rasterising one draw.

use galpix_scene::BspTree;

use crate::instance::AlphaTest;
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
}

impl Job<'_> {
    /// The alpha test of one of the tree's pieces, if it needs one.
    #[inline(always)]
    pub(super) fn alpha_test(&self, piece: usize) -> Option<AlphaTest> {
        if !self.draw.is_alpha_tested {
            return None;
        }
        let mesh = self.draw.instance.mesh.data();
        let triangle = &mesh.triangles[self.tree.source(piece) as usize];
        self.draw
            .instance
            .alpha_test(&mesh.materials[triangle.material as usize])
    }
}
