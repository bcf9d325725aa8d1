//! Scan conversion: which pixels a triangle or a line covers, as horizontal spans.
//!
//! Corners are snapped to 1/256 of a pixel and coverage is then worked out in integers, with the
//! top-left fill rule. So triangles that share an edge share its pixels out between them, with no
//! gap and no overlap. For antialiasing, `outline` and `coverage` tell what lies between the
//! centres. Nothing here knows of scenes, tiles or colours.

pub(crate) mod clip;
pub(crate) mod corner;
pub(crate) mod coverage;
pub(crate) mod line;
pub(crate) mod outline;
pub(crate) mod span;
