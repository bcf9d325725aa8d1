-- Walking, jumping, flying and looking, from any device.
local input = require("std.input")
local movement = require("std.movement")
local space = require("std.space")

local travel = {}

---@class TravelRecord
---@field held number For how many seconds a move has been held.
---@field has_switched? boolean The user has changed from the world's way of moving to the other.
---@field anchor? vec3 Where the hand was when TURN began.
---@field jump? number For how many more seconds a jump that was asked for waits for the ground.
---@field head? {place: vec3, angles: vec3} The tracker's last sample.

travel.DEGREES_FOR_A_PIXEL = 0.15

local WALKING, DEGREES_A_SECOND = 1.4, 100

---A held move gains its starting speed again each second, up to this many times that speed.
local FASTEST = 3

---A character walks at a steady speed, in metres a second. A jump may be asked for this long before it lands.
local CHARACTER_SPEED, JUMP_SPEED, JUMP_PATIENCE = 3, 5, 0.15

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
    local sensitivity = user.look_sensitivity
    movement.look(user, left * sensitivity, up * sensitivity)
  end
end

---@param controls InputRecord
---@param gesture string
---@return number right, number back
local function wished(controls, gesture)
  local by_glove = gesture == "GRIP" and 1 or gesture == "POINT" and -1 or 0
  return input.axis(controls, "right", "left"), input.axis(controls, "back", "forward") + by_glove
end

---@param record TravelRecord
function travel.ask_to_jump(record)
  record.jump = JUMP_PATIENCE
end

---Walks and jumps a character, by the way that the user looks.
---@param record TravelRecord
---@param walker Object
---@param user Object
---@param controls InputRecord
---@param gesture string
---@param dt number
---@return vec3 velocity
function travel.walk(record, walker, user, controls, gesture, dt)
  local right, back = wished(controls, gesture)
  local wish, speed = movement.direction(user, vec3(right, 0, back), true), world.attributes.speed or CHARACTER_SPEED
  local velocity = wish / math.max(wish:length(), 1) * (speed * (1 + input.amount(controls, "hurry")))
  -- While no key is held, the world's own scripts may walk it.
  if velocity ~= vec3(0) or record.held > 0 then
    walker:walk(walker == user and velocity or space.to_parent(walker, space.from_parent(user, velocity)))
  end
  record.held = velocity ~= vec3(0) and record.held + dt or 0
  if input.pressed(controls, "up") then
    travel.ask_to_jump(record)
  end
  if record.jump then
    local leap = world.attributes.jump
    record.jump = leap ~= false and not walker.grounded and record.jump > dt and record.jump - dt or nil
    if leap ~= false and walker.grounded then
      walker:jump(leap or JUMP_SPEED)
    end
  end
  return velocity
end

---@param record TravelRecord
---@param user Object
---@param controls InputRecord
---@param gesture string
---@param dt number
function travel.move(record, user, controls, gesture, dt)
  if user.body == "character" then
    travel.walk(record, user, user, controls, gesture, dt)
    return
  end
  record.jump = nil
  if input.pressed(controls, "fly") and world.attributes.flying ~= false then
    record.has_switched = not record.has_switched
  end
  local right, back = wished(controls, gesture)
  local up = input.axis(controls, "up", "down")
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
