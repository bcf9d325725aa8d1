-- This script only writes where the object is. The engine works out how it moves.

---@class Approach: Object
local Approach = {}

function Approach:update()
  self.position = vec3(1.8, 0.6, -9 - 9 * math.cos(world.time * 0.9))
end

Approach.start = Approach.update

return Approach
