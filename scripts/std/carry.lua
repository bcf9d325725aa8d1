-- Carrying a dynamic body. The hand only ever gives it a velocity and a spin, so walls stop it, it pushes what it
-- meets, and when it is let go it flies on.
local carry = {}

---The share of its distance from the hand that it is asked to cover in a second.
local PULL = 20

---In metres a second: the most that it is moved at, the most that one tick may change that by, and a throw.
local FASTEST, STRONGEST, THROW = 15, 4, 8

local TICK = 1 / 60

---@param vector vec3
---@param most number
---@return vec3
local function limited(vector, most)
  return vector * (most / math.max(vector:length(), most))
end

---@param body Object
---@param goal vec3 Where its position should be.
---@param orientation quat
---@param user Object
function carry.pull(body, goal, orientation, user)
  -- It would sag by what it falls in a tick.
  local wanted = limited((goal - body.position) * PULL, FASTEST) + user.world_velocity - world.gravity * (TICK / 2)
  body.velocity = body.velocity + limited(wanted - body.velocity, STRONGEST)
  -- What hangs from a joint turns as that lets it.
  if not body.joints then
    local turn = orientation * body.orientation:inverse()
    body.spin = vec3(turn.x, turn.y, turn.z) * math.deg(turn.w < 0 and -2 * PULL or 2 * PULL)
  end
end

---@param body Object
---@param direction vec3
---@param user Object
function carry.throw(body, direction, user)
  body.velocity, body.spin = direction * THROW + user.world_velocity, vec3(0)
end

return carry
