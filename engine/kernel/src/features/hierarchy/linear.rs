//! Linear maps that may be flat or sheared, which glam's inverse and decomposition do not allow
//! for.

use glam::{DMat3, DQuat, DVec3};

/// A map whose thinnest direction is less than this share of its widest is taken for flat.
const FLAT: f64 = 1e-9;

/// Axes that are this close to right angles are not sheared.
const SQUARE: f64 = 1e-9;

fn axes(matrix: &DMat3) -> [DVec3; 3] {
    [matrix.x_axis, matrix.y_axis, matrix.z_axis]
}

fn from_axes([x, y, z]: [DVec3; 3]) -> DMat3 {
    DMat3::from_cols(x, y, z)
}

/// The Frobenius norm, which is within a factor of 2 of the most that the map stretches anything.
pub(crate) fn norm(matrix: &DMat3) -> f64 {
    axes(matrix)
        .map(DVec3::length_squared)
        .iter()
        .sum::<f64>()
        .sqrt()
}

/// For a map onto a plane, this takes the direction that is lost to the plane's normal.
fn cofactors(matrix: &DMat3) -> DMat3 {
    let [x, y, z] = axes(matrix);
    DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y))
}

/// Whether it flattens everything onto a line or a point. Its determinant is then mostly rounding.
fn is_a_line(matrix: &DMat3) -> bool {
    norm(&cofactors(matrix)) <= 1e-8 * norm(matrix).powi(2)
}

/// About the share of its widest direction that its thinnest has, from 0 to 1.
pub(crate) fn thickness(matrix: &DMat3) -> f64 {
    if is_a_line(matrix) {
        0.0
    } else {
        matrix.determinant().abs() / (norm(&cofactors(matrix)) * norm(matrix))
    }
}

/// The same map, but one onto a plane is given a hair's thickness, so that rays can be taken back
/// through it.
pub(crate) fn thickened(matrix: DMat3) -> DMat3 {
    if is_a_line(&matrix) || thickness(&matrix) > FLAT {
        return matrix;
    }
    let lost = cofactors(&matrix);
    matrix + lost * (1e-6 * norm(&matrix) / norm(&lost))
}

/// For a flat map, the Moore-Penrose inverse, which leads to the nearest point that the map can
/// reach. `None` for a map that has a true inverse.
pub(crate) fn pseudoinverse(matrix: &DMat3) -> Option<DMat3> {
    let size = norm(matrix);
    let lost = cofactors(matrix);
    if thickness(matrix) > FLAT {
        None
    } else if is_a_line(matrix) {
        Some(matrix.transpose() / (size * size).max(f64::MIN_POSITIVE))
    } else {
        // The lost direction is put back for the inversion, and taken out of the result.
        Some(
            (*matrix + lost * (size / norm(&lost))).inverse()
                - lost.transpose() / (size * norm(&lost)),
        )
    }
}

/// A map as `rotation * shear * scale`.
pub(crate) struct Factors {
    pub(crate) rotation: DQuat,
    /// Axes of unit length, or `None` if they are square.
    pub(crate) shear: Option<DMat3>,
    /// Only x may be negative.
    pub(crate) scale: DVec3,
}

impl Factors {
    /// By Gram-Schmidt from Z and then Y, so that the rotation alone says where an object faces and
    /// which way is up. Where the map has lost an axis, that of `fallback` stands in.
    pub(crate) fn of(matrix: &DMat3, fallback: DQuat) -> Self {
        let [x, y, z] = axes(matrix);
        let least = FLAT * norm(matrix);
        let unit = |axis: DVec3| (axis.length() > least).then(|| axis.normalize());
        let back = unit(z)
            .or_else(|| unit(x.normalize_or_zero().cross(y)))
            .unwrap_or(fallback * DVec3::Z);
        let up = unit(y.reject_from_normalized(back)).or_else(|| unit(back.cross(x)));
        let up = up.or((fallback * DVec3::Y)
            .reject_from_normalized(back)
            .try_normalize());
        let right = up
            .and_then(|up| up.cross(back).try_normalize())
            .unwrap_or(back.any_orthonormal_vector());
        let rotation = DMat3::from_cols(right, back.cross(right), back);
        let unturned = axes(&(rotation.transpose() * *matrix));
        let mut scale = DVec3::from(unturned.map(DVec3::length));
        scale.x *= if unturned[0].x < -least { -1.0 } else { 1.0 };
        let slanted = |axis: usize| {
            if scale[axis] == 0.0 {
                DVec3::AXES[axis]
            } else {
                unturned[axis] / scale[axis]
            }
        };
        let shear = from_axes([0, 1, 2].map(slanted));
        Self {
            rotation: DQuat::from_mat3(&rotation).normalize(),
            shear: (!shear.abs_diff_eq(DMat3::IDENTITY, SQUARE)).then_some(shear),
            scale,
        }
    }
}
