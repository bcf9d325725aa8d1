//! What makes propagated frames pass for rendered ones, each held against fresh frames and against
//! doing without it.

use image::RgbImage;

use crate::harness::{Folder, ROOT, blob, psnr};

const WALL: &str = "local pattern = picture(64, 64, function(u, v)
      return noise(u, v, 8), noise(v, u, 5), 0.4 end)
    world:spawn { model = mesh { model = 'plane', texture = pattern, tiling = { 8, 8 } },
      scale = 40, rotation = vec3(90, 0, 0), position = vec3(0, 0, -8) }\n";

/// The decibels of frame `number`, with and without a refinement.
fn worth(refinement: &str, world: &str, number: usize, options: &str) -> (f64, f64) {
    let folder = Folder::with(&[
        ("world.lua", world),
        (
            "flick.txt",
            "0 mouse right=1\n0.12 mouse dx=3\n0.14 mouse dx=3",
        ),
    ]);
    let frame = |more: &str| {
        folder
            .frames(
                (320, 180),
                &format!(". --frames {} {options} {more}", number + 1),
            )
            .remove(number)
    };
    let fresh = frame("");
    (
        psnr(&frame("--update-hz 10"), &fresh),
        psnr(
            &frame(&format!("--update-hz 10 --without {refinement}")),
            &fresh,
        ),
    )
}

#[test]
fn a_flick_of_the_mouse_shows_in_the_very_next_frame() {
    let (with, without) = worth("correction", WALL, 8, "--input flick.txt");
    assert!(with > 45.0 && with > without + 8.0, "{with} {without}");
}

#[test]
fn the_margin_holds_what_a_turn_brings_into_view() {
    let (with, without) = worth(
        "margin",
        &format!("{WALL} world.viewer.spin = vec3(20, 60, 0)"),
        5,
        "",
    );
    assert!(with > 45.0 && with > without + 8.0, "{with} {without}");
}

#[test]
fn what_was_hidden_comes_back_when_it_is_uncovered() {
    let world = format!(
        "{WALL} world:spawn {{ model = 'cube', position = vec3(-3, 1.7, -4),
          scale = vec3(1, 9, 0.01), velocity = vec3(6, 0, 0) }}"
    );
    let (with, without) = worth("cache", &world, 35, "--without holes");
    assert!(with > without + 2.0, "{with} {without}");
}

#[test]
fn what_has_never_been_seen_is_drawn_before_it_is_uncovered() {
    let pillar = "world:spawn { model = 'cube', position = vec3(0, 1.7, -1.5),
      scale = vec3(0.5, 9, 0.01), name = 'pillar' }";
    for mover in ["world.viewer", "world:find('pillar')"] {
        let world = format!("{WALL} {pillar} {mover}.velocity = vec3(3, 0, 0)");
        let (with, without) = worth("holes", &world, 5, "");
        assert!(with > without + 6.0, "{mover}: {with} {without}");
    }
}

#[test]
fn light_changes_between_updates() {
    let turning = "world:set { light = { direction = vec3(-1, 0, -0.3) } }
        world:spawn { model = 'cube', position = vec3(0, 1.7, -3), scale = vec3(30, 30, 0.1),
          spin = vec3(0, 20, 0) }";
    let lamp = format!(
        "{WALL} world:spawn {{ position = vec3(0, 1.7, -6), velocity = vec3(4, 0, 0),
          light = {{ range = 6 }} }}"
    );
    for world in [turning, &lamp] {
        let (with, without) = worth("intensity", world, 5, "");
        assert!(with > without + 5.0, "{with} {without}");
    }
}

#[test]
fn a_local_update_draws_little_and_gives_the_same_picture() {
    let folder = Folder::with(&[]);
    let frames = |options: &str| {
        folder.frames(
            (400, 240),
            &format!("galileo --frames 25 --update-hz 10 {options}"),
        )
    };
    // With antialiasing, a few edges along the border of an area are measured in another way.
    for (switch, least) in [("off", 60.0), ("on", 52.0)] {
        let frames = |without: &str| frames(&format!("--antialias {switch} --without {without}"));
        for (local, whole) in frames("cache").iter().zip(frames("cache,local")) {
            assert!(psnr(local, &whole) > least, "{}", psnr(local, &whole));
        }
    }
    let untouched = frames("--view age")[24]
        .pixels()
        .filter(|pixel| pixel[2] > pixel[1])
        .count();
    assert!(
        (400 * 240 / 2..400 * 240).contains(&untouched),
        "{untouched}"
    );
}

#[test]
fn what_the_user_holds_does_not_wait_for_an_update() {
    let world = "world:set { light = { ambient = 1 } }
        world:spawn { model = 'cube', position = vec3(0, 1.7, -2), scale = 0.3,
          color = '#ff0000' }";
    let folder = Folder::with(&[
        ("world.lua", world),
        (
            "drag.txt",
            "0 mouse x=0 y=0\n0.05 mouse left=1\n0.51 mouse x=0.2",
        ),
    ]);
    let place = |options: &str| {
        blob(
            &folder.frames(
                (320, 180),
                &format!(". --frames 34 --input drag.txt {options}"),
            )[33],
            0,
        )
        .0
    };
    assert!(place("") > 170.0 && (place("--update-hz 10") - place("")).abs() < 1.0);
}

#[test]
fn the_views_show_depth_velocity_and_debris() {
    let folder = Folder::with(&[(
        "world.lua",
        &format!(
            "{WALL} world:spawn {{ model = 'cube', position = vec3(0, 1.7, -3),
              velocity = vec3(3, 0, 0) }}"
        ),
    )]);
    let view = |name: &str| -> RgbImage {
        folder
            .frames(
                (160, 90),
                &format!(". --frames 6 --update-hz 10 --view {name}"),
            )
            .remove(5)
    };
    let depth = view("depth");
    let velocity = view("velocity");
    let debris = view("debris");
    assert!(depth[(88, 45)][0] > depth[(5, 5)][0] + 30);
    assert!(
        velocity[(88, 45)][0] > 160
            && velocity[(5, 5)]
                .0
                .iter()
                .all(|channel| channel.abs_diff(128) <= 1)
    );
    assert!((64.0..72.0).contains(&blob(&debris, 0).0));
}

#[test]
fn an_interior_with_near_pillars_keeps_31_db_and_a_jerky_mouse_9_db_over_order_0() {
    let folder = Folder::with(&[]);
    let orders = |options: String| {
        folder.json(&format!(
            "compare {options} --size 640x360 --frames 24 --script-time 60000"
        ))["orders"]
            .clone()
    };
    let psnr = |orders: &serde_json::Value, order: usize| orders[order]["psnr"].as_f64().unwrap();
    assert!(psnr(&orders(format!("{ROOT}/tools/scenes/interior.lua")), 2) > 31.0);
    let jerky = orders(format!(
        "forest --render-delay 100 --input {ROOT}/tools/scenes/jerky.txt"
    ));
    assert!(psnr(&jerky, 2) > psnr(&jerky, 0) + 9.0, "{jerky}");
}
