//! Local updates: which parts of a galpixmap differ from what it already holds.
//!
//! Everything that was drawn leaves a digest and an area in the picture. While the camera and the light stay as they
//! were, only the areas of the digests that have come or gone are drawn again, with whatever else shows there. So the
//! graft has no seam, and no second kind of galpixel is needed.

use galpix_scene::{Area, Galpixmap, Ledger, digest};
use glam::Affine3A;

use crate::cull::View;

/// With more changed areas than this, it is quicker to draw everything.
const MOST_AREAS: usize = 256;

fn numbers(transform: &Affine3A) -> [f32; 12] {
    transform.to_cols_array()
}

/// Enters a view in its picture's ledger, with the areas that have to be drawn for it.
pub(crate) fn enter(view: &View, picture: &mut Galpixmap, is_moved: bool) {
    let (camera, lamps) =
        (&picture.camera, view.lamps.iter().fold(0, |all, (lamp, _)| digest(&[all, lamp.digest()], [])));
    let whole = [
        view.scene.daylight(),
        lamps,
        view.visibility as u64,
        is_moved.into(),
        camera.width as u64,
        camera.height as u64,
    ];
    let setting =
        digest(&whole, numbers(&picture.eye_pose()).into_iter().chain(camera.centre.extend(camera.focal).to_array()));

    let objects = view.draws.iter().map(|draw| {
        let item = view.item(draw);
        let motion = numbers(&item.motion.pose).into_iter().chain(numbers(&item.motion.velocity));
        (digest(&[item.looks(), draw.flow.into()], motion), draw.extent.area)
    });
    let shadows = view.shadows.iter().map(|cast| (cast.digest(), cast.area));
    let mut entries: Vec<_> = objects.chain(shadows).collect();
    entries.sort_unstable_by_key(|(digest, _)| *digest);

    let old = &picture.ledger;
    let only_in = |these: &[(u64, Area)], those: &[(u64, Area)]| -> Vec<Area> {
        these
            .iter()
            .filter(|(own, _)| those.binary_search_by_key(own, |(digest, _)| *digest).is_err())
            .map(|(_, area)| *area)
            .collect()
    };
    let redrawn = (is_moved && old.setting == setting)
        .then(|| [only_in(&entries, &old.entries), only_in(&old.entries, &entries)].concat());
    let moving = picture.shadows.iter().flat_map(|shadow| numbers(&shadow.pose));
    picture.ledger = Ledger {
        whole: entries.iter().fold(digest(&[setting], moving), |all, (own, _)| digest(&[all, *own], [])),
        revision: old.revision + 1,
        redrawn: redrawn.filter(|areas| areas.len() <= MOST_AREAS),
        setting,
        entries,
    };
}
