-- Prints how many of 100 seeded games the computer wins against a random mover, taking each side in turn.
local computer, rules = require("computer"), require("rules")

local wins = 0
for seed = 1, 100 do
  math.randomseed(seed)
  local game, side = rules.new(), seed % 2 == 0 and rules.RED or rules.BLUE
  while not rules.result(game) do
    local moves = rules.moves(game.board, game.side)
    local level = world.attributes.opponent or 1
    rules.play(game, game.side == side and computer.choose(game, moves, level) or moves[math.random(#moves)])
  end
  wins = wins + (select(2, rules.result(game)) == side and 1 or 0)
end
print(wins)
