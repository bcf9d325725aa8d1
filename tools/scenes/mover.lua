return {
  update = function(self, dt)
    self.position = self.position + vec3(1, 0, 0) * dt
  end,
}
