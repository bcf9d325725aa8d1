-- What a file's top level does to modules and globals, so that running it again after an edit does it once.
--
-- Before a file runs, the tables and upvalues that it can reach are copied, and comparing afterwards gives its log.
-- To run it again, the log is rewound, and what the game has done to the same places since is set aside and then
-- replayed on top, as in a rebase. Only raw access is used, so no script's code runs here.
local engine = ...
local getupvalue, setupvalue = engine.debug.getupvalue, engine.debug.setupvalue
local upvalueid, getinfo = engine.debug.upvalueid, engine.debug.getinfo
local next, type, rawget, rawset, rawlen, rawequal = next, type, rawget, rawset, rawlen, rawequal
local getmetatable, setmetatable, ipairs, select, number_type = getmetatable, setmetatable, ipairs, select, math.type
local find, move, globals, states, modules = engine.find_text, table.move, _G, engine.states, engine.modules

-- More than this is data that is looked up, and not worth the time that copying it takes.
local MOST_IN_A_TABLE, MOST_IN_A_SNAPSHOT = 4096, 20000

local logs = {}
-- The file whose top level is running.
local running
-- While a reading may yet be thrown away: what takes each of its steps back.
local rollbacks

local function on_rollback(step)
  if rollbacks then
    rollbacks[#rollbacks + 1] = step
  end
end

-- A holder is a table with its keys, or a function with the numbers of its upvalues.
local function get(holder, key)
  if type(holder) == "function" then
    return (select(2, getupvalue(holder, key)))
  end
  return rawget(holder, key)
end

local function set(holder, key, value)
  local old, write = get(holder, key), type(holder) == "function" and setupvalue or rawset
  on_rollback(function()
    write(holder, key, old)
  end)
  write(holder, key, value)
end
engine.set_with_rollback = set

-- Not the engine's handles and views, nor `state`, which has rules of its own.
local function is_plain_table(value)
  return type(value) == "table" and type(getmetatable(value)) ~= "string" and not rawequal(value, states[0])
end

local function copy_table(snapshot, subject, queue)
  local copy, count = {}, 0
  for key, value in next, subject do
    count = count + 1
    if count > MOST_IN_A_TABLE then
      return count
    end
    copy[key], queue[#queue + 1] = value, value
  end
  snapshot.tables[#snapshot.tables + 1] = { subject, copy }
  return count
end

-- Closures share upvalues, and each is copied once.
local function copy_upvalues(snapshot, closure, queue)
  local about = getinfo(closure, "Su")
  for number = 1, find(about.source, "^@") and about.nups or 0 do
    local id, value = upvalueid(closure, number), get(closure, number)
    if not snapshot.seen[id] then
      snapshot.seen[id], queue[#queue + 1] = true, value
      snapshot.upvalues[#snapshot.upvalues + 1] = { closure, number, value }
    end
  end
  return about.nups
end

-- Adds all that can be reached from a value, the nearest first.
local function watch(snapshot, root)
  local queue = { root }
  for _, value in ipairs(queue) do
    local copy = type(value) == "function" and copy_upvalues or is_plain_table(value) and copy_table
    if copy and not snapshot.seen[value] and snapshot.size < MOST_IN_A_SNAPSHOT then
      snapshot.seen[value] = true
      snapshot.size = snapshot.size + copy(snapshot, value, queue)
    end
  end
end

local function restore(snapshot)
  for _, entry in ipairs(snapshot.tables) do
    engine.refill(entry[1], entry[2])
  end
  for _, entry in ipairs(snapshot.upvalues) do
    setupvalue(entry[1], entry[2], entry[3])
  end
end

local function take_snapshot(roots)
  local snapshot = { tables = {}, upvalues = {}, seen = {}, size = 0 }
  for _, root in ipairs(roots) do
    watch(snapshot, root)
  end
  on_rollback(function()
    restore(snapshot)
  end)
  return snapshot
end

local function items_of(list)
  local items = {}
  for place = 1, rawlen(list) do
    items[#items + 1] = rawget(list, place)
  end
  return items
end

-- The items that are not among the others, counting repeats.
local function without(items, others)
  local counts, rest = {}, {}
  for _, item in ipairs(others) do
    if rawequal(item, item) then
      counts[item] = (counts[item] or 0) + 1
    end
  end
  for _, item in ipairs(items) do
    if (counts[item] or 0) > 0 then
      counts[item] = counts[item] - 1
    else
      rest[#rest + 1] = item
    end
  end
  return rest
end

local function set_items(list, items)
  for place = rawlen(list), #items + 1, -1 do
    set(list, place, nil)
  end
  for place, item in ipairs(items) do
    set(list, place, item)
  end
end

-- Others may have taken hold of a table that the file made, so it stays, and only the lists in it are noted.
local function note_made(log, seen, place, depth)
  local made = get(place.holder, place.key)
  if is_plain_table(made) and not seen[made] and rawlen(made) <= MOST_IN_A_TABLE and depth <= 3 then
    seen[made], place.table, place.items = true, made, items_of(made)
    log.made[#log.made + 1] = #place.items > 0 and place or nil
    for key in next, made do
      if type(key) == "string" then
        note_made(log, seen, { holder = made, key = key, above = place }, depth + 1)
      end
    end
  end
end

local function compare(log, snapshot)
  local changes, listed = {}, {}
  for _, entry in ipairs(snapshot.tables) do
    local subject, copy = entry[1], entry[2]
    local length = rawlen(subject) > rawlen(copy) and rawlen(subject) or 0
    if length > 0 then
      local before = items_of(copy)
      local added = without(items_of(subject), before)
      log.steps[#log.steps + 1] = { list = subject, start = #before, added = added }
      for _, item in ipairs(added) do
        listed[type(item) == "table" and item] = true
      end
    end
    for key, new in next, subject do
      if not rawequal(new, copy[key]) and not (number_type(key) == "integer" and key >= 1 and key <= length) then
        changes[#changes + 1] = { holder = subject, key = key, old = copy[key], new = new }
      end
    end
  end
  for _, entry in ipairs(snapshot.upvalues) do
    local new = get(entry[1], entry[2])
    if not rawequal(new, entry[3]) then
      changes[#changes + 1] = { holder = entry[1], key = entry[2], old = entry[3], new = new }
    end
  end
  for _, change in ipairs(changes) do
    if is_plain_table(change.new) and not listed[change.new] then
      note_made(log, snapshot.seen, { holder = change.holder, key = change.key }, 1)
    else
      log.steps[#log.steps + 1] = change
    end
  end
end

local function has_holes(list)
  local count = 0
  for key in next, list do
    count = count + (number_type(key) == "integer" and key >= 1 and 1 or 0)
  end
  return count ~= #items_of(list) or count ~= rawlen(list)
end

-- Each of these returns what replays the game's own changes, if there are any.
local function rewind_list(step)
  local list = step.list
  if has_holes(list) then
    -- Its keys are ids, which must stay as they are.
    for place, item in ipairs(step.added) do
      if rawequal(rawget(list, step.start + place), item) then
        set(list, step.start + place, nil)
      end
    end
    return
  end
  local others = without(items_of(list), step.added)
  set_items(list, move(others, 1, step.start, 1, {}))
  return function()
    for place = step.start + 1, #others do
      set(list, rawlen(list) + 1, others[place])
    end
  end
end

local function is_length(step, log)
  for _, other in ipairs(log.steps) do
    if other.list and other.start == step.old and #other.added == step.new - step.old then
      return true
    end
  end
end

local function rewind_value(step, log)
  local holder, key, now = step.holder, step.key, get(step.holder, step.key)
  if rawequal(now, step.new) then
    return set(holder, key, step.old)
  end
  local is_count = type(step.old) == "number" and type(step.new) == "number" and type(now) == "number"
  -- What the game has added since is set aside. A list that it has shortened cannot be made longer again.
  local aside = is_count and now - step.new
  if is_count then
    local taken = aside < 0 and is_length(step, log) and aside or 0
    set(holder, key, step.old + taken)
    aside = aside - taken
  end
  return function()
    local written = get(holder, key)
    if rawequal(written, step.new) then
      set(holder, key, now)
    elseif is_count and type(written) == "number" then
      set(holder, key, written + aside)
    end
  end
end

local function is_in_place(place)
  return not place or rawequal(get(place.holder, place.key), place.table) and is_in_place(place.above)
end

-- A list that the file made may be a cache that it will not fill again. So its old items go only if new ones have
-- come, or if they are callbacks.
local function rewind_made(place, new_log)
  local length = rawlen(place.table)
  return function()
    if not is_in_place(place) then
      return
    elseif (rawlen(place.table) > length or type(place.items[1]) == "function") and not has_holes(place.table) then
      set_items(place.table, without(items_of(place.table), place.items))
    else
      new_log.made[#new_log.made + 1] = place
    end
  end
end

local function rewind(log, new_log)
  local replays = {}
  for place = #log.steps, 1, -1 do
    local step = log.steps[place]
    replays[#replays + 1] = (step.list and rewind_list or rewind_value)(step, log)
  end
  for _, place in ipairs(log.made) do
    replays[#replays + 1] = rewind_made(place, new_log)
  end
  return replays
end

local function replay(replays)
  for place = #replays, 1, -1 do
    replays[place]()
  end
end

-- The modules that a file loaded and that have been edited will run inside it again. What they did must go first, or
-- it would be set aside as the game's.
local function erase_edited_modules(log)
  for path in next, log.required do
    if modules[path] == nil then
      local edited = logs[path]
      set(logs, path, { steps = {}, made = edited.made, required = {} })
      erase_edited_modules(edited)
      replay(rewind { steps = edited.steps, made = {} })
    end
  end
end

-- Runs the top level of a file. What the files that it requires do goes into their own logs.
function engine.run_logged(path, chunk, ...)
  local outer, log = running, { steps = {}, made = {}, required = {} }
  if outer then
    compare(outer.log, outer.snapshot)
    outer.log.required[path] = true
  end
  local replays = {}
  if logs[path] then
    erase_edited_modules(logs[path])
    engine.refill(log.required, logs[path].required)
    replays = rewind(logs[path], log)
  end
  set(logs, path, log)
  local own = { log = log, roots = { globals }, snapshot = take_snapshot { globals } }
  running = own
  local _ <close> = setmetatable({}, {
    __close = function()
      running = outer
      compare(log, own.snapshot)
      replay(replays)
      if outer then
        outer.snapshot = take_snapshot(outer.roots)
      end
    end,
  })
  return chunk(...)
end

-- Call it with each module that is handed to a script.
function engine.watch_module(module)
  if running and not running.snapshot.seen[module] and rawequal(module, module) then
    running.roots[#running.roots + 1] = module
    watch(running.snapshot, module)
  end
end

function engine.begin_trial()
  running, rollbacks = nil, {}
end

function engine.end_trial(is_kept)
  local steps = rollbacks
  running, rollbacks = nil, nil
  for place = is_kept and 0 or #steps, 1, -1 do
    steps[place]()
  end
end
