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

-- The same laws, under a parent that is turned, stretched and on its way.
local function cart()
  return world:spawn { position = vec3(9, 3, 0), rotation = vec3(20, 90, 40), scale = vec3(3, 1, -0.5) }
end
local rider = world:spawn { position = vec3(0, 5, 0) }
rider:attach(cart())
rider.parent.velocity = vec3(1, 0, 0)

local function check_children()
  local tank, flat = cart(), world:spawn { scale = vec3(8, 0, 8), rotation = vec3(0, 30, 0) }
  local guns = { world:spawn { parent = tank }, world:spawn { rotation = vec3(9, 9, 9) }, world:spawn {} }
  guns[2]:attach(tank)
  guns[3]:attach(flat)
  for _, gun in ipairs(guns) do
    local target = vec3(10, 7, -20)
    movement.face(gun, target)
    near((gun:to_world(vec3(0, 0, -1)) - gun.world_position):normalized(), (target - gun.world_position):normalized())
  end
  local ball, other = world:spawn { velocity = vec3(2, 1, 0) }, world:spawn { position = vec3(1, 0, 0) }
  ball:attach(tank, { keep_motion = true })
  laws.collide(ball, other)
  near(ball.world_velocity, vec3(0, 1, 0))
end

function Checks:update()
  laws.gravity(elastic)
  laws.floor(elastic, 1)
  laws.gravity(dead)
  laws.floor(dead, 1, 0)
  laws.gravity(feather, 2)
  laws.gravity(rider)
  laws.floor(rider, 1)
end

function Checks:run()
  check_children()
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
  near(rider.world_position, elastic.position + vec3(world.time, 0, 0), 1e-4)
  near(dead.position, vec3(0, 1, 0))
  near(feather.velocity.y, -9.8 / 2)
  print("checked")
end

return Checks
