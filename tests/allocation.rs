//! Once its lists have grown, drawing and moving a picture asks for no memory. This is a program of
//! its own, because it replaces the allocator.
#![allow(unsafe_code, reason = "an allocator's methods are unsafe")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use galpix::display::{Damage, Display, Holes, Moment, ObscurationCache, Order, Update};
use galpix::import::Files;
use galpix::kernel::Sight;
use galpix::render::Renderer;
use galpix::scene::{Camera, Galpixmap, InstructionSet, Scene};
use galpix::script::{Settings, Universe};

static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: it only counts, and leaves the work to the system's.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(
            usize::from(rayon::current_thread_index().is_some()),
            Relaxed,
        );
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: it came from the system's.
        unsafe { System.dealloc(memory, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Textures, a cut-out, glass, wires, text, lamps, fog, shadows, particles and things that move,
/// for a viewer who walks and stops.
const WORLD: &str = "
world:set { sky = { top = '#4080d0' }, fog = { near = 5, far = 50 }, shadows = 0.3,
  viewer = { velocity = vec3(1, 0, -1) } }
local holes = picture(16, 16, function(u, v) return u, v, 0.5, u < 0.5 and 1 or 0 end)
world:spawn { model = 'plane', scale = 50,
  texture = picture(16, 16, function(u, v) return u, v, 0 end) }
world:spawn { model = 'cube', position = vec3(-1, 1, -5), texture = holes }
world:spawn { model = 'cube', position = vec3(1, 1, -5), opacity = 0.5, spin = vec3(0, 40, 0) }
world:spawn { model = 'sphere', position = vec3(2, 1, -6), velocity = vec3(-1, 0, 0),
  light = { range = 4 }, name = 'lamp' }
world:spawn { model = 'cone', position = vec3(0, 1, -4), shading = 'wire' }
world:spawn { text = 'Words', position = vec3(0, 2.5, -5) }
world:spawn { position = vec3(0.5, 0, -6), particles = { rate = 300, prewarm = true } }
world:burst { position = vec3(0, 1, -5.5), texture = holes, size = 0.3 }
return { run = function() wait(0.6) world.viewer.velocity = vec3(0)
  world:find('lamp').light = nil end }";

fn scenes() -> Vec<Scene> {
    let files = Files::default();
    galpix::add_built_in_files(&files);
    files.hold("world.lua", WORLD.as_bytes());
    let mut universe = Universe::open(files, "world.lua", Settings::default()).unwrap();
    let next = |_| {
        (0..6).for_each(|_| universe.tick());
        universe.scene(&Sight::new(universe.users()[0], universe.time()))
    };
    let scenes = (0..12).map(next).collect();
    assert!(universe.take_problems().is_empty());
    scenes
}

#[test]
fn updates_and_refreshes_allocate_nothing() {
    // On one thread, every list has met its longest case after one pass.
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .stack_size(16 << 20)
        .build()
        .unwrap()
        .install(|| {
            let scenes = scenes();
            let camera = Camera::new(330, 200, 60.0);
            let mut renderer = Renderer::default().with_antialiasing(true);
            let mut holes = Holes::default();
            let mut behind = Galpixmap::default();
            let mut still = Galpixmap::default();
            let mut update = Update::default();
            let mut cache = ObscurationCache::default();
            let mut display = Display::default();
            let mut damage = Damage::default();
            let mut areas = Vec::new();
            let mut pixels = vec![0; 330 * 200];
            let mut pass = || {
                let before = ALLOCATIONS.load(Relaxed);
                for scene in &scenes {
                    renderer.render_still(scene, camera, &mut still);
                    renderer.render(scene, camera, update.picture_mut());
                    update.prepare(0.25, InstructionSet::default());
                    cache.exchange(&mut update);
                    update.foresee_holes(0.25, &mut holes);
                    renderer.render_holes(
                        scene,
                        (holes.viewer, camera),
                        &mut holes.areas,
                        &mut behind,
                    );
                    update.fill_holes(&behind, &holes.areas);
                    for age in [0.0, 0.04, 0.08] {
                        let moment = Moment {
                            time: scene.time + age,
                            camera,
                            viewer: None,
                            holdings: &[],
                        };
                        damage.begin((330, 200), 1);
                        display.refresh_into(
                            &update,
                            &moment,
                            Order::Acceleration,
                            &mut pixels,
                            Some(&mut damage),
                        );
                        damage.changed_areas(&mut areas);
                    }
                }
                ALLOCATIONS.load(Relaxed) - before
            };
            let counts = [pass(), pass(), pass()];
            assert!(counts[0] > 0 && counts[2] == 0, "{counts:?}");
        });
}
