-- What a script can ask of a user's devices. Actions are those of the user's `own_bindings`, or else of the
-- world's `std.bindings`.
local engine = ...
local fail, format, methods, value_of = engine.fail, string.format, engine.members.Object[3], engine.control_value
local abs, max, min, match = math.abs, math.max, math.min, string.match

local PRESSED, BINDINGS = 0.5, engine.fields().own_bindings

local function check(control)
  return type(control) == "string" and control
    or fail(format('a control is a name such as "space" or "jump", not %s', tostring(control)))
end

-- A name may have a device before it, as in "mouse:left", and a sign after it for one half of an axis.
local function raw_amount(id, control)
  local device, name, half = match(control, "^(%w+):([%w_]+)([+-]?)$")
  if not device then
    name, half = match(control, "^([%w_]+)([+-]?)$")
  end
  local value = value_of(id, device, name or fail(format('"%s" is not like "space" or "mouse:left"', control)))
  return half == "" and value or max(half == "-" and -value or value, 0)
end

local function action_amount(id, action)
  local own = engine.get(id, BINDINGS)
  local bound, amount = own and own[action] or engine.bindings()[action], 0
  for _, control in ipairs(type(bound) == "table" and bound or { bound }) do
    amount = max(amount, raw_amount(id, control))
  end
  return min(amount, 1)
end

function methods.amount(self, control)
  local id, action = engine.id_of(self), match(check(control), "^action:(.*)")
  if action then
    return action_amount(id, action)
  end
  local own, bound = raw_amount(id, control), action_amount(id, control)
  return abs(own) > bound and own or bound
end

function methods.is_down(self, control)
  return methods.amount(self, control) > PRESSED
end

function methods.stick(self, side)
  local id = engine.id_of(self)
  local function axis(positive, negative)
    return action_amount(id, positive) - action_amount(id, negative)
  end
  local stick
  if side == nil or side == "left" then
    stick = vec3(axis("right", "left"), 0, axis("back", "forward"))
  elseif side == "right" then
    stick = vec3(axis("turn_right", "turn_left"), 0, axis("look_down", "look_up"))
  else
    fail(format('a stick is "left" or "right", not %s', tostring(side)))
  end
  return stick / max(stick:length(), 1)
end

function methods.pointer(self)
  local id, slope, eye = engine.id_of(self), math.tan(math.rad(self.fov / 2)), self.world_position
  local scale = value_of(id, "mouse", "captured") > PRESSED and 0 or slope
  local ahead = vec3(value_of(id, "mouse", "x") * scale, value_of(id, "mouse", "y") * scale, -1)
  return eye, (self:to_world(ahead) - eye):normalized()
end
