-- What the top level of a world's file writes into `state` is a starting value. When the file is read again, for an
-- edit or for a load, it must not undo what has been played since. So each key is merged three ways: the file's new
-- value is taken only where the game has left the old one as it was.
local engine = ...
local next, type, rawget, rawset, rawequal, getmetatable = next, type, rawget, rawset, rawequal, getmetatable
local setmetatable, states, digest = setmetatable, engine.states, engine.digest

-- By id and key, the tables that the file put there. Its functions may hold them in local variables too.
local declared = {}
engine.declared = declared

local WEAK, NOTHING = { __mode = "v" }, {}

local function is_plain_table(value)
  return type(value) == "table" and type(getmetatable(value)) ~= "string"
end

local function declare(id, key, value)
  declared[id] = declared[id] or setmetatable({}, WEAK)
  declared[id][key] = value
end

-- For a save: the keys that still hold the file's own table.
function engine.declared_keys(id)
  local keys = {}
  for key, value in next, declared[id] do
    keys[#keys + 1] = type(key) == "string" and rawequal(rawget(states[id] or NOTHING, key), value) and key or nil
  end
  return keys
end

function engine.declare_keys(id, keys)
  for _, key in next, keys do
    declare(id, key, rawget(states[id], key))
  end
end

function engine.copy_states()
  local copies = {}
  for id, state in next, states do
    copies[id] = { table = state, entries = engine.refill({}, state) }
  end
  return copies
end

function engine.restore_states(copies)
  engine.refill(states, NOTHING)
  for id, copy in next, copies do
    states[id] = engine.refill(copy.table, copy.entries)
  end
end

-- Functions are never saved, and the file's are the newer ones.
local function move_contents(from, into)
  local merged = engine.refill({}, from)
  for key, value in next, into do
    if type(value) == "function" then
      merged[key] = value
    end
  end
  engine.refill(into, merged)
end

-- Goes through every state, and puts new tables in the place of those whose contents they took.
local function redirect(successors)
  local queue, seen = { states }, {}
  while #queue > 0 do
    local subject, moved = queue[#queue], {}
    queue[#queue] = nil
    for key, old in next, subject do
      local value = successors[old] or old
      rawset(subject, key, value)
      moved[key] = successors[key]
      if is_plain_table(value) and not seen[value] then
        seen[value], queue[#queue + 1] = true, value
      end
    end
    for key, successor in next, moved do
      rawset(subject, successor, rawget(subject, key))
      rawset(subject, key, nil)
    end
  end
end

-- `initial` has the digest of each value that the file last wrote to this state, and is brought up to date.
local function merge_key(id, key, live, initial, successors)
  local written = rawget(states[id], key)
  local name = type(key) == "string" and key or "#" .. digest(key)
  local before, now = initial[name], digest(written)
  initial[name] = now
  local is_taken = before == nil and live == nil or before ~= nil and before ~= now and before == digest(live)
  local was_declared = before == nil or rawequal((declared[id] or NOTHING)[key], live)
  if not is_taken and was_declared and is_plain_table(live) and is_plain_table(written) and not successors[live] then
    move_contents(live, written)
    successors[live], is_taken = written, true
  end
  if not is_taken and type(written) ~= "function" then
    rawset(states[id], key, live)
  elseif is_plain_table(written) then
    declare(id, key, written)
  end
end

-- Call it after a reading, with the copies from before it. Returns the digests for the next.
function engine.merge_states(copies, digests)
  local successors = {}
  for id, state in next, states do
    local copy = copies[id] or { table = state, entries = NOTHING }
    for key, value in next, state do
      if not rawequal(value, copy.entries[key]) then
        digests[id] = digests[id] or {}
        merge_key(id, key, copy.entries[key], digests[id], successors)
      end
    end
    for key, live in next, copy.entries do
      if rawget(state, key) == nil then
        rawset(state, key, live)
      end
    end
    successors[copy.table] = not rawequal(copy.table, state) and state or successors[copy.table]
  end
  if next(successors) then
    redirect(successors)
  end
  return digests
end
