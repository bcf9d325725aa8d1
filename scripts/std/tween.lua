-- Smooth changes, for use inside `run`.
local tween = {}

---@type table<string, fun(share: number): number>
tween.easings = {}

---@param share number
---@return number
function tween.easings.linear(share)
  return share
end

---@param share number
---@return number
function tween.easings.smooth(share)
  return share * share * (3 - 2 * share)
end

---@param share number
---@return number
function tween.easings.slowing(share)
  return share * (2 - share)
end

---A value on the way between two numbers, vectors, quats or colours.
---@generic T
---@param from T
---@param to T
---@param share number From 0 to 1.
---@return T
function tween.between(from, to, share)
  if getmetatable(from) == "quat" then
    return from:slerp(to, share)
  elseif type(from) == "string" then
    return rgb(from):lerp(rgb(to), share)
  end
  return from + ((getmetatable(from) == "vec3" and vec3(to) or to) - from) * share
end

---Changes fields of an object or a table, and returns when they have arrived.
---@param subject Object|table
---@param goals table<string, any>
---@param seconds number
---@param easing? "linear"|"smooth"|"slowing" "smooth" by default.
function tween.to(subject, goals, seconds, easing)
  local ease = tween.easings[easing or "smooth"] or error(('there is no easing "%s"'):format(easing), 2)
  local starts, began = {}, world.time
  for field in pairs(goals) do
    starts[field] = subject[field]
  end
  while world.time - began < seconds - 1e-9 do
    for field, goal in pairs(goals) do
      subject[field] = tween.between(starts[field], goal, ease((world.time - began) / seconds))
    end
    wait()
  end
  for field, goal in pairs(goals) do
    subject[field] = goal
  end
end

return tween
