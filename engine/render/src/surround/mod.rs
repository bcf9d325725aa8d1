//! Priority rendering, after Regan and Pose: objects whose image changes slowly are drawn less
//! often.
//!
//! The view from the eye is kept as five cube maps, which the display merges by depth. Cube `k` is
//! double-buffered and swapped at every `2^k`th update, and its next image is drawn a few tiles at
//! a time in between. That image takes the objects that will stay within the angular tolerance
//! through its period (see `validity`) and that no slower cube has for that time. Cube 0 takes all
//! that are left. So every object is in exactly one cube, and changes cube only when both swap.
//!
//! The prediction can fail: an object is removed, changes its appearance, or moves more than the
//! tolerance from where it was drawn. Its tiles in the slow cube are then drawn again without it at
//! once, and it falls back to cube 0.

mod image;
mod particles;
mod validity;

use galpix_scene::{
    Area, Cubes, Faces, InstructionSet, Item, Motion, ProjectedShadow, Scene, Shadow, digest,
    pack_color,
};
use glam::{Affine3A, Vec3};
use rustc_hash::FxHashMap;

use self::image::{CubeImage, DrawContext, Kind};
use crate::instance::Instance;
use crate::options::Visibility;

const CUBES: usize = 5;

/// In degrees: six arc-minutes, as in the paper.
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

/// The two buffers of one cube.
#[derive(Default)]
struct Level {
    shown: CubeImage,
    next: CubeImage,
}

/// What is known of an item of the newest scene.
struct ItemState {
    index: usize,
    /// A digest of its appearance and of the light on it.
    appearance: u64,
    /// The update at which its appearance last changed.
    since: i64,
}

/// One update in progress.
struct UpdateContext<'a> {
    scene: &'a Scene,
    setup: &'a CubeSetup,
    eye: Motion,
    /// In radians.
    tolerance: f32,
}

/// Keeps the cubes of one eye up to date, on the threads of the current rayon pool.
#[derive(Default)]
pub struct CubeRenderer {
    context: DrawContext,
    faces: Faces,
    place: u64,
    /// Since the last fresh start.
    updates: u64,
    levels: [Level; CUBES],
    backdrop: CubeImage,
    /// Of what the backdrop was drawn from. It leaves out the eye, so walking does not redraw it.
    backdrop_digest: u64,
    states: FxHashMap<u64, ItemState>,
}

impl CubeRenderer {
    /// A renderer with other than the default choices.
    pub fn new(visibility: Visibility, instructions: InstructionSet) -> Self {
        let mut renderer = Self::default();
        renderer.context.options.visibility = visibility;
        renderer.context.options.instructions = instructions;
        renderer
    }

    /// Turns smooth edges and anisotropic filtering on or off. They are off by default.
    #[must_use]
    pub fn with_antialiasing(mut self, antialias: bool) -> Self {
        self.context.options.antialias = antialias;
        self
    }

    /// Makes the next update.
    pub fn render(&mut self, scene: &Scene, setup: &CubeSetup) -> (Cubes, Redraws) {
        let faces = Faces::new(setup.face_size);
        let place = scene.place;
        // Nothing carries over to another size or another world.
        if (faces, place) != (self.faces, self.place) {
            *self = Self {
                context: std::mem::take(&mut self.context),
                faces,
                place,
                ..Self::default()
            };
        }
        let eye = scene.viewer.motion * Motion::still(Affine3A::from_translation(setup.eye));
        // Turning does not change a cube map, so only the eye's linear motion counts.
        let linear_part = |part: Affine3A| Affine3A {
            translation: part.translation,
            ..Affine3A::ZERO
        };
        let eye = Motion {
            velocity: linear_part(eye.velocity),
            acceleration: linear_part(eye.acceleration),
            ..eye
        };
        let tolerance = setup
            .tolerance
            .or(scene.tolerance)
            .unwrap_or(DEFAULT_TOLERANCE)
            .to_radians();
        let update = UpdateContext {
            scene,
            setup,
            eye,
            tolerance,
        };
        self.update_states(scene);
        // From the slowest cube to the fastest, since each takes what the slower ones have left.
        let mut redraws = Redraws::default();
        for level in (1..CUBES).rev() {
            redraws[level] = self.swap_and_evict(&update, level);
        }
        for level in (1..CUBES).rev() {
            let period = 1 << level;
            let now = self.updates;
            if now.is_multiple_of(period) {
                self.levels[level].next = self.plan(&update, level, now + period);
                redraws[level] += self.levels[level].next.redrawn;
            }
            self.levels[level]
                .next
                .advance(period - now % period, &mut self.context);
        }
        redraws[0] = self.draw_the_rest(&update);
        self.updates += 1;
        (self.cubes(&update), redraws)
    }

    /// Records where each item is in the scene, and since when it has looked as it does.
    fn update_states(&mut self, scene: &Scene) {
        let environment = scene.environment_digest();
        // At a fresh start, everything counts as having been unchanged for long enough.
        let now = match self.updates {
            0 => -(1 << CUBES),
            updates => updates as i64,
        };
        let state = |(index, item): (usize, &Item)| {
            // Only the lamps that reach an item count towards its appearance.
            let (centre, radius) = validity::sphere(item, &item.motion.pose);
            let mut appearance = digest(&[environment, Instance::of(item).appearance_digest()], []);
            for lamp in &scene.lighting.lamps {
                if lamp.position.distance(centre) < lamp.range + radius {
                    appearance = digest(&[appearance, lamp.digest()], []);
                }
            }
            let since = match self.states.get(&item.id) {
                Some(old) if old.appearance == appearance => old.since,
                _ => now,
            };
            let state = ItemState {
                index,
                appearance,
                since,
            };
            (item.id, state)
        };
        self.states = scene.items.iter().enumerate().map(state).collect();
    }

    /// Shows a slow cube's next image if that is due, and evicts the objects whose image in it is
    /// no longer valid. Returns how many objects that drew.
    fn swap_and_evict(&mut self, update: &UpdateContext, level: usize) -> usize {
        if self.updates == 0 {
            self.levels[level].shown = self.plan(update, level, 0);
            self.levels[level].shown.advance(1, &mut self.context);
            return self.levels[level].shown.redrawn;
        }
        let Level { shown, next } = &mut self.levels[level];
        if self.updates.is_multiple_of(1 << level) {
            *shown = std::mem::take(next);
        }
        // Under overload the tolerance grows with the period, so objects keep their cubes.
        let angle = update.tolerance * (update.setup.real_period / update.setup.period).max(1.0);
        let is_valid = |(drawn, appearance): &(&Item, &u64)| {
            self.states.get(&drawn.id).is_some_and(|state| {
                let item = &update.scene.items[state.index];
                let eye = update.eye.pose.translation.into();
                state.appearance == **appearance
                    && !validity::exceeds_tolerance(
                        item,
                        eye,
                        (&drawn.motion.pose, shown.eye()),
                        angle,
                    )
            })
        };
        let valid: Vec<_> = shown
            .scene
            .items
            .iter()
            .zip(&shown.appearance)
            .filter(is_valid)
            .collect();
        if valid.len() == shown.appearance.len() {
            return 0;
        }
        let entries = valid
            .into_iter()
            .map(|(item, appearance)| (item.clone(), *appearance))
            .collect();
        *shown = CubeImage::new(
            Kind::Objects,
            self.faces,
            &shown.scene,
            shown.eye(),
            entries,
            &shown.cube,
        );
        shown.advance(1, &mut self.context);
        shown.redrawn
    }

    /// Whether a cube slower than `level` has an object at the update `when`.
    fn is_taken(&self, id: u64, level: usize, when: u64) -> bool {
        let mut slower = self.levels.iter().enumerate().skip(level + 1);
        slower.any(|(k, Level { shown, next })| {
            let is_this_period = when >> k == self.updates >> k;
            let image = if is_this_period { shown } else { next };
            image.ids.contains(&id)
        })
    }

    /// The image that a slow cube shows from the update `start` on. It is drawn for the middle of
    /// its period, but the very first is drawn for its beginning, so that a single frame is exact.
    fn plan(&self, update: &UpdateContext, level: usize, start: u64) -> CubeImage {
        let updates = f32::from(1_u8 << level);
        // Seconds until the middle of the period in which it will be shown.
        let ahead = if start == 0 {
            0.0
        } else {
            (1.5 * updates - 0.5) * update.setup.real_period
        };
        let eye = update.eye.after(ahead);
        let entry = |item: &Item| {
            let state = &self.states[&item.id];
            let motion = item.motion.after(ahead);
            // An image that is drawn for the start of its period has twice as far to last as one
            // for the middle.
            let is_off_centre = start == 0 && !(eye.is_still() && motion.is_still());
            let needed = updates * update.setup.period * if is_off_centre { 2.0 } else { 1.0 };
            // An object whose appearance changed within the last period is likely to change again.
            let is_wanted = !(item.distant || item.is_lettering() || item.holding.is_some())
                && item.mesh.emitter().is_none()
                && self.updates as i64 - state.since >= 1 << level
                && validity::validity(item, &motion, &eye, update.tolerance) >= needed * 0.9999
                && !self.is_taken(item.id, level, start);
            is_wanted.then(|| {
                (
                    Item {
                        motion,
                        ..item.clone()
                    },
                    state.appearance,
                )
            })
        };
        let entries = update.scene.items.iter().filter_map(entry).collect();
        CubeImage::new(
            Kind::Objects,
            self.faces,
            update.scene,
            eye.pose.translation.into(),
            entries,
            &self.levels[level].shown.cube,
        )
    }

    /// Cube 0 and the backdrop.
    fn draw_the_rest(&mut self, UpdateContext { scene, eye, .. }: &UpdateContext) -> usize {
        let entries = |wanted: &dyn Fn(&Item) -> bool| -> Vec<_> {
            scene
                .items
                .iter()
                .filter(|item| item.mesh.emitter().is_none() && wanted(item))
                .map(|item| (item.clone(), self.states[&item.id].appearance))
                .collect()
        };
        let distant = entries(&|item| item.distant);
        let rest = entries(&|item| !item.distant && !self.is_taken(item.id, 0, self.updates));
        let backdrop = distant
            .iter()
            .fold(scene.environment_digest(), |all, (item, appearance)| {
                digest(&[all, *appearance], item.motion.pose.to_cols_array())
            });
        let mut redraw = |image: &mut CubeImage, kind, entries| {
            *image = CubeImage::new(
                kind,
                self.faces,
                scene,
                eye.pose.translation.into(),
                entries,
                &image.cube,
            );
            image.advance(1, &mut self.context);
            image.redrawn
        };
        let mut redrawn = redraw(&mut self.levels[0].shown, Kind::Objects, rest);
        if self.backdrop_digest != backdrop {
            self.backdrop_digest = backdrop;
            redrawn += redraw(&mut self.backdrop, Kind::Backdrop, distant);
        }
        redrawn
    }

    /// What the display gets: the images that are shown, and each face's shadows and sprites.
    fn cubes(&self, UpdateContext { scene, eye, .. }: &UpdateContext) -> Cubes {
        let faces = self.faces;
        let eye = eye.pose.translation.into();
        let shadows: Vec<_> = Shadow::all(scene, eye).collect();
        let screen = Area::of(&faces.camera(0));
        let shadows: [Vec<_>; 6] = std::array::from_fn(|face| {
            let to_pixels = faces.to_pixels(face, eye);
            shadows
                .iter()
                .filter_map(|shadow| ProjectedShadow::new(*shadow, &to_pixels, screen))
                .collect()
        });
        let layers: Vec<_> = self
            .levels
            .iter()
            .map(|level| level.shown.cube.clone())
            .collect();
        let (sprites, sprites_digest) =
            particles::project(scene, faces, eye, self.context.options.instructions);
        let tiles = layers.iter().flatten().map(|(digest, _)| *digest);
        Cubes {
            digest: tiles
                .chain(shadows.iter().flatten().map(ProjectedShadow::digest))
                .chain([sprites_digest])
                .fold(self.backdrop_digest, |all, own| digest(&[all, own], [])),
            faces,
            background: pack_color(scene.lighting.background),
            backdrop: self.backdrop.cube.clone(),
            layers,
            shadows,
            sprites,
            sprites_digest,
        }
    }
}
