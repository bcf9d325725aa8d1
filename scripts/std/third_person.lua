-- A camera behind what the user follows. It keeps out of walls, and swings round behind a vehicle.
local camera = require("std.camera")

local DISTANCE, HEIGHT, PITCH = 5, 0.8, -18

---In metres: how far it keeps from a wall, and how fast it backs away when that has gone.
local CLEARANCE, RETREAT = 0.2, 6

---The share of its way round that a chase takes in a second, and the seconds that it waits after the user has looked.
local CHASING, PATIENCE = 4, 1

---How far it can be from `focus`. Small things that lie about do not pull it in.
---@param focus vec3
---@param backward vec3
---@param distance number
---@param target Object
---@return number room
---@return {object:Object,distance:number}? passed The last such thing in the way.
local function room_behind(focus, backward, distance, target)
  local search, passed = { within = distance, ignore = { target } }, nil
  for _ = 1, 8 do
    local hit, room = world:shapecast(CLEARANCE, focus, backward, search)
    if not hit then
      break
    elseif hit.body ~= "dynamic" and hit.body ~= "character" and hit.parent ~= target then
      return room, passed
    elseif hit.parent ~= target then
      passed = { object = hit, distance = room }
    end
    table.insert(search.ignore, hit)
  end
  return distance, passed
end

---Whether the eye has come out on the far side of an object. A cast passes by what it starts inside.
---@param eye vec3
---@param backward vec3
---@param object Object
---@return boolean
local function is_beyond(eye, backward, object)
  local hit, gap = world:shapecast(CLEARANCE, eye, -backward)
  return hit == object and gap > 0
end

---The yaw of an object's front, unless that points straight up or down.
---@param user Object
---@param object Object
---@return number?
local function heading_of(user, object)
  local ahead = (object:to_world(vec3(0, 0, -camera.front_of(user, object))) - object.world_position):normalized()
  return math.abs(ahead.y) < 0.95 and quat.facing(ahead):angles().y or nil
end

---@param user Object
---@param target Object
---@param dt number
local function place(user, target, dt)
  local settings, angles = user.camera or {}, user.rotation
  local record, is_new = camera.record_of(user, target)
  local chases = settings.chase
  if chases == nil then
    chases = target.body ~= "character" and target.model ~= "sphere"
  end
  local heading = (chases or is_new) and heading_of(user, target) or angles.y
  local pitch = settings.pitch or PITCH
  if is_new then
    angles = vec3(pitch, heading, 0)
  elseif pitch ~= record.pitch then
    angles = angles:with { x = pitch }
  elseif angles ~= record.angles then
    record.looked = world.time
  elseif chases and world.time > (record.looked or -PATIENCE) + PATIENCE then
    local turn = camera.turn_between(angles.y, heading)
    angles = math.abs(turn) > 0.01 and angles:with { y = angles.y + turn * CHASING * dt } or angles
  end
  if angles ~= user.rotation then
    user.rotation = angles
  end
  local focus, backward = camera.focus(record, settings.height or HEIGHT), quat(angles) * vec3(0, 0, 1)
  local room, passed = room_behind(focus, backward, settings.distance or DISTANCE, target)
  record.distance = math.min(room, (record.distance or room) + RETREAT * dt)
  record.angles, record.pitch = angles, pitch
  local distance = record.distance
  if passed and passed.distance < distance and not is_beyond(focus + backward * distance, backward, passed.object) then
    distance = passed.distance
  end
  camera.place(user, focus + backward * distance, is_new)
end

return camera.new(place, true)
