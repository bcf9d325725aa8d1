-- An object's handle: a table that holds only its id, under a key that is no name, so every read and write comes here.
local engine = ...
local getmetatable, format = getmetatable, string.format
local states, behaviours, fail, FIRST_NAMES = engine.states, engine.behaviours, engine.fail, engine.FIRST_NAMES
-- From names to numbers: all fields, and those that may hold a table.
local FIELDS, TABLE_FIELDS = engine.fields()

local Object = { __metatable = "object", __name = "object" }
local methods, readers = {}, {}

function engine.id_of(object)
  return getmetatable(object) == "object" and object[" id"]
    or fail("an object was expected; is there a dot where a colon belongs, as in self:destroy()?")
end

for _, method in ipairs(engine.methods()) do
  local call, number = engine.call, method.number
  if not method.is_of_world then
    methods[method.name] = function(self, ...)
      return call(number, engine.id_of(self), ...)
    end
  end
end

for _, name in ipairs { "send", "notify", "hold", "let_go" } do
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

for name, number in next, TABLE_FIELDS do
  readers[name] = function(id)
    return engine.view(engine, id, number)
  end
end

engine.field_names = {}
for name, number in next, FIELDS do
  engine.field_names[number + 1] = name
end

-- What the fast path finds by itself, besides the fields that hold vectors.
local FAST_KEYS = { state = states }
for name, method in next, methods do
  FAST_KEYS[name] = FIRST_NAMES[name] and method
end

local function read(self, key)
  local id = self[" id"]
  local own = not FIRST_NAMES[key] and behaviours[id]
  local found, reader, field = own and own[key], readers[key], FIELDS[key]
  if own and found ~= nil then
    return found
  elseif reader then
    return reader(id)
  elseif field then
    return engine.get(id, field)
  end
  found = methods[key] or (behaviours[id] or methods)[key]
  if found == nil then
    local hint = engine.suggest(key, FIELDS, readers, methods, behaviours[id])
    fail(format('objects have no field "%s"%s', tostring(key), hint))
  end
  return found
end

local function write(self, key, value)
  local id, field = self[" id"], FIELDS[key]
  if field then
    return engine.set(id, field, value)
  elseif key == "state" then
    return engine.set_state(id, value)
  end
  local hint = engine.suggest(key, FIELDS)
  key = tostring(key)
  fail(format('objects have no field "%s"%s', key, hint ~= "" and hint or "; keep your own data in self.state." .. key))
end

Object.__index = engine.fast_path("read_object", read, FAST_KEYS)
Object.__newindex = engine.fast_path("write_object", write)

function Object.__pairs()
  fail("an object is not a table to go through; its attributes and its state are")
end

function Object.__tostring(self)
  return engine.describe(self[" id"])
end

engine.Object, engine.members.Object = Object, { FIELDS, readers, methods }
