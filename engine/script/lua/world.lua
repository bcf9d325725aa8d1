-- The global `world`. In the tables that are kept for objects, the world has the id 0.
local engine = ...
local fail, format = engine.fail, string.format
local WORLD = 0

local methods, readers = {}, {}
local world = {}

-- `world.find("a")` means the same as `world:find("a")`.
local function method(body)
  return function(first, ...)
    if rawequal(first, world) then
      return body(...)
    end
    return body(first, ...)
  end
end

-- A list that is also its own iterator, so that `for object in world:objects() do` works as well as `ipairs`.
local function walkable(list)
  local at = 0
  return setmetatable(list, {
    __call = function(_, _, previous)
      at = previous == nil and 1 or at + 1
      return list[at]
    end,
  })
end

for _, registered in ipairs(engine.methods()) do
  local call, number, gives_list = engine.call, registered.number, registered.gives_list
  if registered.is_of_world then
    methods[registered.name] = method(function(...)
      if gives_list then
        return walkable(call(number, WORLD, ...))
      end
      return call(number, WORLD, ...)
    end)
  end
end
for _, name in ipairs { "send", "notify" } do
  methods[name] = method(function(...)
    return engine[name](WORLD, ...)
  end)
end
methods.spawn = method(engine.spawn)
methods.set = method(engine.set_world)
methods.restart = method(engine.restart)
methods.read = method(engine.read)

readers.name, readers.time = engine.world_name, engine.world_time
readers.attributes, readers.state = engine.attributes_of, engine.state_of

function readers.storage()
  return engine.storage
end

function readers.viewer()
  return methods.users()[1]
end

local PROPERTIES = engine.world_fields()
local ACCESS = {
  get = function(_, key)
    return engine.get_world(key)
  end,
  set = function(_, key, value)
    return engine.set_world_field(key, value)
  end,
}
local World = { __metatable = "world", __name = "world" }

function World.__index(_, key)
  local own = not engine.FIRST_NAMES[key] and engine.behaviours[WORLD]
  if own and own[key] ~= nil then
    return own[key]
  elseif readers[key] then
    return readers[key](WORLD)
  elseif PROPERTIES[key] and not methods[key] then
    return engine.view(ACCESS, WORLD, key)
  end
  local found = methods[key] or (engine.behaviours[WORLD] or {})[key]
  if found == nil then
    fail(format('the world has no field "%s"%s', tostring(key), engine.suggest(key, readers, methods, PROPERTIES)))
  end
  return found
end

function World.__newindex(_, key, value)
  if key == "state" then
    return engine.set_state(WORLD, value)
  elseif key == "storage" then
    return rawequal(value, engine.storage) or engine.replace_stored(value)
  elseif key == "name" or key == "time" then
    fail(format("world.%s can be read but not written", key))
  end
  engine.set_world_field(key, value)
end

function World.__tostring()
  return format('world "%s"', engine.world_name())
end

engine.world, engine.members.World = setmetatable(world, World), { readers, methods, PROPERTIES }
_G.world = world
