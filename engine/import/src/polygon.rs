//! Cuts polygons into triangles.
//!
//! Most polygons are convex, and become a fan of triangles round their first corner. The fan's
//! signed areas add up to the polygon's normal, even if it is not quite flat. If a triangle of the
//! fan faces against that normal, the fan folds over itself. The polygon is then projected on to
//! its plane and cut by ear clipping.

use galpix_scene::{MeshData, Triangle};
use glam::{DVec2, DVec3};

/// Adds a polygon, concave or not, as exactly two fewer triangles than it has corners.
///
/// # Panics
///
/// If a corner is not one of the mesh's vertices.
pub fn add_polygon(mesh: &mut MeshData, corners: &[u32], material: u32) {
    let wanted = mesh.triangles.len() + corners.len().saturating_sub(2);
    match clip_ears(mesh, corners) {
        Some(cut) => {
            let triangles = cut
                .chunks_exact(3)
                .map(|cut| [0, 1, 2].map(|corner| corners[cut[corner] as usize]));
            mesh.triangles
                .extend(triangles.map(|corners| Triangle { corners, material }));
            // Corners on a straight edge need no triangle, but files count one for each.
            mesh.triangles.resize(
                wanted,
                Triangle {
                    corners: [corners[0]; 3],
                    material,
                },
            );
        }
        None => {
            let fan = corners
                .windows(2)
                .skip(1)
                .map(|edge| [corners[0], edge[0], edge[1]]);
            mesh.triangles
                .extend(fan.map(|corners| Triangle { corners, material }));
        }
    }
}

/// The triangles of a concave polygon, as indices into `corners`. `None` where a fan will do.
fn clip_ears(mesh: &MeshData, corners: &[u32]) -> Option<Vec<u32>> {
    if corners.len() <= 3 {
        return None;
    }
    // Relative to the first corner.
    let point = |index: usize| {
        (mesh.vertices[corners[index] as usize].position
            - mesh.vertices[corners[0] as usize].position)
            .as_dvec3()
    };
    let fan = || (2..corners.len()).map(|last| point(last - 1).cross(point(last)));
    let normal = fan().sum::<DVec3>().try_normalize()?;
    if fan().all(|part| part.dot(normal) >= 0.0) {
        return None;
    }
    let across = normal.any_orthonormal_vector();
    let flat: Vec<DVec2> = (0..corners.len())
        .map(|i| DVec2::new(point(i).dot(across), point(i).dot(normal.cross(across))))
        .collect();
    let mut cut: Vec<u32> = Vec::new();
    earcut::Earcut::new().earcut(flat.iter().map(DVec2::to_array), &[], &mut cut);
    // Wind every triangle anticlockwise round the normal, as the polygon is.
    for triangle in cut.chunks_exact_mut(3) {
        let [a, b, c] = [0, 1, 2].map(|corner| flat[triangle[corner] as usize]);
        if (b - a).perp_dot(c - a) < 0.0 {
            triangle.swap(1, 2);
        }
    }
    Some(cut).filter(|cut| !cut.is_empty())
}
