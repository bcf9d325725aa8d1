//! Which emitters are in view, and the sprites of a picture that will not be moved.

use galpix_scene::sprites::{Particles, Sprites, Viewpoint};
use galpix_scene::{Area, Extent, Galpixmap, InstructionSet, Scene, digest};
use glam::Affine3A;

#[derive(Default)]
pub(super) struct Emitters {
    particles: Particles,
    pub(super) sprites: Sprites,
}

impl Emitters {
    /// With `is_moved`, the emitters go to `picture` instead, for the display to draw. Returns a
    /// digest of them, which is 0 if there are none.
    pub(super) fn cull(
        &mut self,
        scene: &Scene,
        to_pixels: &Affine3A,
        picture: &mut Galpixmap,
        is_moved: bool,
        instructions: InstructionSet,
    ) -> u64 {
        let screen = Area::of(&picture.camera);
        let meshes = scene.items.iter().map(|item| &item.mesh);
        let in_view = meshes.filter(|mesh| {
            mesh.emitter().is_some() && Extent::of(&mesh.bounds(), to_pixels, screen, 2.0).is_some()
        });
        picture.emitters.clear();
        picture.emitters.extend(in_view.cloned());
        picture.fog = scene.lighting.fog;
        let all = (picture.emitters.iter()).fold(0, |all, mesh| digest(&[all, mesh.serial()], []));
        self.sprites.clear();
        if !is_moved {
            self.particles
                .emit(&picture.emitters, 0.0..0.0, instructions);
            picture.emitters.clear();
            let viewpoint = Viewpoint::new(picture.camera, picture.eye_pose(), picture.fog);
            self.sprites
                .project(&self.particles, &viewpoint, instructions);
        }
        all
    }
}
