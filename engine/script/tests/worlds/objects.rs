//! Fields, events, processes and messages.

use crate::{Run, check};

#[test]
fn the_kernel_integrates_exactly() {
    check(
        "local ball = world:spawn { velocity = vec3(1, 5, 0), acceleration = vec3(0, -9.8, 0), \
         spin = vec3(0, 100, 0) }
        local top = world:spawn { spin = vec3(45, 0, 0), rotation = vec3(0, 90, 0) }
        wait(2)
        near(ball.position, vec3(2, 10 - 4.9 * 4, 0)) near(ball.rotation, vec3(0, 200, 0))
        near(top.orientation * vec3(0, 1, 0), vec3(0, 0, 1))",
        &[],
    );
}

#[test]
fn a_rotation_is_yaw_then_pitch_then_roll() {
    check(
        "local it = world:spawn { rotation = vec3(90, 90, 0) }
        near(it:to_world(vec3(0, 0, -1)), vec3(0, 1, 0)) near(it:to_world(vec3(1, 0, 0)), vec3(0, \
         0, -1))
        it.orientation = quat(10, 20, 30)
        near(it.rotation, vec3(10, 20, 30)) near(it.orientation:angles(), vec3(10, 20, 30))",
        &[],
    );
}

#[test]
fn no_write_is_silently_lost() {
    check(
        "local it = world:spawn { name = 'it', attributes = { list = { 1 }, home = vec3(1) } }
        assert(it == world:find('it') and ({ [it] = 1 })[world:objects()[2]])
        fails('self.position = self.position:with { y = 3 }', function() it.position.y = 3 end)
        fails('is a copy', function() it.attributes.home.y = 3 end)
        fails('did you mean \"position\"', function() it.postion = vec3(1) end)
        fails('did you mean \"destroy\"', function() it:destory() end)
        fails('self.state.health', function() it.health = 1 end)
        fails('did you mean \"color\"', function() world:spawn { colour = '#ffffff' } end)
        fails('did you mean \"spawn\"', function() world:spwan {} end)
        fails('not written', function() it.owner = it end)
        table.insert(it.attributes.list, 2)
        it.attributes.list[3] = { a = 1 }
        it.attributes.list[3].a = 5
        assert(#it.attributes.list == 3 and it.attributes.list[3].a == 5 and #world:objects() == 2)",
        &[],
    );
}

#[test]
fn a_pose_that_is_not_finite_is_refused() {
    check(
        "local it = world:spawn {}
        for _, field in ipairs { 'position', 'velocity', 'acceleration', 'rotation', 'spin', \
         'scale' } do
          for _, bad in ipairs { 0 / 0, 1 / 0, 1e300 } do
            fails(field .. ' must be', function() it[field] = vec3(1, bad, 1) end)
            fails(field .. ' must be', function() world:spawn { [field] = { bad, 1, 1 } } end)
          end
        end
        fails('finite', function() it:teleport(vec3(0 / 0)) end)
        fails('finite', function() it.orientation = quat(0, 0, 0, 0) end)
        near(it.position, 0)",
        &[],
    );
}

#[test]
fn children_move_and_end_with_their_parents() {
    check(
        "local arm = world:spawn { name = 'arm', position = vec3(1, 0, 0), rotation = vec3(0, 90, \
         0), scale = 2 }
        local hand = world:spawn { parent = 'arm', position = vec3(0, 0, -1) }
        local cup = world:spawn { position = vec3(5, 5, 5) }
        near(hand.world_position, vec3(-1, 0, 0))
        fails('own ancestor', function() arm.parent = hand end)
        cup:attach(hand) near(cup.world_position, 5)
        arm:destroy()
        assert(not cup.exists) fails('is gone', function() return hand.position end)",
        &[],
    );
}

#[test]
fn events_come_in_order_and_waits_do_not_drift() {
    let world = r#"(objects: [(name: "a", script: "s.lua", parent: "b"), (name: "b", script: "s.lua", attributes: {"at": (1, 2, 3)})])"#;
    let script = "local S = {}
        function S:start() print('start', self.name, world:find('b').attributes.at.y) \
                  world:find('a'):send('hi', { n = 1 }) end
        function S:on_message(name, data, sender) print(name, data.n, sender.name) end
        function S:run() if self.name == 'a' then for _ = 1, 100 do wait(0.025) end \
                  print(world.time) end end
        return S";
    assert_eq!(
        Run::new(&[("w.ron", world), ("s.lua", script)]).ticks(200),
        "start a 2.0, start b 2.0, hi 1 a, hi 1 b, 2.5"
    );
}

#[test]
fn pairs_has_one_order() {
    check(
        "local keys = {}
        for key in pairs { z = 1, 7, 8, a = 1, m = 1, [10] = 1 } do keys[#keys + 1] = key end
        assert(table.concat(keys) == '1210amz')",
        &[],
    );
}

#[test]
fn meshes_are_built_from_lua() {
    check(
        "local corners = { { 0, 0, 0 }, { 2, 0, 0 }, { 2, 1, 0 }, { 1, 1, 0 }, { 1, 2, 0 }, { 0, \
         2, 0 } }
        local ell = world:spawn { model = mesh { vertices = corners, faces = { { 1, 2, 3, 4, 5, 6 \
         } } } }
        assert(world:raycast(vec3(0.5, 1.5, 3), vec3(0, 0, -1)) == ell and not \
         world:raycast(vec3(1.3, 1.3, 3), vec3(0, 0, -1)))
        near(world:spawn { model = mesh { parts = { { model = 'cube' }, { model = ell.model, scale \
         = 2 } } } }.size, vec3(4.5, 4.5, 1))
        fails('faces item 1: item 3: must be from 1 to 6', function() mesh { vertices = corners, \
         faces = { { 1, 2, 7 } } } end)",
        &[],
    );
}

#[test]
fn a_field_that_is_a_table_is_written_at_any_depth_or_refuses() {
    check(
        "local it = world:spawn { model = 'cube', light = { range = 3 }, lod = { { distance = 5 } \
         } }
        world.fog = { near = 1 }
        it.light.range, it.lod[1].distance, world.fog.near = 5, 6, 7
        near({ it.light.range, it.lod[1].distance, world.fog.near }, vec3(5, 6, 7))
        fails('range', function() it.light.rnage = 1 end)
        fails('near', function() world.fog.near = 'far' end)
        fails('not written', function() it.bounds.min = vec3(0) end)
        world:spawn { light = it.light }",
        &[],
    );
}
