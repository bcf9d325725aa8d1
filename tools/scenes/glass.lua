-- Two panes of glass, one behind the other, and a viewer who walks past them.
world:set {
  background = "#204060",
  light = { ambient = 1 },
  viewer = { position = vec3(-0.8, 0, 2), velocity = vec3(0.8, 0.1, 0) },
}
world:spawn { model = "cube", scale = vec3(1.6, 1.6, 0.01), opacity = 0.5, color = "#ff0000" }
world:spawn { model = "cube", position = vec3(0.7, 0, -1), scale = vec3(2, 1, 0.01), opacity = 0.5, color = "#00ff00" }
