//! An FBX file's meshes, with their skins and blend shapes.
//!
//! A corner of a face has a position, by which it is skinned, and a normal, a texture point and a
//! colour of its own. Each distinct set of those becomes a vertex.

use std::collections::BTreeMap;

use galpix_scene::{Influence, Line, MorphTarget, Offset, Vertex, pack_color};
use glam::{DVec2, DVec3, Vec3};
use rustc_hash::FxHashMap;
use ufbx::{Face, Mesh, Node, Scene, SkinDeformer};

use super::materials::{BoundMaterial, Materials};
use super::{FbxError, affine, index_of, vector};
use crate::add_polygon;
use crate::assembly::{Assembly, Placement, Primitive};
use crate::budget::{MORPH_OFFSETS, Quota};
use crate::faces::CREASE;
use crate::reader::Reader;

pub(super) struct Meshes {
    materials: Materials,
    offsets: Quota,
}

impl Meshes {
    pub(super) fn new(scene: &Scene) -> Self {
        Self {
            materials: Materials::new(scene),
            offsets: MORPH_OFFSETS,
        }
    }

    pub(super) fn add(
        &mut self,
        reader: &mut Reader,
        assembly: &mut Assembly,
        node: &Node,
        mesh: &Mesh,
    ) -> Result<(), FbxError> {
        let skin = mesh.skin_deformers.first().map(|skin| &**skin);
        let joints = assembly.add_skin(skin.iter().flat_map(|skin| &skin.clusters).map(|own| {
            let bone = own.bone_node.as_deref().unwrap_or(node);
            (index_of(&bone.element), affine(&own.geometry_to_bone))
        }));
        let mut by_material: BTreeMap<u32, Vec<Face>> = BTreeMap::new();
        for (index, face) in mesh.faces.iter().enumerate() {
            let slot = mesh.face_material.get(index).copied().unwrap_or(0);
            by_material.entry(slot).or_default().push(*face);
        }
        for (slot, faces) in by_material {
            let material = node.materials.get(slot as usize).map(|own| &**own);
            let bound = self.materials.get(reader, material);
            let (mut primitive, sources) = read_faces(mesh, &faces, &bound);
            if let Some(skin) = skin {
                primitive.influences = sources.iter().map(|&own| influences(skin, own)).collect();
            }
            primitive.targets = self.targets(mesh, &sources)?;
            let placement = Placement {
                node: index_of(&node.element),
                pose: affine(&node.geometry_to_node),
                joints: joints.clone(),
                material: material.map(|own| index_of(&own.element)),
                surface: &bound.surface,
            };
            assembly.add(primitive, &placement)?;
        }
        Ok(())
    }

    /// `sources` has each vertex's index among the mesh's positions.
    fn targets(&mut self, mesh: &Mesh, sources: &[u32]) -> Result<Vec<MorphTarget>, FbxError> {
        let mut targets = Vec::new();
        for channel in mesh.blend_deformers.iter().flat_map(|own| &own.channels) {
            let Some(shape) = &channel.target_shape else {
                continue;
            };
            self.offsets.spend(sources.len().max(shape.num_offsets))?;
            let places: FxHashMap<_, _> = shape.offset_vertices.iter().zip(0..).collect();
            let offset = |(source, vertex)| {
                let place: usize = *places.get(source)?;
                Some(Offset {
                    vertex,
                    position: vector(*shape.position_offsets.get(place)?),
                    normal: shape
                        .normal_offsets
                        .get(place)
                        .map_or(Vec3::ZERO, |own| vector(*own)),
                })
            };
            targets.push(MorphTarget {
                morph: index_of(&channel.element),
                offsets: sources.iter().zip(0..).filter_map(offset).collect(),
            });
        }
        Ok(targets)
    }
}

/// The primitive, and for each of its vertices the index of its position in the file.
fn read_faces(mesh: &Mesh, faces: &[Face], bound: &BoundMaterial) -> (Primitive, Vec<u32>) {
    let named_set = mesh.uv_sets.iter().find(|set| *set.name == *bound.uv_set);
    let uvs = named_set.map_or(&mesh.vertex_uv, |set| &set.vertex_uv);
    // Beside a texture, vertex colours are mostly masks for a game's own shaders.
    let has_colors = mesh.vertex_color.exists && bound.surface.material.texture.is_none();
    let read_corner = |corner: usize| {
        let mut vertex = Vertex::at(vector(mesh.vertex_position[corner]));
        if mesh.vertex_normal.exists {
            vertex.normal = vector(mesh.vertex_normal[corner]).normalize_or_zero();
        }
        if uvs.exists {
            let uv = DVec2::new(uvs[corner].x, uvs[corner].y).as_vec2();
            // In the file v grows upwards, and in a texture downwards.
            let uv = bound.uv_transform.transform_point2(uv);
            vertex.uv = Some(uv.with_y(1.0 - uv.y))
                .filter(|uv| uv.is_finite())
                .unwrap_or_default();
        }
        if has_colors {
            let ufbx::Vec4 { x, y, z, .. } = mesh.vertex_color[corner];
            vertex.color = pack_color(DVec3::new(x, y, z).as_vec3());
        }
        vertex
    };

    let mut primitive = Primitive::default();
    let data = &mut primitive.mesh;
    let mut sources = Vec::new();
    let mut known = FxHashMap::default();
    let mut corners = Vec::new();
    for face in faces {
        corners.clear();
        for corner in (face.index_begin as usize..).take(face.num_indices as usize) {
            let vertex = read_corner(corner);
            let source = mesh.vertex_indices[corner];
            let normal = vertex.normal.to_array().map(f32::to_bits);
            let key = (
                source,
                normal,
                vertex.uv.to_array().map(f32::to_bits),
                vertex.color,
            );
            corners.push(*known.entry(key).or_insert_with(|| {
                data.vertices.push(vertex);
                sources.push(source);
                sources.len() as u32 - 1
            }));
        }
        match corners[..] {
            [] => {}
            [first] | [first, _] => data.lines.push(Line {
                ends: [first, corners[corners.len() - 1]],
                material: 0,
            }),
            _ => add_polygon(data, &corners, 0),
        }
    }

    // Smoothing copies vertices, which keep their corners' places in the triangles.
    let before = data.triangles.clone();
    data.smooth_normals(CREASE, |_| 1);
    sources.resize(data.vertices.len(), 0);
    for (old, new) in before.iter().zip(&data.triangles) {
        for (old, new) in old.corners.into_iter().zip(new.corners) {
            sources[new as usize] = sources[old as usize];
        }
    }
    (primitive, sources)
}

fn influences(skin: &SkinDeformer, position: u32) -> Vec<Influence> {
    let weights = skin.vertices.get(position as usize).and_then(|vertex| {
        let rest = skin.weights.get(vertex.weight_begin as usize..)?;
        // They are in order of weight.
        Some(rest.iter().take(vertex.num_weights.min(16) as usize))
    });
    let influence = |own: &ufbx::SkinWeight| Influence {
        joint: own.cluster_index,
        weight: own.weight as f32,
    };
    weights.into_iter().flatten().map(influence).collect()
}
