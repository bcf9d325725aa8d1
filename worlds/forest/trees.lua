-- Trees of about 500 triangles that just fit in a sphere of radius 5 m, whose centre is their origin.
local trees = {}

---The height of a tree's origin above the ground.
trees.MIDDLE = 4.95

---@param dark string
---@param light string
---@param grain fun(u: number, v: number): number From 0 to 1.
---@return Picture
local function mottled(dark, light, grain)
  local from, to = rgb(dark), rgb(light)
  return picture(128, 128, function(u, v)
    return from:lerp(to, math.max(0, math.min(1, grain(u, v) * 2 - 0.5)))
  end)
end

local bark = mottled("#3b2b20", "#7d654c", function(u, v)
  return noise(u * 4, v, 4, 3)
end)
local needles = mottled("#1d3f2a", "#4c8144", function(u, v)
  return noise(u * 2, v, 8, 3)
end)
local leaves = mottled("#33622a", "#8db84a", function(u, v)
  return noise(u, v, 12, 3)
end)

---@param top number
---@return table
local function trunk(top)
  local foot = -trees.MIDDLE
  local outline = { { 0, foot }, { 0.5, foot }, { 0.33, foot + 0.5 }, { 0.24, top }, { 0, top } }
  return { lathe = outline, sides = 8, texture = bark, tiling = { 1, 2 } }
end

---@param tiers integer
---@param width number The radius of the lowest tier.
---@return Mesh
function trees.fir(tiers, width)
  local bottom, outline = -2.4, { { 0, -2.2 } }
  local step = (trees.MIDDLE - bottom) / (tiers + 0.5)
  for tier = 0, tiers - 1 do
    local radius, height = width * (1 - tier / (tiers + 0.6)), bottom + tier * step
    table.insert(outline, { radius, height })
    table.insert(outline, tier < tiers - 1 and { radius * 0.55, height + step * 1.1 } or { 0, trees.MIDDLE })
  end
  local crown = { lathe = outline, sides = 226 // (2 * tiers - 1), texture = needles, tiling = { 3, 2 } }
  return mesh { parts = { trunk(-2.1), crown } }
end

---@param centre vec3
---@param radius number
---@return table
local function bough(centre, radius)
  local outline = {}
  for ring = 0, 6 do
    local angle = math.pi * ring / 6
    outline[ring + 1] = { ring % 6 > 0 and radius * math.sin(angle) or 0, -0.9 * radius * math.cos(angle) }
  end
  local tilt = vec3(math.random(-15, 15), math.random(360), 0)
  return { lathe = outline, sides = 9, position = centre, rotation = tilt, texture = leaves, tiling = { 4, 2 } }
end

---@return Mesh
function trees.oak()
  local parts = { trunk(0.5), bough(vec3(0, 2.7, 0), 2.4) }
  for quarter = 1, 4 do
    local centre = quat(0, 90 * quarter + math.random(-20, 20), 0) * vec3(1.7, math.random() * 1.4 - 0.4, 0)
    table.insert(parts, bough(centre, 1.7 + 0.4 * math.random()))
  end
  return mesh { parts = parts }
end

trees.grass = mottled("#4a6b2c", "#86994a", function(u, v)
  return noise(u, v, 4, 5)
end)

return trees
