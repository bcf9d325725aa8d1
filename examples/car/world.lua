-- A car with a motor in each wheel, and a camera behind it.
local squares = picture(64, 64, function(u, v) return (u < 0.5) == (v < 0.5) and "#709058" or "#608050" end)
world:spawn { model = mesh { model = "plane", texture = squares, tiling = { 60, 60 } }, body = "fixed", scale = 400,
  friction = 1, backdrop = true }
world:spawn { model = "cube", body = "fixed", position = vec3(0, 0, -40), scale = vec3(6, 1, 10),
  rotation = vec3(10, 0, 0) }
local car = world:spawn { name = "car", model = "cube", body = "dynamic", mass = 400, position = vec3(0, 0.6, 0),
  scale = vec3(1.6, 0.5, 3.4), color = "#d83828" }
local wheels = {}
for _, corner in ipairs { vec3(-1, 0, -1), vec3(1, 0, -1), vec3(-1, 0, 1), vec3(1, 0, 1) } do
  local place = corner * 1.2 + vec3(0, 0.45, 0)
  local hub = world:spawn { body = "dynamic", mass = 30, position = place, collider = { radius = 0.3 } }
  local wheel = world:spawn { model = "cylinder", body = "dynamic", mass = 30, friction = 1.5, position = place,
    scale = vec3(0.9, 0.3, 0.9), rotation = vec3(0, 0, 90), color = "#282828" }
  hub:connect(car, { kind = "hinge", target = 0 })
  wheel:connect(hub, { kind = "hinge", axis = vec3(-1, 0, 0), speed = 0, force = 300 })
  table.insert(wheels, { wheel = wheel, hub = hub, steers = corner.z < 0 })
end
world:set {
  sky = { top = "#4a86d0", horizon = "#dce6ee" },
  shadows = true,
  attributes = { hint = "W and S drive  ·  A and D steer  ·  R starts again" },
  viewer = { controls = "std.third_person", follow = car, camera = { distance = 8 } },
}
return {
  update = function()
    local stick = world.viewer and world.viewer:stick() or vec3(0)
    for _, part in ipairs(wheels) do
      part.wheel:connect(part.hub, { kind = "hinge", speed = -stick.z * 2000 })
      part.hub:connect(car, { kind = "hinge", target = part.steers and -stick.x * 25 or 0 })
    end
  end,
  on_key = function(_, key, is_down)
    if key == "r" and is_down then
      world:restart()
    end
  end,
}
