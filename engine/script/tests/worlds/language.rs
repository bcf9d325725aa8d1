//! Lua is Lua: the sandbox against an untouched interpreter, and the order and the loading that are
//! our own.

use crate::{Run, check};

/// Each is the body of a function, whose results or error must be what they are in plain Lua.
const PROBES: &str = r##"
return select(2, pcall(load("error('x')", "=level1")))
return select(2, pcall(load("error('x')", "@levels/one.lua")))
return select(2, pcall(load("error('x')", "@" .. ("long/"):rep(20) .. "one.lua")))
return select(2, pcall(load("error('x')")))
local parts = { "return ", "1 + ", "2" } return load(function() return table.remove(parts, 1) end)()
return load(function() return {} end)
return load(function() error("no more") end)
return load("return x", "c", "t", { x = 5 })()
return pcall(load("return x", "c", "t", nil))
return load("return 1", "c", "b")
return load("return +")
return (load())
return (load({}))
return collectgarbage("stop"), collectgarbage("isrunning"), collectgarbage("restart"), collectgarbage("isrunning")
collectgarbage("generational") return collectgarbage("incremental", 150, 200, 10), collectgarbage("generational")
return type(collectgarbage("step", 10)), (collectgarbage("sweep"))
return pairs({}) == next, select("#", pairs({ 1 }))
local t = { a = 1 } local f = pairs(t) return f(t, nil), f(t, nil), f(t, "a")
local t = { 5, 6, 7 } local f = pairs(t) return f(t, 2), f(t, 1), f(t, 3), f({ z = 1 })
local t = { 5 } return pairs(t)(t, "absent")
for _ in pairs(nil) do end
for _ in pairs() do end
for k, v in pairs(setmetatable({}, { __pairs = function() return next, { a = 1 }, nil end })) do return k, v end
return coroutine.wrap(function() pairs(setmetatable({}, { __pairs = function() coroutine.yield(4) end })) end)()
return (("x"):find("["))
return (string.gsub(nil, "a", "b"))
return (("x"):gsub("x", true))
return (("x"):match({}))
return pcall(string.rep)
return math.randomseed(1.5)
return math.randomseed(7), math.random(1000)
return math.randomseed(7, 8), math.random(0)
return (("x"):gmatch())
return string.find(12345, 34), ("a.b"):find(".", 1, true), ("abc"):find("b", -1)
return (string.rep("", "x"))
return string.rep("", 3, ","), string.rep("", 1e6), string.rep("ab", -1)
return (("%d"):format(1.5))
return (table.concat({ {} }))
return (table.concat({ 1, 2 }, ",", 1, 3))
return (table.concat("text"))
table.sort({ 1, "a" })
table.sort({ 1, 2 }, 3)
table.sort()
table.sort({ 3, 1, 2, 5, 4 }, function() return true end)
local t = { 3, 1, 2 } table.sort(t, math.ult) return table.concat(t)
table.insert(nil, 1)
table.insert({}, 1, 2, 3)
table.insert({}, "x", 2)
table.insert({})
return (table.move({}, 1, "x", 2))
return (setmetatable(nil, {}))
return (setmetatable({}))
return (setmetatable(setmetatable({}, { __metatable = 1 }), {}))
coroutine.wrap(function() error("boom") end)()
return select(2, pcall(coroutine.wrap(function() error({ code = 3 }) end))).code
local f = coroutine.wrap(function() end) f() f()
return (coroutine.wrap(1))
return (coroutine.create(1))
return (coroutine.resume(1))
return (coroutine.close(coroutine.running()))
return coroutine.wrap(function(...) return select("#", ...), ... end)(nil, 2, nil)
coroutine.wrap(function() local _ <close> = setmetatable({}, { __close = function(_, e) error(e .. "!", 0) end }) error("a") end)()
local log = "" local c = coroutine.create(function() local _ <close> = setmetatable({}, { __close = function() log = log .. "closed" end }) error("a") end) coroutine.resume(c) log = log .. "failed " return coroutine.close(c), log
local f = coroutine.wrap(function() return pcall(function() error(coroutine.yield(1)) end) end) return f(), f("b")
local f = coroutine.wrap(function() return xpcall(coroutine.yield, print, 1) end) return f(), f(2, 3)
return pcall(error, "x", 2)
return pcall(error)
return (pcall())
return (xpcall(print))
return xpcall(error, function(e) return e .. "!", "more" end, "x")
return xpcall(error, error)
return select("#", pcall(table.unpack, {}, 1, 5000))
local function f() return 1 + f() end return (select(2, pcall(f)):match("stack overflow"))
local n = 0 local function f() n = n + 1 pcall(f) end f() return n > 190
local n = 0 local function f() n = n + 1 coroutine.wrap(f)() end pcall(f) return n > 190
return (math.randomseed(1.5))
print(setmetatable({}, { __tostring = function() return {} end }))
warn("@off") warn("un", "heard") warn({})
"##;

/// Random calls of the table functions, on lists with every kind of metatable.
const LISTS: &str = r#"
math.randomseed(7)
local makers = {
  function(items) return items end,
  function(items) return setmetatable(items, { __index = table }) end,
  function(items) return setmetatable(items, { __index = function() return 0 end }) end,
  function(items) return setmetatable({}, { __index = items, __newindex = items, __len = function() return #items end }) end,
}
for round = 1, 600 do
  local items = { 4, 1, 3 }
  local list, at = makers[round % #makers + 1](items), math.random(-1, 5)
  local calls = { { table.remove, at }, { table.remove }, { table.insert, at, 9 }, { table.insert, 9 }, { table.sort },
    { table.concat, ",", at }, { table.unpack } }
  local call = calls[math.random(#calls)]
  print(round, select(2, pcall(call[1], list, table.unpack(call, 2))), #list, table.unpack(items, -1, 6))
end
"#;

fn printed_by_plain_lua(source: &str) -> String {
    let lua = mlua::Lua::new();
    let print = "lines = {} function print(...) local words = table.pack(...)
        for i = 1, words.n do local ok, word = pcall(tostring, words[i]) words[i] = ok and word or \
                 error(word, 2) end
        lines[#lines + 1] = table.concat(words, ' ') end";
    lua.load(print).exec().unwrap();
    lua.load(source).set_name("@w.lua").exec().unwrap();
    lua.globals()
        .get::<Vec<String>>("lines")
        .unwrap()
        .join(", ")
}

#[track_caller]
fn is_as_in_plain_lua(source: &str) {
    assert_eq!(
        Run::new(&[("w.lua", source)]).ticks(0),
        printed_by_plain_lua(source).trim_end(),
        "{source}"
    );
}

#[test]
fn randomseed_with_no_seed_goes_back_to_the_worlds_own() {
    let source = "local first = math.random(0) math.randomseed(5) local other = math.random(0) \
                  math.randomseed()
        print(first == other, first == math.random(0))";
    assert_eq!(Run::new(&[("w.lua", source)]).ticks(0), "false true");
}

#[test]
fn the_guarded_functions_give_luas_own_results_and_errors() {
    for probe in PROBES.trim().lines() {
        is_as_in_plain_lua(&format!("print(pcall(function() {probe} end))"));
    }
}

#[test]
fn lists_with_metatables_are_as_in_lua() {
    is_as_in_plain_lua(LISTS);
}

#[test]
fn attributes_are_lists_to_the_table_functions() {
    check(
        "world.attributes.list = { 'b', 'c', 'a' } local list = world.attributes.list
        table.sort(list) assert(table.remove(list, 1) == 'a') table.insert(list, 2, 'x')
        assert(table.concat(world.attributes.list) == 'bxc' and #world.attributes.list == 3)
        local step, subject = pairs(list) assert(step(subject, 2) == 3 and step(subject, nil) == 1)",
        &[],
    );
}

#[test]
fn no_caught_error_blames_the_engine() {
    check(
        "local function wrong() local product = vec3(1):dot(nil) return product end
        local messages = { select(2, pcall(wrong)), select(2, xpcall(wrong, tostring)),
          select(2, coroutine.resume(coroutine.create(wrong))), (select(2, \
         pcall(coroutine.wrap(wrong)))) }
        for _, message in ipairs(messages) do assert(message:find('^world.lua:1: attempt'), \
         message) end",
        &[],
    );
}

#[test]
fn pairs_sorts_numbers_and_strings_as_lua_compares_them() {
    check(
        r"local pieces = { '', 'a', 'b', '\0', '\255', 'enemy_goblin_', '0123456789' }
        local numbers = { math.maxinteger, math.mininteger, 2^63, -2^64, math.huge, -math.huge, 1 << 53, 0, 0.5, -0.5 }
        for round = 1, 200 do
          local set, texts, counts = {}, {}, {}
          local function add(list, key) if not set[key] then set[key], list[#list + 1] = true, key end end
          for _ = 1, math.random(60) do
            local text = round % 2 == 0 and 'shared/prefix/' or ''
            for _ = 1, math.random(5) do text = text .. pieces[math.random(#pieces)] end
            add(texts, text)
            add(counts, numbers[math.random(#numbers)] + math.random(-2, 2))
          end
          table.sort(texts) table.sort(counts)
          set[true], set[false] = 1, 1
          local wanted, place = table.move(texts, 1, #texts, #counts + 1, counts), 0
          table.move({ false, true }, 1, 2, #wanted + 1, wanted)
          for key in pairs(set) do place = place + 1 assert(key == wanted[place], round) end
          assert(place == #wanted)
        end",
        &[],
    );
}

#[test]
fn pairs_takes_other_keys_in_the_order_in_which_they_were_made() {
    check(
        "local makers = { function() return {} end, function(n) return function() return n end \
         end,
          function() return vec3(1) end, function() return coroutine.create(print) end,
          function() return coroutine.wrap(print) end, function() return mesh { model = 'cube' } \
         end,
          function() return world:spawn {} end }
        for _, make in ipairs(makers) do
          local set, litter, last = {}, {}, 0
          for n = 1, 300 do
            litter[math.random(20)], set[make(n)] = make(n), n
            if n % 50 == 0 then collectgarbage() end
          end
          for _, n in pairs(set) do assert(n == last + 1) last = n end
          assert(last == 300)
        end",
        &[],
    );
}

#[test]
fn a_set_of_tables_keeps_its_order_in_a_message_and_a_save() {
    let world = "local function show(set) local ids = '' for item in pairs(set) do ids = ids .. \
                 item.id end print(ids) end
        return { start = function(self) self.state.set = {} for id = 1, 9 do self.state.set[{ id = \
                 id }] = true end
            self:send('set', self.state.set) end,
          on_message = function(_, _, set) show(set) end, on_load = function(self) \
                 show(self.state.set) end }";
    let mut run = Run::new(&[("w.lua", world)]);
    assert_eq!(run.ticks(1), "123456789");
    run.save();
    run.resume();
    assert_eq!(run.ticks(1), "123456789");
}

#[test]
fn pairs_passes_over_what_is_removed_or_added_on_the_way() {
    check(
        "for _, set in ipairs { { 1, 2, 3, 4 }, { a = 1, b = 2, c = 3, d = 4 } } do
          local seen = ''
          for _, value in pairs(set) do seen, set[3], set.c, set[#seen + 5] = seen .. value, nil, \
         nil, 9 end
          assert(seen == '124', seen)
        end",
        &[],
    );
}

#[test]
fn a_module_is_given_its_name_and_its_path() {
    let kit = "print(...) return { answer = require((...) .. '.part') }";
    let files = [
        ("w.lua", "print(...) print(require('lib.kit').answer)"),
        ("lib/kit/init.lua", kit),
        ("lib/kit/part.lua", "return 42"),
    ];
    assert_eq!(
        Run::new(&files).ticks(0),
        "w.lua, lib.kit lib/kit/init.lua, 42"
    );
}

#[test]
fn a_loaded_chunk_cannot_pose_as_a_file() {
    check(
        "assert(load('return require(\"kit\")', '@other/chunk.lua')() == 1)",
        &[("kit.lua", "return 1"), ("other/kit.lua", "return 2")],
    );
}

#[test]
fn a_warning_is_told_once_warnings_are_on() {
    let mut run = Run::new(&[(
        "w.lua",
        "warn('early') warn('@on')\nwarn('low ', 'fuel') warn('@off') warn('late')",
    )]);
    run.has_one_problem(&["w.lua:2", "warning", "low fuel"]);
}

#[test]
fn an_event_that_nothing_will_call_is_a_warning_with_its_cure() {
    let slips = [
        (
            "local Game = {}\nfunction Game:update() Game.score = 1 end -- return Game",
            "return Game",
        ),
        (
            "local Game = { speed = { 1 },\n on_arrive = function() end }",
            "return Game",
        ),
        (
            "Game = {}\nGame.start = function() print('Game') end",
            "return Game",
        ),
        (
            "local Game = {}\nfunction Game:update() end\nfunction update() end",
            "return Game",
        ),
        (
            "local Game = {}\nfunction Game:update(dt) ball:update(dt) print('update') end",
            "return Game",
        ),
        (
            "\nfunction update(dt) ball:update(dt) end",
            "return { update = update }",
        ),
        (
            "--[[ update ]]\nfunction update() end",
            "return { update = update }",
        ),
        (
            "\nlocal function run() end return { start = function() end }",
            "return { run = run }",
        ),
    ];
    for (source, cure) in slips {
        Run::new(&[("w.lua", source)]).has_one_problem(&["w.lua:2", "warning", cure]);
    }
    let files = [
        ("w.lua", "world:spawn { script = 's.lua' }"),
        ("s.lua", "function update() end return {}"),
    ];
    Run::new(&files).has_one_problem(&["s.lua:1", "nothing will call update"]);
    let files = [
        ("w.lua", "require('tools').help()"),
        ("tools.lua", "local tools = {} function tools.help() end"),
    ];
    Run::new(&files).has_one_problem(&["w.lua:1", "tools.lua returns nothing"]);

    let sound = [
        "local function start() end start()",
        "local Timer = {} function Timer:update() end timers = { Timer }",
        "print(type { run = function() end }, 'function update() \\' end')",
        "local states = { idle = { update = function() end } }",
        "local Game = {} function Game:update() end return Game",
        "local Clock = {} function Clock:update() end function Clock:tick() self:update() end \
         Clock:tick()",
        "local all = { {} } local one = all[1] one.update = function() end all[1].update()",
        "local all = { a = {} } all.a.run = function() end for _, one in pairs(all) do one.run() \
         end",
    ];
    for source in sound {
        Run::new(&[("w.lua", source)]).ticks(1);
    }
}
