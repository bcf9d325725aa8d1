//! Accessors: the typed lists in a glTF file's buffers, read in place.
//!
//! An accessor has `count` elements of one to sixteen components, a stride apart in a buffer view.
//! A *sparse* one also lists some indices whose elements are replaced by other values.

use glam::Vec4;
use rustc_hash::FxHashMap;

use super::document::Document;
use super::error::GltfError;
use super::schema::{self, item};
use crate::scalar::Scalar;
use crate::text::quoted;

/// An accessor with no data is all zeros. It may be this long, or as long as the buffers have
/// bytes.
const MAX_IMPLICIT_ZEROS: usize = 1 << 16;

/// A list whose every element is known to lie within its buffer.
pub(super) struct Accessor<'a> {
    pub(super) count: usize,
    components: usize,
    kind: Scalar,
    is_normalized: bool,
    bytes: &'a [u8],
    /// Bytes from one element to the next.
    stride: usize,
    /// The elements that a sparse accessor replaces, by index.
    replaced: FxHashMap<usize, &'a [u8]>,
}

impl<'a> Accessor<'a> {
    /// The accessor at an index, which must have at least so many components.
    pub(super) fn new(
        document: &'a Document,
        index: usize,
        least_components: usize,
    ) -> Result<Self, GltfError> {
        let declared = item(&document.root.accessors, index, "accessor")?;
        Self::checked(document, declared, least_components)
            .map_err(|cause| cause.within("accessor", index))
    }

    fn checked(
        document: &'a Document,
        declared: &schema::Accessor,
        least_components: usize,
    ) -> Result<Self, GltfError> {
        let shapes = [
            ("SCALAR", 1),
            ("VEC2", 2),
            ("VEC3", 3),
            ("VEC4", 4),
            ("MAT4", 16),
        ];
        let shape = shapes
            .into_iter()
            .find(|&(name, size)| name == declared.shape && size >= least_components);
        let (_, components) =
            shape.ok_or_else(|| GltfError::UnsuitableType(quoted(&declared.shape)))?;
        let kind = scalar(declared.component_type)?;
        let count = declared.count;
        let size = components * kind.size();
        let (bytes, stride) = match declared.buffer_view {
            Some(view) => span(document, view, declared.byte_offset, count, size)?,
            None if count <= document.bytes().max(MAX_IMPLICIT_ZEROS) => (&[][..], 0),
            None => return Err(GltfError::TooManyZeros(count)),
        };
        let mut replaced = FxHashMap::default();
        if let Some(schema::Sparse {
            count: changes,
            indices,
            values,
        }) = &declared.sparse
        {
            let index_kind = scalar(indices.component_type)?;
            let (indices, step) = span(
                document,
                indices.buffer_view,
                indices.byte_offset,
                *changes,
                index_kind.size(),
            )?;
            let (values, value_step) = span(
                document,
                values.buffer_view,
                values.byte_offset,
                *changes,
                size,
            )?;
            for (index, value) in indices.chunks(step).zip(values.chunks(value_step)) {
                let index = index_kind.read(index, false).unwrap_or_default() as usize;
                if index >= count {
                    return Err(GltfError::IndexOutOfRange {
                        list: "sparse",
                        index,
                        count,
                    });
                }
                replaced.insert(index, value);
            }
        }
        Ok(Self {
            count,
            components,
            kind,
            is_normalized: declared.normalized,
            bytes,
            stride,
            replaced,
        })
    }

    /// The accessor of an attribute, if there is one, with an element for each of `count` things.
    pub(super) fn attribute(
        document: &'a Document,
        attributes: &schema::Attributes,
        (name, least_components): (&str, usize),
        count: usize,
    ) -> Result<Option<Self>, GltfError> {
        let Some(&index) = attributes.get(name) else {
            return Ok(None);
        };
        let accessor = Self::new(document, index, least_components)?;
        if accessor.count < count {
            return Err(GltfError::ShortAttribute {
                name: name.into(),
                found: accessor.count,
                needed: count,
            });
        }
        Ok(Some(accessor))
    }

    /// Scales integers to the range 0 to 1. Colours need that whether or not the file says so.
    pub(super) fn normalized(self) -> Self {
        Self {
            is_normalized: true,
            ..self
        }
    }

    /// One component as it is stored.
    pub(super) fn raw(&self, index: usize, component: usize) -> f64 {
        let element = self
            .replaced
            .get(&index)
            .copied()
            .or_else(|| self.bytes.get(index * self.stride..));
        element
            .and_then(|bytes| {
                self.kind
                    .read(bytes.get(component * self.kind.size()..)?, false)
            })
            .unwrap_or_default()
    }

    /// The first four components, with 0 for those that it lacks.
    pub(super) fn get(&self, index: usize) -> Vec4 {
        let is_scaled = self.is_normalized && self.kind != Scalar::F32;
        Vec4::from_array(std::array::from_fn(|component| {
            match component < self.components {
                // The lowest signed integer is a little below -1, and counts as -1.
                true if is_scaled => {
                    (self.raw(index, component) / self.kind.full_scale()).max(-1.0) as f32
                }
                true => self.raw(index, component) as f32,
                false => 0.0,
            }
        }))
    }
}

/// Exactly the bytes of `count` elements of a size, and the step from one to the next.
fn span(
    document: &Document,
    view: usize,
    offset: usize,
    count: usize,
    size: usize,
) -> Result<(&[u8], usize), GltfError> {
    let (bytes, stride) = document.view(view)?;
    // A stride of 0 means that the elements are tightly packed.
    let stride = stride.max(size);
    let length = count
        .checked_sub(1)
        .map_or(0, |last| last.saturating_mul(stride).saturating_add(size));
    match bytes.get(offset..offset.saturating_add(length)) {
        Some(elements) => Ok((elements, stride)),
        None => Err(GltfError::AccessorPastView {
            count,
            bytes: bytes.len(),
            view,
        }),
    }
}

pub(super) const UNSIGNED_INT: u32 = 5125;
pub(super) const FLOAT: u32 = 5126;

/// The codes are OpenGL's, from `GL_BYTE` to `GL_FLOAT`.
pub(super) fn scalar(code: u32) -> Result<Scalar, GltfError> {
    Ok(match code {
        5120 => Scalar::I8,
        5121 => Scalar::U8,
        5122 => Scalar::I16,
        5123 => Scalar::U16,
        5124 => Scalar::I32,
        UNSIGNED_INT => Scalar::U32,
        FLOAT => Scalar::F32,
        _ => return Err(GltfError::UnknownComponentType(code)),
    })
}
