//! Light at the corners of triangles, and the planes that carry it across them.
//!
//! Besides colour, a corner gets a *drift*: the share of its brightness that it gains in a second
//! as its object moves. The display uses that to keep the light changing between updates.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Shading;
use galpix_scene::lanes::{Colors, Tint, Vectors, floats, load};
use glam::{Affine3A, Vec2, Vec3};

use super::direct::{add_lamp, sunlight};
use crate::surface::planes::{batch_size, plane, slanted, store_plane};
use crate::surface::setup::Batch;
use crate::view::{DRIFT_SECONDS, Draw, View};

/// A bit for each triangle of a batch.
pub(crate) struct Traits {
    /// It has one colour all over.
    pub(crate) flat: u64,
    /// It may need anisotropic filtering.
    pub(crate) slanted: u64,
}

/// Writes all the planes of a batch into `terms`, those of light too. They count from the pixel
/// `origin`.
#[inline(always)]
pub(crate) fn set_up_lit<S: Simd>(
    simd: S,
    batch: &Batch,
    view: &View,
    draw: &Draw,
    origin: Vec2,
    terms: &mut [f32],
) -> Traits {
    let terms = &mut terms[..batch_size::<S>()];
    let weights = batch.set_up(simd, &draw.to_pixels, origin, terms);
    let LitCorners {
        colors,
        normals,
        drifts,
    } = light_corners(simd, batch, view, draw);
    for axis in 0..3 {
        store_plane(
            terms,
            plane::COLOR + axis,
            weights.bounded(
                [colors[0].0[axis], colors[1].0[axis], colors[2].0[axis]],
                Tint::<S>::ONE,
            ),
        );
    }
    let zero = Vectors::splat(simd, Vec3::ZERO);
    store_plane(
        terms,
        plane::DRIFT,
        if draw.later.is_some() {
            weights.bounded(drifts, 1.0)
        } else {
            zero
        },
    );
    if !view.lighting.lamps.is_empty() {
        for axis in 0..3 {
            let values = [normals[0].0[axis], normals[1].0[axis], normals[2].0[axis]];
            store_plane(terms, plane::NORMAL + axis, weights.bounded(values, 1.0));
        }
    }
    let rises = [colors[1] - colors[0], colors[2] - colors[0]];
    Traits {
        flat: (rises[0].dot(rises[0]) + rises[1].dot(rises[1]))
            .simd_eq(0.0)
            .to_bitmask(),
        slanted: match view.options.antialias {
            // Samples along a strip would leave the triangle's own part of an atlas.
            true => slanted(terms, &weights) & !u64::from(batch.nearest),
            false => 0,
        },
    }
}

#[inline(always)]
fn light_corners<S: Simd>(simd: S, batch: &Batch, view: &View, draw: &Draw) -> LitCorners<S> {
    let instance = &draw.instance;
    let corners = batch.corners(simd);
    let lighting = view.lighting;
    let zero = Vectors::splat(simd, Vec3::ZERO);
    let one = floats(simd, 1.0);
    let base_color = Vectors::load(simd, &batch.material_colors)
        * Vectors::splat(simd, instance.tint * (Tint::<S>::ONE / 255.0));
    let is_lit = load::<S, S::i32s>(simd, &batch.is_lit, 0).simd_ne(0);
    let [a, b, c] = &batch.normals;
    let given = [
        Vectors::load(simd, a),
        Vectors::load(simd, b),
        Vectors::load(simd, c),
    ];

    // The side that is seen is the side that is lit, whatever the file's winding and normals
    // say.
    let face = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
    let face = face.scaled(one.copysign(face.dot(Vectors::splat(simd, draw.eye) - corners[0])));
    let side = one.copysign((given[0] + given[1] + given[2]).dot(face));

    let mut lit = LitCorners {
        colors: [zero; 3],
        normals: [zero; 3],
        drifts: zero.0,
    };
    for corner in 0..3 {
        let has_normal = given[corner].dot(given[corner]).simd_gt(0.0);
        let local = match instance.shading {
            Shading::Flat => face,
            _ => given[corner].scaled(side).where_else(has_normal, face),
        };
        let normal = local.transformed(&draw.to_normals, Vec3::ZERO).normalized();
        let color = base_color
            * Vectors(Colors::<S>::unpack(load(simd, &batch.colors[corner], 0)).channels());
        // With lamps, light is left to each pixel. A zero normal tells it that a surface is
        // unlit.
        if lighting.lamps.is_empty() {
            lit.colors[corner] = (color * sunlight(lighting, normal)).where_else(is_lit, color);
        } else {
            lit.colors[corner] = color;
            lit.normals[corner] = normal.where_else(is_lit, zero);
        }
        if let Some((pose, to_normals)) = &draw.later {
            let turned = local.transformed(to_normals, Vec3::ZERO).normalized();
            let gain = brightness(view, pose, corners[corner], turned)
                / brightness(view, &instance.motion.pose, corners[corner], normal);
            lit.drifts[corner] = is_lit.select((gain - 1.0) * (1.0 / DRIFT_SECONDS), zero.0[0]);
        }
    }
    lit
}

/// At each corner, as [`plane`] describes them.
struct LitCorners<S: Simd> {
    colors: [Vectors<S>; 3],
    normals: [Vectors<S>; 3],
    drifts: [S::f32s; 3],
}

/// The sum of the light's channels at some corners in a pose. It is never 0, so it can be divided
/// by.
#[inline(always)]
fn brightness<S: Simd>(
    view: &View,
    pose: &Affine3A,
    corners: Vectors<S>,
    normals: Vectors<S>,
) -> S::f32s {
    let places = corners.transformed(&pose.matrix3, pose.translation.into());
    let mut light = sunlight(view.lighting, normals);
    for (lamp, _) in &view.lamps {
        add_lamp(&mut light, lamp, places, normals);
    }
    light.sum().max(0.01)
}
