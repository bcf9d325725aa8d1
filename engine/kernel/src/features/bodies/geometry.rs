//! Building the solver's shapes from colliders and models.

use std::f64::consts::TAU;
use std::sync::Arc;

use galpix_scene::{Mesh, Model};
use glam::{Affine3A, DAffine3, DMat3, DQuat, DVec3};
use rapier3d::geometry::{SharedShape, TriMeshFlags};
use rapier3d::math::{Pose, Vector};

use super::collider::{Form, LARGEST_SIZE, Part};
use super::vectors::{from_vector, to_pose, to_vector};

/// In metres. Thinner shapes are made this thick, so that a scale may pass through zero.
const THINNEST: f64 = 1e-3;

/// Every contact with a hull goes through its corners, so a dense model's hull gets fewer.
const MAX_CORNERS: usize = 128;

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub(super) enum ShapeError {
    #[error("its hull is flat, and has no volume; use collider = \"box\"")]
    FlatHull,
    #[error("its collider needs a model with triangles")]
    NoTriangles,
    #[error("its collider is more than {LARGEST_SIZE} m across")]
    TooLarge,
}

/// A shape, with its pose in its body's frame.
pub(crate) type Posed = (Pose, SharedShape);

/// A mesh of a model, with its pose in the model's space.
pub(super) type PlacedMesh<'a> = (&'a Arc<Mesh>, Affine3A);

/// `stretch` takes the object's own space to its body's frame. Simple shapes are fitted to `model`,
/// and hulls and triangles come from `meshes`.
pub(super) fn build(
    parts: &[Part],
    model: Option<&Model>,
    meshes: &[PlacedMesh],
    stretch: DMat3,
) -> Result<Posed, ShapeError> {
    let built = parts
        .iter()
        .map(|part| build_part(part, model, meshes, stretch));
    let mut built = built.collect::<Result<Vec<_>, _>>()?;
    Ok(match built.len() {
        1 => built.remove(0),
        _ => (Pose::IDENTITY, SharedShape::compound(built)),
    })
}

/// The centre and the size of the box round a part.
pub(super) fn fitted_box(part: &Part, model: Option<&Model>) -> (DVec3, DVec3) {
    let bounds = model.map(Model::bounds).filter(|bounds| !bounds.is_empty());
    let centre = bounds.map_or(DVec3::ZERO, |bounds| bounds.centre().as_dvec3());
    let size = bounds.map_or(DVec3::ONE, |bounds| bounds.size().as_dvec3());
    let size = part.size.unwrap_or(size);
    let height = part.height.unwrap_or(size.y);
    let size = match (part.form, part.radius.map(|radius| 2.0 * radius)) {
        (Form::Sphere, width) => DVec3::splat(width.unwrap_or(size.max_element())),
        (_, Some(width)) => DVec3::new(width, height, width),
        (Form::Box, None) => size.with_y(height),
        (_, None) => DVec3::splat(size.x.max(size.z)).with_y(height),
    };
    (part.position.unwrap_or(centre), size)
}

fn build_part(
    part: &Part,
    model: Option<&Model>,
    meshes: &[PlacedMesh],
    stretch: DMat3,
) -> Result<Posed, ShapeError> {
    let to_body = DAffine3::from_mat3(stretch);
    if matches!(part.form, Form::Hull | Form::Mesh) {
        let own =
            DAffine3::from_rotation_translation(part.rotation, part.position.unwrap_or_default());
        let (points, triangles) = triangles_of(meshes, to_body * own);
        check_size(points.iter().map(|&point| 2.0 * from_vector(point)))?;
        let shape = match part.form {
            _ if triangles.is_empty() => return Err(ShapeError::NoTriangles),
            Form::Hull => hull(&points)?,
            _ => mesh(points, triangles)?,
        };
        return Ok((Pose::IDENTITY, shape));
    }
    let (centre, size) = fitted_box(part, model);
    let turned = stretch * DMat3::from_quat(part.rotation);
    let axes = [turned.x_axis, turned.y_axis, turned.z_axis];
    let stretched = (size * lengths(turned)).max(DVec3::splat(THINNEST));
    check_size([stretched, stretch * centre])?;
    if let Some(rotation) = rotation_of(axes)
        && let Some(shape) = primitive(part.form, stretched)
    {
        return Ok((to_pose(stretch * centre, rotation), shape));
    }
    // An oval or slanted shape is the hull of points on the round or square one.
    let shape = primitive(part.form, DVec3::ONE).expect("an even size suits every form");
    let shape = shape.as_support_map().expect("every primitive is convex");
    let corner = |direction| from_vector(shape.local_support_point(direction));
    let points: Vec<_> = directions()
        .map(|direction| to_vector(turned * (corner(direction) * size)))
        .collect();
    let thin_box = || primitive(Form::Box, stretched).expect("a box may have any size");
    let shape = hull(&points).unwrap_or_else(|_| thin_box());
    Ok((to_pose(stretch * centre, DQuat::IDENTITY), shape))
}

/// Of a matrix's axes.
pub(crate) fn lengths(matrix: DMat3) -> DVec3 {
    DVec3::from([matrix.x_axis, matrix.y_axis, matrix.z_axis].map(DVec3::length))
}

fn check_size(sizes: impl IntoIterator<Item = DVec3>) -> Result<(), ShapeError> {
    let fits = |size: DVec3| size.abs().cmple(DVec3::splat(LARGEST_SIZE)).all();
    let all_fit = sizes.into_iter().all(fits);
    all_fit.then_some(()).ok_or(ShapeError::TooLarge)
}

/// The rotation that has these axes, if they are square. Every primitive is its own mirror image
/// across X, so that axis may be reversed.
pub(crate) fn rotation_of(axes: [DVec3; 3]) -> Option<DQuat> {
    let [x, y, z] = [0, 1, 2].map(|axis| axes[axis].normalize_or(DVec3::AXES[axis]));
    let is_square = y.dot(z).abs() < 1e-4 && x.dot(y.cross(z)).abs() > 1.0 - 1e-8;
    is_square.then(|| DQuat::from_mat3(&DMat3::from_cols(y.cross(z), y, z)).normalize())
}

/// The shape that fills a box of this size, unless it would be oval.
fn primitive(form: Form, size: DVec3) -> Option<SharedShape> {
    let half = to_vector(size / 2.0);
    let is_even = |a: f32, b: f32| (a - b).abs() <= 0.01 * a.max(b);
    match form {
        Form::Box => Some(SharedShape::cuboid(half.x, half.y, half.z)),
        Form::Capsule => {
            let radius = half.x.max(half.z).min(half.y);
            Some(SharedShape::capsule_y(half.y - radius, radius))
        }
        _ if !is_even(half.x, half.z) => None,
        Form::Sphere => is_even(half.x, half.y).then(|| SharedShape::ball(half.y)),
        Form::Cylinder => Some(SharedShape::cylinder(half.y, half.x)),
        Form::Cone => Some(SharedShape::cone(half.y, half.x)),
        Form::Hull | Form::Mesh => None,
    }
}

/// With the corners of each triangle by themselves.
fn triangles_of(meshes: &[PlacedMesh], to_body: DAffine3) -> (Vec<Vector>, Vec<[u32; 3]>) {
    let mut points = Vec::new();
    for (mesh, pose) in meshes {
        let pose = to_body * pose.as_daffine3();
        let data = mesh.data();
        let corners = data.triangles.iter().flat_map(|face| data.corners(face));
        points.extend(corners.map(|corner| to_vector(pose.transform_point3(corner.as_dvec3()))));
    }
    let firsts = (0..points.len() as u32).step_by(3);
    let triangles = firsts.map(|first| [first, first + 1, first + 2]).collect();
    (points, triangles)
}

fn mesh(points: Vec<Vector>, triangles: Vec<[u32; 3]>) -> Result<SharedShape, ShapeError> {
    // Without the first, what slides over a flat floor trips on the edges between its triangles.
    let flags = TriMeshFlags::FIX_INTERNAL_EDGES_TWO_SIDED
        | TriMeshFlags::DELETE_DEGENERATE_TRIANGLES
        | TriMeshFlags::DELETE_DUPLICATE_TRIANGLES;
    let has_area = |face: &[u32; 3]| {
        let [a, b, c] = face.map(|corner| points[corner as usize]);
        (b - a).cross(c - a).length_squared() > 1e-20
    };
    let triangles = triangles.into_iter().filter(has_area).collect();
    SharedShape::trimesh_with_flags(points, triangles, flags).map_err(|_| ShapeError::NoTriangles)
}

/// Spread evenly over the sphere, by the golden angle, after the six of the axes.
fn directions() -> impl Iterator<Item = Vector> {
    let count = MAX_CORNERS - 6;
    let golden_angle = TAU * (1.5 - 1.25_f64.sqrt());
    let spiral = (0..count).map(move |step| {
        let height = 1.0 - (2 * step + 1) as f64 / count as f64;
        let level = DVec3::new((1.0 - height * height).sqrt(), height, 0.0);
        DQuat::from_rotation_y(golden_angle * step as f64) * level
    });
    let axes = DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
    axes.chain(spiral).map(to_vector)
}

fn furthest(points: &[Vector], distance: impl Fn(Vector) -> f32) -> Vector {
    let compare = |a: &&Vector, b: &&Vector| distance(**a).total_cmp(&distance(**b));
    points.iter().max_by(compare).copied().unwrap_or_default()
}

fn hull(points: &[Vector]) -> Result<SharedShape, ShapeError> {
    // Four points, each as far as can be from the span of those before, enclose a volume if any do.
    let first = furthest(points, |point| point.distance_squared(points[0]));
    let along = furthest(points, |point| point.distance_squared(first)) - first;
    let third = furthest(points, |point| along.cross(point - first).length_squared());
    let normal = along.cross(third - first).normalize_or_zero();
    let height = |point: Vector| normal.dot(point - first).abs();
    if height(furthest(points, height)) <= 1e-5 * along.length() {
        return Err(ShapeError::FlatHull);
    }
    let whole = SharedShape::convex_hull(points);
    let corners = whole.as_ref().and_then(|hull| hull.as_convex_polyhedron());
    let corners = corners.map_or(points, |hull| hull.points());
    if whole.is_some() && corners.len() <= MAX_CORNERS {
        return whole.ok_or(ShapeError::FlatHull);
    }
    let chosen = directions().map(|direction| furthest(corners, |point| point.dot(direction)));
    SharedShape::convex_hull(&chosen.collect::<Vec<_>>()).ok_or(ShapeError::FlatHull)
}
