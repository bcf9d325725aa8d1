//! The particles that are alive at some time during an update, each as it was born.

use std::ops::Range;
use std::sync::Arc;

use fearless_simd::Simd;

use super::launch::{Group, Origins, launch};
use crate::lanes::MAX_LANES;
use crate::particles::{Emission, Emitter};
use crate::{Bounds, InstructionSet, Mesh, digest, vectorized};

/// Of more particles than this in one update, every second is left out, or two in three, and so on.
const MAX_PARTICLES: u64 = 200_000;

/// The particles of one emission.
#[derive(Debug)]
pub(super) struct Batch {
    pub(super) emission: Emission,
    pub(super) bounds: Bounds,
    pub(super) groups: Range<usize>,
}

#[derive(Debug, Default)]
pub struct Particles {
    pub(super) batches: Vec<Batch>,
    pub(super) groups: Vec<Group>,
}

impl Particles {
    /// Replaces them with those of some emitters' meshes that may be alive within some seconds of
    /// the scene's moment.
    pub fn emit(
        &mut self,
        meshes: &[Arc<Mesh>],
        seconds: Range<f32>,
        instructions: InstructionSet,
    ) {
        self.batches.clear();
        self.groups.clear();
        let sources = meshes.iter().flat_map(|mesh| {
            let emitter = mesh.emitter().into_iter();
            emitter.flat_map(|emitter| {
                (emitter.emissions.iter()).map(|own| Source::new(mesh, emitter, own, &seconds))
            })
        });
        let total: u64 = sources.clone().map(|source| source.len()).sum();
        let step = total.div_ceil(MAX_PARTICLES).max(1);
        for source in sources {
            let first = self.groups.len();
            vectorized!(instructions, simd => source.emit(simd, step, &mut self.groups));
            if self.groups.len() > first {
                self.batches.push(Batch {
                    emission: source.emission.clone(),
                    bounds: source.bounds,
                    groups: first..self.groups.len(),
                });
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }
}

/// One emission, and the numbers of its particles that may be alive.
struct Source<'a> {
    emitter: &'a Emitter,
    emission: &'a Emission,
    bounds: Bounds,
    at_start: Range<u64>,
    by_rate: Range<u64>,
}

impl<'a> Source<'a> {
    fn new(
        mesh: &Mesh,
        emitter: &'a Emitter,
        emission: &'a Emission,
        seconds: &Range<f32>,
    ) -> Self {
        let time = |seconds: f32| emitter.time + f64::from(seconds);
        let births = emission.births_for(&(time(seconds.start)..time(seconds.end)));
        let has_start = emission.start >= births.start && emission.start <= births.end + 1e-4;
        let number = |time: f64| emission.emitted_at(time).ceil() as u64;
        Self {
            emitter,
            emission,
            bounds: mesh.bounds(),
            at_start: 0..u64::from(emission.recipe.count) * u64::from(has_start),
            // One that is born at the very end must not be lost to rounding.
            by_rate: number(births.start)..number(births.end + 1e-4),
        }
    }

    fn len(&self) -> u64 {
        self.at_start.end + self.by_rate.end - self.by_rate.start
    }

    /// Adds those whose numbers are multiples of `step`.
    #[inline(always)]
    fn emit<S: Simd>(&self, simd: S, step: u64, groups: &mut Vec<Group>) {
        let Self {
            emitter, emission, ..
        } = *self;
        let first_seed = digest(&[emission.seed, emission.start.to_bits()], []);
        let later_seed = digest(&[emission.seed], []);
        let period = emission.recipe.rate.recip();
        let mut origins = Origins::default();
        for (numbers, is_first) in [(&self.at_start, true), (&self.by_rate, false)] {
            let seed = if is_first { first_seed } else { later_seed };
            let time_of = |number: u64| match is_first {
                true => emission.start,
                false => emission.start + (number as i64 as f64 - emission.emitted) * period,
            };
            let mut key = emitter.key_at(time_of(numbers.start));
            let mut number = numbers.start.next_multiple_of(step);
            while number < numbers.end {
                let time = time_of(number);
                while (emitter.path.get(key + 1)).is_some_and(|next| next.time <= time) {
                    key += 1;
                }
                let birth = (time - emitter.time) as f32;
                origins.push(
                    seed.wrapping_add(number),
                    birth,
                    &emitter.path[key].at(time),
                );
                number += step;
                if origins.len() == MAX_LANES || number >= numbers.end {
                    groups.push(launch(simd, &emission.recipe, &mut origins));
                }
            }
        }
    }
}
