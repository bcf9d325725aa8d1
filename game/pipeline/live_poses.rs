//! The poses that are read again for every frame, which is known as late latching.

use galpix_scene::Viewer;
use glam::Affine3A;

/// What follows the user's input, and so cannot be predicted when an update is rendered.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct LivePoses {
    pub(crate) viewer: Viewer,
    /// The pose of each thing that the user holds, by its id.
    pub(crate) holdings: Vec<(u64, Affine3A)>,
}
