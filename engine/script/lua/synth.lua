-- The global `synth`, which makes a sound from a recipe or from a function of time.
local engine = ...
local fail, pack, concat, floor, min, max = engine.fail, string.pack, table.concat, math.floor, math.min, math.max

local RATE, LONGEST = 48000, 120

-- Samples are joined in blocks, since a table of them all would take many times their memory.
local BLOCK = 4096

function _G.synth(recipe, level_at)
  if type(recipe) == "table" then
    return engine.synth(recipe)
  elseif not (type(recipe) == "number" and recipe > 0 and recipe <= LONGEST and type(level_at) == "function") then
    fail("synth takes a table such as { frequency = 440 }, or up to 120 seconds and a function of the time")
  end
  local blocks, block, count = {}, {}, max(floor(recipe * RATE + 0.5), 1)
  for first = 0, count - 1, BLOCK do
    local length = min(BLOCK, count - first)
    for index = 1, length do
      local level = level_at((first + index - 1) / RATE)
      if type(level) ~= "number" or level ~= level then
        fail("the function of synth must give a number from -1 to 1, not " .. tostring(level))
      end
      block[index] = pack("<i2", floor(min(max(level, -1), 1) * 32767 + 0.5))
    end
    blocks[#blocks + 1] = concat(block, "", 1, length)
  end
  return engine.synth(concat(blocks))
end
