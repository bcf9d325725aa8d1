//! Holds a scene against what the display makes of an earlier one.

use std::collections::HashMap;
use std::sync::Arc;

use galpix_scene::{Area, Camera, Extent, Item, Lighting, Motion, Scene};
use glam::{Affine3A, Vec3};

/// A thing may be shown this many pixels out of place.
const MOST_PIXELS: f32 = 1.0;

/// A colour, a light or an opacity may be off by this share, which is four levels of 255.
const MOST_SHADE: f32 = 4.0 / 255.0;

/// The display corrects for where the viewer is, but not for a jump of this many metres.
const LONGEST_STEP: f32 = 0.5;

/// How a scene differs from the one that was last drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    /// It is the same, and nothing in it moves.
    None,
    /// The display shows it well enough, or it is out of view.
    Foreseen,
    Unforeseen,
}

/// What the display can do, and on what screen.
#[derive(Clone, Copy)]
pub(super) struct Forecaster {
    pub(super) size: (usize, usize),
    /// The seconds to the next refresh. What would be out of place by then counts now.
    pub(super) period: f32,
    pub(super) follows_acceleration: bool,
    /// It is told where the viewer and what they hold really are.
    pub(super) corrects: bool,
}

impl Forecaster {
    pub(super) fn compare(&self, drawn: &Scene, now: &Scene) -> Change {
        let camera = Camera::new(self.size.0, self.size.1, now.viewer.fov);
        let comparison = Comparison {
            forecaster: self,
            age: (now.time - drawn.time) as f32,
            camera,
            eye: now.viewer.motion.pose.translation.into(),
            to_pixels: camera.projection() * now.viewer.motion.pose.inverse(),
        };
        if drawn.place != now.place || !is_same(&drawn.panorama, &now.panorama) {
            return Change::Unforeseen;
        }
        let setting = comparison
            .viewer(drawn, now)
            .max(comparison.lighting(&drawn.lighting, &now.lighting));
        let tolerance = if drawn.tolerance == now.tolerance {
            Change::None
        } else {
            Change::Foreseen
        };
        setting
            .max(tolerance)
            .max(comparison.items(&drawn.items, &now.items))
    }
}

/// Whether two scenes are the same, and nothing in them moves.
pub(crate) fn is_at_rest(before: &Scene, now: &Scene) -> bool {
    // What the display can do tells only the kinds of change apart.
    let any = Forecaster {
        size: (1, 1),
        period: 0.0,
        follows_acceleration: true,
        corrects: true,
    };
    any.compare(before, now) == Change::None
}

struct Comparison<'a> {
    forecaster: &'a Forecaster,
    /// Seconds from the one scene to the other.
    age: f32,
    /// These three are as the viewer is now.
    camera: Camera,
    eye: Vec3,
    to_pixels: Affine3A,
}

impl Comparison<'_> {
    /// How far the forecast of a point will be from the truth, now or at the next refresh, for
    /// points within `radius` of `centre`.
    fn miss(&self, drawn: &Motion, now: &Motion, centre: Vec3, radius: f32) -> f32 {
        let drawn = if self.forecaster.follows_acceleration {
            *drawn
        } else {
            Motion {
                acceleration: Affine3A::ZERO,
                ..*drawn
            }
        };
        let after = |seconds: f32| {
            let foreseen = drawn.after(self.age + seconds).pose;
            let real = now.after(seconds).pose;
            let turn = foreseen.matrix3 - real.matrix3;
            let widest = turn
                .x_axis
                .length()
                .max(turn.y_axis.length())
                .max(turn.z_axis.length());
            foreseen
                .transform_point3(centre)
                .distance(real.transform_point3(centre))
                + widest * radius
        };
        after(0.0).max(after(self.forecaster.period))
    }

    fn viewer(&self, drawn: &Scene, now: &Scene) -> Change {
        let drawn = &drawn.viewer;
        let now = &now.viewer;
        if drawn == now && now.motion.is_still() {
            return Change::None;
        }
        let is_followed = if self.forecaster.corrects {
            self.miss(&drawn.motion, &now.motion, Vec3::ZERO, 0.0) <= LONGEST_STEP
                && (drawn.fov / now.fov - 1.0).abs() <= 0.1
        } else {
            // As it shifts what is a metre away.
            self.miss(&drawn.motion, &now.motion, Vec3::ZERO, 1.0) * self.camera.focal
                <= MOST_PIXELS
                && drawn.fov == now.fov
        };
        if is_followed {
            Change::Foreseen
        } else {
            Change::Unforeseen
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
        let is_near =
            |(a, b): (Vec3, Vec3)| a.abs_diff_eq(b, MOST_SHADE * a.max_element().max(1.0));
        let mut lamps = drawn.lamps.iter().zip(&now.lamps);
        let is_followed = kinds(drawn) == kinds(now)
            && shades(drawn).zip(shades(now)).all(is_near)
            && lamps.all(|(drawn, now)| {
                (drawn.position + drawn.velocity * self.age).distance(now.position)
                    <= MOST_SHADE * now.range
            });
        if is_followed {
            Change::Foreseen
        } else {
            Change::Unforeseen
        }
    }

    /// The items mostly come in the same order, and only those after the first that does not are
    /// looked up.
    fn items(&self, drawn: &[Item], now: &[Item]) -> Change {
        let in_step = drawn
            .iter()
            .zip(now)
            .take_while(|(drawn, now)| drawn.id == now.id)
            .count();
        let mut change = Change::None;
        let mut is_settled = |own: Change| {
            change = change.max(own);
            change == Change::Unforeseen
        };
        if drawn
            .iter()
            .zip(&now[..in_step])
            .any(|(drawn, now)| is_settled(self.item(drawn, now)))
        {
            return change;
        }
        let mut others: HashMap<u64, &Item> = drawn[in_step..]
            .iter()
            .map(|item| (item.id, item))
            .collect();
        let _ = now[in_step..]
            .iter()
            .any(|now| match others.remove(&now.id) {
                Some(drawn) => is_settled(self.item(drawn, now)),
                None => is_settled(self.if_in_view(now, &now.motion)),
            })
            || others
                .values()
                .any(|gone| is_settled(self.if_in_view(gone, &gone.motion.after(self.age))));
        change
    }

    fn item(&self, drawn: &Item, now: &Item) -> Change {
        let is_alike = Arc::ptr_eq(&drawn.mesh, &now.mesh)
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
        {
            return Change::None;
        }
        let is_held =
            self.forecaster.corrects && holder(now).is_some() && holder(drawn) == holder(now);
        let is_in_place = is_held || {
            let centre = now.mesh.bounds().centre();
            let radius = now.mesh.radius();
            let distance = now
                .motion
                .pose
                .transform_point3(centre)
                .distance(self.eye)
                .max(Camera::NEAR);
            self.miss(&drawn.motion, &now.motion, centre, radius) * self.camera.focal
                <= MOST_PIXELS * distance
        };
        let is_in_shade = shade(drawn)
            .into_iter()
            .zip(shade(now))
            .all(|(a, b)| a.abs_diff_eq(b, MOST_SHADE));
        if !(is_alike && is_in_shade && is_in_place) {
            return self
                .if_in_view(now, &now.motion)
                .max(self.if_in_view(drawn, &drawn.motion.after(self.age)));
        }
        // The display cannot move into view what was never drawn.
        if self.is_in_view(drawn, &drawn.motion) {
            Change::Foreseen
        } else {
            self.if_in_view(now, &now.motion)
        }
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

    fn if_in_view(&self, item: &Item, motion: &Motion) -> Change {
        if self.is_in_view(item, motion) {
            Change::Unforeseen
        } else {
            Change::Foreseen
        }
    }
}

/// All that a lighting has but the places of its lamps.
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
