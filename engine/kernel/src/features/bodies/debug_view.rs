//! The debug view: each collider as lines, and each contact as a cross with its normal.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use bevy_ecs::world::World as Ecs;
use galpix_scene::{Item, Line, Material, Mesh, MeshData, Motion, Vertex};
use glam::{Affine3A, Quat, Vec3};
use rapier3d::geometry::TypedShape;
use rapier3d::math::{Pose, Vector};
use rapier3d::parry::shape::Shape;

use super::components::{Kind, all_bodies, kind_of};
use super::placement::Placement;
use super::shapes::shape_of;
use super::solver::Bodies;
use super::vectors::from_vector;
use crate::ecs::time::Clock;
use crate::features::hierarchy::space::world_motion;
use crate::features::looks::scene::item_id;
use crate::features::motion::components::Active;
use crate::id::ObjectId;
use crate::registry::scene::SceneBuilder;

const MAX_CONTACTS: usize = 4096;

/// The parts that outlines and contacts have in items' ids. No model has so many.
const OUTLINE_PART: u64 = u64::MAX - 1;
const CONTACTS: ObjectId = ObjectId(u64::MAX);

/// A line along +Y for the normal, and a cross, whose arms are slanted so that neither the surfaces
/// nor the edges of boxes hide them.
static MARKER: LazyLock<Arc<Mesh>> = LazyLock::new(|| {
    let ends = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)];
    let arms = ends
        .map(|(x, z)| Vector::new(x, 0.5, z) * 0.05)
        .map(|end| [-end, end]);
    mesh_of(arms.into_iter().chain([[Vector::ZERO, Vector::Y * 0.2]]))
});

fn color_of(kind: Kind, is_asleep: bool) -> Vec3 {
    match kind {
        Kind::Fixed => Vec3::new(0.2, 1.0, 0.3),
        Kind::Dynamic if is_asleep => Vec3::new(0.3, 0.5, 1.0),
        Kind::Dynamic => Vec3::new(1.0, 0.6, 0.1),
        Kind::Kinematic => Vec3::new(0.1, 1.0, 1.0),
        Kind::Sensor => Vec3::new(1.0, 1.0, 0.1),
        Kind::Character => Vec3::new(1.0, 0.3, 1.0),
    }
}

pub(super) fn add_outlines(ecs: &mut Ecs) {
    let sight = ecs.resource::<SceneBuilder>().sight;
    if !sight.shows_colliders {
        return;
    }
    let ahead = (sight.time - ecs.resource::<Clock>().seconds()) as f32;
    let mut items = Vec::new();
    for (id, entity) in all_bodies(ecs)
        .into_iter()
        .filter(|(id, _)| *id != sight.user)
    {
        let placement = Placement::of(ecs, entity);
        let Some((shape, kind)) = shape_of(ecs, entity, &placement).zip(kind_of(ecs, entity))
        else {
            continue;
        };
        let outline = shape
            .outline
            .get_or_init(|| mesh_of(edges_of(&*shape.geometry, &shape.offset)));
        // The stretch is in the shape already.
        let rigid = Affine3A::from_rotation_translation(
            placement.rotation.as_quat(),
            placement.position.as_vec3(),
        );
        let unstretch = world_motion(ecs, entity, 0.0).pose.inverse() * rigid;
        let motion = match unstretch.is_finite() {
            true => world_motion(ecs, entity, ahead) * Motion::still(unstretch),
            false => Motion::still(rigid),
        };
        items.push(Item {
            tint: color_of(kind, !ecs.entity(entity).contains::<Active>()),
            ..Item::new(item_id(id, OUTLINE_PART), outline.clone(), motion)
        });
    }
    items.extend(contacts(ecs));
    ecs.resource_mut::<SceneBuilder>().scene.items.extend(items);
}

fn contacts(ecs: &Ecs) -> impl Iterator<Item = Item> {
    let solver = ecs.resource::<Bodies>().solver.iter();
    let points = solver.flat_map(|solver| {
        let physics = &solver.physics;
        let pairs = physics.narrow_phase.contact_pairs();
        let manifolds = pairs.flat_map(|pair| pair.solver_manifolds());
        manifolds.map(|manifold| &manifold.data).flat_map(|data| {
            data.solver_contacts.iter().map(|contact| {
                let (point, _) = data.solver_contact_world_points(contact, &physics.bodies);
                [point, data.normal].map(|vector| from_vector(vector).as_vec3())
            })
        })
    });
    points
        .take(MAX_CONTACTS)
        .zip(1..)
        .map(|([point, normal], number)| {
            let rotation = Quat::from_rotation_arc(Vec3::Y, normal.normalize_or(Vec3::Y));
            let motion = Motion::still(Affine3A::from_rotation_translation(rotation, point));
            Item {
                tint: Vec3::X,
                ..Item::new(item_id(CONTACTS, number), MARKER.clone(), motion)
            }
        })
}

fn edges_of(shape: &dyn Shape, pose: &Pose) -> Vec<[Vector; 2]> {
    const SEGMENTS: u32 = 24;
    let (points, edges) = match shape.as_typed_shape() {
        TypedShape::Ball(ball) => ball.to_outline(SEGMENTS),
        TypedShape::Cuboid(cuboid) => cuboid.to_outline(),
        TypedShape::Capsule(capsule) => capsule.to_outline(SEGMENTS),
        TypedShape::Cylinder(cylinder) => cylinder.to_outline(SEGMENTS),
        TypedShape::Cone(cone) => cone.to_outline(SEGMENTS),
        TypedShape::ConvexPolyhedron(hull) => {
            let edges = hull.edges_adj_to_face().iter();
            let edges = edges.map(|&edge| hull.edges()[edge as usize].vertices);
            (hull.points().to_vec(), edges.collect())
        }
        TypedShape::TriMesh(mesh) => {
            let sides = |&[a, b, c]: &[u32; 3]| [[a, b], [b, c], [c, a]];
            let edges = mesh.indices().iter().flat_map(sides);
            // Most are in two triangles.
            let distinct: BTreeSet<_> = edges.map(|[a, b]| [a.min(b), a.max(b)]).collect();
            (mesh.vertices().to_vec(), distinct.into_iter().collect())
        }
        TypedShape::Compound(compound) => {
            let parts = compound.shapes().iter();
            return parts
                .flat_map(|(offset, part)| edges_of(&**part, &(*pose * *offset)))
                .collect();
        }
        _ => return Vec::new(),
    };
    let ends = |edge: [u32; 2]| edge.map(|end| *pose * points[end as usize]);
    edges.into_iter().map(ends).collect()
}

fn mesh_of(edges: impl IntoIterator<Item = [Vector; 2]>) -> Arc<Mesh> {
    let ends = edges.into_iter().flatten();
    let vertices: Vec<_> = ends
        .map(|end| Vertex::at(from_vector(end).as_vec3()))
        .collect();
    let lines = (0..vertices.len() as u32).step_by(2).map(|first| Line {
        ends: [first, first + 1],
        material: 0,
    });
    let unlit = Material {
        unlit: true,
        ..Material::default()
    };
    Arc::new(Mesh::new(MeshData {
        lines: lines.collect(),
        vertices,
        triangles: Vec::new(),
        materials: vec![unlit],
    }))
}
