-- A wall of finely divided balls, none of which hides another: a million triangles of a pixel or two.
-- `--set rings=16` gives a tenth of them.
local rings = world.attributes.rings or 51
local outline = {}
for ring = 0, rings do
  local angle = math.pi * ring / rings
  outline[ring + 1] = { ring % rings > 0 and 0.5 * math.sin(angle) or 0, -0.5 * math.cos(angle) }
end
local ball = mesh { lathe = outline, sides = rings }

world:set { background = "#203040", light = { direction = vec3(-1, -1, -1) }, viewer = { spin = vec3(0, 0.3, 0) } }
for place = 0, 199 do
  world:spawn {
    model = ball,
    position = vec3(place % 20 - 9.5, place // 20 - 2.8, -10.5),
    color = vec3(place % 20 / 19, place // 20 / 9, 0.6),
    spin = vec3(5, 10, 0),
  }
end
