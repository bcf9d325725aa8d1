//! Decides whether reprojecting the last update can still show the current scene.
//!
//! The display extrapolates each object from the motion that it had in the update. This does the
//! same to each object's bounding sphere, compares the result with the new scene, and converts the
//! error to pixels. Colours, lights, and objects that come or go are compared too. It needs no
//! rendering, so it is cheap enough to run for every frame.

use std::collections::HashMap;
use std::sync::Arc;

use galpix_scene::particles::Emitter;
use galpix_scene::{Area, Camera, Extent, Item, Lighting, Motion, Scene};
use glam::{Affine3A, Vec3};

/// How many pixels out of place an object may be shown.
const MAX_PIXELS: f32 = 1.0;

/// A colour, a light or an opacity may be off by this share, which is four levels of 255.
const MAX_SHADE: f32 = 4.0 / 255.0;

/// The display corrects for where the viewer really is, but only up to this many metres from the
/// prediction.
const LONGEST_STEP: f32 = 0.5;

/// How a scene differs from the one that was last drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    /// It is the same, and nothing in it moves.
    None,
    /// Reprojection shows it well enough, or what changed is out of view.
    Predicted,
    /// Only a new update can show it.
    Unpredicted,
}

/// What the display can do by reprojection, and at what size.
#[derive(Clone, Copy)]
pub(super) struct DisplayModel {
    pub(super) size: (usize, usize),
    /// The seconds to the next refresh. What would be out of place by then counts now.
    pub(super) period: f32,
    pub(super) follows_acceleration: bool,
    /// It gets the real poses of the viewer and of what they hold, for every frame.
    pub(super) corrects: bool,
}

impl DisplayModel {
    pub(super) fn compare(&self, drawn: &Scene, now: &Scene) -> Change {
        let camera = Camera::new(self.size.0, self.size.1, now.viewer.fov);
        let comparison = Comparison {
            model: self,
            age: (now.time - drawn.time) as f32,
            camera,
            eye: now.viewer.motion.pose.translation.into(),
            to_pixels: camera.projection() * now.viewer.motion.pose.inverse(),
        };
        if drawn.place != now.place || !is_same(&drawn.panorama, &now.panorama) {
            return Change::Unpredicted;
        }
        let setting = comparison
            .viewer(drawn, now)
            .max(comparison.lighting(&drawn.lighting, &now.lighting));
        let tolerance = if drawn.tolerance == now.tolerance {
            Change::None
        } else {
            Change::Predicted
        };
        setting
            .max(tolerance)
            .max(comparison.items(&drawn.items, &now.items))
    }
}

/// Whether two scenes are the same, and nothing in them moves.
pub(crate) fn is_at_rest(before: &Scene, now: &Scene) -> bool {
    // These fields only tell predicted changes from unpredicted ones, so any values will do.
    let any = DisplayModel {
        size: (1, 1),
        period: 0.0,
        follows_acceleration: true,
        corrects: true,
    };
    any.compare(before, now) == Change::None
}

struct Comparison<'a> {
    model: &'a DisplayModel,
    /// Seconds from the one scene to the other.
    age: f32,
    /// This and the next two are for the viewer of the new scene.
    camera: Camera,
    eye: Vec3,
    to_pixels: Affine3A,
}

impl Comparison<'_> {
    /// An estimate, in metres, of the worst error of extrapolating `drawn`, now or at the next
    /// refresh. It is for the points within `radius` of `centre`, in the object's own coordinates.
    fn prediction_error(&self, drawn: &Motion, now: &Motion, centre: Vec3, radius: f32) -> f32 {
        let drawn = if self.model.follows_acceleration {
            *drawn
        } else {
            Motion {
                acceleration: Affine3A::ZERO,
                ..*drawn
            }
        };
        let after = |seconds: f32| {
            let predicted = drawn.after(self.age + seconds).pose;
            let real = now.after(seconds).pose;
            // The centre's error, plus what the difference in rotation and scale adds at the rim.
            let turn = predicted.matrix3 - real.matrix3;
            let widest = turn
                .x_axis
                .length()
                .max(turn.y_axis.length())
                .max(turn.z_axis.length());
            predicted
                .transform_point3(centre)
                .distance(real.transform_point3(centre))
                + widest * radius
        };
        after(0.0).max(after(self.model.period))
    }

    fn viewer(&self, drawn: &Scene, now: &Scene) -> Change {
        let drawn = &drawn.viewer;
        let now = &now.viewer;
        if drawn == now && now.motion.is_still() {
            return Change::None;
        }
        let is_followed = if self.model.corrects {
            self.prediction_error(&drawn.motion, &now.motion, Vec3::ZERO, 0.0) <= LONGEST_STEP
                && (drawn.fov / now.fov - 1.0).abs() <= 0.1
        } else {
            // The error in pixels, for something a metre away.
            self.prediction_error(&drawn.motion, &now.motion, Vec3::ZERO, 1.0) * self.camera.focal
                <= MAX_PIXELS
                && drawn.fov == now.fov
        };
        if is_followed {
            Change::Predicted
        } else {
            Change::Unpredicted
        }
    }

    fn lighting(&self, drawn: &Lighting, now: &Lighting) -> Change {
        if drawn == now && now.lamps.iter().all(|lamp| lamp.velocity == Vec3::ZERO) {
            return Change::None;
        }
        let kinds = |light: &Lighting| {
            (
                light.suns.len(),
                light.lamps.len(),
                light.sky.is_some(),
                light.fog.is_some(),
            )
        };
        let is_near = |(a, b): (Vec3, Vec3)| a.abs_diff_eq(b, MAX_SHADE * a.max_element().max(1.0));
        let mut lamps = drawn.lamps.iter().zip(&now.lamps);
        let is_followed = kinds(drawn) == kinds(now)
            && shades(drawn).zip(shades(now)).all(is_near)
            && lamps.all(|(drawn, now)| {
                (drawn.position + drawn.velocity * self.age).distance(now.position)
                    <= MAX_SHADE * now.range
            });
        if is_followed {
            Change::Predicted
        } else {
            Change::Unpredicted
        }
    }

    /// The greatest change of any item. Items mostly come in the same order, so only those after
    /// the first mismatch are looked up by id.
    fn items(&self, drawn: &[Item], now: &[Item]) -> Change {
        let in_step = drawn
            .iter()
            .zip(now)
            .take_while(|(drawn, now)| drawn.id == now.id)
            .count();
        let mut change = Change::None;
        for (drawn, now) in drawn.iter().zip(&now[..in_step]) {
            change = change.max(self.item(drawn, now));
            if change == Change::Unpredicted {
                return change;
            }
        }
        let mut others: HashMap<u64, &Item> = drawn[in_step..]
            .iter()
            .map(|item| (item.id, item))
            .collect();
        for now in &now[in_step..] {
            change = change.max(match others.remove(&now.id) {
                Some(drawn) => self.item(drawn, now),
                None => self.if_in_view(now, &now.motion),
            });
            if change == Change::Unpredicted {
                return change;
            }
        }
        // The rest have gone, which matters only where the display still shows them.
        for gone in others.values() {
            change = change.max(self.if_in_view(gone, &gone.motion.after(self.age)));
            if change == Change::Unpredicted {
                return change;
            }
        }
        change
    }

    fn item(&self, drawn: &Item, now: &Item) -> Change {
        if let (Some(before), Some(emitter)) = (drawn.mesh.emitter(), now.mesh.emitter()) {
            return self.emitter([drawn, now], [before, emitter]);
        }
        let is_alike = drawn.mesh.differs_only_by_limbs(&now.mesh)
            && is_same(&drawn.texture, &now.texture)
            && (drawn.shading, drawn.backdrop, drawn.distant)
                == (now.shading, now.backdrop, now.distant);
        let shade = |item: &Item| [item.tint, Vec3::new(item.opacity, item.shadow, 0.0)];
        let holder = |item: &Item| item.holding.map(|(id, _)| id);
        if is_alike
            && shade(drawn) == shade(now)
            && holder(drawn) == holder(now)
            && drawn.motion == now.motion
            && now.motion.is_still()
            && drawn.mesh.serial() == now.mesh.serial()
            && now.mesh.limbs().iter().all(|limb| limb.motion.is_still())
        {
            return Change::None;
        }
        // What the user holds is put in its real place at every refresh.
        let is_held = self.model.corrects && holder(now).is_some() && holder(drawn) == holder(now);
        let is_in_place = if now.mesh.limbs().is_empty() {
            let centre = now.mesh.bounds().centre();
            is_held || self.is_in_place([&drawn.motion, &now.motion], centre, now.mesh.radius())
        } else {
            let carrier = if is_held { &now.motion } else { &drawn.motion };
            let mut limbs = drawn.mesh.limbs().iter().zip(now.mesh.limbs());
            limbs.all(|(before, limb)| {
                let motions = [&(*carrier * before.motion), &(now.motion * limb.motion)];
                self.is_in_place(
                    motions,
                    limb.bounds.centre(),
                    limb.bounds.size().length() / 2.0,
                )
            })
        };
        let is_in_shade = shade(drawn)
            .into_iter()
            .zip(shade(now))
            .all(|(a, b)| a.abs_diff_eq(b, MAX_SHADE));
        // It is wrong, which shows if either the real object or the extrapolated one is in view.
        if !(is_alike && is_in_shade && is_in_place) {
            return self
                .if_in_view(now, &now.motion)
                .max(self.if_in_view(drawn, &drawn.motion.after(self.age)));
        }
        // The display cannot move into view what was never drawn.
        if self.is_in_view(drawn, &drawn.motion) {
            Change::Predicted
        } else {
            self.if_in_view(now, &now.motion)
        }
    }

    /// The display knows of every birth that follows from an emitter's recipe and motion.
    fn emitter(&self, [drawn, now]: [&Item; 2], [before, emitter]: [&Emitter; 2]) -> Change {
        let distance = emitter.state_at(emitter.time).position.distance(self.eye);
        let is_followed = emitter
            .prediction_error(before, self.model.period.into())
            .is_some_and(|error| error * self.camera.focal <= MAX_PIXELS * distance);
        if is_followed && self.is_in_view(drawn, &drawn.motion) {
            Change::Predicted
        } else {
            self.if_in_view(now, &now.motion)
        }
    }

    /// Whether the motion that a sphere was drawn with still predicts the one that it has now.
    fn is_in_place(&self, [drawn, now]: [&Motion; 2], centre: Vec3, radius: f32) -> bool {
        let distance = now.pose.transform_point3(centre).distance(self.eye);
        self.prediction_error(drawn, now, centre, radius) * self.camera.focal
            <= MAX_PIXELS * distance.max(Camera::NEAR)
    }

    fn is_in_view(&self, item: &Item, motion: &Motion) -> bool {
        Extent::of(
            &item.mesh.bounds(),
            &(self.to_pixels * motion.pose),
            Area::of(&self.camera),
            1.0,
        )
        .is_some()
    }

    /// The change that a wrong or missing item amounts to.
    fn if_in_view(&self, item: &Item, motion: &Motion) -> Change {
        if self.is_in_view(item, motion) {
            Change::Unpredicted
        } else {
            Change::Predicted
        }
    }
}

/// Every number of a lighting, except for the positions and velocities of its lamps.
fn shades(lighting: &Lighting) -> impl Iterator<Item = Vec3> {
    let suns = lighting
        .suns
        .iter()
        .flat_map(|sun| [sun.direction, sun.color]);
    let lamps = lighting
        .lamps
        .iter()
        .flat_map(|lamp| [lamp.color, Vec3::splat(lamp.range)]);
    let sky = lighting
        .sky
        .iter()
        .flat_map(|sky| [sky.top, sky.horizon, sky.ground]);
    let fog = lighting
        .fog
        .iter()
        .flat_map(|fog| [fog.color, Vec3::new(fog.start, fog.end, 0.0)]);
    [lighting.background, lighting.ambient]
        .into_iter()
        .chain(suns)
        .chain(lamps)
        .chain(sky)
        .chain(fog)
}

fn is_same<T>(a: &Option<Arc<T>>, b: &Option<Arc<T>>) -> bool {
    a.as_ref().map(Arc::as_ptr) == b.as_ref().map(Arc::as_ptr)
}
