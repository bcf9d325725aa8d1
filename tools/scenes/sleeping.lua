-- Ten thousand boxes lie on a floor in stacks of two, while a ball rolls by to keep the solver at work.
world:spawn { model = "cube", body = "fixed", position = vec3(0, -0.5, 0), scale = vec3(2000, 1, 2000) }
for number = 0, 9999 do
  local position = vec3(number % 100 * 2, number // 5000 + 0.5, number // 100 % 50 * 2)
  world:spawn { model = "cube", body = "dynamic", position = position }
end
world:spawn { model = "sphere", body = "dynamic", position = vec3(0, 0.5, -5), velocity = vec3(2, 0, 0) }
