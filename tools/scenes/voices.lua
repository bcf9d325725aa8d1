-- Placed sounds that circle the head, so that each has its own side, distance and Doppler shift.
local tone = synth { wave = "saw", frequency = 220, seconds = 1, attack = 0, release = 0, volume = 0.05 }
for number = 1, world.attributes.voices or 64 do
  local arm = world:spawn { position = vec3(1, 1.7, 0), spin = vec3(0, 20 + number, 0) }
  local sound = { file = world.attributes.file or tone, pitch = 0.5 + number / 64 }
  world:spawn { parent = arm, position = vec3(2 + number / 4, 0, 0), sound = sound }
end
