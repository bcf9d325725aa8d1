-- 10,000 objects, each moved by its own update.
for number = 1, 10000 do
  world:spawn { model = "cube", position = vec3(number % 100, number // 100, -100), script = "mover.lua" }
end
