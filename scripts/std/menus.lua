-- Opens the pause menu and the chat for the standard controls, and shows them as the user's `controls_ui`.
local chat = require("std.chat")
local pause = require("std.pause")

local menus = {}

local HINT = "Press Enter to chat"

---@class MenusRecord
---@field page? "first"|"controls" Of the pause menu, while that is open.
---@field chat ChatRecord
---@field expiry? number When what is shown has to be made again.

---@return MenusRecord
function menus.new()
  return { chat = { lines = {} } }
end

---@param record MenusRecord
---@param user Object
function menus.show(record, user)
  local lines, expiry = chat.element(record.chat)
  local menu = record.page ~= nil and pause.element(user, record.page)
  user.controls_ui, record.expiry = (lines or menu) and { lines, menu } or nil, expiry
end

---For a user who has just come, or come back. Nothing is open then.
---@param record MenusRecord
---@param user Object
function menus.begin(record, user)
  record.page, record.chat = nil, { lines = {} }
  if world.attributes.pause_menu == true then
    pause.restore(user)
  end
  if world.attributes.chat == true and user.attributes.nickname then
    chat.add(record.chat, HINT)
  end
  menus.show(record, user)
end

---@param record MenusRecord
---@param user Object
---@param key string
---@return boolean has_opened
function menus.on_key(record, user, key)
  if pause.KEYS[key] and world.attributes.pause_menu == true then
    record.page, record.chat.is_open = "first", nil
  elseif chat.KEYS[key] and world.attributes.chat == true and user.attributes.nickname then
    record.page, record.chat.is_open = nil, true
    if record.chat.lines[1] and record.chat.lines[1].text == HINT then
      table.remove(record.chat.lines, 1)
    end
  else
    return false
  end
  menus.show(record, user)
  return true
end

---While one of them is open it is modal, so whatever is pressed is its own.
---@param record MenusRecord
---@param user Object
---@param id string
---@param value any
function menus.on_ui(record, user, id, value)
  if record.page then
    record.page = pause.on_ui(user, record.page, id, value)
  elseif record.chat.is_open then
    record.chat.is_open = nil
    if id == "say" then
      chat.submit(record.chat, user, value)
    end
  else
    return
  end
  menus.show(record, user)
end

---@param record MenusRecord
---@param user Object
---@param text string
---@param speaker? Object
function menus.on_chat(record, user, text, speaker)
  local name = speaker and speaker.exists and speaker.attributes.nickname
  chat.add(record.chat, name and name .. ": " .. text or text)
  menus.show(record, user)
end

return menus
