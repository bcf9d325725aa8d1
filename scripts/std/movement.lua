-- Moving and turning in the mover's own frame: x is to its right, y up, and -z ahead.
local movement = {}

local STEEPEST = 89

---A direction in an object's frame, as its parent or the world sees it.
---@param object Object
---@param direction vec3
---@param is_level? boolean Go by the object's heading alone, as one who walks does.
---@return vec3
function movement.direction(object, direction, is_level)
  return (is_level and quat(0, object.rotation.y, 0) or object.orientation) * direction
end

---@param object Object
---@param offset vec3 Metres.
function movement.move(object, offset)
  object.position = object.position + movement.direction(object, offset)
end

---Turns about the object's own axes, as an aircraft does.
---@param object Object
---@param angles vec3 Degrees of pitch, yaw and roll.
function movement.turn(object, angles)
  object.orientation = object.orientation * quat(angles)
end

---Turns as a head does: the horizon stays level, and it cannot tip over.
---@param object Object
---@param left number Degrees.
---@param up number Degrees.
function movement.look(object, left, up)
  local angles = object.rotation
  object.rotation = vec3(math.max(-STEEPEST, math.min(STEEPEST, angles.x + up)), angles.y + left, angles.z)
end

---Turns an object's -Z to a point of the world, with no roll in its parent's space.
---@param object Object
---@param target vec3
function movement.face(object, target)
  local offset = (object.parent and object:to_parent(target) or target) - object.position
  object.rotation = quat.facing(offset):angles()
end

return movement
