//! One copy of each texture and mesh, however many files hold it.
//!
//! Each is known by a hash of its contents for as long as anything uses it. The hash has 128 bits
//! and a random seed, so no file can be made to pass for another.

use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::{Arc, LazyLock, Weak};

use galpix_scene::{AlphaMode, LazyTexture, Material, Mesh, MeshData, Pbr, Texture};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::Xxh3;

/// Equal for equal contents, within one run of the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ContentKey(u128);

impl ContentKey {
    pub(crate) fn of(contents: impl Hash) -> Self {
        Self::build(|hasher| contents.hash(hasher))
    }

    fn build(write: impl FnOnce(&mut Xxh3)) -> Self {
        static SEED: LazyLock<u64> = LazyLock::new(|| RandomState::new().hash_one(0));
        let mut hasher = Xxh3::with_seed(*SEED);
        write(&mut hasher);
        Self(hasher.digest128())
    }

    pub(crate) fn of_texture(texture: &Texture) -> Self {
        Self::build(|hasher| {
            (texture.size(), texture.wrap(), texture.filter()).hash(hasher);
            (0..texture.size().1).for_each(|y| texture.row(y).hash(hasher));
        })
    }

    /// Its textures count by their identities, so they must have been shared first.
    pub(crate) fn of_mesh(mesh: &MeshData, pbr: &[Pbr]) -> Self {
        Self::build(|hasher| {
            (mesh.vertices.len(), mesh.triangles.len(), mesh.lines.len()).hash(hasher);
            for vertex in &mesh.vertices {
                let [x, y, z] = vertex.position.to_array();
                let [nx, ny, nz] = vertex.normal.to_array();
                let bits = [x, y, z, nx, ny, nz, vertex.uv.x, vertex.uv.y].map(f32::to_bits);
                (bits, vertex.color).hash(hasher);
            }
            for triangle in &mesh.triangles {
                (triangle.corners, triangle.material).hash(hasher);
            }
            for line in &mesh.lines {
                (line.ends, line.material).hash(hasher);
            }
            (mesh.materials.iter()).for_each(|own| hash_material(own, hasher));
            pbr.iter().for_each(|own| hash_pbr(own, hasher));
        })
    }
}

// These two name every field, so that a new one cannot be forgotten.
fn hash_material(material: &Material, hasher: &mut Xxh3) {
    let Material {
        color,
        texture,
        one_sided,
        unlit,
        opacity,
        alpha,
    } = material;
    let cutoff = match alpha {
        AlphaMode::Cutout(cutoff) => *cutoff,
        _ => 0.0,
    };
    let numbers = [color.x, color.y, color.z, *opacity, cutoff].map(f32::to_bits);
    let texture = texture.as_deref().map(Texture::serial);
    (
        numbers,
        texture,
        one_sided,
        unlit,
        std::mem::discriminant(alpha),
    )
        .hash(hasher);
}

fn hash_pbr(pbr: &Pbr, hasher: &mut Xxh3) {
    let Pbr {
        glow,
        glow_map,
        smoothness,
        metallic,
        roughness_map,
        glossiness_map,
        metal_map,
        normal_map,
    } = pbr;
    let numbers = [glow.x, glow.y, glow.z, *smoothness, *metallic].map(f32::to_bits);
    let maps = [roughness_map, glossiness_map, metal_map].map(|map| map.as_ref().map(Arc::as_ptr));
    let normal = (normal_map.as_ref()).map(|(map, scale)| (Arc::as_ptr(map), scale.to_bits()));
    (
        numbers,
        glow_map.as_deref().map(Texture::serial),
        maps,
        normal,
    )
        .hash(hasher);
}

pub(crate) static TEXTURES: Interner<Texture> = Interner::new();
pub(crate) static LAZY_TEXTURES: Interner<LazyTexture> = Interner::new();
pub(crate) static MESHES: Interner<Mesh> = Interner::new();

/// The things of one kind that are in use, by their contents.
pub(crate) struct Interner<T>(Mutex<FxHashMap<ContentKey, Weak<T>>>);

impl<T> Interner<T> {
    const fn new() -> Self {
        Self(Mutex::new(FxHashMap::with_hasher(
            rustc_hash::FxBuildHasher,
        )))
    }

    pub(crate) fn get(&self, key: ContentKey) -> Option<Arc<T>> {
        self.0.lock().get(&key)?.upgrade()
    }

    /// The one that is known by this key, or else a new one. `make` runs with no lock held.
    pub(crate) fn get_or(&self, key: ContentKey, make: impl FnOnce() -> Arc<T>) -> Arc<T> {
        self.get(key).unwrap_or_else(|| {
            let made = make();
            let mut known = self.0.lock();
            if known.len() == known.capacity() {
                known.retain(|_, entry| entry.strong_count() > 0);
                let room = known.len();
                known.reserve(room);
            }
            known.insert(key, Arc::downgrade(&made));
            made
        })
    }
}
