//! Convex polygons, cut by planes without leaving T-junctions.
//!
//! A cut puts a new corner on an edge that a neighbour shares. The renderer rounds corners, so the
//! neighbour would no longer quite meet it, and a crack would show. Every edge therefore knows the
//! *seam* that it lies on: the original edge or cut that it is a part of. At the end it takes a
//! corner wherever any polygon has cut that seam.

use glam::{DVec3, DVec4, Vec3};
use rustc_hash::FxHashMap;

use crate::mesh_data::position_key;

/// Where a polygon is, for a plane.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Front,
    Back,
    Within,
    Both,
}

#[derive(Clone, Copy)]
struct Corner {
    point: DVec3,
    /// The seam of the edge to the next corner.
    seam: usize,
}

#[derive(Clone)]
pub(super) struct Polygon {
    corners: Vec<Corner>,
    /// Taken from the whole triangle, since cuts would degrade it. A sliver has none that can be
    /// trusted.
    pub(super) plane: Option<DVec4>,
    pub(super) source: u32,
}

/// The cuts that have been made on each seam.
pub(super) struct Seams {
    by_ends: FxHashMap<[[u32; 3]; 2], usize>,
    cuts: Vec<Vec<DVec3>>,
    /// Points nearer than this to a plane are in it.
    tolerance: f64,
}

impl Seams {
    pub(super) fn new(tolerance: f64) -> Self {
        Self {
            by_ends: FxHashMap::default(),
            cuts: Vec::new(),
            tolerance,
        }
    }

    /// Makes a polygon of the mesh's triangle `source`. Edges with the same ends get the same seam.
    pub(super) fn triangle(&mut self, points: [Vec3; 3], source: u32) -> Polygon {
        let corners = [0, 1, 2].map(|index| {
            let mut ends = [points[index], points[(index + 1) % 3]].map(position_key);
            ends.sort_unstable();
            let seam = *self.by_ends.entry(ends).or_insert(self.cuts.len());
            self.cuts.resize(self.cuts.len().max(seam + 1), Vec::new());
            Corner {
                point: points[index].as_dvec3(),
                seam,
            }
        });
        let [a, b, c] = corners.map(|corner| corner.point);
        let (normal, area) = (b - a).cross(c - a).normalize_and_length();
        let longest = a.distance(b).max(b.distance(c)).max(c.distance(a));
        let plane = (area > longest * self.tolerance * 4.0).then(|| normal.extend(-normal.dot(a)));
        Polygon {
            corners: corners.to_vec(),
            plane,
            source,
        }
    }

    fn signed_distance(&self, point: DVec3, plane: DVec4) -> f64 {
        let signed_distance = plane.dot(point.extend(1.0));
        if signed_distance.abs() <= self.tolerance {
            0.0
        } else {
            signed_distance
        }
    }

    pub(super) fn side(&self, polygon: &Polygon, plane: DVec4) -> Side {
        let distances = polygon
            .corners
            .iter()
            .map(|corner| self.signed_distance(corner.point, plane));
        match distances.fold((false, false), |(front, back), signed_distance| {
            (
                front || signed_distance > 0.0,
                back || signed_distance < 0.0,
            )
        }) {
            (true, true) => Side::Both,
            (true, false) => Side::Front,
            (false, true) => Side::Back,
            (false, false) => Side::Within,
        }
    }

    /// The parts in front of the plane and behind it.
    pub(super) fn split(&mut self, polygon: &Polygon, plane: DVec4) -> [Polygon; 2] {
        let new_seam = self.cuts.len();
        self.cuts.push(Vec::new());
        let mut parts = [Vec::new(), Vec::new()];
        for (from, to) in polygon
            .corners
            .iter()
            .zip(polygon.corners.iter().cycle().skip(1))
        {
            let start = self.signed_distance(from.point, plane);
            let end = self.signed_distance(to.point, plane);
            let cut = (start * end < 0.0)
                .then(|| self.cut(from.seam, from.point.lerp(to.point, start / (start - end))));
            for (part, sign) in parts.iter_mut().zip([1.0, -1.0]) {
                // If the edge leaves this side, the part goes on along the cut.
                let leaving = if end * sign < 0.0 {
                    new_seam
                } else {
                    from.seam
                };
                if start * sign >= 0.0 {
                    part.push(Corner {
                        point: from.point,
                        seam: if start == 0.0 { leaving } else { from.seam },
                    });
                }
                part.extend(cut.map(|point| Corner {
                    point,
                    seam: leaving,
                }));
            }
        }
        parts.map(|corners| Polygon {
            corners,
            ..*polygon
        })
    }

    /// Records a cut, or finds the one that the neighbour has made at the same place.
    fn cut(&mut self, seam: usize, point: DVec3) -> DVec3 {
        let known = self.cuts[seam]
            .iter()
            .copied()
            .find(|cut| cut.distance(point) < self.tolerance / 16.0);
        known.unwrap_or_else(|| {
            self.cuts[seam].push(point);
            point
        })
    }

    /// The polygon's corners, with every cut that anyone has made along its edges.
    pub(super) fn outline(&self, polygon: &Polygon) -> Vec<Vec3> {
        let mut outline = Vec::new();
        for (from, to) in polygon
            .corners
            .iter()
            .zip(polygon.corners.iter().cycle().skip(1))
        {
            let edge = to.point - from.point;
            let along = |point: &DVec3| (point - from.point).dot(edge);
            let mut cuts = self.cuts[from.seam].clone();
            cuts.retain(|cut| along(cut) > 0.0 && along(cut) < along(&to.point));
            cuts.sort_by(|a, b| along(a).total_cmp(&along(b)));
            outline.extend(
                std::iter::once(from.point)
                    .chain(cuts)
                    .map(|point| point.as_vec3()),
            );
        }
        outline
    }
}
