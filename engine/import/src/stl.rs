//! STL, as text or binary. It is read here to join equal corners as they come, and to keep the
//! colours.

use galpix_scene::{MeshData, Vertex, pack_color};
use glam::{UVec3, Vec3};
use rustc_hash::FxHashMap;

use crate::reader::Reader;
use crate::text::number;
use crate::{FileError, MemoryBudget, add_polygon, decode_text};

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;
const WHITE: u32 = 0xff_ffff;

/// Machined parts have shallow edges that should stay sharp.
const CREASE: f32 = 30.0;

/// A mesh in which corners of one position and colour are one vertex.
#[derive(Default)]
struct Welded {
    mesh: MeshData,
    vertices: FxHashMap<[u32; 4], u32>,
}

impl Welded {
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

pub(crate) fn read(reader: &mut Reader) -> Result<MeshData, FileError> {
    let bytes = reader.read(reader.path)?;
    let mut mesh = if is_text(&bytes) {
        read_text(decode_text(bytes), reader.budget())
            .map_err(|(line, cause)| reader.error(cause).at_line(line))?
    } else {
        read_binary(bytes, reader.budget()).map_err(|cause| reader.error(cause))?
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

fn read_binary(bytes: Vec<u8>, budget: MemoryBudget) -> Result<MeshData, String> {
    let (header, body) = bytes
        .split_first_chunk::<HEADER_BYTES>()
        .ok_or("it is too short to be an STL file")?;
    let claimed = u32::from_le_bytes(header.as_chunks().0[20]) as usize;
    let facets = body.as_chunks::<FACET_BYTES>().0;
    if claimed > facets.len() {
        return Err(format!(
            "its header claims {claimed} triangles and it holds {}: is it cut off?",
            facets.len()
        ));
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

    let mut welded = Welded::default();
    for (index, facet) in facets.iter().enumerate() {
        let numbers = facet.as_chunks().0;
        let color = facet_color(u16::from_le_bytes([facet[48], facet[49]]), whole_color);
        let points = [3, 6, 9].map(|start| {
            Vec3::from([0, 1, 2].map(|axis| f32::from_le_bytes(numbers[start + axis])))
        });
        if !points.iter().all(|point| point.is_finite()) {
            return Err(format!(
                "triangle {}: a corner is not a finite number",
                index + 1
            ));
        }
        let corners = points.map(|point| welded.vertex(point, color));
        add_polygon(&mut welded.mesh, &corners, 0);
    }
    Ok(welded.mesh)
}

/// Magics names a colour for the whole in the header. VisCAM does not, and has both the flag and
/// the order reversed.
fn facet_color(bits: u16, whole_color: Option<u32>) -> u32 {
    let channels =
        |shifts: UVec3| pack_color(((UVec3::splat(bits.into()) >> shifts) & 31).as_vec3() / 31.0);
    match (whole_color, bits >> 15) {
        (Some(_), 0) if bits != 0 => channels(UVec3::new(0, 5, 10)),
        (None, 1) => channels(UVec3::new(10, 5, 0)),
        _ => whole_color.unwrap_or(WHITE),
    }
}

fn read_text(text: String, budget: MemoryBudget) -> Result<MeshData, (usize, String)> {
    let mut welded = Welded::default();
    let mut corners = Vec::new();
    let mut is_in_facet = false;
    let mut is_in_solid = false;
    let mut last_line = 1;
    for (line, place) in text.lines().zip(1..) {
        last_line = place;
        let mut words = line.split_ascii_whitespace();
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if is("vertex") {
                let mut next = || number(words.next().ok_or("a vertex needs three numbers")?);
                let mut position = || Ok(Vec3::new(next()?, next()?, next()?));
                corners.push(welded.vertex(position().map_err(|cause| (place, cause))?, WHITE));
            } else if (is("endloop") || is("endfacet")) && (is_in_facet || !corners.is_empty()) {
                if corners.len() < 3 {
                    return Err((
                        place,
                        format!(
                            "a facet needs three corners, and this has {}",
                            corners.len()
                        ),
                    ));
                }
                budget
                    .check_triangles(welded.mesh.triangles.len() + corners.len() - 2)
                    .map_err(|cause| (place, cause))?;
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
        return Err((
            last_line,
            "the file is cut off: it ends before \"endsolid\"".into(),
        ));
    }
    Ok(welded.mesh)
}
