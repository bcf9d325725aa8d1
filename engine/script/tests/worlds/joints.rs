//! Joints, and what saves, edits and portals do to bodies.

use crate::Run;
use crate::bodies::{HELPERS, LISTENER, holds_for};

#[test]
fn a_pendulum_has_the_period_of_its_length_on_every_kind_of_joint() {
    holds_for(
        50,
        "for _, joint in ipairs { { kind = 'ball' }, { kind = 'rope' }, { kind = 'hinge',
          axis = vec3(0, 0, 1) } } do
          local length, swing = 2, math.rad(10)
          local pivot = body('fixed', vec3(0, 5, 0), { model = false })
          local bob = body('dynamic', pivot.position + vec3(math.sin(swing), -math.cos(swing), 0) * length,
            { model = 'sphere', scale = 0.1 })
          bob:connect(pivot, joint)
          local began, widest = world.time, 0
          for _ = 1, 5 do
            repeat wait() until bob.velocity.x > 0
            repeat wait() widest = bob.position.x until bob.velocity.x <= 0
          end
          about((world.time - began) / 5, 2 * math.pi * math.sqrt(length / 9.81) * (1 + swing ^ 2 / 16), 0.005)
          about(widest, length * math.sin(swing), 0.03)
          about(bob.position:distance(pivot.position), length, 0.002)
          bob:destroy()
        end",
    );
}

#[test]
fn a_spring_stretches_by_hookes_law_and_a_rope_only_pulls() {
    holds_for(
        6,
        "local weight = body('dynamic', vec3(0, -1, 0), { mass = 2, scale = 0.1 })
        weight:connect(nil, { kind = 'spring', other_anchor = vec3(0), stiffness = 50,
          damping = 15 })
        local slack = body('dynamic', vec3(5, -1, 0), { scale = 0.1 })
        slack:connect(nil, { kind = 'rope', other_anchor = vec3(5, 0, 0), length = 3 })
        wait(0.5)
        about(slack.velocity.y, -9.81 / 2, 1e-3)
        wait(4)
        about(weight.position.y, -1 - 2 * 9.81 / 50, 0.01)
        about(slack.position.y, -3, 0.01)
        slack:disconnect(nil)
        wait(1)
        assert(slack.position.y < -7 and not slack.joints)",
    );
}

#[test]
fn motors_keep_to_their_speed_their_target_their_force_and_their_limits() {
    holds_for(
        9,
        "local door = body('dynamic', vec3(0.5, 1, 0), { scale = vec3(1, 2, 0.05), mass = 20 })
        door:connect(nil, { kind = 'hinge', anchor = vec3(0, 1, 0), min = -30, max = 100,
          speed = 40 })
        local lift = body('dynamic', vec3(5, 0, 0), { mass = 10 })
        lift:connect(nil, { kind = 'slider', min = 0, max = 2, speed = 1, force = 90 })
        local arm = body('dynamic', vec3(11, 0, 0))
        local post = body('fixed', vec3(10, 0, 0))
        post:connect(arm, { kind = 'fixed' })
        local lamp = body('dynamic', vec3(20, 1, 0), { scale = 0.2, velocity = vec3(1, 0, 0) })
        lamp:connect(nil, { kind = 'ball', anchor = vec3(20, 0, 0), max = 30 })
        wait(1)
        about(door.rotation.y, 40, 0.02)
        within(lift.position, vec3(5, 0, 0), 0.01)
        lift.joints[1].force = 200
        wait(1)
        about(lift.velocity.y, 1, 0.01)
        wait(2)
        about(door.rotation.y, 100, 0.01)
        about(lift.position.y, 2, 0.01)
        within(arm.position, vec3(11, 0, 0), 0.01)
        about(lamp.position.y, math.cos(math.rad(30)), 0.02)
        door:connect(nil, { kind = 'hinge', speed = false, target = 15 })
        wait(1)
        about(door.rotation.y, 15, 0.02)
        within(door:to_world(vec3(-0.5, 0, 0)), vec3(0, 1, 0), 0.005)
        assert(#door.joints == 1 and door.joints[1].max == 100)
        arm:disconnect(post)
        wait(1)
        assert(arm.position.y < -1)",
    );
}

/// A tower, a door with a motor and a ball that bounces. `report` prints where they are.
fn yard(extra: &str) -> String {
    format!(
        "{HELPERS} {extra}
        floor()
        for level = 1, 12 do
          body('dynamic', vec3(0, level - 0.5, 0), {{ name = 'box' .. level, color = tint,
            script = 'listener.lua' }})
        end
        local door = body('dynamic', vec3(5.5, 1.1, 0), {{ name = 'door',
          scale = vec3(1, 2, 0.05) }})
        door:connect(nil, {{ kind = 'hinge', anchor = vec3(5, 1, 0), speed = speed or 10,
          max = 120 }})
        return {{ update = function()
          local top = world:find('box12')
          within(top.position, vec3(0, 11.5, 0), 0.04)
          assert((top.attributes.hits or 0) <= 1 and not top.attributes.left)
          within(door:to_world(vec3(-0.5, 0, 0)), vec3(5, 1.1, 0), 0.005)
          if math.floor(world.time * 60 + 0.5) % 180 == 0 then
            print(('%.0f'):format(door.rotation.y)) end
        end }}"
    )
}

#[test]
fn neither_a_save_nor_an_edit_topples_a_tower_or_resets_a_joint() {
    let mut run = Run::new(&[("world.lua", &yard("")), LISTENER]);
    assert_eq!(run.ticks(180), "30");
    run.save();
    run.resume();
    assert_eq!(run.ticks(180), "60");
    run.edit(
        "world.lua",
        &yard("local tint, speed = '#ff0000', 5 body('dynamic', vec3(9, 1, 0))"),
    );
    assert_eq!(run.ticks(180), "75");
    run.edit("world.lua", &yard("local speed = 100"));
    assert_eq!(run.ticks(180), "120");
}

#[test]
fn a_world_file_names_joints_in_any_order() {
    let world = r#"(
        gravity: (0, -2, 0), script: "watch.lua",
        objects: [
          (name: "bob", joints: [(kind: "rope", to: "hook")], body: "dynamic", position: (3, 0, 0), drag: 2),
          (name: "hook", body: "fixed", collider: (kind: "sphere", radius: 0.1), position: (0, 0, 0)),
        ])"#;
    let watch = "return { run = function() wait(20) print(('%.1f'):format(world:find('bob').position.y)) end }";
    let mut run = Run::new(&[("world.ron", world), ("watch.lua", watch)]);
    assert_eq!(run.ticks(1201), "-3.0");
}

#[test]
fn joined_bodies_cross_a_portal_together_and_once() {
    let side = |other: &str, objects: &str| {
        format!(
            "{HELPERS} world.gravity = vec3(0)
            world.portals = {{ {{ to = '{other}', size = {{ 9, 9 }} }} }}
            {objects}"
        )
    };
    let train = "local last
        for car = 1, 3 do
          local own = body('dynamic', vec3(0, 0, car * 2), { velocity = vec3(0, 0, -4),
            mass = car == 2 and 5 or 1,
            name = 'car' .. car, script = 'car.lua' })
          if last then own:connect(last, { kind = 'ball' }) end
          last = own
        end
        local gate = body('dynamic', vec3(3, 0, 0.6), { script = 'car.lua', name = 'gate',
          scale = 0.2 })
        gate:connect(nil, { kind = 'hinge', anchor = vec3(3, 0, 0), speed = 90 })";
    let car = "return { on_enter = function(self) print(self.name) end,
        run = function(self)
          while world.name ~= 'there' do wait() end
          if self.name == 'car1' then
            wait(1.5)
            self:push(vec3(0, 0, -7))
            wait(0.5)
            print(('%.1f'):format(world:find('car3').velocity.z))
          end
        end }";
    let mut run = Run::new(&[
        ("here.lua", &side("there", train)),
        ("there.lua", &side("here", "")),
        ("car.lua", car),
    ]);
    assert_eq!(run.ticks(240), "car1, car2, car3, -5.0");
}

#[test]
fn only_an_owner_pushes_or_joins_a_body_and_owning_it_does_not_stop_it() {
    let thief = "return { run = function(self)
        local box = world:find('box')
        for _, deed in ipairs { function() box:push(vec3(1)) end,
                                function() box:connect(nil, { kind = 'fixed' }) end } do
          print((select(2, pcall(deed)):match('may not change')))
        end
        self:claim(box)
        box:push(vec3(2, 0, 0))
        wait(1)
        print(('%.1f %.1f'):format(box.position.x, box.position.y))
      end }";
    let world =
        "world:spawn { name = 'box', body = 'dynamic' } world:spawn { script = 'thief.lua' }";
    let mut run = Run::new(&[("world.lua", world), ("thief.lua", thief)]);
    assert_eq!(run.ticks(61), "may not change, may not change, 2.0 -4.9");
}

#[test]
fn a_speed_ends_a_target_and_a_second_anchor_makes_a_second_rope() {
    holds_for(
        4,
        "local arm, seat = body('dynamic', vec3(0)), body('dynamic', vec3(9, 0, 0),
          { scale = vec3(2, 0.1, 1) })
        for x = 8, 10, 2 do
          seat:connect(nil, { kind = 'rope', anchor = vec3(x, 0, 0), other_anchor = vec3(x, 3, 0) })
        end
        arm:connect(nil, { kind = 'hinge', target = 30 })
        wait(1)
        arm:connect(nil, { kind = 'hinge', speed = 90 })
        wait(1)
        within(arm.spin, vec3(0, 90, 0), 0.5)
        arm:connect(nil, { kind = 'hinge', target = 30 })
        wait(1)
        within(arm.rotation, vec3(0, 30, 0), 0.5)
        within(seat.position, vec3(9, 0, 0), 0.01)
        assert(#seat.joints == 2)",
    );
}
