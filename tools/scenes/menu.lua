-- A menu of 32 elements and a score, over a view that turns unless `still` is set. `menu` is "none", "kept",
-- "rewritten" (the same again in every tick) or "counting" (another score in every tick).
local mode = world.attributes.menu
world:set { sky = { top = "#4a86d0", horizon = "#d5e2ec" } }
world:spawn { model = "plane", scale = 40, color = "#6f9a55" }
world.viewer.spin = vec3(0, world.attributes.still and 0 or 20, 0)

---@param score integer
local function show(score)
  local menu = { kind = "column", { kind = "text", text = "Settings", size = 36 } }
  for number = 1, 10 do
    local name = "Option " .. number
    menu[#menu + 1] = { kind = "row", { kind = "toggle", text = name }, { kind = "slider", id = number, value = 0.3 } }
  end
  world.ui = { menu, { kind = "text", text = "Score " .. score, anchor = "top_right", size = 40 } }
end

if mode ~= "none" then
  show(0)
end

return {
  update = function()
    if mode == "rewritten" or mode == "counting" then
      show(mode == "counting" and math.floor(world.time * 60) or 0)
    end
  end,
}
