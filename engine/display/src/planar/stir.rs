//! While the viewer is still, most rows of a frame are those of the update, and need only be copied.

use std::ops::Range;

use galpix_scene::{Cast, Galpixmap};
use glam::UVec2;

use super::Update;
use super::propagate::Landing;

/// Which rows of a frame anything moves in.
#[derive(Default)]
pub(super) struct Stir {
    /// Where the frame begins in the picture, if the still world has not moved.
    corner: Option<UVec2>,
    rows: Vec<bool>,
}

impl Stir {
    pub(super) fn find(
        &mut self,
        corner: Option<UVec2>,
        height: usize,
        update: &Update,
        landings: &[Landing],
        shadows: &[Cast],
    ) {
        self.corner = corner;
        self.rows.clear();
        self.rows.resize(height, corner.is_none());
        let Some(corner) = corner else { return };
        // Expansion reaches one row further.
        let mut mark = |rows: Range<f32>| {
            let (start, end) = ((rows.start - 2.0) as usize, (rows.end + 3.0) as usize);
            self.rows[start.min(end).min(height)..end.min(height)].fill(true);
        };
        for (patch, landing) in update.patches.iter().zip(landings).filter(|(patch, _)| patch.flow != 0) {
            mark(landing.rows.clone());
            mark(patch.rows.0 as f32 - corner.y as f32..patch.rows.1 as f32 - corner.y as f32);
        }
        shadows.iter().for_each(|shadow| mark(shadow.area.min.y as f32..shadow.area.max.y as f32));
    }

    /// The colours of row `y`, if nothing in it moves or changes its brightness.
    pub(super) fn still_row<'a>(&self, picture: &'a Galpixmap, y: usize, width: usize) -> Option<&'a [u32]> {
        let corner = self.corner.filter(|_| !self.rows[y])?;
        let row = &picture.color[(corner.y as usize + y) * picture.stride() + corner.x as usize..][..width];
        (!picture.has_drift || row.iter().fold(0, |all, color| all | color) >> 24 == 0).then_some(row)
    }
}
