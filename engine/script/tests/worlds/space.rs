//! Boundaries, searches and collisions.

use crate::{Run, check};

#[test]
fn a_mover_slides_along_walls_and_passes_between_boxes() {
    check(
        "world:set { boundaries = { { min = { 0, 0, 0 }, max = { 2, 2, 2 } }, { min = { 2, 0, 1 \
         }, max = { 9, 2, 2 } },
          { min = { 2.5, 0, 0 }, max = { 9, 2, 0.5 } } } }
        local slider = world:spawn { position = vec3(1, 1, 0.1), velocity = vec3(30, 0, 0.1) }
        local passer = world:spawn { position = vec3(1, 1, 1.5), velocity = vec3(1e4, 0, 0) }
        local pushed = world:spawn { position = vec3(1, 1, 0.2) }
        wait(1)
        near(slider.position, vec3(2, 1, 0.2)) near(passer.position, vec3(9, 1, 1.5))
        pushed.position = vec3(3, 1.5, 0.2) wait()
        near(pushed.position, vec3(2, 1.5, 0.2))",
        &[],
    );
}

#[test]
fn closest_agrees_with_trying_every_object() {
    check(
        "local function anywhere() return vec3(math.random(), math.random(), math.random()) * 20 \
         end
        for n = 1, 300 do world:spawn { position = anywhere(), velocity = n % 9 == 0 and \
         anywhere() or nil } end
        for round = 1, 400 do
          local all = world:objects()
          local own, other = all[math.random(2, #all)], all[math.random(2, #all)]
          if not other.owner and other ~= own then
            local change = round % 5
            if change == 0 then other:destroy() elseif change == 1 then own:claim(other)
            elseif change == 2 then world:spawn { position = anywhere(), parent = other } else \
         other.position = anywhere() end
          end
          if round % 40 == 0 then wait() end
          local free, best, least = round % 2 == 0, nil, math.huge
          for _, it in ipairs(own.exists and world:objects() or {}) do
            local distance = it.world_position:distance(own.world_position)
            if it ~= own and distance < least and not (free and it.owner) then best, least = it, \
         distance end
          end
          if best then
            local found, distance = own:closest { free = free }
            assert(found == best) near(distance, least)
          end
        end",
        &[],
    );
}

#[test]
fn a_ray_meets_the_nearest_visible_surface() {
    check(
        "local wall = world:spawn { model = 'cube', position = vec3(0, 0, -9), scale = vec3(2, 4, \
         4), rotation = vec3(0, 90, 0) }
        world:spawn { model = 'cube', position = vec3(0, 0, -20) }
        world:spawn { model = 'cube', position = vec3(0, 0, -2), visible = false }
        local hit, distance, point, normal = world:raycast(vec3(0), vec3(0, 0, -3))
        assert(hit == wall) near(distance, 8) near(point, vec3(0, 0, -8)) near(normal, vec3(0, 0, \
         1))
        assert(not world:raycast(vec3(0), vec3(0, 0, -1), { within = 7 }) and world:near(vec3(0, \
         0, -7.5), 0.6)[1] == wall)",
        &[],
    );
}

#[test]
fn a_collision_is_told_once_when_it_begins() {
    let world = r#"(objects: [
        (name: "ball", model: "sphere", position: (-3.01, 0, 0), velocity: (1, 0, 0), script: "s.lua"),
        (name: "box", model: "cube", rotation: (0, 45, 0), script: "s.lua"),
        (name: "passed", model: "sphere", position: (-2, 0.75, 0.75))])"#;
    let script = "return { on_collision = function(self, other) print(self.name, other.name, \
                  ('%.2f'):format(world.time)) end }";
    assert_eq!(
        Run::new(&[("w.ron", world), ("s.lua", script)]).ticks(400),
        "ball box 1.82, box ball 1.82"
    );
}
