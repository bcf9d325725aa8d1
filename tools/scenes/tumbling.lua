-- A thousand boxes fall into a heap. engine/kernel/examples/bare_rapier.rs has the same scene.
world:set { viewer = { position = vec3(8, 12, 40), rotation = vec3(-12, 0, 0) } }
world:spawn { model = "cube", body = "fixed", position = vec3(0, -0.5, 0), scale = vec3(200, 1, 200) }
for number = 0, 999 do
  world:spawn {
    model = "cube",
    body = "dynamic",
    position = vec3(number % 10, number // 100, number // 10 % 10) * 1.8 + vec3(0, 2, 0),
    rotation = vec3(math.deg(math.sin(number)), 0, 0),
    spin = vec3(math.sin(number * 2), math.sin(number * 3), math.sin(number * 5)) * math.deg(3),
  }
end
