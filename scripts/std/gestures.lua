-- From a hand's posture, and its path, to the name of a gesture (Bangay, table XI). A world can add to `postures`.
local input = require("std.input")

local gestures = {}

---@class Posture
---@field name string
---@field fingers string Thumb, index, middle and ring: "b" for bent and "o" for open.
---@field roll? number[] The least and the most, in degrees from palm down.

---@type Posture[]
gestures.postures = {
  { name = "FIST", fingers = "bbbb" },
  { name = "FLAT", fingers = "oooo" },
  { name = "YES", fingers = "obbb", roll = { 50, 160 } },
  { name = "NO", fingers = "obbb", roll = { 230, 340 } },
  { name = "POINT", fingers = "bobb" },
  { name = "TURN", fingers = "oobb" },
  { name = "GRIP", fingers = "bboo" },
}

gestures.FINGERS = { "thumb", "index", "middle", "ring", "little" }

---A posture counts once this many samples in a row have shown it.
local STEADY_SAMPLES = 3

---A wave is this many strokes of a flat hand, each this wide in half heights of the picture, within this time.
local STROKES, STROKE_WIDTH, WAVE_SECONDS = 4, 0.25, 2

---@class GestureRecord
---@field name string The present gesture, or "NONE".
---@field worn string The glove's steady posture.
---@field candidate? string
---@field streak integer
---@field wave? {edge: number, way: number, turns: number[]}

---@return GestureRecord
function gestures.new()
  return { name = "NONE", worn = "NONE", streak = 0 }
end

---@param values table<string, number> A glove's.
---@return string
function gestures.classify(values)
  local fingers, roll = "", (values.roll or 0) % 360
  for place = 1, 4 do
    fingers = fingers .. ((values[gestures.FINGERS[place]] or 0) > 0.5 and "b" or "o")
  end
  for _, posture in ipairs(gestures.postures) do
    if posture.fingers == fingers and (not posture.roll or roll >= posture.roll[1] and roll <= posture.roll[2]) then
      return posture.name
    end
  end
  return "NONE"
end

---@param record GestureRecord
---@param values table<string, number> All of a glove's, after a sample.
function gestures.take(record, values)
  local seen = values.connected == 0 and "NONE" or gestures.classify(values)
  record.streak, record.candidate = seen == record.candidate and record.streak + 1 or 1, seen
  if record.streak >= STEADY_SAMPLES or values.connected == 0 then
    record.worn = seen
  end
end

---@param record GestureRecord
---@param x number
---@return boolean
local function is_waving(record, x)
  local wave = record.wave or { edge = x, way = 0, turns = {} }
  record.wave = wave
  if (x - wave.edge) * wave.way > 0 then
    wave.edge = x
  elseif math.abs(x - wave.edge) > STROKE_WIDTH then
    wave.edge, wave.way = x, x > wave.edge and 1 or -1
    table.insert(wave.turns, world.time)
  end
  while wave.turns[1] and world.time - wave.turns[1] > WAVE_SECONDS do
    table.remove(wave.turns, 1)
  end
  return #wave.turns >= STROKES
end

---The gestures that began in this tick, in order. Keys come before the glove.
---@param record GestureRecord
---@param controls InputRecord
---@param x number Where the hand is, from left to right.
---@return string[]
function gestures.update(record, controls, x)
  local begun, name = {}, record.worn
  for _, action in ipairs(controls.presses) do
    if action:find("^%u") then
      table.insert(begun, action)
      record.keyed = action
    end
  end
  if record.keyed and input.amount(controls, record.keyed) > 0.5 then
    name = record.keyed
  end
  if name ~= "FLAT" then
    record.wave = nil
  elseif is_waving(record, x) then
    name = "WAVE"
  end
  if name ~= (begun[#begun] or record.name) then
    table.insert(begun, name)
  end
  record.name = name
  return begun
end

return gestures
