//! A triangle or a line as a polygon on a tile, with its depth.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::floats;
use galpix_scene::{Area, Camera};
use glam::{Vec2, Vec3};

use crate::light::pixel::Points;
use crate::raster::clip::{self, MAX_CORNERS};
use crate::raster::corner::{Corner, GUARD_BAND, ONE_PIXEL};
use crate::raster::coverage::Polygon;
use crate::raster::outline::Outline;

/// Points count from the tile's top left, and their z is nearness.
pub(super) struct Shape {
    pub(super) polygon: Polygon,
    /// Nearness is the dot product of this with `(x, y, 1)`.
    pub(super) plane: Vec3,
    /// The least and the greatest nearness.
    range: [f32; 2],
    /// For one that is thinner than a pixel: a line from end to end. Its planes are too steep to
    /// be followed out to the centres of pixels, so it is shaded along this.
    spine: Option<[Vec2; 2]>,
}

fn point(corner: Corner, tile: Area) -> Vec3 {
    let at = corner.at.as_vec2() / ONE_PIXEL as f32 + (0.5 - tile.min.as_vec2());
    at.extend(corner.nearness)
}

impl Shape {
    /// From corners in pixel space. `None` if it misses the tile.
    #[inline(always)]
    pub(super) fn of_triangle(points: [Vec3; 3], tile: Area) -> Option<Self> {
        let is_unclipped = |point: &Vec3| {
            point.z >= Camera::NEAR && point.truncate().abs().max_element() < GUARD_BAND * point.z
        };
        if points.iter().all(is_unclipped) {
            return Self::new(&points.map(|at| point(Corner::project(at), tile)), tile);
        }
        let (corners, count) = clip::triangle(points);
        Self::new(&corners.map(|corner| point(corner, tile))[..count], tile)
    }

    pub(super) fn of_outline(outline: &Outline, tile: Area) -> Option<Self> {
        let point = |index: usize| {
            (outline.corner(index) - tile.min.as_vec2() + 0.5).extend(outline.nearness[index])
        };
        Self::new(&[0, 1, 2].map(point), tile)
    }

    /// A strip one pixel wide, from ends in pixel space.
    pub(super) fn of_line(ends: [Vec3; 2], tile: Area) -> Option<Self> {
        let [from, to] = clip::line(ends)?.map(|corner| point(corner, tile));
        let side = ((to - from).truncate().try_normalize()?.perp() / 2.0).extend(0.0);
        let shape = Self::new(&[from - side, to - side, to + side, from + side], tile)?;
        Some(shape.along(from, to))
    }

    #[inline(always)]
    fn new(points: &[Vec3], tile: Area) -> Option<Self> {
        let mut corners = [Vec2::ZERO; MAX_CORNERS];
        let mut min = Vec3::MAX;
        let mut max = Vec3::MIN;
        for (corner, &point) in corners.iter_mut().zip(points) {
            *corner = point.truncate();
            min = min.min(point);
            max = max.max(point);
        }
        let is_on_tile =
            max.truncate().cmpgt(Vec2::ZERO) & min.truncate().cmplt(tile.size().as_vec2());
        if points.len() < 3 || !is_on_tile.all() {
            return None;
        }
        let polygon = Polygon::new(&corners[..points.len()]);
        let area = polygon.doubled_area;
        if area == 0.0 {
            return None;
        }
        // The normal of the whole fan, which no thin part of it can spoil.
        let first = points[0].as_dvec3();
        let normal = (points[1..].windows(2))
            .map(|pair| (pair[0].as_dvec3() - first).cross(pair[1].as_dvec3() - first))
            .sum::<glam::DVec3>();
        let shape = Self {
            polygon,
            plane: (-normal.with_z(-normal.dot(first)) / normal.z).as_vec3(),
            range: [min.z, max.z],
            spine: None,
        };
        let size = (max - min).truncate();
        if area.abs() >= size.max_element() {
            return Some(shape);
        }
        let axis = size.max_position();
        let end = |at: f32| points.iter().find(|point| point[axis] == at).copied();
        Some(shape.along(end(min[axis])?, end(max[axis])?))
    }

    /// With a spine, along which alone its depth changes.
    fn along(self, from: Vec3, to: Vec3) -> Self {
        let run = (to - from).truncate();
        let gradient = run * ((to.z - from.z) / run.length_squared().max(1.0));
        Self {
            plane: gradient.extend(from.z - gradient.dot(from.truncate())),
            spine: Some([from.truncate(), to.truncate()]),
            ..self
        }
    }

    pub(super) fn is_anticlockwise(&self) -> bool {
        self.polygon.doubled_area < 0.0
    }

    /// Where to shade it for the pixels with these centres.
    #[inline(always)]
    pub(super) fn points<S: Simd>(&self, mut x: S::f32s, y: f32) -> Points<S> {
        let nearness = x.mul_add(self.plane.x, self.plane.y * y + self.plane.z);
        let mut rows = floats(x.token(), y);
        if let Some([from, to]) = self.spine {
            let run = to - from;
            let per_pixel = run / run.length_squared();
            let share = (x - from.x).mul_add(per_pixel.x, (y - from.y) * per_pixel.y);
            let share = share.max(0.0).min(1.0);
            x = share.mul_add(run.x, from.x);
            rows = share.mul_add(run.y, from.y);
        }
        Points {
            x,
            y: rows,
            nearness: nearness.max(self.range[0]).min(self.range[1]),
        }
    }
}
