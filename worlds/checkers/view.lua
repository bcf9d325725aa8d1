-- Shows a match. All of it is worked out afresh from the moves, so undo and new game need no code of their own here.
local computer = require("computer")
local layout = require("layout")
local models = require("models")
local rules = require("rules")

local view = {}

---@class Place
---@field piece Object
---@field kind integer Its number on a board.
---@field position vec3
---@field square? integer Nothing once it is captured.

local CAN_MOVE, CAN_LAND, WILL_LAND = "#c9962e", "#35a853", "#a4f7a0"
local CONE_SPIN = vec3(0, 45, 0)

---The piece that began on a square. It is made if it is missing: at first, or after a user has walked off with it.
---@param square integer
---@param side Side
---@return Object
local function piece_from(square, side)
  local name = "piece " .. square
  return world:find(name) or world:spawn {
    name = name,
    model = models.PIECES[side],
    position = layout.centre(square),
    script = "piece.lua",
    attributes = {
      carry_height = layout.CARRY_HEIGHT,
      aim_height = layout.BOARD_TOP + layout.PIECE_HEIGHT / 2,
      elasticity = side == rules.RED and 0.65 or 0,
    },
  }
end

---Where each piece belongs, found by following it from the square that it is named for.
---@param match Match
---@return table<Object, Place>
function view.places(match)
  local places, standing, captures = {}, {}, { [rules.RED] = 0, [rules.BLUE] = 0 }
  for square, kind in ipairs(rules.new().board) do
    standing[square] = kind ~= 0 and { piece = piece_from(square, kind), kind = kind } or nil
  end
  ---@param move Move
  ---@param landings integer How much of it has been played.
  ---@param side Side
  local function follow(move, landings, side)
    local mover = standing[move[1]]
    standing[move[1]] = nil
    standing[move[landings + 1]] = mover
    for index = 1, math.min(landings, #move.taken) do
      local victim = standing[move.taken[index]]
      standing[move.taken[index]], captures[side] = nil, captures[side] + 1
      victim.position, places[victim.piece] = layout.pile(side, captures[side]), victim
    end
  end
  local game, path = match.game, match.path
  for number, move in ipairs(game.moves) do
    follow(move, #move - 1, game.past[number].side)
  end
  if path[1] then
    follow(rules.continuations(game, path)[1], #path - 1, game.side)
  end
  for square, place in pairs(standing) do
    place.kind = game.board[square == path[#path] and path[1] or square]
    place.square, place.position, places[place.piece] = square, layout.centre(square), place
  end
  return places
end

---Lights the squares that a lifted piece may land on, or else those of the pieces that may move.
---@param match Match
---@param moves Move[] Those that a user may make now.
function view.light(match, moves)
  local colors, lifted, step = {}, {}, math.max(#match.path, 1)
  for piece, place in pairs(match.places) do
    if piece.owner and place.square then
      lifted[place.square] = piece
    end
  end
  for _, move in ipairs(moves) do
    local from, to = move[step], move[step + 1]
    if lifted[from] then
      colors[to] = layout.square_under(lifted[from].position) == to and WILL_LAND or CAN_LAND
    elseif match.path[1] then
      colors[from], colors[to] = CAN_MOVE, CAN_LAND
    end
  end
  for _, move in ipairs(next(colors) and {} or moves) do
    colors[move[step]] = CAN_MOVE
  end
  for square = 1, 32 do
    local light = world:find("light " .. square)
    light.visible, light.color = colors[square] ~= nil, colors[square] or CAN_MOVE
  end
end

---Sends the pieces to their places, and brings the cones and the words up to date.
---@param match Match
---@param moves Move[] Those that a user may make now.
function view.show(match, moves)
  match.places = view.places(match)
  for piece, place in pairs(match.places) do
    piece:notify("on_sent_to_place", place)
  end
  view.light(match, moves)

  local result, level = rules.result(match.game), computer.LEVELS[match.opponent]
  for side, name in pairs(rules.NAMES) do
    world:find(name .. " cone").spin = side == match.game.side and not result and CONE_SPIN or vec3(0)
    world:find(name .. " switch label").text = level and "Computer: " .. level.name or "Two players"
  end
  world:find("Blue buttons").visible = match.seats.Blue ~= nil
  local task = not moves[1] and "is thinking"
    or match.path[1] and "jumps again"
    or moves[1].taken[1] and "must capture"
    or "to move"
  world.attributes.title = "Checkers  ·  " .. (result or rules.NAMES[match.game.side] .. " " .. task)
  world.attributes.notice = match.notice and match.notice.text or result
end

return view
