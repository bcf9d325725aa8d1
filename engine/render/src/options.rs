//! The choices that a renderer is made with.

use galpix_scene::InstructionSet;

/// How hidden surfaces are removed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Visibility {
    /// From near to far with a depth test, into a visibility buffer. Right for any scene.
    #[default]
    #[doc(alias("z-buffer", "visibility buffer"))]
    Depth,
    /// The painter's algorithm: from far to near with no depth test, backdrops first. Wrong where
    /// objects meet or enclose each other.
    Painter,
}

/// All of a renderer's choices.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options {
    pub(crate) visibility: Visibility,
    pub(crate) instructions: InstructionSet,
    /// Edges are smoothed, and textures are filtered anisotropically.
    pub(crate) antialias: bool,
}
