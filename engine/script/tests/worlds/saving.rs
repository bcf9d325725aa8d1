//! Saves.

use crate::Run;

const WORLD: &str = "world:set { portals = { { to = 'other', position = vec3(0, 99, 0) } }, \
                     attributes = { day = 1 } }
    local shape = mesh { model = 'cone', texture = picture(2, 2, function(u) return u end) }
    local keeper = world:spawn { name = 'keeper', script = 's.lua', model = shape, velocity = \
                     vec3(0.1, 0, 0), spin = vec3(1, 2, 3) }
    return { start = function() keeper:claim(world:spawn { name = 'a \"key\"\\n', text = ')]\\\\' \
                     }) end,
      update = function(self) self.state.ticks = (self.state.ticks or 0) + 1 world.attributes.day \
                     = self.state.ticks end }";

const SCRIPT: &str = "return {
    start = function(self) print('start') self.state = { n = 0, at = vec3(0.1), bytes = '\\255', \
                      me = self, deep = { [2.5] = { 1 / 0 } } } end,
    run = function(self) if self.state.n == 0 then self:move_to_world('other') end end,
    update = function(self) local s = self.state s.n = s.n + 1
      if s.n % 10 == 0 then print(world.name, world.time, s.n, s.at, #s.bytes, s.me == self, \
                      s.deep[2.5][1], self.position,
        self.rotation, self.size, self.owned[1].name, self.owned[1].text) end end }";

fn started() -> Run {
    let mut run = Run::new(&[("w.lua", WORLD), ("other.ron", "()"), ("s.lua", SCRIPT)]);
    run.ticks(15);
    run
}

#[test]
fn a_loaded_run_goes_on_as_if_it_had_never_stopped() {
    let mut run = started();
    let path = run.folder.path().join("game.save");
    run.universe.save(&path).unwrap();
    let uninterrupted = (
        run.ticks(20),
        run.universe.with_worlds(|world| world.to_record()),
    );
    assert!(
        uninterrupted.0.starts_with("other 0.333"),
        "{}",
        uninterrupted.0
    );
    run.universe.load(&path).unwrap();
    assert_eq!(
        (
            run.ticks(20),
            run.universe.with_worlds(|world| world.to_record())
        ),
        uninterrupted
    );
}

#[test]
fn a_save_that_cannot_be_read_or_written_changes_nothing() {
    let mut run = started();
    let path = run.folder.path().join("game.save");
    run.universe.save(&path).unwrap();
    let whole = std::fs::read_to_string(&path).unwrap();
    run.ticks(1);
    assert!(run.universe.save(&path.join("inside")).is_err());
    assert_eq!(std::fs::read_to_string(&path).unwrap(), whole);

    let newer = whole.replace("galpix_save: 2", "galpix_save: 3");
    let foreign = whole.replace("file: \"w.lua\"", "file: \"s.lua\"");
    for (text, cause) in [
        (&whole[..whole.len() / 2], "not a whole"),
        (&newer, "version 3"),
        (&foreign, "a save of s.lua"),
    ] {
        std::fs::write(&path, text).unwrap();
        let problem = run.universe.load(&path).unwrap_err().to_string();
        assert!(problem.contains(cause), "{problem}");
    }
    assert!(run.ticks(4).starts_with("other 0.333"));
}

#[test]
fn state_that_is_not_plain_data_is_named_and_the_rest_is_kept() {
    let world = "return { start = function(self) self.state = { n = 7, hook = print } end, \
                 on_load = function(self) print(self.state.n) end }";
    let mut run = Run::new(&[("w.lua", world)]);
    let path = run.folder.path().join("game.save");
    run.universe.save(&path).unwrap();
    run.has_one_problem(&["w.lua", "[\"hook\"] is a function"]);
    run.universe.load(&path).unwrap();
    assert_eq!(run.ticks(1), "7");
}

const SHAPES: &str = "local function check(self) local s, links = self.state, 0
      local link = s.chain while link do links, link = links + 1, link.next end
      print(s.selected == s.units[1], s.units[1].home == s, s.marks[s.selected], rawequal(s.at, \
                      s.units[1].at), links, #s.pages[500])
    end
    return { on_load = check, on_enter = check, on_reload = check,
      start = function(self) local s, page = self.state, ('x'):rep(1e6)
        s.units, s.at, s.pages = { { home = s } }, vec3(1), {}
        s.selected, s.marks, s.units[1].at = s.units[1], { [s.units[1]] = 'seen' }, s.at
        for n = 1, 500 do s.chain, s.pages[n] = { next = s.chain }, page end
      end,
      update = function(self) if world.time == 0.5 then self:move_to_world('other') end end }";

#[test]
fn state_keeps_its_shape_through_a_save_a_reload_and_a_portal() {
    let world = "world:spawn { script = 's.lua' }";
    let shape = "true true seen true 500 1000000";
    let mut run = Run::new(&[("w.lua", world), ("other.ron", "()"), ("s.lua", SHAPES)]);
    run.save();
    assert!(run.save_path().metadata().unwrap().len() < 1_200_000);
    run.resume();
    assert_eq!(run.ticks(1), shape);
    run.edit("w.lua", " ");
    run.edit("w.lua", world);
    assert_eq!(run.ticks(1), shape);
    assert_eq!(run.ticks(30), shape);
}

#[test]
fn a_table_that_two_objects_share_is_still_one() {
    let world = "local a, b = world:spawn {}, world:spawn {}
        return { start = function() a.state.team = {} b.state.team = a.state.team end,
          on_load = function() print(a.state.team == b.state.team, type(a.state.team)) end }";
    let mut run = Run::new(&[("w.lua", world)]);
    run.save();
    run.resume();
    assert_eq!(run.ticks(1), "true table");
}

#[test]
fn no_number_of_functions_in_state_takes_the_score_with_it() {
    let world = "return { on_load = function(self) print(self.state.score, \
                 self.state.enemies[3000].health) end,
        start = function(self) self.state = { score = 1234, enemies = {} }
          for n = 1, 3000 do self.state.enemies[n] = { health = n, hit = function() return n end } \
                 end end }";
    let mut run = Run::new(&[("w.lua", world)]);
    run.save();
    run.has_one_problem(&["[\"enemies\"][1][\"hit\"] is a function"]);
    run.resume();
    assert_eq!(run.ticks(1), "1234 3000");
}

#[test]
fn the_world_can_read_a_user_who_leaves() {
    let world = "return { on_arrive = function(_, user) user.state.score = 7 world:spawn { name = \
                 'hat', parent = user } end,
        on_leave = function(_, user)
          print('bye', user.attributes.nickname, user.state.score, user.position.y, \
                 user.children[1].name, user.exists) end }";
    let mut run = Run::new(&[("w.lua", world)]);
    let ann = run.universe.admit("Ann");
    run.universe.excuse(ann);
    assert_eq!(run.ticks(2), "bye Ann 7 1.7 hat false");
}
