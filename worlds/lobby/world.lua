-- A terrace with a gateway to each demo.
local gateway = require("std.gateway")
local emblems = require("emblems")

local RADIUS, DEGREES_APART = 8.5, 22

local DEMOS = {
  { to = "galileo", label = "Galileo", about = "Things that fall,\nfly and spin", color = "#e8a030" },
  { to = "checkers", label = "Checkers", about = "Play a friend\nor the computer", color = "#d8483c" },
  { to = "walkthrough", label = "Office", about = "Walk through rooms,\nmove the furniture", color = "#3c8ce0" },
  { to = "forest", label = "Forest", about = "A thousand\ntrees", color = "#48a050" },
  { to = "gas", label = "Gas", about = "Five hundred scripts\nin a box", color = "#9a66d8" },
}

world:set {
  sky = { top = "#3f7fd0", horizon = "#e4e6e2" },
  fog = { near = 25, far = 140 },
  light = { direction = vec3(-0.5, -1, -0.9), ambient = 0.5 },
  shadows = 0.35,
  viewer = { position = vec3(0, 1.7, 2.5), rotation = vec3(2, 0, 0) },
  boundaries = { { min = vec3(-11, 0.3, -11), max = vec3(11, 12, 8) } },
  attributes = {
    title = "galpix",
    hint = "Walk through a gateway: W A S D, left stick, or POINT.   Look: drag, right stick, or TURN.\n"
      .. "Home or Start brings you back here.   F1 lists all the controls.",
  },
}

local flagstone = picture(128, 128, function(u, v)
  local is_joint = u % 0.5 < 0.012 or v % 0.5 < 0.012
  local color = is_joint and "#a09884" or (u < 0.5) == (v < 0.5) and "#e2dac6" or "#d4cab4"
  return rgb(color) * (0.92 + 0.14 * noise(u, v, 6, 3))
end)
local lawn = picture(64, 64, function(u, v)
  return rgb("#5c8440"):lerp(rgb("#86a858"), noise(u, v, 4, 4))
end)
local terrace = { model = "cylinder", position = vec3(0, -0.1, 0), scale = vec3(25, 0.2, 25) }
terrace.texture, terrace.tiling = flagstone, { 12, 12 }
local grass = { model = "plane", position = vec3(0, -0.2, 0), scale = 400, texture = lawn, tiling = { 60, 60 } }
world:spawn { model = mesh { parts = { grass, terrace } }, backdrop = true }

for place, demo in ipairs(DEMOS) do
  demo.yaw = ((#DEMOS + 1) / 2 - place) * DEGREES_APART
  demo.position = quat(0, demo.yaw, 0) * vec3(0, 0, -RADIUS)
  local frame = gateway.add(demo)
  world:spawn { parent = frame, text = demo.about, position = vec3(0, 1.75, 0.02), scale = 0.18, color = "#1c2430" }
  local emblem = world:spawn { parent = frame, model = emblems[demo.to], position = vec3(0, 3.2, 0), shadow = false }
  emblem.spin = vec3(0, 30, 0)
end
