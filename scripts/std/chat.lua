-- Chat between the users of one world. The world's attribute `chat = true` turns it on.
local chat = {}

---@class ChatRecord
---@field lines {text: string, time: number}[] The latest, from the oldest.
---@field is_open? boolean The user is typing.
---@field busy_until? number When their allowance of lines is whole again.

---The keys and buttons that open it, as `on_key` names them.
chat.KEYS = { enter = true, select = true }

---Lines that are kept, and the seconds for which one is shown while nobody types.
local LINES, SHOWN_FOR = 8, 15

---A user may say a line a second, and this many at once.
local BURST = 5

---@param record ChatRecord
---@param text string
function chat.add(record, text)
  table.insert(record.lines, { text = text, time = world.time })
  if #record.lines > LINES then
    table.remove(record.lines, 1)
  end
end

---Tells every user here, and the world, by `on_chat(text, user)`.
---@param text string
---@param speaker? Object Nobody, for the game's own words.
function chat.say(text, speaker)
  for user in world:users() do
    user:notify("on_chat", text, speaker)
  end
  world:notify("on_chat", text, speaker)
end

---Takes what a user has typed.
---@param record ChatRecord
---@param user Object
---@param text string
function chat.submit(record, user, text)
  local busy_until = math.max(record.busy_until or 0, world.time) + 1
  if busy_until > world.time + BURST then
    chat.add(record, "Not sent: too many lines at once")
  elseif text:find("%S") then
    record.busy_until = busy_until
    chat.say(text, user)
  end
end

---@param record ChatRecord
---@return Element|false element
---@return number? until When a line of it has been shown for long enough.
function chat.element(record)
  local column, expiry = { kind = "column", id = "chat", anchor = "bottom_left", width = 480, size = 20, gap = 3 }, nil
  for _, line in ipairs(record.lines) do
    if record.is_open or line.time <= world.time and world.time < line.time + SHOWN_FOR then
      column[#column + 1] = { kind = "text", text = line.text }
      expiry = expiry or not record.is_open and line.time + SHOWN_FOR or nil
    end
  end
  if record.is_open then
    column.modal, column.gap, column.padding = true, 8, 12
    column[#column + 1] = { kind = "field", id = "say", text = "Say something" }
  end
  return #column > 0 and column, expiry
end

return chat
