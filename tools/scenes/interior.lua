-- A hall of large, finely textured polygons, with pillars close to the viewer's walk.
local SPEED, TURN = 1.4, 20
local RADIUS = SPEED / math.rad(TURN)
local middle = vec3(-RADIUS, 0, 0)

---@param color string
---@param joint string
---@param rows integer
---@return Picture
local function masonry(color, joint, rows)
  local stone, mortar = rgb(color), rgb(joint)
  return picture(256, 256, function(u, v)
    local row = math.floor(v * rows)
    local is_joint = v * rows % 1 < 0.1 or (u * rows / 2 + row / 2) % 1 < 0.05
    return (is_joint and mortar or stone) * (0.65 + 0.6 * noise(u, v, 16, 4))
  end)
end

local brick, tile = masonry("#b06a4c", "#d0c4b0", 8), masonry("#b8b4a8", "#606058", 4)
world:set { light = { direction = vec3(-0.6, -1, -0.3), ambient = 0.6 }, attributes = { graspable = false } }
for _, height in ipairs { 0, 4 } do
  local slab = mesh { model = "plane", scale = 20, texture = tile, tiling = { 12, 12 } }
  world:spawn { model = slab, position = middle + vec3(0, height, 0), backdrop = true }
end
local upright = { model = "plane", scale = vec3(20, 1, 4), rotation = vec3(90, 0, 0) }
local wall = mesh { parts = { upright }, texture = brick, tiling = { 15, 3 } }
for side = 0, 3 do
  local turn = quat(0, 90 * side, 0)
  world:spawn { model = wall, position = middle + turn * vec3(0, 2, -10), rotation = turn }
end
local pillar = mesh { model = "cube", scale = vec3(0.5, 4, 0.5), texture = brick, tiling = { 0.5, 4 } }
for step = 1, 20 do
  local distance = RADIUS + (step % 2 == 0 and 1.5 or -1.5)
  world:spawn { model = pillar, position = middle + quat(0, 18 * step, 0) * vec3(distance, 2, 0) }
end

local Walk = {}

function Walk:update()
  local viewer = world.viewer
  viewer.spin = vec3(0, TURN, 0)
  viewer.velocity = viewer.orientation * vec3(0, 0, -SPEED)
  viewer.acceleration = viewer.orientation * vec3(-SPEED * math.rad(TURN), 0, 0)
end

Walk.start = Walk.update

return Walk
