-- A button on the table. It does what the key for its `action` would, so that any one device can do everything.
local tween = require("std.tween")

---@class Button: Object
local Button = {}

---@param user Object
function Button:on_press(user)
  world:notify("on_action", self.attributes.action, user)
  self.state.glow = 1
end

---@param dt number
function Button:update(dt)
  if self.state.glow then
    local glow = math.max(self.state.glow - 3 * dt, 0)
    self.color, self.state.glow = tween.between("#ffffff", "#ffc040", glow), glow > 0 and glow or nil
  end
end

return Button
