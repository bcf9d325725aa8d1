//! The engine inside another program: a world from a string, rendered once, and its pixels moved to
//! a later moment.
//!
//! `cargo run --example embed` writes `embed.png`.

use anyhow::{Result, anyhow};
use galpix::display::{Display, Frame, Moment, Order, Update};
use galpix::import::Files;
use galpix::kernel::Sight;
use galpix::render::Renderer;
use galpix::scene::{Camera, InstructionSet};
use galpix::script::{Settings, Universe};

const WORLD: &str = r##"
world:set { background = "#203040" }
world:spawn { model = "sphere", position = vec3(0, 1.7, -3), velocity = vec3(2, 0, 0), color = "#e04030" }
"##;

/// The frame `seconds` after the only picture that is rendered.
fn frame_after(seconds: f64) -> Result<Frame> {
    let files = Files::default();
    galpix::add_built_in_files(&files);
    files.hold("world.lua", WORLD.as_bytes());
    let mut universe = Universe::open(files, "world.lua", Settings::default())
        .map_err(|problems| anyhow!("{problems:?}"))?;

    // Sixty times a second.
    universe.tick();
    let scene = universe.scene(&Sight::new(universe.users()[0], universe.time()));

    // As often as there is time for.
    let camera = Camera::new(640, 360, scene.viewer.fov);
    let mut update = Update::default();
    Renderer::default().render(&scene, camera, update.picture_mut());
    update.prepare(0.25, InstructionSet::default());

    // For each frame.
    let moment = Moment {
        time: scene.time + seconds,
        camera,
        viewer: None,
        holdings: &[],
    };
    let mut frame = Frame::default();
    Display::default().refresh(&update, &moment, Order::Acceleration, &mut frame);
    Ok(frame)
}

fn main() -> Result<()> {
    let frame = frame_after(0.1)?;
    Ok(image::save_buffer(
        "embed.png",
        &frame.to_rgb(),
        frame.width as u32,
        frame.height as u32,
        image::ColorType::Rgb8,
    )?)
}

#[test]
fn the_ball_moves_as_its_velocity_says() {
    let middle = |seconds| {
        let frame = frame_after(seconds).unwrap();
        let columns: Vec<_> = (0..640)
            .filter(|x| frame.pixels[180 * 640 + x] != 0x20_3040)
            .collect();
        columns.iter().sum::<usize>() as f32 / columns.len() as f32
    };
    let pixels_in_a_metre = 180.0 / 30_f32.to_radians().tan() / 3.0;
    assert!((middle(0.1) - middle(0.0) - 0.2 * pixels_in_a_metre).abs() < 1.5);
}
