-- The controls that every user has, unless the world's `viewer` names others.
local input = require("std.input")
local movement = require("std.movement")

local User = {}

---@param user Object
---@return InputRecord
function User.record_of(user)
  user.state.input = user.state.input or input.new()
  return user.state.input
end

---@param sample Sample
function User:on_sample(sample)
  input.take(User.record_of(self), sample)
end

---@param dt number
function User:update(dt)
  local record = User.record_of(self)
  local mouse, moved = record.values.mouse or {}, record.moved
  local left, up = input.axis(record, "turn_left", "turn_right") * 90 * dt, 0
  if mouse.left == 1 or mouse.right == 1 then
    left, up = left - (moved.dx or 0) * 0.15, -(moved.dy or 0) * 0.15
  end
  if left ~= 0 or up ~= 0 then
    movement.look(self, left, up)
  end
  local wish = vec3(input.axis(record, "right", "left"), 0, input.axis(record, "back", "forward"))
  if wish:length() > 0 or self.state.walks then
    self.velocity = movement.direction(self, wish:normalized() * 2, true)
  end
  self.state.walks = wish:length() > 0
  input.end_tick(record)
end

return User
