//! Typed lists in a glTF file's buffers, read in place.

use glam::Vec4;
use rustc_hash::FxHashMap;

use super::document::Document;
use super::schema::{self, item};
use crate::scalar::Scalar;
use crate::text::quoted;

/// An accessor with no data is all zeros. It may be this long, or as long as the buffers have
/// bytes.
const MOST_FREE_ZEROS: usize = 1 << 16;

/// A list whose every element is known to lie within its buffer.
pub(super) struct Accessor<'a> {
    pub(super) count: usize,
    components: usize,
    kind: Scalar,
    is_normalized: bool,
    bytes: &'a [u8],
    stride: usize,
    replaced: FxHashMap<usize, &'a [u8]>,
}

impl<'a> Accessor<'a> {
    /// The accessor at an index, which must have at least so many components.
    pub(super) fn new(
        document: &'a Document,
        index: usize,
        least_components: usize,
    ) -> Result<Self, String> {
        let stated = item(&document.root.accessors, index, "accessor")?;
        Self::checked(document, stated, least_components)
            .map_err(|cause| format!("accessor {index}: {cause}"))
    }

    fn checked(
        document: &'a Document,
        stated: &schema::Accessor,
        least_components: usize,
    ) -> Result<Self, String> {
        let shapes = [
            ("SCALAR", 1),
            ("VEC2", 2),
            ("VEC3", 3),
            ("VEC4", 4),
            ("MAT4", 16),
        ];
        let shape = shapes
            .into_iter()
            .find(|&(name, size)| name == stated.shape && size >= least_components);
        let (_, components) = shape
            .ok_or_else(|| format!("the type {} does not suit its use", quoted(&stated.shape)))?;
        let kind = scalar(stated.component_type)?;
        let count = stated.count;
        let size = components * kind.size();
        let (bytes, stride) = match stated.buffer_view {
            Some(view) => span(document, view, stated.byte_offset, count, size)?,
            None if count <= document.bytes().max(MOST_FREE_ZEROS) => (&[][..], 0),
            None => {
                return Err(format!(
                    "it claims {count} elements, more than the file holds"
                ));
            }
        };
        let mut replaced = FxHashMap::default();
        if let Some(schema::Sparse {
            count: changes,
            indices,
            values,
        }) = &stated.sparse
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
                    return Err(format!(
                        "sparse index {index} is out of range: there are {count}"
                    ));
                }
                replaced.insert(index, value);
            }
        }
        Ok(Self {
            count,
            components,
            kind,
            is_normalized: stated.normalized,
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
    ) -> Result<Option<Self>, String> {
        match attributes
            .get(name)
            .map(|&index| Self::new(document, index, least_components))
            .transpose()?
        {
            Some(found) if found.count < count => Err(format!(
                "{name} has {} elements and needs {count}",
                found.count
            )),
            found => Ok(found),
        }
    }

    /// Colours and weights are shares whether or not the file says so.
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
        let is_share = self.is_normalized && self.kind != Scalar::F32;
        Vec4::from_array(std::array::from_fn(|component| {
            match component < self.components {
                true if is_share => {
                    (self.raw(index, component) / self.kind.full()).max(-1.0) as f32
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
) -> Result<(&[u8], usize), String> {
    let (bytes, stride) = document.view(view)?;
    let stride = stride.max(size);
    let length = count
        .checked_sub(1)
        .map_or(0, |last| last.saturating_mul(stride).saturating_add(size));
    let too_many = || {
        format!(
            "it claims {count} elements, more than the {} bytes of buffer view {view} hold",
            bytes.len()
        )
    };
    Ok((
        bytes
            .get(offset..offset.saturating_add(length))
            .ok_or_else(too_many)?,
        stride,
    ))
}

fn scalar(code: u32) -> Result<Scalar, String> {
    Ok(match code {
        5120 => Scalar::I8,
        5121 => Scalar::U8,
        5122 => Scalar::I16,
        5123 => Scalar::U16,
        5124 => Scalar::I32,
        5125 => Scalar::U32,
        5126 => Scalar::F32,
        _ => return Err(format!("{code} is not a component type")),
    })
}
