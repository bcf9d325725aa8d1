//! Rigid bodies, against the formulas of mechanics.

use crate::{Run, check};

/// Lua that the tests of bodies share. `about` takes a relative tolerance, `within` metres.
pub(crate) const HELPERS: &str = "
    local function about(found, expected, share)
      if not (math.abs(found - expected) <= share * math.abs(expected)) then
        error(('%s is not about %s'):format(found, expected), 2) end end
    local function within(found, expected, metres)
      if not (vec3(found):distance(vec3(expected)) <= metres) then
        error(('%s is not near %s'):format(found, expected), 2) end end
    local function body(kind, position, fields)
      fields = fields or {}
      fields.body, fields.position = kind, position
      if fields.model == nil then fields.model = 'cube' end
      fields.model = fields.model or nil
      return world:spawn(fields) end
    local function floor(fields)
      fields = fields or {}
      fields.scale = vec3(200, 1, 200)
      return body('fixed', vec3(0, -0.5, 0), fields) end
";

/// It keeps what it has been told in its attributes.
pub(crate) const LISTENER: (&str, &str) = (
    "listener.lua",
    "return {
      on_collision = function(self, other, contact)
        local said = self.attributes
        said.hits, said.other, said.contact = (said.hits or 0) + 1, other, contact
        said.velocity = self.velocity
      end,
      on_separation = function(self) self.attributes.left = (self.attributes.left or 0) + 1 end }",
);

#[track_caller]
pub(crate) fn holds_for(seconds: usize, body: &str) {
    let world = format!(
        "{HELPERS} function fails(words, body) local ok, message = pcall(body)
           if ok or not message:find(words, 1, true) then error(tostring(message), 2) end end
         return {{ run = function() {body}\n print('done') end }}"
    );
    let mut run = Run::new(&[("world.lua", &world), LISTENER]);
    assert_eq!(run.ticks(60 * seconds + 2), "done");
}

#[test]
fn a_body_falls_by_the_worlds_gravity_and_nothing_else_does() {
    holds_for(
        3,
        "assert(world.gravity == vec3(0, -9.81, 0))
        local stone, plain = body('dynamic', vec3(0, 100, 0), { mass = 7 }), world:spawn {}
        local thrown = body('dynamic', vec3(5, 0, 0), { velocity = vec3(3, 0, 0) })
        local feather = body('dynamic', vec3(-5, 0, 0), { drag = 5 })
        local balloon = body('dynamic', vec3(-9, 0, 0), { acceleration = vec3(0, 9.81, 0),
          mass = 3 })
        wait(2)
        about(100 - stone.position.y, 9.81 * 2 ^ 2 / 2, 0.003)
        about(stone.velocity.y, -9.81 * 2, 1e-4)
        about(thrown.position.x, 11, 1e-4)
        about(feather.velocity.y, -9.81 / 5, 0.01)
        within(balloon.position, vec3(-9, 0, 0), 1e-3)
        assert(plain.position == vec3(0))
        world.gravity, stone.velocity = vec3(1.62, 0, 0), vec3(0)
        wait(1)
        within(stone.velocity, vec3(1.62, 0, 0), 1e-3)",
    );
}

#[test]
fn a_bounce_reaches_the_square_of_its_share_of_the_height() {
    holds_for(
        20,
        "floor()
        for number, case in ipairs { { 0.5, 2 }, { 0.8, 2 }, { 0.9, 5 }, { 1, 1 }, { 0.7, 1.3 } } do
          local bounce, height = table.unpack(case)
          local ball = body('dynamic', vec3(number * 3, height + 0.25, 0),
            { model = 'sphere', scale = 0.5, bounce = bounce })
          repeat wait() until ball.velocity.y > 0
          repeat wait() until ball.velocity.y <= 0
          about(ball.position.y - 0.25, bounce ^ 2 * height, 0.05)
        end",
    );
}

#[test]
fn a_box_slides_once_the_slope_is_steeper_than_the_mean_friction() {
    holds_for(
        3,
        "local friction, boxes = (0.2 + 0.8) / 2, {}
        for number, more in ipairs { -1, 1, 10 } do
          local turn = quat(0, 0, math.deg(math.atan(friction)) + more)
          local place = vec3(0, 0, number * 10)
          body('fixed', place, { scale = vec3(40, 1, 4), orientation = turn, friction = 0.2 })
          local start = place + turn * vec3(0, 0.75, 0)
          local box = body('dynamic', start, { scale = vec3(1, 0.5, 1),
            orientation = turn, friction = 0.8 })
          boxes[number] = { box, start, math.rad(turn:angles().z) }
        end
        wait(2)
        within(boxes[1][1].position, boxes[1][2], 0.005)
        for number = 2, 3 do
          local box, start, angle = table.unpack(boxes[number])
          local pull = 9.81 * (math.sin(angle) - friction * math.cos(angle))
          about(box.position:distance(start), pull * 2 ^ 2 / 2, 0.05)
        end",
    );
}

#[test]
fn a_collision_keeps_momentum_and_an_elastic_one_energy_too() {
    holds_for(
        3,
        "world.gravity = vec3(0)
        for _, bounce in ipairs { 0, 1 } do
          local light = body('dynamic', vec3(0, 0, 0), { model = 'sphere', mass = 2,
            velocity = vec3(6, 0, 0) })
          local heavy = body('dynamic', vec3(3, 0, 0), { model = 'sphere', mass = 6,
            bounce = bounce })
          wait(1)
          about(2 * light.velocity.x + 6 * heavy.velocity.x, 12, 1e-4)
          about(heavy.velocity.x, (1 + bounce) * 12 / 8, 0.01)
          light:destroy() heavy:destroy()
        end",
    );
}

#[test]
fn a_push_is_an_impulse_and_off_the_centre_it_turns() {
    holds_for(
        2,
        "world.gravity = vec3(0)
        local box = body('dynamic', vec3(0), { mass = 4, scale = 2 })
        box:push(vec3(0, 0, -8), vec3(1, 0, 0))
        for _ = 1, 2 do
          within(box.velocity, vec3(0, 0, -2), 1e-5)
          -- A cube's moment of inertia is its mass times its side squared, over 6.
          within(box.spin, vec3(0, math.deg(8 / (4 * 4 / 6)), 0), 0.01)
          wait(1)
        end
        fails('has no body', function() world:spawn {}:push(vec3(1)) end)",
    );
}

#[test]
fn a_tower_of_twelve_stands_for_a_minute_and_sleeps_until_its_foot_is_taken() {
    holds_for(
        62,
        "floor()
        local tower = {}
        for level = 1, 12 do tower[level] = body('dynamic', vec3(0, level - 0.5, 0)) end
        local awake = {}
        for level = 1, 12 do awake[level] = body('dynamic', vec3(5, level - 0.5, 0)) end
        for _ = 1, 3600 do
          awake[1]:push(vec3(0, -1e-3, 0))
          wait()
        end
        assert(tower[12].asleep and not awake[12].asleep)
        within(tower[12].position, vec3(0, 11.5, 0), 0.03)
        within(awake[12].position, vec3(5, 11.5, 0), 0.05)
        tower[1]:destroy()
        wait(1)
        about(tower[12].position.y, 10.5, 0.02)",
    );
}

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
fn every_collider_rests_at_the_height_of_its_shape() {
    holds_for(
        3,
        "body('fixed', vec3(0), { model = 'plane', scale = 500 })
        local block = mesh { model = 'cube', position = vec3(0, 2, 0) }
        local cases = {
          { 1, scale = 2 }, { 1, scale = vec3(-1, -2, 3) }, { 0.25, model = 'sphere', scale = 0.5 },
          { 0.25, model = 'sphere', scale = vec3(2, 0.5, 2) }, { 1, model = 'cylinder',
            scale = vec3(3, 2, 3) },
          { 0.5, model = 'cone' }, { -3, model = block, scale = 2 }, { -1.5,
            model = block, collider = 'mesh' },
          { -1.5, model = block, collider = 'box' }, { 1.5, scale = vec3(3, 3, 3),
            collider = 'sphere' },
          { 0.4, model = false, collider = { radius = 0.2 }, scale = 2 },
          { 0.2, collider = { radius = 0.2, height = 2, rotation = vec3(90, 0, 0) } },
          { 2.5, collider = { { size = 1 }, { size = vec3(2, 1, 2), position = vec3(0, -2, 0) } } },
        }
        local bodies = {}
        for number, case in ipairs(cases) do
          local height = table.remove(case, 1)
          bodies[body('dynamic', vec3(number * 5, height + 0.2, 0), case)] = { number, height }
        end
        wait(2)
        for own, case in pairs(bodies) do
          assert(math.abs(own.position.y - case[2]) < 0.012, case[1] .. ': ' .. own.position.y)
        end",
    );
}

#[test]
fn a_kinematic_body_pushes_and_carries_unless_it_jumps() {
    holds_for(
        4,
        "floor { friction = 0 }
        local tray = body('kinematic', vec3(0, 2, 0), { scale = vec3(4, 0.2, 4), friction = 1 })
        local cup = body('dynamic', vec3(0, 2.6, 0))
        local ram = body('kinematic', vec3(0, 0.5, 10), { velocity = vec3(1, 0, 0) })
        local pushed = body('dynamic', vec3(1.5, 0.5, 10))
        for _ = 1, 180 do
          tray.position = vec3(1 - math.cos(world.time), 2, 0)
          wait()
        end
        within(cup.position, tray.position + vec3(0, 0.6, 0), 0.02)
        within(pushed.position, ram.position + vec3(1, 0, 0), 0.03)
        tray:teleport(vec3(50, 2, 0))
        wait(0.2)
        assert(cup.velocity:with { y = 0 }:length() < 0.5 and cup.velocity.y < -1)",
    );
}

#[test]
fn a_child_falls_in_its_parents_space_and_sticks_to_a_body() {
    holds_for(
        3,
        "floor()
        local level = world:spawn { position = vec3(10, 0, 0), rotation = vec3(0, 90, 90),
          scale = 2 }
        local crate = body('dynamic', vec3(2, 0, 0), { parent = level })
        local board = body('dynamic', vec3(0, 3, 0), { scale = 2 })
        local dart = body('dynamic', vec3(1, 3.5, 0), { scale = 0.3, velocity = vec3(-9, 0, 0) })
        dart:attach(board)
        wait(2)
        within(crate.world_position, vec3(10, 1, 0), 0.01)
        within(crate.position, vec3(0.5, 0, 0), 0.01)
        within(dart.world_position, vec3(1, 1.5, 0), 0.02)
        dart:attach(nil)
        dart.position = vec3(3, 1.5, 0)
        wait(0.9)
        about(dart.position.y, 0.15, 0.05)",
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
fn what_cannot_be_solid_is_refused_by_name_and_the_world_goes_on() {
    holds_for(
        1,
        "local box = body('dynamic', vec3(0))
        fails('mass must be from', function() box.mass = 0 end)
        fails('velocity must be finite', function() box.velocity = vec3(0 / 0) end)
        fails('the impulse must be finite', function() box:push(vec3(0 / 0)) end)
        fails('gravity must be finite', function() world.gravity = vec3(0 / 0) end)
        fails('did you mean \"dynamic\"', function() box.body = 'dinamic' end)
        fails('collider radius must be above 0', function() box.collider = { radius = 0 } end)
        fails('to itself', function() box:connect(box, { kind = 'ball' }) end)
        fails('has no body', function() box:connect(world:spawn {}, { kind = 'ball' }) end)
        fails('has no field \"speed\"', function() box:connect(nil, { kind = 'rope',
          speed = 1 }) end)
        box:push(vec3(1e12), vec3(1e12))
        wait(0.5)
        assert(box.velocity:length() <= 1001)
        for _ = 2, 50000 do world:spawn { body = 'fixed' } end
        fails('too many bodies: the limit for a world is 50000',
          function() world:spawn { body = 'fixed' } end)
        box:destroy()
        world:spawn { body = 'fixed' }:destroy()
        for _, object in ipairs(world:objects()) do object.body = nil end",
    );
    let flat =
        "\n world:spawn { name = 'sheet', model = 'plane', body = 'dynamic', collider = 'hull' }";
    let squashed = "local rock = world:spawn { name = 'rock',
      model = mesh { model = 'cone' }, body = 'dynamic' }
        rock.scale = vec3(1, 0, 1)";
    let crowd = "for _ = 1, 310 do world:spawn { model = 'sphere', body = 'dynamic' } end";
    for (world, words) in [
        (flat, ["world.lua:2", "\"sheet\"", "hull is flat"]),
        (squashed, ["world.lua", "\"rock\"", "hull is flat"]),
        (crowd, ["world.lua", "too many bodies in one place", "300"]),
    ] {
        let world = format!("{world} return {{ run = function() wait(0.03) print('on') end }}");
        let mut run = Run::new(&[("world.lua", &world)]);
        assert_eq!(run.printed(3), "on");
        run.has_one_problem(&words);
    }
}

#[test]
fn a_behaviours_own_members_come_before_the_engines_newer_names() {
    let own = "return { mass = 80, jump = function() return 'own' end,
        on_key = function(self, colour) self.attributes.key = colour end }";
    let world = "local old = world:spawn { script = 'own.lua' }
        return { gravity = 3, restart = function() print('restarted') end, run = function()
          old:notify('on_key', 'red')
          wait()
          world:restart()
          print(old:jump(), old.mass, world.gravity, old.attributes.key)
        end }";
    let mut run = Run::new(&[("world.lua", world), ("own.lua", own)]);
    assert_eq!(run.ticks(5), "restarted, own 80 3 red");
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
fn a_box_keeps_its_place_on_a_turntable() {
    holds_for(
        11,
        "body('kinematic', vec3(0), { model = 'cylinder', scale = vec3(6, 0.4, 6),
          spin = vec3(0, 60, 0) })
        local box = body('dynamic', vec3(1, 0.4, 0), { scale = 0.4 })
        wait(1)
        local radius = box.position:length()
        wait(9)
        about(box.position:length(), radius, 0.05)",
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
