local laws = require("std.laws")

---@class Throw: Object
local Throw = {}

function Throw:run()
  local plan = self.attributes
  wait(plan.delay)
  self.visible = true
  while true do
    self:teleport(plan.from)
    self.velocity = plan.throw
    laws.gravity(self)
    wait(2 * plan.throw.y / world.attributes.gravity)
  end
end

return Throw
