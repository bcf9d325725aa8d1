-- Controls that circle a point, for looking at one thing. Tab changes to walking, and back.
local input = require("std.input")
local User = require("std.user")

---@class Orbit: Object
local Orbit = setmetatable({}, { __index = User })

local DEGREES_FOR_A_PIXEL, DEGREES_A_SECOND, ZOOM_FOR_A_NOTCH = 0.35, 90, 0.88
local HINT = "Drag to turn  ·  right-drag to slide  ·  wheel to zoom  ·  Tab to walk  ·  U for Z up"

---@param user Object
---@param record InputRecord
---@param dt number
local function circle(user, record, dt)
  local mouse, moved, centre = record.values.mouse or {}, record.moved, user.state.centre or vec3(0)
  local drag = vec3(moved.dx or 0, moved.dy or 0, 0)
  local step = user.position:distance(centre)
  local yaw = input.axis(record, "right", "left") + input.axis(record, "turn_right", "turn_left")
  local pitch = input.axis(record, "look_down", "look_up") + input.axis(record, "down", "up")
  local turn = vec3(pitch, yaw, 0) * (DEGREES_A_SECOND * dt)
  local zoom = ZOOM_FOR_A_NOTCH ^ ((moved.wheel or 0) + 8 * dt * input.axis(record, "forward", "back"))
  local pan = vec3(0)
  if mouse.left == 1 then
    turn = turn - vec3(drag.y, drag.x, 0) * DEGREES_FOR_A_PIXEL
  elseif mouse.right == 1 or mouse.middle == 1 then
    pan = user.orientation * vec3(-drag.x, drag.y, 0) * (step / 1100)
  end
  if turn ~= vec3(0) or pan ~= vec3(0) or zoom ~= 1 then
    local angles = user.rotation + turn
    user.rotation, user.state.centre = angles:with { x = math.max(-89, math.min(89, angles.x)) }, centre + pan
    user.position = centre + pan + user.orientation * vec3(0, 0, math.max(0.05, math.min(1e4, step * zoom)))
  end
end

---@param dt number
function Orbit:update(dt)
  local record, state = User.record_of(self), self.state
  for _, action in ipairs(record.presses) do
    if action == "switch" then
      state.is_walking, self.velocity = not state.is_walking, vec3(0)
      state.centre = self:to_world(vec3(0, 0, -self.position:length()))
    elseif action == "undo" or action == "next" or action == "previous" then
      world:notify("on_action", action, self)
    end
  end
  if state.is_walking then
    return User.update(self, dt)
  end
  state.controls.hud = nil
  self.default_hud = { hint = HINT }
  circle(self, record, dt)
  input.end_tick(record)
end

return Orbit
