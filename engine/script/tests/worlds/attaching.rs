//! Parents: whatever they are like, `attach` leaves an object as it is in the world.

use galpix_kernel::{Sight, World};
use glam::DAffine3;

use crate::{Run, check};

/// Each tick gives one of a few random objects another parent, and checks that nothing has moved.
const SHUFFLE: &str = "
local function spread(most) return vec3(math.random() - 0.5, math.random() - 0.5, math.random() - \
                       0.5) * 2 * most end
local function one_of(list) return list[math.random(#list)] end
local function scale()
  local function factor() return one_of { 1, -1, 1, 2, 0.05, -3, 7, 0.4, 1, 1e-9, 0 } end
  return math.random(4) == 1 and vec3(factor()) or vec3(factor(), factor(), factor())
end
local function shape(object)
  local origin = object:to_world(vec3(0))
  return { origin, object:to_world(vec3(1, 0, 0)), object:to_world(vec3(0, 1, 0)), \
                       object:to_world(vec3(0, 0, 1)) }
end
local function is_under(object, above) return object and (object == above or \
                       is_under(object.parent, above)) end
local things = {}
for n = 1, 6 do
  things[n] = world:spawn { model = 'cube', position = spread(5), scale = scale(), parent = \
                       things[math.random(8)],
    rotation = one_of { spread(180), spread(180), vec3(0), vec3(0, 90, 0) } }
end
return { update = function()
  local object, parent = one_of(things), things[math.random(8)]
  if is_under(parent, object) then return end
  local before = {}
  for n, thing in ipairs(things) do before[n] = shape(thing) end
  object:attach(parent)
  assert(object.parent == parent)
  for n, thing in ipairs(things) do
    for corner, point in ipairs(shape(thing)) do
      assert(point:distance(before[n][corner]) < 1e-6 * (1 + point:length()), tostring(point) .. \
                       before[n][corner])
    end
  end
end }";

fn poses(world: &World) -> Vec<DAffine3> {
    world
        .objects()
        .into_iter()
        .filter(|&id| !world.is_user(id))
        .map(|id| world.pose(id).unwrap())
        .collect()
}

/// A world that has been told of another's objects, as a guest's is.
fn replica_of(world: &mut World) -> World {
    let mut replica = World::new("", 0, "", world.assets().clone());
    let objects = world.replicated();
    for object in &objects {
        replica.set_replica_fields(object.id, &object.appearance.fields.0);
    }
    for object in objects {
        replica
            .set_named(object.id, "parent", &object.appearance.parent.into(), "")
            .unwrap();
        replica.set_replica_kinematics(object.id, &object.kinematics);
    }
    replica
}

#[test]
fn nothing_moves_under_any_parent_in_the_kernel_a_picture_a_guests_world_or_a_save() {
    for seed in 0..150 {
        let mut settings = crate::patient();
        settings.seed = seed;
        let mut run = Run::with(settings, &[("w.lua", SHUFFLE)]);
        let first = run.universe.with_world(0, |world| poses(world));
        run.printed(20);
        assert_eq!(run.problems(), [""; 0], "seed {seed}");
        let is_as_at_first = |poses: Vec<DAffine3>, tolerance: f64| {
            let size = first
                .iter()
                .flat_map(DAffine3::to_cols_array)
                .fold(1.0, |most: f64, part| most.max(part.abs()));
            assert_eq!(poses.len(), first.len());
            for (now, then) in poses.iter().zip(&first) {
                assert!(
                    now.abs_diff_eq(*then, tolerance * size),
                    "seed {seed}: {now} is not {then}"
                );
            }
        };
        let drawn = |world: &mut World| {
            let scene = world.scene(&Sight::new(galpix_kernel::ObjectId(0), world.time()));
            scene
                .items
                .iter()
                .map(|item| item.motion.pose.as_daffine3())
                .collect()
        };
        is_as_at_first(run.universe.with_world(0, drawn), 2e-3);
        is_as_at_first(
            run.universe
                .with_world(0, |world| drawn(&mut replica_of(world))),
            2e-3,
        );
        if seed % 10 == 0 {
            run.save();
            run.resume();
        }
        is_as_at_first(run.universe.with_world(0, |world| poses(world)), 1e-6);
    }
}

#[test]
fn a_round_trip_gives_back_the_scale_and_the_rotation() {
    check(
        "for _, scale in ipairs { vec3(1), vec3(3, 2, 0.1), vec3(1, -2, 1), vec3(8, 0, 8), \
         vec3(0) } do
          for _, own in ipairs { vec3(0.05, 0.05, 0.6), vec3(1, 1, -1), vec3(-2, -1, 3), vec3(4, \
         0, 4) } do
            local parent = world:spawn { position = vec3(0, 1, -4), rotation = vec3(10, 20, 30), \
         scale = scale }
            local dart = world:spawn { position = vec3(1, 2, 3), rotation = vec3(5, 40, 0), scale \
         = own }
            dart:attach(parent)
            if scale == vec3(1) then near(dart.scale, own) end
            dart:attach(nil)
            near(dart.scale, own) near(dart.rotation, vec3(5, 40, 0)) near(dart.position, vec3(1, \
         2, 3))
            assert(not dart.shear and not dart.parent_scale)
          end
        end",
        &[],
    );
}

#[test]
fn a_flat_parent_carries_its_child_and_can_be_met_by_a_ray() {
    check(
        "local floor = world:spawn { model = 'plane', position = vec3(10, 0, 0), scale = vec3(8, \
         0, 8) }
        local crate = world:spawn { position = vec3(11, 0.5, -2) }
        crate:attach(floor)
        near(floor:to_local(vec3(11, 3, -2)), vec3(0.125, 0, -0.25))
        near(crate:to_parent(vec3(11, 0.5, -2)), crate.position)
        floor.position, floor.rotation = vec3(0, 1, 0), vec3(0, 90, 0)
        near(crate.world_position, vec3(-2, 1.5, -1))
        local hit, distance, _, normal = world:raycast(vec3(1, 4, 1), vec3(0, -1, 0))
        assert(hit == floor) near(distance, 3) near(normal, vec3(0, 1, 0))
        floor.scale = 0
        near(floor:to_local(vec3(5)), vec3(0))",
        &[],
    );
}

/// The motion is measured, as the step of a corner over a tick.
#[test]
fn motion_keeps_its_numbers_unless_it_is_asked_to_keep_its_course() {
    check(
        "local deck = world:spawn { rotation = vec3(0, 90, 0), scale = 10 }
        local ball = world:spawn { velocity = vec3(1, 0, 0) }
        ball:attach(deck)
        near(ball.velocity, vec3(1, 0, 0)) near(ball.world_velocity, vec3(0, 0, -10))
        fails('keep_motion', function() ball:attach(nil, { keep_moton = true }) end)
        for _, scale in ipairs { vec3(2), vec3(-2, 2, 2), vec3(0) } do
          local ship = world:spawn { rotation = vec3(20, 30, 0), scale = scale, velocity = vec3(0, \
         0, -20), spin = vec3(0, 5, 0) }
          local fields = { position = vec3(1, 2, 3), velocity = vec3(1, 0, 2), acceleration = \
         vec3(0, -9, 0), spin = vec3(30, 0, 9) }
          local shot, twin = world:spawn(fields), world:spawn(fields)
          shot:attach(ship, { keep_motion = true })
          near(shot.world_velocity, twin.velocity)
          wait()
          assert(shot:to_world(vec3(1)):distance(twin:to_world(vec3(1))) < 1e-3)
          shot:attach(nil, { keep_motion = true })
          assert(shot.velocity:distance(twin.velocity) < 0.1 and shot.spin:distance(twin.spin) < \
         0.1)
          assert(shot.acceleration:distance(twin.acceleration) < 0.1)
        end",
        &[],
    );
}
