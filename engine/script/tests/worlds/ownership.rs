//! Ownership, and changes of world.

use std::collections::BTreeMap;

use galpix_kernel::{Arrival, Departure, Field, ObjectId, Value, World};

use crate::{Run, check};

#[test]
fn only_the_owner_writes() {
    let script = "local S = {}
        function S:on_message(_, order) load(order, nil, nil, setmetatable({ self = self }, { \
                  __index = _G }))() end
        function S:on_claim(owner) self.attributes.log = 'claimed by ' .. owner.name end
        function S:on_release() self.attributes.log = 'free' end
        return S";
    check(
        "a, b, c = table.unpack { world:spawn { name = 'a', script = 's.lua' }, world:spawn { \
         name = 'b', script = 's.lua' },
          (world:spawn { name = 'c', script = 's.lua' }) }
        local function as(who, order) who:send('do', order) wait() end
        as(a, [[fails('does not own', function() b.color = '#ffffff' end) assert(self:claim(b) and \
         not self:claim(b))]])
        as(b, [[assert(self:claim(c) and not self:claim(a) and not self:claim(self))]])
        as(c, [[assert(not self:claim(a)) fails('private', function() return a.state end)]])
        as(a, [[b.position = vec3(1) fails('owned by \"b\"', function() c.position = vec3(1) \
         end)]])
        as(b, [[self.position, self.velocity, self.color = vec3(9), vec3(9), '#123456' \
         self:teleport(vec3(9))]])
        assert(b.position == vec3(1) and b.velocity == vec3(0) and b.color == '#123456' and \
         b.attributes.log == 'claimed by a')
        fails('owned by \"a\"', function() b.visible = false end)
        fails('owned by \"a\"', function() b.attributes.log = 1 end)
        fails('owned by \"a\"', function() b:destroy() end)
        assert(not a:release(c))
        as(a, 'b:destroy()')
        assert(c.owner == nil and c.attributes.log == 'free')",
        &[("s.lua", script)],
    );
}

#[test]
fn a_portal_takes_a_fast_object_with_all_that_it_owns() {
    let hall = r#"(portals: [(to: "kitchen", position: (0, 1, -4), size: (1, 2), arrive: (10, 0, 0))], objects: [
        (name: "bullet", position: (0, 1, 0), velocity: (0, 0, -6000), script: "s.lua"),
        (name: "miss", position: (0.6, 1, 0), velocity: (0, 0, -6000), script: "s.lua"),
        (name: "bag", position: (0, 3, -100), script: "s.lua"), (name: "coin", position: (0, 4, -100), script: "s.lua")])"#;
    let script = "local next_one = { bullet = 'bag', bag = 'coin' }
        return { start = function(self) self.state.n = #self.name if next_one[self.name] then \
                  self:claim(world:find(next_one[self.name])) end end,
          on_enter = function(self) print(self.name, world.name, self.state.n, self.position, \
                  self.owner) end }";
    assert_eq!(
        Run::new(&[("hall.ron", hall), ("kitchen.ron", "()"), ("s.lua", script)]).ticks(3),
        "bullet kitchen 6 vec3(10, 0, 0) nil, bag kitchen 3 vec3(10, 2, 0) \"bullet\", coin \
         kitchen 4 vec3(10, 3, 0) \"bag\""
    );
}

#[test]
fn a_doorway_with_a_portal_each_way_is_crossed_once() {
    let room = |to, yaw| {
        format!(
            "(portals: [(to: \"{to}\", position: (0, 1, -1), rotation: (0, {yaw}, 0))], viewer: \
             (velocity: (0, 0, -15), script: \"s.lua\"))"
        )
    };
    let script = "return { on_enter = function(self) print(world.name, #world:users()) \
                  self.velocity = -self.velocity end }";
    assert_eq!(
        Run::new(&[
            ("a.ron", &room("b", 0)),
            ("b.ron", &room("a", 180)),
            ("s.lua", script)
        ])
        .ticks(6),
        "b 1, a 1, b 1"
    );
}

#[test]
fn a_world_that_is_not_there_is_an_error_at_the_call() {
    check(
        "fails('attic.ron', function() world.viewer:move_to_world('attic') end)",
        &[],
    );
}

#[test]
fn no_order_of_operations_loses_or_doubles_an_object() {
    let world = "world:set { portals = { { to = 'a' }, { to = 'b' }, { to = 'c' } } } for _ = 1, \
                 10 do world:spawn {} end";
    let parent = Field::named("parent").unwrap();
    for seed in 0..20 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut run = Run::new(&[("a.lua", world), ("b.lua", world), ("c.lua", world)]);
        let mut alive: Vec<ObjectId> = run.universe.with_worlds(|world| world.objects()).concat();
        for _ in 0..400 {
            let a = alive[random.usize(..alive.len())];
            let b = alive[random.usize(..alive.len())];
            let step = |world: &mut World| match random.usize(..40) {
                0 if !world.is_user(a) => {
                    let before = world.objects();
                    let line = |id| {
                        std::iter::successors(Some(id), |&id| {
                            if let Ok(Value::Object(up)) = world.get(id, parent) {
                                Some(up)
                            } else {
                                None
                            }
                        })
                    };
                    let doomed: Vec<_> = before
                        .into_iter()
                        .filter(|&id| {
                            line(id)
                                .take_while(|&up| !world.is_user(up))
                                .any(|up| up == a)
                        })
                        .collect();
                    alive.retain(|id| !doomed.contains(id));
                    world.destroy(a);
                }
                0..20 => drop(world.claim(a, b)),
                20..25 => drop(world.owner(a).map(|owner| assert!(world.release(owner, a)))),
                25..30 => drop(world.attach(a, Some(b))),
                to => world
                    .depart(Departure {
                        id: a,
                        to: ["a", "b", "c"][to % 3].into(),
                        arrival: Arrival::InPlace,
                    })
                    .unwrap(),
            };
            run.universe.with_world_of(a, step).unwrap();
            run.ticks(random.usize(..2));

            let owners: Vec<_> = run.universe.with_worlds(|world| {
                let owners: BTreeMap<_, _> = world
                    .objects()
                    .into_iter()
                    .map(|id| (id, world.owner(id)))
                    .collect();
                for &id in owners.keys() {
                    // Indexing fails for an owner in another world.
                    assert!(
                        std::iter::successors(Some(id), |id| owners[id])
                            .nth(alive.len())
                            .is_none(),
                        "a cycle"
                    );
                }
                owners
            });
            let mut found: Vec<_> = owners.into_iter().flat_map(BTreeMap::into_keys).collect();
            found.sort();
            assert_eq!(found, alive, "seed {seed}");
        }
    }
}
