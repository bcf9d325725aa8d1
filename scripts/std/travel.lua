-- Walking, flying and looking, from any device.
local input = require("std.input")
local movement = require("std.movement")
local space = require("std.space")

local travel = {}

---@class TravelRecord
---@field held number For how many seconds a move has been held.
---@field has_switched? boolean The user has changed from the world's way of moving to the other.
---@field anchor? vec3 Where the hand was when TURN began.
---@field head? {place: vec3, angles: vec3} The tracker's last sample.

travel.DEGREES_FOR_A_PIXEL = 0.15

local WALKING, DEGREES_A_SECOND = 1.4, 100

---A held move gains its starting speed again each second, up to this many times that speed.
local FASTEST = 3

---@param amount number
---@return number
local function fine_near_zero(amount)
  return amount * math.abs(amount)
end

---@param record TravelRecord
---@param user Object
---@param controls InputRecord
---@param pointing? PointerRecord Given while the gesture is TURN.
---@param is_mouse_looking boolean
---@param dt number
function travel.look(record, user, controls, pointing, is_mouse_looking, dt)
  local left = fine_near_zero(input.axis(controls, "turn_left", "turn_right"))
  local up = fine_near_zero(input.axis(controls, "look_up", "look_down"))
  record.anchor = pointing and (record.anchor or vec3(pointing.x, pointing.y, 0))
  if pointing then
    left, up = left - (pointing.x - record.anchor.x), up + pointing.y - record.anchor.y
  end
  left, up = left * DEGREES_A_SECOND * dt, up * DEGREES_A_SECOND * dt
  if is_mouse_looking then
    local moved, degrees = controls.moved, travel.DEGREES_FOR_A_PIXEL
    left, up = left - (moved.dx or 0) * degrees, up - (moved.dy or 0) * degrees
  end
  if left ~= 0 or up ~= 0 then
    movement.look(user, left, up)
  end
end

---@param record TravelRecord
---@param user Object
---@param controls InputRecord
---@param gesture string
---@param dt number
function travel.move(record, user, controls, gesture, dt)
  if input.pressed(controls, "fly") and world.attributes.flying ~= false then
    record.has_switched = not record.has_switched
  end
  local back = input.axis(controls, "back", "forward") + (gesture == "GRIP" and 1 or gesture == "POINT" and -1 or 0)
  local right, up = input.axis(controls, "right", "left"), input.axis(controls, "up", "down")
  if back == 0 and right == 0 and up == 0 and record.held == 0 then
    return
  end
  local flying = world.attributes.flying
  local is_flying = flying ~= false and (not flying) ~= (not record.has_switched)
  local wish = movement.direction(user, vec3(right, 0, back), not is_flying)
  wish = is_flying and wish + vec3(0, up, 0) or wish
  local is_moving = wish:length() > 0
  if is_moving or record.held > 0 then
    local speed = (world.attributes.speed or WALKING) * math.min(1 + record.held, FASTEST)
    local velocity = wish / math.max(wish:length(), 1) * (speed * (1 + input.amount(controls, "hurry")))
    if user.parent and is_moving then
      -- The speed is in the world's metres, whatever the scale of what the user stands on.
      velocity = velocity * (wish:length() / math.max(space.from_parent(user, wish):length(), 1e-6))
    end
    -- A walker's fall is the world's affair.
    user.velocity = user.acceleration.y ~= 0 and velocity:with { y = user.velocity.y } or velocity
  end
  record.held = is_moving and record.held + dt or 0
end

---Moves the head by what a tracker's pose has changed.
---@param record TravelRecord
---@param user Object
---@param values table<string, number>
function travel.track(record, user, values)
  local last = record.head or { place = vec3(0), angles = vec3(0) }
  local place = vec3(values.x or 0, values.y or 0, values.z or 0)
  local angles = vec3(values.pitch or 0, values.yaw or 0, values.roll or 0)
  user.position = user.position + quat(0, user.rotation.y - last.angles.y, 0) * (place - last.place)
  user.rotation, record.head = user.rotation + angles - last.angles, { place = place, angles = angles }
end

return travel
