local laws = require("std.laws")

return {
  update = function(self)
    laws.gravity(self)
    laws.floor(self, 0.2, 1)
  end,
}
