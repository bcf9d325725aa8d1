-- Rotations. They cannot be changed, only combined.
local engine = ...
local setmetatable, vec3 = setmetatable, vec3
local sin, cos, rad, deg, atan, format = math.sin, math.cos, math.rad, math.deg, math.atan, string.format
local fail = engine.fail

local methods, constructors = {}, {}
local Quat = { __metatable = "quat", __name = "quat" }
local PLACES = { x = 1, y = 2, z = 3, w = 4 }
local HALF_RADIAN = math.pi / 360
local X, Y, Z = vec3(1, 0, 0), vec3(0, 1, 0), vec3(0, 0, 1)

local function new(x, y, z, w)
  return setmetatable({ x, y, z, w }, Quat)
end

function constructors.axis_angle(axis, degrees)
  local half = rad(degrees) / 2
  local part = vec3(axis):normalized() * sin(half)
  return new(part.x, part.y, part.z, cos(half))
end

function constructors.euler(...)
  local pitch, yaw, roll = vec3(...):unpack()
  pitch, yaw, roll = pitch * HALF_RADIAN, yaw * HALF_RADIAN, roll * HALF_RADIAN
  local sx, cx, sy, cy, sz, cz = sin(pitch), cos(pitch), sin(yaw), cos(yaw), sin(roll), cos(roll)
  local x, y, z, w = cy * sx, sy * cx, 0 - sy * sx, cy * cx
  return new(x * cz + y * sz, y * cz - x * sz, z * cz + w * sz, w * cz - z * sz)
end

function constructors.facing(direction)
  local x, y, z = vec3(direction):unpack()
  return constructors.euler(deg(atan(y, math.sqrt(x * x + z * z))), deg(atan(0 - x, 0 - z)), 0)
end

function methods.inverse(q)
  return new(-q[1], -q[2], -q[3], q[4])
end

function methods.angles(q)
  local right, up, back = q * X, q * Y, q * Z
  local level = math.sqrt(back.x * back.x + back.z * back.z)
  if level < 1e-9 then
    return vec3(back.y < 0 and 90 or -90, deg(atan(0 - right.z, right.x)), 0)
  end
  return vec3(deg(atan(0 - back.y, level)), deg(atan(back.x, back.z)), deg(atan(right.y, up.y)))
end

function methods.slerp(from, to, share)
  local step = from:inverse() * to
  local axis = vec3(step[1], step[2], step[3]) * (step[4] < 0 and -1 or 1)
  return from * constructors.axis_angle(axis, 2 * deg(atan(axis:length(), math.abs(step[4]))) * share)
end

function methods.unpack(q)
  return q[1], q[2], q[3], q[4]
end

function Quat.__index(q, key)
  return methods[key]
    or PLACES[key] and q[PLACES[key]]
    or fail(format('a quat has no field "%s"%s', tostring(key), engine.suggest(key, methods)))
end

function Quat.__newindex()
  fail("a quat cannot be changed; make another, as in self.orientation = quat(0, 90, 0) * self.orientation")
end

function Quat.__mul(q, other)
  local kind = getmetatable(q) == "quat" and getmetatable(other)
  if kind ~= "quat" and kind ~= "vec3" then
    fail("a quat multiplies a quat or a vec3, and stands on the left")
  end
  local x, y, z, w = q[1], q[2], q[3], q[4]
  if kind == "quat" then
    local a, b, c, d = other[1], other[2], other[3], other[4]
    return new(w * a + x * d + y * c - z * b, w * b + y * d + z * a - x * c, w * c + z * d + x * b - y * a,
      w * d - x * a - y * b - z * c)
  end
  local a, b, c = other:unpack()
  local i, j, k = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
  return vec3(a + w * i + y * k - z * j, b + w * j + z * i - x * k, c + w * k + x * j - y * i)
end

function Quat.__eq(a, b)
  return getmetatable(a) == getmetatable(b) and a[1] == b[1] and a[2] == b[2] and a[3] == b[3] and a[4] == b[4]
end

function Quat.__tostring(q)
  return format("quat(%.14g, %.14g, %.14g, %.14g)", q:unpack())
end

local function construct(_, x, y, z, w)
  if w then
    local length = math.sqrt(x * x + y * y + z * z + w * w)
    return new(x / length, y / length, z / length, w / length)
  elseif y and not z then
    return constructors.axis_angle(x, y)
  end
  return constructors.euler(x, y, z)
end

engine.Quat, engine.members.quat, engine.members.Quats = Quat, { PLACES, methods }, { constructors }
_G.quat = setmetatable(constructors, { __call = construct })
