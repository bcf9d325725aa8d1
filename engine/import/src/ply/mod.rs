//! Stanford PLY, as text or binary.
//!
//! The header declares *elements*, such as `vertex` and `face`, each with a count and a list of
//! typed *properties*. The body has that many records of each element in turn. Properties are found
//! by their usual names, and the rest are read and ignored, as are the stray lines that real
//! headers hold.

mod body;
mod error;
mod header;

use galpix_scene::{Material, MeshData, Vertex, pack_color};
use glam::{DVec2, DVec3, Vec2};

use self::body::{Body, Record};
use self::error::{PlyError, RecordError};
use self::header::{Element, Format, Header};
use crate::color_scale::ColorScale;
use crate::faces::Faces;
use crate::picture::Sampling;
use crate::reader::Reader;
use crate::scalar::Scalar;
use crate::{LoadError, MemoryBudget, decode_text};

pub(crate) fn read(reader: &mut Reader) -> Result<MeshData, LoadError> {
    let mut bytes = reader.read(reader.path)?;
    // In UTF-16 the end of the header is not found until the text is decoded.
    if header::end(&bytes).is_none() || read_header(reader, &bytes)?.0.format == Format::Text {
        bytes = decode_text(bytes).into_bytes();
    }
    let (header, start) = read_header(reader, &bytes)?;
    let faces = ColorScale::settle(|colors| {
        let mut body = Body::new(&header, &bytes[start..]);
        read_body(&header, &mut body, reader.budget(), colors).map_err(|cause| match body.line() {
            Some(line) => reader.fail(cause).at_line(line),
            None => reader.fail(cause),
        })
    })?;
    drop(bytes);

    let mut mesh = faces.finish();
    match &header.textures[..] {
        [] => {}
        [name] => match reader.texture(reader.path, name, Sampling::default()) {
            Ok(texture) => {
                mesh.materials = vec![Material {
                    texture: Some(texture),
                    ..Material::default()
                }]
            }
            Err(cause) => reader.warn(reader.error(format!("{cause}, so the model is plain"))),
        },
        _ => {
            reader.warn(reader.error("a PLY file can have only one texture, so the model is plain"))
        }
    }
    Ok(mesh)
}

/// The header, and where the body starts.
fn read_header(reader: &Reader, bytes: &[u8]) -> Result<(Header, usize), LoadError> {
    let end = header::end(bytes).ok_or_else(|| reader.fail(PlyError::NoEndOfHeader))?;
    let text = decode_text(bytes[..end].to_vec());
    let header = Header::read(&text, bytes.len() - end, reader.budget())
        .map_err(|(line, cause)| reader.fail(cause).at_line(line))?;
    Ok((header, end))
}

fn read_body(
    header: &Header,
    body: &mut Body,
    budget: MemoryBudget,
    colors: &ColorScale,
) -> Result<Faces, PlyError> {
    let place = header
        .elements
        .iter()
        .position(|element| element.name == "vertex")
        .ok_or(PlyError::NoVertices)?;
    let before = &header.elements[..place];
    let after = &header.elements[place + 1..];

    // Faces may come before their vertices, and are then read on a second pass.
    let start = body.clone();
    for element in before {
        body.each(element, |_| Ok(()))?;
    }
    let mut faces = Faces::new(
        read_vertices(&header.elements[place], body, colors)?,
        budget,
    );
    for element in after {
        read_faces(element, body, &mut faces, colors)?;
    }
    *body = start;
    for element in before {
        read_faces(element, body, &mut faces, colors)?;
    }
    Ok(faces)
}

fn vector(record: &Record, properties: [usize; 3]) -> DVec3 {
    properties.map(|property| record.value(property)).into()
}

/// The indices of three properties, if the element has them all.
fn triple(element: &Element, names: [&str; 3]) -> Option<[usize; 3]> {
    Some([
        element.find(&[names[0]])?,
        element.find(&[names[1]])?,
        element.find(&[names[2]])?,
    ])
}

/// How to find the colour of one of the element's records.
fn color_of(element: &Element, colors: &ColorScale) -> impl Fn(&Record) -> Option<u32> {
    let names = [
        ["red", "green", "blue"],
        ["diffuse_red", "diffuse_green", "diffuse_blue"],
        ["r", "g", "b"],
    ];
    let channels = names.into_iter().find_map(|names| triple(element, names));
    move |record| {
        let color = vector(record, channels?);
        let full_scale = match element.properties[channels?[0]].kind {
            // Some programs write 0 to 255 even as floats.
            Scalar::F32 | Scalar::F64 => return Some(colors.pack(color.as_vec3())),
            Scalar::U16 => Scalar::U16.full_scale(),
            _ => 255.0,
        };
        Some(pack_color((color / full_scale).as_vec3()))
    }
}

/// In the file v grows upwards, and in a texture downwards.
fn texture_point(u: f64, v: f64) -> Vec2 {
    Some(DVec2::new(u, 1.0 - v).as_vec2())
        .filter(|uv| uv.is_finite())
        .unwrap_or_default()
}

fn read_vertices(
    element: &Element,
    body: &mut Body,
    colors: &ColorScale,
) -> Result<Vec<Vertex>, PlyError> {
    let position = triple(element, ["x", "y", "z"]).ok_or(PlyError::NoPositions)?;
    let normal = triple(element, ["nx", "ny", "nz"]);
    let color = color_of(element, colors);
    let uv = element
        .find(&["s", "u", "texture_u", "texture_s"])
        .zip(element.find(&["t", "v", "texture_v", "texture_t"]));
    let mut vertices = Vec::new();
    body.each(element, |record| {
        let plain = Vertex::at(vector(record, position).as_vec3());
        if !plain.position.is_finite() {
            return Err(RecordError::PositionNotFinite);
        }
        vertices.push(Vertex {
            normal: normal.map_or(plain.normal, |normal| {
                vector(record, normal).as_vec3().normalize_or_zero()
            }),
            uv: uv.map_or(plain.uv, |(u, v)| {
                texture_point(record.value(u), record.value(v))
            }),
            color: color(record).unwrap_or(plain.color),
            ..plain
        });
        Ok(())
    })?;
    Ok(vertices)
}

/// Adds the faces, triangle strips or edges of an element. Any other element is skipped.
fn read_faces(
    element: &Element,
    body: &mut Body,
    faces: &mut Faces,
    colors: &ColorScale,
) -> Result<(), PlyError> {
    let first_list = element
        .properties
        .iter()
        .position(|property| property.length.is_some());
    let corners = element
        .find(&["vertex_indices", "vertex_index"])
        .or(first_list);
    if element.name == "face" && element.count > 0 && corners.is_none() {
        return Err(PlyError::NoIndices);
    }
    let ends = element.find(&["vertex1"]).zip(element.find(&["vertex2"]));
    let texture_points = element.find(&["texcoord"]);
    let color = color_of(element, colors);
    let mut indices = Vec::new();
    let mut uvs = Vec::new();
    body.each(element, |record| {
        indices.clear();
        if let Some(list) = corners {
            indices.extend(record.list(list).iter().map(|&index| index as i64));
        }
        match (element.name.as_str(), ends) {
            ("face", _) => {
                let pairs = texture_points
                    .map_or(&[][..], |list| record.list(list))
                    .as_chunks()
                    .0;
                uvs.clear();
                uvs.extend(pairs.iter().map(|&[u, v]| texture_point(u, v)));
                faces.add(&indices, color(record), &uvs)?;
            }
            ("tristrips", _) => {
                // An index of -1 starts a new strip. Every other triangle of a strip is wound
                // backwards.
                for strip in indices.split(|&index| index == -1) {
                    for (place, three) in strip.windows(3).enumerate() {
                        let corners = [three[place % 2], three[1 - place % 2], three[2]];
                        faces.add(&corners, None, &[])?;
                    }
                }
            }
            ("edge", Some((from, to))) => {
                let ends = [from, to].map(|end| record.value(end) as i64);
                faces.add(&ends, color(record), &[])?;
            }
            _ => {}
        }
        Ok(())
    })
}
