-- The floor plan of both versions: where the rooms, doorways and viewpoints are. All worlds share these coordinates.
local plan = { HEIGHT = 2.9, WALL = 0.16, DOOR_WIDTH = 1.4, DOOR_HEIGHT = 2.2, EYE = 1.6 }

---@alias Version "corridor"|"open"

---@class Room
---@field name string
---@field label string
---@field west number
---@field east number
---@field north number North is -Z.
---@field south number
---@field side integer -1 north of the middle, 1 south of it, and 0 for the corridor.
---@field door? number The x of its doorway.

plan.TITLES = { corridor = "with a corridor", open = "open plan" }

local HALF_LENGTH, HALF_DEPTH, HALF_CORRIDOR = 9, 6, 1

---How near to a wall's middle the eye may come.
local CLEARANCE = 0.35

local PLACES = {
  { name = "reception", label = "Reception", x = 0, side = 1 },
  { name = "kitchen", label = "Kitchen", x = -6, side = 1 },
  { name = "meeting", label = "Meeting room", x = -6, side = -1 },
  { name = "studio", label = "Studio", x = 0, side = -1 },
  { name = "library", label = "Library", x = 6, side = -1 },
  { name = "director", label = "Director", x = 6, side = 1 },
}

---Each is in the room of the same number.
plan.VIEWPOINTS = {
  { position = vec3(0.9, plan.EYE, 5.3), rotation = vec3(-7, 10, 0) },
  { position = vec3(-3.7, plan.EYE, 1.7), rotation = vec3(-12, 122, 0) },
  { position = vec3(-3.7, plan.EYE, -1.7), rotation = vec3(-12, 55, 0) },
  { position = vec3(2.3, plan.EYE, -1.6), rotation = vec3(-12, 42, 0) },
  { position = vec3(3.8, plan.EYE, -1.7), rotation = vec3(-10, -55, 0) },
  { position = vec3(3.8, plan.EYE, 1.7), rotation = vec3(-12, -125, 0) },
}

---@param version Version
---@return Room[]
function plan.rooms(version)
  local rooms, inner = {}, version == "corridor" and HALF_CORRIDOR or 0
  for number, place in ipairs(PLACES) do
    rooms[number] = {
      name = place.name,
      label = place.label,
      side = place.side,
      west = place.x - 3,
      east = place.x + 3,
      north = place.side < 0 and -HALF_DEPTH or inner,
      south = place.side < 0 and -inner or HALF_DEPTH,
      door = version == "corridor" and place.x or nil,
    }
  end
  if version == "corridor" then
    local corridor = { name = "corridor", label = "Corridor", side = 0, north = -inner, south = inner }
    corridor.west, corridor.east = -HALF_LENGTH, HALF_LENGTH
    table.insert(rooms, corridor)
  end
  return rooms
end

---What `move_to_world` and portals call a room's world.
---@param version Version
---@param room Room
---@return string
function plan.world_of(version, room)
  return version == "open" and "open_" .. room.name or room.name == "reception" and "world.lua" or room.name
end

---@param west number
---@param east number
---@param north number
---@param south number
---@return {min: vec3, max: vec3}
local function space(west, east, north, south)
  local min, max = vec3(west, 0, north), vec3(east, plan.HEIGHT, south)
  return { min = min + vec3(CLEARANCE, 0, CLEARANCE), max = max - CLEARANCE * vec3(1) }
end

---The spaces that one can be in.
---@param version Version
---@return {min: vec3, max: vec3}[]
function plan.boundaries(version)
  if version == "open" then
    return { space(-HALF_LENGTH, HALF_LENGTH, -HALF_DEPTH, HALF_DEPTH) }
  end
  local boxes = {}
  for _, room in ipairs(plan.rooms(version)) do
    table.insert(boxes, space(room.west, room.east, room.north, room.south))
    if room.door then
      local half, z = plan.DOOR_WIDTH / 2 + 0.15, room.side * HALF_CORRIDOR
      table.insert(boxes, space(room.door - half, room.door + half, z - 1, z + 1))
    end
  end
  return boxes
end

---The point itself, unless it is in a wall or outside; then the nearest that is not.
---@param version Version
---@param point vec3
---@return vec3
function plan.nearest_spot(version, point)
  local best
  for _, box in ipairs(plan.boundaries(version)) do
    local spot = vec3(0)
    for _, axis in ipairs { "x", "y", "z" } do
      spot[axis] = math.max(box.min[axis], math.min(box.max[axis], point[axis]))
    end
    best = best and best:distance(point) <= spot:distance(point) and best or spot
  end
  return best
end

---@param room Room
---@param point vec3
---@return boolean
function plan.holds(room, point)
  return point.x >= room.west and point.x <= room.east and point.z >= room.north and point.z <= room.south
end

---The world of the room that a point is in, or nearest to.
---@param version Version
---@param point vec3
---@return string
function plan.world_at(version, point)
  local spot = plan.nearest_spot(version, point)
  for _, room in ipairs(plan.rooms(version)) do
    if plan.holds(room, spot) then
      return plan.world_of(version, room)
    end
  end
  error("the rooms do not cover the floor")
end

---An open portal wherever one can walk from a room into another.
---@param version Version
---@param room Room
---@return table[]
function plan.portals(version, room)
  local portals = {}
  for _, other in ipairs(plan.rooms(version)) do
    local west, east = math.max(room.west, other.west), math.min(room.east, other.east)
    local north, south = math.max(room.north, other.north), math.min(room.south, other.south)
    local is_edge = west == east and north < south or north == south and west < east
    if is_edge and (version == "open" or room.side * other.side == 0) then
      table.insert(portals, {
        to = plan.world_of(version, other),
        position = vec3(west + east, plan.HEIGHT, north + south) / 2,
        rotation = vec3(0, west == east and 90 or 0, 0),
        size = { version == "open" and east - west + south - north or plan.DOOR_WIDTH, plan.HEIGHT },
        open = true,
      })
    end
  end
  return portals
end

return plan
