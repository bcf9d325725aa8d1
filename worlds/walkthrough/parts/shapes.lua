-- The pieces that the building and its furniture are put together from.
local shapes = {}

---A box that stands on the point (x, y, z).
---@param size number[]
---@param foot number[]
---@param color string|vec3
---@param texture? Picture
---@return MeshRecipe
function shapes.block(size, foot, color, texture)
  local position = vec3(foot) + vec3(0, size[2] / 2, 0)
  return { model = "cube", scale = size, position = position, color = color, texture = texture }
end

---@param radius number
---@param height number
---@param foot number[]
---@param color string
---@return MeshRecipe
function shapes.rod(radius, height, foot, color)
  local outline = { { 0, 0 }, { radius, 0 }, { radius, height }, { 0, height } }
  return { lathe = outline, sides = radius > 0.1 and 28 or 8, position = foot, color = color }
end

---Four legs, at the corners of a rectangle.
---@param width number
---@param depth number
---@param height number
---@param color string
---@return MeshRecipe
function shapes.legs(width, depth, height, color)
  local parts = {}
  for x = -0.5, 0.5 do
    for z = -0.5, 0.5 do
      table.insert(parts, shapes.rod(0.022, height, { x * width, 0, z * depth }, color))
    end
  end
  return { parts = parts }
end

---An upright picture that faces -Z.
---@param width number
---@param height number
---@param middle number[]
---@param texture Picture
---@return MeshRecipe
function shapes.sheet(width, height, middle, texture)
  local size, upright = { width, 1, height }, { 90, 180, 0 }
  return { model = "plane", scale = size, rotation = upright, position = middle, texture = texture, unlit = true }
end

return shapes
