//! Billboards, against the same things seen from the front.

use super::frame;
use crate::harness::psnr;

#[test]
fn a_billboard_looks_from_every_side_as_the_thing_itself_does_from_the_front() {
    let flag = "texture = picture(8, 8, function(u, v) return u, v, 1 end), filter = 'nearest'";
    let things = [
        ("text = 'Ag'".to_owned(), ""),
        (format!("model = 'cube', {flag}, scale = vec3(2, 1, 1)"), ""),
        (
            format!("model = 'plane', {flag}, scale = vec3(-2, 1, 1)"),
            "rotation = vec3(90, 0, 0)",
        ),
    ];
    let child =
        "world:spawn { parent = thing, model = 'sphere', position = vec3(1, 0, 0), scale = 0.2 }";
    for (thing, stood_up) in things {
        let seen = |more: &str, pitch: i32, yaw: i32| {
            let child = if stood_up.is_empty() { child } else { "" };
            let world = format!(
                "local thing = world:spawn {{ {thing}, {more} }} {child}
                local turn = quat({pitch}, {yaw}, 0)
                world:set {{ viewer = {{ position = turn * vec3(0, 0, 4),
                  rotation = vec3({pitch}, {yaw}, 0) }} }}"
            );
            frame(&world, "")
        };
        let front = seen(stood_up, 0, 0);
        let turned = |kind: &str| format!("billboard = {kind}, rotation = vec3(10, 70, 30)");
        for (kind, pitch) in [("true", -50), ("'screen'", 30), ("'upright'", 0)] {
            assert!(
                psnr(&seen(&turned(kind), pitch, 130), &front) > 45.0,
                "{thing} {kind}"
            );
        }
        assert!(
            psnr(&seen(&turned("'upright'"), -50, 130), &front) < 30.0,
            "{thing}"
        );
    }
}

#[test]
fn a_billboard_goes_on_turning_between_updates() {
    let world = "world:spawn { model = 'plane', position = vec3(0, 0, -2), billboard = true,
          texture = picture(64, 64, function(u, v) return u, v, 1 end) }
        world.viewer.velocity = vec3(3, 0, 0)";
    let [moved, fresh] =
        [10, 60].map(|rate| frame(world, &format!("--frames 12 --update-hz {rate}")));
    assert!(psnr(&moved, &fresh) > 40.0, "{}", psnr(&moved, &fresh));
}
