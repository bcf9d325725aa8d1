-- English draughts on a terrace. This file sets the scene; referee.lua runs the game and sets out the pieces.
local layout = require("layout")
local models = require("models")
local rules = require("rules")

world:set {
  sky = { top = "#4a7fc4", horizon = "#ecdcc4" },
  fog = { near = 6, far = 40 },
  light = { direction = vec3(0.7, -1.3, -0.45), ambient = 0.45, color = "#fff6e8" },
  shadows = 0.45,
  viewer = layout.seat(rules.RED),
  boundaries = { { min = vec3(-6, 0, -6), max = vec3(6, 4, 6) } },
  portals = { { to = "lobby", arrive = "start", position = vec3(0, 1.2, 4.8), size = { 1.3, 2.4 } } },
  attributes = {
    opponent = 1,
    graspable = false,
    capture = false,
    title = "Checkers",
    hint = "Drag a piece to a green square  ·  U undoes  ·  Tab changes the opponent  ·  F1 helps",
    help = "U, gamepad X, glove Left\tUndo\nTab, gamepad Y, glove Select\tThe next opponent",
  },
}

world:spawn { name = "ground", model = models.ground(), backdrop = true }
world:spawn { name = "table", model = models.table(), shadow = false }
world:spawn { name = "board", model = models.board(), position = vec3(0, layout.BOARD_TOP, 0), shadow = false }

local light, button = models.light(), models.button()
for square = 1, 32 do
  world:spawn {
    name = "light " .. square,
    model = light,
    position = layout.centre(square) + vec3(0, 0.001, 0),
    visible = false,
    ghost = true,
    shadow = false,
  }
end

local BUTTONS = { { "switch", "Opponent" }, { "new_game", "New game" }, { "undo", "Undo" } }
for _, side in ipairs { rules.RED, rules.BLUE } do
  local name = rules.NAMES[side]
  local corner = layout.at_end(side, vec3(0.67, layout.TABLE_TOP, 0.42))
  world:spawn { name = name .. " cone", model = models.cone(side), position = corner }
  -- Blue's buttons show once somebody sits there.
  local panel = world:spawn { name = name .. " buttons", visible = side == rules.RED }
  for number, entry in ipairs(BUTTONS) do
    local action, label = table.unpack(entry)
    local plate = world:spawn {
      name = ("%s %s"):format(name, action),
      parent = panel,
      model = button,
      position = layout.button(side, number),
      rotation = vec3(0, layout.heading(side), 0),
      shadow = false,
      script = "button.lua",
      attributes = { button = true, action = action },
    }
    world:spawn {
      name = plate.name .. " label",
      parent = plate,
      text = label,
      position = vec3(0, 0.012, 0),
      rotation = vec3(-90, 0, 0),
      scale = vec3(0.034, 0.046, 1),
      color = "#2c1c12",
      shadow = false,
    }
  end
end

world:spawn { name = "doorway", model = models.doorway(), position = vec3(0, 0, 4.8), shadow = false }
world:spawn { name = "sign", text = "Lobby", position = vec3(0, 2.45, 4.71), scale = 0.32, shadow = false }

return require("referee")
