-- Which controls cause which actions. To change them, copy this file and pass it with --bindings; a world can have its
-- own as std/bindings.lua. Keys are named by their place on a US keyboard. A sign picks one half of an axis.
local bindings = {
  forward = { "keyboard:w", "keyboard:arrow_up", "gamepad:left_y+" },
  back = { "keyboard:s", "keyboard:arrow_down", "gamepad:left_y-" },
  left = { "keyboard:a", "gamepad:left_x-" },
  right = { "keyboard:d", "gamepad:left_x+" },
  up = { "keyboard:space", "gamepad:right_trigger" },
  down = { "keyboard:c", "gamepad:left_trigger" },
  hurry = { "keyboard:shift_left", "keyboard:shift_right", "gamepad:left_stick" },
  fly = { "keyboard:f", "gamepad:right_stick" },
  turn_left = { "keyboard:arrow_left", "gamepad:right_x-" },
  turn_right = { "keyboard:arrow_right", "gamepad:right_x+" },
  look_up = { "keyboard:page_up", "gamepad:right_y+" },
  look_down = { "keyboard:page_down", "gamepad:right_y-" },

  -- `use` takes, drops or presses what is pointed at. With the mouse, on nothing, it looks or captures.
  use = { "keyboard:e", "keyboard:enter", "gamepad:south" },
  click = { "mouse:left" },
  look = { "mouse:right" },
  farther = { "keyboard:equal", "gamepad:dpad_up" },
  nearer = { "keyboard:minus", "gamepad:dpad_down" },
  throw = { "keyboard:q", "mouse:middle", "gamepad:right_bumper" },
  twist = { "keyboard:r", "gamepad:east" },

  -- These mean what the world makes of them.
  switch = { "keyboard:tab", "gamepad:north", "glove:select" },
  undo = { "keyboard:u", "keyboard:backspace", "gamepad:west", "glove:left" },
  map = { "keyboard:m", "gamepad:select", "glove:up" },
  next = { "keyboard:period", "gamepad:right_bumper", "gamepad:dpad_right" },
  previous = { "keyboard:comma", "gamepad:left_bumper", "gamepad:dpad_left" },
  home = { "keyboard:home", "gamepad:start", "glove:start", "glove:menu" },

  -- An action in capitals is a gesture, made for as long as its control is held.
  FIST = { "keyboard:g" },
  FLAT = { "keyboard:h" },
  YES = { "keyboard:y", "glove:a" },
  NO = { "keyboard:n", "glove:b" },
  POINT = { "keyboard:p" },
  TURN = { "keyboard:t" },
  GRIP = { "keyboard:b" },
}

for digit = 0, 9 do
  bindings["NUMBER_" .. digit] = { "keyboard:" .. digit, "keyboard:numpad" .. digit, "glove:key" .. digit }
end

return bindings
