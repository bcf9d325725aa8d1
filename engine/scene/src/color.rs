//! Packed colours, and the dither matrix.

use glam::Vec3;

/// Packs channels from 0 to 1 as `0x00RRGGBB`.
#[inline]
pub fn pack_color(color: Vec3) -> u32 {
    let channels = (color.clamp(Vec3::ZERO, Vec3::ONE) * 255.0 + 0.5).as_uvec3();
    channels.x << 16 | channels.y << 8 | channels.z
}

/// The channels of `0x00RRGGBB`, from 0 to 1. The top byte is ignored.
#[inline]
pub fn unpack_color(packed: u32) -> Vec3 {
    let [_, red, green, blue] = packed.to_be_bytes();
    Vec3::new(red.into(), green.into(), blue.into()) * (1.0 / 255.0)
}

/// Bayer's matrix for an ordered dither: sixteen thresholds, with those of like size far apart.
pub const BAYER: [[u8; 4]; 4] = [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]];
