//! The work that is done once for each galpixmap rather than at every refresh.

use std::sync::Arc;

use galpix_scene::sprites::Particles;
use galpix_scene::work::par_for_each;
use galpix_scene::{Area, Galpixmap, InstructionSet, vectorized};

use super::cells::{self, CELL_HEIGHT, CELL_WIDTH, Cell, Patches, SmoothMask};
use super::history::HistoryFrame;
use super::key::KeyFormat;

/// In seconds. An update is drawn for a refresh that is still to come, and may be shown this much
/// earlier.
const LONGEST_LEAD: f32 = 0.05;

/// A galpixmap, made ready to be moved.
#[derive(Debug, Default)]
pub struct Update {
    picture: Galpixmap,
    /// For how many seconds its motion is followed in full. `None` until it is prepared.
    pub(super) use_by: Option<f32>,
    pub(super) instructions: InstructionSet,
    pub(super) key_format: KeyFormat,
    /// Row after row.
    pub(super) cells: Vec<Cell>,
    pub(super) smooth: Vec<SmoothMask>,
    /// For each row of cells. A local update leaves most as they are.
    patches: Vec<Patches>,
    /// The picture's revision that they are for, and whether it had drift.
    revision: (u64, bool),
    /// Earlier updates, newest first, from the obscuration cache.
    pub(super) history: Vec<Arc<HistoryFrame>>,
    /// What was drawn for its holes.
    pub(super) holes: HistoryFrame,
    /// All that are alive at some time while it is moved.
    pub(super) particles: Particles,
}

impl Update {
    /// The galpixmap.
    pub fn picture(&self) -> &Galpixmap {
        &self.picture
    }

    /// The galpixmap, to be drawn again. It is then shown unmoved until it has been
    /// [prepared](Self::prepare).
    pub fn picture_mut(&mut self) -> &mut Galpixmap {
        self.use_by = None;
        &mut self.picture
    }

    /// Runs the Poisson test and groups the galpixels. Their motion is followed for `use_by`
    /// seconds, and then eases to rest.
    pub fn prepare(&mut self, use_by: f32, instructions: InstructionSet) {
        let (columns, rows) = self.grid();
        let picture = &self.picture;
        let tracker = &self.picture.damage;
        // The dirty areas tell what to analyse again only if the revision before was prepared.
        let is_next_revision =
            (self.revision.0 + 1, self.revision.1) == (tracker.revision, picture.has_drift);
        let changed = tracker.redrawn.as_ref().filter(|_| is_next_revision);
        self.use_by = Some(use_by);
        self.holes.forget();
        // Motion eases to rest at a quarter past its limit.
        (self.particles).emit(
            &picture.emitters,
            -LONGEST_LEAD..use_by * 1.25,
            instructions,
        );
        self.instructions = instructions;
        self.key_format = KeyFormat::for_flows(picture.flows.len());
        self.revision = (tracker.revision, picture.has_drift);
        self.cells.resize(columns * rows, Cell::default());
        self.smooth.resize(columns * rows, SmoothMask::default());
        self.patches
            .resize(self.patches.len().max(rows), Patches::default());

        // A cell is measured with one more row above and below it.
        let touches = |top: usize, area: &Area| {
            area.min.y as usize <= top + CELL_HEIGHT && area.max.y as usize >= top
        };
        let bands = self
            .cells
            .chunks_mut(columns.max(1))
            .zip(self.smooth.chunks_mut(columns.max(1)));
        par_for_each(
            bands.zip(&mut self.patches).enumerate(),
            |(row, ((cells, smooth), patches))| {
                let top = row * CELL_HEIGHT;
                if changed.is_none_or(|areas| areas.iter().any(|area| touches(top, area))) {
                    vectorized!(instructions, simd => {
                        cells::measure(simd, picture, top, cells, smooth, patches)
                    });
                }
            },
        );
    }

    /// Takes what has been drawn in some areas of a picture, to fill its holes with.
    #[doc(hidden)]
    pub fn fill_holes(&mut self, picture: &Galpixmap, areas: &[Area]) {
        self.holes.capture_areas(picture, areas, self.instructions);
    }

    /// All that debris can be filled from, the best first. The holes that were drawn are always
    /// the first.
    #[inline(always)]
    pub(super) fn history_frames(&self) -> impl Iterator<Item = &HistoryFrame> {
        std::iter::once(&self.holes).chain(self.history.iter().map(Arc::as_ref))
    }

    /// The columns and rows of its cells.
    #[inline(always)]
    pub(super) fn grid(&self) -> (usize, usize) {
        (
            self.picture.stride() / CELL_WIDTH,
            self.picture.camera.height.div_ceil(CELL_HEIGHT),
        )
    }

    /// For each row of cells.
    #[inline(always)]
    pub(super) fn patches(&self) -> &[Patches] {
        &self.patches[..self.grid().1]
    }
}
