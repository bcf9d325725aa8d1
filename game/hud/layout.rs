//! Finds room for panels, so that none overlaps another.
//!
//! It is greedy: each panel takes the free place nearest to where it is anchored. Along each axis
//! that place is either the anchored one or touches an earlier panel, so only those few are tried.

use galpix_scene::Area;
use glam::{IVec2, Vec2, ivec2};

/// A move of one pixel sideways counts as much as this many up or down.
const SIDEWAYS_COST: i32 = 4;

pub(super) struct Placer {
    bounds: Area,
    gap: i32,
    /// Each with the gap round it.
    taken: Vec<Area>,
}

impl Placer {
    pub(super) fn new(bounds: Area, gap: i32) -> Self {
        Self {
            bounds,
            gap,
            taken: Vec::new(),
        }
    }

    /// Where a panel would be if it were alone. `anchor` is a share of both the bounds and the
    /// panel.
    pub(super) fn anchored(&self, size: IVec2, anchor: Vec2) -> Area {
        let min = self.bounds.min + ((self.bounds.size() - size).as_vec2() * anchor).as_ivec2();
        Area {
            min,
            max: min + size,
        }
    }

    pub(super) fn is_free(&self, area: Area) -> bool {
        area.within(self.bounds) == Some(area)
            && self.taken.iter().all(|&other| area.within(other).is_none())
    }

    /// Takes the free place nearest to the anchored one, if there is any.
    pub(super) fn place(&mut self, size: IVec2, anchor: Vec2) -> Option<Area> {
        let wanted = self.anchored(size, anchor).min;
        let stops = || {
            self.taken
                .iter()
                .flat_map(|other| [other.min - size, other.max])
                .chain([wanted])
        };
        let corners = stops().flat_map(|first| stops().map(move |second| ivec2(first.x, second.y)));
        let free = corners
            .map(|min| Area {
                min,
                max: min + size,
            })
            .filter(|&area| self.is_free(area));
        let area =
            free.min_by_key(|area| (area.min - wanted).abs().dot(ivec2(SIDEWAYS_COST, 1)))?;
        self.reserve(area);
        Some(area)
    }

    pub(super) fn reserve(&mut self, area: Area) {
        self.taken.push(area.grown(self.gap));
    }

    /// The size of the tallest strip that is free from side to side.
    pub(super) fn tallest_strip(&self) -> IVec2 {
        let tops = self
            .taken
            .iter()
            .map(|other| other.max.y)
            .chain([self.bounds.min.y]);
        let bottom = |top| {
            let below = self
                .taken
                .iter()
                .filter(|other| other.max.y > top)
                .map(|other| other.min.y);
            below.fold(self.bounds.max.y, i32::min)
        };
        ivec2(
            self.bounds.size().x,
            tops.map(|top| bottom(top) - top).max().unwrap_or(0),
        )
    }
}
