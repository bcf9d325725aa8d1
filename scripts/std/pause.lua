-- The pause menu, with volume, sensitivity and the keys. The world's attribute `pause_menu = true` turns it on.
local bindings = require("std.bindings")

local pause = {}

---The keys and buttons that open it, as `on_key` names them.
pause.KEYS = { escape = true, start = true, menu = true }

---The actions that can be given other controls, each with its label. A game may add its own, or take some away.
---@type {[1]: string, [2]: string}[]
pause.ACTIONS = {
  { "forward", "Forward" },
  { "back", "Back" },
  { "left", "Left" },
  { "right", "Right" },
  { "up", "Jump, up" },
  { "hurry", "Hurry" },
  { "use", "Use" },
  { "throw", "Throw" },
}

---Where in `world.storage` the choices of a user who plays alone are kept. A server keeps a guest's with the guest.
local STORED = "std.pause"

local PREFERENCES = { "master_volume", "look_sensitivity", "own_bindings" }

---1 for the keyboard and the mouse, and 2 for all else. An action shows one control of each.
---@param control string
---@return integer
local function column_of(control)
  return (control:find("^keyboard:") or control:find("^mouse:")) and 1 or 2
end

---@param user Object
---@param action string
---@return string[]
local function controls_of(user, action)
  local controls = (user.own_bindings or {})[action] or bindings[action] or {}
  return type(controls) == "table" and controls or { controls }
end

---Gives an action a control in place of those of the same column, and takes it from every other action.
---@param user Object
---@param action string
---@param control string
local function rebind(user, action, control)
  local own, actions = {}, { [action] = true }
  for name in pairs(bindings) do
    actions[name] = true
  end
  for name, controls in pairs(user.own_bindings or {}) do
    own[name], actions[name] = controls, true
  end
  for name in pairs(actions) do
    local before, kept = controls_of(user, name), { name == action and control or nil }
    for _, other in ipairs(before) do
      local is_replaced = other == control or name == action and column_of(other) == column_of(control)
      kept[#kept + 1] = not is_replaced and #kept < 8 and other or nil
    end
    if name == action or #kept < #before then
      own[name] = kept
    end
  end
  user.own_bindings = own
end

---@param user Object
---@return Element[]
local function controls_page(user)
  local page = { { kind = "text", text = "Controls", size = 32 } }
  for _, entry in ipairs(pause.ACTIONS) do
    local action, row = entry[1], { kind = "row", size = 20 }
    row[1] = { kind = "text", text = entry[2] or action, width = 130, align = "left" }
    for column = 1, 2 do
      local shown
      for _, control in ipairs(controls_of(user, action)) do
        shown = shown or column_of(control) == column and control or nil
      end
      row[column + 1] = { kind = "binding", id = column .. " " .. action, value = shown or "", width = 210 }
    end
    page[#page + 1] = row
  end
  page[#page + 1] = {
    kind = "row",
    { kind = "button", id = "back", text = "Back" },
    { kind = "button", id = "reset", text = "Reset", enabled = user.own_bindings ~= nil },
  }
  return page
end

---The world that the game has named as its `home`, unless that is this one.
---@return string?
local function home()
  local name = world.attributes.home
  return type(name) == "string" and name ~= world.name and name or nil
end

---@param user Object
---@return Element[]
local function first_page(user)
  return {
    { kind = "text", text = user.attributes.nickname and "Menu" or "Paused", size = 32 },
    { kind = "button", id = "resume", text = "Resume", width = 380 },
    { kind = "slider", id = "volume", text = "Volume", value = user.master_volume * 100, max = 100, step = 5 },
    { kind = "slider", id = "sensitivity", text = "Sensitivity", value = user.look_sensitivity,
      min = 0.1, max = 3, step = 0.1 },
    { kind = "button", id = "controls", text = "Controls" },
    home() ~= nil and { kind = "button", id = "leave", text = "Leave" },
    { kind = "button", id = "quit", text = "Quit", quits = true },
  }
end

---@param user Object
---@param page "first"|"controls"
---@return Element
function pause.element(user, page)
  local children = page == "controls" and controls_page(user) or first_page(user)
  return { kind = "column", id = "pause", pauses = true, gap = 9, children = children }
end

---@param user Object
local function store(user)
  if not user.attributes.nickname then
    local chosen = {}
    for _, name in ipairs(PREFERENCES) do
      chosen[name] = user[name]
    end
    -- A game whose storage is full goes on without them.
    pcall(function()
      world.storage[STORED] = chosen
    end)
  end
end

---Gives a user what they chose in an earlier run.
---@param user Object
function pause.restore(user)
  local stored = not user.attributes.nickname and world.storage[STORED]
  for _, name in ipairs(stored and PREFERENCES or {}) do
    pcall(function()
      user[name] = stored[name]
    end)
  end
end

---Follows a press or a change on a page.
---@param user Object
---@param page "first"|"controls"
---@param id string
---@param value any
---@return "first"|"controls"|nil page The one to show next.
function pause.on_ui(user, page, id, value)
  local action = id:match("^%d (.*)")
  if id == "controls" then
    return "controls"
  elseif id == "back" or id == "pause" and page == "controls" then
    return "first"
  elseif id == "leave" then
    user:move_to_world(home(), "start")
    return nil
  elseif id == "volume" then
    user.master_volume = value / 100
  elseif id == "sensitivity" then
    user.look_sensitivity = value
  elseif id == "reset" then
    user.own_bindings = nil
  elseif action then
    rebind(user, action, value)
  else
    return nil
  end
  store(user)
  return page
end

return pause
