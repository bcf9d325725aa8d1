local laws = require("std.laws")

---@class Particle: Object
local Particle = {}

local DIAMETER = 0.16

function Particle:update()
  local other, distance = self:closest()
  if other and distance < DIAMETER and not other.is_user and self.id < other.id then
    other:send("hit", self.velocity)
    laws.collide(self, other)
  end
end

---@param name string
---@param velocity vec3 The sender's, before it bounced.
---@param sender Object
function Particle:on_message(name, velocity, sender)
  if name == "hit" then
    laws.collide(self, sender, velocity)
  end
end

---@param normal vec3
---@param velocity vec3
function Particle:on_boundary(normal, velocity)
  self.velocity = laws.reflected(velocity, normal)
end

return Particle
