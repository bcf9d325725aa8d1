-- The game's own actions, in place of the standard ones. The pause menu can give them other keys.
return {
  red_up = { "keyboard:w" },
  red_down = { "keyboard:s" },
  blue_up = { "keyboard:arrow_up" },
  blue_down = { "keyboard:arrow_down" },
}
