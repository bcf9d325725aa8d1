//! A glTF file's JSON and its buffers.

use std::ops::Range;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::schema::{Preface, Root, item};
use crate::reader::Reader;
use crate::text::quoted;
use crate::{FileError, decode_text};

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// Required extensions that change nothing, or nothing that is drawn, besides those of materials
/// and textures.
const UNDERSTOOD: [&str; 3] = [
    "KHR_mesh_quantization",
    "EXT_mesh_gpu_instancing",
    "KHR_lights_punctual",
];

pub(super) struct Document {
    pub(super) root: Root,
    /// Each buffer's place in `contents`. One that cannot be read is an error only if it is used.
    buffers: Vec<Result<usize, String>>,
    contents: Vec<Vec<u8>>,
}

impl Document {
    pub(super) fn read(reader: &mut Reader) -> Result<Self, FileError> {
        let mut bytes = reader.read(reader.path)?;
        let (root, binary) = if bytes.starts_with(b"glTF") {
            let (json, binary) = chunks(&bytes).map_err(|cause| reader.error(cause))?;
            let root = parse(bytes[json].to_vec())
                .map_err(|(_, cause)| reader.error(format!("its JSON: {cause}")))?;
            bytes.truncate(binary.end);
            bytes.drain(..binary.start);
            (root, bytes)
        } else {
            (
                parse(bytes).map_err(|(line, cause)| reader.error(cause).at_line(line))?,
                Vec::new(),
            )
        };
        check_extensions(reader, &root)?;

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
                contents.push(reader.read(&path).map_err(|error| error.to_string())?);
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
            contents,
        })
    }

    /// The size of all its buffers.
    pub(super) fn bytes(&self) -> usize {
        self.contents.iter().map(Vec::len).sum()
    }

    /// The bytes of a buffer view, and its stride or 0.
    pub(super) fn view(&self, index: usize) -> Result<(&[u8], usize), String> {
        let view = item(&self.root.buffer_views, index, "buffer view")?;
        let place = item(&self.buffers, view.buffer, "buffer")?.as_ref();
        let buffer =
            &self.contents[*place.map_err(|cause| format!("buffer {}: {cause}", view.buffer))?];
        let end = view.byte_offset.saturating_add(view.byte_length);
        let cut_off = || {
            format!(
                "buffer view {index} ends at byte {end} of a buffer of {}: is it cut off?",
                buffer.len()
            )
        };
        Ok((
            buffer.get(view.byte_offset..end).ok_or_else(cut_off)?,
            view.byte_stride,
        ))
    }
}

/// The bytes in a `data:` URI.
pub(super) fn embedded(uri: &str) -> Result<Vec<u8>, String> {
    let (_, encoded) = uri
        .split_once(";base64,")
        .ok_or("its embedded data is not base64")?;
    BASE64
        .decode(encoded.trim())
        .map_err(|error| format!("its embedded data is not base64: {error}"))
}

/// The path of the file that a URI names. Not every exporter escapes a `%`.
pub(super) fn find(reader: &mut Reader, uri: &str) -> Result<String, String> {
    let decoded = percent_encoding::percent_decode_str(uri).decode_utf8_lossy();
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
fn chunks(bytes: &[u8]) -> Result<(Range<usize>, Range<usize>), String> {
    let word = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let within = |end: usize| {
        let cause = || {
            format!(
                "its header claims {end} bytes and it holds {}: is it cut off?",
                bytes.len()
            )
        };
        if end > bytes.len() {
            Err(cause())
        } else {
            Ok(end)
        }
    };
    let (Some(version), Some(length), Some(json_length)) = (word(4), word(8), word(12)) else {
        return Err("the file is cut off within its header".into());
    };
    if version != 2 {
        return Err(format!("it is glTF {version}, and only glTF 2 can be read"));
    }
    within(length)?;
    let json_end = within(json_length.saturating_add(20))?;
    match word(json_end).filter(|_| bytes.get(json_end + 4..json_end + 8) == Some(b"BIN\0")) {
        Some(length) => Ok((
            20..json_end,
            json_end + 8..within(length.saturating_add(json_end + 8))?,
        )),
        None => Ok((20..json_end, 0..0)),
    }
}

fn parse(json: Vec<u8>) -> Result<Root, (usize, String)> {
    let text = decode_text(json);
    let located = |error: serde_json::Error| {
        let start = if error.is_eof() {
            "the file is cut off"
        } else {
            "not valid glTF"
        };
        (
            error.line().max(1),
            format!(
                "{start}: {}",
                error.to_string().chars().take(200).collect::<String>()
            ),
        )
    };
    match serde_json::from_str::<Preface>(&text)
        .map_err(located)?
        .asset
        .version
        .as_str()
    {
        "" => Err((1, "it states no version: is it a glTF file?".into())),
        version if version.starts_with('2') => serde_json::from_str(&text).map_err(located),
        version => Err((
            1,
            format!(
                "it is glTF {}, and only glTF 2 can be read",
                quoted(version)
            ),
        )),
    }
}

fn check_extensions(reader: &mut Reader, root: &Root) -> Result<(), FileError> {
    for name in &root.extensions_required {
        if let Some((_, method)) = [("draco", "Draco"), ("meshopt", "meshopt")]
            .iter()
            .find(|(word, _)| name.contains(word))
        {
            let cause = format!(
                "its meshes are compressed with {method} ({}), which cannot be read",
                quoted(name)
            );
            return Err(reader.error(cause + ": export it without compression"));
        }
        if !UNDERSTOOD.contains(&name.as_str())
            && !name.contains("_materials_")
            && !name.contains("_texture_")
        {
            reader.warn(reader.error(format!(
                "it requires the extension {}, and is shown without it",
                quoted(name)
            )));
        }
    }
    Ok(())
}
