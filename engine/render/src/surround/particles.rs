//! The particles of an update, for each face. They may be in front of any cube's objects or behind
//! them, so the display draws them after the merge.

use galpix_scene::sprites::{Particles, Sprites, Viewpoint};
use galpix_scene::{Faces, InstructionSet, Scene, digest};
use glam::{Affine3A, Vec3};
use rayon::prelude::*;

/// The sprites of each face, and a digest of them that is 0 if the scene has no emitter.
pub(super) fn project(
    scene: &Scene,
    faces: Faces,
    eye: Vec3,
    instructions: InstructionSet,
) -> ([Sprites; 6], u64) {
    let meshes = scene.items.iter().map(|item| &item.mesh);
    let emitters: Vec<_> = (meshes.filter(|mesh| mesh.emitter().is_some()).cloned()).collect();
    let mut sprites = <[Sprites; 6]>::default();
    if emitters.is_empty() {
        return (sprites, 0);
    }
    let mut particles = Particles::default();
    particles.emit(&emitters, 0.0..0.0, instructions);
    (sprites.par_iter_mut().enumerate()).for_each(|(face, sprites)| {
        let camera = faces.camera(face);
        let pose = Affine3A::from_translation(eye) * camera.mount;
        let viewpoint = Viewpoint {
            // The head may turn any way before they are seen.
            up: Vec3::Y,
            ..Viewpoint::new(camera, pose, scene.lighting.fog)
        };
        sprites.project(&particles, &viewpoint, instructions);
    });
    let setting = digest(&[scene.environment_digest()], eye.to_array());
    let all = (emitters.iter()).fold(setting, |all, mesh| digest(&[all, mesh.serial()], []));
    (sprites, all)
}
