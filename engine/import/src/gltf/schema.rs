//! As much of glTF's JSON as can be shown. Whatever can be done without is optional.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use super::error::GltfError;
use crate::text::short_name;

/// Declares structs whose fields are all optional in the file, and named there in camel case.
macro_rules! objects {
    ($($name:ident { $($field:ident $(as $key:literal)?: $kind:ty),* $(,)? })*) => {$(
        #[derive(Default, Deserialize)]
        #[serde(default, rename_all = "camelCase", expecting = "an object")]
        pub(super) struct $name {
            $($(#[serde(rename = $key)])? pub(super) $field: $kind),*
        }
    )*};
}

/// The accessor of each attribute.
pub(super) type Attributes = BTreeMap<String, usize>;

objects! {
    VersionOnly { asset: Asset }
    Asset { version: String, min_version: Value }
    Root {
        extensions_required: Vec<String>,
        scene: Option<usize>,
        scenes: Vec<Scene>,
        nodes: Vec<Node>,
        meshes: Vec<Mesh>,
        skins: Vec<Skin>,
        animations: Vec<Animation>,
        accessors: Vec<Accessor>,
        buffer_views: Vec<BufferView>,
        buffers: Vec<Buffer>,
        materials: Vec<Material>,
        textures: Vec<Texture>,
        images: Vec<Image>,
        samplers: Vec<Sampler>,
    }

    Scene { nodes: Vec<usize> }
    Node {
        name: Value,
        children: Vec<usize>,
        mesh: Option<usize>,
        skin: Option<usize>,
        matrix: Option<[f32; 16]>,
        translation: [f32; 3],
        rotation: [f32; 4],
        scale: Option<[f32; 3]>,
        weights: Option<Vec<f32>>,
        extensions: NodeExtensions,
    }
    NodeExtensions { instancing as "EXT_mesh_gpu_instancing": Option<Instancing> }
    Instancing { attributes: Attributes }
    Mesh { primitives: Vec<Primitive>, weights: Vec<f32>, extras: Value }
    Primitive {
        attributes: Attributes,
        indices: Option<usize>,
        material: Option<usize>,
        mode: Option<u32>,
        targets: Vec<Attributes>,
        extensions: PrimitiveExtensions,
    }
    PrimitiveExtensions { draco as "KHR_draco_mesh_compression": Option<Draco> }
    Draco { buffer_view: usize, attributes: Attributes }
    Ignored {}
    Skin { joints: Vec<usize>, inverse_bind_matrices: Option<usize> }

    Animation { name: Value, channels: Vec<Channel>, samplers: Vec<AnimationSampler> }
    Channel { sampler: usize, target: Target }
    Target { node: Option<usize>, path: String }
    AnimationSampler { input: usize, output: usize, interpolation: String }

    Accessor {
        buffer_view: Option<usize>,
        byte_offset: usize,
        component_type: u32,
        normalized: bool,
        count: usize,
        shape as "type": String,
        sparse: Option<Sparse>,
    }
    Sparse { count: usize, indices: SparseList, values: SparseList }
    SparseList { buffer_view: usize, byte_offset: usize, component_type: u32 }
    BufferView {
        buffer: usize,
        byte_offset: usize,
        byte_length: usize,
        byte_stride: usize,
        extensions: ViewExtensions,
    }
    ViewExtensions {
        ext as "EXT_meshopt_compression": Option<Meshopt>,
        khr as "KHR_meshopt_compression": Option<Meshopt>,
    }
    Meshopt {
        buffer: usize,
        byte_offset: usize,
        byte_length: usize,
        byte_stride: usize,
        count: usize,
        mode: String,
        filter: String,
    }
    Buffer { uri: Option<String> }

    Material {
        pbr_metallic_roughness: Metallic,
        normal_texture: Option<TextureInfo>,
        emissive_factor: [f32; 3],
        emissive_texture: Option<TextureInfo>,
        alpha_mode: String,
        alpha_cutoff: Option<f32>,
        double_sided: bool,
        extensions: MaterialExtensions,
    }
    Metallic {
        base_color_factor: Option<[f32; 4]>,
        base_color_texture: Option<TextureInfo>,
        metallic_factor: Option<f32>,
        roughness_factor: Option<f32>,
        metallic_roughness_texture: Option<TextureInfo>,
    }
    MaterialExtensions {
        unlit as "KHR_materials_unlit": Option<Ignored>,
        glossy as "KHR_materials_pbrSpecularGlossiness": Option<Glossy>,
        transmission as "KHR_materials_transmission": Transmission,
        emission as "KHR_materials_emissive_strength": Emission,
    }
    Glossy {
        diffuse_factor: Option<[f32; 4]>,
        diffuse_texture: Option<TextureInfo>,
        specular_factor: Option<[f32; 3]>,
        glossiness_factor: Option<f32>,
        specular_glossiness_texture: Option<TextureInfo>,
    }
    Transmission { transmission_factor: f32 }
    Emission { emissive_strength: Option<f32> }
    TextureInfo {
        index: usize,
        tex_coord: usize,
        scale: Option<f32>,
        extensions: TextureInfoExtensions,
    }
    TextureInfoExtensions { transform as "KHR_texture_transform": TextureTransform }
    TextureTransform {
        offset: [f32; 2],
        rotation: f32,
        scale: Option<[f32; 2]>,
        tex_coord: Option<usize>,
    }
    Texture { source: Option<usize>, sampler: Option<usize>, extensions: TextureExtensions }
    TextureExtensions { webp as "EXT_texture_webp": Webp }
    Webp { source: Option<usize> }
    Image { uri: Option<String>, buffer_view: Option<usize> }
    Sampler { wrap_s: u32, wrap_t: u32, mag_filter: u32, min_filter: u32 }
}

/// A name that is not text is no reason to refuse a model.
pub(super) fn name(value: &Value) -> String {
    short_name(value.as_str().unwrap_or_default())
}

/// The item that an index in the file names.
pub(super) fn item<'a, T>(
    items: &'a [T],
    index: usize,
    list: &'static str,
) -> Result<&'a T, GltfError> {
    items.get(index).ok_or_else(|| GltfError::IndexOutOfRange {
        list,
        index,
        count: items.len(),
    })
}
