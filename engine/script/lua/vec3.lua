-- Vectors. One that is read from a field is a frozen copy, so that a write to it is an error and not a silent loss.
local engine = ...
local setmetatable, type, rawget = setmetatable, type, rawget
local sqrt, format = math.sqrt, string.format
local fail = engine.fail

local methods = {}
local Open = { __metatable = "vec3", __name = "vec3" }
local Frozen = { __metatable = "vec3", __name = "vec3" }
local PLACES, NAMES = { x = 1, y = 2, z = 3 }, { "x", "y", "z" }
local FIELD = 0

local function new(x, y, z)
  return setmetatable({ x = x, y = y, z = z }, Open)
end

local function unknown(key)
  fail(format('a vec3 has no field "%s"%s', tostring(key), engine.suggest(key, methods)))
end

local function operand(value, verb)
  if type(value) ~= "table" then
    fail(format("cannot %s a vec3 and %s", verb, value == nil and "nil" or "a " .. type(value)))
  end
end

function Open.__index(v, key)
  return methods[key] or rawget(v, NAMES[key] or false) or (type(key) ~= "number" and unknown(key)) or nil
end

function Open.__newindex(v, key, value)
  rawset(v, NAMES[key] or PLACES[key] and key or unknown(key), value)
end

function Frozen.__index(v, key)
  local place = PLACES[key]
  if place then
    return v[place]
  end
  return methods[key] or (type(key) ~= "number" and unknown(key)) or nil
end

function Frozen.__newindex(v, key, value)
  local field = "self." .. (rawget(v, FIELD) or "position")
  local change = format("%s = %s", PLACES[key] and key or unknown(key), type(value) == "number" and value or "...")
  fail(format("this vector is a copy; to change the object, write %s = %s:with { %s }", field, field, change))
end

local operators = {}

function operators.__add(a, b)
  if type(a) ~= type(b) then
    operand(a, "add")
    operand(b, "add")
  end
  return setmetatable({ x = a.x + b.x, y = a.y + b.y, z = a.z + b.z }, Open)
end

function operators.__sub(a, b)
  if type(a) ~= type(b) then
    operand(a, "subtract")
    operand(b, "subtract")
  end
  return setmetatable({ x = a.x - b.x, y = a.y - b.y, z = a.z - b.z }, Open)
end

function operators.__mul(a, b)
  if type(b) == "number" then
    return setmetatable({ x = a.x * b, y = a.y * b, z = a.z * b }, Open)
  elseif type(a) == "number" then
    return setmetatable({ x = a * b.x, y = a * b.y, z = a * b.z }, Open)
  end
  operand(a, "multiply")
  operand(b, "multiply")
  return new(a.x * b.x, a.y * b.y, a.z * b.z)
end

function operators.__div(a, b)
  if type(b) == "number" then
    return new(a.x / b, a.y / b, a.z / b)
  end
  operand(a, "divide")
  operand(b, "divide")
  return new(a.x / b.x, a.y / b.y, a.z / b.z)
end

function operators.__unm(a)
  return new(0 - a.x, 0 - a.y, 0 - a.z)
end

function operators.__eq(a, b)
  return getmetatable(a) == getmetatable(b) and a.x == b.x and a.y == b.y and a.z == b.z
end

function operators.__tostring(a)
  return format("vec3(%.14g, %.14g, %.14g)", a.x, a.y, a.z)
end

function operators.__concat(a, b)
  return tostring(a) .. tostring(b)
end

for name, operator in next, operators do
  Open[name], Frozen[name] = operator, operator
end

function methods.dot(a, b)
  return a.x * b.x + a.y * b.y + a.z * b.z
end

function methods.cross(a, b)
  return new(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)
end

function methods.length(a)
  local x, y, z = a.x, a.y, a.z
  return sqrt(x * x + y * y + z * z)
end

function methods.distance(a, b)
  return (a - b):length()
end

function methods.normalized(a)
  local length = a:length()
  return length > 0 and a / length or new(0, 0, 0)
end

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

local function vec3(x, y, z)
  if type(x) == "number" and type(y) == "number" and type(z) == "number" then
    return setmetatable({ x = x, y = y, z = z }, Open)
  elseif y == nil and z == nil then
    if type(x) == "table" then
      return vec3(x.x or x[1], x.y or x[2] or false, x.z or x[3])
    elseif type(x) == "number" or x == nil then
      return new(x or 0, x or 0, x or 0)
    end
  end
  fail(format("vec3 takes three numbers, not (%s, %s, %s)", tostring(x), tostring(y), tostring(z)))
end

engine.OpenVector, engine.FrozenVector, engine.members.vec3 = Open, Frozen, { PLACES, methods }
_G.vec3 = vec3
