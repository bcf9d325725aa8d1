-- Find the ramp, run up it, and jump the pit to the golden ball. W, A, S, D, the mouse and Space.
local PLAN = { "#########", "#   #   #", "# # # #^#", "# #   #.#", "# #####*#", "#########" }
world:set {
  sky = { top = "#4a86d0", horizon = "#dce6ee" },
  light = { direction = vec3(-0.4, -1, -0.6), ambient = 0.5 },
  viewer = { body = "character", position = vec3(6, 1.7, 15) },
  attributes = { speed = 4.5, hint = "Find the ramp, and jump to the ball" },
}
for row, line in ipairs(PLAN) do
  for column = 1, #line do
    local mark, place = line:sub(column, column), vec3(column * 3, 0, row * 3)
    local top = ({ ["#"] = 4, ["."] = -9, ["*"] = 1 })[mark] or 0
    local color = mark == "#" and ((row + column) % 2 == 0 and "#d8c8b0" or "#c8b8a0") or "#587848"
    world:spawn { model = "cube", body = "fixed", position = place + vec3(0, top - 5, 0), scale = vec3(3, 10, 3),
      color = color }
    if mark == "^" then
      world:spawn { model = "cube", body = "fixed", position = place + vec3(0, 0.4, 0), scale = vec3(3, 0.2, 3.2),
        rotation = vec3(-20, 0, 0), color = "#c07040" }
    elseif mark == "*" then
      world:spawn { model = "sphere", body = "sensor", position = place + vec3(0, 2, 0), color = "#ffc820",
        script = "goal.lua" }
    end
  end
end
return {
  update = function()
    if world.viewer and world.viewer.position.y < -4 then
      world:restart()
    end
  end,
}
