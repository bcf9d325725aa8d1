-- The first hall, which sends those who come to each hall in turn. tools/bench-net makes the others' files.
require("hall")

return {
  on_arrive = function(self, user)
    self.state.turn = (self.state.turn or 0) % 15 + 1
    if self.state.turn > 1 then
      user:move_to_world("hall" .. self.state.turn)
    end
  end,
}
