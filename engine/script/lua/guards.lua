-- Lua's own libraries, made safe. The time limit is checked between Lua instructions, so nothing may run for long
-- inside a C function, run where hooks are off, or swallow the error that the limit raises.
local engine = ...
local fail, check_time = engine.fail, engine.check_time
local pcall, xpcall, error, type, rawget, select = pcall, xpcall, error, type, rawget, select
local setmetatable, load, collectgarbage = setmetatable, load, collectgarbage

_G.dofile, _G.loadfile, _G.warn, string.dump = nil, nil, nil, nil -- luacheck: ignore 122

local function unless_late(succeeded, ...)
  if not succeeded then
    check_time()
  end
  return succeeded, ...
end

function _G.pcall(...)
  return unless_late(pcall(...))
end

-- A handler for an error that came from the hook would run with the hook off.
function _G.xpcall(body, handler, ...)
  return unless_late(xpcall(body, function(message)
    if engine.is_late() then
      return message
    end
    return handler(message)
  end, ...))
end

local function rethrown(succeeded, ...)
  if succeeded then
    return ...
  end
  error((...), 0)
end

local create, resume, close = coroutine.create, coroutine.resume, coroutine.close
local safe_coroutine = {}

-- The pcall turns the hook back on before any to-be-closed variable is closed.
function safe_coroutine.create(body)
  if type(body) ~= "function" then
    fail("a coroutine needs a function")
  end
  return create(function(...)
    return rethrown(pcall(body, ...))
  end)
end

function safe_coroutine.resume(...)
  return unless_late(resume(...))
end

function safe_coroutine.close(...)
  return unless_late(close(...))
end

function safe_coroutine.wrap(body)
  local thread = safe_coroutine.create(body)
  return function(...)
    return rethrown(resume(thread, ...))
  end
end

function _G.setmetatable(subject, metatable)
  if type(metatable) == "table" and rawget(metatable, "__gc") ~= nil then
    fail("finalisers (__gc) are not allowed, because no time limit can stop one")
  end
  return setmetatable(subject, metatable)
end

function _G.load(text, _, _, ...)
  if type(text) ~= "string" then
    return nil, "only a string of Lua source can be loaded"
  end
  return load(text, "=(load)", "t", ...)
end

function _G.collectgarbage(option)
  if option ~= nil and option ~= "collect" and option ~= "count" and option ~= "step" then
    fail('collectgarbage takes only "collect", "count" and "step"')
  end
  check_time()
  return collectgarbage(option or "collect")
end

local safe_string, rep = {}, string.rep

function safe_string.rep(text, count, separator)
  if text == "" and (separator or "") == "" then
    return ""
  end
  return rep(text, count, separator)
end

for name, every_match in next, { find = false, match = false, gmatch = true, gsub = true } do
  local search = string[name]
  safe_string[name] = function(text, pattern, ...)
    local start, plain = ...
    engine.rehearse(text, pattern, name ~= "gsub" and start, name == "find" and plain, every_match)
    return search(text, pattern, ...)
  end
end

local safe_table, LONGEST = {}, 1 << 24
local sort, move, concat = table.sort, table.move, table.concat

local function check_span(first, last)
  if type(first) == "number" and type(last) == "number" and last - 1.0 * first > LONGEST then
    fail("a table function was given more than " .. LONGEST .. " items")
  end
end

local function check_length(list)
  if type(list) == "table" then
    local length = #list
    if length > 4096 then
      check_span(1, length)
      check_time()
    end
  end
end

-- A length that changes from one asking to the next could pass the check, so such a list is worked on in Lua.
local function has_own_length(list)
  return getmetatable(list) ~= nil and type(list) == "table"
end

local insert, remove = table.insert, table.remove

function safe_table.insert(list, ...)
  if select("#", ...) ~= 2 then
    return insert(list, ...)
  end
  check_length(list)
  if not has_own_length(list) then
    return insert(list, ...)
  end
  local place, item = ...
  safe_table.move(list, place, #list, place + 1)
  list[place] = item
end

function safe_table.remove(list, place)
  if place == nil then
    return remove(list)
  end
  check_length(list)
  if not has_own_length(list) then
    return remove(list, place)
  end
  local item, length = list[place], #list
  safe_table.move(list, place + 1, length + 1, place)
  return item
end

function safe_table.move(from, first, last, ...)
  check_span(first, last)
  check_time()
  return move(from, first, last, ...)
end

function safe_table.concat(list, separator, first, last)
  last = last or type(list) == "table" and #list or nil
  check_span(first or 1, last)
  return concat(list, separator, first, last)
end

function safe_table.sort(list, before)
  return sort(list, function(a, b)
    if before then
      return (before(a, b))
    end
    return a < b
  end)
end

for library, replacements in next, { [coroutine] = safe_coroutine, [string] = safe_string, [table] = safe_table } do
  for name, replacement in next, replacements do
    library[name] = replacement
  end
end
engine.sort = sort
