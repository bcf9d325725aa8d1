//! Tests of the model readers on small files held in memory.

mod errors;
mod fbx;
mod gltf;
mod meshes;
mod mutation;
mod obj;
mod pictures;
mod samples;
mod vox;

use galpix_import::{FileError, Files, Imported, load_model};
use galpix_scene::MeshData;

/// Reads the first file, with the others beside it.
fn load(held: &[(&str, &[u8])]) -> Result<Imported, FileError> {
    let files = Files::default();
    for (name, bytes) in held {
        files.hold(*name, bytes.to_vec());
    }
    load_model(&files, held[0].0)
}

fn first_mesh(imported: &Imported) -> &MeshData {
    imported.model.parts(0.0).next().unwrap().0.data()
}

#[track_caller]
fn mesh(name: &str, bytes: impl AsRef<[u8]>) -> MeshData {
    first_mesh(&load(&[(name, bytes.as_ref())]).unwrap()).clone()
}

#[track_caller]
fn refused(name: &str, bytes: impl AsRef<[u8]>, words: &str) {
    let error = load(&[(name, bytes.as_ref())]).unwrap_err().to_string();
    assert!(
        error.starts_with(name) && error.contains(words),
        "{error:?} should say {words:?}"
    );
}

/// The area that faces +Z, less that which faces away.
fn area(mesh: &MeshData) -> f32 {
    mesh.triangles
        .iter()
        .map(|triangle| mesh.corners(triangle))
        .map(|[a, b, c]| (b - a).cross(c - a).z / 2.0)
        .sum()
}

/// The different colours of the triangles' corners, in order of value.
fn colors(mesh: &MeshData) -> Vec<u32> {
    let corners = mesh.triangles.iter().flat_map(|triangle| triangle.corners);
    let colors: std::collections::BTreeSet<_> = corners
        .map(|corner| mesh.vertices[corner as usize].color)
        .collect();
    colors.into_iter().collect()
}
