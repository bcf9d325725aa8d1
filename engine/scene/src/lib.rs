//! The data types that the stages of galpix share.
//!
//! The kernel describes a moment as a [`Scene`], the renderer draws it into a [`Galpixmap`], and
//! the display moves that picture until the next one comes. Space is right-handed, in metres, with
//! +Y up; a viewer looks along -Z. Colours are sRGB, as `Vec3` from 0 to 1 or packed as
//! `0x00RRGGBB`.

mod animation;
mod billboard;
mod bounds;
mod bsp;
mod camera;
mod color;
mod cube;
mod damage;
mod digest;
mod extent;
mod galpixmap;
#[doc(hidden)]
pub mod lanes;
mod lighting;
mod material;
mod mesh;
mod mesh_data;
mod model;
mod motion;
mod normals;
#[doc(hidden)]
pub mod overlay;
#[doc(hidden)]
pub mod particles;
mod pbr;
mod scene;
mod serial;
mod shadow;
pub mod shapes;
#[doc(hidden)]
pub mod sprites;
mod texture;
#[doc(hidden)]
pub mod work;

pub use animation::{AnimatedNode, Interpolation, Track};
pub use bounds::Bounds;
pub use camera::Camera;
pub use color::{pack_color, unpack_color};
pub use cube::Cubes;
pub use galpixmap::{Flow, Galpixel, Galpixmap};
pub use lanes::InstructionSet;
pub use lighting::{Fog, Lamp, Lighting, Sky, Sun};
pub use material::{AlphaMode, Material};
pub use mesh::Mesh;
pub use mesh_data::{Line, MeshData, Triangle, Vertex};
pub use model::Model;
pub use motion::{Kinematics, Motion};
pub use scene::{Item, Scene, Shading, Viewer};
pub use shadow::Shadow;
pub use texture::{Texture, Wrap};
#[doc(hidden)]
pub use {
    animation::{Channel, Clip, Clips, Layer, Morph, Playback, Property, Rig, RigNode},
    billboard::Facing,
    bsp::{BspNode, BspTree, SplitChoice},
    color::BAYER,
    cube::{Cube, CubeTile, Faces},
    damage::DamageTracker,
    digest::digest,
    extent::{Area, Extent},
    mesh::{Influence, Joint, Limb, MorphTarget, Offset, Skin},
    model::{NamedPart, Part, Pose, Variation},
    pbr::{LazyTexture, Pbr},
    shadow::ProjectedShadow,
    texture::Filter,
};
