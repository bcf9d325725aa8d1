//! Live reload.

use std::fs;
use std::time::{Duration, SystemTime};

use galpix_kernel::Field;

use crate::{Run, patient};

impl Run {
    /// Saves by rename, as many editors do.
    fn edit(&mut self, name: &str, text: &str) {
        let (draft, path) = (self.folder.path().join("draft"), self.folder.path().join(name));
        let before = path.metadata().and_then(|about| about.modified()).unwrap_or(SystemTime::now());
        fs::write(&draft, text).unwrap();
        fs::File::open(&draft).unwrap().set_modified(before + Duration::from_secs(1)).unwrap();
        fs::rename(draft, path).unwrap();
        assert_eq!([self.universe.follow_edits(), self.universe.follow_edits()].concat(), [name]);
    }

    /// Some fields of every object but the user.
    fn listing(&self, fields: &[&str]) -> Vec<String> {
        self.universe
            .with_worlds(|world| {
                let shown = |id| {
                    fields
                        .iter()
                        .map(|name| world.get(id, Field::named(name).unwrap()).unwrap().to_string())
                        .collect::<Vec<_>>()
                        .join(" ")
                };
                world.objects().into_iter().skip(1).map(shown).collect::<Vec<_>>()
            })
            .concat()
    }
}

const COUNTER: &str = "local word = require('word')
    return { start = function(self) self.state.n = 0 end, on_reload = function() print('reloaded') end,
      update = function(self) self.state.n = self.state.n + 1 print(word, self.state.n) end }";

fn counter() -> Run {
    let mut run =
        Run::new(&[("w.lua", "world:spawn { script = 's.lua' }"), ("s.lua", COUNTER), ("word.lua", "return 'one'")]);
    assert_eq!(run.ticks(1), "one 1");
    run
}

#[test]
fn an_edit_of_a_script_or_a_module_keeps_state() {
    let mut run = counter();
    run.edit("word.lua", "return 'two'");
    assert_eq!(run.ticks(1), "reloaded, two 2");
    run.edit("s.lua", &COUNTER.replace("+ 1", "+ 10"));
    assert_eq!(run.ticks(1), "reloaded, two 12");
}

#[test]
fn a_broken_edit_leaves_the_last_good_version_running() {
    for (file, broken, mended) in [
        ("s.lua", "\nreturn {{", COUNTER),
        ("s.lua", "return {\nupdate = function() error('oops') end }", COUNTER),
        ("word.lua", "\nerror('oops')", "return 'one'"),
        ("w.lua", "world:spawn {}\nerror('oops')", "world:spawn { script = 's.lua' }"),
    ] {
        let mut run = counter();
        run.edit(file, broken);
        assert!(run.printed(3).contains("one 2, one 3"), "{broken}");
        run.has_one_problem(&[&format!("{file}:2")]);
        assert_eq!((run.universe.standing_problems().count(), run.listing(&["id"]).len()), (1, 1));
        run.edit(file, mended);
        assert!(run.ticks(1).contains("one") && run.universe.standing_problems().count() == 0);
    }
}

#[test]
fn an_edited_world_file_applies_only_what_changed() {
    let (mover, named) =
        (r#"(model: "cube", velocity: (60, 0, 0))"#, r#"(name: "a", velocity: (0, 60, 0), attributes: {"k": 1})"#);
    let mut run = Run::new(&[("w.ron", &format!("(objects: [{mover}, {named}, (model: \"cone\")])"))]);
    run.ticks(1);
    let named = named.replace("(name", "(color: \"#ff0000\", name");
    run.edit(
        "w.ron",
        &format!(
            "(viewer: (position: (9, 9, 9)), objects: [(model: \"cube\", position: (5, 5, 5)), {named}, {mover}])"
        ),
    );
    run.ticks(1);
    assert_eq!(
        run.listing(&["id", "position", "color"]),
        ["2 (2.0, 0.0, 0.0) \"#ffffff\"", "3 (0.0, 2.0, 0.0) \"#ff0000\"", "5 (5.0, 5.0, 5.0) \"#ffffff\""]
    );
    let user = run.universe.users()[0];
    assert_eq!(run.universe.with_world_of(user, |world| world.pose(user).unwrap().translation.y), Some(1.7));
}

#[test]
fn a_lua_world_saved_in_two_writes_loses_nothing() {
    let first_half = "local a = world:spawn { position = vec3(math.random(9), 0, 0) }\n";
    let whole = format!("{first_half}local b = world:spawn {{ velocity = vec3(60, 0, 0) }}
        return {{ start = function() a:claim(b) world:spawn {{}} end, update = function() print(b.position.x, b.owner == a) end }}");
    let mut run = Run::new(&[("w.lua", &whole)]);
    assert_eq!(run.ticks(1), "1.0 true");
    let before = run.listing(&["id"]);
    run.edit("w.lua", &format!("{whole} "));
    assert_eq!(run.ticks(1), "2.0 true");
    run.edit("w.lua", first_half);
    run.edit("w.lua", &whole);
    assert_eq!((run.ticks(1), run.listing(&["id"])), ("3.0 true".into(), before));
}

#[test]
fn a_model_is_read_again_and_a_missing_one_is_found_when_it_comes() {
    let mut run = Run::new(&[("w.lua", "world:spawn { model = 'm.obj' }")]);
    run.has_one_problem(&["w.lua:1", "m.obj"]);
    for size in [2, 3] {
        run.edit("m.obj", &format!("v 0 0 0\nv {size} 0 0\nv 0 1 0\nf 1 2 3"));
        assert_eq!(
            (run.listing(&["size"]), run.universe.standing_problems().count()),
            (vec![format!("({size}.0, 1.0, 0.0)")], 0)
        );
    }
    run.edit("m.obj", "f 1 2 3");
    run.has_one_problem(&["m.obj:1"]);
    assert_eq!(run.listing(&["size"]), ["(3.0, 1.0, 0.0)"]);
}

#[test]
fn a_thousand_reloads_fit_in_the_memory_of_a_few() {
    let script = |n| {
        format!(
            "local hoard = ('{n:4}'):rep(1e4) return {{ run = function() wait(1e9) return hoard end, on_reload = function() print(collectgarbage('count') // 1) end }}"
        )
    };
    let world = |n| {
        format!(
            "world:spawn {{ script = 's.lua', model = mesh {{ lathe = {{ {{ 1, 0 }}, {{ {n}, 1 }} }}, sides = 99 }} }} return {{}}"
        )
    };
    let mut settings = patient();
    settings.limits.memory = 1 << 20;
    let mut run = Run::with(settings, &[("w.lua", &world(0)), ("s.lua", &script(0))]);
    let reload = |n| {
        run.edit("w.lua", &world(n));
        run.edit("s.lua", &script(n));
        run.ticks(1).parse().unwrap()
    };
    let kilobytes: Vec<f64> = (1..=500).map(reload).collect();
    assert!(kilobytes[499] < kilobytes[9] + 8.0, "{} then {}", kilobytes[9], kilobytes[499]);
}
