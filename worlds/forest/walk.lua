-- The walk that is measured. It ends when the user first presses anything.
local movement = require("std.movement")

---@class Walk: Object
local Walk = {}

function Walk:update()
  if not self.state.is_led_by_user then
    local speed, turn = world.attributes.speed, world.attributes.turn
    self.spin = vec3(0, turn, 0)
    self.velocity = movement.direction(self, vec3(0, 0, -speed), true)
    self.acceleration = movement.direction(self, vec3(-speed * math.rad(turn), 0, 0), true)
  end
end

Walk.start = Walk.update

function Walk:on_action()
  if not self.state.is_led_by_user then
    self.state.is_led_by_user = true
    self.spin, self.velocity, self.acceleration = vec3(0), vec3(0), vec3(0)
  end
end

return Walk
