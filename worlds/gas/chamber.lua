-- Fills the world that requires it with a box of particles, and returns the length of its side.
local PER_CUBIC_METRE = 4

local count = world.attributes.particles or 500
local side = (count / PER_CUBIC_METRE) ^ (1 / 3)
local middle = vec3(0, 1.7, -side)

world:set { background = "#10141f", boundaries = { { min = middle - vec3(side / 2), max = middle + vec3(side / 2) } } }
world:set { attributes = { flying = true }, viewer = { position = vec3(0, 1.7, side / 2) } }
world:spawn { model = "cube", position = middle, scale = side + 0.16, shading = "wire", color = "#79b", ghost = true }

---@return vec3
local function scatter()
  return vec3(math.random(), math.random(), math.random()) - vec3(0.5)
end

local outline = { { 0, -0.5 }, { 0.29, -0.4 }, { 0.48, -0.15 }, { 0.48, 0.15 }, { 0.29, 0.4 }, { 0, 0.5 } }
local ball = mesh { lathe = outline, sides = 10 }
for number = 1, count do
  world:spawn {
    model = ball,
    scale = 0.16,
    color = number % 2 == 0 and "#ff8a3c" or "#4cc2ff",
    position = middle + scatter() * side,
    velocity = scatter() * 2,
    script = "particle.lua",
  }
end

return side
