-- Directions, between the world and the space of an object's `position` and `velocity`, which is its parent's.
local space = {}

---@param object Object
---@param direction vec3 In the world.
---@return vec3
function space.to_parent(object, direction)
  if not object.parent then
    return direction
  end
  local origin = object:from_parent(vec3(0))
  return object:to_parent(origin + direction) - object:to_parent(origin)
end

---@param object Object
---@param direction vec3 In its parent's space.
---@return vec3
function space.from_parent(object, direction)
  return object.parent and object:from_parent(direction) - object:from_parent(vec3(0)) or direction
end

return space
