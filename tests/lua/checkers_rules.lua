-- Holds the rules of checkers to known counts and positions. It runs beside the demo's files, and prints the counts.
local rules = require("rules")

local function count(board, side, depth)
  local moves, sum = rules.moves(board, side), 0
  if depth == 1 then
    return #moves
  end
  for _, move in ipairs(moves) do
    sum = sum + count(rules.after(board, move), -side, depth - 1)
  end
  return sum
end

local function game_with(pieces)
  local game = rules.new()
  for square = 1, 32 do
    game.board[square] = pieces[square] or 0
  end
  return game
end

local function same(got, expected)
  if got ~= expected then
    error(("%s is not %s"):format(got, expected), 2)
  end
end

local function legal(game)
  local names = {}
  for index, move in ipairs(rules.continuations(game, {})) do
    names[index] = table.concat(move, "-")
  end
  table.sort(names)
  return table.concat(names, " ")
end

local function play(game, ...)
  rules.play(game, assert(rules.continuations(game, { ... })[1]))
end

-- A capture is compulsory, but it need not be the longest.
local game = game_with { [1] = 1, [10] = 1, [14] = -1, [15] = -1, [23] = -1 }
same(legal(game), "10-17 10-19-26")
same(rules.objection(game, {}, 1, 5), "You must capture")
same(rules.objection(game, {}, 14, 9), "It is red's move")
same(rules.objection(game, { 10, 19 }, 1, 5), "The piece that jumped must jump again")
same(rules.objection(game, { 10, 19 }, 19, 24), "This piece must jump again")
same(rules.objection(game, { 10, 19 }, 19, 26), nil)
play(game, 10, 19, 26)
same(game.board[15] == 0 and game.board[23] == 0 and game.board[26], 1)
rules.undo(game)
same(legal(game), "10-17 10-19-26")

-- Crowning ends the move, where a king would go on.
game = game_with { [22] = 1, [26] = -1, [27] = -1 }
same(legal(game), "22-31")
play(game, 22, 31)
same(game.board[31], 2)
same(game.side, rules.BLUE)
same(legal(game_with { [22] = 2, [26] = -1, [27] = -1 }), "22-31-24")

-- A king may jump in a ring, and a man never backwards.
same(legal(game_with { [10] = 2, [14] = -1, [15] = -1, [22] = -1, [23] = -1 }), "10-17-26-19-10 10-19-26-17-10")
game = game_with { [18] = 1, [14] = -1 }
same(legal(game), "18-22 18-23")
same(rules.objection(game, {}, 18, 15), "Only kings move backwards")

-- A side loses with no piece, or with no move.
game = game_with { [10] = 1, [14] = -1 }
play(game, 10, 17)
same(rules.result(game), "Red wins")
same(rules.result(game_with { [28] = 1, [32] = -1 }), "Blue wins")

game = game_with { [1] = 2, [32] = -2 }
for _ = 1, 2 do
  for _, step in ipairs { { 1, 5 }, { 32, 28 }, { 5, 1 }, { 28, 32 } } do
    same(rules.result(game), nil)
    play(game, table.unpack(step))
  end
end
same(rules.result(game), "Drawn by repetition")
rules.undo(game)
same(rules.result(game), nil)

local counts = {}
for depth = 1, 7 do
  counts[depth] = count(rules.new().board, rules.RED, depth)
end
print(table.concat(counts, " "))
