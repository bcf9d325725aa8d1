//! What all joysticks share.

/// A stick at rest drifts by up to this fraction of its travel.
const DEAD_ZONE: f64 = 0.15;

/// A scaled radial dead zone. It is round, so that directions are kept, and the travel outside it
/// is stretched to start from 0, so that there is no step at its edge.
pub(crate) fn without_dead_zone([x, y]: [f64; 2]) -> [f64; 2] {
    let length = x.hypot(y);
    if length <= DEAD_ZONE {
        return [0.0; 2];
    }
    let scaled = (length.min(1.0) - DEAD_ZONE) / (1.0 - DEAD_ZONE);
    [x / length * scaled, y / length * scaled]
}
