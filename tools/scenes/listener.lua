return {
  run = function(self)
    wait()
    self.position = self.position + vec3(0, 0, 1)
    wait(1e6)
  end,
  on_message = function(self)
    self:destroy()
  end,
}
