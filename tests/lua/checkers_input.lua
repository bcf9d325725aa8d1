-- Prints a recording in which the attribute `device` plays the words that steps.lua returns, a second for each touch.
-- "9-13" carries a piece, "9-18-27" does so twice, and "undo", "new_game" and "switch" press the table's buttons.
local layout, rules, steps = require("layout"), require("rules"), require("steps")

local BUTTONS = { switch = 1, new_game = 2, undo = 3 }
local FIST, YES = "thumb=1 index=1 middle=1 ring=1 roll=0", "thumb=0 index=1 middle=1 ring=1 roll=90"

local device, seat = world.attributes.device, layout.seat(rules.RED)
local second, angles = 0, seat.rotation

-- In mid-tick, so that rounding cannot move a sample to another tick.
local function sample(tick, values, source)
  print(("%.4f %s %s"):format(second + (tick + 0.5) / 60, source or device, values))
end

local function on_screen(point)
  local seen = quat(seat.rotation):inverse() * (point - seat.position)
  return seen / (-seen.z * math.tan(math.rad(seat.fov / 2)))
end

local touches = {}

function touches.mouse(point, kind)
  sample(1, ("x=%f y=%f"):format(on_screen(point):unpack()))
  sample(45, kind == "drop" and "left=0" or "left=1")
  if kind == "press" then
    sample(47, "left=0")
  end
end

function touches.keyboard(point)
  sample(1, ("x=%f y=%f"):format(on_screen(point):unpack()), "mouse")
  sample(45, "e=1")
  sample(47, "e=0")
end

function touches.gamepad1(point)
  -- The stick is held for 39 ticks, and turns 100 degrees a second times its square.
  local function stick(degrees)
    return (degrees < 0 and -1 or 1) * math.sqrt(math.abs(degrees) / 65)
  end
  local goal = quat.facing(point - seat.position):angles()
  for _, tick in ipairs { 1, 40 } do
    local turn = tick == 1 and goal - angles or vec3(0)
    sample(tick, ("right_x=%f right_y=%f"):format(stick(-turn.y), stick(turn.x)))
  end
  angles = goal
  sample(45, "south=1")
  sample(47, "south=0")
end

function touches.glove(point)
  sample(1, ("x=%f y=%f z=0"):format((on_screen(point) * 0.2):unpack()))
  for tick = 0, 2 do
    sample(36 + 2 * tick, FIST)
    sample(42 + 2 * tick, YES)
  end
end

local function touch(point, kind)
  touches[device](point + vec3(0, 0.012, 0), kind)
  second = second + 1
end

for word in steps:gmatch("%S+") do
  local from
  for square in word:gmatch("%d+") do
    local to = layout.centre(tonumber(square))
    if from then
      touch(from, "take")
      touch(to, "drop")
    end
    from = to
  end
  if BUTTONS[word] then
    touch(layout.button(rules.RED, BUTTONS[word]), "press")
  end
end
