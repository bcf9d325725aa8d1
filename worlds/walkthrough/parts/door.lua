-- One leaf of a double door. It is a body on a hinge, with a spring that pulls it open or shut.
--
-- It is in its room's world, and cannot see into the corridor. So it stands open while the room is empty.
---@class Door: Object
local Door = {}

---In metres from the middle of the doorway.
local NEAR = 1.8

---@param doorway vec3
---@return boolean
local function is_anyone_at(doorway)
  for _, user in ipairs(world:users()) do
    if user.position:distance(doorway) < NEAR then
      return true
    end
  end
  for _, piece in ipairs(world:near(doorway, NEAR / 2, { with = "carry_height" })) do
    if piece.owner then
      return true
    end
  end
  return false
end

function Door:on_press()
  self.state.closes = not self.state.closes
end

function Door:run()
  while true do
    local is_empty = not world.viewer
    local is_in_use = not is_empty and is_anyone_at(self.attributes.doorway)
    -- It closes behind whoever has come through.
    self.state.closes = not is_empty and (is_in_use or self.state.closes)
    local target = self.state.closes and not is_in_use and self.attributes.shut or 0
    if target ~= (self.state.target or 0) then
      self.state.target = target
      self:connect(nil, { kind = "hinge", target = target })
    end
    wait(self.state.closes and 0.05 or 0.25)
  end
end

return Door
