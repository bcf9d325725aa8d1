-- Every mesh and texture of the world, made from outlines and noise.
local layout = require("layout")
local rules = require("rules")

local models = {}

local PAINTS = { [rules.RED] = "#e23b2e", [rules.BLUE] = "#3b82f0" }
local GOLD, IVORY = "#f5c542", "#f6ecd6"

---@param dark string
---@param light string
---@return Picture
local function wood(dark, light)
  local from, to = rgb(dark), rgb(light)
  return picture(96, 96, function(u, v)
    local rings = 0.5 + 0.5 * math.sin(2 * math.pi * (9 * v + 1.6 * noise(u, v, 2, 2)))
    return from:lerp(to, 0.45 * rings + 0.55 * noise(u, v * 8, 3, 2))
  end)
end

local MAPLE, WALNUT = wood("#d9bd8c", "#f3e0b8"), wood("#3a271c", "#5e412c")
local CHERRY = wood("#63321e", "#8a4e2c")

---@param position vec3
---@param scale vec3
---@param texture? Picture
---@param color? string
---@return MeshRecipe
local function block(position, scale, texture, color)
  return { model = "cube", position = position, scale = scale, texture = texture, color = color }
end

---@return Mesh
function models.board()
  local parts, half, thickness = {}, 4 * layout.SQUARE, layout.BOARD_TOP - layout.TABLE_TOP
  for row = 0, 7 do
    for column = 0, 7 do
      local is_dark = rules.square(column, row)
      table.insert(parts, {
        model = "plane",
        position = vec3(column - 3.5, 0, 3.5 - row) * layout.SQUARE,
        -- As in real inlay, the grain of the two woods crosses, and no two squares are quite alike.
        rotation = vec3(0, (is_dark and 90 or 0) + (row // 2 + column) % 2 * 180, 0),
        scale = layout.SQUARE,
        texture = is_dark and WALNUT or MAPLE,
        color = vec3(0.9 + 0.1 * noise(column / 8, row / 8, 7)),
      })
    end
  end
  for yaw = 0, 270, 90 do
    local inlay = block(vec3(0, -0.002, half + 0.003), vec3(2 * half + 0.012, 0.006, 0.006), nil, GOLD)
    local rail = block(vec3(0.03, 0.002 - thickness / 2, half + 0.036), vec3(2 * half + 0.072, thickness, 0.06), CHERRY)
    table.insert(parts, { parts = { inlay, rail }, rotation = vec3(0, yaw, 0) })
  end
  return mesh { parts = parts }
end

local LEG = {
  { 0.03, 0 }, { 0.045, 0.03 }, { 0.028, 0.08 }, { 0.04, 0.3 }, { 0.065, 0.48 }, { 0.035, 0.55 }, { 0.06, 0.58 },
  { 0.06, 0.7 },
}

---@return Mesh
function models.table()
  local baize = picture(64, 64, function(u, v)
    return vec3(0.14, 0.36, 0.27) * (0.92 + 0.16 * noise(u, v, 16, 2))
  end)
  local top = layout.TABLE_TOP
  local parts = {
    block(vec3(0, top - 0.033, 0), vec3(2.1, 0.06, 1.4), WALNUT),
    { model = "plane", position = vec3(0, top, 0), scale = vec3(1.98, 1, 1.28), texture = baize, tiling = { 9, 6 } },
  }
  for _, corner in ipairs { vec3(1, 0, 1), vec3(1, 0, -1), vec3(-1, 0, 1), vec3(-1, 0, -1) } do
    table.insert(parts, { lathe = LEG, sides = 14, position = corner * vec3(0.92, 0, 0.57), color = "#4e3524" })
  end
  return mesh { parts = parts }
end

---@return Mesh
function models.ground()
  local slab = picture(64, 64, function(u, v)
    local is_joint = math.min(u, v) < 0.02
    return vec3(0.66, 0.61, 0.54) * (is_joint and 0.75 or 0.88 + 0.2 * noise(u, v, 4, 3))
  end)
  return mesh { model = "plane", scale = 120, texture = slab, tiling = { 200, 200 } }
end

-- A beaded edge, a raised rim, and rings cut into the face.
local DISC = {
  { 0, 0 }, { 0.044, 0 }, { 0.049, 0.004 }, { 0.049, 0.008 }, { 0.046, 0.012 }, { 0.049, 0.016 }, { 0.048, 0.021 },
  { 0.044, 0.024 }, { 0.039, 0.024 }, { 0.034, 0.018 }, { 0.029, 0.018 }, { 0.025, 0.022 }, { 0.021, 0.022 },
  { 0.017, 0.018 }, { 0.012, 0.018 }, { 0.007, 0.022 }, { 0, 0.023 },
}

---@return MeshRecipe
local function crown()
  local parts = { { lathe = { { 0.026, 0 }, { 0.028, 0.012 }, { 0.022, 0.012 }, { 0, 0.004 } }, sides = 18 } }
  for yaw = 0, 300, 60 do
    local foot = quat(0, yaw, 0) * vec3(0.023, 0.01, 0)
    table.insert(parts, { lathe = { { 0.008, 0 }, { 0, 0.02 } }, sides = 6, position = foot })
  end
  return { parts = parts, position = vec3(0, 2 * layout.PIECE_HEIGHT - 0.004, 0), color = GOLD }
end

---The mesh of each kind of piece, by its number on a board.
---@type table<integer, Mesh>
models.PIECES = {}
for side, paint in pairs(PAINTS) do
  local man = { lathe = DISC, sides = 28, crease = 35, color = paint }
  models.PIECES[side] = mesh(man)
  models.PIECES[2 * side] = mesh {
    parts = { man, { parts = { man }, position = vec3(0, layout.PIECE_HEIGHT, 0) }, crown() },
  }
end

---A plain cone would look the same however it turned, so this one has a spiral.
---@param side Side
---@return Mesh
function models.cone(side)
  local paint, stripe = rgb(PAINTS[side]), rgb(IVORY)
  local spiral = picture(96, 96, function(u, v)
    return paint:lerp(stripe, math.max(0, math.min(1, 5 * math.sin(2 * math.pi * (3 * u + 2 * v)) - 3)))
  end)
  return mesh {
    parts = {
      { lathe = { { 0.058, 0 }, { 0.058, 0.008 }, { 0.05, 0.014 }, { 0, 0.014 } }, color = GOLD },
      { model = "cone", position = vec3(0, 0.094, 0), scale = vec3(0.096, 0.16, 0.096), texture = spiral },
    },
  }
end

---@return Mesh
function models.light()
  return mesh { model = "plane", scale = layout.SQUARE * 0.94, unlit = true }
end

---@return Mesh
function models.button()
  local face = block(vec3(0, 0.003, 0), vec3(0.29, 0.014, 0.088), nil, IVORY)
  return mesh { parts = { block(vec3(0), vec3(0.304, 0.014, 0.102), CHERRY), face } }
end

---@return Mesh
function models.doorway()
  local parts = { block(vec3(0, 2.45, 0), vec3(1.7, 0.4, 0.16), WALNUT) }
  for x = -0.7, 0.7, 1.4 do
    table.insert(parts, block(vec3(x, 1.125, 0), vec3(0.16, 2.25, 0.14), CHERRY))
  end
  local veil = block(vec3(0, 1.125, 0), vec3(1.24, 2.25, 0.01), nil, "#ffe9b0")
  veil.opacity, veil.unlit = 0.5, true
  table.insert(parts, veil)
  return mesh { parts = parts }
end

return models
