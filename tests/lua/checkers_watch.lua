-- The demo, with an onlooker who prints each notice and bounce, and at `report` seconds how things stand.
local layout, referee = require("layout"), require("world")

local update, notice, bounced, ticks = referee.update, nil, {}, 0

local function report(match)
  local moves, astray = {}, 0
  for number, move in ipairs(match.game.moves) do
    moves[number] = table.concat(move, "-")
  end
  for piece, place in pairs(match.places) do
    astray = astray + (piece.position:distance(place.position) > 1e-6 and 1 or 0)
  end
  local turning = world:find("Red cone").spin.y > 0 and "red" or world:find("Blue cone").spin.y > 0 and "blue" or "none"
  local lit = {}
  for square = 1, 32 do
    lit[#lit + 1] = world:find("light " .. square).visible and square or nil
  end
  moves, lit = table.concat(moves, " "), table.concat(lit, " ")
  print(("moves %s; lit %s; cone %s; %d astray"):format(moves, lit, turning, astray))
end

function referee:update(dt)
  update(self, dt)
  local match = world.state.match
  if match.notice and match.notice.text ~= notice then
    print(match.notice.text)
  end
  notice, ticks = match.notice and match.notice.text, ticks + 1
  for piece in pairs(world.attributes.bounces and match.places or {}) do
    local is_rising = piece.state.is_falling and piece.velocity.y > 0
    if is_rising and not bounced[piece] and piece.position.y < layout.CARRY_HEIGHT then
      bounced[piece] = true
      print(piece.name .. " bounces")
    end
  end
  if ticks == (world.attributes.report or 0) * 60 then
    report(match)
  end
end

return referee
