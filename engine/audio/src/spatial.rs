//! What distance, direction and speed do to a sound.

use galpix_kernel::SoundPlace;
use galpix_scene::Motion;
use glam::Vec3;

/// In metres a second.
const SPEED_OF_SOUND: f32 = 343.0;

/// Within this share of its range, a sound is as loud as its file.
const NEAR_SHARE: f32 = 1.0 / 25.0;

/// The share of the power that goes over to one side. All of it would sound like a dead earphone.
const WIDEST_PAN: f32 = 0.95;

/// A sound that is nearer than this many metres moves to the middle, so that it does not jump from
/// ear to ear as it passes through the head.
const HEAD_SIZE: f32 = 0.5;

/// How a sound reaches the ears.
#[derive(Clone, Copy)]
pub(crate) struct Arrival {
    /// Of the amplitude, for the left and the right.
    pub(crate) gains: [f32; 2],
    /// A factor of the pitch.
    pub(crate) doppler: f32,
}

impl Arrival {
    /// Of a sound that has no place.
    pub(crate) const DIRECT: Self = Self {
        gains: [1.0; 2],
        doppler: 1.0,
    };

    /// `ahead` seconds after the moment that the place and the head are of.
    pub(crate) fn of(place: &SoundPlace, head: &Motion, ahead: f32) -> Self {
        let head = head.after(ahead);
        let offset = place.position + place.velocity * ahead - Vec3::from(head.pose.translation);
        let distance = offset.length();
        let toward = offset / distance.max(HEAD_SIZE);
        let right = Vec3::from(head.pose.matrix3.x_axis).normalize_or_zero();
        let pan = toward.dot(right) * WIDEST_PAN;
        let gain = falloff(distance, place.range);
        let closing = SPEED_OF_SOUND + toward.dot(head.velocity.translation.into());
        let receding = SPEED_OF_SOUND + toward.dot(place.velocity);
        let arrival = Self {
            // The two add up to the same power in every direction.
            gains: [1.0 - pan, 1.0 + pan].map(|power| gain * power.sqrt()),
            doppler: (closing / receding.max(1.0)).clamp(0.5, 2.0),
        };
        match (arrival.loudness() + arrival.doppler).is_finite() {
            true => arrival,
            false => Self {
                gains: [0.0; 2],
                doppler: 1.0,
            },
        }
    }

    pub(crate) fn loudness(self) -> f32 {
        self.gains[0] + self.gains[1]
    }
}

/// The inverse distance law, bent down to reach silence at the range.
fn falloff(distance: f32, range: f32) -> f32 {
    let share = distance / range;
    if share < 1.0 {
        NEAR_SHARE / share.max(NEAR_SHARE) * (1.0 - share.powi(4))
    } else {
        0.0
    }
}
