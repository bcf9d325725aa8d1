-- Knock the stack off its table. Click or E takes a ball or a box, Q throws it, and Backspace builds the stack again.
world:set {
  sky = { top = "#4a86d0", horizon = "#dce6ee" },
  shadows = true,
  viewer = { body = "character", position = vec3(0, 1.7, 1), rotation = vec3(-12, 0, 0) },
  attributes = { hint = "Click or E takes  ·  Q throws  ·  Backspace starts again" },
}
world:spawn { model = "plane", body = "fixed", scale = 100, color = "#708060", backdrop = true }
for z, size in pairs { [-3] = vec3(1.8, 0.8, 0.5), [-1] = vec3(1.4, 0.8, 0.4) } do
  world:spawn { model = "cube", body = "fixed", position = vec3(0, size.y / 2, z), scale = size, color = "#8a6040" }
end
for x = -0.5, 0.5, 0.5 do
  world:spawn { model = "sphere", body = "dynamic", position = vec3(x, 0.95, -1), scale = 0.3, mass = 4, bounce = 0.4,
    drag = 0.2, color = "#3060d0" }
end
local boxes = {}
for row = 0, 4 do
  for column = 0, 4 - row do
    local position = vec3((column - 2 + row / 2) * 0.33, 0.95 + row * 0.3, -3)
    local color = vec3(0.9, 0.3 + row * 0.15, 0.2)
    table.insert(boxes, world:spawn { model = "cube", body = "dynamic", position = position, scale = 0.3, mass = 0.3,
      color = color })
  end
end
return {
  update = function()
    local down = 0
    for _, box in ipairs(boxes) do
      down = down + (box.position.y < 0.8 and 1 or 0)
    end
    world.attributes.title = ("%d of %d are down"):format(down, #boxes)
  end,
  on_action = function(_, action)
    if action == "undo" then
      world:restart()
    end
  end,
}
