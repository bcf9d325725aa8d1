-- A portal that can be seen: an arch with a name over it.
local gateway = {}

local WIDTH, HEIGHT, POST = 1.8, 2.5, 0.3

---@class Gateway
---@field to string The world that it leads to, where one arrives at the start.
---@field position vec3 The middle of its threshold.
---@field yaw? number Unturned, it faces +Z.
---@field label? string
---@field color? string

---@param color string
---@return Mesh
local function arch(color)
  local parts = {
    { model = "cube", position = vec3(0, HEIGHT + 0.3, 0), scale = vec3(WIDTH + 3 * POST, 0.6, 0.4), color = "#345" },
    { model = "cube", position = vec3(0, HEIGHT + 0.64, 0), scale = vec3(WIDTH + 4 * POST, 0.08, 0.5), color = color },
    { model = "cube", position = vec3(0, 0.02, 0), scale = vec3(WIDTH + 3 * POST, 0.04, 0.7), color = color },
  }
  local post = { { 0.21, 0 }, { 0.21, 0.2 }, { 0.15, 0.26 }, { 0.13, HEIGHT - 0.16 }, { 0.19, HEIGHT } }
  for side = -1, 1, 2 do
    local foot = vec3(side * (WIDTH + POST) / 2, 0, 0)
    table.insert(parts, { lathe = post, sides = 16, position = foot, color = "#f2ede2" })
  end
  return mesh { parts = parts }
end

---Builds the arch and adds its portal to the world's.
---@param plan Gateway
---@return Object
function gateway.add(plan)
  local rotation, color = vec3(0, plan.yaw or 0, 0), plan.color or "#5aa0e0"
  local frame = world:spawn { model = arch(color), position = plan.position, rotation = rotation, shadow = false }
  frame.attributes.graspable = false
  local glow = picture(16, 32, function(_, v)
    return rgb("#ffffff"):lerp(rgb(color), 0.35 + 0.65 * v)
  end)
  local size = vec3(WIDTH + POST, 1, HEIGHT)
  local curtain = mesh { model = "plane", rotation = vec3(90, 0, 0), scale = size, texture = glow, unlit = true }
  world:spawn { parent = frame, model = curtain, position = vec3(0, HEIGHT / 2, 0), ghost = true, shadow = false }
  for side = -1, 1, 2 do
    local position = vec3(0, HEIGHT + 0.3, side * 0.205)
    world:spawn { parent = frame, text = plan.label or plan.to, position = position, scale = 0.42, ghost = true }
  end

  local portals = world.portals or {}
  local middle = plan.position + vec3(0, HEIGHT / 2, 0)
  local opening = { WIDTH, HEIGHT }
  table.insert(portals, { to = plan.to, position = middle, rotation = rotation, size = opening, arrive = "start" })
  world.portals = portals
  return frame
end

return gateway
