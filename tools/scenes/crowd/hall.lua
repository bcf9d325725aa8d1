-- One of fifteen halls of a hundred objects: a floor, 33 that stand, 33 that spin and 33 that a script bounces.
world:set { boundaries = { { min = vec3(-10, 0, -10), max = vec3(10, 9, 10) } }, attributes = { graspable = false } }
world:spawn { model = "plane", scale = 20, backdrop = true }
for number = 1, 99 do
  world:spawn {
    model = "cube",
    scale = 0.4,
    position = vec3(math.random(-9, 9), 0.5 + 3 * math.random(), math.random(-9, 9)),
    spin = vec3(0, number % 3 == 1 and 40 or 0, 0),
    script = number % 3 == 2 and "ball.lua" or nil,
  }
end
