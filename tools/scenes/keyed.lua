-- Goes through a table of `keys` text keys in each tick: with `pairs`, or if `plain` is set, as Lua's own would.
local count, cells = world.attributes.keys or 1000, {}
for cell = 1, count do
  cells[cell % 316 .. "," .. cell // 316] = 1
end

---@param table table
---@return function, table
local function plain_pairs(table)
  return next, table
end

return {
  update = function()
    local iterate, sum = world.attributes.plain and plain_pairs or pairs, 0
    for _ = 1, 100000 // count do
      for _, value in iterate(cells) do
        sum = sum + value
      end
    end
    assert(sum == 100000)
  end,
}
