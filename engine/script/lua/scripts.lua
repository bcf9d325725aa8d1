-- Loading scripts, and the globals that they run on.
local engine = ...
local fail, modules, format, type = engine.fail, engine.modules, string.format, type
local pcall, error, select, tostring, concat = pcall, error, select, tostring, table.concat
local yield, running = coroutine.yield, coroutine.running

local loading = {}

-- What a file gets as `...`: a module, the name that it was required by and its path; any other, its path.
local function run_file(path, ...)
  local chunk, syntax_error = engine.compile(path)
  if not chunk then
    error(syntax_error, 0)
  elseif engine.find_text(path, "^galpix:") then
    return chunk(...)
  end
  return engine.run_logged(path, chunk, ...)
end

local function load_module(path, ...)
  if modules[path] == nil then
    if loading[path] then
      fail(path .. " requires itself, directly or through other files")
    end
    loading[path] = true
    local _ <close> = setmetatable({}, {
      __close = function()
        loading[path] = nil
      end,
    })
    local result = run_file(path, ...)
    engine.set_with_rollback(modules, path, result == nil or result)
  end
  return modules[path]
end

function _G.require(name)
  local path = engine.find_module(name)
  local module = load_module(path, name, path)
  engine.watch_module(module)
  return module
end

-- Without the standard library there are no actions.
local bindings_path
function engine.bindings()
  if bindings_path == nil then
    local is_found, path = pcall(engine.find_module, "std.bindings")
    bindings_path = is_found and path
  end
  local bindings = bindings_path and load_module(bindings_path, "std.bindings", bindings_path)
  return type(bindings) == "table" and bindings or {}
end

function engine.module_without_result()
  for path, module in pairs(modules) do
    if module == true then
      return path
    end
  end
end

engine.EVENTS = {}
for _, events in ipairs {
  { "start", "update", "run", "on_message", "on_gesture", "on_collision" },
  engine.feature_events(),
  { "on_reload", "on_load", "on_sample", "on_action", "on_arrive", "on_leave", "on_press" },
  { "on_separation", "on_key", "on_restart", "on_ui", "on_chat" },
} do
  table.move(events, 1, #events, #engine.EVENTS + 1, engine.EVENTS)
end

local function check_forgotten(behaviour, path)
  local missing = {}
  for _, event in ipairs(engine.EVENTS) do
    missing[#missing + 1] = behaviour[event] == nil and event or nil
  end
  engine.check_forgotten(path, missing)
end

-- The behaviour, its `update`, and whether it wants to know of contacts.
function engine.examine(behaviour, path)
  if type(behaviour) ~= "table" then
    error("a behaviour must end by returning its table of functions, as in: return Ball", 0)
  end
  for _, event in ipairs(engine.EVENTS) do
    if behaviour[event] ~= nil and type(behaviour[event]) ~= "function" then
      error(format("%s must be a function, not a %s", event, type(behaviour[event])), 0)
    end
  end
  for name, member in pairs(behaviour) do
    if type(name) == "string" and type(member) == "function" then
      engine.check_event_name(path, name, member, engine.EVENTS)
    end
  end
  check_forgotten(behaviour, path)
  return behaviour, behaviour.update, (behaviour.on_collision or behaviour.on_separation) ~= nil
end

function engine.load_behaviour(path)
  return engine.examine(load_module(path, path), path)
end

function engine.load_world(path)
  local behaviour = run_file(path, path)
  if behaviour ~= nil then
    return engine.examine(behaviour, path)
  end
  check_forgotten({}, path)
end

function engine.dispatch(behaviour, event, ...)
  local handler = behaviour[event]
  if handler then
    handler(...)
  end
end

local processes = setmetatable({}, { __mode = "k" })

local function process(run, self)
  processes[running()] = true
  local succeeded, message = xpcall(run, engine.with_traceback, self)
  return succeeded or error(message, 0)
end

function engine.process_of(behaviour)
  local run = behaviour.run
  return run and process, run
end

function _G.wait(seconds)
  if not processes[running()] then
    fail("wait works only inside run, the object's own process")
  elseif seconds ~= nil and (type(seconds) ~= "number" or seconds ~= seconds) then
    fail("wait takes a number of seconds, not " .. tostring(seconds))
  end
  yield(seconds or 0)
end

function _G.print(...)
  local words = { ... }
  for place = 1, select("#", ...) do
    words[place] = tostring(words[place])
  end
  engine.print(concat(words, "\t"))
end

_G.mesh = engine.mesh

function _G.picture(width, height, color_at)
  local is_side = function(side)
    return math.tointeger(side) and side >= 1 and side <= 4096
  end
  if not (is_side(width) and is_side(height) and type(color_at) == "function") then
    fail("picture takes a width and a height from 1 to 4096, and a function of u and v")
  end
  local rows, row, pack, floor, min, max = {}, {}, string.pack, math.floor, math.min, math.max
  local function byte(share)
    return floor(min(max(share, 0), 1) * 255 + 0.5)
  end
  for y = 1, height do
    for x = 1, width do
      local red, green, blue, alpha = color_at((x - 0.5) / width, (y - 0.5) / height)
      if type(red) ~= "number" then
        alpha = green
        red, green, blue = (getmetatable(red) == "vec3" and red or engine.color(red)):unpack()
      end
      row[x] = pack("BBBB", byte(alpha or 1), byte(red), byte(green or red), byte(blue or red))
    end
    rows[y] = concat(row)
  end
  return engine.picture(width, height, concat(rows))
end

_G.rgb, _G.noise = engine.color, engine.noise

-- A misspelt global that is near a real one is worth a hint when the error comes.
function engine.hint_for_global(name)
  return select(2, pcall(engine.suggest, name, _G))
end

function engine.names()
  local names = {}
  engine.members.Globals = { _G }
  for owner, tables in next, engine.members do
    names[owner] = {}
    for _, members in ipairs(tables) do
      for name in next, members do
        table.insert(names[owner], name)
      end
    end
  end
  names.Behaviour = engine.EVENTS
  return names
end
