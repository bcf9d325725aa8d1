-- The computer's choice of move: an alpha-beta search that goes deeper until its level says stop. It needs no engine.
local rules = require("rules")

local computer = {}

---Effort is counted in positions and not in seconds, so that a run repeats on any machine.
computer.LEVELS = {
  { name = "easy", depth = 2, positions = 3000 },
  { name = "medium", depth = 5, positions = 10000 },
  { name = "hard", depth = 16, positions = 40000 },
}

---About 2 ms of work.
local SLICE = 200
local MAN, KING, GUARD, WIN = 100, 150, 8, 100000

local COLUMNS, ROWS = {}, {}
for square = 1, 32 do
  COLUMNS[square], ROWS[square] = rules.coordinates(square)
end

---@param board integer[]
---@param hunter Side
---@return integer distance The sum, over that side's kings, of the way to the nearest enemy.
local function distance_to_prey(board, hunter)
  local sum = 0
  for king = 1, 32 do
    if board[king] == 2 * hunter then
      local nearest = 14
      for prey = 1, 32 do
        if board[prey] * hunter < 0 then
          nearest = math.min(nearest, math.abs(COLUMNS[king] - COLUMNS[prey]) + math.abs(ROWS[king] - ROWS[prey]))
        end
      end
      sum = sum + nearest
    end
  end
  return sum
end

---@param board integer[]
---@return number worth To red.
local function appraise(board)
  local lead, placing, pieces = 0, 0, 0
  for square = 1, 32 do
    local piece = board[square]
    if piece == 2 or piece == -2 then
      lead, pieces = lead + piece // 2 * KING, pieces + 1
    elseif piece ~= 0 then
      local advance = piece == rules.RED and ROWS[square] or 7 - ROWS[square]
      lead, pieces = lead + piece * MAN, pieces + 1
      placing = placing + piece * (advance == 0 and GUARD or 2 * advance)
    end
  end
  -- Whoever leads should trade pieces and close in, or a won game drifts into a draw.
  local leader = lead > 0 and rules.RED or rules.BLUE
  local chase = lead ~= 0 and pieces <= 12 and leader * distance_to_prey(board, leader) or 0
  return lead * (1 + 2 / pieces) + placing - 2 * chase
end

---@class Effort
---@field left integer How many more positions may be looked at.
---@field pause? fun(): boolean?

---@param effort Effort
---@param board integer[]
---@param side Side
---@param depth integer
---@param alpha number What this side is already sure of.
---@param beta number More than this the other side will not allow.
---@return number worth To the side to move. It means nothing once the effort is spent.
local function search(effort, board, side, depth, alpha, beta)
  effort.left = effort.left - 1
  if effort.left <= 0 or effort.left % SLICE == 0 and effort.pause and effort.pause() then
    effort.left = 0
    return 0
  end
  local moves = rules.moves(board, side)
  if not moves[1] then
    return -WIN - depth
  elseif depth <= 0 and not moves[1].taken[1] then
    return appraise(board) * side
  end
  for index = 1, #moves do
    alpha = math.max(alpha, -search(effort, rules.after(board, moves[index]), -side, depth - 1, -beta, -alpha))
    if alpha >= beta then
      break
    end
  end
  return alpha
end

---@param game Game
---@param board integer[]
---@return boolean
local function has_been_seen(game, board)
  local wanted = table.concat(board, " ")
  for number = #game.past, math.max(#game.past - 16, 1), -2 do
    if table.concat(game.past[number].board, " ") == wanted then
      return true
    end
  end
  return false
end

---@param game Game
---@param moves Move[] Those to choose from; at least one.
---@param level integer
---@param pause? fun(): boolean? Called after each slice of work. It returns true to cut the search short.
---@return Move
function computer.choose(game, moves, level, pause)
  local effort, side = { left = computer.LEVELS[level].positions, pause = pause }, game.side
  -- The first of equal moves wins, so a shuffle makes games differ.
  local options = {}
  for count, move in ipairs(moves) do
    local board = rules.after(game.board, move)
    table.insert(options, math.random(count), { move = move, board = board, repeats = has_been_seen(game, board) })
  end
  for depth = 1, #options > 1 and computer.LEVELS[level].depth or 0 do
    local best, most = 1, -math.huge
    for index, option in ipairs(options) do
      local worth = -search(effort, option.board, -side, depth - 1, -math.huge, -most)
      worth = option.repeats and math.min(worth, 0) or worth
      if effort.left > 0 and worth > most then
        best, most = index, worth
      end
    end
    -- Trying the best first makes the next round cheaper, and safe to leave half done.
    table.insert(options, 1, table.remove(options, best))
    if effort.left <= 0 then
      break
    end
  end
  return options[1].move
end

return computer
