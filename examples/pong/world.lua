-- Pong for two: W and S against the arrows, or a gamepad each. When it is served, each guest has a paddle.
local WIDTH, HEIGHT, PADDLE, WINNING = 8, 4.5, 1.8, 5
local COLORS, NAMES = { "#ff7050", "#50b8ff" }, { "Red", "Blue" }

local bounce = synth { wave = "square", frequency = 330, seconds = 0.07, volume = 0.3 }
local miss = synth { wave = "saw", frequency = 300, slide = 70, seconds = 0.5, volume = 0.4 }
local fanfare = synth { wave = "square", notes = "C5 E5 G5 C6 - - -", seconds = 0.11, volume = 0.2 }
local tune = synth { seconds = 0.2, wave = "triangle", notes = "A2 . A3 . E3 . A3 . F2 . F3 . G2 . G3 .", volume = 0.3 }

world:set {
  background = "#0c1020",
  light = { ambient = 0.7 },
  viewer = { controls = "std.fixed", position = vec3(0, 0, 14), fov = 42 },
  attributes = { pause_menu = true, chat = true, home = false, graspable = false },
}
require("std.pause").ACTIONS = {
  { "red_up", "Red up" }, { "red_down", "Red down" }, { "blue_up", "Blue up" }, { "blue_down", "Blue down" },
}

for side = -1, 1, 2 do
  world:spawn { model = "cube", position = vec3(0, side * (HEIGHT + 0.25), 0), scale = vec3(2 * WIDTH + 1, 0.15, 0.4) }
end
for y = -4, 4 do
  world:spawn { model = "cube", position = vec3(0, y, -0.3), scale = vec3(0.06, 0.5, 0.06), color = "#384468" }
end
local ball = world:spawn { name = "ball", model = "sphere", scale = 0.4, visible = false }
local paddles = {}
for side = 1, 2 do
  paddles[side] = world:spawn { name = NAMES[side], model = "cube", color = COLORS[side],
    position = vec3((2 * side - 3) * (WIDTH - 0.5), 0, 0), scale = vec3(0.3, PADDLE, 0.4) }
end

---@param headline string
local function show_title(headline)
  world.ui = { { kind = "column",
    { kind = "text", text = headline, size = 72 },
    { kind = "text", text = "W and S against ↑ and ↓" },
    { kind = "text", text = "Longest rally: " .. (world.storage.rally or 0), color = "#a0acc8" },
    { kind = "button", id = "play", text = "Play" },
  } }
end

---@param toward integer The side that the ball goes to.
local function serve(toward)
  local score = world.state.score
  world.ui = { { kind = "row", anchor = "top", y = 50, size = 80, gap = 90,
    { kind = "text", text = score[1], color = COLORS[1] },
    { kind = "text", text = score[2], color = COLORS[2] },
  } }
  ball:teleport(vec3(0))
  ball.visible, ball.velocity, world.state.rally = true, vec3((2 * toward - 3) * 6, math.random() * 4 - 2, 0), 0
end

---@param user Object
---@param side integer
---@return number
local function keys_of(user, side)
  local name = NAMES[side]:lower()
  return user:amount(name .. "_up") - user:amount(name .. "_down")
end

---How far a side's paddle is pushed up. A guest may use either side's keys.
---@param side integer
---@return number
local function push(side)
  local users = world:users()
  if #users == 1 then
    return keys_of(users[1], side) + users[1]:amount("gamepad" .. side .. ":left_y")
  end
  local user = users[side]
  return user and keys_of(user, 1) + keys_of(user, 2) + user:amount("left_y") or 0
end

---@param side integer The one that has missed.
local function lose_point(side)
  local state, winner = world.state, 3 - side
  ball:play(miss, { range = 300 })
  world:burst { position = ball.position, color = COLORS[winner] }
  world.storage.rally = math.max(world.storage.rally or 0, state.rally)
  state.score[winner] = state.score[winner] + 1
  if state.score[winner] < WINNING then
    return serve(side)
  end
  print(("%s wins %d to %d"):format(NAMES[winner], WINNING, state.score[side]))
  ball.visible, ball.velocity, state.score = false, vec3(0), nil
  state.music:stop(0.3)
  world:play(fanfare)
  show_title(NAMES[winner] .. " wins")
end

local function follow_ball()
  local at, velocity = ball.position, ball.velocity
  local side = velocity.x < 0 and 1 or 2
  local off = at.y - paddles[side].position.y
  if math.abs(at.y) > HEIGHT and at.y * velocity.y > 0 then
    ball.velocity = velocity:with { y = -velocity.y }
    ball:play(bounce, { range = 300, pitch = 0.75 })
  elseif math.abs(at.x) > WIDTH + 0.5 then
    lose_point(side)
  elseif math.abs(at.x - paddles[side].position.x) < 0.35 and math.abs(off) < PADDLE / 2 + 0.2 then
    ball.velocity = vec3(math.max(-18, math.min(18, -1.07 * velocity.x)), 6 * off, 0)
    world.state.rally = world.state.rally + 1
    ball:play(bounce, { range = 300, pitch = 1 + world.state.rally / 20 })
  end
end

show_title("PONG")

return {
  on_ui = function(self)
    self.state.score, self.state.music = { 0, 0 }, world:play(tune, { loop = true, fade = 1 })
    serve(1)
  end,

  update = function(self)
    for side, paddle in ipairs(paddles) do
      local speed, y = 9 * math.max(-1, math.min(1, push(side))), paddle.position.y
      paddle.velocity = vec3(0, math.abs(y) > HEIGHT - PADDLE / 2 and y * speed > 0 and 0 or speed, 0)
    end
    if self.state.score then
      follow_ball()
    end
  end,
}
