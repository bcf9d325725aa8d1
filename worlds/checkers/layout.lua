-- Where things are, in metres. Red's end is towards +Z, and blue's is the same turned half round.
local rules = require("rules")

local layout = { SQUARE = 0.12, TABLE_TOP = 0.76, BOARD_TOP = 0.79, PIECE_HEIGHT = 0.024, CARRY_HEIGHT = 0.86 }

---@param side Side
---@param point vec3 At red's end.
---@return vec3 point The same place at that side's end.
function layout.at_end(side, point)
  return point * vec3(side, 1, side)
end

---@param side Side
---@return number degrees The heading of whoever sits there.
function layout.heading(side)
  return side == rules.RED and 0 or 180
end

---@param side Side
---@return {position: vec3, rotation: vec3, fov: number}
function layout.seat(side)
  local position = layout.at_end(side, vec3(0, 1.8, 1.02))
  return { position = position, rotation = vec3(-46, layout.heading(side), 0), fov = 48 }
end

---@param square integer
---@return vec3
function layout.centre(square)
  local column, row = rules.coordinates(square)
  return vec3((column - 3.5) * layout.SQUARE, layout.BOARD_TOP, (3.5 - row) * layout.SQUARE)
end

---@param point vec3
---@return integer? square The dark square under it.
function layout.square_under(point)
  return rules.square(math.floor(4 + point.x / layout.SQUARE), math.floor(4 - point.z / layout.SQUARE))
end

---Captured pieces are stacked in fours at their captor's right hand.
---@param captor Side
---@param number integer From 1 to 12.
---@return vec3
function layout.pile(captor, number)
  local height = layout.TABLE_TOP + (number - 1) % 4 * layout.PIECE_HEIGHT
  return layout.at_end(captor, vec3(0.63 + (number - 1) // 4 * 0.115, height, 0.18))
end

---@param side Side
---@param number integer From the farthest to the nearest.
---@return vec3
function layout.button(side, number)
  return layout.at_end(side, vec3(-0.76, layout.TABLE_TOP + 0.008, -0.14 + number * 0.125))
end

return layout
