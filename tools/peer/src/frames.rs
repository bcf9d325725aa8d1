//! Draws the frames of `galpix bench` with llvmpipe.

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, anyhow};
use galpix::import::Files;
use galpix::kernel::{Sight, Value};
use galpix::render::Renderer;
use galpix::scene::{Camera, Galpixmap, Scene};
use galpix::script::{Settings, Universe};

use crate::llvmpipe::Llvmpipe;

fn open(world: &Path, attributes: &[&str]) -> Result<Universe> {
    let files = Files::in_folder(world.parent().context("no folder")?)?;
    let mut settings = Settings::default();
    galpix::add_built_in_files(&files);
    settings.limits.time *= 60;
    for (name, number) in attributes
        .iter()
        .filter_map(|attribute| attribute.split_once('='))
    {
        settings
            .attributes
            .push((name.into(), Value::Int(number.parse()?)));
    }
    let name = world.file_name().context("no file")?.to_string_lossy();
    Universe::open(files, &name, settings).map_err(|problems| anyhow!("{problems:?}"))
}

/// Without what the peer does not draw.
fn next_scene(universe: &mut Universe) -> Scene {
    let mut scene = universe.scene(&Sight::new(universe.users()[0], universe.time()));
    scene.items.retain(|item| !item.is_lettering());
    scene.items.iter_mut().for_each(|item| item.shadow = 0.0);
    universe.tick();
    scene
}

fn psnr(ours: &Galpixmap, theirs: &[u32]) -> f64 {
    let rows = ours
        .color
        .chunks(ours.stride())
        .zip(theirs.chunks(ours.camera.width));
    let pairs = rows.flat_map(|(ours, theirs)| ours.iter().zip(theirs));
    let gaps = pairs.flat_map(|(a, b)| {
        [0, 8, 16].map(|shift| ((a >> shift) as u8).abs_diff((b >> shift) as u8))
    });
    10.0 * (255.0 * 255.0 * 3.0 * theirs.len() as f64
        / gaps.map(|gap| f64::from(gap).powi(2)).sum::<f64>())
    .log10()
}

/// The median time of a frame, and how well the first agrees with galpix's.
pub(crate) fn measure(
    world: &str,
    (width, height): (usize, usize),
    frames: usize,
    attributes: &[&str],
) -> Result<serde_json::Value> {
    let mut universe = open(Path::new(world), attributes)?;
    let first = next_scene(&mut universe);
    let camera = Camera::new(width, height, first.viewer.fov);
    let mut peer = Llvmpipe::new(camera, &first)?;
    let mut picture = Galpixmap::default();
    Renderer::default().render_still(&first, camera, &mut picture);
    // This frame also compiles the shaders and uploads the meshes, and is not timed.
    let psnr = psnr(&picture, peer.draw(&first));

    let time_a_frame = |_| {
        let scene = next_scene(&mut universe);
        let began = Instant::now();
        peer.draw(&scene);
        began.elapsed().as_secs_f64() * 1000.0
    };
    let mut times: Vec<f64> = (0..frames).map(time_a_frame).collect();
    times.sort_by(f64::total_cmp);
    Ok(serde_json::json!({
        "median_ms": times[times.len() / 2],
        "psnr": psnr,
        "version": peer.version(),
    }))
}
