-- A behaviour: a table of functions, in which `self` is the object.
local laws = require("std.laws")

---@class Ball: Object
local Ball = {}

function Ball:update()
  laws.gravity(self)
  laws.floor(self, self.size.y / 2)
end

return Ball
