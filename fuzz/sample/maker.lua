-- Makes what a world file cannot: meshes, pictures, a HUD and state.
return {
  start = function(self)
    local stripes = picture(2, 2, function(u) return vec3(u, 0, 1) end)
    local top = mesh { lathe = { { 0, 0 }, { 0.5, 0.5 }, { 0, 1 } }, sides = 5, texture = stripes, tiling = { 2, 2 } }
    local sail = { vertices = { vec3(0), vec3(1, 0, 0), vec3(0, 1, 0) }, faces = { { 1, 2, 3 } }, lines = { { 1, 2 } } }
    local boat = mesh { parts = { sail, { model = top, scale = 2 }, { model = "tent.obj" } } }
    self.state.boat = world:spawn { model = boat, position = vec3(0, 1, -5) }
    self.state.bag = { coins = 3, turn = quat(0, 30, 0) }
    self.state.bag.itself = self.state.bag
  end,
  on_arrive = function(_, user)
    user.hud = { hint = "Welcome" }
  end,
}
