-- The world in which a model file is shown. Whatever the model's units, it is made as tall as a person.
local RADIUS, FOV = 1, 35

local stand = world:spawn {}
local model = world:spawn { name = "model", model = world.attributes.model, parent = stand }
local bounds = model.bounds or { min = vec3(-1), max = vec3(1) }
local scale = RADIUS / math.max(bounds.min:distance(bounds.max) / 2, 1e-11)
model.scale, model.position = scale, (bounds.min + bounds.max) * (-scale / 2)

local angles = vec3(-18, 25, 0)
world:set {
  background = "#39424e",
  light = { direction = { 0.15, -0.7, -1 }, ambient = 0.3 },
  lights = { { direction = { -0.5, 0.3, 1 }, brightness = 0.4 } },
  attributes = { flying = true, speed = 0.6, graspable = false },
  viewer = {
    position = quat(angles) * vec3(0, 0, RADIUS / math.sin(math.rad(FOV / 2))),
    rotation = angles,
    fov = FOV,
    controls = "std.orbit",
  },
}

local Showcase = {}

---CAD programs take Z for up, and their files do not say so.
---@param action string
function Showcase:on_action(action)
  if action == "undo" then
    stand.rotation = vec3(stand.rotation.x == 0 and -90 or 0, 0, 0)
  end
end

return Showcase
