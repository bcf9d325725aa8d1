//! A tick passes over objects at rest and scripts that only wait, and must miss nothing for it.

use crate::{Run, check};

#[test]
fn an_object_that_has_rested_meets_walls_and_portals_with_its_first_step() {
    check(
        "world:set {
          boundaries = { { min = vec3(-1), max = vec3(1) } },
          portals = { { to = 'other', position = vec3(0, 0, -0.5) } },
        }
        local stepped, thrown, placed, leaving =
          world:spawn {}, world:spawn {}, world:spawn {}, world:spawn {}
        for round = 1, 2 do
          stepped.position, thrown.position = vec3(0), vec3(0)
          wait(1.5)
          stepped.position, thrown.velocity = vec3(5, 0, 0), vec3(0, 600, 0)
          wait(0.1)
          near(stepped.position, vec3(1, 0, 0))
          near(thrown.position, vec3(0, 1, 0))
        end
        placed:teleport(vec3(0))
        placed.position, leaving.position = vec3(0, 0, -5), vec3(0, 0, -0.75)
        wait(0.1)
        near(placed.position, vec3(0, 0, -5))
        assert(not leaving.exists)",
        &[("other.lua", "")],
    );
}

#[test]
fn updates_go_on_in_order_past_one_that_fails_and_one_that_is_gone() {
    let world = "for _, name in ipairs { 'a', 'b', 'c', 'd', 'e' } do
        world:spawn { name = name, script = 'each.lua' }
      end";
    let each = "return { update = function(self)
        print(self.name)
        if self.name == 'b' then error('broken') end
        if self.name == 'c' and self:claim(world:find('d') or self) then
          world:find('d'):destroy()
        end
      end }";
    let mut run = Run::new(&[("world.lua", world), ("each.lua", each)]);
    assert_eq!(run.printed(2), "a, b, c, e, a, c, e");
    run.has_one_problem(&["each.lua:3: broken"]);
}

#[test]
fn processes_that_are_due_in_one_tick_run_in_the_order_of_their_objects() {
    let world = "for _, delay in ipairs { 0.115, 0.11, 9, 0.105 } do
        world:spawn { script = 'each.lua', attributes = { delay = delay } }
      end";
    let each = "return { run = function(self)
        wait(self.attributes.delay)
        print(self.attributes.delay, world.time * 60)
      end }";
    let mut run = Run::new(&[("world.lua", world), ("each.lua", each)]);
    assert_eq!(run.ticks(60), "0.115 7.0, 0.11 7.0, 0.105 7.0");
}

#[test]
fn a_script_that_many_objects_hoard_with_is_stopped_for_all_and_the_others_run_on() {
    let world = "for _ = 1, 200 do world:spawn { script = 'hoard.lua' } end
      return { update = function() if world.time == 1 then print(('x'):rep(3)) end end }";
    let hoard = "return { update = function() while true do H = { H, ('x'):rep(1000) } end end }";
    let mut settings = crate::patient();
    settings.limits.memory = 16 << 20;
    let mut run = Run::with(settings, &[("world.lua", world), ("hoard.lua", hoard)]);
    assert_eq!(run.printed(60), "xxx");
    run.has_one_problem(&["hoard.lua", "memory limit"]);
}
