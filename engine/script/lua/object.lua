-- An object's handle: an empty table, so that every read and write comes here.
local engine = ...
local setmetatable, getmetatable, error, format = setmetatable, getmetatable, error, string.format
local ids, states, behaviours, fail = engine.ids, engine.states, engine.behaviours, engine.fail
local get_vector, set_vector, Frozen = engine.natives.get_vector, engine.natives.set_vector, engine.FrozenVector
local FIELDS, VECTORS = engine.fields()

local Object = { __metatable = "object", __name = "object" }
local methods, readers = {}, {}

function engine.id_of(object)
  return ids[object] or fail("an object was expected; is there a dot where a colon belongs, as in self:destroy()?")
end

for _, name in ipairs {
  "claim", "release", "closest", "send", "notify", "move_to_world", "teleport", "destroy", "attach", "to_world",
  "to_local", "hold", "let_go",
} do
  local native = engine[name]
  methods[name] = function(self, ...)
    return native(engine.id_of(self), ...)
  end
end

function engine.state_of(id)
  engine.check_private(id)
  local state = states[id]
  if not state then
    state = {}
    states[id] = state
  end
  return state
end

function engine.set_state(id, state)
  engine.check_private(id)
  states[id] = type(state) == "table" and state or fail("state must be a table")
end

readers.state, readers.attributes, readers.exists = engine.state_of, engine.attributes_of, engine.exists

function readers.id(id)
  return id
end

function Object.__index(self, key)
  local id, vector = ids[self], VECTORS[key]
  if vector then
    local succeeded, x, y, z = get_vector(id, vector)
    return succeeded and setmetatable({ [0] = key, x, y, z }, Frozen) or error(x, 0)
  end
  local reader, field = readers[key], FIELDS[key]
  if reader then
    return reader(id)
  elseif field then
    return engine.get(id, field)
  end
  local behaviour = behaviours[id] or {}
  local found = methods[key] or behaviour[key]
  if found == nil then
    fail(format('objects have no field "%s"%s', tostring(key), engine.suggest(key, FIELDS, readers, methods, behaviour)))
  end
  return found
end

function Object.__newindex(self, key, value)
  local id, field = ids[self], FIELDS[key]
  if VECTORS[key] and getmetatable(value) == "vec3" then
    local succeeded, message = set_vector(id, field, value.x, value.y, value.z)
    return succeeded or error(message, 0)
  elseif field then
    return engine.set(id, field, value)
  elseif key == "state" then
    return engine.set_state(id, value)
  end
  local hint = engine.suggest(key, FIELDS)
  key = tostring(key)
  fail(format('objects have no field "%s"%s', key, hint ~= "" and hint or "; keep your own data in self.state." .. key))
end

function Object.__tostring(self)
  return engine.describe(ids[self])
end

engine.Object, engine.members.Object = Object, { FIELDS, readers, methods }
