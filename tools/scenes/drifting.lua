-- 100,000 objects that the kernel moves and turns.
for number = 1, 100000 do
  world:spawn { model = "cube", position = vec3(number % 300, number // 300, -300), velocity = vec3(1), spin = vec3(9) }
end
