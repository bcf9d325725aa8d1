-- What the engine's other Lua files share. Functions written in Rust return whether they succeeded, and then their
-- results or a message, so that scripts only ever catch errors that are strings.
local natives = ...
local error = error

local function results(succeeded, ...)
  if succeeded then
    return ...
  end
  error((...), 0)
end

local engine = { natives = natives, members = {} }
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

-- The Rust side reads and fills these too.
engine.handles = setmetatable({}, { __mode = "v" })
engine.views = setmetatable({}, { __mode = "k" })
engine.states = {}
engine.behaviours = {}
engine.modules = {}

return engine
