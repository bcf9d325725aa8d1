-- The shell of one room. Each room has its own half of the walls that it shares, in its own colours.
local plan = require("parts.plan")
local shapes = require("parts.shapes")
local textures = require("parts.textures")

local building = {}

local block = shapes.block
local PLASTER, TRIM, CUT = "#f4f0e6", "#ffffff", "#30343c"
local HALF = plan.WALL / 2

---The way that a wall faces, by its yaw.
local INWARD = { [0] = vec3(0, 0, 1), [90] = vec3(1, 0, 0), [180] = vec3(0, 0, -1), [270] = vec3(-1, 0, 0) }

---@class Opening
---@field at number From the middle of the wall.
---@field width number
---@field bottom number
---@field top number

---@param at number
---@param width number
---@return Opening
local function window(at, width)
  return { at = at, width = width, bottom = 0.9, top = 2.45 }
end

---@param at number
---@return Opening
local function doorway(at)
  return { at = at, width = plan.DOOR_WIDTH, bottom = 0, top = plan.DOOR_HEIGHT }
end

---A wall along X, with the room on its +Z side.
---@param length number
---@param openings Opening[] From left to right.
---@param color string
---@return MeshRecipe[]
local function wall(length, openings, color)
  local cap = block({ length, 0.02, HALF }, { 0, plan.HEIGHT, HALF / 2 }, CUT)
  local parts, left = { cap }, -length / 2
  ---@param from number
  ---@param to number
  ---@param bottom number
  ---@param top number
  local function panel(from, to, bottom, top)
    table.insert(parts, block({ to - from, top - bottom, HALF }, { (from + to) / 2, bottom, HALF / 2 }, color))
    if bottom == 0 then
      table.insert(parts, block({ to - from, 0.1, 0.015 }, { (from + to) / 2, 0, HALF + 0.007 }, TRIM))
    end
  end
  for _, opening in ipairs(openings) do
    local from, to = opening.at - opening.width / 2, opening.at + opening.width / 2
    panel(left, from, 0, plan.HEIGHT)
    panel(from, to, opening.top, plan.HEIGHT)
    local is_window = opening.bottom > 0
    local frame, depth = is_window and TRIM or "#b08858", HALF + 0.03
    for _, x in ipairs(is_window and { from, opening.at, to } or { from, to }) do
      table.insert(parts, block({ 0.07, opening.top - opening.bottom, depth }, { x, opening.bottom, depth / 2 }, frame))
    end
    local width = opening.width + 0.08
    table.insert(parts, block({ width, 0.07, depth + 0.005 }, { opening.at, opening.top - 0.02, depth / 2 }, frame))
    if is_window then
      panel(from, to, 0, opening.bottom)
      table.insert(parts, block({ width + 0.06, 0.05, 0.18 }, { opening.at, opening.bottom - 0.03, 0.09 }, TRIM))
    end
    left = to
  end
  panel(left, length / 2, 0, plan.HEIGHT)
  return parts
end

---The openings of the wall on one side of a room, or nothing if it has no wall there.
---@param version Version
---@param room Room
---@param inward vec3
---@param middle vec3
---@return Opening[]?
local function openings_of(version, room, inward, middle)
  local is_outer = plan.nearest_spot(version, middle - inward):distance(middle - inward) > 1
  if inward.x ~= 0 then
    return room.side == 0 and { window(0, 1.2) } or (is_outer or version == "corridor") and {} or nil
  elseif room.side == 0 then
    return { doorway(-6), doorway(0), doorway(6) }
  elseif is_outer then
    return { window(-1.85, 1.6), room.name == "reception" and doorway(0) or window(0, 1.6), window(1.85, 1.6) }
  end
  return room.door and { doorway(0) }
end

---@param version Version
---@param room Room
---@param style table From furnishing.lua.
---@return Mesh
function building.room(version, room, style)
  local size = vec3(room.east - room.west, 1, room.south - room.north)
  local middle = vec3(room.west + room.east, 0, room.north + room.south) / 2
  local floor = { model = "plane", position = middle, scale = size, tiling = { size.x, size.z } }
  floor.texture, floor.color = textures[style.floor[1]](), style.floor[2]
  -- It faces down alone, so the plan is seen through it.
  local x, y, z = size.x / 2, plan.HEIGHT, size.z / 2
  local ceiling = {
    vertices = { { -x, y, -z }, { x, y, -z }, { x, y, z }, { -x, y, z } },
    uvs = { { 0, 0 }, { size.x, 0 }, { size.x, size.z }, { 0, size.z } },
    faces = { { 1, 2, 3, 4 } },
    position = middle,
    texture = textures.ceiling(),
  }
  local overhead = { ceiling }
  local parts = { floor, { parts = overhead, unlit = true, one_sided = true } }
  for across = room.west + 1, room.east - 1, 3 do
    local light = { { 0, 0, 0 }, { 1, 0, 0 }, { 1, 0, 0.4 }, { 0, 0, 0.4 } }
    local corner = vec3(across, y - 0.01, middle.z - 0.2)
    table.insert(overhead, { vertices = light, faces = { { 1, 2, 3, 4 } }, position = corner })
  end
  for yaw, inward in pairs(INWARD) do
    local foot, is_end = middle - inward * size / 2, inward.x ~= 0
    local openings = openings_of(version, room, inward, foot)
    if openings then
      local built = wall(is_end and size.z or size.x, openings, is_end and style.accent or PLASTER)
      table.insert(parts, { parts = built, position = foot, rotation = { 0, yaw, 0 } })
    end
  end
  return mesh { parts = parts }
end

---One leaf of a double door, along +X from its hinge.
---@return Mesh
function building.leaf()
  local width, height = plan.DOOR_WIDTH / 2 - 0.045, plan.DOOR_HEIGHT - 0.04
  return mesh { parts = {
    block({ width, height, 0.04 }, { width / 2, 0.01, 0 }, "#c8a070"),
    block({ width - 0.24, 0.85, 0.046 }, { width / 2, 1.2, 0 }, "#c4d8e4"),
    block({ 0.03, 0.25, 0.1 }, { width - 0.07, 0.9, 0 }, CUT),
  } }
end

---What the windows look out on.
---@return Mesh
function building.street()
  local parts = { { model = "plane", position = { 0, -0.05, 0 }, scale = 500, color = "#5c7850" } }
  local facade = textures.facade()
  for number = 1, 18 do
    local storeys, foot = 2 + number * 7 % 4, quat(0, number * 20, 0) * vec3(0, 0, 52 + number * 5 % 3 * 9)
    local house = block({ 14, storeys * 3, 14 }, foot, ({ "#d8c0a4", "#b8c0c8", "#c89480" })[number % 3 + 1], facade)
    house.tiling, house.rotation = { 5, storeys }, { 0, number * 20, 0 }
    local tree = quat(0, number * 20 + 7, 0) * vec3(0, 0, 24 + number % 4 * 3)
    table.insert(parts, house)
    table.insert(parts, shapes.rod(0.1, 2, tree, "#6a4a30"))
    table.insert(parts, { model = "sphere", scale = 3, position = tree + vec3(0, 3.2, 0), color = "#4c8848" })
  end
  return mesh { parts = parts }
end

return building
