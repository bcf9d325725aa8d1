//! Priority rendering, after Regan and Pose: each object is drawn into the slowest cube that keeps
//! it good enough.
//!
//! Cube `k` is swapped at every `2^k`th update, and its next picture is drawn bit by bit in
//! between. That picture takes the objects that will stay valid through its period and that no
//! slower cube has for that time, and cube 0 takes all that are left. So every object is in exactly
//! one cube, and changes cube only when both swap.
//!
//! An object may surprise its cube: it goes, changes its looks, or strays from where it was
//! foreseen. Its tiles are then drawn again without it at once, and it falls to cube 0.

mod drawing;
mod validity;

use galpix_scene::{
    Area, Cast, Cubes, Faces, InstructionSet, Item, Motion, Scene, Shadow, digest, pack_color,
};
use glam::{Affine3A, Vec3};
use rustc_hash::FxHashMap;

use self::drawing::{Drawing, Easel, Kind};
use crate::Visibility;

const CUBES: usize = 5;

/// Six arc-minutes, as in the paper.
const DEFAULT_TOLERANCE: f32 = 0.1;

/// What is asked of one update of the cubes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CubeSetup {
    /// Texels from edge to edge of a face.
    pub face_size: usize,
    /// Where the eye is in the viewer's space.
    pub eye: Vec3,
    /// The seconds between updates that cube 0 is meant to have.
    pub period: f32,
    /// The seconds that there really are. Objects keep their cubes under overload, and all errors
    /// grow alike.
    pub real_period: f32,
    /// In degrees, over the scene's own. With 0, everything is in cube 0.
    pub tolerance: Option<f32>,
}

impl CubeSetup {
    /// For one eye, and 60 updates a second.
    pub fn new(face_size: usize) -> Self {
        Self {
            face_size,
            eye: Vec3::ZERO,
            period: 1.0 / 60.0,
            real_period: 1.0 / 60.0,
            tolerance: None,
        }
    }
}

/// How many objects one update drew or began to draw, for each cube from the fastest.
pub type Redraws = [usize; CUBES];

#[derive(Default)]
struct Level {
    shown: Drawing,
    next: Drawing,
}

/// What is known of an item of the newest scene.
struct Note {
    index: usize,
    looks: u64,
    /// The update at which its looks last changed.
    since: i64,
}

/// One update in progress.
struct Step<'a> {
    scene: &'a Scene,
    setup: &'a CubeSetup,
    eye: Motion,
    /// In radians.
    tolerance: f32,
}

/// Keeps the cubes of one eye up to date, on the threads of the current rayon pool.
#[derive(Default)]
pub struct CubeRenderer {
    easel: Easel,
    faces: Faces,
    place: u64,
    /// Since the last fresh start.
    updates: u64,
    levels: [Level; CUBES],
    lettering: Drawing,
    backdrop: (u64, Drawing),
    notes: FxHashMap<u64, Note>,
}

impl CubeRenderer {
    /// A renderer with other than the default choices.
    pub fn new(visibility: Visibility, instructions: InstructionSet) -> Self {
        Self {
            easel: Easel {
                visibility,
                instructions,
                ..Easel::default()
            },
            ..Self::default()
        }
    }

    /// Makes the next update.
    pub fn render(&mut self, scene: &Scene, setup: &CubeSetup) -> (Cubes, Redraws) {
        let faces = Faces::new(setup.face_size);
        let place = scene.place;
        if (faces, place) != (self.faces, self.place) {
            *self = Self {
                easel: std::mem::take(&mut self.easel),
                faces,
                place,
                ..Self::default()
            };
        }
        let eye = scene.viewer.motion * Motion::still(Affine3A::from_translation(setup.eye));
        let of_its_centre = |part: Affine3A| Affine3A {
            translation: part.translation,
            ..Affine3A::ZERO
        };
        let eye = Motion {
            velocity: of_its_centre(eye.velocity),
            acceleration: of_its_centre(eye.acceleration),
            ..eye
        };
        let tolerance = setup
            .tolerance
            .or(scene.tolerance)
            .unwrap_or(DEFAULT_TOLERANCE)
            .to_radians();
        let step = Step {
            scene,
            setup,
            eye,
            tolerance,
        };
        let mut redraws = Redraws::default();
        self.take_notes(scene);
        for level in (1..CUBES).rev() {
            redraws[level] = self.swap_and_check(&step, level);
        }
        for level in (1..CUBES).rev() {
            let period = 1 << level;
            let now = self.updates;
            if now.is_multiple_of(period) {
                self.levels[level].next = self.plan(&step, level, now + period);
                redraws[level] += self.levels[level].next.redrawn;
            }
            self.levels[level]
                .next
                .advance(period - now % period, &mut self.easel);
        }
        redraws[0] = self.draw_the_rest(&step);
        self.updates += 1;
        (self.cubes(&step), redraws)
    }

    fn take_notes(&mut self, scene: &Scene) {
        let daylight = scene.daylight();
        let now = self.updates as i64;
        let note = |(index, item): (usize, &Item)| {
            let (centre, radius) = validity::sphere(item, &item.motion.pose);
            let lamps = scene
                .lighting
                .lamps
                .iter()
                .filter(|lamp| lamp.position.distance(centre) < lamp.range + radius);
            let looks = lamps.fold(digest(&[daylight, item.looks()], []), |all, lamp| {
                digest(&[all, lamp.digest()], [])
            });
            let old = self.notes.get(&item.id).filter(|old| old.looks == looks);
            (
                item.id,
                Note {
                    index,
                    looks,
                    since: old.map_or(if now == 0 { -(1 << CUBES) } else { now }, |old| old.since),
                },
            )
        };
        self.notes = scene.items.iter().enumerate().map(note).collect();
    }

    /// Shows a slow cube's next picture if that is due, and takes the surprises out of what it
    /// shows.
    fn swap_and_check(&mut self, step: &Step, level: usize) -> usize {
        if self.updates == 0 {
            self.levels[level].shown = self.plan(step, level, 0);
            self.levels[level].shown.advance(1, &mut self.easel);
            return self.levels[level].shown.redrawn;
        }
        let Level { shown, next } = &mut self.levels[level];
        if self.updates.is_multiple_of(1 << level) {
            *shown = std::mem::take(next);
        }
        let angle = step.tolerance * (step.setup.real_period / step.setup.period).max(1.0);
        let is_good = |(drawn, looks): &(&Item, &u64)| {
            self.notes.get(&drawn.id).is_some_and(|note| {
                let item = &step.scene.items[note.index];
                let eye = step.eye.pose.translation.into();
                note.looks == **looks
                    && !validity::has_strayed(item, eye, (&drawn.motion.pose, shown.eye()), angle)
            })
        };
        let good: Vec<_> = shown
            .scene
            .items
            .iter()
            .zip(&shown.looks)
            .filter(is_good)
            .collect();
        if good.len() == shown.looks.len() {
            return 0;
        }
        let subjects = good
            .into_iter()
            .map(|(item, looks)| (item.clone(), *looks))
            .collect();
        *shown = Drawing::new(
            Kind::Objects,
            self.faces,
            &shown.scene,
            shown.eye(),
            subjects,
            &shown.cube,
        );
        shown.advance(1, &mut self.easel);
        shown.redrawn
    }

    /// Whether a cube slower than `level` has an object at the update `when`.
    fn is_taken(&self, id: u64, level: usize, when: u64) -> bool {
        let mut slower = self.levels.iter().enumerate().skip(level + 1);
        slower.any(|(k, Level { shown, next })| {
            if when >> k == self.updates >> k {
                shown
            } else {
                next
            }
            .ids
            .contains(&id)
        })
    }

    /// The picture that a slow cube shows from the update `start` on. It is drawn for the middle of
    /// its period, but the very first is drawn for its beginning, so that a single frame is exact.
    fn plan(&self, step: &Step, level: usize, start: u64) -> Drawing {
        let updates = f32::from(1_u8 << level);
        let ahead = if start == 0 {
            0.0
        } else {
            (1.5 * updates - 0.5) * step.setup.real_period
        };
        let eye = step.eye.after(ahead);
        let subject = |item: &Item| {
            let note = &self.notes[&item.id];
            let motion = item.motion.after(ahead);
            let is_lopsided = start == 0 && !(eye.is_still() && motion.is_still());
            let needed = updates * step.setup.period * if is_lopsided { 2.0 } else { 1.0 };
            let is_wanted = !(item.distant || item.is_lettering() || item.holding.is_some())
                && self.updates as i64 - note.since >= 1 << level
                && validity::validity(item, &motion, &eye, step.tolerance) >= needed * 0.9999
                && !self.is_taken(item.id, level, start);
            is_wanted.then(|| {
                (
                    Item {
                        motion,
                        ..item.clone()
                    },
                    note.looks,
                )
            })
        };
        let subjects = step.scene.items.iter().filter_map(subject).collect();
        Drawing::new(
            Kind::Objects,
            self.faces,
            step.scene,
            eye.pose.translation.into(),
            subjects,
            &self.levels[level].shown.cube,
        )
    }

    /// Cube 0, the lettering that is laid over it, and the backdrop.
    fn draw_the_rest(&mut self, Step { scene, eye, .. }: &Step) -> usize {
        let subjects = |wanted: &dyn Fn(&Item) -> bool| -> Vec<_> {
            scene
                .items
                .iter()
                .filter(|item| wanted(item))
                .map(|item| (item.clone(), self.notes[&item.id].looks))
                .collect()
        };
        let distant = subjects(&|item| item.distant);
        let lettering = subjects(&|item| !item.distant && item.is_lettering());
        let rest = subjects(&|item| {
            !item.distant && !item.is_lettering() && !self.is_taken(item.id, 0, self.updates)
        });
        let backdrop = distant.iter().fold(scene.daylight(), |all, (item, looks)| {
            digest(&[all, *looks], item.motion.pose.to_cols_array())
        });
        let mut redraw = |drawing: &mut Drawing, kind, subjects| {
            *drawing = Drawing::new(
                kind,
                self.faces,
                scene,
                eye.pose.translation.into(),
                subjects,
                &drawing.cube,
            );
            drawing.advance(1, &mut self.easel);
            drawing.redrawn
        };
        let mut redrawn = redraw(&mut self.levels[0].shown, Kind::Objects, rest)
            + redraw(&mut self.lettering, Kind::Lettering, lettering);
        if std::mem::replace(&mut self.backdrop.0, backdrop) != backdrop {
            redrawn += redraw(&mut self.backdrop.1, Kind::Backdrop, distant);
        }
        redrawn
    }

    fn cubes(&self, Step { scene, eye, .. }: &Step) -> Cubes {
        let faces = self.faces;
        let eye = eye.pose.translation.into();
        let (shadows, screen): (Vec<_>, _) = (
            Shadow::all(scene, eye).collect(),
            Area::of(&faces.camera(0)),
        );
        let shadows: [Vec<_>; 6] = std::array::from_fn(|face| {
            let to_pixels = faces.to_pixels(face, eye);
            shadows
                .iter()
                .filter_map(|shadow| Cast::new(*shadow, &to_pixels, screen))
                .collect()
        });
        let layers: Vec<_> = self
            .levels
            .iter()
            .map(|level| level.shown.cube.clone())
            .collect();
        let tiles = layers
            .iter()
            .flatten()
            .chain(&self.lettering.cube)
            .map(|(digest, _)| *digest);
        Cubes {
            digest: tiles
                .chain(shadows.iter().flatten().map(Cast::digest))
                .fold(self.backdrop.0, |all, own| digest(&[all, own], [])),
            faces,
            background: pack_color(scene.lighting.background),
            backdrop: self.backdrop.1.cube.clone(),
            lettering: self.lettering.cube.clone(),
            layers,
            shadows,
        }
    }
}
