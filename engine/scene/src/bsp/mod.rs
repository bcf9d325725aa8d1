//! Binary space partitioning: an order of a mesh's triangles for any viewpoint.
//!
//! One kind of tree is built in two ways. [`leaves`] cuts between triangles and never through one;
//! it is quick to build, and serves depth-tested drawing, culling and ray casts. [`exact`] cuts
//! along the triangles' own planes, as in Bangay's thesis, and gives an order that needs no depth
//! test.

mod exact;
mod leaves;
mod polygon;
mod tree;

pub use self::exact::SplitChoice;
pub use self::tree::{BspNode, BspTree};
