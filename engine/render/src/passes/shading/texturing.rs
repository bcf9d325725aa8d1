//! A queue of the pixels that wait for their texels.
//!
//! From a triangle's planes to a filtered texel is one chain of dependent instructions, too long
//! for the processor to overlap with the next vector's. Queued, each step is a short loop over
//! independent vectors.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Texture;
use galpix_scene::lanes::{
    Coordinates, Filtered, MAX_LANES, Mipmaps, Taps, Tint, floats, lanes, store, store_where,
};

use crate::target::Row;

/// In vectors: enough to fill the processor's out-of-order window, and few enough for the
/// first-level cache.
const LENGTH: usize = 16;

/// A queue that is not full still has room for this many: one for each lane of a vector, or as many
/// in a row.
pub(super) const ROOM: usize = MAX_LANES;

/// With some more for anisotropic filtering.
const CAPACITY: usize = LENGTH + ROOM + 8;

/// Vectors in a row that have one texture.
#[derive(Clone, Copy)]
pub(super) struct Run<'a> {
    pub(super) texture: Option<&'a Texture>,
    /// The first column and the row in the tile.
    pub(super) at: (u16, u16),
    pub(super) vectors: u8,
    /// For each of them. Several are averaged.
    pub(super) samples: u8,
    /// A bit for each lane that has the texture.
    pub(super) lanes: u16,
    /// The first vector's tint serves for all.
    pub(super) has_one_tint: bool,
}

impl Run<'_> {
    /// Its places in the queue.
    #[inline(always)]
    fn places(&self) -> usize {
        usize::from(self.vectors) * usize::from(self.samples)
    }
}

/// The four lists of vectors are the steps of a lookup, and share their indices.
pub(super) struct TextureQueue<'a, S: Simd> {
    coordinates: [Coordinates<S>; CAPACITY],
    tints: [Tint<S>; CAPACITY],
    taps: [Taps<S>; CAPACITY],
    texels: [Filtered<S>; CAPACITY],
    runs: [Run<'a>; CAPACITY],
    vector_count: usize,
    run_count: usize,
}

impl<'a, S: Simd> TextureQueue<'a, S> {
    pub(super) const ALL_LANES: u16 = u16::MAX >> (MAX_LANES - lanes::<S>());

    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        let zero = floats(simd, 0.0);
        Self {
            coordinates: [Coordinates {
                u: zero,
                v: zero,
                footprint: zero,
            }; _],
            tints: [Tint::new([zero; 3]); _],
            taps: [Taps::new(simd); _],
            texels: [Filtered::white(simd); _],
            runs: [Run {
                texture: None,
                at: (0, 0),
                vectors: 0,
                samples: 0,
                lanes: 0,
                has_one_tint: false,
            }; _],
            vector_count: 0,
            run_count: 0,
        }
    }

    /// Adds a run, and returns the places for its samples' coordinates and its vectors' tints.
    #[inline(always)]
    pub(super) fn push(&mut self, run: Run<'a>) -> (&mut [Coordinates<S>], &mut [Tint<S>]) {
        let places = self.vector_count..self.vector_count + run.places();
        self.runs[self.run_count] = run;
        self.run_count += 1;
        self.vector_count = places.end;
        (
            &mut self.coordinates[places.clone()],
            &mut self.tints[places.start..][..usize::from(run.vectors)],
        )
    }

    /// For how many more vectors of samples.
    #[inline(always)]
    pub(super) fn room(&self) -> usize {
        CAPACITY - self.vector_count
    }

    #[inline(always)]
    pub(super) fn is_full(&self) -> bool {
        self.vector_count >= LENGTH
    }

    /// Gives the waiting pixels their colours.
    #[inline(always)]
    pub(super) fn flush(&mut self, simd: S, rows: &mut [Row]) {
        let runs = &self.runs[..std::mem::take(&mut self.run_count)];
        self.vector_count = 0;

        // For each stretch of one texture: find the texels, filter the finer mipmap, and blend in
        // the coarser.
        let mut first = 0;
        for runs in runs.chunk_by(|a, b| is_same(a.texture, b.texture)) {
            let Some(texture) = runs[0].texture else {
                continue;
            };
            let end = first + runs.iter().map(Run::places).sum::<usize>();
            let mut mipmaps = Mipmaps::new(simd, texture);
            for (coordinates, taps) in self.coordinates[first..end]
                .iter()
                .zip(&mut self.taps[first..end])
            {
                mipmaps.locate(coordinates, taps);
            }
            let table = texture.table(simd);
            for (taps, texels) in self.taps[first..end]
                .iter()
                .zip(&mut self.texels[first..end])
            {
                *texels = taps.sample_finer(&table);
            }
            for (taps, texels) in self.taps[first..end]
                .iter()
                .zip(&mut self.texels[first..end])
            {
                taps.add_coarser(&table, texels);
            }
            first = end;
        }

        // Apply the light, and write the pixels.
        let mut first = 0;
        for run in runs {
            let places = first..first + usize::from(run.vectors);
            let samples = usize::from(run.samples);
            if samples > 1 {
                for vector in 0..places.len() {
                    let own = &self.texels[first + vector * samples..][..samples];
                    self.texels[first + vector] = Filtered::mean(simd, own);
                }
            }
            let texels = &self.texels[places.clone()];
            let tints = &self.tints[places.clone()];
            let colors = &mut rows[usize::from(run.at.1)].color[usize::from(run.at.0)..];
            first += run.places();
            if run.lanes != Self::ALL_LANES {
                let mask = S::mask32s::from_bitmask(simd, run.lanes.into());
                store_where(mask, texels[0].tinted(&tints[0]).cast_unsigned(), colors, 0);
                continue;
            }
            for ((texels, own), colors) in texels
                .iter()
                .zip(tints)
                .zip(colors.chunks_exact_mut(lanes::<S>()))
            {
                let tint = if run.has_one_tint { &tints[0] } else { own };
                store(texels.tinted(tint).cast_unsigned(), colors, 0);
            }
        }
    }
}

/// Compares by address.
#[inline(always)]
pub(super) fn is_same(a: Option<&Texture>, b: Option<&Texture>) -> bool {
    a.map(std::ptr::from_ref) == b.map(std::ptr::from_ref)
}
