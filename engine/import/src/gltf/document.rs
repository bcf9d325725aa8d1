//! A glTF file's JSON and its buffers.
//!
//! A buffer is another file, a `data:` URI, or the binary chunk of a GLB. A GLB file has a header
//! of 12 bytes (magic, version, length) and then chunks, each with a length, a type and its bytes:
//! first the JSON, and then perhaps the buffer.

use std::borrow::Cow;
use std::ops::Range;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::error::GltfError;
use super::json::parse;
use super::schema::{BufferView, Root, item};
use crate::reader::Reader;
use crate::text::quoted;
use crate::{LoadError, PathError};

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// Extensions that are read, or change nothing that is drawn, besides those of materials and
/// textures.
const KNOWN_EXTENSIONS: [&str; 6] = [
    "KHR_draco_mesh_compression",
    "EXT_meshopt_compression",
    "KHR_meshopt_compression",
    "KHR_mesh_quantization",
    "EXT_mesh_gpu_instancing",
    "KHR_lights_punctual",
];

pub(super) struct Document {
    pub(super) root: Root,
    /// Each buffer's place in `contents`. One that cannot be read is an error only if it is used.
    buffers: Vec<Result<usize, GltfError>>,
    contents: Vec<Vec<u8>>,
    /// The size of all of those.
    bytes: usize,
}

impl Document {
    pub(super) fn read(reader: &mut Reader) -> Result<Self, LoadError> {
        let mut bytes = reader.read(reader.path)?;
        let (root, binary) = if bytes.starts_with(b"glTF") {
            let (json, binary) = chunks(&bytes).map_err(|cause| reader.fail(cause))?;
            let root = parse(reader, bytes[json].to_vec())
                .map_err(|(_, cause)| reader.fail(GltfError::InGlbJson(Box::new(cause))))?;
            // The buffer is most of the file, so it keeps the file's allocation.
            bytes.truncate(binary.end);
            bytes.drain(..binary.start);
            (root, bytes)
        } else {
            let root =
                parse(reader, bytes).map_err(|(line, cause)| reader.fail(cause).at_line(line))?;
            (root, Vec::new())
        };
        check_extensions(reader, &root);

        // A buffer without a URI is the GLB's own, which comes first.
        let mut contents = vec![binary];
        let mut places = rustc_hash::FxHashMap::default();
        let mut place = |uri: &str| {
            if uri.starts_with("data:") {
                contents.push(embedded(uri)?);
                return Ok(contents.len() - 1);
            }
            // Many buffers may name one file.
            let path = find(reader, uri)?;
            if !places.contains_key(&path) {
                contents.push(reader.read(&path)?);
            }
            Ok(*places.entry(path).or_insert(contents.len() - 1))
        };
        let buffers = root
            .buffers
            .iter()
            .map(|buffer| buffer.uri.as_deref().map_or(Ok(0), &mut place))
            .collect();
        Ok(Self {
            root,
            buffers,
            bytes: contents.iter().map(Vec::len).sum(),
            contents,
        })
    }

    /// The size of all its buffers.
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Adds a buffer, and gives a view of all of it.
    pub(super) fn add_buffer(&mut self, bytes: Vec<u8>) -> BufferView {
        let view = BufferView {
            buffer: self.buffers.len(),
            byte_length: bytes.len(),
            ..BufferView::default()
        };
        self.bytes += bytes.len();
        self.buffers.push(Ok(self.contents.len()));
        self.contents.push(bytes);
        view
    }

    pub(super) fn buffer(&self, index: usize) -> Result<&[u8], GltfError> {
        match item(&self.buffers, index, "buffer")? {
            Ok(place) => Ok(&self.contents[*place]),
            Err(cause) => Err(cause.clone().within("buffer", index)),
        }
    }

    /// The bytes of a buffer view, and its stride or 0.
    pub(super) fn view(&self, index: usize) -> Result<(&[u8], usize), GltfError> {
        let view = item(&self.root.buffer_views, index, "buffer view")?;
        let buffer = self.buffer(view.buffer)?;
        let end = view.byte_offset.saturating_add(view.byte_length);
        match buffer.get(view.byte_offset..end) {
            Some(bytes) => Ok((bytes, view.byte_stride)),
            None => Err(GltfError::ViewPastBuffer {
                view: index,
                end,
                bytes: buffer.len(),
            }),
        }
    }
}

/// The bytes in a `data:` URI.
pub(super) fn embedded(uri: &str) -> Result<Vec<u8>, GltfError> {
    let (_, encoded) = uri.split_once(";base64,").ok_or(GltfError::NotBase64)?;
    BASE64.decode(encoded.trim()).map_err(GltfError::BadBase64)
}

pub(super) fn unescaped(uri: &str) -> Cow<'_, str> {
    percent_encoding::percent_decode_str(uri).decode_utf8_lossy()
}

/// The path of the file that a URI names. Not every exporter escapes a `%`.
pub(super) fn find(reader: &mut Reader, uri: &str) -> Result<String, PathError> {
    let decoded = unescaped(uri);
    let found = reader.find(reader.path, &decoded);
    found.or_else(|cause| {
        if decoded == uri {
            Err(cause)
        } else {
            reader.find(reader.path, uri).map_err(|_| cause)
        }
    })
}

/// Where the JSON and the buffer of a GLB file are.
fn chunks(bytes: &[u8]) -> Result<(Range<usize>, Range<usize>), GltfError> {
    let word = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let within = |end: usize| {
        if end > bytes.len() {
            return Err(GltfError::GlbCutOff {
                claimed: end,
                found: bytes.len(),
            });
        }
        Ok(end)
    };
    let version = word(4).ok_or(GltfError::GlbHeaderCutOff)?;
    let length = word(8).ok_or(GltfError::GlbHeaderCutOff)?;
    let json_length = word(12).ok_or(GltfError::GlbHeaderCutOff)?;
    if version != 2 {
        return Err(GltfError::GlbVersion(version));
    }
    within(length)?;
    // The JSON starts after the file's header and its chunk's own 8 bytes.
    let json_end = within(json_length.saturating_add(20))?;
    match word(json_end).filter(|_| bytes.get(json_end + 4..json_end + 8) == Some(b"BIN\0")) {
        Some(length) => Ok((
            20..json_end,
            json_end + 8..within(length.saturating_add(json_end + 8))?,
        )),
        None => Ok((20..json_end, 0..0)),
    }
}

/// A required extension that is unknown is a warning.
fn check_extensions(reader: &mut Reader, root: &Root) {
    for name in &root.extensions_required {
        if !KNOWN_EXTENSIONS.contains(&name.as_str())
            && !name.contains("_materials_")
            && !name.contains("_texture_")
        {
            let extension = quoted(name);
            let cause = format!("it requires the extension {extension}, and is shown without it");
            reader.warn(reader.error(cause));
        }
    }
}
