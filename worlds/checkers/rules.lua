-- English draughts, in plain Lua that needs no engine. A game is plain data, so it can live in `state`.
-- The dark squares have their usual numbers: red starts on 1 to 12 and moves first, and blue starts on 21 to 32.
local rules = {}

---@alias Side 1|-1

---@class Move
---@field [integer] integer The square that it starts on, and each that it lands on.
---@field taken integer[] The squares that it jumps over.

---@class Game
---@field board integer[] For each square: 0, a side for its man, or twice that for its king.
---@field side Side Who is to move.
---@field moves Move[] Those played so far.
---@field past {board: integer[], side: Side}[] The position before each of them.

rules.RED, rules.BLUE = 1, -1
rules.NAMES = { [rules.RED] = "Red", [rules.BLUE] = "Blue" }

local REPETITIONS, IDLE_MOVES = 3, 80
local NOTHING = {}

---@param square integer
---@return integer column From 0 to 7, from red's left.
---@return integer row From 0 to 7, from red's end.
function rules.coordinates(square)
  local row = (square - 1) // 4
  return 6 - (square - 1) % 4 * 2 + row % 2, row
end

---@param column integer
---@param row integer
---@return integer? square Nothing for a light square, or off the board.
function rules.square(column, row)
  if column >= 0 and column <= 7 and row >= 0 and row <= 7 and (column + row) % 2 == 0 then
    return row * 4 + 4 - column // 2
  end
end

-- For each kind of piece and each square, the neighbours that it can step to and the squares beyond them.
local WAYS = {}
for piece, aheads in pairs { [1] = { 1 }, [-1] = { -1 }, [2] = { 1, -1 }, [-2] = { 1, -1 } } do
  WAYS[piece] = {}
  for square = 1, 32 do
    local ways, column, row = {}, rules.coordinates(square)
    for _, ahead in ipairs(aheads) do
      for across = -1, 1, 2 do
        local near = rules.square(column + across, row + ahead)
        ways[#ways + 1] = near and { near = near, beyond = rules.square(column + 2 * across, row + 2 * ahead) }
      end
    end
    WAYS[piece][square] = ways
  end
end

---@param list integer[]
---@param last integer
---@return integer[]
local function with(list, last)
  local copy = { table.unpack(list) }
  copy[#copy + 1] = last
  return copy
end

---Adds every whole jump that goes on from a part of one. A man stays a man in here, so the far row ends its move.
---@param board integer[] It is changed on the way, and put back.
---@param piece integer
---@param square integer
---@param jumps Move[]
---@param so_far? Move
local function add_jumps(board, piece, square, jumps, so_far)
  local ways, goes_on = WAYS[piece][square], false
  for index = 1, #ways do
    local near, beyond = ways[index].near, ways[index].beyond
    local victim = board[near]
    if victim * piece < 0 and board[beyond] == 0 then
      local longer = with(so_far or { square }, beyond)
      longer.taken, goes_on = with(so_far and so_far.taken or NOTHING, near), true
      board[square], board[near], board[beyond] = 0, 0, piece
      add_jumps(board, piece, beyond, jumps, longer)
      board[square], board[near], board[beyond] = piece, victim, 0
    end
  end
  if so_far and not goes_on then
    jumps[#jumps + 1] = so_far
  end
end

---The legal moves. If there is a jump, there are only jumps.
---@param board integer[]
---@param side Side
---@return Move[]
function rules.moves(board, side)
  local steps, jumps = {}, {}
  for square = 1, 32 do
    local piece = board[square]
    if piece * side > 0 then
      local ways, meets_enemy = WAYS[piece][square], false
      for index = 1, #ways do
        local near = ways[index].near
        if board[near] * side < 0 then
          meets_enemy = true
        elseif board[near] == 0 and not jumps[1] then
          steps[#steps + 1] = { square, near, taken = NOTHING }
        end
      end
      if meets_enemy then
        add_jumps(board, piece, square, jumps)
      end
    end
  end
  return jumps[1] and jumps or steps
end

---A new board, with a move made on it.
---@param board integer[]
---@param move Move
---@return integer[]
function rules.after(board, move)
  local after, piece, to = { table.unpack(board) }, board[move[1]], move[#move]
  after[move[1]] = 0
  for index = 1, #move.taken do
    after[move.taken[index]] = 0
  end
  after[to] = (piece == rules.RED and to > 28 or piece == rules.BLUE and to < 5) and 2 * piece or piece
  return after
end

---@return Game
function rules.new()
  local board = {}
  for square = 1, 32 do
    board[square] = square <= 12 and rules.RED or square >= 21 and rules.BLUE or 0
  end
  return { board = board, side = rules.RED, moves = {}, past = {} }
end

---@param game Game
---@param move Move One of `rules.moves`.
function rules.play(game, move)
  table.insert(game.moves, move)
  table.insert(game.past, { board = game.board, side = game.side })
  game.board, game.side = rules.after(game.board, move), -game.side
end

---Takes back the last move, if there is one.
---@param game Game
function rules.undo(game)
  if table.remove(game.moves) then
    local before = table.remove(game.past)
    game.board, game.side = before.board, before.side
  end
end

---How the game has ended, if it has.
---@param game Game
---@return string? result
---@return Side? winner Nothing for a draw.
function rules.result(game)
  if not rules.moves(game.board, game.side)[1] then
    return rules.NAMES[-game.side] .. " wins", -game.side
  end
  local now, seen, idle = table.concat(game.board, " "), 1, 0
  for number = #game.moves, 1, -1 do
    local move, before = game.moves[number], game.past[number]
    -- No position from before a capture or a man's move can come again.
    if move.taken[1] or math.abs(before.board[move[1]]) == 1 then
      break
    end
    idle = idle + 1
    seen = seen + (before.side == game.side and table.concat(before.board, " ") == now and 1 or 0)
  end
  return seen >= REPETITIONS and "Drawn by repetition" or idle >= IDLE_MOVES and "Drawn for lack of progress" or nil
end

---The legal moves that begin with these squares.
---@param game Game
---@param path integer[]
---@return Move[]
function rules.continuations(game, path)
  local found, beginning = {}, table.concat(path, " ")
  for _, move in ipairs(rules.result(game) and NOTHING or rules.moves(game.board, game.side)) do
    if #move >= #path and table.concat(move, " ", 1, #path) == beginning then
      table.insert(found, move)
    end
  end
  return found
end

---Why a piece may not make one step or jump, or nothing if it may.
---@param game Game
---@param path integer[] The squares of a multiple jump that is under way, or none.
---@param from integer
---@param to? integer
---@return string?
function rules.objection(game, path, from, to)
  if rules.result(game) then
    return "The game is over"
  elseif path[1] and from ~= path[#path] then
    return "The piece that jumped must jump again"
  end
  local so_far = path[1] and path or { from }
  for _, move in ipairs(rules.continuations(game, so_far)) do
    if move[#so_far + 1] == to then
      return nil
    end
  end
  local piece = game.board[so_far[1]]
  if piece * game.side <= 0 then
    return ("It is %s's move"):format(rules.NAMES[game.side]:lower())
  elseif not to then
    return "Pieces stay on the dark squares"
  elseif path[1] then
    return "This piece must jump again"
  elseif game.board[to] ~= 0 then
    return "That square is taken"
  elseif rules.moves(game.board, game.side)[1].taken[1] then
    return rules.continuations(game, so_far)[1] and "You must capture, one jump at a time" or "You must capture"
  elseif math.abs(piece) == 1 and ((to - 1) // 4 - (from - 1) // 4) * piece < 0 then
    return "Only kings move backwards"
  end
  return "Move one square diagonally, or jump an enemy"
end

return rules
