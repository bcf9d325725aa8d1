-- Things that fall, fly, spin and approach. F3 slows the renderer; F2 then shows what each order makes of it.
world:set {
  sky = { top = "#3f7fd0", horizon = "#dbe4ea" },
  fog = { near = 20, far = 120 },
  shadows = true,
  light = { direction = vec3(-0.6, -1.2, -0.8), ambient = 0.45 },
  viewer = { position = vec3(0, 1.7, 4), rotation = vec3(4, 0, 0) },
  attributes = { gravity = 9.8, graspable = false, hint = "F3 slows the renderer; F2 then changes the order" },
}

---@param first string
---@param second string
---@param columns integer
---@param rows integer
---@return Picture
local function chequered(first, second, columns, rows)
  local colors = { [0] = rgb(first), rgb(second) }
  return picture(128, 128, function(u, v)
    return colors[(math.floor(u * columns) + math.floor(v * rows)) % 2] * (0.9 + 0.15 * noise(u, v, 8, 3))
  end)
end

local paving = chequered("#d9cfb8", "#a79c88", 2, 2)
world:spawn { model = mesh { model = "plane", scale = 400, texture = paving, tiling = { 130, 130 } }, backdrop = true }

local storeys = {}
for storey = 0, 5 do
  local radius, base = storey < 5 and 1.5 or 1.1, storey * 1.3
  local wall, ledge = { radius * 1.5, 1.2, radius * 1.5 }, { radius * 2, 0.16, radius * 2 }
  table.insert(storeys, { model = "cylinder", position = { 0, base + 0.6, 0 }, scale = wall, color = "#b8b0a0" })
  table.insert(storeys, { model = "cylinder", position = { 0, base + 1.22, 0 }, scale = ledge })
  for column = 1, 14 do
    local foot = quat(0, column * 360 / 14, 0) * vec3(radius * 0.9, base, 0)
    table.insert(storeys, { lathe = { { 0.08, 0 }, { 0.07, 1.2 } }, sides = 8, position = foot })
  end
end
world:spawn {
  name = "tower",
  model = mesh { parts = storeys },
  position = vec3(-7, -0.1, -11),
  rotation = vec3(0, 0, -5),
  color = "#f4ecd8",
}

-- Heavy or light, they land together.
for place, ball in ipairs { { 0.9, "#c8372d" }, { 0.45, "#2f62c4" } } do
  world:spawn {
    model = "sphere",
    position = vec3(-5.4 + 1.2 * place, 6.5 + ball[1] / 2, -10),
    scale = ball[1],
    color = ball[2],
    script = "bounce.lua",
  }
end

for place, color in ipairs { "#e8a020", "#30a060", "#9048c0" } do
  world:spawn {
    model = "cube",
    scale = 0.5,
    color = color,
    spin = vec3(70, 40, -120),
    visible = false,
    script = "throw.lua",
    attributes = { from = vec3(-2.5, 0.25, -3 - place), throw = vec3(4.5, 8, 0), delay = (place - 1) * 0.55 },
  }
end

local globe = chequered("#f2f0e8", "#d04030", 12, 6)
world:spawn { model = "cylinder", position = vec3(-2.6, 0.35, -0.5), scale = vec3(0.5, 0.7, 0.5), color = "#6a7078" }
world:spawn { model = "sphere", texture = globe, position = vec3(-2.6, 1.2, -0.5), spin = { 0, 90, 0 }, shadow = false }

world:spawn { model = "cone", position = vec3(6, 2.2, -8.4), scale = vec3(1.6, 4.4, 1.6), color = "#b06a48" }
local hub = world:spawn { model = "sphere", position = vec3(6, 3.6, -7.8), scale = 0.4, spin = vec3(0, 0, 60) }
hub.shadow = false
for sail = 1, 4 do
  local turn, size = quat(0, 0, 90 * sail), vec3(1.1, 5, 0.1)
  local position = turn * vec3(0, 3, 0)
  world:spawn { parent = hub, model = "cube", position = position, rotation = turn, scale = size, shadow = false }
end

world:spawn { model = "cube", texture = chequered("#284878", "#f0d060", 4, 4), scale = 1.2, script = "approach.lua" }

require("std.gateway").add { to = "lobby", label = "Lobby", position = vec3(0, 0, 9), yaw = 180 }
