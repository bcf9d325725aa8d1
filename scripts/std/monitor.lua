-- The world of `galpix devices`: it prints each gesture.
world:set { attributes = { home = false } }

local Monitor = {}

---@param gesture string
function Monitor:on_gesture(gesture)
  print(gesture)
end

return Monitor
