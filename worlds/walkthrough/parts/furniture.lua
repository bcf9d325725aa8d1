-- The models of the furniture. Each stands on its origin, and its front is -Z.
local shapes = require("parts.shapes")
local textures = require("parts.textures")

local block, rod, legs, sheet = shapes.block, shapes.rod, shapes.legs, shapes.sheet
local STEEL, DARK, OAK, WALNUT, WHITE = "#8a9098", "#2c3036", "#d8b484", "#7a5236", "#f2f0ea"

---@type table<string, fun(color: string): MeshRecipe[]>
local furniture = {}

---@param color string
---@return MeshRecipe[]
function furniture.chair(color)
  return {
    legs(0.38, 0.38, 0.43, DARK),
    block({ 0.46, 0.06, 0.46 }, { 0, 0.42, 0 }, color),
    block({ 0.46, 0.3, 0.05 }, { 0, 0.6, 0.22 }, color),
    rod(0.018, 0.2, { -0.19, 0.44, 0.21 }, DARK),
    rod(0.018, 0.2, { 0.19, 0.44, 0.21 }, DARK),
  }
end

---@param color string
---@return MeshRecipe[]
function furniture.swivel(color)
  local parts = {
    rod(0.03, 0.38, { 0, 0.06, 0 }, STEEL),
    block({ 0.5, 0.08, 0.48 }, { 0, 0.43, 0 }, color),
    block({ 0.46, 0.48, 0.07 }, { 0, 0.58, 0.25 }, color),
    block({ 0.07, 0.3, 0.03 }, { 0, 0.42, 0.29 }, DARK),
  }
  for spoke = 1, 5 do
    local foot = { block({ 0.04, 0.03, 0.3 }, { 0, 0.05, 0.15 }, DARK), rod(0.028, 0.05, { 0, 0, 0.29 }, DARK) }
    table.insert(parts, { parts = foot, rotation = { 0, spoke * 72, 0 } })
  end
  return parts
end

---@param width number
---@param color string
---@return MeshRecipe[]
local function upholstered(width, color)
  local parts = {
    legs(width - 0.15, 0.65, 0.12, WALNUT),
    block({ width, 0.2, 0.8 }, { 0, 0.12, 0 }, rgb(color) * 0.85),
    block({ width, 0.52, 0.18 }, { 0, 0.32, 0.31 }, rgb(color) * 0.92),
  }
  local seats = math.max(1, math.floor(width / 0.6))
  local seat = (width - 0.3) / seats
  for number = 1, seats do
    table.insert(parts, block({ seat - 0.02, 0.14, 0.64 }, { (number - (seats + 1) / 2) * seat, 0.32, -0.1 }, color))
  end
  for side = -1, 1, 2 do
    table.insert(parts, block({ 0.15, 0.3, 0.62 }, { side * (width - 0.15) / 2, 0.32, -0.09 }, rgb(color) * 0.92))
  end
  return parts
end

---@param color string
---@return MeshRecipe[]
function furniture.armchair(color)
  return upholstered(0.9, color)
end

---@param color string
---@return MeshRecipe[]
function furniture.sofa(color)
  return upholstered(2, color)
end

---With a computer, for someone who sits in front of it.
---@param color string
---@return MeshRecipe[]
function furniture.desk(color)
  return {
    legs(1.4, 0.65, 0.71, STEEL),
    block({ 1.5, 0.04, 0.75 }, { 0, 0.71, 0 }, color),
    block({ 0.38, 0.5, 0.55 }, { 0.46, 0.2, 0 }, WHITE),
    rod(0.09, 0.015, { 0, 0.75, 0.2 }, DARK),
    rod(0.02, 0.2, { 0, 0.75, 0.22 }, DARK),
    block({ 0.6, 0.37, 0.03 }, { 0, 0.87, 0.19 }, DARK),
    sheet(0.56, 0.33, { 0, 1.055, 0.172 }, textures.chart()),
    block({ 0.42, 0.015, 0.14 }, { 0, 0.75, -0.14 }, "#d4d6da"),
    rod(0.04, 0.09, { -0.5, 0.75, 0 }, "#d8483c"),
  }
end

---@param color string
---@return MeshRecipe[]
function furniture.long_table(color)
  return {
    legs(2.6, 1, 0.7, STEEL),
    block({ 2.9, 0.05, 1.2 }, { 0, 0.7, 0 }, color),
    block({ 0.22, 0.006, 0.3 }, { -0.9, 0.75, 0.3 }, WHITE),
    block({ 0.22, 0.006, 0.3 }, { 0.85, 0.75, -0.3 }, WHITE),
    rod(0.06, 0.22, { 0, 0.75, 0 }, "#a8d4e8"),
  }
end

---@param color string
---@return MeshRecipe[]
function furniture.round_table(color)
  local top = rod(0.55, 0.04, { 0, 0.7, 0 }, color)
  return { rod(0.26, 0.03, { 0, 0, 0 }, DARK), rod(0.04, 0.7, { 0, 0, 0 }, DARK), top }
end

---@param color string
---@return MeshRecipe[]
function furniture.low_table(color)
  return {
    legs(0.85, 0.4, 0.36, DARK),
    block({ 1, 0.04, 0.55 }, { 0, 0.36, 0 }, color),
    block({ 0.2, 0.03, 0.27 }, { 0.2, 0.4, 0 }, "#3c8ce0"),
  }
end

---@param color string
---@return MeshRecipe[]
function furniture.shelves(color)
  local parts = { block({ 1.2, 2, 0.02 }, { 0, 0, 0.16 }, rgb(color) * 0.7) }
  for side = -1, 1, 2 do
    table.insert(parts, block({ 0.03, 2, 0.34 }, { side * 0.6, 0, 0 }, color))
  end
  local spines = { "#b8443c", "#38649c", "#e0b850", "#4c8464", "#e8e2d4", "#5c4878", "#30343c" }
  for shelf = 0, 5 do
    local y = 0.03 + shelf * 0.388
    table.insert(parts, block({ 1.17, 0.03, 0.33 }, { 0, y, 0 }, color))
    for book = 1, shelf < 5 and 9 + shelf * 3 % 5 or 0 do
      local kind = (book * book + shelf * 5) % #spines + 1
      table.insert(parts, block({ 0.07, 0.2 + kind * 0.017, 0.2 }, { book * 0.08 - 0.61, y + 0.03, 0 }, spines[kind]))
    end
  end
  return parts
end

---@param color string
---@return MeshRecipe[]
function furniture.plant(color)
  local pot = { { 0, 0 }, { 0.15, 0 }, { 0.21, 0.42 }, { 0.18, 0.42 }, { 0.18, 0.38 }, { 0, 0.38 } }
  local parts = { { lathe = pot, sides = 16, color = color }, rod(0.015, 0.9, { 0, 0.38, 0 }, WALNUT) }
  local blade = { { 0, 0 }, { 0.07, 0.14 }, { 0.085, 0.26 }, { 0, 0.5 } }
  for leaf = 1, 18 do
    table.insert(parts, {
      lathe = blade,
      sides = 4,
      scale = { 1, 1, 0.15 },
      rotation = { 74 - leaf * 3.3, leaf * 137.5, 0 },
      position = { 0, 0.5 + leaf * 0.042, 0 },
      color = leaf % 2 == 0 and "#3f8a48" or "#58a050",
    })
  end
  return parts
end

---@param color string
---@return MeshRecipe[]
function furniture.lamp(color)
  local shade = { { 0, 1.35 }, { 0.22, 1.35 }, { 0.14, 1.66 }, { 0, 1.66 } }
  local lit = { lathe = shade, sides = 16, color = color, unlit = true }
  return { rod(0.16, 0.03, { 0, 0, 0 }, DARK), rod(0.014, 1.4, { 0, 0, 0 }, DARK), lit }
end

---@param color string
---@return MeshRecipe[]
function furniture.counter(color)
  return {
    block({ 2.1, 1.02, 0.1 }, { 0, 0, -0.3 }, color),
    block({ 2.2, 0.05, 0.36 }, { 0, 1.02, -0.24 }, OAK),
    block({ 2, 0.74, 0.6 }, { 0, 0, 0.05 }, WHITE),
    block({ 0.5, 0.34, 0.03 }, { 0.3, 0.84, 0.02 }, DARK),
    { model = "sphere", scale = 0.09, position = { -0.7, 1.08, -0.26 }, color = "#e0b850" },
  }
end

---Cupboards with a sink, and a refrigerator.
---@param color string
---@return MeshRecipe[]
function furniture.kitchenette(color)
  local parts = {
    block({ 3, 0.86, 0.56 }, { 0, 0, 0.02 }, DARK),
    block({ 3.02, 0.04, 0.64 }, { 0, 0.86, 0 }, OAK),
    block({ 0.55, 0.01, 0.4 }, { -0.6, 0.9, -0.02 }, STEEL),
    rod(0.015, 0.28, { -0.6, 0.9, 0.22 }, STEEL),
    block({ 0.03, 0.03, 0.2 }, { -0.6, 1.16, 0.13 }, STEEL),
    block({ 0.26, 0.36, 0.32 }, { 0.8, 0.9, 0.08 }, "#b8443c"),
    block({ 0.68, 1.85, 0.62 }, { 1.87, 0, 0 }, "#d4d8dc"),
    block({ 0.03, 0.5, 0.04 }, { 1.62, 1, -0.33 }, DARK),
  }
  for door = -2, 2 do
    table.insert(parts, block({ 0.585, 0.74, 0.03 }, { door * 0.6, 0.1, -0.27 }, color))
    table.insert(parts, block({ 0.2, 0.02, 0.03 }, { door * 0.6, 0.76, -0.3 }, STEEL))
    table.insert(parts, block({ 0.585, 0.65, 0.34 }, { door * 0.6, 1.5, 0.14 }, WHITE))
  end
  return parts
end

---@param color string
---@return MeshRecipe[]
function furniture.screen(color)
  return { block({ 1.9, 1.1, 0.05 }, { 0, 1, 0 }, color), sheet(1.8, 1, { 0, 1.55, -0.03 }, textures.chart()) }
end

---@param color string
---@return MeshRecipe[]
function furniture.painting(color)
  return { block({ 1.3, 0.9, 0.04 }, { 0, 1.2, 0 }, color), sheet(1.2, 0.8, { 0, 1.65, -0.025 }, textures.hills()) }
end

return furniture
