-- From samples to actions. A record is plain data, so it can live in `state` and go through portals.
local bindings = require("std.bindings")

---@class InputRecord
---@field values table<string, table<string, number>> The latest value of each control, by device.
---@field amounts table<string, number> How far each action is held now.
---@field peaks table<string, number> The most that each action has had in this tick, so that no tap is lost.
---@field presses string[] The actions that began in this tick, in order.
---@field streaks table<string, integer> For a glove's buttons, the samples in a row that have had them down.
---@field moved table<string, number> This tick's sum of the mouse's `dx`, `dy` and `wheel`.

local input = {}

local STEPS = { dx = true, dy = true, wheel = true }
local PRESSED = 0.5

local NOTHING = {}

---Bindings, indexed both ways.
---@class BindingIndex
---@field uses table<string, table<string, {action: string, sign: number}[]>> By the kind of device, and the control.
---@field causes table<string, {kind: string, control: string, sign: number}[]> By the action.

---@param own table<string, string[]> These take the place of the world's.
---@return BindingIndex
local function index_of(own)
  local all, uses, causes = {}, {}, {}
  for _, source in ipairs { bindings, own } do
    for action, controls in pairs(source) do
      all[action] = controls
    end
  end
  for action, controls in pairs(all) do
    causes[action] = {}
    for _, binding in ipairs(type(controls) == "table" and controls or { controls }) do
      local kind, control, half = tostring(binding):match("^(%a+):([%w_]+)([+-]?)$")
      if not kind then
        error(('the binding "%s" of %s is not like "keyboard:w" or "gamepad:left_y+"'):format(binding, action))
      end
      local sign = half == "-" and -1 or 1
      uses[kind] = uses[kind] or {}
      uses[kind][control] = uses[kind][control] or {}
      table.insert(uses[kind][control], { action = action, sign = sign })
      table.insert(causes[action], { kind = kind, control = control, sign = sign })
    end
  end
  return { uses = uses, causes = causes }
end

if type(bindings) ~= "table" then
  error('the bindings file must return a table, such as { forward = { "keyboard:w" } }')
end
local STANDARD = index_of(NOTHING)

---The index of each user who has `own_bindings`, with those as text.
---@type table<Object, {text: string, index: BindingIndex}>
local personal = setmetatable({}, { __mode = "k" })

---@param user? Object
---@return BindingIndex
local function index_for(user)
  local own = user and user.own_bindings
  if not own then
    return STANDARD
  end
  local parts = {}
  for action, controls in pairs(own) do
    parts[#parts + 1] = action .. "=" .. table.concat(controls, ",")
  end
  local text = table.concat(parts, " ")
  if (personal[user] or NOTHING).text ~= text then
    personal[user] = { text = text, index = index_of(own) }
  end
  return personal[user].index
end

---@type table<string, string>
local kinds = {}

---@param device string Such as "gamepad2".
---@return string kind Such as "gamepad".
function input.kind_of(device)
  kinds[device] = kinds[device] or device:match("^%a*")
  return kinds[device]
end

---@return InputRecord
function input.new()
  return { values = {}, amounts = {}, peaks = {}, presses = {}, moved = {}, streaks = {} }
end

---The most that any of an action's controls is held, on any device.
---@param record InputRecord
---@param causes {kind: string, control: string, sign: number}[]
---@return number
local function strongest(record, causes)
  local amount = 0
  for device, values in next, record.values do
    local kind = input.kind_of(device)
    for _, cause in ipairs(causes) do
      amount = math.max(amount, cause.kind == kind and (values[cause.control] or 0) * cause.sign or 0)
    end
  end
  return math.min(amount, 1)
end

---@param record InputRecord
---@param sample Sample
function input.take(record, sample)
  local values, kind = record.values[sample.device] or {}, input.kind_of(sample.device)
  record.values[sample.device] = values
  local index = index_for(sample.user)
  local bound, pressed = index.uses[kind] or NOTHING, nil
  for control, value in next, sample.values do
    if kind == "glove" and bound[control] then
      -- Nothing checks a glove's packets, so one alone presses no button.
      record.streaks[control] = value > PRESSED and (record.streaks[control] or 0) + 1 or nil
      value = (record.streaks[control] or 0) > 1 and value or 0
    end
    if STEPS[control] then
      record.moved[control] = (record.moved[control] or 0) + value
    else
      local before = values[control] or 0
      values[control] = value
      for _, use in ipairs(bound[control] or NOTHING) do
        record.amounts[use.action] = strongest(record, index.causes[use.action])
        record.peaks[use.action] = math.max(record.peaks[use.action] or 0, value * use.sign)
        if value * use.sign > PRESSED and before * use.sign <= PRESSED then
          pressed = pressed or {}
          table.insert(pressed, use.action)
        end
      end
    end
  end
  if pressed then
    -- `next` is far quicker than `pairs`, but its order changes from run to run.
    table.sort(pressed)
    table.move(pressed, 1, #pressed, #record.presses + 1, record.presses)
  end
end

---How far an action is held, from 0 to 1.
---@param record InputRecord
---@param action string
---@return number
function input.amount(record, action)
  local peak, amount = record.peaks[action] or 0, record.amounts[action] or 0
  return peak > 1 and 1 or peak > amount and peak or amount
end

---@param record InputRecord
---@param positive string
---@param negative string
---@return number amount From -1 to 1.
function input.axis(record, positive, negative)
  return input.amount(record, positive) - input.amount(record, negative)
end

---Whether an action began in this tick.
---@param record InputRecord
---@param action string
---@return boolean
function input.pressed(record, action)
  for _, press in ipairs(record.presses) do
    if press == action then
      return true
    end
  end
  return false
end

---@param record InputRecord
function input.end_tick(record)
  if next(record.peaks) then
    record.peaks, record.presses = {}, {}
  end
  for control in next, record.moved do
    record.moved[control] = 0
  end
end

return input
