-- Objects at rest: some have a script that waits for a message, and some move for a moment first.
for number = 1, world.attributes.objects or 100000 do
  world:spawn {
    model = "cube",
    position = vec3(number % 300, number // 300, -300),
    script = number % 10 == 0 and "listener.lua" or nil,
  }
end
world:set { boundaries = { { min = vec3(-1000), max = vec3(1000) } } }
