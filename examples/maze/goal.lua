return {
  on_collision = function(self)
    world.attributes.title = ("Out in %.1f seconds"):format(world.time)
    print(world.attributes.title)
    self:destroy()
  end,
}
