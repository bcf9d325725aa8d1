//! STL, as text or binary.
//!
//! A file is a list of triangles (facets) that share no vertices. Equal corners are welded as they
//! come, so that normals can be smoothed across facets and a large model takes less memory. The
//! binary form has 80 bytes of comment, the count of facets, and then for each a normal, three
//! corners and 16 spare bits, in which some programs keep a colour.

use galpix_scene::{MeshData, Vertex, pack_color};
use glam::{UVec3, Vec3};
use rustc_hash::FxHashMap;

use crate::budget::SizeError;
use crate::error::FormatError;
use crate::reader::Reader;
use crate::text::{NumberError, number};
use crate::{LoadError, MemoryBudget, add_polygon, decode_text};

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;
const WHITE: u32 = 0xff_ffff;

/// In degrees. Machined parts have shallow edges that should stay sharp.
const CREASE: f32 = 30.0;

#[derive(Debug, thiserror::Error)]
enum StlError {
    #[error("it is too short to be an STL file")]
    TooShort,
    #[error("its header claims {claimed} triangles and it holds {found}: is it cut off?")]
    MissingFacets { claimed: usize, found: usize },
    /// Triangles are counted from 1.
    #[error("triangle {0}: a corner is not a finite number")]
    CornerNotFinite(usize),
    #[error("a vertex needs three numbers")]
    ShortVertex,
    #[error("a facet needs three corners, and this has {0}")]
    ShortFacet(usize),
    #[error("the file is cut off: it ends before \"endsolid\"")]
    CutOff,
    #[error(transparent)]
    Number(#[from] NumberError),
    #[error(transparent)]
    Size(#[from] SizeError),
}

impl FormatError for StlError {
    fn is_over_budget(&self) -> bool {
        matches!(self, Self::Size(SizeError::OverBudget(_)))
    }
}

/// A mesh in which corners of one position and colour are one vertex.
#[derive(Default)]
struct WeldedMesh {
    mesh: MeshData,
    vertices: FxHashMap<[u32; 4], u32>,
}

impl WeldedMesh {
    fn vertex(&mut self, position: Vec3, color: u32) -> u32 {
        let [x, y, z] = position.to_array().map(f32::to_bits);
        *self.vertices.entry([x, y, z, color]).or_insert_with(|| {
            self.mesh.vertices.push(Vertex {
                color,
                ..Vertex::at(position)
            });
            self.mesh.vertices.len() as u32 - 1
        })
    }
}

pub(crate) fn read(reader: &mut Reader) -> Result<MeshData, LoadError> {
    let bytes = reader.read(reader.path)?;
    let mut mesh = if is_text(&bytes) {
        read_text(decode_text(bytes), reader.budget())
            .map_err(|(line, cause)| reader.fail(cause).at_line(line))?
    } else {
        read_binary(bytes, reader.budget()).map_err(|cause| reader.fail(cause))?
    };
    // The facets' own normals are often zero or stale.
    mesh.smooth_normals(CREASE, |_| 1);
    Ok(mesh)
}

/// Binary files too may begin with "solid", but their count of facets is never printable.
fn is_text(bytes: &[u8]) -> bool {
    let start = decode_text(bytes[..bytes.len().min(512)].to_vec()).to_ascii_lowercase();
    let is_printable =
        !start.contains(|letter: char| letter.is_ascii_control() && !letter.is_whitespace());
    start.contains("solid") && is_printable
        || start.contains("facet normal") && start.contains("outer loop")
}

fn read_binary(bytes: Vec<u8>, budget: MemoryBudget) -> Result<MeshData, StlError> {
    let (header, body) = bytes
        .split_first_chunk::<HEADER_BYTES>()
        .ok_or(StlError::TooShort)?;
    // The count is the last word of the header.
    let claimed = u32::from_le_bytes(header.as_chunks().0[20]) as usize;
    let facets = body.as_chunks::<FACET_BYTES>().0;
    if claimed > facets.len() {
        return Err(StlError::MissingFacets {
            claimed,
            found: facets.len(),
        });
    }
    // Programs that write as they go leave the count at 0.
    let facets = if claimed == 0 {
        facets
    } else {
        &facets[..claimed]
    };
    budget.check_triangles(facets.len())?;
    let whole_color = header
        .windows(9)
        .find_map(|text| text.strip_prefix(b"COLOR="));
    let whole_color = whole_color.map(|rgb| u32::from_be_bytes([0, rgb[0], rgb[1], rgb[2]]));

    let mut welded = WeldedMesh::default();
    for (index, facet) in facets.iter().enumerate() {
        let numbers = facet.as_chunks().0;
        let color = facet_color(u16::from_le_bytes([facet[48], facet[49]]), whole_color);
        // The first three numbers are the normal.
        let points = [3, 6, 9].map(|start| {
            Vec3::from([0, 1, 2].map(|axis| f32::from_le_bytes(numbers[start + axis])))
        });
        if !points.iter().all(|point| point.is_finite()) {
            return Err(StlError::CornerNotFinite(index + 1));
        }
        let corners = points.map(|point| welded.vertex(point, color));
        add_polygon(&mut welded.mesh, &corners, 0);
    }
    Ok(welded.mesh)
}

/// The colour in a facet's spare bits: five for each channel, and a flag at the top. There are two
/// conventions. Magics names a colour for the whole in the header, has red lowest, and clears the
/// flag for a facet's own colour. VisCAM names none, has blue lowest, and sets the flag.
fn facet_color(bits: u16, whole_color: Option<u32>) -> u32 {
    let channels =
        |shifts: UVec3| pack_color(((UVec3::splat(bits.into()) >> shifts) & 31).as_vec3() / 31.0);
    match (whole_color, bits >> 15) {
        (Some(_), 0) if bits != 0 => channels(UVec3::new(0, 5, 10)),
        (None, 1) => channels(UVec3::new(10, 5, 0)),
        _ => whole_color.unwrap_or(WHITE),
    }
}

/// An error comes with the number of its line.
fn read_text(text: String, budget: MemoryBudget) -> Result<MeshData, (usize, StlError)> {
    let mut welded = WeldedMesh::default();
    let mut corners = Vec::new();
    let mut is_in_facet = false;
    let mut is_in_solid = false;
    let mut last_line = 1;
    for (line, line_number) in text.lines().zip(1..) {
        last_line = line_number;
        let mut words = line.split_ascii_whitespace();
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if is("vertex") {
                let position = read_position(&mut words).map_err(|cause| (line_number, cause))?;
                corners.push(welded.vertex(position, WHITE));
            } else if (is("endloop") || is("endfacet")) && (is_in_facet || !corners.is_empty()) {
                if corners.len() < 3 {
                    return Err((line_number, StlError::ShortFacet(corners.len())));
                }
                budget
                    .check_triangles(welded.mesh.triangles.len() + corners.len() - 2)
                    .map_err(|cause| (line_number, cause.into()))?;
                add_polygon(&mut welded.mesh, &corners, 0);
                corners.clear();
                is_in_facet = false;
            } else if is("facet") {
                is_in_facet = true;
            } else if is("solid") || is("endsolid") || is("end") {
                is_in_solid = is("solid");
                // The rest is a name, which may hold any word, unless the whole file is on one
                // line.
                if !line.contains("endfacet") {
                    break;
                }
            }
        }
    }
    if is_in_facet || is_in_solid || !corners.is_empty() {
        return Err((last_line, StlError::CutOff));
    }
    Ok(welded.mesh)
}

fn read_position<'a>(words: &mut impl Iterator<Item = &'a str>) -> Result<Vec3, StlError> {
    let mut position = [0.0; 3];
    for coordinate in &mut position {
        *coordinate = number(words.next().ok_or(StlError::ShortVertex)?)?;
    }
    Ok(position.into())
}
