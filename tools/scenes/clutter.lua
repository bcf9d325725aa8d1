-- Still clutter of flat colours: edges at every angle, things that pass through each other, fine meshes and thin poles.
local MODELS = { "cube", "sphere", "cone", "cylinder" }
local count = world.attributes.count or 150

---@param low number
---@param high number
---@return number
local function between(low, high)
  return low + math.random() * (high - low)
end

world:set { background = "#405878", light = { ambient = 1 }, viewer = { position = vec3(0, 0, 0) } }
for number = 1, count do
  local depth = between(6, 16)
  local is_pole = number % 10 == 0
  world:spawn {
    model = MODELS[number % #MODELS + 1],
    position = vec3(between(-0.95, 0.95) * depth, between(-0.52, 0.52) * depth, -depth),
    rotation = vec3(between(0, 360), between(0, 360), between(0, 360)),
    scale = is_pole and vec3(0.012, 4, 0.012) or vec3(between(0.3, 1.5), between(0.3, 1.5), between(0.3, 1.5)),
    color = vec3(math.random(), math.random(), math.random()),
  }
end
