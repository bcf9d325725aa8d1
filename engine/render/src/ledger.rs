//! Local updates: which parts of a galpixmap differ from what it already holds.
//!
//! Everything that was drawn leaves a digest and an area in the picture. While the camera and the
//! light stay as they were, only the areas of the digests that have come or gone are drawn again,
//! with whatever else shows there. So the graft has no seam, and no second kind of galpixel is
//! needed.

use galpix_scene::{Area, Galpixmap, digest};
use glam::Affine3A;

use crate::cull::View;

/// With more changed areas than this, it is quicker to draw everything.
const MOST_AREAS: usize = 256;

/// Lists that are kept for their memory.
#[derive(Default)]
pub(crate) struct Spare {
    entries: Vec<(u64, Area)>,
    areas: Vec<Area>,
}

fn numbers(transform: &Affine3A) -> [f32; 12] {
    transform.to_cols_array()
}

/// Enters a view in its picture's ledger, with the areas that have to be drawn for it.
pub(crate) fn enter(view: &View, picture: &mut Galpixmap, is_moved: bool, spare: &mut Spare) {
    let camera = &picture.camera;
    let lamps = view
        .lamps
        .iter()
        .fold(0, |all, (lamp, _)| digest(&[all, lamp.digest()], []));
    let whole = [
        view.scene.daylight(),
        lamps,
        view.visibility as u64,
        is_moved.into(),
        camera.width as u64,
        camera.height as u64,
    ];
    let setting = digest(
        &whole,
        numbers(&picture.eye_pose())
            .into_iter()
            .chain(camera.centre.extend(camera.focal).to_array()),
    );

    let objects = view.draws.iter().map(|draw| {
        let item = view.item(draw);
        let motion = numbers(&item.motion.pose)
            .into_iter()
            .chain(numbers(&item.motion.velocity));
        (
            digest(&[item.looks(), draw.flow.into()], motion),
            draw.extent.area,
        )
    });
    let shadows = view.shadows.iter().map(|cast| (cast.digest(), cast.area));
    let ledger = &mut picture.ledger;
    std::mem::swap(&mut ledger.entries, &mut spare.entries);
    ledger.entries.clear();
    ledger.entries.extend(objects.chain(shadows));
    ledger.entries.sort_unstable_by_key(|(digest, _)| *digest);

    if let Some(areas) = ledger.redrawn.take() {
        spare.areas = areas;
    }
    if is_moved && ledger.setting == setting {
        spare.areas.clear();
        spare
            .areas
            .extend(ledger.differences(&spare.entries).take(MOST_AREAS + 1));
        ledger.redrawn =
            (spare.areas.len() <= MOST_AREAS).then(|| std::mem::take(&mut spare.areas));
    }
    let moving = picture
        .shadows
        .iter()
        .flat_map(|shadow| numbers(&shadow.pose));
    ledger.whole = ledger
        .entries
        .iter()
        .fold(digest(&[setting], moving), |all, (own, _)| {
            digest(&[all, *own], [])
        });
    ledger.revision += 1;
    ledger.setting = setting;
}
