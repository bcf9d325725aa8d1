-- How a piece moves. It knows no rules: it tells the world when it is lifted or dropped, and is told where it belongs.
local laws = require("std.laws")
local layout = require("layout")
local models = require("models")
local tween = require("std.tween")

---@class Piece: Object
local Piece = {}

local GLIDE_SECONDS, ARC = 0.45, 0.05

---A captured piece waits for its captor to pass over it.
local CAPTURE_DELAY = 0.4

function Piece:on_claim()
  self.state.glide, self.state.is_falling = nil, nil
  world:notify("on_piece_lifted")
end

function Piece:on_release()
  self.velocity, self.acceleration = vec3(0), vec3(0)
  world:notify("on_piece_dropped", self)
end

---It has been carried through the portal, and the board has a new one by now.
function Piece:on_enter()
  self:destroy()
end

---@param place Place
function Piece:on_sent_to_place(place)
  local state = self.state
  self.model, self.attributes.graspable = models.PIECES[place.kind], place.square ~= nil
  local is_on_its_way = (state.glide or state.is_falling) and place.position == state.home
  state.home = place.position
  if self.owner or is_on_its_way or self.position == state.home then
    return
  elseif place.square and layout.square_under(self.position) == place.square then
    state.glide, state.is_falling = nil, true
  else
    self.velocity, self.acceleration = vec3(0), vec3(0)
    state.glide, state.is_falling = { from = self.position, time = place.square and 0 or -CAPTURE_DELAY }, nil
  end
end

---Flies in an arc to just above its home, and is let go there.
---@param piece Object
---@param dt number
local function glide(piece, dt)
  local state = piece.state
  state.glide.time = state.glide.time + dt
  local share = tween.easings.smooth(math.max(0, math.min(state.glide.time / GLIDE_SECONDS, 1)))
  local above = state.home + vec3(0, layout.CARRY_HEIGHT - layout.BOARD_TOP, 0)
  piece.position = state.glide.from:lerp(above, share) + vec3(0, ARC * math.sin(math.pi * share), 0)
  if share == 1 then
    state.glide, state.is_falling = nil, true
  end
end

---Falls, and drifts to the middle of its square meanwhile.
---@param piece Object
local function fall(piece)
  local home = piece.state.home
  piece.position = piece.position:lerp(home:with { y = piece.position.y }, 0.3)
  laws.gravity(piece)
  if laws.floor(piece, home.y, piece.attributes.elasticity) then
    piece.position, piece.state.is_falling = home, nil
  end
end

---@param dt number
function Piece:update(dt)
  if self.state.glide then
    glide(self, dt)
  elseif self.state.is_falling then
    fall(self)
  end
end

return Piece
