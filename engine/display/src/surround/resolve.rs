//! Puts the overlays of all the cubes into a tile that has been merged: translucent layers, and
//! smooth silhouettes. Particles come after those.
//!
//! This has to wait for the merge, since what is behind a pane or an edge may be in another cube.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::load_floats;
use galpix_scene::overlay::{Compositor, Edge, Fragments, Front, Layer, Mix};
use galpix_scene::sprites::{Canvas, Silhouette, Underlay};
use galpix_scene::{Area, CubeTile, Cubes, Faces, InstructionSet, ProjectedShadow, noinline};
use glam::IVec2;

/// Brings layers 0.5% nearer, so that they win over what they lie on, though that was drawn from a
/// slightly different place.
const DEPTH_BIAS: f32 = 1.005;

/// Of the depths, which have an empty border.
const STRIDE: usize = Faces::TILE.x as usize + 2;

/// The merged depths of one tile, and lists that are kept for their memory.
pub(super) struct Resolver {
    nearness: Vec<f32>,
    /// Those of one cell, in their shadows.
    fragments: Vec<Fragments>,
    fronts: Vec<(IVec2, Front)>,
    mixes: Vec<(IVec2, Mix)>,
    silhouettes: Vec<Silhouette>,
    canvas: Canvas,
}

impl Default for Resolver {
    fn default() -> Self {
        Self {
            nearness: vec![0.0; STRIDE * (Faces::TILE.y as usize + 2)],
            fragments: Vec::new(),
            fronts: Vec::new(),
            mixes: Vec::new(),
            silhouettes: Vec::new(),
            canvas: Canvas::default(),
        }
    }
}

/// Of a texel of the tile, in the depths.
#[inline(always)]
fn index(texel: IVec2) -> usize {
    (texel.y as usize + 1) * STRIDE + texel.x as usize + 1
}

/// A tile's place in the rows of its face that it is in.
struct Texels<'a> {
    area: Area,
    side: usize,
    band: &'a mut [u32],
}

impl Texels<'_> {
    /// Of a texel of the face.
    fn index(&self, texel: IVec2) -> usize {
        (texel.y - self.area.min.y) as usize * self.side + texel.x as usize
    }

    #[inline(always)]
    fn rows_from(&mut self, corner: IVec2) -> impl Iterator<Item = &mut [u32]> {
        let first = self.index(corner);
        self.band[first..].chunks_mut(self.side)
    }
}

/// A tile that lacks only its particles.
struct Finished<'a> {
    texels: Texels<'a>,
    nearness: &'a [f32],
    /// Sorted by cell.
    layers: &'a [&'a Layer],
}

impl<S: Simd> Underlay<S> for Finished<'_> {
    #[inline(always)]
    fn rows(&mut self, corner: IVec2) -> impl Iterator<Item = &mut [u32]> {
        self.texels.rows_from(corner)
    }

    #[inline(always)]
    fn nearness(&self, simd: S, texel: IVec2) -> S::f32s {
        load_floats(simd, self.nearness, index(texel - self.texels.area.min))
    }

    #[inline(always)]
    fn layers(&mut self, _: S, corner: IVec2) -> impl Iterator<Item = &Fragments> + Clone {
        let is_before = |layer: &&Layer| (layer.corner.y, layer.corner.x) < (corner.y, corner.x);
        let from = self.layers[self.layers.partition_point(is_before)..].iter();
        (from.take_while(move |layer| layer.corner == corner)).map(|layer| &layer.fragments)
    }
}

impl Resolver {
    /// For the merge to write the depths of one of the tile's rows to.
    #[inline(always)]
    pub(super) fn nearness_row(&mut self, row: i32) -> &mut [f32] {
        &mut self.nearness[index(IVec2::new(0, row))..][..Faces::TILE.x as usize]
    }

    /// `band` is the rows of the face that the tile is in.
    #[inline(always)]
    pub(super) fn resolve<S: Simd>(
        &mut self,
        (simd, instructions): (S, InstructionSet),
        cubes: &Cubes,
        tile: usize,
        band: &mut [u32],
    ) {
        let (face, area) = cubes.faces.tile(tile);
        let side = cubes.faces.side;
        let sprites = &cubes.sprites[face];
        let mut texels = Texels { area, side, band };
        let tiles = || {
            cubes
                .layers
                .iter()
                .filter_map(|cube| cube[tile].1.as_deref())
        };
        self.clear_beyond(area.size());
        let mut layers: Vec<&Layer> = tiles().flat_map(|tile| &tile.overlay.layers).collect();
        layers.sort_by_key(|layer| (layer.corner.y, layer.corner.x));
        self.blend_behind(simd, &layers, &cubes.shadows[face], &mut texels);
        for edge in tiles().flat_map(|tile| &tile.overlay.edges) {
            let other = edge.other_pixel();
            let beyond = if area.contains(other) {
                let nearness = self.nearness[index(other - area.min)];
                (texels.band[texels.index(other)], nearness)
            } else {
                merged_texel(cubes, face, other)
            };
            let nearness = self.nearness[index(edge.pixel - area.min)];
            if let Some(to) = color_to_mix(edge, nearness, beyond) {
                let from = texels.band[texels.index(edge.pixel)];
                (self.mixes).push((edge.pixel, Mix::new(from, to, edge.share())));
                if edge.nearness > sprites.farthest_at(edge.pixel) {
                    self.silhouettes.push(Silhouette::of(edge, [from, to]));
                }
            }
        }
        for (texel, mix) in self.mixes.drain(..) {
            mix.apply(simd, &mut texels.band[texels.index(texel)]);
        }
        for (corner, front) in &self.fronts {
            front.lay_over(simd, texels.rows_from(*corner));
        }
        self.fronts.clear();
        if !sprites.is_empty() {
            let mut finished = Finished {
                texels,
                nearness: &self.nearness,
                layers: &layers,
            };
            let silhouettes = &mut self.silhouettes;
            noinline!(
                simd,
                self.canvas.draw(
                    (simd, instructions),
                    sprites,
                    area,
                    &mut finished,
                    silhouettes
                )
            );
        }
    }

    /// A smaller tile than the last must not find that one's depths beside it.
    fn clear_beyond(&mut self, size: IVec2) {
        self.nearness[index(size.with_x(0))..][..size.x as usize].fill(0.0);
        for row in 0..size.y {
            self.nearness[index(size.with_y(row))] = 0.0;
        }
    }

    #[inline(always)]
    fn blend_behind<S: Simd>(
        &mut self,
        simd: S,
        layers: &[&Layer],
        shadows: &[ProjectedShadow],
        texels: &mut Texels,
    ) {
        let mut compositor = Compositor::new(simd);
        for layers in layers.chunk_by(|a, b| a.corner == b.corner) {
            let corner = layers[0].corner;
            let first = index(corner - texels.area.min);
            self.fragments.clear();
            for layer in layers {
                let mut fragments = layer.fragments.clone();
                fragments.darken(simd, corner, shadows);
                self.fragments.push(fragments);
            }
            let front = compositor.blend_behind(
                self.fragments.iter(),
                texels.rows_from(corner),
                #[inline(always)]
                |x, y| {
                    let at = first + y * STRIDE + x;
                    let own = load_floats(simd, &self.nearness, at);
                    let mut nearest = own;
                    for beside in [at - 1, at + 1, at - STRIDE, at + STRIDE] {
                        nearest = nearest.max(load_floats(simd, &self.nearness, beside));
                    }
                    [own * (1.0 / DEPTH_BIAS), nearest * (1.0 / DEPTH_BIAS)]
                },
            );
            self.fronts.push((corner, front));
        }
    }
}

/// What an edge mixes into its texel, whose merged nearness is `own`, given the merged colour and
/// nearness on its other side. `None` if another cube hides the edge.
#[inline(always)]
fn color_to_mix(edge: &Edge, own: f32, (color, other): (u32, f32)) -> Option<u32> {
    let [front, back] = if edge.is_in_front() {
        [own, other]
    } else {
        [other, own]
    };
    // A neighbouring tile's depths were rounded in another way.
    let shows = (front - edge.nearness).abs() <= edge.nearness * 1e-3;
    (shows && back <= edge.nearness.max(edge.behind) * 1.001).then_some(color)
}

/// The colour and the nearness of the nearest opaque thing at any texel of a face.
fn merged_texel(cubes: &Cubes, face: usize, texel: IVec2) -> (u32, f32) {
    let faces = cubes.faces;
    let place = texel / Faces::TILE;
    let tile = face * faces.tiles_on_a_face() + (place.y * faces.grid().x + place.x) as usize;
    let (_, area) = faces.tile(tile);
    let at = ((texel.y - area.min.y) * area.size().x + texel.x - area.min.x) as usize;
    let backdrop = cubes.backdrop[tile].1.as_deref();
    let sky = backdrop.map_or(cubes.background, |tile| tile.color[at]);
    let nearer = |nearest: (u32, f32), tile: &CubeTile| match tile.nearness[at] > nearest.1 {
        true => (tile.color[at], tile.nearness[at]),
        false => nearest,
    };
    let tiles = cubes
        .layers
        .iter()
        .filter_map(|cube| cube[tile].1.as_deref());
    tiles.fold((sky, 0.0), nearer)
}
