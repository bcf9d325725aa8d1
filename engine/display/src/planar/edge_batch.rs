//! An update's edges, laid out to be warped a vector at a time.

use galpix_scene::lanes::{Lanes, MAX_LANES};
use galpix_scene::overlay::Edge;

/// A pixel shows an edge's surface if its nearness is within this share of the edge's.
pub(super) const SAME_SURFACE: f32 = 0.1;

/// Some edges, one to a lane.
#[derive(Clone, Debug, Default)]
pub(super) struct EdgeBatch {
    pub(super) count: usize,
    /// Where each begins and ends, by axis.
    pub(super) start: [Lanes; 2],
    pub(super) end: [Lanes; 2],
    pub(super) nearness: Lanes,
    /// The least nearness that is still the surface in front.
    pub(super) farthest: Lanes,
    pub(super) flow: Lanes<i32>,
    /// The step into the surface in front, by axis.
    pub(super) inward: [Lanes<i32>; 2],
}

impl EdgeBatch {
    /// Adds an edge to the last of a list of batches, or to a new one.
    #[inline(always)]
    pub(super) fn push(batches: &mut Vec<Self>, edge: &Edge) {
        if batches.last().is_none_or(|last| last.count == MAX_LANES) {
            batches.push(Self::default());
        }
        let Some(batch) = batches.last_mut() else {
            return;
        };
        let lane = batch.count % MAX_LANES;
        batch.count += 1;
        let over = usize::from(edge.axis & 1);
        let centre = (edge.pixel.as_vec2() + 0.5).to_array();
        batch.start[over][lane] = centre[over] + edge.offset - edge.slope / 2.0;
        batch.end[over][lane] = centre[over] + edge.offset + edge.slope / 2.0;
        batch.start[1 - over][lane] = centre[1 - over] - 0.5;
        batch.end[1 - over][lane] = centre[1 - over] + 0.5;
        batch.inward[over][lane] = edge.inward.into();
        batch.nearness[lane] = edge.nearness;
        batch.flow[lane] = edge.flow.into();
        // With no step in depth, it is the flow that tells the two surfaces apart.
        let halfway = (edge.nearness + edge.behind) / 2.0;
        let is_step = halfway < edge.nearness * 0.995;
        let farthest = edge.nearness * (1.0 - SAME_SURFACE);
        batch.farthest[lane] = farthest.max(if is_step { halfway } else { 0.0 });
    }
}
