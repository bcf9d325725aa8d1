-- The models that turn on top of the gateways, each about a metre high and standing on its origin.

---@param size number[]
---@param position number[]
---@param color string
---@return MeshRecipe
local function block(size, position, color)
  return { model = "cube", scale = size, position = position, color = color }
end

---@param size number
---@param position number[]
---@param color string
---@return MeshRecipe
local function ball(size, position, color)
  return { model = "sphere", scale = size, position = position, color = color }
end

local piece = { { 0, 0 }, { 0.42, 0 }, { 0.45, 0.1 }, { 0.42, 0.2 }, { 0.32, 0.2 }, { 0.28, 0.15 }, { 0, 0.15 } }
local fir = { { 0, 0.25 }, { 0.45, 0.25 }, { 0.2, 0.6 }, { 0.34, 0.6 }, { 0.12, 0.9 }, { 0.22, 0.9 }, { 0, 1.25 } }

local chair = {
  block({ 0.56, 0.08, 0.56 }, { 0, 0.48, 0 }, "#3c8ce0"),
  block({ 0.56, 0.4, 0.06 }, { 0, 0.85, 0.25 }, "#3c8ce0"),
}
for _, x in ipairs { -0.24, 0.24 } do
  table.insert(chair, block({ 0.05, 0.46, 0.05 }, { x, 0.23, -0.24 }, "#50565e"))
  table.insert(chair, block({ 0.05, 0.7, 0.05 }, { x, 0.35, 0.25 }, "#50565e"))
end

local particles = {}
for number = 1, 9 do
  local place = quat(0, number * 137.5, 0) * vec3(0.38, number * 0.11, 0)
  particles[number] = ball(0.2, place, number % 2 == 0 and "#ff8a3c" or "#4cc2ff")
end

return {
  galileo = mesh { parts = { ball(0.7, { -0.2, 0.35, 0 }, "#c8372d"), ball(0.34, { 0.4, 0.8, 0 }, "#2f62c4") } },
  checkers = mesh {
    parts = {
      { lathe = piece, color = "#3060c8" },
      { lathe = piece, color = "#d03830", position = { 0, 0.62, -0.1 }, rotation = { 75, 0, 0 } },
    },
  },
  walkthrough = mesh { parts = chair },
  forest = mesh {
    parts = { { lathe = fir, sides = 9, color = "#3c8848" }, block({ 0.14, 0.3, 0.14 }, { 0, 0.15, 0 }, "#6a4a30") },
  },
  gas = mesh { parts = particles },
}
