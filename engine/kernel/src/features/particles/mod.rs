//! Particles.

use crate::registry::list::Registry;

pub(super) fn register(_: &mut Registry) {}
