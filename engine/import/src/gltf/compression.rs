//! Draco and meshopt. Both are decoded into new buffers before anything else is read, and the
//! document is changed to point at those.

use draco_core::{DecodeLimits, DecoderBuffer, MeshDecoder};
use optimesh::{indexcodec, vertexcodec, vertexfilter};
use rustc_hash::FxHashMap;

use super::accessor::{FLOAT, UNSIGNED_INT, scalar};
use super::document::Document;
use super::error::GltfError;
use super::schema::{Accessor, Draco, Meshopt, Primitive, item};
use crate::budget::SizeError;
use crate::path::MAX_FILE_BYTES;
use crate::text::quoted;
use crate::{MAX_TRIANGLES, MemoryBudget};

/// meshopt packs no more than about a thousand bytes into one.
const MAX_MESHOPT_RATIO: usize = 4096;

/// What is left for decoded data.
struct Room {
    budget: MemoryBudget,
    used: usize,
}

impl Room {
    fn free(&self) -> usize {
        (self.budget.free.min(MAX_FILE_BYTES as usize)).saturating_sub(self.used)
    }

    fn take(&mut self, bytes: usize) -> Result<(), SizeError> {
        self.used = self.used.saturating_add(bytes);
        self.budget.check(self.used)?;
        if self.used > MAX_FILE_BYTES as usize {
            return Err(SizeError::TooMany {
                what: "decompressed bytes",
                limit: MAX_FILE_BYTES as usize,
            });
        }
        Ok(())
    }
}

pub(super) fn decompress(document: &mut Document, budget: MemoryBudget) -> Result<(), GltfError> {
    let mut room = Room { budget, used: 0 };
    for index in 0..document.root.buffer_views.len() {
        let extensions = &mut document.root.buffer_views[index].extensions;
        if let Some(meshopt) = extensions.khr.take().or(extensions.ext.take()) {
            let bytes = decode_meshopt(document, &meshopt, &mut room);
            let bytes = bytes.map_err(|cause| cause.within("buffer view", index))?;
            let mut view = document.add_buffer(bytes);
            view.byte_stride = document.root.buffer_views[index].byte_stride;
            document.root.buffer_views[index] = view;
        }
    }

    let mut meshes = std::mem::take(&mut document.root.meshes);
    // The indices and attributes of each view, which several primitives may share.
    let mut decoded = FxHashMap::default();
    for (index, mesh) in meshes.iter_mut().enumerate() {
        for primitive in &mut mesh.primitives {
            let Some(draco) = primitive.extensions.draco.take() else {
                continue;
            };
            if let Some((indices, attributes)) = decoded.get(&draco.buffer_view).cloned() {
                primitive.indices = indices;
                primitive.attributes = attributes;
                continue;
            }
            decode_draco(document, primitive, &draco, &mut room)
                .map_err(|cause| cause.within("mesh", index))?;
            let own = (primitive.indices, primitive.attributes.clone());
            decoded.insert(draco.buffer_view, own);
        }
    }
    document.root.meshes = meshes;
    Ok(())
}

fn decode_meshopt(
    document: &Document,
    meshopt: &Meshopt,
    room: &mut Room,
) -> Result<Vec<u8>, GltfError> {
    let &Meshopt {
        count,
        byte_stride: stride,
        ..
    } = meshopt;
    let damaged = || GltfError::Compressed {
        method: "meshopt",
        cause: "it is damaged or cut off".into(),
    };
    let source = document.buffer(meshopt.buffer)?.get(meshopt.byte_offset..);
    let source = source.and_then(|rest| rest.get(..meshopt.byte_length));
    let source = source.ok_or_else(damaged)?;
    let size = count.saturating_mul(stride);
    if size > source.len().saturating_mul(MAX_MESHOPT_RATIO) {
        return Err(damaged());
    }
    room.take(size)?;

    let decode_indices = match (meshopt.mode.as_str(), stride) {
        ("ATTRIBUTES", 4..=256) if stride.is_multiple_of(4) => {
            let mut bytes = vec![0; size];
            vertexcodec::decode_vertex_buffer(&mut bytes, count, stride, source)
                .map_err(|_| damaged())?;
            return unfilter(bytes, &meshopt.filter, stride);
        }
        ("TRIANGLES", 2 | 4) if count.is_multiple_of(3) => indexcodec::decode_index_buffer::<u32>,
        ("INDICES", 2 | 4) => indexcodec::decode_index_sequence::<u32>,
        _ => return Err(unsuitable(&meshopt.mode, stride)),
    };
    let mut indices = vec![0; count];
    decode_indices(&mut indices, source).map_err(|_| damaged())?;
    let bytes = |index: u32| index.to_le_bytes().into_iter().take(stride);
    Ok(indices.into_iter().flat_map(bytes).collect())
}

fn unsuitable(word: &str, stride: usize) -> GltfError {
    GltfError::Compressed {
        method: "meshopt",
        cause: format!("{} does not suit elements of {stride} bytes", quoted(word)),
    }
}

fn unfilter(bytes: Vec<u8>, filter: &str, stride: usize) -> Result<Vec<u8>, GltfError> {
    fn apply<T: bytemuck::Pod>(bytes: &[u8], filter: fn(&mut [T])) -> Vec<u8> {
        let mut values = bytemuck::pod_collect_to_vec(bytes);
        filter(&mut values);
        bytemuck::pod_collect_to_vec(&values)
    }
    Ok(match (filter, stride) {
        ("" | "NONE", _) => bytes,
        ("OCTAHEDRAL", 4) => apply(&bytes, vertexfilter::decode_filter_oct8),
        ("OCTAHEDRAL", 8) => apply(&bytes, vertexfilter::decode_filter_oct16),
        ("QUATERNION", 8) => apply(&bytes, vertexfilter::decode_filter_quat),
        ("EXPONENTIAL", _) => apply(&bytes, vertexfilter::decode_filter_exp),
        ("COLOR", 4) => apply(&bytes, vertexfilter::decode_filter_color8),
        ("COLOR", 8) => apply(&bytes, vertexfilter::decode_filter_color16),
        _ => return Err(unsuitable(filter, stride)),
    })
}

/// Gives the primitive new accessors: floats for its attributes, and triangles for its indices.
fn decode_draco(
    document: &mut Document,
    primitive: &mut Primitive,
    draco: &Draco,
    room: &mut Room,
) -> Result<(), GltfError> {
    let fail = |cause: String| GltfError::Compressed {
        method: "Draco",
        cause,
    };
    // Three indices take 12 bytes, and so does a position.
    let most = (room.free() / 12).min(MAX_TRIANGLES) as u64;
    let mut limits = DecodeLimits::default();
    limits.max_faces = most;
    limits.max_points = most;
    limits.max_decoded_bytes = room.free() as u64;
    let mut source = DecoderBuffer::new(document.view(draco.buffer_view)?.0).with_limits(limits);
    let mut mesh = draco_core::Mesh::new();
    (MeshDecoder::new().decode(&mut source, &mut mesh)).map_err(|cause| fail(cause.to_string()))?;

    for (name, &id) in &draco.attributes {
        let attribute = mesh.attribute_by_unique_id(id as u32);
        let attribute = attribute.ok_or_else(|| fail(format!("it lacks {}", quoted(name))))?;
        let components = usize::from(attribute.num_components()).clamp(1, 4);
        room.take(mesh.num_points().saturating_mul(4 * components))?;
        let mut values = attribute.read_f32s(mesh.num_points(), components);
        if let Some(&declared) = primitive.attributes.get(name) {
            let declared = item(&document.root.accessors, declared, "accessor")?;
            let is_share = declared.normalized || name.starts_with("COLOR");
            if is_share && declared.component_type != FLOAT {
                let full_scale = scalar(declared.component_type)?.full_scale() as f32;
                values.iter_mut().for_each(|value| *value /= full_scale);
            }
        }
        let bytes = values.into_iter().flat_map(f32::to_le_bytes).collect();
        let accessor = add_accessor(document, bytes, FLOAT, components);
        primitive.attributes.insert(name.clone(), accessor);
    }
    room.take(mesh.num_faces() * 12)?;
    let corners = mesh.faces().iter().flatten();
    let bytes = corners.flat_map(|corner| corner.0.to_le_bytes()).collect();
    primitive.indices = Some(add_accessor(document, bytes, UNSIGNED_INT, 1));
    primitive.mode = None;
    Ok(())
}

/// Each component takes four bytes.
fn add_accessor(document: &mut Document, bytes: Vec<u8>, kind: u32, components: usize) -> usize {
    let count = bytes.len() / (4 * components);
    let view = document.add_buffer(bytes);
    let root = &mut document.root;
    root.accessors.push(Accessor {
        buffer_view: Some(root.buffer_views.len()),
        component_type: kind,
        count,
        shape: ["SCALAR", "VEC2", "VEC3", "VEC4"][components - 1].into(),
        ..Accessor::default()
    });
    root.buffer_views.push(view);
    root.accessors.len() - 1
}
