-- The controls that every user has, unless the world's `viewer` names others. All that they remember is plain data in
-- `state.controls`, so it goes through portals and reloads.
local avatar = require("std.avatar")
local gestures = require("std.gestures")
local grasp = require("std.grasp")
local hand = require("std.hand")
local input = require("std.input")
local pointer = require("std.pointer")
local travel = require("std.travel")

---@class User: Object
local User = {}

local HELP = [[
W A S D, left stick	Walk; Shift hurries
Drag, arrows, right stick	Look; a click on nothing captures the mouse
F, then Space and C	Fly, up and down
Click, E, gamepad A	Take, drop or press; the wheel sets the reach, R twists
G H Y N P T B	Gestures: fist, flat, yes, no, point, turn, grip
Home, Start	Back to the lobby]]

local CHARACTER_HELP = HELP:gsub("F, then[^\n]*", "Space, right trigger\tJump\nQ, right bumper\tThrow")

---How a user moves and looks. The cameras have their own.
---@class Rig
---@field move fun(user:Object,memory:table,dt:number)
---@field can_look boolean
---@field help? string Only for a camera, which shows no hand unless a glove is worn.

---@type Rig
local FIRST_PERSON = {
  can_look = true,
  move = function(user, memory, dt)
    travel.move(memory.travel, user, memory.input, memory.gestures.name, dt)
  end,
}

local NEXT_STEPS = { GRASP = "YES takes it, NO leaves it", DROP = "YES drops it, NO keeps it" }

---A press of the mouse that goes further than this many pixels is a drag.
local CLICK_SLACK = 6

---A hand that lies idle and points at nothing looks for a target once in this many ticks.
local TICKS_BETWEEN_AIMS = 4

---@param user Object
---@return table
local function memory_of(user)
  user.state.controls = user.state.controls or {
    input = input.new(),
    pointer = pointer.new(),
    gestures = gestures.new(),
    grasp = grasp.new(),
    travel = { held = 0 },
  }
  return user.state.controls
end

---@param user Object
---@return InputRecord
function User.record_of(user)
  return memory_of(user).input
end

---Calls a function of `std.menus`, which is loaded only for a world that has turned one on.
---@param user Object
---@param name string
---@param ... any
---@return any
local function with_menus(user, name, ...)
  local memory, said = memory_of(user), world.attributes
  if memory.menus or said.pause_menu == true or said.chat == true then
    local menus = require("std.menus")
    memory.menus = memory.menus or menus.new()
    return menus[name](memory.menus, user, ...)
  end
end

---@param key string
---@param is_down boolean
function User:on_key(key, is_down)
  -- The key that opens a menu does nothing else.
  if is_down and with_menus(self, "on_key", key) then
    memory_of(self).input.presses = {}
  end
end

---@param id string
---@param value any
function User:on_ui(id, value)
  with_menus(self, "on_ui", id, value)
end

---@param text string
---@param speaker? Object
function User:on_chat(text, speaker)
  if world.attributes.chat == true then
    with_menus(self, "on_chat", text, speaker)
  end
end

---@param record InputRecord
---@return number pixels In this tick so far.
local function pixels_moved(record)
  return math.abs(record.moved.dx or 0) + math.abs(record.moved.dy or 0)
end

---@param sample Sample
function User:on_sample(sample)
  local memory = memory_of(self)
  -- A click acts where the pointer was at the time, even if it has moved on within the tick.
  if #memory.input.presses > 0 and sample.device == "mouse" and sample.values.x then
    User.act(self, memory, 0)
    memory.input.presses = {}
  end
  if sample.device == "mouse" and sample.values.left == 1 then
    -- A finger, or a remote pointer, jumps to its place just before it presses. That is no drag.
    memory.travel_before_click = pixels_moved(memory.input)
  end
  input.take(memory.input, sample)
  pointer.take(memory.pointer, sample)
  memory.is_used, memory.idle_ticks = true, nil
  if sample.device == "glove" then
    gestures.take(memory.gestures, memory.input.values.glove)
  elseif sample.device == "tracker" then
    travel.track(memory.travel, self, memory.input.values.tracker)
  elseif sample.values.captured then
    memory.captures = sample.values.captured == 1
  end
end

---In older saves, the hand and the head are listed, and what the controls showed is in `hud`.
---@param user Object
---@param memory table
local function upgrade(user, memory)
  ---@param part? Object
  local function unlist(part)
    if part and part.exists and not part.unlisted and (part.owner or user:claim(part)) then
      for _, child in ipairs(part.children) do
        unlist(child)
      end
      part.unlisted = true
      if not part.hud_only then
        user:release(part)
      end
    end
  end
  unlist(memory.avatar)
  unlist(memory.hand and memory.hand.wrist)
  unlist(memory.hand and memory.hand.frame)
  local hud = user.hud
  if hud and not user.default_hud then
    local own = {}
    for name, value in pairs(hud) do
      if value ~= (memory.hud or hud)[name] and not (name == "help" and value:find(HELP, 1, true)) then
        own[name] = value
      end
    end
    user.hud = own
  end
end

---No key is held in a run that has only just begun.
function User:on_load()
  local memory = memory_of(self)
  upgrade(self, memory)
  memory.input, memory.gestures, memory.captures, memory.click, memory.hud = input.new(), gestures.new(), nil, nil, nil
  if memory.avatar then
    memory.travel.has_switched = nil
  end
end

---What was held is still held, and the mouse still captured, but nothing is pressed again.
---@param devices table<string, table<string, number>>
function User:on_restart(devices)
  for device, values in pairs(devices) do
    if values.captured == 1 then
      values.x, values.y = nil, nil
    end
    User.on_sample(self, { device = device, values = values, time = world.time, user = self })
    input.end_tick(memory_of(self).input)
  end
end

---Another world's own words take the place of those that the last world's scripts wrote.
function User:on_enter()
  for _, name in ipairs { "title", "notice", "hint", "help" } do
    if world.attributes[name] and self.hud then
      self.hud[name] = nil
    end
  end
  with_menus(self, "begin")
end

---The bindings may be other ones now, so whatever was held has to be pressed again.
function User:on_reload()
  memory_of(self).input.amounts = {}
end

---@param user Object
---@param memory table
---@param event string
local function step_grasp(user, memory, event)
  memory.grasp.state = grasp.machine:after(memory.grasp.state, event, memory.grasp, user)
end

---A click takes a thing until the next click, and a drag until it ends. On nothing, they capture the mouse or look.
---@param user Object
---@param memory table
local function follow_mouse(user, memory)
  local click, pointing = memory.click, memory.pointer
  if not click then
    return
  end
  click.travel = click.travel + pixels_moved(memory.input)
  if input.amount(memory.input, "click") == 0 then
    local is_drag = click.travel > CLICK_SLACK or math.abs(pointing.x - click.x) + math.abs(pointing.y - click.y) > 0.03
    if is_drag and click.has_taken and grasp.is_holding(memory.grasp) then
      step_grasp(user, memory, "use")
    end
    memory.captures = memory.captures or click.is_on_nothing and not is_drag and world.attributes.capture ~= false
    memory.click = nil
  end
end

---@param user Object
---@param memory table
---@param action string
local function press(user, memory, action)
  -- A remote user's stand-in has no objects round it, and is told whether the real hand is on one.
  local is_on_nothing = not (memory.grasp.target or user.attributes.on_target)
  local was_holding = grasp.is_holding(memory.grasp)
  if action == "use" or action == "click" then
    step_grasp(user, memory, "use")
    if is_on_nothing and action == "use" and user:is_down("gamepad:south") then
      travel.ask_to_jump(memory.travel)
    end
  elseif action == "throw" then
    step_grasp(user, memory, action)
    -- With nothing to throw, its key is the world's.
    if was_holding == grasp.is_holding(memory.grasp) then
      return
    end
  elseif action == "home" and world.attributes.home ~= false and world.name ~= (world.attributes.home or "lobby") then
    if was_holding then
      step_grasp(user, memory, "use")
    end
    user:move_to_world(world.attributes.home or "lobby", "start")
  end
  if action == "click" then
    local x, y = memory.pointer.x, memory.pointer.y
    local travel_before = memory.travel_before_click or 0
    memory.click = { travel = -travel_before, x = x, y = y, has_taken = not was_holding, is_on_nothing = is_on_nothing }
  end
  user:notify("on_action", action, user)
  world:notify("on_action", action, user)
end

---Aims the hand, and follows this tick's presses and gestures.
---@param user Object
---@param memory table
---@param dt number
function User.act(user, memory, dt)
  local held, controls, pointing = memory.grasp, memory.input, memory.pointer
  local reach = pointing.reach
  pointer.update(pointing, controls, dt)
  grasp.check(held, user)
  local eye = user.world_position
  local direction = (user:to_world(pointer.direction(pointing, user)) - eye):normalized()
  if held.state == "FREE" then
    grasp.aim(held, eye, direction, pointing.reach)
  elseif grasp.is_holding(held) then
    held.distance = math.max(0.3, math.min(20, held.distance * pointing.reach / (memory.reach or reach)))
    grasp.carry(held, user, direction, 120 * dt * input.amount(controls, "twist"))
  end
  memory.reach = pointing.reach
  for _, action in ipairs(controls.presses) do
    press(user, memory, action)
  end
  for _, gesture in ipairs(gestures.update(memory.gestures, controls, pointing.x)) do
    if gesture ~= "NONE" then
      for _, listener in ipairs { user, world, held.target } do
        listener:notify("on_gesture", gesture, user)
      end
      if gesture == "YES" and held.state == "FREE" then
        travel.ask_to_jump(memory.travel)
      end
      step_grasp(user, memory, gesture)
      if memory.gestures.worn == gesture and gesture ~= "FLAT" then
        user:notify("on_action", gesture, user)
      end
    end
  end
end

---@param user Object
---@param memory table
---@param rig Rig
local function show_hand(user, memory, rig)
  local is_shown = memory.pointer.device == "glove" or memory.pointer.device ~= nil and not rig.help
  if memory.hand and memory.hand.is_hidden ~= (not is_shown or nil) then
    memory.hand.wrist.visible, memory.hand.is_hidden = is_shown, not is_shown or nil
    hand.highlight(memory.hand, nil, "FREE")
  end
  if not is_shown then
    return
  end
  memory.hand = memory.hand or hand.new(user)
  local glove, name = memory.input.values.glove, memory.gestures.name
  local is_worn = glove and glove.connected ~= 0 and name == memory.gestures.worn
  local values = is_worn and glove or hand.mime(name == "NONE" and grasp.is_holding(memory.grasp) and "FIST" or name)
  local place = pointer.direction(memory.pointer, user) * math.max(0.3, math.min(6, memory.pointer.reach))
  hand.pose(memory.hand, memory.pointer.device == "middle" and place + vec3(0.16, -0.2, 0) or place, values)
  hand.fit(memory.hand, user.fov)
  -- A remote user is sent the real hand's frame, so their stand-in shows none.
  local is_stand_in = user.attributes.on_target ~= nil
  hand.highlight(memory.hand, not is_stand_in and memory.grasp.target or nil, memory.grasp.state)
end

---The world's words come from its attributes, and the user's own `notice` from theirs. A script's `hud` goes over them.
---@param user Object
---@param memory table
---@param rig Rig
local function show_hud(user, memory, rig)
  if not memory.hud then
    with_menus(user, "begin")
  elseif memory.menus and memory.menus.expiry and world.time >= memory.menus.expiry then
    with_menus(user, "show")
  end
  local said, state, gesture = world.attributes, memory.grasp.state, memory.gestures.name
  local last, title, hint, help = memory.hud or {}, said.title, said.hint, said.help
  local notice = NEXT_STEPS[state] or user.attributes.notice or said.notice
  local status = memory.is_used and not rig.help and "gesture " .. gesture .. "  ·  hand " .. state or nil
  local capture = memory.captures and said.capture ~= false and rig.can_look
  local crosshair = memory.is_used and not rig.help and (memory.pointer.device or "middle") == "middle"
  local on_target = memory.grasp.target ~= nil
  local keys = rig.help or last.keys or HELP
  if not rig.help and (memory.is_used or not memory.hud) then
    keys = user.body == "character" and CHARACTER_HELP or HELP
  end
  if last.on_target == on_target and last.title == title and last.notice == notice and last.hint == hint
    and last.status == status and last.capture == capture and last.crosshair == crosshair and last.help == help
    and (last.keys or HELP) == keys then
    return
  end
  local hud = { title = title, notice = notice, hint = hint, status = status, capture = capture }
  hud.crosshair, hud.on_target, hud.help = crosshair, on_target, (help and help .. "\n\n" or "") .. keys
  user.default_hud = hud
  memory.hud, hud.help, hud.keys = hud, help, keys ~= HELP and keys or nil
end

---Whether only the world could give the hand something to do. A glove's stick moves it with no new samples.
---@param user Object
---@param memory table
---@return boolean
local function is_idle(user, memory)
  for _, amount in next, memory.input.amounts do
    if amount > 0 then
      return false
    end
  end
  local is_fitted = not memory.hand or memory.hand.fov == user.fov
  return is_fitted and not memory.grasp.target and memory.pointer.device ~= "glove"
end

---One tick of the controls.
---@param rig Rig
---@param dt number
function User:follow_input(rig, dt)
  local memory = memory_of(self)
  if not memory.avatar and self.attributes.nickname then
    memory.avatar = avatar.new(self, self.attributes.nickname)
    memory.is_used, memory.pointer.device = true, memory.pointer.device or "middle"
  end
  if memory.is_used then
    local controls, gesture = memory.input, memory.gestures.name
    local is_captured = (controls.values.mouse or {}).captured == 1
    -- Where the mouse is for pointing, a drag that just misses a thing must not swing the view.
    local is_dragging = memory.click and memory.click.is_on_nothing and world.attributes.capture ~= false
      or input.amount(controls, "look") > 0
    if rig.can_look then
      travel.look(memory.travel, self, controls, gesture == "TURN" and memory.pointer, is_captured or is_dragging, dt)
    end
    local stays_idle = memory.idle_ticks and is_idle(self, memory)
    memory.idle_ticks = stays_idle and (memory.idle_ticks + 1) % TICKS_BETWEEN_AIMS or 0
    if memory.idle_ticks == 0 then
      User.act(self, memory, dt)
      follow_mouse(self, memory)
    end
    rig.move(self, memory, dt)
    if memory.idle_ticks == 0 then
      show_hand(self, memory, rig)
    end
    input.end_tick(controls)
  end
  show_hud(self, memory, rig)
end

---@param dt number
function User:update(dt)
  User.follow_input(self, FIRST_PERSON, dt)
end

function User:start()
  show_hud(self, memory_of(self), FIRST_PERSON)
end

return User
