//! A model at one moment of its clips.

use std::sync::{Arc, LazyLock};

use glam::{Affine3A, Vec3};

use super::Model;
use crate::{Bounds, Clips, Layer, Mesh, Motion, Playback};

/// A model with each node in its place.
#[doc(hidden)]
#[derive(Debug)]
pub struct Pose {
    model: Arc<Model>,
    /// In the model's space.
    nodes: Vec<Motion>,
    /// One for each of the model's parts.
    meshes: Vec<Arc<Mesh>>,
}

#[doc(hidden)]
impl Pose {
    pub fn new(model: Arc<Model>, playback: &Playback) -> Self {
        let (nodes, weights) = match playback.layers[..] {
            // Such clips mostly turn wheels and blades steadily, where derivatives are exact.
            [layer] if layer == Layer::new(Clips::Default, layer.time) && !model.is_deformed() => {
                (model.rig.derivatives(layer.time), Vec::new())
            }
            _ => model.rig.play(playback),
        };
        let meshes = model.parts.iter().map(|part| match &part.skinned {
            Some(skinned) => skinned.posed(&nodes, weights.clone()),
            None => part.mesh.clone(),
        });
        Self {
            meshes: meshes.collect(),
            model,
            nodes,
        }
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    /// Each mesh with its motion in the model's space.
    pub fn parts(&self) -> impl Iterator<Item = (&Arc<Mesh>, Option<Motion>)> {
        let motions = (self.model.parts.iter()).map(|part| part.node.map(|node| self.nodes[node]));
        self.meshes.iter().zip(motions)
    }

    /// Each mesh with its pose in the model's space.
    pub fn placed_parts(&self) -> impl Iterator<Item = (&Arc<Mesh>, Affine3A)> {
        self.parts()
            .map(|(mesh, motion)| (mesh, motion.unwrap_or_default().pose))
    }

    /// A box round it, which may be larger than it need be.
    pub fn bounds(&self) -> Bounds {
        let boxes = self
            .placed_parts()
            .filter(|(mesh, _)| !mesh.bounds().is_empty());
        boxes
            .map(|(mesh, pose)| mesh.bounds().transformed(&pose))
            .filter(|bounds| bounds.size().is_finite())
            .fold(Bounds::EMPTY, Bounds::union)
    }

    /// The motion of the first node or joint of this name. Rigs are often made in centimetres, so
    /// the scale that it has at rest is taken out.
    pub fn node(&self, name: &str) -> Option<Motion> {
        let named = self.model.named.iter().find(|own| own.name == name)?;
        let carrier = named.node.map_or(Motion::IDENTITY, |node| self.nodes[node]);
        let unscale = Some(named.rest_scale.recip()).filter(|scale| scale.is_normal());
        let unscale = Affine3A::from_scale(Vec3::splat(unscale.unwrap_or(1.0)));
        Some(carrier.carrying(named.offset * unscale)).filter(|own| own.pose.is_finite())
    }

    /// For a figure with limbs: a mesh that draws nothing, placed to cast the shadow of the whole.
    ///
    /// Blob shadows under each limb would add up to black. This box has the mean and the spread of
    /// all their surfaces, so it stretches when the figure falls, but hardly for a thin sword.
    pub fn shadow_caster(&self) -> Option<(&'static Arc<Mesh>, Motion)> {
        static INVISIBLE: LazyLock<Arc<Mesh>> = LazyLock::new(|| Mesh::invisible().into());
        let limbs = || self.meshes.iter().flat_map(|mesh| mesh.limbs());
        let area: f32 = limbs().map(|limb| limb.area).sum();
        if limbs().count() < 2 || !area.is_normal() {
            return None;
        }
        let mut mean = Vec3::ZERO;
        let mut mean_square = Vec3::ZERO;
        let mut velocity = Vec3::ZERO;
        let mut bottom = f32::INFINITY;
        for limb in limbs() {
            let share = limb.area / area;
            let bounds = limb.bounds.transformed(&limb.motion.pose);
            mean += bounds.centre() * share;
            mean_square += (bounds.centre().powf(2.0) + bounds.size().powf(2.0) / 12.0) * share;
            velocity += limb.motion.velocity.transform_point3(limb.bounds.centre()) * share;
            bottom = bottom.min(bounds.min.y);
        }
        // An even spread from -h to h has a variance of h^2 / 3.
        let half = ((mean_square - mean * mean).max(Vec3::ZERO) * 3.0).map(f32::sqrt);
        // Feet dip into the floor, and a shadow that began under it would not show.
        let bottom = bottom.max(self.model.bounds.min.y.min(mean.y));
        let pose =
            Affine3A::from_translation(mean.with_y(bottom + half.y)) * Affine3A::from_scale(half);
        let mut motion = Motion::still(pose);
        motion.velocity.translation = velocity.with_y(0.0).into();
        Some((&INVISIBLE, motion))
    }
}
