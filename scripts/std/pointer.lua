-- Where a user's hand is. Every device comes down to the same thing: a point of the picture, and a reach along its ray.
local input = require("std.input")

local pointer = {}

---@class PointerRecord
---@field x number To the right of the picture's middle, in half heights.
---@field y number Above it.
---@field reach number Metres from the eye to the hand.
---@field device? string What moved it last.

---The glove's travel from its centre to the top of the picture, in metres.
pointer.GLOVE_TRAVEL = 0.2

local RESTING_REACH, LEAST_REACH, MOST_REACH = 0.7, 0.3, 6
local STICK_SPEED = 1.2

---@return PointerRecord
function pointer.new()
  return { x = 0, y = 0, reach = RESTING_REACH }
end

---@param record PointerRecord
---@param sample Sample
function pointer.take(record, sample)
  local kind, values = input.kind_of(sample.device), sample.values
  if kind == "mouse" and (values.x or values.y) then
    record.x, record.y, record.device = values.x or record.x, values.y or record.y, kind
  elseif kind == "glove" and values.x and values.y then
    record.x, record.y, record.device = values.x / pointer.GLOVE_TRAVEL, values.y / pointer.GLOVE_TRAVEL, kind
    local z = values.z or 0
    record.reach, record.z = record.reach * 2 ^ (((record.z or 0) - z) / pointer.GLOVE_TRAVEL), z
  elseif kind == "gamepad" and values.connected == nil or values.captured == 1 then
    record.x, record.y, record.device = 0, 0, "middle"
  elseif kind == "glove" then
    record.device = record.device or kind
  end
end

---@param record PointerRecord
---@param controls InputRecord
---@param dt number
function pointer.update(record, controls, dt)
  local glove = controls.values.glove or {}
  if glove.stick_x and glove.stick_y and (glove.stick_x ~= 0 or glove.stick_y ~= 0) then
    record.x = math.max(-2, math.min(2, record.x + glove.stick_x * STICK_SPEED * dt))
    record.y = math.max(-1, math.min(1, record.y + glove.stick_y * STICK_SPEED * dt))
  end
  local notches = (controls.moved.wheel or 0) + 8 * dt * input.axis(controls, "farther", "nearer")
  if notches ~= 0 then
    record.reach = math.max(LEAST_REACH, math.min(MOST_REACH, record.reach * 1.12 ^ notches))
  end
end

---The way that it points, in the user's own frame.
---@param record PointerRecord
---@param user Object
---@return vec3
function pointer.direction(record, user)
  local slope = math.tan(math.rad(user.fov / 2))
  return vec3(record.x * slope, record.y * slope, -1):normalized()
end

return pointer
