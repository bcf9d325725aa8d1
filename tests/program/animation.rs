//! Clips, morph targets and bones, against the formulas of the figure in `figure.rs`.

use glam::DVec3;
use serde_json::json;

use crate::figure::write_arm;
use crate::harness::{Folder, blob, psnr};

/// `tip` is at the hand, and `near` compares within 2 mm.
const PRELUDE: &str = "
    world:set { light = { ambient = 1 }, viewer = { position = vec3(1, 0.5, 4) } }
    arm = world:spawn { name = 'arm', model = 'arm.gltf', animation = false }
    tip = world:spawn { parent = arm, bone = 'hand' }
    function near(found, wanted, within)
      assert(found:distance(wanted) < (within or 2e-3), ('%s is not %s'):format(found, wanted))
    end
    function bent(degrees)
      return vec3(1 + math.cos(math.rad(degrees)), math.sin(math.rad(degrees)), 0)
    end
    function hits(x, y) return world:raycast(vec3(x, y, 5), vec3(0, 0, -1)) == arm end\n";

fn folder(rest: &str) -> Folder {
    let folder = Folder::with(&[("world.lua", &format!("{PRELUDE}{rest}"))]);
    write_arm(&folder);
    folder
}

/// Runs the body of the world's `run`, whose assertions must all be reached.
#[track_caller]
fn run(body: &str) {
    let folder = folder(&format!(
        "return {{ run = function() {body} print('done') end }}"
    ));
    assert_eq!(
        folder.output("simulate . --seconds 8 --script-time 60000"),
        "done\n"
    );
}

#[test]
fn check_lists_clips_and_bounds_a_pose() {
    let folder = folder("");
    let report = folder.json("check arm.gltf");
    assert_eq!(report["clips"], json!(["bend", "Rig|lift", "wave", 4]));
    assert_eq!(
        report["parts"],
        json!(["arm", "shoulder", "elbow", "hand", "sword"])
    );
    assert_eq!(report["meshes"], json!(["arm", "sword"]));
    assert_eq!(report["morphs"], json!(["thick"]));
    for (options, max) in [
        ("", [2.4, 0.1, 0.1]),
        ("--clip bend --time 1", [1.1, 1.4, 0.1]),
        ("--clip lift --time 0.5", [2.4, 0.6, 0.1]),
        ("--clip lift --time 2.5", [2.4, 2.1, 0.1]),
        ("--clip 4 --time 0.25", [2.4, 0.35, 0.1]),
    ] {
        let report = folder.json(&format!("check arm.gltf {options}"));
        let found: DVec3 = serde_json::from_value(report["max"].clone()).unwrap();
        assert!(found.abs_diff_eq(max.into(), 1e-5), "{options}: {found}");
    }
    folder.fails(
        1,
        "check arm.gltf --clip bnd",
        &["arm.gltf", "did you mean \"bend\""],
    );
    folder.fails(
        1,
        "render arm.gltf --clip 5 -o a.png",
        &["no clip 5: the last is 4"],
    );
    folder.fails(2, "check . --clip bend", &["--clip is for a model"]);
}

#[test]
fn a_clip_starts_when_it_is_chosen_and_loops() {
    run("wait(0.3) arm.animation = 'bend'
        for _ = 1, 30 do wait(0) arm.animation = 'bend' end
        near(tip.world_position, bent(45))
        near(tip.world_velocity, vec3(-1, 1, 0) * (math.pi / 8 ^ 0.5), 0.01)
        wait(0.75) near(tip.world_position, bent(22.5))
        arm.animation = 2 wait(0.5) near(tip.world_position, vec3(2, 0.5, 0))
        arm.animation = false near(tip.world_position, vec3(2, 0, 0))
        assert(table.concat(arm.animations, ' ') == 'bend Rig|lift wave 4')");
}

#[test]
fn with_no_choice_the_clips_that_agree_play_together_each_in_its_own_time() {
    run("arm.animation = nil wait(1.5)
        near(tip.world_position, bent(world.time % 1 * 90) + vec3(0, world.time, 0))");
}

#[test]
fn a_fade_is_even_and_goes_on_smoothly_when_it_is_interrupted() {
    run(
        "arm:animate('bend', { fade = 1, time = 1, speed = 0, loop = false })
        wait(0.5) near(tip.world_position, bent(45))
        arm:animate(false, { fade = 1 }) near(tip.world_position, bent(45))
        wait(0.25) near(tip.world_position, bent(67.5 * 0.75))
        wait(0.75) near(tip.world_position, bent(0))",
    );
}

#[test]
fn a_change_of_speed_keeps_the_place_and_a_clip_can_run_backwards() {
    run("arm:animate('bend', { fade = 0 }) wait(0.25)
        arm:animate('bend', { speed = 2 }) near(tip.world_position, bent(22.5))
        wait(0.25) near(tip.world_position, bent(67.5))
        arm:animate('lift', { fade = 0, speed = -1, loop = false })
        wait(0.5) near(tip.world_position, vec3(2, 1.5, 0))
        wait(3) near(tip.world_position, vec3(2, 0, 0))");
}

#[test]
fn a_clip_that_is_playing_keeps_its_place_whether_or_not_it_goes_on_looping() {
    run("arm:animate('bend', { fade = 0 }) wait(2.25)
        arm:animate('bend', { loop = false }) near(tip.world_position, bent(22.5))
        wait(0.25) arm:animate('bend', { speed = 0 })
        wait(1) near(tip.world_position, bent(45))
        arm:animate('bend') wait(1.25) near(tip.world_position, bent(90))
        arm:animate('bend', { fade = 0, loop = false }) wait(0.5)
        arm:animate('bend', { loop = true }) wait(0.75) near(tip.world_position, bent(22.5))");
}

#[test]
fn a_clip_that_is_asked_for_in_every_tick_ends_once_but_starts_again_after_a_pause() {
    let folder = folder("arm.script = 'arm.lua'");
    folder.write(
        "arm.lua",
        "return { update = function(self)
            if world.time < 4 or world.time > 5 then self:animate('bend', { loop = false }) end
          end,
          on_animation_end = function() print(('%.1f'):format(world.time)) end }",
    );
    assert_eq!(folder.output("simulate . --seconds 2.5 --save a"), "1.0\n");
    assert_eq!(folder.output("simulate . --seconds 6 --load a"), "6.0\n");
}

#[test]
fn the_end_is_told_once_even_across_a_save() {
    let folder = folder("arm.script = 'arm.lua'");
    folder.write(
        "arm.lua",
        "return { start = function(self) self:animate('bend', { loop = false, speed = 0.5 }) end,
          on_animation_end = function(self, clip)
            print(clip, ('%.1f %.2f'):format(world.time, self.children[1].world_position.y))
          end }",
    );
    assert_eq!(folder.output("simulate . --seconds 1 --save a"), "");
    let later = folder.output("simulate . --seconds 2 --load a --save b");
    assert_eq!(later, "bend\t2.0 1.00\n");
    assert_eq!(folder.output("simulate . --seconds 3 --load b"), "");
}

#[test]
fn rays_follow_the_skin_the_morphs_and_what_is_hidden() {
    run("assert(hits(1.8, 0) and hits(2.3, 0) and not hits(1, 0.8))
        arm:animate('bend', { fade = 0, loop = false }) wait(1.5)
        assert(hits(1, 0.8) and hits(1, 1.3) and not hits(1.8, 0) and not hits(0.3, 0.5))
        table.insert(arm.hidden_parts, 'hand') assert(hits(1, 0.8) and not hits(1, 1.3))
        arm.morphs.thick = 0.5 assert(hits(0.3, 0.55) and not hits(0.3, 0.65))
        arm.hidden_parts = { 'arm' } assert(hits(1, 1.3) and not hits(1, 0.8))");
}

#[test]
fn a_thing_on_a_bone_is_found_there_and_keeps_its_place_when_it_is_let_go() {
    run(
        "local ball = world:spawn { model = 'sphere', scale = 0.2, parent = arm, bone = 'hand',
          position = vec3(1, 0, 0) }
        arm.hidden_parts = { 'sword' }
        assert(world:raycast(vec3(3, 0, 5), vec3(0, 0, -1)) == ball)
        arm:animate('bend', { fade = 0, loop = false }) wait(1.5)
        assert(world:raycast(vec3(1, 2, 5), vec3(0, 0, -1)) == ball)
        ball:attach(nil) near(ball.position, vec3(1, 2, 0)) near(ball.rotation, vec3(0, 0, 90))
        assert(ball.bone == nil) ball.bone = 'hand'
        ball:attach(arm) near(ball.position, vec3(1, 0, 0))",
    );
}

/// Posts stand every 10 degrees round the elbow, and a blade on the hand turns by 13.5 in a tick.
#[test]
fn a_fast_swing_meets_all_in_its_way_in_order_and_the_jump_of_a_loop_meets_nothing() {
    for (blade, post) in [
        ("script = 'told.lua'", ""),
        ("script = 'told.lua', body = 'sensor'", "body = 'fixed'"),
        ("", "script = 'told.lua'"),
    ] {
        let folder = folder(&format!(
            "arm.ghost = true
            world:spawn {{ model = 'cube', scale = vec3(1, 0.02, 0.1), position = vec3(1, 0, 0),
              parent = tip, {blade} }}
            for degrees = -5, 105, 10 do
              world:spawn {{ name = 'at' .. degrees, model = 'cube', scale = vec3(0.02, 0.02, 1),
                position = bent(degrees + 3) * 2.2 - vec3(1.2, 0, 0), {post} }}
            end
            return {{ run = function()
              wait(0.1) arm:animate('bend', {{ fade = 0, speed = 9 }})
              wait(7 / 60) arm:animate('bend', {{ speed = 0 }})
            end }}"
        ));
        folder.write(
            "told.lua",
            "return { on_collision = function(self, other) print(self.name or other.name) end }",
        );
        // It comes to 81 degrees, and then jumps to 4.5.
        let passed: String = (5..80).step_by(10).map(|at| format!("at{at}\n")).collect();
        let said = folder.output("simulate . --seconds 1");
        assert_eq!(said, passed, "{blade} {post}");
    }
}

#[test]
fn colliders_follow_the_pose() {
    run("arm.body, arm.scale = 'kinematic', vec3(1, 1, 10)
        local function box(x, y)
          return world:spawn { model = 'cube', scale = 0.3, body = 'dynamic',
            position = vec3(x, y, 0) }
        end
        local rider = box(0.5, 0.25)
        wait(1) arm:animate('lift', { fade = 0, speed = 0.5, loop = false, time = 0 })
        wait(4.5) assert(math.abs(rider.position.y - 2.25) < 0.01)
        rider:destroy() wait(0.1)
        -- It changes with nothing near, and is right when something comes.
        arm.animation = false wait(0.1)
        local late = box(1.5, 4)
        wait(2) near(late.position, vec3(1.5, 0.25, 0), 0.05)");
}

#[test]
fn a_rigid_part_carries_what_stands_on_it_and_tells_of_it_once() {
    let folder = folder(
        "arm.body, arm.scale, arm.rotation = 'fixed', 10, vec3(0, 0, -90)
        arm.script, arm.hidden_parts = 'arm.lua', { 'arm' }
        -- The top of the sword, which the clip will take along X.
        local top = vec3(0, -22, 0)
        local box = world:spawn { model = 'cube', scale = 0.4, body = 'dynamic',
          position = top + vec3(0, 0.25, 0.6) }
        local rider = world:spawn { body = 'character', position = top + vec3(0, 0.95, -0.5) }
        return { run = function()
          wait(1)
          local before = { box.position, rider.position }
          arm:animate('lift', { fade = 0, speed = 0.1, loop = false })
          wait(3)
          near(box.position, before[1] + vec3(3, 0, 0), 0.15)
          near(rider.position, before[2] + vec3(3, 0, 0), 0.02)
          arm:destroy() wait(1) print(box.position.y < -25)
        end }",
    );
    folder.write(
        "arm.lua",
        "return { on_collision = function(_, other) print(other.body) end }",
    );
    let said = folder.output("simulate . --seconds 6");
    assert_eq!(said, "dynamic\ncharacter\ntrue\n");
}

#[test]
fn a_kinematic_body_on_a_bone_carries_what_stands_on_it() {
    run(
        "world:spawn { model = 'cube', scale = vec3(2, 0.2, 2), body = 'kinematic', parent = arm,
          bone = 'shoulder' }
        local rider = world:spawn { body = 'character', position = vec3(0, 1.05, 0) }
        wait(0.5) local before = rider.position
        arm:animate('lift', { fade = 0, loop = false })
        wait(1) near(rider.position, before + vec3(0, 1, 0), 0.03) assert(rider.grounded)",
    );
}

#[test]
fn names_that_a_model_lacks_are_told_with_their_place() {
    for (fields, words) in [
        (
            "animation: \"bent\"",
            "no clip \"bent\"; did you mean \"bend\"",
        ),
        ("morphs: (thik: 1)", "no morph target \"thik\""),
        ("hidden_parts: [\"swrd\"]", "no part \"swrd\""),
        ("parent: \"a\", bone: \"hnd\"", "no joint or node \"hnd\""),
        ("hidden_parts: [\"ow\"]", "it has \"elbow\", \"arm\", \"sh"),
    ] {
        let folder = folder("");
        let objects =
            format!("(name: \"a\", model: \"arm.gltf\"),\n(model: \"arm.gltf\", {fields})");
        folder.write("w.ron", format!("(objects: [{objects}])"));
        let (_, said) = folder.ends(1, "simulate w.ron --seconds 0.2");
        assert!(
            said.contains("w.ron:2") && said.matches(words).count() == 1,
            "{said}"
        );
    }
    let later = |line: &str| {
        folder(&format!(
            "return {{ run = function() wait(0.1) {line} end }}"
        ))
    };
    later("arm:animate('bent')").fails(1, "simulate . --seconds 1", &["world.lua:12", "no clip"]);
    later("arm.animation = 'bent'").fails(1, "simulate . --seconds 1", &["\"arm\"", "no clip"]);
    later("arm.animation = 1.5").fails(1, "simulate . --seconds 1", &["its number from 1"]);
    later("tip:animate('bend')").fails(1, "simulate . --seconds 1", &["world.lua:12", "no model"]);
    for (model, words) in [("'cube'", "no joint or node"), ("nil", "has no model")] {
        later(&format!("arm.model = {model}")).fails(1, "simulate . --seconds 1.2", &[words]);
    }
    // In either order, a model and its clip are no fault.
    later("arm.animation = 'bend' arm.model = 'cube' arm.animation = nil tip.bone = nil")
        .output("simulate . --seconds 1");
}

#[test]
fn limbs_move_between_updates() {
    let folder = folder("arm.animation = 'wave'");
    let frames = |options: &str| folder.frames((320, 240), &format!(". --frames 48 {options}"));
    let fresh = frames("--update-hz 60");
    let score = |options| {
        let pairs = frames(options).into_iter().zip(&fresh).enumerate();
        let between = pairs.filter(|(index, _)| index % 6 != 0);
        between
            .map(|(_, (own, fresh))| psnr(&own, fresh))
            .sum::<f64>()
            / 40.0
    };
    let held = score("--update-hz 10 --order 0");
    let moved = score("--update-hz 10");
    assert!(moved > held + 10.0, "{moved} against {held}");
}

#[test]
fn the_end_of_a_loop_that_does_not_join_up_is_a_jump() {
    let folder =
        folder("arm.animation = 'lift' world:set { viewer = { position = vec3(1, 1, 8) } }");
    let frames = folder.frames((200, 200), ". --start 1.92 --frames 5 --update-hz 10");
    let heights: Vec<_> = frames.iter().map(|frame| blob(frame, 0).1).collect();
    // A metre a second is 0.36 pixels a frame.
    let rise = heights[0] - heights[4];
    assert!((1.0..=2.0).contains(&rise), "{heights:?}");
}

#[test]
fn a_figure_has_one_shadow_that_follows_its_pose() {
    // From under the arm, at two points of the floor: 0.75 m and 1.8 m along it.
    let darkness = |clip: &str| {
        let folder = folder(&format!(
            "world:set {{ shadows = true,
              viewer = {{ position = vec3(1, -0.5, 0), rotation = vec3(-90, 0, 0) }} }}
            world:spawn {{ model = 'plane', scale = 20, position = vec3(0, -3, 0),
              backdrop = true }}
            arm:animate({clip}, {{ fade = 0, time = 1, speed = 0, loop = false }})"
        ));
        let picture = folder.frames((200, 200), ".").remove(0);
        [83, 155].map(|x| 255 - picture[(x, 100)][2])
    };
    let [straight, bent] = ["false", "'bend'"].map(darkness);
    assert!(straight[0] > 30 && straight[1] > 30, "{straight:?}");
    assert!(
        bent[0] > 30 && bent[0] <= straight[0] && bent[1] == 0,
        "{bent:?}"
    );
}

#[test]
fn a_figure_that_holds_still_is_not_drawn_again() {
    let folder = folder("arm:animate('bend', { loop = false, speed = 10 })");
    let updates = |frames: u32| {
        let line = format!("bench . --size 64x64 --frames {frames} --update-hz adaptive");
        folder.json(&line)["updates"].as_u64().unwrap()
    };
    assert_eq!(updates(60), updates(180));
}

#[test]
fn the_model_viewer_goes_from_clip_to_clip() {
    let folder = folder("");
    let next = "0.1 keyboard period=1\n0.15 keyboard period=0\n";
    folder.write("keys.txt", format!("{next}0.2 keyboard period=1"));
    let shown = |options: &str| {
        folder
            .frames((160, 120), &format!("arm.gltf {options}"))
            .remove(0)
    };
    let chosen = shown("--clip lift --start 0.5");
    assert!(psnr(&shown("--input keys.txt --start 0.7"), &chosen) > 25.0);
    assert!(psnr(&shown("--clip wave --start 0.5"), &chosen) < 25.0);
}
