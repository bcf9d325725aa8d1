-- What the cameras share: the object that they follow, its steering, and the rest of the standard controls.
local travel = require("std.travel")
local User = require("std.user")

local camera = {}

---@class CameraRecord
---@field target Object What was followed when the record was begun.
---@field controls string By which camera.
---@field height? number Of the point that is looked at, smoothed.
---@field distance? number From that point to the eye.

---The share of its way that the camera rises or sinks in a tick, so that stairs do not shake it.
local SETTLING = 0.25

local TURNING = 720

local FIGURES = { gltf = true, glb = true, fbx = true }

---The user's own record. It is begun again, and the second result is true, when they follow something else.
---@param user Object
---@param target Object
---@return CameraRecord, boolean
function camera.record_of(user, target)
  local record = user.state.camera
  if record and record.target == target and record.controls == user.controls then
    return record, false
  end
  user.state.camera = { target = target, controls = user.controls }
  return user.state.camera, true
end

---The shortest turn from one yaw to another, in degrees.
---@param from number
---@param to number
---@return number
function camera.turn_between(from, to)
  return (to - from + 180) % 360 - 180
end

---The point to look at.
---@param record CameraRecord
---@param height number Above the target's position.
---@return vec3
function camera.focus(record, height)
  local point = record.target.world_position + vec3(0, height, 0)
  local gap = point.y - (record.height or point.y)
  record.height = (math.abs(gap) < 1e-4 or math.abs(gap) > 3) and point.y or record.height + gap * SETTLING
  return point:with { y = record.height }
end

---Puts the eye at a point of the world.
---@param user Object
---@param point vec3
---@param is_jump boolean
function camera.place(user, point, is_jump)
  local position = user.parent and user:to_parent(point) or point
  if is_jump then
    user:teleport(position)
  elseif position:distance(user.position) > 1e-6 then
    user.position = position
  end
end

---The character that the user follows, or is, if the standard keys are to walk it.
---@param user Object
---@return Object?
local function walker_of(user)
  local walker = user.follow or user
  local is_free = walker.owner == nil or walker.owner == user
  return walker.body == "character" and is_free and (user.camera or {}).steer ~= false and walker or nil
end

---1 for an object whose front is its -Z, and -1 for one whose front is its +Z, as a glTF or FBX figure's is.
---@param user Object
---@param object Object
---@return number
function camera.front_of(user, object)
  local ending = type(object.model) == "string" and object.model:lower():match("%.(%a+)$")
  local usual = object.body == "character" and FIGURES[ending] and "+z"
  return ((user.camera or {}).front or usual) == "+z" and -1 or 1
end

---Walks that character by the way that they look. One that is followed turns to its way.
---@param user Object
---@param memory table
---@param dt number
local function steer(user, memory, dt)
  local walker = walker_of(user)
  if not walker then
    return
  end
  local way = travel.walk(memory.travel, walker, user, memory.input, memory.gestures.name, dt)
  if walker ~= user and way ~= vec3(0) then
    local yaw = walker.rotation.y
    local turn = camera.turn_between(yaw, quat.facing(way * camera.front_of(user, walker)):angles().y)
    walker.rotation = vec3(0, yaw + math.max(-TURNING * dt, math.min(TURNING * dt, turn)), 0)
  end
end

---Makes controls from a function that places the camera in each tick.
---@param place fun(user:Object,target:Object,dt:number)
---@param can_look boolean Whether the user turns the view.
---@return Behaviour
function camera.new(place, can_look)
  local help = (can_look and "Drag, arrows, right stick\tLook; a click on nothing captures the mouse\n" or "")
    .. "Home, Start\tBack to the lobby"
  ---@type Rig, Rig
  local watching, walking = { move = steer, can_look = can_look, help = help },
    { move = steer, can_look = can_look, help = "W A S D, left stick\tWalk\nSpace, gamepad A\tJump\n" .. help }
  local Controls = setmetatable({}, { __index = User })

  ---@param dt number
  function Controls:update(dt)
    User.follow_input(self, walker_of(self) and walking or watching, dt)
    if self.follow then
      place(self, self.follow, dt)
    end
  end

  ---The first picture is already from the right place.
  function Controls:start()
    Controls.update(self, 0)
  end

  function Controls:on_enter()
    User.on_enter(self)
    -- What it has smoothed is of the last world.
    local record = self.state.camera or {}
    record.height, record.distance = nil, nil
  end

  return Controls
end

return camera
