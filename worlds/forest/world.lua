-- Regan and Pose's forest: 1,000 trees in a circle of radius 150 m. The viewer walks by itself until the user takes
-- over. `--set trees=`, `speed=`, `turn=` and `from=` change the count, the walk, and where it starts.
-- `--set ball=true` adds one thing that moves.
local trees = require("trees")

local RADIUS = 150
local given = world.attributes
local speed, turn, start = given.speed or 1.4, given.turn or 20, vec3(0, 1.7, given.from or 0)

world:set {
  sky = { top = "#5c93d1", horizon = "#c9dbe4" },
  fog = { near = 15, far = 260 },
  shadows = 0.35,
  light = { direction = vec3(-1, -1.3, -0.6), ambient = 0.5 },
  viewer = { position = start, script = "walk.lua" },
  attributes = { speed = speed, turn = turn, graspable = false, hint = "Any move takes over the walk" },
}

local ground = mesh { model = "plane", scale = 1200, texture = trees.grass, tiling = { 200, 200 } }
world:spawn { name = "ground", model = ground, backdrop = true }

---How far a point is from the line or the circle of the walk.
---@param point vec3
---@return number
local function distance_from_walk(point)
  if turn == 0 then
    return math.abs(point.x)
  end
  local radius = speed / math.rad(turn)
  return math.abs(point:with { y = start.y }:distance(start - vec3(radius, 0, 0)) - math.abs(radius))
end

local way_back = vec3(5, 0, start.z + 5)
require("std.gateway").add { to = "lobby", label = "Lobby", position = way_back, yaw = 180 }

local kinds = { trees.fir(6, 2.7), trees.fir(5, 2.3), trees.oak(), trees.oak() }
for _ = 1, given.trees or 1000 do
  local position
  repeat
    position = quat(0, math.random() * 360, 0) * vec3(RADIUS * math.sqrt(math.random()), trees.MIDDLE, 0)
  until distance_from_walk(position) > 1.5 and position:with { y = 0 }:distance(way_back) > 4
  world:spawn {
    model = kinds[math.random(#kinds)],
    position = position,
    rotation = vec3(0, math.random(360), 0),
    color = vec3(0.8 + 0.2 * math.random(), 0.88 + 0.12 * math.random(), 0.8 + 0.2 * math.random()),
  }
end

if given.ball then
  world:spawn { model = "sphere", position = start + vec3(-4, 0, -12), velocity = vec3(1, 0, 0), color = "#e04030" }
end
