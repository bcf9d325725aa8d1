-- Makes a run repeat exactly. Lua orders a table's keys by addresses, and seeds its random numbers from the clock.
local engine = ...
local next, type, rawget, pairs, sort = next, type, rawget, pairs, engine.sort
local getmetatable, randomseed = getmetatable, math.randomseed

local RANKS = { number = 1, string = 2, boolean = 3, table = 4 }

local function place(key)
  if type(key) == "number" or type(key) == "string" then
    return key
  end
  return getmetatable(key) == "object" and key[" id"] or key == true and 1 or 0
end

local function before(a, b)
  local rank_a, rank_b = RANKS[type(a)] or 5, RANKS[type(b)] or 5
  if rank_a ~= rank_b then
    return rank_a < rank_b
  end
  return place(a) < place(b)
end

function _G.pairs(subject)
  if type(subject) ~= "table" then
    engine.fail("pairs needs a table, not " .. tostring(subject))
  elseif getmetatable(subject) then
    local step, state, first = pairs(subject)
    if step ~= next then
      return step, state, first
    end
  end
  local keys, count, is_sorted, is_text = {}, 0, true, true
  for key in next, subject do
    count = count + 1
    keys[count] = key
    is_sorted, is_text = is_sorted and key == count, is_text and type(key) == "string"
  end
  if not is_sorted then
    sort(keys, not (is_text and count < 1000) and before or nil)
  end
  local at = 0
  return function()
    while at < count do
      at = at + 1
      local value = rawget(subject, keys[at])
      if value ~= nil then
        return keys[at], value
      end
    end
  end, subject, nil
end

function engine.reseed(seed, world)
  math.randomseed = function(...) -- luacheck: ignore 122
    if ... == nil then
      return randomseed(seed, world)
    end
    return randomseed(...)
  end
  randomseed(seed, world)
end
