//! Worlds that run: the kernel's worlds with their Lua.
//!
//! A [`Universe`] holds any number of script hosts. A host is one world with one Lua state, and
//! shares nothing with the others, so they tick in parallel. Each module uses only those above it:
//!
//! | modules | job |
//! |---|---|
//! | `sandbox` | A Lua state with limits on its time and memory, and nothing that reaches outside |
//! | `convert` | Between Lua's values and the kernel's |
//! | `context` | All that a running script can reach |
//! | `api` | What scripts can call, with the Lua in the crate's `lua` folder |
//! | `host` | The order of a tick, scripts' events, snapshots and live reload, for one world |
//! | `universe` | All worlds: opening them, travel between them, users and saves |
//!
//! Fields, and most methods and events, are not written here. They come from the kernel's
//! [features](galpix_kernel::feature).

mod annotations;
mod api;
mod context;
mod controls;
mod convert;
mod error;
mod handles;
mod host;
mod limits;
mod messages;
mod sandbox;
mod settings;
mod universe;

pub use annotations::annotations;
pub use api::api_names;
pub use limits::Limits;
pub use settings::Settings;
pub use universe::Universe;
