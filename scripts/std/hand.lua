-- The jointed hand that a user sees, and the frame round what it can take.
local gestures = require("std.gestures")

local hand = {}

---@class HandRecord
---@field wrist Object
---@field frame Object
---@field joints Object[][] For each finger, from the knuckle out.
---@field curls number[]

local SKIN, CUFF = "#f4dcc4", "#3d6fb0"
local TILT = vec3(38, 22, 0)
local LEVEL = quat(TILT)
local AT_EASE = { thumb = 0.3, index = 0.05, middle = 0.45, ring = 0.55, little = 0.6 }
local FRAME_COLORS = { FREE = "#ffffff", GRASP = "#ffd040", DROP = "#ff7040" }

-- Each finger's knuckle, its heading, and the length of one joint. The index finger's tip is at the origin.
local FINGERS = {
  { vec3(-0.012, -0.006, 0.14), 42, 0.022 },
  { vec3(0, 0, 0.075), 3, 0.025 },
  { vec3(0.02, 0, 0.072), 0, 0.027 },
  { vec3(0.04, 0, 0.075), -3, 0.025 },
  { vec3(0.058, 0, 0.082), -8, 0.02 },
}

---@param length number
---@return Mesh
local function bone(length)
  local outline = { { 0, -0.009 }, { 0.007, -0.006 }, { 0.009, 0 }, { 0.0085, length }, { 0.006, length + 0.006 } }
  table.insert(outline, { 0, length + 0.008 })
  return mesh { lathe = outline, sides = 8, rotation = vec3(-90, 0, 0) }
end

---@param user Object
---@return HandRecord
function hand.new(user)
  ---@param fields table
  ---@return Object
  local function part(fields)
    fields.ghost, fields.hud_only, fields.shadow, fields.unlisted = true, true, false, true
    -- A remote user's own machine draws the hand itself, and need not be sent it.
    fields.attributes = { foreseen = fields.parent and true }
    local object = world:spawn(fields)
    user:claim(object)
    return object
  end
  local palm = { model = "sphere", position = vec3(0.028, 0, 0.118), scale = vec3(0.092, 0.032, 0.118), color = SKIN }
  local cuff = { model = "cylinder", position = vec3(0.028, 0, 0.18), scale = vec3(0.064, 0.03, 0.042), color = CUFF }
  cuff.rotation = vec3(90, 0, 0)
  local record = { wrist = part { parent = user, model = mesh { parts = { palm, cuff } } }, joints = {}, curls = {} }
  record.frame = part { model = "cube", shading = "wire", visible = false }
  for number, finger in ipairs(FINGERS) do
    local joints, parent, position = {}, record.wrist, finger[1]
    for place = 1, 3 do
      parent = part { parent = parent, position = position, model = bone(finger[3]), color = SKIN }
      joints[place], position = parent, vec3(0, 0, -finger[3])
    end
    record.joints[number] = joints
  end
  return record
end

---How far each finger is bent, and the roll, when keys and not a glove make a gesture.
---@param name string
---@return table<string, number>
function hand.mime(name)
  for _, posture in ipairs(name ~= "NONE" and gestures.postures or {}) do
    if posture.name == name then
      local values = { roll = posture.roll and (posture.roll[1] + posture.roll[2]) / 2 }
      for number, finger in ipairs(gestures.FINGERS) do
        values[finger] = posture.fingers:sub(math.min(number, 4)):find("^b") and 1 or 0
      end
      return values
    end
  end
  return AT_EASE
end

---@param record HandRecord
---@param place vec3 In the user's frame.
---@param values table<string, number> Curls by finger, and the roll.
function hand.pose(record, place, values)
  if record.place ~= place or record.roll ~= values.roll then
    local tilt = values.roll and quat(TILT:with { z = -values.roll }) or LEVEL
    record.wrist.position, record.wrist.orientation = place, quat.facing(place) * tilt
    record.place, record.roll = place, values.roll
  end
  for number, joints in ipairs(record.joints) do
    local curl = values[gestures.FINGERS[number]] or values.ring or 0
    if curl ~= record.curls[number] then
      record.curls[number] = curl
      for step, joint in ipairs(joints) do
        local spread = step == 1 and FINGERS[number][2] or 0
        joint.rotation = number == 1 and vec3(-20 * curl, spread - 35 * curl, 0) or vec3(-78 * curl, spread, 0)
      end
    end
  end
end

---Keeps its share of the picture small in any field of view.
---@param record HandRecord
---@param fov number
function hand.fit(record, fov)
  if record.fov ~= fov then
    record.wrist.scale, record.fov = math.min(1, 1.3 * math.tan(math.rad(fov / 2))), fov
  end
end

---@param object Object
---@param user Object
---@return boolean
local function is_carried_by(object, user)
  return object.parent ~= nil and (object.parent == user or is_carried_by(object.parent, user))
end

---@param record HandRecord
---@param target? Object
---@param state string
function hand.highlight(record, target, state)
  local frame, bounds = record.frame, target and FRAME_COLORS[state] and target.bounds
  if record.is_framing ~= not not bounds then
    frame.visible, record.is_framing = not not bounds, not not bounds
  end
  if bounds then
    -- It is fitted as a child, and taken off again so that it does not end with the target.
    frame.parent = target
    frame.position, frame.scale = bounds.min:lerp(bounds.max, 0.5), (bounds.max - bounds.min) * 1.04
    frame.rotation, frame.shear, frame.color = vec3(0), nil, FRAME_COLORS[state]
    frame:attach(is_carried_by(target, frame.owner) and frame.owner or nil)
  end
end

return hand
