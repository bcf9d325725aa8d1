-- The demo, with an onlooker who prints what each user points at or carries, and the moves so far.
local layout, referee = require("layout"), require("world")

local update, said = referee.update, {}

local function say(topic, words)
  if said[topic] ~= words then
    said[topic] = words
    print(("%s %s"):format(topic, words))
  end
end

function referee:update(dt)
  update(self, dt)
  local match, doing = world.state.match, {}
  for piece, place in pairs(match.places) do
    if piece.owner then
      doing[piece.owner] = ("carries it over %s"):format(layout.square_under(piece.position) or "nothing")
    elseif piece.position ~= place.position then
      doing.is_settling = true
    end
  end
  for _, user in ipairs(world:users()) do
    local aim = not doing.is_settling and user.hud and user.hud.on_target and "points at a piece" or "waits"
    say(user.attributes.nickname, doing[user] or aim)
  end
end

return referee
