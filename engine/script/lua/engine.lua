-- What the engine's other Lua files share. Functions written in Rust return whether they succeeded, and then their
-- results or a message, so that scripts only ever catch errors that are strings.
local natives, debug = ...
local error, next, rawset, rawget = error, next, rawset, rawget

local function results(succeeded, ...)
  if succeeded then
    return ...
  end
  error((...), 0)
end

local engine = { natives = natives, debug = debug, find_text = string.find, members = {} }
for name, native in next, natives do
  engine[name] = function(...)
    return results(native(...))
  end
end

function engine.suggest(wrong, ...)
  local names = {}
  for _, known in ipairs { ... } do
    for name in next, known do
      names[#names + 1] = type(name) == "string" and name or nil
    end
  end
  return type(wrong) == "string" and engine.nearest_name(wrong, names) or ""
end

-- Gives a table the entries of another, and no others.
function engine.refill(subject, entries)
  for key in next, subject do
    rawset(subject, key, rawget(entries, key))
  end
  for key, value in next, entries do
    rawset(subject, key, value)
  end
  return subject
end

-- The names that objects and the world had in the first release. A behaviour may have taken any other for a member of
-- its own, as in `self:jump()`, and then that comes first.
engine.FIRST_NAMES = {}
for name in string.gmatch([[
  name id is_user owner owned position rotation orientation scale velocity acceleration spin parent children model
  text light lod visible texture color shading opacity shadow backdrop hud_only distant animation_period bounds size
  attributes ghost hud script controls fov state exists world_position claim release teleport attach to_world
  to_local closest move_to_world destroy send notify hold let_go version background lights sky panorama fog shadows
  tolerance boundaries portals viewer time find objects users near raycast set spawn]], "%S+") do
  engine.FIRST_NAMES[name] = true
end

-- The Rust side reads and fills these too.
engine.handles = setmetatable({}, { __mode = "v" })
engine.views = setmetatable({}, { __mode = "k" })
engine.states = {}
engine.behaviours = {}
engine.modules = {}

return engine
