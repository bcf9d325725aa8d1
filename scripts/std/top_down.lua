-- A camera that looks down on what the user follows, and never turns. The mouse stays free for pointing.
local camera = require("std.camera")

local DISTANCE, PITCH = 12, -65

---@param user Object
---@param target Object
local function place(user, target)
  local settings = user.camera or {}
  local record, is_new = camera.record_of(user, target)
  local angles = user.rotation:with { x = settings.pitch or PITCH }
  if angles ~= user.rotation then
    user.rotation = angles
  end
  local away = quat(angles) * vec3(0, 0, settings.distance or DISTANCE)
  camera.place(user, camera.focus(record, settings.height or 0) + away, is_new)
end

return camera.new(place, false)
