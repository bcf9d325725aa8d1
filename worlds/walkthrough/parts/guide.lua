-- The behaviour of every room: the other version, the plan and the viewpoints.
local plan = require("parts.plan")

---@class Guide: World
local Guide = {}

local OVERHEAD = { position = vec3(0, 18.5, 0), rotation = vec3(-89, 0, 0) }

---@param user Object
---@param pose {position: vec3, rotation: vec3}
local function jump(user, pose)
  user:teleport(pose.position)
  user.rotation = pose.rotation
end

---@param user Object
local function flip(user)
  local other = world.attributes.version == "open" and "corridor" or "open"
  local standing = user.attributes.under_the_plan
  local spot = plan.nearest_spot(other, standing and standing.position or user.position)
  if standing then
    standing.position = spot
  end
  user:move_to_world(plan.world_at(other, spot), not standing and spot ~= user.position and spot or nil)
end

---@param user Object
local function toggle_plan(user)
  local standing = user.attributes.under_the_plan
  local pose = standing and { position = standing.position, rotation = standing.rotation } or OVERHEAD
  user.attributes.under_the_plan = not standing and { position = user.position, rotation = user.rotation } or nil
  jump(user, pose)
end

---@param user Object
---@param number integer
local function visit(user, number)
  if plan.VIEWPOINTS[number] then
    user.attributes.viewpoint, user.attributes.under_the_plan = number, nil
    jump(user, plan.VIEWPOINTS[number])
  end
end

---@param action string
---@param user Object
function Guide.on_action(_, action, user)
  if not user.exists then
    return
  elseif action == "switch" then
    flip(user)
  elseif action == "map" then
    toggle_plan(user)
  elseif action == "next" or action == "previous" then
    visit(user, ((user.attributes.viewpoint or 1) - (action == "next" and 0 or 2)) % #plan.VIEWPOINTS + 1)
  elseif action:find("^NUMBER_") then
    visit(user, tonumber(action:sub(-1)) --[[@as integer]])
  end
end

---@param user Object
function Guide.on_arrive(_, user)
  -- They went home from the plan, and have come in by the door again.
  if user.position.y < plan.HEIGHT then
    user.attributes.under_the_plan = nil
  end
end

---A jump, or a step across a corner, passes no portal into the room where it ends.
function Guide:update()
  -- A room that has just been left still has its mark to hide.
  local was_empty = self.state.is_empty
  self.state.is_empty = not self.viewer
  if was_empty and self.state.is_empty then
    return
  end
  local mark = self:find("You are here")
  mark.visible = false
  for _, user in ipairs(self:users()) do
    local standing = user.attributes.under_the_plan
    if standing then
      mark:teleport(standing.position:with { y = 1 })
      mark.visible, mark.rotation = true, standing.rotation * vec3(0, 1, 0)
    elseif not plan.holds(self.attributes.area, user.position) then
      user:move_to_world(plan.world_at(self.attributes.version, user.position))
    end
  end
end

return Guide
