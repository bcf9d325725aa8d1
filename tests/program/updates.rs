//! Updates that come when the picture needs them, on the virtual clock.

use crate::harness::{Folder, ROOT, blob, psnr};

const STAGE: &str = "world:set { light = { ambient = 1 } }
    local cube = world:spawn { model = 'cube', position = vec3(0, 1.7, -4), color = '#ff0000' }
    world:spawn { model = 'cube', position = vec3(2, 3, -8), spin = vec3(0, 10, 0),
      color = '#0000ff' }\n";

fn updates_in_a_second(world: &str, options: &str) -> u64 {
    let line = format!("bench . --size 160x90 --frames 60 --update-hz adaptive {options}");
    Folder::with(&[("world.lua", world)]).json(&line)["updates"]
        .as_u64()
        .unwrap()
}

/// A world that does something once, between two updates of a steady 10 a second.
fn at_tick_15(event: &str) -> String {
    format!(
        "{STAGE} return {{ update = function() if math.abs(world.time * 60 - 15) < 0.5 then
          {event} end end }}"
    )
}

#[test]
fn nothing_is_drawn_again_at_rest_and_steady_motion_takes_ten_updates_a_second() {
    assert_eq!(
        updates_in_a_second(
            "world:spawn { model = 'cube', position = vec3(0, 1.7, -4) }",
            ""
        ),
        1
    );
    assert_eq!(updates_in_a_second(STAGE, ""), 10);
    assert_eq!(
        updates_in_a_second(
            &format!("{STAGE} cube.velocity, cube.acceleration = vec3(1, 2, 0), vec3(0, -4, 0)"),
            ""
        ),
        10
    );
    assert_eq!(
        updates_in_a_second(&format!("{STAGE} world.viewer.spin = vec3(0, 5, 0)"), ""),
        10
    );
}

#[test]
fn whatever_was_not_foreseen_shows_in_the_next_frame() {
    let events = [
        "cube.velocity = vec3(9, 0, 0)",
        "cube:teleport(vec3(1, 1.7, -4))",
        "cube.color = '#00ff00'",
        "cube.visible = false",
        "cube.model = 'sphere'",
        "cube.scale = 2",
        "cube.text = 'Hello'",
        "cube:destroy()",
        "world:spawn { model = 'cube', position = vec3(-1.5, 1.7, -4) }",
        "world:set { background = '#ffffff' }",
        "world:set { light = { ambient = 0.2 } }",
        "world.viewer:teleport(vec3(2, 1.7, 0))",
        "world.viewer.fov = 30",
    ];
    for event in events {
        let folder = Folder::with(&[("world.lua", &at_tick_15(event))]);
        let frame = |rate: &str| {
            folder
                .frames((160, 90), &format!(". --frames 17 --update-hz {rate}"))
                .remove(16)
        };
        let fresh = frame("60");
        let adaptive = frame("adaptive");
        let fixed = frame("10");
        let is_corrected = event.contains("fov");
        assert!(
            psnr(&adaptive, &fresh) > psnr(&fixed, &fresh) + if is_corrected { 0.0 } else { 5.0 },
            "{event}"
        );
    }
}

#[test]
fn a_bounce_is_followed_to_within_a_pixel() {
    let world = at_tick_15("cube.velocity = -cube.velocity")
        .replace("return", "cube.velocity = vec3(6, 0, 0) return");
    let folder = Folder::with(&[("world.lua", &world)]);
    let places = |rate: &str| -> Vec<f64> {
        folder
            .frames((320, 180), &format!(". --frames 24 --update-hz {rate}"))
            .iter()
            .skip(12)
            .map(|frame| blob(frame, 0).0)
            .collect()
    };
    let worst = |rate: &str| {
        places(rate)
            .iter()
            .zip(places("60"))
            .map(|(a, b)| (a - b).abs())
            .fold(0.0, f64::max)
    };
    assert!(worst("adaptive") < 1.0 && worst("10") > 10.0);
}

#[test]
fn a_surprise_out_of_view_asks_for_nothing() {
    assert_eq!(
        updates_in_a_second(
            &at_tick_15("world:spawn { model = 'cube', position = vec3(0, 0, 9) }"),
            ""
        ),
        10
    );
    let restless = "return { update = function() cube:teleport(vec3(math.random(), 1.7, z)) end }";
    assert_eq!(
        updates_in_a_second(
            &format!("{STAGE} cube.position = vec3(0, 0, 9) local z = 9 {restless}"),
            ""
        ),
        10
    );
    assert!(updates_in_a_second(&format!("{STAGE} local z = -4 {restless}"), "") > 50);
}

#[test]
fn debris_asks_for_an_update() {
    let turning = format!("{STAGE} world.viewer.spin = vec3(0, 90, 0)");
    assert_eq!(updates_in_a_second(&turning, ""), 10);
    assert!(updates_in_a_second(&turning, "--without margin") >= 20);
}

#[test]
fn it_scores_at_least_what_ten_updates_a_second_do() {
    let folder = Folder::with(&[]);
    let interior = format!("{ROOT}/tools/scenes/interior.lua");
    let jerky = format!("forest --render-delay 100 --input {ROOT}/tools/scenes/jerky.txt");
    for case in [
        "forest --without margin",
        &interior,
        "galileo --start 1",
        &jerky,
    ] {
        let score = |rate: &str| {
            let report = folder.json(&format!(
                "compare {case} --size 320x180 --frames 30 --script-time 60000 --update-hz {rate}"
            ));
            report["orders"][2]["psnr"].as_f64().unwrap()
        };
        assert!(score("auto") >= score("10"), "{case}");
    }
}
