-- The test of Bangay's thesis: particles that find their closest neighbour and bounce. `--set particles=` changes their
-- number, at the same density, and `--set worlds=` runs that many such worlds at once, up to four.
local side = require("chamber")

local portals = {}
for number = 2, math.min(world.attributes.worlds or 1, 4) do
  table.insert(portals, { to = "gas" .. number, position = vec3(0, -1000 * number, 0) })
end
world:set { portals = portals }
require("std.gateway").add { to = "lobby", label = "Lobby", position = vec3(0, 0, side / 2 + 4), yaw = 180 }
