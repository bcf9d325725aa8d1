-- How a user with a `nickname` looks to the others: a head with a visor, and their name over it.
local avatar = {}

local COLORS = { "#d8483c", "#3c78c0", "#48a050", "#e0a030", "#9a66d8", "#30a8a8" }

---All of it is behind the eyes, so its wearer does not see it.
---@param color string
---@return Mesh
local function head(color)
  local parts = {
    { model = "sphere", position = vec3(0, -0.01, 0.14), scale = vec3(0.19, 0.24, 0.21), color = "#f4dcc4" },
    { model = "sphere", position = vec3(0, 0.045, 0.15), scale = vec3(0.205, 0.16, 0.22), color = color },
    { model = "sphere", position = vec3(0, 0, 0.065), scale = vec3(0.17, 0.07, 0.11), color = "#1c2430" },
  }
  return mesh { parts = parts }
end

---@param fields table
---@return Object
local function part(fields)
  fields.ghost, fields.shadow, fields.unlisted = true, false, true
  return world:spawn(fields)
end

---@param user Object
---@param name string
---@return Object head
function avatar.new(user, name)
  local sum = 0
  for _, byte in ipairs { name:byte(1, -1) } do
    sum = sum + byte
  end
  local color = COLORS[sum % #COLORS + 1]
  local own = part { parent = user, model = head(color) }
  part { parent = own, text = name, position = vec3(0, 0.19, 0.14), scale = 0.1, color = color }
  return own
end

return avatar
