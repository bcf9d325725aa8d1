-- Furniture that can be carried. When it is let go, it settles and joins the world of the room that it stands in.
local plan = require("parts.plan")
local tween = require("std.tween")

---@class Movable: Object
local Movable = {}

function Movable:on_release()
  self.state.is_aloft = true
end

function Movable:run()
  while true do
    if self.state.is_aloft and not self.owner then
      -- It has no version in the lobby, where it can be taken too.
      local version, foot = world.attributes.version, self.position:with { y = 0 }
      tween.to(self, { position = version and plan.nearest_spot(version, foot) or foot }, 0.15)
      self.state.is_aloft = self.owner ~= nil
      if version and not self.owner and plan.world_at(version, foot) ~= world.attributes.room then
        self:move_to_world(plan.world_at(version, foot))
      end
    end
    wait(self.owner and 0.05 or 0.25)
  end
end

return Movable
