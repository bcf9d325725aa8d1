//! Meshes and pictures from plain data.
//!
//! Being data, a *recipe* can go into a save or to a remote user, where it is built again. A mesh's
//! is its own polygons, a lathe, a model and other recipes, joined, then coloured and placed.

use std::sync::Arc;

use galpix_import::add_polygon;
use galpix_scene::{
    Line, Material, Mesh, MeshData, Model, Pbr, Texture, Vertex, Wrap, pack_color, shapes,
};
use glam::{Affine3A, DAffine3, DQuat, DVec3, Vec3};

use super::{Assets, synth};
use crate::error::{Error, Result};
use crate::loading::content::{Content, Kind};
use crate::value::reading::Entries;
use crate::value::{Asset, Value};

/// Few enough to build within a script's time limit.
const MAX_TRIANGLES: usize = 1_000_000;
const MAX_CORNERS_IN_A_FACE: usize = 4096;
const MESH_BYTES_FOR_A_TRIANGLE: usize = 100;

const MESH_FIELDS: [&str; 20] = [
    "vertices",
    "normals",
    "uvs",
    "colors",
    "faces",
    "lines",
    "crease",
    "lathe",
    "sides",
    "parts",
    "model",
    "position",
    "rotation",
    "scale",
    "color",
    "texture",
    "tiling",
    "opacity",
    "unlit",
    "one_sided",
];

#[derive(Debug, thiserror::Error)]
enum RecipeError {
    #[error("has the wrong number of texels")]
    TexelCount,
    #[error("cannot be found: {0}")]
    NotFound(Error),
    #[error("is not a model")]
    NotAModel,
    #[error("is not a picture")]
    NotAPicture,
    #[error("has more than {MAX_TRIANGLES} triangles")]
    TooManyTriangles,
    #[error("reaches further than 1e12")]
    TooLarge,
}

impl From<RecipeError> for Error {
    fn from(error: RecipeError) -> Self {
        Self::feature(error)
    }
}

/// What becomes of a recipe that names a file which is not there, or cannot be read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum MissingFiles {
    Fail,
    LeaveOut,
}

pub(super) struct Built {
    pub(super) content: Content,
    /// About how many it takes.
    pub(super) bytes: usize,
    /// The files that the recipe names.
    pub(super) ingredients: Vec<Arc<Asset>>,
}

pub(super) fn build(recipe: &Value, assets: &Assets, missing: MissingFiles) -> Result<Built> {
    if let Some(sound) = synth::build(recipe)? {
        return Ok(Built {
            bytes: sound.bytes(),
            content: Content::Sound(sound.into()),
            ingredients: Vec::new(),
        });
    }
    if recipe.entry("texels").is_some() {
        let texture = picture(recipe)?;
        let (width, height) = texture.size();
        let content = Content::Texture(texture.into());
        // Four bytes to a texel, and room for the smaller levels of the mipmap.
        return Ok(Built {
            content,
            bytes: width * height * 6,
            ingredients: Vec::new(),
        });
    }
    let mut files = Ingredients {
        assets,
        missing,
        named: Vec::new(),
    };
    let Joined { mesh, pbr } = mesh(recipe, &mut files, &mut 0)?;
    let bytes = (mesh.triangles.len() + mesh.vertices.len()) * MESH_BYTES_FOR_A_TRIANGLE
        + size_of_val(&*mesh.lines)
        + size_of_val(&*mesh.materials);
    Ok(Built {
        content: Content::Model(Model::of_mesh(Mesh::new(mesh).with_pbr(pbr.into()).into()).into()),
        bytes,
        ingredients: files.named,
    })
}

/// Rewrites the files that a recipe names as paths, which mean the same wherever it is built again.
pub(super) fn anchor_paths(recipe: &mut Value, find: &impl Fn(&str) -> Option<String>) {
    let Value::Table(table) = recipe else { return };
    for (key, value) in &mut Arc::make_mut(table).map {
        match (key.text().map_or("", |key| key), &mut *value) {
            ("parts", Value::Table(parts)) => {
                for part in &mut Arc::make_mut(parts).list {
                    anchor_paths(part, find);
                }
            }
            ("model" | "texture", Value::Text(reference))
                if !shapes::NAMES.contains(&&**reference) =>
            {
                *reference = find(reference).map_or_else(|| reference.clone(), Into::into);
            }
            _ => {}
        }
    }
}

fn picture(recipe: &Value) -> Result<Texture> {
    let fields = recipe.with_keys(&["width", "height", "texels"])?;
    let side = |name| {
        fields
            .needed(name, |side| side.number_in(1.0..=Texture::MAX_SIDE as f64))
            .map(|side| side as usize)
    };
    let width = side("width")?;
    let height = side("height")?;
    match recipe.entry("texels") {
        Some(Value::Bytes(bytes)) if bytes.len() == width * height * 4 => {
            let texels = bytes.as_chunks().0;
            Ok(Texture::from_fn(
                width,
                height,
                [Wrap::Repeat; 2],
                |x, y| u32::from_be_bytes(texels[y * width + x]),
            ))
        }
        _ => Err(RecipeError::TexelCount.into()),
    }
}

struct Ingredients<'a> {
    assets: &'a Assets,
    missing: MissingFiles,
    named: Vec<Arc<Asset>>,
}

impl Ingredients<'_> {
    /// The content of the asset that a value is or names; `None` if it is to be left out.
    fn get<T>(
        &mut self,
        value: &Value,
        kind: Kind,
        content: fn(&Asset) -> Option<T>,
    ) -> Result<Option<T>> {
        let (asset, fault) = match value {
            Value::Made(asset) => (Some(asset.clone()), None),
            _ => self.assets.named(kind, "", value.text()?),
        };
        let found = asset.as_deref().and_then(content);
        self.named.extend(asset);
        match fault {
            _ if self.missing == MissingFiles::LeaveOut => Ok(found),
            Some(fault) => Err(RecipeError::NotFound(fault).into()),
            None if found.is_some() => Ok(found),
            None if kind == Kind::Model => Err(RecipeError::NotAModel.into()),
            None => Err(RecipeError::NotAPicture.into()),
        }
    }
}

/// A mesh, with what its files say of its materials beyond a [`Material`].
struct Joined {
    mesh: MeshData,
    pbr: Vec<Pbr>,
}

impl Joined {
    fn append(&mut self, mesh: MeshData, pbr: &[Pbr]) {
        self.pbr
            .resize_with(self.mesh.materials.len(), Pbr::default);
        self.pbr.extend_from_slice(pbr);
        self.mesh.append_after_materials(mesh);
    }
}

/// A model's meshes as they are at the start. A figure is at rest, so that what it holds stays in
/// its hands.
fn first_poses(model: &Model) -> Vec<(&Arc<Mesh>, Affine3A)> {
    if model.is_deformed() {
        return model.parts_at_rest().collect();
    }
    let parts = model.parts(0.0);
    parts
        .map(|(mesh, motion)| (mesh, motion.unwrap_or_default().pose))
        .collect()
}

/// `count` is the triangles and vertices made so far for the whole recipe.
fn mesh(recipe: &Value, files: &mut Ingredients<'_>, count: &mut usize) -> Result<Joined> {
    let fields = recipe.with_keys(&MESH_FIELDS)?;
    let mut joined = Joined {
        mesh: polygons(&fields)?,
        pbr: Vec::new(),
    };
    // It is charged before each part is built, so a huge one is refused at no cost.
    let mut spend = |more: usize| {
        *count += more;
        if *count > MAX_TRIANGLES {
            Err(RecipeError::TooManyTriangles)
        } else {
            Ok(())
        }
    };
    spend(joined.mesh.triangles.len())?;
    if let Some(outline) = fields.get("lathe", |outline| {
        outline.each(|point| Ok(point.pair()?.as_vec2()))
    })? {
        let sides = fields.or("sides", 24.0, |sides| sides.number_in(3.0..=4096.0))? as usize;
        spend(outline.len() * sides * 2)?;
        joined.append(shapes::lathe(&outline, sides), &[]);
    }
    if let Some(model) = fields
        .get("model", |model| files.get(model, Kind::Model, Asset::model))?
        .flatten()
    {
        for (part, pose) in first_poses(&model) {
            spend(size_in_triangles(part.data()))?;
            let mut data = part.data().clone();
            data.transform(&pose);
            joined.append(data, part.pbr());
        }
    }
    for part in fields.or("parts", Vec::new(), |parts| {
        parts.each(|part| self::mesh(part, files, count))
    })? {
        joined.append(part.mesh, &part.pbr);
    }
    apply_options(&mut joined.mesh, &fields, files)?;
    Ok(joined)
}

/// All that a copy of it repeats counts, or meshes of meshes could multiply the rest without limit.
fn size_in_triangles(mesh: &MeshData) -> usize {
    let rest = mesh
        .vertices
        .len()
        .max(mesh.lines.len())
        .max(mesh.materials.len());
    mesh.triangles.len().max(rest / 3)
}

fn polygons(fields: &Entries<'_>) -> Result<MeshData> {
    let vertices = fields.or("vertices", Vec::new(), |list| {
        list.each(|point| Ok(Vertex::at(point.try_vector()?.as_vec3())))
    })?;
    let mut mesh = MeshData {
        vertices,
        materials: vec![Material::default()],
        ..MeshData::default()
    };
    let count = mesh.vertices.len();
    let mut for_each_vertex = |name, set: fn(&mut Vertex, &Value) -> Result<()>| {
        fields.get(name, |list| {
            if list.items()?.len() != count {
                return list.expected(&format!("a list of {count}, one for each vertex"));
            }
            let mut vertices = mesh.vertices.iter_mut();
            list.each(|item| vertices.next().map_or(Ok(()), |vertex| set(vertex, item)))
        })
    };
    for_each_vertex("uvs", |vertex, uv| {
        uv.pair().map(|uv| vertex.uv = uv.as_vec2())
    })?;
    for_each_vertex("colors", |vertex, color| {
        color
            .try_color()
            .map(|color| vertex.color = pack_color(color))
    })?;
    let normals = for_each_vertex("normals", |vertex, normal| {
        normal.direction().map(|n| vertex.normal = n.as_vec3())
    })?;

    let corners = |list: &Value, least: usize| {
        if !(least..=MAX_CORNERS_IN_A_FACE).contains(&list.items()?.len()) {
            return list.expected(&format!(
                "from {least} to {MAX_CORNERS_IN_A_FACE} vertex numbers"
            ));
        }
        // Scripts count vertices from 1.
        list.each(|corner| Ok(corner.number_in(1.0..=count as f64)? as u32 - 1))
    };
    for face in fields.or("faces", Vec::new(), |faces| {
        faces.each(|face| corners(face, 3))
    })? {
        add_polygon(&mut mesh, &face, 0);
    }
    for line in fields.or("lines", Vec::new(), |lines| {
        lines.each(|line| corners(line, 2))
    })? {
        mesh.lines.extend(line.windows(2).map(|ends| Line {
            ends: [ends[0], ends[1]],
            material: 0,
        }));
    }
    if normals.is_none() {
        mesh.smooth_normals(
            fields.or("crease", 45.0, |crease| crease.number_in(0.0..=180.0))? as f32,
            |_| 1,
        );
    }
    Ok(mesh)
}

/// Gives the whole mesh the recipe's material and pose.
fn apply_options(
    mesh: &mut MeshData,
    fields: &Entries<'_>,
    files: &mut Ingredients<'_>,
) -> Result<()> {
    let color = fields.or("color", Vec3::ONE, Value::try_color)?;
    let texture = fields
        .get("texture", |picture| {
            files.get(picture, Kind::Texture, Asset::texture)
        })?
        .flatten();
    let unlit = fields.or("unlit", false, Value::flag)?;
    let one_sided = fields.or("one_sided", false, Value::flag)?;
    let opacity = fields.or("opacity", 1.0, |opacity| opacity.number_in(0.0..=1.0))? as f32;
    for material in &mut mesh.materials {
        material.opacity *= opacity;
        material.color *= color;
        material.texture = texture.clone().or(material.texture.take());
        material.unlit |= unlit;
        material.one_sided |= one_sided;
    }
    if let Some(tiling) = fields.get("tiling", Value::pair)? {
        for vertex in &mut mesh.vertices {
            vertex.uv *= tiling.as_vec2();
        }
    }
    let pose = DAffine3::from_scale_rotation_translation(
        fields.or("scale", DVec3::ONE, Value::scale)?,
        fields.or("rotation", DQuat::IDENTITY, Value::orientation)?,
        fields.or("position", DVec3::ZERO, Value::try_vector)?,
    );
    mesh.transform(&pose.as_affine3a());
    if mesh
        .vertices
        .iter()
        .all(|vertex| vertex.position.abs().max_element() < 1e12)
    {
        return Ok(());
    }
    Err(RecipeError::TooLarge.into())
}
