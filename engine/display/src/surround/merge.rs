//! Merges the cubes by depth into one, where it is in view and has changed.
//!
//! The paper's hardware merges for each pixel. Done for each texel, the filter has finished colours
//! to blend, and a head that only turns pays only for the tiles that come into view.

use std::cell::RefCell;

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{Colors, floats, ints, lanes, load, load_floats, load_signed, store};
use galpix_scene::{
    Area, Cube, CubeTile, Cubes, Faces, InstructionSet, ProjectedShadow, digest, noinline,
    vectorized,
};
use rayon::prelude::*;

use super::resolve::Resolver;

thread_local! {
    static RESOLVER: RefCell<Resolver> = RefCell::default();
}

/// Those of [`View::Cubes`](crate::View::Cubes), from the fastest cube.
const TINTS: [i32; 5] = [0xff_2020, 0xff_d820, 0x20_d040, 0x20_80ff, 0xb0_40ff];

#[derive(Default)]
pub(super) struct MergedCube {
    pub(super) faces: Faces,
    /// The faces, one under the other.
    pub(super) texels: Vec<u32>,
    /// For each tile, the digest of what it was merged from.
    digests: Vec<u64>,
}

/// What one tile is made from.
struct Sources<'a> {
    area: Area,
    background: u32,
    backdrop: Option<&'a CubeTile>,
    layers: Vec<(&'a CubeTile, Option<i32>)>,
    shadows: Vec<&'a ProjectedShadow>,
}

impl MergedCube {
    /// Merges again the tiles that are seen and whose sources have changed.
    pub(super) fn update(
        &mut self,
        cubes: &Cubes,
        is_seen: impl Fn(usize) -> bool + Sync,
        is_tinted: bool,
        instructions: InstructionSet,
    ) {
        let faces = cubes.faces;
        let columns = cubes.faces.grid().x as usize;
        if self.faces != faces {
            *self = Self {
                faces,
                texels: vec![0; 6 * faces.side * faces.side],
                digests: vec![0; 6 * faces.tiles_on_a_face()],
            };
        }
        let bands = self
            .texels
            .chunks_mut(faces.side * faces.side)
            .flat_map(|face| face.chunks_mut(faces.side * Faces::TILE.y as usize));
        let bands: Vec<_> = bands
            .zip(self.digests.chunks_mut(columns))
            .zip((0..).step_by(columns))
            .collect();
        bands
            .into_par_iter()
            .with_max_len(1)
            .for_each(|((band, digests), first)| {
                for (held, tile) in digests
                    .iter_mut()
                    .zip(first..)
                    .filter(|&(_, tile)| is_seen(tile))
                {
                    let (sources, digest) = Sources::of(cubes, tile, is_tinted);
                    if *held != digest {
                        *held = digest;
                        RESOLVER.with_borrow_mut(|resolver| {
                            vectorized!(instructions, simd => {
                                sources.merge(simd, band, faces.side, resolver);
                                noinline!(simd, resolver.resolve((simd, instructions), cubes, tile, band));
                            });
                        });
                    }
                }
            });
    }
}

impl<'a> Sources<'a> {
    /// A tile's sources, and a digest of them all.
    fn of(cubes: &'a Cubes, tile: usize, is_tinted: bool) -> (Self, u64) {
        let (face, area) = cubes.faces.tile(tile);
        let texels = |cube: &'a Cube| cube[tile].1.as_deref();
        let layers = cubes
            .layers
            .iter()
            .zip(TINTS)
            .filter_map(|(cube, tint)| Some((texels(cube)?, is_tinted.then_some(tint))));
        let shadows: Vec<_> = cubes.shadows[face]
            .iter()
            .filter(|shadow| shadow.area.within(area).is_some())
            .collect();
        let parts = cubes
            .layers
            .iter()
            .chain([&cubes.backdrop])
            .map(|cube| cube[tile].0);
        let start = digest(&[cubes.background.into(), is_tinted.into()], []);
        let has_sprites = cubes.sprites[face].area().within(area).is_some();
        let digest = parts
            .chain(has_sprites.then_some(cubes.sprites_digest))
            .chain(shadows.iter().map(|shadow| shadow.digest()))
            .fold(start, |all, own| digest(&[all, own], []));
        let backdrop = texels(&cubes.backdrop);

        (
            Self {
                area,
                background: cubes.background,
                backdrop,
                layers: layers.collect(),
                shadows,
            },
            digest,
        )
    }

    /// `band` is the rows of the face that the tile is in.
    #[inline(always)]
    fn merge<S: Simd>(&self, simd: S, band: &mut [u32], side: usize, resolver: &mut Resolver) {
        let left = self.area.min.x as usize;
        let width = self.area.size().x as usize;

        for ((row, start), y) in band
            .chunks_mut(side)
            .zip((0..).step_by(width))
            .zip(self.area.min.y..)
        {
            let colors = &mut row[left..left + width];
            let nearest = resolver.nearness_row(y - self.area.min.y);
            for x in (0..width).step_by(lanes::<S>()) {
                let (color, nearness) = self.front(simd, start + x);
                store(color.cast_unsigned(), colors, x);
                store(nearness, nearest, x);
            }
            for shadow in &self.shadows {
                shadow.darken_row(
                    simd,
                    (self.area.min.x, y),
                    colors,
                    #[inline(always)]
                    |x| load(simd, nearest, x),
                );
            }
        }
    }

    /// The colour and the nearness of whatever is nearest, for a vector of texels.
    #[inline(always)]
    fn front<S: Simd>(&self, simd: S, at: usize) -> (S::i32s, S::f32s) {
        let mut color = ints(simd, self.background as i32);
        let mut nearest = floats(simd, 0.0);
        for (tile, tint) in &self.layers {
            let mut own = load_signed(simd, &tile.color, at);
            let nearness = load_floats(simd, &tile.nearness, at);
            if let Some(tint) = tint {
                own = Colors::<S>::unpack(own)
                    .lerp(Colors::<S>::unpack(ints(simd, *tint)), ints(simd, 150))
                    .pack();
            }
            color = nearness.simd_gt(nearest).select(own, color);
            nearest = nearest.max(nearness);
        }
        let is_empty = nearest.simd_eq(0.0);
        match self.backdrop {
            Some(tile) if is_empty.any_true() => (
                is_empty.select(load_signed(simd, &tile.color, at), color),
                nearest,
            ),
            _ => (color, nearest),
        }
    }
}
