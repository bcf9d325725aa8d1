-- Which controls cause which actions. To change them, copy this file and pass it with --bindings; a world can have its
-- own as std/bindings.lua. Keys are named by their place on a US keyboard. A sign picks one half of an axis.
return {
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
}
