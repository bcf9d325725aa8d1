-- The world in which a model file is shown. Whatever the model's units, it is made as tall as a person.
local RADIUS, FOV = 1, 35

local stand = world:spawn {}
local model = world:spawn { name = "model", model = world.attributes.model, parent = stand }
local clips = model.animations
model.animation = world.attributes.clip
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

local LISTED = 13

---The place of the clip that plays in the list; 0 if none has been chosen.
---@return integer
local function chosen()
  return math.type(model.animation) and model.animation or 0
end

---Shows the clips round the one that plays.
---@param user Object
local function list_clips(user)
  local place = chosen() > 0 and chosen() .. " of " or ""
  local lines = { ("Clips: , and . choose (%s%d)"):format(place, #clips) }
  local first = math.max(1, math.min(chosen() - LISTED // 2, #clips - LISTED + 1))
  for number = first, math.min(#clips, first + LISTED - 1) do
    lines[#lines + 1] = (number == chosen() and "▶ " or "") .. clips[number]
  end
  user.hud = #clips > 0 and { status = table.concat(lines, "\n") } or nil
end

local Showcase = {}

---@param user Object
function Showcase:on_arrive(user)
  list_clips(user)
end

---CAD programs take Z for up, and their files do not say so.
---@param action string
---@param user Object
function Showcase:on_action(action, user)
  if action == "undo" then
    stand.rotation = vec3(stand.rotation.x == 0 and -90 or 0, 0, 0)
  elseif (action == "next" or action == "previous") and #clips > 0 then
    model:animate((action == "next" and chosen() or math.max(chosen(), 1) - 2) % #clips + 1)
    list_clips(user)
  end
end

return Showcase
