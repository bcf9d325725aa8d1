-- A camp at dusk: a fire with smoke and sparks, a fountain behind glass, a comet, fireworks and billboards.
world:set {
  sky = { top = "#0a1030", horizon = "#50486a", ground = "#101018" },
  light = { ambient = 0.45, direction = vec3(-1, -2, -2), color = "#606078" },
  fog = { near = 10, far = 45 },
  viewer = { position = vec3(0, 1.7, 6) },
}
world:spawn { model = "plane", scale = 100, color = "#56704a" }

local puff = picture(64, 64, function(u, v)
  local edge = 1 - 2 * math.sqrt((u - 0.5) ^ 2 + (v - 0.5) ^ 2)
  return 1, 1, 1, math.max(0, math.min(1, edge * (1.3 + 0.5 * math.sin(u * 14) * math.sin(v * 11))))
end)

local fire = vec3(-2, 0.15, 1.5)
for turn = 0, 120, 60 do
  world:spawn { model = "cylinder", position = fire, scale = vec3(0.16, 1, 0.16), rotation = vec3(80, turn, 0),
    color = "#806040" }
end
world:spawn { position = fire, light = { color = "#ff9040", range = 4, position = vec3(0, 0.6, 0) }, particles = {
  rate = 250, radius = 0.22, speed = { 0.3, 0.8 }, acceleration = vec3(0, 1.5, 0), lifetime = { 0.5, 1 },
  size = { 0.45, 0.1 }, color = { "#ffb040", "#ff5010", "#801000" }, opacity = { 0, 0.5, 0.4, 0 }, additive = true,
} }
world:spawn { position = fire + vec3(0, 0.9, 0), particles = {
  rate = 14, speed = { 0.5, 0.8 }, acceleration = vec3(0.12, 0, 0), lifetime = { 3, 4 }, size = { 0.4, 1.6 },
  texture = puff, rotation = { 0, 360 }, spin = { -30, 30 }, color = "#8a8890", opacity = { 0, 0.3, 0.15, 0 },
} }
world:spawn { position = fire, particles = {
  rate = 30, speed = { 2, 4 }, spread = 30, drag = 1, size = 0.025, stretch = 0.04, color = "#ffd080", additive = true,
} }

world:spawn { model = "cylinder", position = vec3(2, 0.15, 0), scale = vec3(2.4, 0.3, 2.4), color = "#90a0b0",
  particles = {
    rate = 2000, speed = { 5.5, 6.5 }, spread = 9, acceleration = world.gravity, lifetime = 1.3, size = 0.05,
    color = "#a0d0ff", opacity = 0.7,
  } }
world:spawn { model = "cube", position = vec3(2.3, 1, 1.5), scale = vec3(1.2, 1, 0.02), color = "#ff6060",
  opacity = 0.5 }
world:spawn { model = "cube", position = vec3(1.3, 1, 1.5), scale = vec3(0.15, 2, 0.15), rotation = vec3(0, 0, -12) }

local arm = world:spawn { position = vec3(0, 3, -2), spin = vec3(0, 0, 140) }
world:spawn { parent = arm, position = vec3(1.2, 0, 0), particles = {
  rate = 400, speed = { 0, 0.2 }, spread = 180, size = { 0.2, 0.02 }, color = { "#c0ffe0", "#2080ff" }, additive = true,
} }

local arrow = picture(32, 32, function(u, v)
  local is_in = v < 0.5 and math.abs(u - 0.5) < v or v >= 0.5 and math.abs(u - 0.5) < 0.15
  return 1, 0.8, u, is_in and 1 or 0
end)
world:spawn { model = "plane", texture = arrow, position = vec3(0, 0.5, 0), billboard = "upright" }
world:spawn { text = "Camp", position = vec3(0, 1.3, 0), scale = 0.4, billboard = true }

return {
  run = function()
    while true do
      world:burst { position = vec3(math.random(-7, 7), 6, -8), count = 600, speed = { 4, 5 }, drag = 2,
        acceleration = vec3(0, -1.5, 0), lifetime = { 1, 1.6 }, size = 0.12, stretch = 0.08,
        color = { "#ffffff", "#ff60c0", "#6040ff" }, additive = true }
      wait(1.2)
    end
  end,
}
