//! What all passes have in common.

use fearless_simd::Simd;

use crate::target::Target;
use crate::tile::Tile;
use crate::view::View;

/// One step in drawing a tile.
///
/// Each thread has one value of each pass. Its fields are scratch memory, kept so that drawing
/// allocates nothing. Any thread may get any tile, so the result must not depend on what they held.
pub(super) trait Pass: Default {
    /// Does this pass's work on the pixels of `target.area`.
    ///
    /// `tile` is their visibility buffer, which is empty before the first pass. `target` is their
    /// colours, depths and flows in the picture, which are arbitrary before the shading pass.
    ///
    /// This and all the vector code that it calls must be `#[inline(always)]`, or it is compiled
    /// for the baseline whatever `S` is. It must not use rayon, which could give the thread a
    /// second tile while its buffers are borrowed.
    fn run<S: Simd>(&mut self, simd: S, view: &View, tile: &mut Tile, target: &mut Target);
}
