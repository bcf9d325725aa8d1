//! Live reload.

use galpix_kernel::Field;

use crate::{Run, patient};

impl Run {
    /// Some fields of every object but the user.
    fn listing(&self, fields: &[&str]) -> Vec<String> {
        self.universe
            .with_worlds(|world| {
                let shown = |id| {
                    fields
                        .iter()
                        .map(|name| {
                            world
                                .get(id, Field::named(name).unwrap())
                                .unwrap()
                                .to_string()
                        })
                        .collect::<Vec<_>>()
                        .join(" ")
                };
                world
                    .objects()
                    .into_iter()
                    .skip(1)
                    .map(shown)
                    .collect::<Vec<_>>()
            })
            .concat()
    }
}

const COUNTER: &str = "local word = require('word')
    return { start = function(self) self.state.n = 0 end, on_reload = function() print('reloaded') \
                       end,
      update = function(self) self.state.n = self.state.n + 1 print(word, self.state.n) end }";

fn counter() -> Run {
    let mut run = Run::new(&[
        ("w.lua", "world:spawn { script = 's.lua' }"),
        ("s.lua", COUNTER),
        ("word.lua", "return 'one'"),
    ]);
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
        (
            "s.lua",
            "return {\nupdate = function() error('oops') end }",
            COUNTER,
        ),
        ("word.lua", "\nerror('oops')", "return 'one'"),
        (
            "w.lua",
            "world:spawn {}\nerror('oops')",
            "world:spawn { script = 's.lua' }",
        ),
    ] {
        let mut run = counter();
        run.edit(file, broken);
        assert!(run.printed(3).contains("one 2, one 3"), "{broken}");
        run.has_one_problem(&[&format!("{file}:2")]);
        assert_eq!(
            (
                run.universe.standing_problems().count(),
                run.listing(&["id"]).len()
            ),
            (1, 1)
        );
        run.edit(file, mended);
        assert!(run.ticks(1).contains("one") && run.universe.standing_problems().count() == 0);
    }
}

#[test]
fn an_edited_world_file_applies_only_what_changed() {
    let mover = r#"(model: "cube", velocity: (60, 0, 0))"#;
    let named = r#"(name: "a", velocity: (0, 60, 0), attributes: {"k": 1})"#;
    let mut run = Run::new(&[(
        "w.ron",
        &format!("(objects: [{mover}, {named}, (model: \"cone\")])"),
    )]);
    run.ticks(1);
    let named = named.replace("(name", "(color: \"#ff0000\", name");
    run.edit(
        "w.ron",
        &format!(
            "(viewer: (position: (9, 9, 9)), objects: [(model: \"cube\", position: (5, 5, 5)), \
             {named}, {mover}])"
        ),
    );
    run.ticks(1);
    assert_eq!(
        run.listing(&["id", "position", "color"]),
        [
            "2 (2.0, 0.0, 0.0) \"#ffffff\"",
            "3 (0.0, 2.0, 0.0) \"#ff0000\"",
            "5 (5.0, 5.0, 5.0) \"#ffffff\""
        ]
    );
    let user = run.universe.users()[0];
    assert_eq!(
        run.universe
            .with_world_of(user, |world| world.pose(user).unwrap().translation.y),
        Some(1.7)
    );
}

#[test]
fn a_lua_world_saved_in_two_writes_loses_nothing() {
    let first_half = "local a = world:spawn { position = vec3(math.random(9), 0, 0) }\n";
    let whole = format!(
        "{first_half}local b = world:spawn {{ velocity = vec3(60, 0, 0) }}
        return {{ start = function() a:claim(b) world:spawn {{}} end, update = function() \
         print(b.position.x, b.owner == a) end }}"
    );
    let mut run = Run::new(&[("w.lua", &whole)]);
    assert_eq!(run.ticks(1), "1.0 true");
    let before = run.listing(&["id"]);
    run.edit("w.lua", &format!("{whole} "));
    assert_eq!(run.ticks(1), "2.0 true");
    run.edit("w.lua", first_half);
    run.edit("w.lua", &whole);
    assert_eq!(
        (run.ticks(1), run.listing(&["id"])),
        ("3.0 true".into(), before)
    );
}

#[test]
fn a_model_is_read_again_and_a_missing_one_is_found_when_it_comes() {
    let mut run = Run::new(&[("w.lua", "world:spawn { model = 'm.obj' }")]);
    run.has_one_problem(&["w.lua:1", "m.obj"]);
    for size in [2, 3] {
        run.edit("m.obj", &format!("v 0 0 0\nv {size} 0 0\nv 0 1 0\nf 1 2 3"));
        assert_eq!(
            (
                run.listing(&["size"]),
                run.universe.standing_problems().count()
            ),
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
            "local hoard = ('{n:4}'):rep(1e4) return {{ run = function() wait(1e9) return hoard \
             end, on_reload = function() print(collectgarbage('count') // 1) end }}"
        )
    };
    let world = |n| {
        format!(
            "world:spawn {{ script = 's.lua', model = mesh {{ lathe = {{ {{ 1, 0 }}, {{ {n}, 1 }} \
             }}, sides = 99 }} }} return {{}}"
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
    assert!(
        kilobytes[499] < kilobytes[9] + 8.0,
        "{} then {}",
        kilobytes[9],
        kilobytes[499]
    );
}

/// Modules that keep callbacks in the usual ways. Each has `add` and `each`.
const REGISTRIES: [&str; 6] = [
    "local M = { jobs = {} } function M.add(f) table.insert(M.jobs, f) end function M.each() \
     return ipairs(M.jobs) end return M",
    "local jobs, n = {}, 0 return { add = function(f) n = n + 1 jobs[n] = f end,
       each = function() assert(n == #jobs) return ipairs(jobs) end }",
    "local on = {} return { add = function(f) on.tick = on.tick or {} table.insert(on.tick, f) \
     end,
       each = function() return ipairs(on.tick) end }",
    "local set = {} return { add = function(f) set[f] = true end,
       each = function() local all = {} for f in pairs(set) do all[#all + 1] = f end return \
     ipairs(all) end }",
    "return { add = function(f) JOBS = JOBS or {} JOBS[#JOBS + 1] = f end, each = function() \
     return ipairs(JOBS) end }",
    "local timers = {} return { add = function(f) table.insert(timers, 1, { f = f, runs = 0 }) \
     end,
       each = function() local all = {} for n, t in ipairs(timers) do t.runs, all[n] = t.runs + 1, \
     t.f end return ipairs(all) end }",
];

#[test]
fn what_a_file_hands_to_a_module_is_there_once_and_what_the_game_has_added_stays() {
    let job = |word: &str| format!("require('jobs').add(function() return '{word}' end) ");
    let world = |word: &str, spawns: usize| {
        let behaviour = format!(
            "return {{ start = function() {} end, update = function() local words = {{}}
               for n, job in require('jobs').each() do words[n] = job() end table.sort(words) \
             print(table.unpack(words)) end }}",
            job("played")
        );
        "world:spawn {} ".repeat(spawns)
            + &job(word)
            + "require('part') world:spawn { script = 's.lua' } "
            + &behaviour
    };
    for registry in REGISTRIES {
        let script = |word| job(word) + "return {}";
        let files = [
            ("w.lua", &*world("a1", 0)),
            ("s.lua", &script("b1")),
            ("part.lua", &job("c1")),
            ("jobs.lua", registry),
        ];
        let mut run = Run::new(&files);
        assert_eq!(run.ticks(1), "a1 b1 c1 played");
        for (file, text, expected) in [
            ("w.lua", world("a2", 0), "a2 b1 c1 played"),
            ("w.lua", world("a3", 1), "a3 b1 c1 played"),
            ("s.lua", script("b2"), "a3 b2 c1 played"),
            ("part.lua", job("c2"), "a3 b2 c2 played"),
            ("w.lua", job("never") + "error()", "a3 b2 c2 played"),
            ("s.lua", job("never") + "error()", "a3 b2 c2 played"),
            ("w.lua", world("a4", 2), "a4 b2 c2 played"),
        ] {
            run.edit(file, &text);
            assert_eq!(run.printed(1), expected, "{registry}");
        }
    }
}

#[test]
fn a_modules_own_data_outlasts_an_edit_of_the_world() {
    let game = "local M = { score = 0, left = 0 } local rooms
        function M.rooms() rooms = rooms or { { 'hall' }, { 'attic' } } return rooms end return M";
    let world = "local game = require('game') lives = lives or 3
        for _, room in ipairs(game.rooms()) do world:spawn { name = room[1] } game.left = \
                 game.left + 1 end
        return { update = function() game.score, game.left, lives, game.rooms()[1].seen = \
                 game.score + 1, game.left - 1, lives - 1, true
          print(game.score, game.left, lives, #world:objects()) end }";
    let mut run = Run::new(&[("w.lua", world), ("game.lua", game)]);
    assert_eq!(run.ticks(1), "1 1 2 3");
    run.edit("w.lua", &format!("{world} "));
    assert_eq!(run.ticks(1), "2 0 1 3");
}

#[test]
fn a_world_that_is_mended_starts_as_a_fresh_one_does() {
    let viewer = "world:set { viewer = { position = vec3(0, 5, 5) } } ";
    let behaviour = "return { start = function() print('started', world.viewer.position) end,
        on_arrive = function(_, user) print('arrived', user.position) end }";
    let whole = format!("{viewer}{behaviour}");
    let scripted = format!("{viewer}world.script = 's.lua'");
    for (world, script, file, mended) in [
        ("oops(", "", "w.lua", &*whole),
        (&format!("error() {whole}"), "", "w.lua", &whole),
        (
            &whole.replace("print('started'", "oops('started'"),
            "",
            "w.lua",
            &whole,
        ),
        (&scripted, "oops(", "s.lua", behaviour),
    ] {
        let mut run = Run::new(&[("w.lua", world), ("s.lua", script)]);
        run.printed(2);
        assert!(!run.problems().is_empty() && run.universe.has_stopped(0));
        run.edit(file, mended);
        assert_eq!(
            run.ticks(2),
            "started vec3(0, 5, 5), arrived vec3(0, 5, 5)",
            "{world}"
        );
        assert!(!run.universe.has_stopped(0));
    }
}

#[test]
fn an_edit_restyles_the_elements_that_are_shown_and_brings_back_none_that_have_gone() {
    for (script, shown) in [
        ("", "Best: 7 30"),
        ("world.ui[1].text = 'Best: 1'", "Best: 7 30"),
        (
            "world.ui[1].size = 50 world.ui[1].visible = false",
            "Best: 7 30 hidden",
        ),
        (
            "world.ui = { { kind = 'bar', text = 'Life', size = 9 } }",
            "Life 9",
        ),
        ("world.ui = nil", "none"),
    ] {
        let world = format!(
            "world.ui = {{ {{ kind = 'text', text = 'Best: 0', size = 20 }} }}
            return {{ start = function() {script} end, update = function()
              local own = world.ui and world.ui[1]
              print(own and ('%s %d'):format(own.text, own.size) .. (own.visible == false and ' hidden' or '') or 'none')
            end }}"
        );
        let mut run = Run::new(&[("w.lua", &world)]);
        run.ticks(1);
        run.edit("w.lua", &world.replace("0', size = 20", "7', size = 30"));
        assert_eq!(run.ticks(1), shown, "{script}");
    }
}
