//! Worlds that run: the kernel's worlds with their Lua.
//!
//! A [`Universe`] holds any number of *stages*. A stage is one world with one Lua state, and shares
//! nothing with the others, so they tick in parallel. `api` is what scripts can call and `sandbox`
//! is what stops them; the halves of both that are written in Lua are in the crate's `lua` folder.

mod api;
mod convert;
mod limits;
mod sandbox;
mod stage;
mod universe;

pub use api::api_names;
pub use limits::Limits;
pub use universe::{Settings, Universe};
