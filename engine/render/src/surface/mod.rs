//! Perspective-correct interpolation of a triangle's attributes, for any pass that needs them.
//!
//! `setup` turns triangles into plane equations, by way of their `barycentric` weights, and
//! `planes` evaluates those at pixels.

pub(crate) mod barycentric;
pub(crate) mod planes;
pub(crate) mod setup;
