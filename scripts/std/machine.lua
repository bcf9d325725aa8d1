-- State machines. The machine is only the rules; the current state is a string that the caller keeps, so it can be in
-- `state` and survive reloads and saves.
local machine = {}

---@alias Transition string|fun(...): string? The next state, or a function that chooses it or returns nothing.

---@class Machine
---@field states table<string, table<string, Transition>>
local Machine = {}
Machine.__index = Machine

---@param states table<string, table<string, Transition>> For each state, what each event leads to.
---@return Machine
function machine.new(states)
  return setmetatable({ states = states }, Machine)
end

---The state after an event. A state's `enter` function is called when it is entered.
---@param state string
---@param event string
---@param ... any Passed on to the functions.
---@return string
function Machine:after(state, event, ...)
  local transition = (self.states[state] or error(('there is no state "%s"'):format(state), 2))[event]
  if type(transition) == "function" then
    transition = transition(...)
  end
  local entered = transition and (self.states[transition] or error(('there is no state "%s"'):format(transition), 2))
  if entered and entered.enter then
    entered.enter(...)
  end
  return transition or state
end

return machine
