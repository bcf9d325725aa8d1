-- `attributes`, `world.storage`, and any field that is a table, is a view of data that the kernel keeps. Writes go
-- through to it, however deep they are.
local engine = ...
local getmetatable, setmetatable, pairs, type = getmetatable, setmetatable, pairs, type
local views, get, set = engine.views, engine.get_attribute, engine.set_attribute

local Part, places = { __metatable = "attributes" }, setmetatable({}, { __mode = "k" })

local ATTRIBUTES = { get = get, set = set }

-- `access` reads and writes the whole that `holder` has by `name`. `locate` finds the same table in a fresh copy.
local function viewed(value, access, holder, name, locate)
  if type(value) ~= "table" or getmetatable(value) then
    return value
  end
  local view = setmetatable({}, Part)
  views[view], places[view] = value, { access = access, holder = holder, name = name, locate = locate }
  return view
end

local function itself(whole)
  return whole
end

function engine.view(access, holder, name)
  return viewed(access.get(holder, name), access, holder, name, itself)
end

function Part.__index(view, key)
  local place = places[view]
  return viewed(views[view][key], place.access, place.holder, place.name, function(whole)
    return place.locate(whole)[key]
  end)
end

function Part.__newindex(view, key, value)
  local place = places[view]
  local whole = place.access.get(place.holder, place.name)
  local part = place.locate(whole)
  part[key] = value
  place.access.set(place.holder, place.name, whole)
  views[view] = part
end

function Part.__len(view)
  return #views[view]
end

local function each_of(view, data)
  local step = pairs(data)
  local last
  return function(subject, previous)
    if subject then
      last = previous
    end
    last = step(data, last)
    if last ~= nil then
      return last, view[last]
    end
  end, view, nil
end

function Part.__pairs(view)
  return each_of(view, views[view])
end

local Whole = { __metatable = "attributes" }

function Whole.__index(view, name)
  return viewed(get(views[view], name), ATTRIBUTES, views[view], name, itself)
end

function Whole.__newindex(view, name, value)
  set(views[view], name, value)
end

function Whole.__pairs(view)
  return each_of(view, get(views[view]))
end

local wholes = setmetatable({}, { __mode = "v" })

function engine.attributes_of(holder)
  local view = wholes[holder]
  if not view then
    view = setmetatable({}, Whole)
    wholes[holder], views[view] = view, holder
  end
  return view
end

local STORED = {
  get = function(_, name)
    return engine.get_stored(name)
  end,
  set = function(_, name, value)
    engine.set_stored(name, value)
  end,
}

engine.storage = setmetatable({}, {
  __metatable = "storage",
  __index = function(_, name)
    return engine.view(STORED, nil, name)
  end,
  __newindex = STORED.set,
  __pairs = function(view)
    return each_of(view, engine.all_stored())
  end,
})
