-- The planets, from a table that any spreadsheet can edit while this runs. Orbits go by the square root of their
-- distance, and sizes by that of their radius, so that all can be seen.
world:set {
  background = "#04060e",
  light = { ambient = 0.25, color = "#000000" },
  lights = { { position = vec3(0, 1.5, 0), range = 80, brightness = 1.5 } },
  viewer = { position = vec3(0, 15, 19), rotation = vec3(-45, 0, 0) },
  attributes = { flying = true, speed = 5, graspable = false, pause_menu = true, home = false },
  ui = { { kind = "column", anchor = "bottom_left",
    { kind = "text", text = "Year 0.0" },
    { kind = "slider", id = "speed", text = "Days a second", min = 0, max = 1000, step = 10, value = 60, width = 340 },
    { kind = "toggle", id = "names", text = "Names", value = true },
  } },
}

world:spawn { name = "Sun", model = mesh { model = "sphere", unlit = true }, scale = 1.8, color = "#ffd060" }

local points, chain = {}, {}
for step = 0, 96 do
  points[step + 1], chain[step + 1] = quat(0, step * 360 / 96, 0) * vec3(1, 0, 0), step + 1
end
local circle = mesh { vertices = points, lines = { chain }, unlit = true }

local planets = {}
for index, row in ipairs(world:read("planets.csv")) do
  local distance, size = 3.2 * math.sqrt(row.distance_au), math.sqrt(row.radius_km) / 200
  world:spawn { name = row.name .. "'s orbit", model = circle, scale = distance, color = "#303c58" }
  local arm = world:spawn { name = row.name .. "'s arm", rotation = vec3(0, index * 137, 0) }
  local place = vec3(distance, 0, 0)
  world:spawn { name = row.name, parent = arm, model = "sphere", position = place, scale = size, color = row.colour }
  local label = world:spawn { name = row.name .. "'s name", parent = arm, text = row.name, billboard = "screen",
    position = place + vec3(0, size / 2 + 0.6, 0), scale = 0.65 }
  planets[index] = { arm = arm, label = label, year = row.year_days }
end

return {
  update = function(self, dt)
    local speed, shows_names = world.ui[1][2].value, world.ui[1][3].value
    for _, planet in ipairs(planets) do
      planet.arm.spin, planet.label.visible = vec3(0, 360 * speed / planet.year, 0), shows_names
    end
    self.state.days = (self.state.days or 0) + speed * dt
    world.ui[1][1].text = ("Year %.1f"):format(self.state.days / 365.25)
  end,
}
