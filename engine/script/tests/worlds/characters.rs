//! Characters: walking, climbing, riding and pushing.

use crate::bodies::holds_for;

/// `person(x, z)` stands on the floor. Its position is its middle, 0.9 m above its feet.
fn with_floor(seconds: usize, body: &str) {
    let person = "local ground = floor()
        local function person(x, z, y) return body('character', vec3(x, y or 0.9, z or 0),
          { model = false }) end";
    holds_for(seconds, &format!("{person}\n{body}"));
}

#[test]
fn it_walks_at_its_speed_jumps_to_its_height_and_slides_along_walls() {
    with_floor(
        6,
        "local one = person(0, 0, 3)
        assert(not one.grounded and not one:jump(5))
        wait(1)
        assert(one.grounded) within(one.position, vec3(0, 0.9, 0), 1e-3)
        one:walk(vec3(3, 9, 0))
        wait(1)
        within(one.position, vec3(3, 0.9, 0), 1e-3)
        within(one.velocity, vec3(3, 0, 0), 1e-4)
        assert(one:jump(4))
        local highest = 0
        repeat wait() highest = math.max(highest, one.position.y) until one.grounded
        about(highest - 0.9, 4 ^ 2 / (2 * 9.81), 0.01)
        body('fixed', vec3(0, 2, -2.5), { scale = vec3(100, 4, 1) })
        local x = one.position.x
        one:walk(vec3(1, 0, -4))
        wait(1)
        within(one.position, vec3(x + 1, 0.9, -1.7), 2e-3)
        within(one.velocity, vec3(1, 0, 0), 0.02)
        one:walk(vec3(0, 0, -300))
        body('fixed', vec3(0, 2.5, 0), { scale = vec3(100, 1, 9) })
        one:jump(50)
        wait(1)
        within(one.position, vec3(x + 1, 0.9, -1.7), 0.01)
        fails('its body is not \"character\"', function() ground:walk(vec3(1)) end)",
    );
}

#[test]
fn it_climbs_steps_and_slopes_up_to_its_limits_at_any_speed() {
    with_floor(
        11,
        "local cases, lane = {}, 0
        for _, speed in ipairs { 0.5, 3, 9 } do
          for _, model in ipairs { 'cube', mesh { model = 'cube' } } do
            for height, climbs in pairs { [0.1] = true, [0.35] = true, [0.45] = false, [1] = false } do
              lane = lane + 3
              body('fixed', vec3(lane - 95, height / 2, -51), { model = model,
                scale = vec3(2, height, 100) })
              table.insert(cases, { person(lane - 95), speed, climbs and height or 0 })
            end
            for angle, climbs in pairs { [20] = true, [45] = true, [50] = false, [70] = false } do
              lane = lane + 3
              local turn = quat(angle, 0, 0)
              body('fixed', vec3(lane - 95, 0, -1) + turn * vec3(0, -0.5, -100),
                { model = model, scale = vec3(2, 1, 200), orientation = turn })
              local rise = math.tan(math.rad(angle)) * (speed * 8 - 1) + 0.3 * (1 / math.cos(math.rad(angle)) - 1)
              table.insert(cases, { person(lane - 95), speed, climbs and rise or 0 })
            end
          end
        end
        wait()
        for _, case in ipairs(cases) do case[1]:walk(vec3(0, 0, -case[2])) end
        for _ = 1, 480 do
          wait()
          for number, case in ipairs(cases) do assert(case[1].grounded, number) end
        end
        for _, case in ipairs(cases) do case[1]:walk(vec3(0)) end
        wait(2)
        for number, case in ipairs(cases) do
          local rise = case[1].position.y - 0.9
          assert(math.abs(rise - case[3]) < 0.01 + case[3] * 0.003, number .. ': ' .. rise .. ' for ' .. case[3])
        end",
    );
}

#[test]
fn it_keeps_to_the_ground_down_stairs_and_falls_from_a_ledge() {
    with_floor(
        6,
        "for step = 1, 10 do body('fixed', vec3(0, 0, -step * 0.3),
          { scale = vec3(2, step * 0.4, 0.3) }) end
        local one = person(0, 1)
        for _, way in ipairs { -1, 1 } do
          one:walk(vec3(0, 0, 2 * way))
          for _ = 1, 120 do wait() assert(one.grounded) end
          within(one.position, way < 0 and vec3(0, 2.9, -3) or vec3(0, 0.9, 1), 0.02)
        end
        one:teleport(vec3(0, 2.9, -3))
        one:walk(vec3(2, 0, 0))
        wait(0.8)
        assert(not one.grounded)
        wait(0.7)
        assert(one.grounded) about(one.position.y, 0.9, 1e-3)",
    );
}

#[test]
fn it_rides_platforms_without_slipping_however_they_are_moved() {
    with_floor(
        9,
        "local function platform(x, fields)
          fields.scale = vec3(6, 0.2, 6)
          return { body('kinematic', vec3(x, 20, 0), fields), person(x + 2, 0, 21) }
        end
        local rides = { platform(0, {}), platform(20, {}), platform(40, {}), platform(60, {}) }
        wait(0.1)
        rides[1][1].velocity, rides[2][1].velocity, rides[3][1].spin = vec3(0, 1, 3),
          vec3(0, -2, 0), vec3(0, 90, 0)
        for tick = 1, 360 do
          for number, ride in ipairs(rides) do
            assert(ride[2].grounded, number)
            within(ride[1]:to_local(ride[2].position) * vec3(6, 0.2, 6), vec3(2, 1, 0), 1e-3)
          end
          rides[4][1].position = vec3(60 + 3 * math.sin(tick / 20), 20 + 2 * math.sin(tick / 15), 0)
          wait()
        end
        local deck, rider = table.unpack(rides[1])
        rider:jump(4)
        wait(1.5)
        within(rider.position - deck.position, vec3(2, 1, 0), 0.06)",
    );
}

#[test]
fn it_pushes_light_things_is_stopped_by_heavy_ones_and_touches_what_it_meets() {
    with_floor(
        4,
        "local light = body('dynamic', vec3(0, 0.4, -1), { scale = 0.8, mass = 10 })
        local heavy = body('dynamic', vec3(5, 0.4, -1), { scale = 0.8, mass = 500 })
        local coin = world:spawn { model = 'sphere', scale = 0.2,
          position = vec3(10, 0.2, -2), script = 'listener.lua' }
        local goal = body('sensor', vec3(10, 1, -4), { script = 'listener.lua' })
        local people = { person(0), person(5), person(10) }
        people[2].script = 'listener.lua'
        for _, one in ipairs(people) do one:walk(vec3(0, 0, -2)) end
        wait(3)
        assert(light.position.z < -6 and math.abs(light.position.y - 0.4) < 0.01)
        within(heavy.position, vec3(5, 0.4, -1), 0.02)
        within(people[2].position, vec3(5, 0.9, -0.3), 0.02)
        local said = people[2].attributes
        assert(said.hits == 2 and said.other == heavy) about(said.contact.speed, 2, 0.01)
        for _, thing in ipairs { coin, goal } do
          assert(thing.attributes.other == people[3] and thing.attributes.hits == 1 and thing.attributes.left == 1)
        end
        local one = people[3]
        one:walk(vec3(0))
        local start = one.position
        one:push(vec3(4, 0, 0))
        wait(0.5)
        about(one.position.x - start.x, 4 ^ 2 / (2 * 20), 0.1)",
    );
}

#[test]
fn no_jump_takes_it_up_a_cliff_but_one_takes_it_onto_a_ledge() {
    with_floor(
        7,
        "local climbers = {}
        for lane, angle in ipairs { 50, 70, 85 } do
          body('fixed', vec3(lane * 4, 0, -3), { scale = vec3(3, 0.1, 80),
            rotation = vec3(angle, 0, 0) })
          climbers[lane] = person(lane * 4)
        end
        body('fixed', vec3(0, 0.6, -53), { scale = vec3(3, 1.2, 100) })
        climbers[0] = person(0)
        while world.time < 6 do
          for lane, one in pairs(climbers) do
            one:walk(vec3(0, 0, -3))
            one:jump(5)
            assert(lane == 0 or one.position.y < 0.9 + 1.4, one.position.y)
          end
          wait()
        end
        assert(climbers[0].position.z < -9)",
    );
}

#[test]
fn those_that_start_at_one_spot_step_apart() {
    with_floor(
        2,
        "local crowd = { person(0), person(0), person(0), person(0), person(0) }
        wait(1.5)
        for number, one in ipairs(crowd) do
          assert(one.position:length() < 3 and one.grounded, tostring(one.position))
          for other = 1, number - 1 do
            assert(one.position:distance(crowd[other].position) > 0.55) end
        end",
    );
}

#[test]
fn a_platform_that_is_teleported_leaves_its_rider() {
    with_floor(
        3,
        "local platform, one = body('kinematic', vec3(0, 2, 0)), person(0, 0, 3.4)
        wait(0.5)
        platform:teleport(vec3(3, 2, 0))
        wait(1.5)
        within(one.position, vec3(0, 0.9, 0), 0.01)",
    );
}

#[test]
fn its_models_feet_are_on_the_ground_whatever_the_height_of_its_collider() {
    with_floor(
        2,
        "local model = mesh { model = 'cube', position = vec3(0, 1.5, 0), scale = 3 }
        local one = body('character', vec3(0, 1, 0),
          { model = model, scale = 0.5, collider = { radius = 0.4, height = 1.8 } })
        wait(1.5)
        within(one.position, vec3(0), 1e-3)",
    );
}
