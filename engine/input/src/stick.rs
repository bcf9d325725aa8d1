//! What all joysticks share.

/// A stick at rest wanders by up to this share of its travel.
const DEAD_ZONE: f64 = 0.15;

/// The zone is round, so that directions are kept, and the rest is stretched, so that there is no
/// step at its edge.
pub(crate) fn without_dead_zone([x, y]: [f64; 2]) -> [f64; 2] {
    let length = x.hypot(y);
    if length <= DEAD_ZONE {
        return [0.0; 2];
    }
    let wanted = (length.min(1.0) - DEAD_ZONE) / (1.0 - DEAD_ZONE);
    [x / length * wanted, y / length * wanted]
}
