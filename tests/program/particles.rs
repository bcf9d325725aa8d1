//! Particles and billboards.
