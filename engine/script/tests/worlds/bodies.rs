//! Rigid bodies, against the formulas of mechanics.

use crate::Run;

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
