//! The passes that draw a tile, and their order.
//!
//! A pass implements [`Pass`] in a module of its own, and has one line in [`passes`]. Each tile
//! goes through the whole list on one thread, so what a pass writes is still in the cache for the
//! next. The planar renderer, the painter option and the surround display all come through
//! [`draw_tile`].

mod edges;
mod glow;
mod particles;
mod pass;
mod resolve;
mod shading;
mod shadows;
mod translucency;
mod visibility;

use std::cell::RefCell;

use galpix_scene::vectorized;

use self::pass::Pass;
use crate::target::Target;
use crate::tile::Tile;
use crate::view::View;

/// Every pass, in the order in which they run.
fn passes() -> Vec<AnyPass> {
    vec![
        boxed::<visibility::VisibilityPass>(),
        boxed::<shading::ShadingPass>(),
        boxed::<shadows::ShadowPass>(),
        boxed::<glow::GlowPass>(),
        boxed::<edges::EdgePass>(),
        boxed::<translucency::TranslucencyPass>(),
        boxed::<resolve::ResolvePass>(),
        boxed::<particles::ParticlePass>(),
    ]
}

/// A pass, compiled for every instruction set.
type AnyPass = Box<dyn FnMut(&View, &mut Tile, &mut Target)>;

/// The dynamic call is made once for a tile, and outside `vectorized!`, so all of the pass is still
/// inlined into code for one instruction set.
fn boxed<P: Pass + 'static>() -> AnyPass {
    let mut pass = P::default();
    Box::new(move |view, tile, target| {
        vectorized!(view.options.instructions, simd => pass.run(simd, view, tile, target));
    })
}

thread_local! {
    /// Each thread has its own visibility buffer and passes, and keeps them for their memory.
    static WORKER: RefCell<(Tile, Vec<AnyPass>)> = RefCell::new((Tile::default(), passes()));
}

/// Runs all of the passes on one tile.
pub(crate) fn draw_tile(view: &View, target: &mut Target) {
    WORKER.with_borrow_mut(|(tile, passes)| {
        let bounds = target.area.grown(view.apron()).within(view.screen);
        tile.clear(target.area, bounds.unwrap_or(target.area));
        target.overlay.clear(target.area);
        for pass in passes {
            pass(view, tile, target);
        }
    });
}
