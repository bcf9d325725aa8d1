-- Vectors. One that is read from a field is a frozen copy, so that a write to it is an error and not a silent loss.
local engine = ...
local type, getmetatable, sqrt, format = type, getmetatable, math.sqrt, string.format
local fail = engine.fail

local methods, Vector = {}, { __metatable = "vec3", __name = "vec3" }
local PLACES, NAMES = { x = 1, y = 2, z = 3 }, { "x", "y", "z" }

-- Each of these is called only for what its fast path in `api/fast_paths` declines.
function engine.fast_path(name, fallback, keys)
  return engine.natives.fast_path(name, fallback, Vector, keys or methods)
end

local new
new = engine.fast_path("make", function(x, y, z)
  if y == nil and z == nil then
    if type(x) == "table" or getmetatable(x) == "vec3" then
      return new(x.x or x[1], x.y or x[2] or false, x.z or x[3])
    elseif type(x) == "number" or x == nil then
      return new(x or 0, x or 0, x or 0)
    end
  end
  fail(format("vec3 takes three numbers, not (%s, %s, %s)", tostring(x), tostring(y), tostring(z)))
end)

local take_apart = engine.fast_path("take_apart", function() end)

local function unknown(key)
  fail(format('a vec3 has no field "%s"%s', tostring(key), engine.suggest(key, methods)))
end

Vector.__index = engine.fast_path("read_vector", function(v, key)
  if type(key) ~= "number" then
    unknown(key)
  end
  return NAMES[key] and v[NAMES[key]]
end)

Vector.__newindex = engine.fast_path("write_vector", function(v, key, value)
  local axis, copy_of = NAMES[key] or PLACES[key] and key or unknown(key), select(4, take_apart(v))
  if type(value) ~= "number" then
    fail(format("%s must be a number, not %s", axis, tostring(value)))
  elseif copy_of > 0 then
    local field = "self." .. (engine.field_names[copy_of] or "attributes.NAME")
    fail(format("this vector is a copy; to change it, write %s = %s:with { %s = %s }", field, field, axis, value))
  end
  v[axis] = value
end)

local function refusal(verb)
  return function(a, b)
    local other = getmetatable(a) == "vec3" and type(b) or type(a)
    fail(format("cannot %s a vec3 and %s", verb, other == "nil" and other or "a " .. other))
  end
end

Vector.__add = engine.fast_path("add", refusal("add"))
Vector.__sub = engine.fast_path("subtract", refusal("subtract"))
Vector.__mul = engine.fast_path("multiply", refusal("multiply"))

function Vector.__div(a, b)
  if type(b) == "number" then
    return new(a.x / b, a.y / b, a.z / b)
  elseif getmetatable(a) ~= getmetatable(b) then
    refusal("divide")(a, b)
  end
  return new(a.x / b.x, a.y / b.y, a.z / b.z)
end

function Vector.__unm(a)
  return new(0 - a.x, 0 - a.y, 0 - a.z)
end

function Vector.__eq(a, b)
  return getmetatable(a) == getmetatable(b) and a.x == b.x and a.y == b.y and a.z == b.z
end

function Vector.__tostring(a)
  return format("vec3(%.14g, %.14g, %.14g)", a.x, a.y, a.z)
end

function Vector.__concat(a, b)
  return tostring(a) .. tostring(b)
end

function methods.dot(a, b)
  return a.x * b.x + a.y * b.y + a.z * b.z
end

function methods.cross(a, b)
  return new(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)
end

methods.length = engine.fast_path("length", function(a)
  local x, y, z = a.x, a.y, a.z
  return sqrt(x * x + y * y + z * z)
end)

function methods.distance(a, b)
  return (a - b):length()
end

methods.normalized = engine.fast_path("normalized", function(a)
  local length = a:length()
  return length > 0 and a / length or new(0, 0, 0)
end)

function methods.lerp(a, b, share)
  return a + (b - a) * share
end

function methods.unpack(a)
  return a.x, a.y, a.z
end

function methods.with(a, changes)
  for key in next, changes do
    if not PLACES[key] then
      unknown(key)
    end
  end
  return new(changes.x or a.x, changes.y or a.y, changes.z or a.z)
end

engine.make_vector, engine.take_vector_apart, engine.members.vec3 = new, take_apart, { PLACES, methods }
_G.vec3 = new
