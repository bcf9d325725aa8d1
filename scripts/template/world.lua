-- Your world. Save this file, or ball.lua, while the world runs, and the change shows at once.
world:set {
  sky = { top = "#4a86d0", horizon = "#d5e2ec" },
  shadows = true,
  viewer = { position = vec3(0, 1.7, 3) },
  attributes = { gravity = 9.8, pause_menu = true, chat = true },
}

world:spawn { name = "ground", model = "plane", scale = 40, color = "#6f9a55", backdrop = true }
world:spawn { name = "box", model = "cube", position = vec3(-1.5, 0.5, -2), color = "#e0a030", spin = vec3(0, 45, 0) }
world:spawn {
  name = "ball",
  model = "sphere",
  position = vec3(1, 2.5, -2),
  scale = 0.5,
  color = "#e04030",
  script = "ball.lua",
}
