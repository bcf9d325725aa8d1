-- A camera that stays where the world puts it. If the user follows something, it turns to watch that.
local camera = require("std.camera")
local movement = require("std.movement")

---@param user Object
---@param target Object
local function watch(user, target)
  local record = camera.record_of(user, target)
  local focus, eye = camera.focus(record, (user.camera or {}).height or 0), user.world_position
  if focus ~= record.focus or eye ~= record.eye then
    record.focus, record.eye = focus, eye
    movement.face(user, focus)
  end
end

return camera.new(watch, false)
