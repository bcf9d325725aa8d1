-- Laws of motion. None acts until a script applies it, usually from `update`. Down, heights and contacts are the
-- world's, even for an object that has a parent.
local space = require("std.space")

local laws = {}

local EARTH = 9.8

---Below this many metres a second, a bounce ends in rest.
local SLOWEST_BOUNCE = 0.25

---Makes an object fall, by the world's `gravity` attribute. The kernel integrates it exactly.
---@param object Object
---@param drag? number Air resistance: the share of its speed that it loses in a second. The world's `drag`, or 0.
function laws.gravity(object, drag)
  local pull = space.to_parent(object, vec3(0, -(world.attributes.gravity or EARTH), 0))
  object.acceleration = pull - object.velocity * (drag or world.attributes.drag or 0)
end

---A velocity after it meets a surface.
---@param velocity vec3
---@param normal vec3 Of unit length.
---@param elasticity? number 1, the default, keeps all of its speed; 0 is a dead stop.
---@return vec3
function laws.reflected(velocity, normal, elasticity)
  return velocity - normal * (math.min(velocity:dot(normal), 0) * (1 + (elasticity or 1)))
end

---@param body {position: vec3, velocity: vec3, acceleration: vec3}
---@param height number
---@param elasticity? number
---@return boolean rests
local function bounce(body, height, elasticity)
  local position, velocity, acceleration = body.position, body.velocity, body.acceleration
  local depth, pull = height - position.y, -acceleration.y
  if depth < 0 or velocity.y > 0 then
    return false
  end
  local impact = math.sqrt(math.max(velocity.y ^ 2 - 2 * pull * depth, 0))
  local rebound = impact * (elasticity or 1)
  local since = depth > 0 and 2 * depth / (impact - velocity.y) or 0
  if rebound < SLOWEST_BOUNCE or pull * since > rebound then
    body.position, body.velocity = position:with { y = height }, velocity:with { y = 0 }
    body.acceleration = acceleration:with { y = 0 }
    return true
  end
  body.position = position:with { y = height + (rebound - pull * since / 2) * since }
  body.velocity = velocity:with { y = rebound - pull * since }
  return false
end

---Keeps an object's centre above a height. The moment of the bounce is solved for, so an elastic one never decays.
---@param object Object
---@param height number
---@param elasticity? number 1, the default, keeps all of its speed; 0 is a dead stop.
---@return boolean rests Whether it has come to rest there.
function laws.floor(object, height, elasticity)
  if not object.parent then
    return bounce(object, height, elasticity)
  end
  local position, velocity = object.world_position, object.world_velocity
  local body = { position = position, velocity = velocity }
  body.acceleration = space.from_parent(object, object.acceleration)
  local rests = bounce(body, height, elasticity)
  if rests or body.velocity ~= velocity then
    object.position = object:to_parent(body.position)
    object.velocity = object.velocity + space.to_parent(object, body.velocity - object.world_velocity)
    object.acceleration = space.to_parent(object, body.acceleration)
  end
  return rests
end

---An object's half of an elastic collision with another of the same mass.
---@param object Object
---@param other Object
---@param other_velocity? vec3 The other's `velocity` before its own script applied its half.
function laws.collide(object, other, other_velocity)
  local theirs = other_velocity or other.velocity
  if other.parent then
    theirs = other.world_velocity + space.from_parent(other, theirs - other.velocity)
  end
  local normal = (object.world_position - other.world_position):normalized()
  local before = object.parent and object.world_velocity or object.velocity
  local after = theirs + laws.reflected(before - theirs, normal, 0)
  object.velocity = object.parent and object.velocity + space.to_parent(object, after - before) or after
end

return laws
