//! Saves.

use crate::Run;

const WORLD: &str = "world:set { portals = { { to = 'other', position = vec3(0, 99, 0) } }, attributes = { day = 1 } }
    local shape = mesh { model = 'cone', texture = picture(2, 2, function(u) return u end) }
    local keeper = world:spawn { name = 'keeper', script = 's.lua', model = shape, velocity = vec3(0.1, 0, 0), spin = vec3(1, 2, 3) }
    return { start = function() keeper:claim(world:spawn { name = 'a \"key\"\\n', text = ')]\\\\' }) end,
      update = function(self) self.state.ticks = (self.state.ticks or 0) + 1 world.attributes.day = self.state.ticks end }";

const SCRIPT: &str = "return {
    start = function(self) print('start') self.state = { n = 0, at = vec3(0.1), bytes = '\\255', me = self, deep = { [2.5] = { 1 / 0 } } } end,
    run = function(self) if self.state.n == 0 then self:move_to_world('other') end end,
    update = function(self) local s = self.state s.n = s.n + 1
      if s.n % 10 == 0 then print(world.name, world.time, s.n, s.at, #s.bytes, s.me == self, s.deep[2.5][1], self.position,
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
    let uninterrupted = (run.ticks(20), run.universe.with_worlds(|world| world.to_record()));
    assert!(uninterrupted.0.starts_with("other 0.333"), "{}", uninterrupted.0);
    run.universe.load(&path).unwrap();
    assert_eq!((run.ticks(20), run.universe.with_worlds(|world| world.to_record())), uninterrupted);
}

#[test]
fn a_save_that_cannot_be_read_or_written_changes_nothing() {
    let mut run = started();
    let path = run.folder.path().join("game.save");
    run.universe.save(&path).unwrap();
    let whole = std::fs::read_to_string(&path).unwrap();
    std::fs::create_dir(run.folder.path().join("game.save.partial")).unwrap();
    run.ticks(1);
    assert!(run.universe.save(&path).is_err());
    assert_eq!(std::fs::read_to_string(&path).unwrap(), whole);

    let newer = whole.replace("galpix_save: 1", "galpix_save: 2");
    let foreign = whole.replace("(\"w.lua\"", "(\"x.lua\"");
    for (text, cause) in
        [(&whole[..whole.len() / 2], "not a whole"), (&newer, "version 2"), (&foreign, "a save of x.lua")]
    {
        std::fs::write(&path, text).unwrap();
        let problem = run.universe.load(&path).unwrap_err().to_string();
        assert!(problem.contains(cause), "{problem}");
    }
    assert!(run.ticks(4).starts_with("other 0.333"));
}

#[test]
fn state_that_is_not_plain_data_is_named_and_the_rest_is_kept() {
    let world = "return { start = function(self) self.state = { n = 7, hook = print } end, on_load = function(self) print(self.state.n) end }";
    let mut run = Run::new(&[("w.lua", world)]);
    let path = run.folder.path().join("game.save");
    run.universe.save(&path).unwrap();
    run.has_one_problem(&["w.lua", "[\"hook\"] is a function"]);
    run.universe.load(&path).unwrap();
    assert_eq!(run.ticks(1), "7");
}
