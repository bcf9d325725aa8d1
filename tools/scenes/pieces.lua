-- Two hundred pieces of a level kit, each from a file of its own.
world:set { viewer = { position = vec3(0, 40, 50), rotation = vec3(-42, 0, 0) } }
for number = 0, 199 do
  world:spawn { model = number .. ".glb", position = vec3(number % 20 - 9.5, 0, number // 20 - 4.5) * 4.5 }
end
