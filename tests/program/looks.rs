//! Lights, sky, fog, transparency, shadows, text and levels of detail, against their formulas.

use image::RgbImage;

use crate::harness::{Folder, blob, psnr};

/// 100 pixels square, with 50 to a metre at a distance of one.
fn picture(world: &str) -> RgbImage {
    let start = "world:set { light = { ambient = 1 }, viewer = { position = vec3(0), fov = 90 } }
        function card(fields)
          fields.model, fields.rotation = fields.model or 'plane', vec3(90, 0, 0)
          world:spawn(fields)
        end\n";
    Folder::with(&[("world.lua", &format!("{start}{world}"))])
        .frames((100, 100), ".")
        .remove(0)
}

#[track_caller]
fn assert_color(picture: &RgbImage, at: (u32, u32), expected: [f64; 3]) {
    let is_near = picture[at]
        .0
        .iter()
        .zip(expected)
        .all(|(&got, expected)| (f64::from(got) - expected * 255.0).abs() < 2.0);
    assert!(is_near, "{:?} at {at:?} is not {expected:?}", picture[at]);
}

#[test]
fn a_lamp_makes_a_pool_on_a_large_triangle_and_a_sun_adds_its_colour() {
    let lit = picture(
        "world:set { light = { ambient = 0, color = '#000000' },
          lights = { { direction = vec3(0, 0, -1), color = '#0000ff', brightness = 0.5 } } }
        world:spawn { position = vec3(0, 0, -4), light = { color = '#ff0000', range = 3 } }
        card { position = vec3(0, 0, -5), scale = 99 }",
    );
    for x in [50, 60, 70, 90] {
        let squared = 1.0 + ((f64::from(x) - 49.5) / 10.0).powi(2) + 0.0025;
        assert_color(
            &lit,
            (x, 50),
            [
                (1.0 - squared / 9.0).max(0.0).powi(2) / squared.sqrt(),
                0.0,
                0.5,
            ],
        );
    }
}

#[test]
fn fog_goes_by_distance_and_the_sky_by_height() {
    let misty = picture(
        "world:set { sky = { top = '#0000ff', horizon = '#00ff00' },
          fog = { near = 2, far = 12 } }
        card { position = vec3(0, -50, -5), scale = 100, color = '#ff0000' }",
    );
    let length =
        |x: f64, y: f64| (1.0 + ((x - 49.5) / 50.0).powi(2) + ((y - 49.5) / 50.0).powi(2)).sqrt();
    let fog = (5.0 * length(90.0, 80.0) - 2.0) / 10.0;
    let haze = (1.0 - 39.5 / 50.0 / length(50.0, 10.0)).powi(3);
    assert_color(&misty, (90, 80), [1.0 - fog, fog, 0.0]);
    assert_color(&misty, (50, 10), [0.0, haze, 1.0 - haze]);
}

#[test]
fn cut_outs_and_glass_show_what_is_behind() {
    let wall = "card { position = vec3(0, 0, -9), scale = 99, color = '#00ff00' }
        card { position = vec3(0, 0, -1), scale = 0.8, color = '#ff0000',";
    let cut = picture(&format!(
        "{wall} texture = picture(64, 64, function(u, v)
          return 1, 1, 1, (u > 0.25 and u < 0.5) and 1 or 0 end) }}"
    ));
    assert_eq!((blob(&cut, 0), blob(&cut, 1).2), ((45.0, 50.0, 400), 9600));
    let glass = picture(&format!("{wall} opacity = 0.25 }}"));
    for at in (30..70).flat_map(|x| (30..70).map(move |y| (x, y))) {
        assert_color(&glass, at, [0.25, 0.75, 0.0]);
    }
}

#[test]
fn a_shadow_lies_straight_under_its_object() {
    let world = "world:set { shadows = 0.5 }
        world:spawn { model = 'plane', position = vec3(0, -1, 0), scale = 99, backdrop = true }
        world:spawn { model = 'sphere', position = vec3(1, -0.4, -2), scale = 0.4,
          color = '#ff0000' }";
    let shaded = picture(world);
    assert!(
        (127..160).contains(&shaded[(75, 75)][1])
            && shaded[(50, 75)][1] == 255
            && shaded[(75, 90)][1] == 255
    );
    assert_eq!(
        picture(&world.replace("shadows = 0.5", ""))[(75, 75)][1],
        255
    );
}

#[test]
fn text_has_its_own_letters_in_each_script_and_reads_from_behind() {
    let text = |words: &str, yaw| {
        picture(&format!(
            "world:spawn {{ text = '{words}', position = vec3(0, 0, -1),
              rotation = vec3(0, {yaw}, 0), color = '#ff0000' }}"
        ))
    };
    let letters = ["L", "Γ", "Ж", "\u{e9}"].map(|letter| text(letter, 0));
    assert!(
        letters
            .iter()
            .all(|letter| blob(letter, 0).2 > 100 && psnr(letter, &text("\u{e000}", 0)) < 30.0)
    );
    // The stem of both is on the left; the bar of L is at the bottom, and that of gamma at the top.
    assert!(blob(&letters[0], 0).0 < 50.0 && blob(&letters[0], 0).1 > blob(&letters[1], 0).1 + 5.0);
    assert!(psnr(&letters[0], &text("L", 180)) > 50.0);
}

#[test]
fn the_level_of_detail_follows_the_distance() {
    let seen = |distance: u32| {
        let lod = "{ { distance = 9 },
            { distance = 3, model = mesh { model = 'plane', color = '#00ff00' } } }";
        let shown = picture(&format!(
            "card {{ position = vec3(0, 0, -{distance}),
              model = mesh {{ model = 'plane', color = '#ff0000' }}, lod = {lod} }}"
        ));
        shown[(50, 50)].0
    };
    assert_eq!([2, 4, 10].map(seen), [[255, 0, 0], [0, 255, 0], [0, 0, 0]]);
}

#[test]
fn shadows_text_and_cut_outs_move_under_propagation_in_stereo() {
    let world = "world:set { shadows = true, sky = {}, fog = {},
          viewer = { rotation = vec3(-15, 0, 0) } }
        world:spawn { model = 'plane', scale = 99, backdrop = true }
        local holes = picture(32, 32, function(u, v) return 1, 0, 0, noise(u, v, 3) end)
        local mover = world:spawn { position = vec3(-0.5, 1, -4), velocity = vec3(5, 0, 0) }
        world:spawn { parent = mover, model = 'plane', rotation = vec3(45, 0, 0),
          texture = holes }
        world:spawn { parent = mover, text = 'Go', position = vec3(0, 1.2, 0),
          color = '#000000' }";
    let folder = Folder::with(&[("world.lua", world)]);
    let last = |options: &str| {
        folder
            .frames(
                (640, 240),
                &format!(". --stereo side-by-side --frames 6 {options}"),
            )
            .remove(5)
    };
    let fresh = last("");
    let moved = last("--update-hz 10");
    assert!(psnr(&moved, &fresh) > psnr(&last("--update-hz 10 --order 0"), &fresh) + 9.0);
    let floor = |frame: &RgbImage| image::imageops::crop_imm(frame, 0, 135, 640, 60).to_image();
    assert!(
        psnr(&floor(&moved), &floor(&fresh)) > 50.0
            && floor(&fresh).pixels().any(|pixel| pixel[1] < 160)
    );
}
