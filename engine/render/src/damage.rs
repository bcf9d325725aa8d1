//! Damage tracking for local updates: which parts of a galpixmap differ from what it already holds.
//!
//! Each object and shadow that is drawn leaves a digest (a hash of all that its pixels depend on)
//! and its screen area in the picture's [`DamageTracker`](galpix_scene::DamageTracker). While the
//! camera and the light stay as they were, only the areas of the digests that have come or gone are
//! dirty. Everything that shows in a dirty area is drawn again, so the result is exactly that of a
//! full redraw.

use galpix_scene::{Area, Galpixmap, digest};
use glam::Affine3A;

use crate::view::View;

/// With more changed areas than this, it is quicker to draw everything.
const MAX_AREAS: usize = 256;

/// Lists that are kept for their memory.
#[derive(Default)]
pub(crate) struct Scratch {
    entries: Vec<(u64, Area)>,
    areas: Vec<Area>,
}

fn floats_of(transform: &Affine3A) -> [f32; 12] {
    transform.to_cols_array()
}

/// Records a view in its picture's tracker, with the areas that have to be drawn for it.
/// `environment` is the digest of the scene's sky, suns and fog.
pub(crate) fn track(view: &View, environment: u64, picture: &mut Galpixmap, scratch: &mut Scratch) {
    // What every pixel depends on. If any of it changes, the whole picture is dirty.
    let camera = &picture.camera;
    let lamps = view
        .lamps
        .iter()
        .fold(0, |all, (lamp, _)| digest(&[all, lamp.digest()], []));
    let integers = [
        environment,
        lamps,
        view.options.visibility as u64,
        view.options.antialias.into(),
        view.has_overlay().into(),
        view.is_moved.into(),
        camera.width as u64,
        camera.height as u64,
    ];
    let setting = digest(
        &integers,
        floats_of(&picture.eye_pose())
            .into_iter()
            .chain(camera.centre.extend(camera.focal).to_array()),
    );

    // An edge mixes a pixel into its neighbours.
    let reach = |area: Area| area.grown(view.apron()).within(view.screen).unwrap_or(area);
    let objects = view.draws.iter().map(|draw| {
        let instance = &draw.instance;
        let motion = floats_of(&instance.motion.pose)
            .into_iter()
            .chain(floats_of(&instance.motion.velocity));
        (
            digest(
                &[
                    instance.appearance_digest(),
                    draw.flow.into(),
                    draw.has_limbs.into(),
                ],
                motion,
            ),
            reach(draw.extent.area),
        )
    });
    let shadows = view
        .shadows
        .iter()
        .map(|shadow| (shadow.digest(), reach(shadow.area)));
    let sprites = (!view.sprites.is_empty()).then(|| (view.emitters, view.sprites.area()));
    let tracker = &mut picture.damage;
    // The last picture's entries go to `scratch`, to be compared with.
    std::mem::swap(&mut tracker.entries, &mut scratch.entries);
    tracker.entries.clear();
    tracker
        .entries
        .extend(objects.chain(shadows).chain(sprites));
    tracker.entries.sort_unstable_by_key(|(digest, _)| *digest);

    // Taking the list leaves `None`, which stands for the whole picture.
    if let Some(areas) = tracker.redrawn.take() {
        scratch.areas = areas;
    }
    if view.is_moved && tracker.setting == setting {
        scratch.areas.clear();
        scratch
            .areas
            .extend(tracker.differences(&scratch.entries).take(MAX_AREAS + 1));
        if scratch.areas.len() <= MAX_AREAS {
            tracker.redrawn = Some(std::mem::take(&mut scratch.areas));
        }
    }
    // Moving shadows and particles are not in the pixels, but they are in what the display shows.
    let emitters = if view.is_moved { view.emitters } else { 0 };
    let moving = picture
        .shadows
        .iter()
        .flat_map(|shadow| floats_of(&shadow.pose));
    tracker.whole = tracker
        .entries
        .iter()
        .fold(digest(&[setting, emitters], moving), |all, (own, _)| {
            digest(&[all, *own], [])
        });
    tracker.revision += 1;
    tracker.setting = setting;
}
