-- Builds the world of one room.
local building = require("parts.building")
local furnishing = require("parts.furnishing")
local furniture = require("parts.furniture")
local plan = require("parts.plan")

local room = {}

local FIXED = { counter = true, kitchenette = true, shelves = true, screen = true, painting = true }
local HUNG = { screen = true, painting = true, kitchenette = true, shelves = true }

local HELP = [[
Tab, gamepad Y, glove Select	The other version of the floor
M, gamepad Select, glove Up	The plan, and back
1 to 6, comma and full stop, bumpers	Viewpoints]]

---@param version Version
---@param area Room
local function furnish(version, area)
  for number, entry in ipairs(furnishing[area.name]) do
    local kind, x, z, yaw, color = table.unpack(entry)
    if (entry.only or version) == version then
      world:spawn {
        name = entry.name or ("%s %s %d"):format(area.name, kind, number),
        model = mesh { parts = furniture[kind](color) },
        position = vec3(x, 0, z),
        rotation = vec3(0, yaw, 0),
        shadow = not HUNG[kind],
        script = not FIXED[kind] and "movable.lua" or nil,
        attributes = { graspable = not FIXED[kind], carry_height = 0.12, aim_height = 0.5, carry_distance = 2.2 },
      }
    end
  end
end

---@param text string
---@param position vec3
---@param rotation vec3
---@param scale number
---@param color string
local function write(text, position, rotation, scale, color)
  local words = world:spawn { text = text, position = position, rotation = rotation, scale = scale, color = color }
  words.ghost, words.shadow = true, false
end

---What the plan shows of a room. It lies on top of the ceiling, which hides it from below.
---@param area Room
---@param viewpoint integer
local function mark_on_the_plan(area, viewpoint)
  local flat, y = vec3(-90, 0, 0), plan.HEIGHT + 0.05
  write(area.label, vec3((area.west + area.east) / 2, y, area.side * 6.45), flat, 0.55, "#ffffff")
  local spot = plan.VIEWPOINTS[viewpoint].position:with { y = y }
  local disc = world:spawn { model = "cylinder", position = spot, scale = vec3(0.5, 0.02, 0.5), color = "#1c2838" }
  disc.ghost, disc.shadow = true, false
  write(tostring(viewpoint), spot + vec3(0, 0.05, 0), flat, 0.42, "#ffffff")
end

---Two leaves, which stand open into the room.
---@param area Room
local function hang_the_doors(area)
  local leaf, doorway = building.leaf(), vec3(area.door, plan.EYE, area.side)
  for _, hand in ipairs { -1, 1 } do
    local shut = -90 * hand * area.side
    local min, max = math.min(shut, -5), math.max(shut, 5)
    world:spawn {
      name = ("%s door, %s"):format(area.label, hand < 0 and "west" or "east"),
      model = leaf,
      position = vec3(area.door + hand * (plan.DOOR_WIDTH / 2 - 0.04), 0, area.side * (1 + plan.WALL / 2)),
      rotation = vec3(0, -90 * area.side, 0),
      body = "dynamic",
      collider = "box",
      mass = 15,
      joints = { { kind = "hinge", min = min, max = max, target = 0, stiffness = 120, damping = 30 } },
      shadow = false,
      script = "door.lua",
      attributes = { button = true, doorway = doorway, shut = shut },
    }
  end
end

---@param portals table[]
local function add_the_way_out(portals)
  local door = { model = "cube", position = vec3(0, 1.1, 6), scale = vec3(1.4, 2.2, 0.05), unlit = true }
  world:spawn { name = "Front door", model = mesh(door), color = "#cfe4f8", shadow = false }
  write("Lobby", vec3(0, 1.6, 5.95), vec3(0), 0.3, "#1c2838")
  table.insert(portals, { to = "lobby", arrive = "start", position = vec3(0, 1.2, 5.6), size = { 1.2, 2.6 } })
end

---@param version Version
---@param name string
---@return Behaviour
function room.build(version, name)
  local number, area
  for place, candidate in ipairs(plan.rooms(version)) do
    if candidate.name == name then
      number, area = place, candidate
    end
  end
  local portals, viewpoint = plan.portals(version, area), plan.VIEWPOINTS[number]
  world:spawn { name = "Shell", model = building.room(version, area, furnishing[name]), backdrop = true }
  furnish(version, area)
  local arrow = { model = "cone", rotation = vec3(-90, 0, 0), scale = vec3(0.6, 0.9, 0.6), unlit = true }
  world:spawn { name = "You are here", model = mesh(arrow), color = "#ff3020", visible = false, ghost = true }
  if viewpoint then
    mark_on_the_plan(area, number)
  end
  if area.door then
    hang_the_doors(area)
    write(area.label, vec3(area.door, 2.5, area.side * 0.91), vec3(0), 0.22, "#30343c")
  end
  if name == "reception" then
    world:spawn { name = "Street", model = building.street(), backdrop = true, ghost = true }
    add_the_way_out(portals)
  end
  world:set {
    sky = { top = "#4a86d0", horizon = "#dce6ee" },
    light = { direction = vec3(-0.45, -1, -0.7), ambient = 0.7 },
    shadows = 0.3,
    viewer = viewpoint or { position = vec3(0, plan.EYE, 0) },
    boundaries = plan.boundaries(version),
    portals = portals,
    attributes = {
      version = version,
      area = area,
      room = plan.world_of(version, area),
      graspable = false,
      flying = false,
      title = ("%s, %s"):format(area.label, plan.TITLES[version]),
      hint = "Click furniture to carry it  ·  Tab flips the floor  ·  M shows the plan  ·  1 to 6 are viewpoints",
      help = HELP,
    },
  }
  return require("parts.guide")
end

return room
