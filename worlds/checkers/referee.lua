-- The world's behaviour: it judges each drop, plays for the computer, and seats the users.
local computer = require("computer")
local layout = require("layout")
local rules = require("rules")
local view = require("view")

---All that there is to remember. It is plain data in `state`, so it lasts through reloads and saves.
---@class Match
---@field game Game
---@field path integer[] The squares so far of a multiple jump that is under way.
---@field opponent integer The computer's level, or 0 for two players.
---@field changes integer Counts every change, so that the computer can tell when its thoughts are stale.
---@field seats table<string, Object> The user at each side's end.
---@field places table<Object, Place>
---@field notice? {text: string, seconds: number}

---@class Referee: World
local Referee = {}

local NOTICE_SECONDS, COMPUTER_PACE = 3, 0.7

---@return Match
local function current_match()
  if not world.state.match then
    local opponent = world.attributes.opponent
    if opponent ~= 0 and not computer.LEVELS[opponent] then
      error(("opponent must be from 0 to %d, not %s"):format(#computer.LEVELS, opponent), 0)
    end
    world.state.match = { game = rules.new(), path = {}, opponent = opponent, changes = 0, seats = {}, places = {} }
  end
  return world.state.match
end

---@param match Match
---@return boolean
local function is_computers_turn(match)
  return match.opponent > 0 and match.game.side == rules.BLUE
end

---@param match Match
---@return Move[]
local function users_moves(match)
  return is_computers_turn(match) and {} or rules.continuations(match.game, match.path)
end

---@param match Match
---@param notice? string
local function show(match, notice)
  match.notice = notice and { text = notice, seconds = NOTICE_SECONDS }
  view.show(match, users_moves(match))
end

---Makes one legal step or jump. The move is played when nothing more can follow.
---@param match Match
---@param from integer
---@param to integer
local function advance(match, from, to)
  local game, path = match.game, match.path[1] and match.path or { from }
  table.insert(path, to)
  match.path, match.changes = path, match.changes + 1
  local move = rules.continuations(game, path)[1]
  if #move == #path then
    rules.play(game, move)
    match.path = {}
    local result = rules.result(game)
    if result then
      print(("%s after %d moves"):format(result, #game.moves))
    end
  end
  show(match)
end

---@type table<string, fun(match: Match)>
local actions = {}

---Against the computer, its reply is taken back too.
---@param match Match
function actions.undo(match)
  if not match.path[1] then
    rules.undo(match.game)
  end
  if is_computers_turn(match) then
    rules.undo(match.game)
  end
  match.path = {}
end

---@param match Match
function actions.new_game(match)
  match.game, match.path = rules.new(), {}
end

---@param match Match
function actions.switch(match)
  match.opponent = (match.opponent + 1) % (#computer.LEVELS + 1)
end

function Referee:start()
  show(current_match())
end

Referee.on_reload, Referee.on_load = Referee.start, Referee.start

---@param action string
function Referee:on_action(action)
  if actions[action] then
    local match = current_match()
    actions[action](match)
    match.changes = match.changes + 1
    show(match)
  end
end

function Referee:on_piece_lifted()
  show(current_match())
end

---Any user may move for the side whose turn it is. A piece that is refused is simply shown its old place again.
---@param piece Object
function Referee:on_piece_dropped(piece)
  local match = current_match()
  local from, to = match.places[piece].square, layout.square_under(piece.position)
  if not from or from == to then
    return show(match)
  end
  local objection = rules.objection(match.game, match.path, from, to)
  if is_computers_turn(match) and not rules.result(match.game) then
    objection = "It is the computer's move"
  end
  if objection then
    show(match, objection)
  else
    advance(match, from, to)
  end
end

---@param user Object
function Referee:on_arrive(user)
  local match = current_match()
  local seats = match.seats
  -- One who comes back to blue's end stays blue.
  local is_blue = not seats.Blue and seats.Red ~= user and (seats.Red or user.position.z < 0)
  local side = is_blue and rules.BLUE or not seats.Red and seats.Blue ~= user and rules.RED
  if side then
    seats[rules.NAMES[side]] = user
    if user.position.z * side <= 0 then
      user:teleport(layout.seat(side).position)
      user.rotation = layout.seat(side).rotation
    end
  end
  if seats.Blue then
    match.opponent, match.changes = 0, match.changes + 1
  end
  show(match)
end

---@param user Object
function Referee:on_leave(user)
  local match = current_match()
  for name, seated in pairs(match.seats) do
    match.seats[name] = seated ~= user and seated or nil
  end
  show(match)
end

---@param dt number
function Referee:update(dt)
  local match = current_match()
  if match.notice then
    match.notice.seconds = match.notice.seconds - dt
    if match.notice.seconds <= 0 then
      show(match)
    end
  end
  for piece in next, match.places do
    if piece.owner then
      return view.light(match, users_moves(match))
    end
  end
end

---Thinks a slice in each tick, then moves a jump at a time. It gives up as soon as a user changes anything.
---@param match Match
local function play_for_computer(match)
  local changes = match.changes
  ---@param seconds? number
  ---@return boolean is_stale
  local function pause(seconds)
    wait(seconds)
    return match.changes ~= changes
  end
  local move = computer.choose(match.game, rules.continuations(match.game, match.path), match.opponent, pause)
  for step = math.max(#match.path, 1), #move - 1 do
    if pause(COMPUTER_PACE) then
      return
    end
    advance(match, move[step], move[step + 1])
    changes = match.changes
  end
end

function Referee:run()
  while true do
    local match = current_match()
    if is_computers_turn(match) and not rules.result(match.game) then
      play_for_computer(match)
    end
    wait(0.1)
  end
end

return Referee
