local laws = require("std.laws")

---@class Bounce: Object
local Bounce = {}

function Bounce:update()
  laws.gravity(self)
  laws.floor(self, self.size.y / 2)
end

Bounce.start = Bounce.update

return Bounce
