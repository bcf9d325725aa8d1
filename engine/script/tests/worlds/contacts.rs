//! Contacts, casts, and what is fast enough to pass through things.

use crate::bodies::{HELPERS, LISTENER, holds_for};
use crate::{Run, check};

#[test]
fn nothing_passes_through_a_wall_of_five_centimetres() {
    holds_for(
        4,
        "world.gravity = vec3(0)
        local sheet, balls = mesh { model = 'cube' }, {}
        local walls = { { 'fixed' }, { 'fixed', sheet }, { 'kinematic' }, { 'dynamic' },
          { 'sensor' }, {} }
        for row, wall in ipairs(walls) do
          body(wall[1], vec3(0, row * 50, -10), { model = wall[2],
            scale = vec3(60, 40, 0.05), mass = 1e6 })
          for column, kind in ipairs { 'dynamic', 'kinematic', false } do
            -- That would push the wall away.
            kind = not (kind == 'kinematic' and wall[1] == 'dynamic') and kind
            for place, speed in ipairs { 3, 5, 20, 50, 123, 300 } do
              for number, model in ipairs { 'sphere', 'cube' } do
                local start = vec3(column * 8 + place - 16, row * 50 + number, -2 - speed / 170)
                local ball = body(kind, start, { model = model, scale = 0.1,
                  velocity = vec3(0, 0, -speed),
                  script = 'listener.lua' })
                balls[#balls + 1] = { ball, kind == 'dynamic' and row <= 4, speed }
              end
            end
          end
        end
        wait(3.5)
        for number, entry in ipairs(balls) do
          local ball, is_stopped, speed = table.unpack(entry)
          assert(ball.attributes.hits == 1, ('%d was hit %s times'):format(number, ball.attributes.hits))
          assert((ball.position.z > -10.1) == is_stopped, ('%d is at %s'):format(number, ball.position))
          about(ball.attributes.contact.speed, speed, 0.01)
          within(ball.attributes.contact.normal, vec3(0, 0, 1), 0.02)
        end",
    );
}

#[test]
fn a_fast_object_is_told_to_the_wall_and_turns_there_but_a_jump_hits_nothing() {
    let turn = "return { on_collision = function(self) self.velocity = -self.velocity end }";
    let step =
        "return { update = function(self) self.position = self.position - vec3(0, 0, 5) end }";
    check(
        "local function wall(x) return world:spawn { model = 'cube', position = vec3(x, 0, -12),
          scale = vec3(2, 2, 0.05), script = 'listener.lua' } end
        local function ball(x, z, script) return world:spawn { model = 'sphere', scale = 0.1,
          position = vec3(x, 0, z), script = script } end
        local walls = { wall(0), wall(5), wall(10), wall(15) }
        local turning, jumping = ball(0, 0, 'turn.lua'), ball(10, 0)
        ball(5, 0, 'step.lua') ball(15, -10, 'step.lua')
        turning.velocity = vec3(0, 0, -300)
        wait(0.1)
        jumping.position = vec3(10, 0, -20)
        assert(math.abs(turning.position.z - (-11.925 + 15)) < 0.01, turning.position.z)
        wait(0.1)
        for number, hits in ipairs { 1, 1, 0, 1 } do
          assert((walls[number].attributes.hits or 0) == hits, number)
          assert((walls[number].attributes.left or 0) == hits, number)
        end",
        &[LISTENER, ("turn.lua", turn), ("step.lua", step)],
    );
}

#[test]
fn a_contact_is_told_once_after_its_impact_and_a_sensor_stops_nothing() {
    holds_for(
        4,
        "world.viewer.ghost = true
        local ground = floor { script = 'listener.lua' }
        local zone = body('sensor', vec3(0, 3, 0), { model = false, script = 'listener.lua' })
        local box = body('dynamic', vec3(0, 5.5, 0), { script = 'listener.lua' })
        local near_miss = body('dynamic', vec3(5, 3, 0), { model = 'sphere' })
        local post = body('fixed', vec3(6.012, 1.5, 0), { script = 'listener.lua' })
        wait(3)
        assert(zone.attributes.hits == 1 and zone.attributes.left == 1 and zone.attributes.other == box)
        assert(not post.attributes.hits and near_miss.position.y < 0.6)
        local said = box.attributes
        assert(said.hits == 2 and said.left == 1 and said.other == ground)
        about(said.contact.speed, math.sqrt(2 * 9.81 * 5), 0.03)
        within(said.contact.normal, vec3(0, 1, 0), 1e-3)
        within(said.contact.point, vec3(0), 0.2)
        within(said.velocity, vec3(0), 0.5)
        within(ground.attributes.contact.normal, vec3(0, -1, 0), 1e-3)
        ground:destroy()
        wait(0.1)
        assert(said.left == 2)",
    );
}

#[test]
fn casts_meet_colliders_as_they_are_now_and_obey_their_filters() {
    holds_for(
        1,
        "local near = body('dynamic', vec3(0, 0, -3), { attributes = { soft = true } })
        local far = body('fixed', vec3(0, 0, -9), { visible = false,
          collider = { size = vec3(9, 9, 2) } })
        body('sensor', vec3(0, 0, -1))
        world:spawn { model = 'cube', position = vec3(0, 0, -2) }
        local ahead = vec3(0, 0, -2)
        local hit, distance, point, normal = world:shapecast(0, vec3(0), ahead)
        assert(hit == near) about(distance, 2.5, 1e-5)
        within(point, vec3(0, 0, -2.5), 1e-4) within(normal, vec3(0, 0, 1), 1e-4)
        hit, distance = world:shapecast(0.5, vec3(0.8, 0, 0), ahead)
        assert(hit == near) about(distance, 2.5 - math.sqrt(0.25 - 0.09), 1e-3)
        for _, search in ipairs { { without = 'soft' }, { ignore = { near } },
          { ignore = near } } do
          hit, distance = world:shapecast({ size = 0.4 }, vec3(0), ahead, search)
          assert(hit == far) about(distance, 7.8, 1e-3)
        end
        assert(not world:shapecast(0.1, vec3(0), ahead, { within = 2 }))
        assert(world:shapecast(0.1, near.position, ahead) == far)
        assert(world:shapecast(0.1, vec3(4, 0, 0), ahead) == far)
        near.position = vec3(4, 0, -3)
        assert(world:shapecast(0.1, vec3(4, 0, 0), ahead) == near)",
    );
}

#[test]
fn a_wall_shields_what_is_behind_it_from_a_bullet_that_ends_there() {
    let world = format!(
        "{HELPERS} world.gravity = vec3(0)
        local targets = {{}}
        for _, kind in ipairs {{ 'sensor', 'kinematic', 'dynamic', false }} do
          for _, speed in ipairs {{ 30, 60, 100, 300 }} do
            local x = #targets * 5
            targets[#targets + 1] = body('kinematic', vec3(x, 0, -5), {{ script = 'listener.lua' }})
            local wall = body('fixed', vec3(x, 0, -4.3), {{ scale = vec3(2, 2, 0.1),
              script = 'listener.lua' }})
            targets[#targets].attributes.wall = wall
            body(kind, vec3(x, 0, -0.1), {{ scale = 0.1, velocity = vec3(0, 0, -speed),
              script = 'bullet.lua' }})
          end
        end
        return {{ run = function() wait(0.5)
          for _, target in ipairs(targets) do
            local own, wall = target.attributes, target.attributes.wall.attributes
            assert(not own.hits and not own.left and wall.hits == 1 and wall.left == 1)
          end
          print(#targets) end }}"
    );
    let bullet = "return { on_collision = function(self) self:destroy() end }";
    let mut run = Run::new(&[("world.lua", &world), ("bullet.lua", bullet), LISTENER]);
    assert_eq!(run.ticks(40), "16");
}

#[test]
fn what_has_gone_can_be_read_when_its_separation_is_told() {
    let hero = "return { on_separation = function(_, other) print(other.name, other.exists) end }";
    for ending in ["destroy()", "move_to_world('other')"] {
        let world = format!(
            "{HELPERS} body('kinematic', vec3(0), {{ script = 'hero.lua' }})
            local coin = body('sensor', vec3(0), {{ name = 'coin' }})
            return {{ run = function() wait(0.1) coin:{ending} end }}"
        );
        let mut run = Run::new(&[("world.lua", &world), ("hero.lua", hero), ("other.lua", "")]);
        assert!(matches!(&*run.ticks(20), "coin false" | "coin\tfalse"));
    }
}

#[test]
fn nothing_trips_on_the_seams_of_a_tiled_floor_but_a_kerb_stops_it() {
    holds_for(
        4,
        "local movers, lane = {}, 0
        for _, tile in ipairs { 'cube', mesh { model = 'cube' } } do
          for _, speed in ipairs { 1, 3, 8, 12, 40 } do
            lane = lane + 4
            for row = 0, 62 do
              body('fixed', vec3(lane, -0.5, -2 * row), { model = tile,
                scale = vec3(4, 1, 2), friction = 0 })
            end
            for x, model in pairs { [-1] = 'sphere', [1] = 'cube' } do
              local fields = { model = model, scale = 0.5, friction = 0,
                velocity = vec3(0, 0, -speed) }
              table.insert(movers, { body('dynamic', vec3(lane + x, 0.25, 0), fields), speed })
            end
          end
        end
        body('fixed', vec3(0, -0.5, 0), { scale = vec3(2, 1, 20), friction = 0 })
        body('fixed', vec3(0, -0.47, -4), { scale = vec3(2, 1, 2) })
        local stopped = body('dynamic', vec3(0, 0.25, 0), { scale = 0.5, friction = 0,
          velocity = vec3(0, 0, -1.2) })
        while world.time < 3 do
          wait()
          for _, mover in ipairs(movers) do
            within(mover[1].velocity, vec3(0, 0, -mover[2]), 0.15)
            within(mover[1].position:with { x = 0 }, vec3(0, 0.25, -mover[2] * world.time), 0.01)
          end
        end
        assert(stopped.position.z > -2.9)",
    );
}

#[test]
fn a_fast_bat_sends_a_resting_ball_off_at_its_own_speed_times_one_plus_the_bounce() {
    holds_for(
        3,
        "world.gravity = vec3(0)
        local cases = {}
        local function add(bat, motion, speed)
          local fields = { model = 'sphere', scale = 0.06, bounce = 0.5, script = 'listener.lua' }
          table.insert(cases, { bat, motion, speed, body('dynamic', bat.position + vec3(0.7, 0, -0.1), fields) })
        end
        local arm = mesh { model = 'cube', position = vec3(0.4, 0, 0),
          scale = vec3(0.8, 0.2, 0.05) }
        for _, degrees in ipairs { 400, 800, 2000 } do
          local flipper = body('kinematic', vec3(0, #cases, 0), { model = arm })
          add(flipper, { spin = vec3(0, degrees, 0) }, math.rad(degrees) * 0.7)
        end
        for _, speed in ipairs { 10, 40, 300 } do
          local wall = body('kinematic', vec3(0, #cases, 0), { scale = vec3(2, 0.5, 0.05) })
          add(wall, { velocity = vec3(0, 0, -speed) }, speed)
        end
        wait(1.5)
        for _, case in ipairs(cases) do for name, value in pairs(case[2]) do
          case[1][name] = value end end
        wait(0.1)
        for _, case in ipairs(cases) do
          about(case[4].velocity:length(), 1.5 * case[3], 0.08)
          assert(case[4].attributes.hits == 1)
          about(case[4].attributes.contact.speed, case[3], 0.1)
        end",
    );
}
