-- `attributes` is a view of data that the kernel keeps. Writes go through to it, however deep they are.
local engine = ...
local getmetatable, setmetatable, pairs, type = getmetatable, setmetatable, pairs, type
local views, get, set = engine.views, engine.get_attribute, engine.set_attribute

local Part, places = { __metatable = "attributes" }, setmetatable({}, { __mode = "k" })

-- `locate` finds the same table in a fresh copy of the whole attribute.
local function viewed(value, holder, name, locate)
  if type(value) ~= "table" or getmetatable(value) then
    return value
  end
  local view = setmetatable({}, Part)
  views[view], places[view] = value, { holder = holder, name = name, locate = locate }
  return view
end

function Part.__index(view, key)
  local place = places[view]
  return viewed(views[view][key], place.holder, place.name, function(whole)
    return place.locate(whole)[key]
  end)
end

function Part.__newindex(view, key, value)
  local place = places[view]
  local whole = get(place.holder, place.name)
  views[view] = place.locate(whole)
  views[view][key] = value
  set(place.holder, place.name, whole)
end

function Part.__len(view)
  return #views[view]
end

local function each_of(view, data)
  local step = pairs(data)
  return function()
    local key = step()
    if key ~= nil then
      return key, view[key]
    end
  end
end

function Part.__pairs(view)
  return each_of(view, views[view])
end

local Whole = { __metatable = "attributes" }

local function itself(whole)
  return whole
end

function Whole.__index(view, name)
  return viewed(get(views[view], name), views[view], name, itself)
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
