//! Scripts that misbehave.

use std::time::Duration;

use crate::{Run, check, patient};

#[test]
fn each_runaway_stops_its_own_object_alone() {
    let spin = "function() while true do end end";
    let cases = [
        ("while true do end".to_owned(), "time limit"),
        (format!("while true do pcall({spin}) end"), "time limit"),
        (
            format!("while true do xpcall({spin}, {spin}) end"),
            "time limit",
        ),
        (
            format!("while true do coroutine.resume(coroutine.create({spin})) end"),
            "time limit",
        ),
        (
            format!(
                "coroutine.wrap(function() local _ <close> = setmetatable({{}}, {{ __close = \
                 {spin} }}) while true do end end)()"
            ),
            "time limit",
        ),
        (
            format!("setmetatable({{}}, {{ __gc = {spin} }}) collectgarbage()"),
            "finalisers",
        ),
        (
            format!("error(setmetatable({{}}, {{ __tostring = {spin} }}))"),
            "time limit",
        ),
        (
            "string.find(('a'):rep(1e4), '.-.-.-.-b$')".into(),
            "time limit",
        ),
        (
            "local _ = ('a'):rep(99):gsub(('a?'):rep(90) .. 'b', '')".into(),
            "time limit",
        ),
        (format!("while true do load({spin}) end"), "time limit"),
        (
            format!(
                "local c = coroutine.create(function() local _ <close> = setmetatable({{}}, {{ \
                 __close = {spin} }}) while true do end end) local _ <close> = setmetatable({{ c \
                 }}, {{ __close = function() coroutine.close(c) end }}) coroutine.resume(c)"
            ),
            "time limit",
        ),
        (
            "table.sort(setmetatable({}, { __len = function() return 2e9 // 1 end, __index = \
             rawlen, __newindex = type }))"
                .into(),
            "time limit",
        ),
        (
            "local t = {} for n = 1, 5e4 do t[-n] = n end while true do pairs(t) end".into(),
            "time limit",
        ),
        (
            "table.remove(setmetatable({}, { __len = function() return -1 end }), math.mininteger)"
                .into(),
            "items",
        ),
        ("table.move({}, 1, 1e15, 2)".into(), "items"),
        (
            "table.insert(setmetatable({}, { __len = function() return 1e15 // 1 end }), 1, 1)"
                .into(),
            "items",
        ),
        (
            "local function deeper() return 1 + deeper() end deeper()".into(),
            "limit|overflow",
        ),
        (
            "local s = 'x' while true do s = s .. s end".into(),
            "memory limit",
        ),
        (
            "while true do self.state[#self.state + 1] = ('x'):rep(1e5) end".into(),
            "memory limit",
        ),
        (
            "for n = 1, 1e9 do self.attributes['a' .. n] = ('x'):rep(1e5) end".into(),
            "memory limit",
        ),
        (
            "while true do world:spawn {} end".into(),
            "too many objects",
        ),
        (
            "while true do self:send('again') end".into(),
            "too many messages",
        ),
        ("while true do print(('x'):rep(1e6)) end".into(), "printed"),
    ];
    for (body, cause) in cases {
        let mut settings = patient();
        settings.limits.memory = 16 << 20;
        settings.limits.objects = 500;
        if cause == "time limit" {
            settings.limits.time = Duration::from_millis(300);
        }
        let world = "world:spawn { script = 'bad.lua' } world:spawn { script = 'good.lua' }";
        let good = "return { update = function() if world.time == 0.05 then \
                    print(#world:objects(), #('x'):rep(1e5)) end end }";
        let mut run = Run::with(
            settings,
            &[
                ("w.lua", world),
                ("good.lua", good),
                (
                    "bad.lua",
                    &format!("return {{ update = function(self) {body} end }}"),
                ),
            ],
        );
        assert!(run.printed(3).ends_with("3 100000"), "{body}");
        let problems = run.problems();
        let is_told = |problem: &String| {
            problem.contains("bad.lua") && cause.split('|').any(|cause| problem.contains(cause))
        };
        assert!(
            problems.len() == 1 && is_told(&problems[0]),
            "{body}: {problems:?}"
        );
    }
}

#[test]
fn storms_that_feed_on_themselves_end() {
    let spawner = "return { start = function() world:spawn { script = 's.lua' } world:spawn { \
                   script = 's.lua' } end }";
    let echo = "local function twice(self) self:send('a') self:send('b') end return { start = \
                twice, on_message = twice }";
    for script in [spawner, echo] {
        let mut settings = patient();
        settings.limits.objects = 2000;
        let mut run = Run::with(
            settings,
            &[
                ("w.lua", "world:spawn { script = 's.lua' }"),
                ("s.lua", script),
            ],
        );
        run.printed(30);
        run.has_one_problem(&["s.lua:1", "too many"]);
    }
}

#[test]
fn a_failure_is_reported_once_with_its_traceback() {
    let script = "local function inner(self)\n return self.position + 1\nend\nreturn { run = \
                  function(self)\n wait()\n inner(self)\n end }";
    let mut run = Run::new(&[
        (
            "w.lua",
            "for _ = 1, 9 do world:spawn { script = 's.lua' } end",
        ),
        ("s.lua", script),
    ]);
    run.printed(5);
    run.has_one_problem(&["s.lua:2: cannot add a vec3 and a number", "s.lua:6"]);
}

#[test]
fn a_traceback_names_only_the_authors_own_variables() {
    let cases = [
        ("boom()", "in main chunk"),
        ("require 'module'", "in main chunk"),
        ("return { start = function() boom() end }", "w.lua:2"),
        ("return { update = function() boom() end }", "w.lua:2"),
        ("return { run = function() boom() end }", "w.lua:2"),
    ];
    for (source, ending) in cases {
        let source = format!("local function boom() error('x') end\n{source}");
        let mut run = Run::new(&[
            ("w.lua", &source),
            ("module.lua", "local function boom() error('x') end\nboom()"),
        ]);
        run.printed(2);
        let traceback = run.universe.take_problems().remove(0).traceback;
        let (innermost, rest) = traceback.split_once('\n').unwrap();
        assert!(
            innermost.ends_with("'boom'") && rest.lines().all(|line| line.ends_with(ending)),
            "{traceback}"
        );
    }
}

#[test]
fn nothing_reaches_outside() {
    check(
        "assert(not (io or os or debug or package or dofile or loadfile or string.dump))
        assert(select(2, load('\\27Lua')):find('binary') and select(2, load('\\27Lua', 'c', \
         'b')):find('binary'))
        assert(select(2, load(('\\27Lua'):gmatch('.'))):find('attempt to load a binary'))
        for _, name in ipairs { '../x.lua', '/etc/passwd.lua', 'a/../../x', 'C:\\\\x.lua' } do
          fails('outside', function() require(name) end)
        end
        fails('binary', function() require('compiled') end)",
        &[("compiled.lua", "\x1bLuaT")],
    );
}

#[cfg(unix)]
#[test]
fn no_link_or_reference_leads_out_of_the_folder() {
    let outside = tempfile::tempdir().unwrap();
    std::fs::write(outside.path().join("secret.lua"), "print('leak') return {}").unwrap();
    std::fs::write(outside.path().join("secret.mtl"), "newmtl a").unwrap();
    let world = "return { update = function() if world.time < 0.02 then
        world:spawn { script = 'link/secret.lua' }
        world:spawn { texture = '../picture.png' }
        world:spawn { model = 'm.obj' } end end }";
    let mut run = Run::new(&[
        ("w.lua", world),
        (
            "m.obj",
            "mtllib link/secret.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3",
        ),
    ]);
    std::os::unix::fs::symlink(outside.path(), run.folder.path().join("link")).unwrap();
    assert_eq!(run.printed(3), "");
    let problems = run.problems();
    assert!(
        problems.len() == 3
            && problems
                .iter()
                .all(|problem| problem.contains("outside the world's folder")),
        "{problems:?}"
    );
}
