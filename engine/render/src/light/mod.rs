//! The lighting model, for any pass that gives colours: Lambertian diffuse light, fog and the sky.
//!
//! `direct` has the formulas. A scene without lamps is lit at the corners of its triangles, in
//! `vertex` (Gouraud shading). One with lamps is lit at each `pixel`, where fog and the sky are
//! always worked out. `forward` puts these together for points outside the shading pass.

mod direct;
pub(crate) mod forward;
pub(crate) mod glow;
mod panorama;
pub(crate) mod pixel;
pub(crate) mod vertex;
