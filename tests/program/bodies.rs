//! Bodies with the rest of the program: the hand, the display, threads and public models.

use std::path::Path;

use crate::games::holds;
use crate::harness::{Folder, ROOT, blob, psnr};

/// A box of 2 kg on a pillar, in the middle of the view.
const BOX: &str = "solid(vec3(0, 0.75, -2), vec3(0.3, 1.5, 0.3))
    local box = world:spawn { model = 'cube', body = 'dynamic', mass = 2, scale = 0.4,
      position = vec3(0, 1.7, -2) }
    local user = world.viewer";

/// Samples of a glove for a third of a second, whose fingers are bent from the thumb on.
fn posture(from: f64, [thumb, fingers]: [u8; 2], roll: u8) -> String {
    let curls = format!("thumb={thumb} index={fingers} middle={fingers} ring={fingers}");
    (0..6)
        .map(|sample| from + f64::from(sample) * 0.02)
        .map(|time| format!("{time} glove {curls} roll={roll}\n"))
        .collect()
}

#[test]
fn the_hand_lifts_a_body_and_throws_it_by_mouse_and_pad() {
    for recording in [
        "0.4 mouse x=0 y=0\n0.5 mouse left=1\n0.6 mouse left=0\n1 mouse y=0.5\n3 mouse middle=1",
        "0.5 gamepad1 south=1\n0.6 gamepad1 south=0\n1 gamepad1 right_y=1\n1.16 gamepad1 right_y=0
         3 gamepad1 right_bumper=1",
    ] {
        holds(
            BOX,
            recording,
            "at(2.9)
            assert(box.owner == user and box.position.y > 2.1)
            local start = box.position
            at(2.98) within(box.position, start, 1e-3)
            at(3.1)
            assert(not box.owner and box.velocity.z < -7 and box.velocity.y > 1)
            at(8)
            assert(box.position.z < start.z - 7 and box.position.y < 0.3)",
        );
    }
}

#[test]
fn a_glove_that_opens_in_a_swing_throws_and_one_that_is_still_holds_on() {
    let swing: String = (0..20)
        .map(f64::from)
        .map(|step| format!("{} glove x={} y=0.1\n", 3.0 + step / 60.0, step * 0.01))
        .collect();
    let recording = [
        "0.1 glove x=0 y=0\n".to_owned(),
        posture(0.2, [1, 1], 0),
        posture(0.5, [0, 1], 90),
        "1 glove x=0 y=0.1\n".to_owned(),
        posture(2.0, [0, 0], 0),
        posture(2.5, [0, 1], 90),
        swing,
        posture(3.2, [0, 0], 0),
    ];
    holds(
        BOX,
        &recording.concat(),
        "at(2.9) assert(box.owner == user and box.position.y > 2.1)
        at(3.4) assert(not box.owner and box.velocity.x > 2)",
    );
}

#[test]
fn what_is_carried_stops_at_a_thin_wall_and_is_dropped_when_it_is_left_behind() {
    holds(
        &format!("{BOX} solid(vec3(0, 3, -3.025), vec3(20, 6, 0.05))"),
        "0.5 keyboard e=1\n1 keyboard w=1 shift_left=1",
        "at(1) assert(box.owner == user)
        while world.time < 5 do
          assert(box.position.z > -2.85, box.position.z)
          wait()
        end
        assert(user.position.z < -9 and not box.owner)",
    );
}

#[test]
fn the_hand_leaves_what_is_fixed_or_heavy() {
    for change in ["box.mass = 80", "box.body = 'fixed'"] {
        holds(
            &format!("{BOX} {change}"),
            "0.5 keyboard e=1",
            "at(1) assert(not box.owner)",
        );
    }
}

#[test]
fn a_character_passes_the_doorway_and_climbs_the_stairs_of_a_public_kit() {
    let kit = Path::new(ROOT).join("../shared/kits/dungeon");
    if !kit.is_dir() {
        return;
    }
    let world = "local function piece(name, position, hidden)
          world:spawn { model = name, body = 'fixed',
            position = position, hidden_parts = hidden } end
        for _, x in ipairs { 0, 8 } do
          for z = -8, 4, 4 do piece('floor_tile_large.gltf.glb', vec3(x, 0, z)) end
        end
        piece('wall_doorway.glb', vec3(0), { 'wall_doorway_door' })
        piece('wall_doorway.glb', vec3(8, 0, 0))
        piece('stairs.gltf.glb', vec3(0, 0, -8))
        world:set { viewer = { body = 'character', position = vec3(0, 2, 4) } }
        local other = world:spawn { body = 'character', position = vec3(8, 1, 4) }
        return { run = function()
          other:walk(vec3(0, 0, -3))
          repeat wait() until world.viewer.position.z < -7.7
          print(('%.1f up, in %.0f s'):format(world.viewer.position.y - 1.7, world.time))
          print(other.position.z > 0)
        end }";
    let folder = Folder::with(&[("world.lua", world), ("input.txt", "0 keyboard w=1")]);
    for name in [
        "floor_tile_large.gltf.glb",
        "wall_doorway.glb",
        "stairs.gltf.glb",
    ] {
        folder.write(name, std::fs::read(kit.join(name)).unwrap());
    }
    assert_eq!(
        folder.output("simulate . --seconds 9 --input input.txt --script-time 60000"),
        "4.0 up, in 4 s\ntrue\n"
    );
}

/// It is thrown up, and lands after 1.25 seconds.
const TUMBLING: &str =
    "world:spawn { model = 'plane', body = 'fixed', scale = 50, color = '#404040' }
    world:spawn { model = 'cube', body = 'dynamic', position = vec3(-2, 1.2, -6), bounce = 0.6,
      velocity = vec3(2, 5.6, 0), spin = vec3(100, 60, 140), color = '#ff0000' }";

#[test]
fn a_tumbling_box_is_smooth_at_ten_updates_a_second() {
    let folder = Folder::with(&[("world.lua", TUMBLING)]);
    let frames = |options| folder.frames((320, 180), &format!(". --frames 60 {options}"));
    let fresh = frames("--update-hz 60");
    let agreement = |options| {
        let pairs = frames(options).into_iter().zip(&fresh).enumerate();
        let moved = pairs.filter(|(number, _)| number % 6 != 0);
        moved
            .map(|(_, (own, fresh))| psnr(&own, fresh))
            .sum::<f64>()
            / 50.0
    };
    let [held, by_velocity, moved] = [
        "--update-hz 10 --order 0",
        "--update-hz 10 --order 1",
        "--update-hz 10",
    ]
    .map(agreement);
    assert!(
        moved > held + 8.0 && moved > by_velocity + 0.5,
        "{held} {by_velocity} {moved}"
    );
}

#[test]
fn what_spins_fast_keeps_to_its_path_between_updates() {
    for fields in [
        "model = 'sphere'",
        "model = 'cylinder', rotation = vec3(90, 0, 0)",
        "model = mesh { model = 'sphere', position = vec3(0, 0.3, 0) }",
    ] {
        let world = format!(
            "world:set {{ gravity = vec3(0), light = {{ ambient = 1 }} }}
            world:spawn {{ {fields}, body = 'dynamic', color = '#ff0000',
              position = vec3(-2, 1.7, -6), velocity = vec3(6, 0, 0), spin = vec3(0, 0, -1400) }}"
        );
        let folder = Folder::with(&[("world.lua", &world)]);
        let [fresh, moved] = [60, 10].map(|rate| {
            let options = format!(". --start 0.1 --frames 30 --update-hz {rate}");
            folder.frames((320, 180), &options)
        });
        for (fresh, moved) in fresh.iter().zip(&moved) {
            let [fresh, moved] = [fresh, moved].map(|frame| blob(frame, 0));
            assert!(
                (fresh.0 - moved.0).hypot(fresh.1 - moved.1) < 1.5 && moved.2 * 10 > fresh.2 * 9,
                "{fields}: {moved:?} is not {fresh:?}"
            );
        }
    }
}

#[test]
fn an_impact_asks_for_an_update() {
    let folder = Folder::with(&[("world.lua", &TUMBLING.replace("100, 60, 140", "0, 0, 0"))]);
    let heights = |rate: &str| -> Vec<f64> {
        let frames = folder.frames((320, 180), &format!(". --frames 90 --update-hz {rate}"));
        frames.iter().map(|frame| blob(frame, 0).1).collect()
    };
    let fresh = heights("60");
    let worst = |rate| {
        let errors = heights(rate).into_iter().zip(&fresh);
        errors.fold(0.0, |worst, (own, fresh)| (own - fresh).abs().max(worst))
    };
    let [fixed, adaptive] = ["10", "adaptive"].map(worst);
    assert!(fixed > 5.0 && adaptive < 2.0, "{fixed} {adaptive}");
}

#[test]
fn the_debug_view_shows_a_collider_that_has_no_model_and_its_contacts() {
    let world = "world:spawn { body = 'fixed', collider = { size = vec3(4, 1, 4) },
      position = vec3(0, 0, -6) }
        world:spawn { body = 'dynamic', collider = { size = 1 }, position = vec3(0, 1, -6) }";
    let folder = Folder::with(&[("world.lua", world)]);
    let frame = |options| {
        let options = format!(". --start 2 --antialias off {options}");
        folder.frames((640, 360), &options).remove(0)
    };
    assert!(frame("").iter().all(|&channel| channel == 0));
    let shown = frame("--colliders");
    let [contact, fixed] = [0, 1].map(|channel| blob(&shown, channel));
    // The four contacts are 1.2 m below the eye.
    let row = 180.0 * (1.0 + 1.2 / 6.0 / 30_f64.to_radians().tan());
    assert!(
        fixed.2 > 500 && (contact.0 - 320.0).hypot(contact.1 - row) < 4.0,
        "{contact:?} {fixed:?}"
    );
}

#[test]
fn runs_repeat_exactly_at_any_number_of_threads() {
    let pile = "world:spawn { model = 'plane', body = 'fixed', scale = 50 }
        local last
        for number = 1, 120 do
          local body = world:spawn { model = number % 3 == 0 and 'sphere' or 'cube',
            body = 'dynamic',
            position = vec3(math.random() * 2, number * 0.6, math.random() * 2), scale = 0.5,
            spin = vec3(math.random(200), 0, math.random(200)) }
          if number % 10 == 0 then body:connect(last, { kind = 'ball' }) end
          last = body
        end
        world:spawn { body = 'character', position = vec3(-6, 1, 1) }:walk(vec3(2, 0, 0))";
    let first = format!(
        "{pile} world:set {{ portals = {{ {{ to = 'other', position = vec3(1, 30, 1),
          rotation = vec3(90, 0, 0), size = {{ 9, 9 }}, open = true }} }} }}"
    );
    let folder = Folder::with(&[("world.lua", &first), ("other.lua", pile)]);
    let saves = [1, 2, 7].map(|threads| {
        folder.output(&format!(
            "simulate . --seconds 5 --threads {threads} --save {threads}.save --script-time 60000"
        ));
        folder.read(&format!("{threads}.save"))
    });
    assert!(saves[0].matches("dynamic").count() >= 240);
    assert!(saves[0] == saves[1] && saves[0] == saves[2]);
}
