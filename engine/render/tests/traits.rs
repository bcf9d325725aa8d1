//! The auto traits of the renderers are part of their interface, and a private field can lose one.

use std::panic::{RefUnwindSafe, UnwindSafe};

use galpix_render::{CubeRenderer, Renderer};

#[test]
fn renderers_can_cross_threads_and_unwinding() {
    fn check<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
    check::<Renderer>();
    check::<CubeRenderer>();
}
