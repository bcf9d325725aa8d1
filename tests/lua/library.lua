-- Holds the standard library to formulas. It prints "checked" when all is well.
local laws, machine, movement = require("std.laws"), require("std.machine"), require("std.movement")
local tween = require("std.tween")

local function near(got, expected, slack)
  local gap = type(got) == "number" and math.abs(got - expected) or got:distance(expected)
  if gap > (slack or 1e-9) then
    error(("%s is not %s"):format(got, expected), 2)
  end
end

local elastic, dead = world:spawn { position = vec3(0, 5, 0) }, world:spawn { position = vec3(0, 5, 0) }
local feather, mover = world:spawn {}, world:spawn { rotation = vec3(0, 90, 0) }
local Checks = {}

function Checks:update()
  laws.gravity(elastic)
  laws.floor(elastic, 1)
  laws.gravity(dead)
  laws.floor(dead, 1, 0)
  laws.gravity(feather, 2)
end

function Checks:run()
  movement.move(mover, vec3(0, 0, -2))
  near(mover.position, vec3(-2, 0, 0))
  movement.turn(mover, vec3(30, 0, 0))
  near(mover.rotation, vec3(30, 90, 0))
  movement.face(mover, vec3(-2, 0, 5))
  near(mover.orientation * vec3(0, 0, -1), vec3(0, 0, 1))
  near(laws.reflected(vec3(1, -2, 0), vec3(0, 1, 0), 0.5), vec3(1, 1, 0))

  local entered = 0
  local door = machine.new {
    shut = { push = function(force) return force > 1 and "open" end },
    open = { enter = function() entered = entered + 1 end },
  }
  assert(door:after("shut", "push", 0) == "shut" and door:after("shut", "kick") == "shut")
  assert(door:after("shut", "push", 2) == "open" and entered == 1)

  tween.to(mover, { position = vec3(1, 2, 3), color = "#102030", orientation = quat(0, 10, 0) }, 0.5)
  near(world.time, 0.5)
  near(mover.position, vec3(1, 2, 3))
  assert(mover.color == "#102030")
  near(tween.between(quat(0, 170, 0), quat(0, -150, 0), 0.5):angles(), vec3(0, -170, 0))

  wait(25)
  near(elastic.velocity.y ^ 2 / 2 + 9.8 * elastic.position.y, 9.8 * 5, 1e-6)
  near(dead.position, vec3(0, 1, 0))
  near(feather.velocity.y, -9.8 / 2)
  print("checked")
end

return Checks
