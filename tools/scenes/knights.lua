-- Fifty knights, each in a clip of its own and with all its weapons. `--set count=1` has one that runs.
local count = world.attributes.count or 50

-- From 15 m the front row just fits the picture.
local distance = world.attributes.distance or 15
local of_all = { position = vec3(0, 0.58, 1) * distance, rotation = vec3(-28, 0, 0) }

world:set {
  shadows = true,
  background = "#88aacc",
  viewer = count == 1 and { position = vec3(0, 1.3, 4) } or of_all,
}
world:spawn { model = "plane", scale = 60, color = "#a0a090", backdrop = true }
if count == 1 then
  world:spawn { model = "Knight.glb", animation = "Running_A", rotation = vec3(0, 60, 0) }
  return
end
for number = 0, count - 1 do
  world:spawn {
    model = "Knight.glb",
    animation = number + 1,
    position = vec3((number % 10 - 4.5) * 2, 0, (number // 10 - 2) * 2.5),
  }
end
