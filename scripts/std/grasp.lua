-- Taking and dropping things (Bangay, figure 29). What is held is owned by the user.
local carry = require("std.carry")
local machine = require("std.machine")

local grasp = {}

---@class GraspRecord
---@field state "FREE"|"GRASP"|"HOLD"|"DROP"
---@field target? Object What is pointed at, or chosen, or held.
---@field distance? number From the eye to where the target was touched.
---@field grip? vec3 From that point to the held object, in the frame of the user's heading.
---@field heading? number The user's, when the held object was last turned with it.
---@field orientation? quat A held body's, in the frame of the user's heading.
---@field lost? integer For how many ticks it has been too far from the hand.
---@field direction? vec3 The way that the hand pointed last.

local NEAR_THE_HAND, LARGEST, FARTHEST, HEAVIEST = 0.2, 2.5, 3, 50

---A body that stays this many metres from the hand is stuck, and is dropped.
local LOST, TICKS_BEFORE_LOST = 2, 45

---A glove that opens while it moves a body at this many metres a second throws it.
local SWING = 1

---What a wall or a jump leaves this far out of reach is fetched.
local LEFT_BEHIND = 0.5

---@return GraspRecord
function grasp.new()
  return { state = "FREE" }
end

---Unless its own or the world's `graspable` attribute says otherwise, any free thing of a handy size can be taken. Of
---bodies, only the light and dynamic ones can.
---@param object Object
---@return boolean
function grasp.can_take(object)
  if object.owner or object.is_user or object.parent then
    return false
  elseif object.attributes.graspable ~= nil then
    return object.attributes.graspable
  end
  local size, body = object.size, object.body
  return world.attributes.graspable ~= false and (not body or body == "dynamic" and object.mass <= HEAVIEST)
    and not object.backdrop and object.model ~= nil and object.visible and math.max(size:unpack()) <= LARGEST
end

---@param object? Object
---@return Object?
local function usable(object)
  while object and object.parent and not object.attributes.button do
    object = object.parent
  end
  return object and (object.attributes.button or grasp.can_take(object)) and object or nil
end

---Finds what the hand points at, or else what is beside it.
---@param record GraspRecord
---@param eye vec3
---@param direction vec3
---@param reach number
function grasp.aim(record, eye, direction, reach)
  local farthest = math.max(world.attributes.reach or FARTHEST, reach)
  local hit, distance = world:raycast(eye, direction, { within = farthest })
  record.target, record.distance = usable(hit), distance
  if not record.target and (not hit or reach < distance) then
    for _, object in ipairs(world:near(eye + direction * reach, NEAR_THE_HAND)) do
      record.target, record.distance = record.target or usable(object), reach
    end
  end
end

---@param record GraspRecord
---@param user Object
---@return string?
local function choose(record, user)
  if record.target and record.target.attributes.button then
    record.target:notify("on_press", user)
  elseif record.target then
    return "GRASP"
  end
end

---@param record GraspRecord
---@param user Object
---@return string
local function take(record, user)
  if not (record.target.exists and grasp.can_take(record.target) and user:claim(record.target)) then
    return "FREE"
  end
  record.grip, record.orientation, record.lost = nil, nil, nil
  if record.target.body ~= "dynamic" then
    record.target.velocity, record.target.acceleration = vec3(0), vec3(0)
  end
  return "HOLD"
end

---@param record GraspRecord
---@param user Object
---@return string
local function let_go(record, user)
  user:release(record.target)
  return "FREE"
end

---@param record GraspRecord
---@param user Object
---@return string?
local function take_at_once(record, user)
  return choose(record, user) and take(record, user)
end

---@param record GraspRecord
---@param user Object
---@return string?
local function throw(record, user)
  if record.target.body == "dynamic" and record.direction then
    carry.throw(record.target, record.direction, user)
    return let_go(record, user)
  end
end

---@param record GraspRecord
---@param user Object
---@return string?
local function let_fly(record, user)
  if record.target.body == "dynamic" and record.target.velocity:distance(user.world_velocity) > SWING then
    return let_go(record, user)
  end
end

---A glove has to confirm each step. `use` is a key, a click or a gamepad's button, which need not.
grasp.machine = machine.new {
  FREE = { FIST = choose, use = take_at_once },
  GRASP = { YES = take, use = take, NO = "FREE" },
  HOLD = { FIST = "DROP", use = let_go, throw = throw, FLAT = let_fly },
  DROP = { YES = let_go, use = let_go, NO = "HOLD", throw = throw, FLAT = let_fly },
}

---@param record GraspRecord
---@return boolean
function grasp.is_holding(record)
  return record.state == "HOLD" or record.state == "DROP"
end

---Forgets what has gone, or has been taken away.
---@param record GraspRecord
---@param user Object
function grasp.check(record, user)
  local target = record.target
  if target and (not target.exists or grasp.is_holding(record) and target.owner ~= user) then
    record.state, record.target = "FREE", nil
  end
  -- A remote user's stand-in is told when the real hand has taken what its own has not.
  local wanted = record.state == "FREE" and user.attributes.to_take
  if wanted and wanted.exists and user:claim(wanted) then
    record.state, record.target, record.grip = "HOLD", wanted, vec3(0)
    record.distance, record.orientation = wanted.position:distance(user.world_position), nil
  end
end

---The user's yaw in the world.
---@param user Object
---@return number
local function heading_of(user)
  return user.parent and quat.facing(user:to_world(vec3(0, 0, -1)) - user.world_position):angles().y or user.rotation.y
end

---Moves what is held. With a `carry_height` attribute it glides at that height, to where the hand points.
---@param record GraspRecord
---@param user Object
---@param direction vec3
---@param twist number Degrees to turn it by.
function grasp.carry(record, user, direction, twist)
  local held, eye, heading = record.target, user.world_position, heading_of(user)
  local height, point = held.attributes.carry_height, eye + direction * record.distance
  if not record.grip then
    record.grip, record.heading = quat(0, -heading, 0) * (held.position - point), heading
  end
  local goal = point + quat(0, heading, 0) * record.grip
  if held.body == "dynamic" then
    record.orientation = quat(0, twist, 0) * (record.orientation or quat(0, -heading, 0) * held.orientation)
    record.direction = direction
    carry.pull(held, goal, quat(0, heading, 0) * record.orientation, user)
    record.lost = held.position:distance(goal) > LOST and (record.lost or 0) + 1 or nil
    if (record.lost or 0) > TICKS_BEFORE_LOST then
      record.state = let_go(record, user)
    end
    return
  elseif height then
    local level = direction:with { y = 0 }
    local farthest = held.attributes.carry_distance or world.attributes.reach or FARTHEST
    local along = ((held.attributes.aim_height or height) - eye.y) / direction.y
    local out = along > 0 and math.min(along * level:length(), farthest) or farthest
    goal = (eye + level:normalized() * out):with { y = height }
    if held.position:distance(eye:with { y = height }) > farthest + LEFT_BEHIND then
      held:teleport(eye:with { y = height })
    end
  end
  held.position = held.position:lerp(goal, held.position:distance(goal) < 0.001 and 1 or 0.5)
  if heading ~= record.heading or twist ~= 0 then
    held.rotation, record.heading = held.rotation + vec3(0, heading - record.heading + twist, 0), heading
  end
end

return grasp
