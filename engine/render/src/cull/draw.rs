//! What is worked out once for each instance: its transforms, its place on the screen and its flow.

use galpix_scene::{AlphaMode, Area, BspTree, Camera, Extent, Flow, Motion, Shading};
use glam::{Affine3A, Mat3A, Vec3};

use crate::instance::{Blending, Instance};
use crate::raster::corner::slack;
use crate::view::{DRIFT_SECONDS, Draw};

/// `None` if the instance is out of view, or has collapsed to a line or a point.
#[inline]
pub(super) fn project<'a>(
    instance: Instance<'a>,
    world_to_pixels: &Affine3A,
    eye: Vec3,
    screen: Area,
    antialias: bool,
) -> Option<Draw<'a>> {
    let mesh = instance.mesh;
    let bounds = mesh.bounds();
    let to_pixels = *world_to_pixels * instance.motion.pose;
    // A line's width reaches past the box.
    let has_lines = instance.shading == Shading::Wire || !instance.lines().is_empty();
    let slack = slack(antialias) + if has_lines { 1.0 } else { 0.0 };
    let extent = Extent::of(&bounds, &to_pixels, screen, slack)?;
    if bounds.is_empty() || !to_pixels.is_finite() {
        return None;
    }
    let pose = invertible(&instance.motion.pose)?;
    let to_mesh = pose.inverse();
    // The near plane can cut a solid open, and show its back faces, though the eye is outside it.
    let is_seen_from_outside = extent.nearest >= Camera::NEAR
        || !bounds
            .transformed(&pose)
            .grown(4.0 * Camera::NEAR)
            .contains(eye);
    let mut blendings = (instance.materials().iter()).map(|material| instance.blending(material));
    let is_blended = blendings.clone().any(|blending| blending.is_some());
    // A solid of plain glass is as opaque as it says, and not twice that. But holes, or a window in
    // something opaque, show its inside.
    let is_plain_glass = |it: Option<Blending>| it.is_some_and(|it| it.mode == AlphaMode::Ignored);
    let shows_inside = is_blended && !blendings.all(is_plain_glass);
    Some(Draw {
        instance,
        to_pixels,
        to_normals: to_mesh.matrix3.transpose(),
        eye: to_mesh.transform_point3(eye),
        extent,
        mirrored: pose.matrix3.determinant() < 0.0,
        hides_backs: mesh.is_solid() && is_seen_from_outside && !shows_inside,
        culling_bits: match is_seen_from_outside && !is_blended {
            true => BspTree::BY_MATERIAL | BspTree::CLOSED,
            false => BspTree::BY_MATERIAL,
        },
        is_blended,
        later: None,
        flow: 0,
        has_limbs: false,
    })
}

/// Whether a draw has something for the visibility buffer, and whether it has something to blend.
pub(super) fn passes(draw: &Draw, antialias: bool) -> (bool, bool) {
    let instance = &draw.instance;
    let has_lines = !instance.lines().is_empty();
    let mut is_blended = has_lines && instance.blends_lines(antialias);
    let mut is_opaque = has_lines && !is_blended;
    if instance.shading != Shading::Wire {
        for material in instance.materials() {
            let blending = instance.blending(material);
            is_opaque |= blending.is_none_or(|blending| blending.has_core);
            is_blended |=
                blending.is_some_and(|it| it.opacity > 0.0 && (antialias || !it.is_cutout()));
        }
    }
    (is_opaque, is_blended)
}

/// The value of [`Draw::later`]. Suns are the same everywhere, so without lamps only a turn or a
/// change of scale can alter the light.
pub(super) fn later_pose(motion: &Motion, has_lamps: bool) -> Option<(Affine3A, Mat3A)> {
    let light_changes = motion.velocity.matrix3 != Mat3A::ZERO || (has_lamps && !motion.is_still());
    if !light_changes {
        return None;
    }
    let pose = invertible(&motion.after(DRIFT_SECONDS).pose)?;
    Some((pose, pose.matrix3.inverse().transpose()))
}

/// Gives flows to a draw that moves or is held: one, or one for each limb. All others keep 0, the
/// still world's, as do those that come after the 16-bit indices have run out.
pub(super) fn add_flows(flows: &mut Vec<Flow>, draw: &mut Draw, eye_pose: &Affine3A) {
    let motion = draw.instance.motion;
    let anchor = (draw.instance.holding)
        .map(|(id, pose)| (*id, pose.inverse()))
        .filter(|(_, inward)| inward.is_finite());
    let limbs = draw.instance.mesh.limbs();
    let has_limbs = limbs.iter().any(|limb| !limb.motion.is_still())
        && flows.len() + limbs.len() <= usize::from(u16::MAX);
    if motion.is_still() && anchor.is_none() && !has_limbs {
        return;
    }
    let Ok(index) = u16::try_from(flows.len()) else {
        return;
    };
    let Some(whole) = in_eye_space(motion, eye_pose) else {
        return;
    };
    draw.flow = index;
    draw.has_limbs = has_limbs;
    if !has_limbs {
        return flows.push(Flow {
            anchor,
            motion: whole,
        });
    }
    flows.extend(limbs.iter().map(|limb| Flow {
        anchor,
        motion: in_eye_space(&(*motion * limb.motion), eye_pose).unwrap_or(whole),
    }));
}

/// A flow acts on points of eye space, so it first undoes the pose that they were drawn in.
fn in_eye_space(motion: &Motion, eye_pose: &Affine3A) -> Option<Motion> {
    let pose = invertible(&motion.pose)?;
    let in_eye = Motion::still(eye_pose.inverse()) * Motion { pose, ..*motion };
    Some(Motion {
        pose: Affine3A::IDENTITY,
        ..in_eye * Motion::still(in_eye.pose.inverse())
    })
}

/// The pose, with a micrometre of scale along an axis that has none: a flattened object can still
/// be seen. `None` if it has collapsed further.
fn invertible(pose: &Affine3A) -> Option<Affine3A> {
    let mut pose = *pose;
    for axis in 0..3 {
        if pose.matrix3.col(axis).length_squared() < 1e-20 {
            let normal = pose
                .matrix3
                .col((axis + 1) % 3)
                .cross(pose.matrix3.col((axis + 2) % 3));
            *pose.matrix3.col_mut(axis) = normal.try_normalize()? * 1e-6;
        }
    }
    pose.matrix3.determinant().is_normal().then_some(pose)
}
