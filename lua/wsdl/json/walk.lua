-- A walk down a value that knows where it is, and can give up from any depth.
local errors = require("wsdl.base.errors")

---@class wsdl.Walk
---@field types wsdl.Types
---@field kind wsdl.ErrorKind of its refusals
---@field steps (string|integer)[] the keys and indexes that lead to the current value
---@field depth integer how many of them count
local Walk = {}
Walk.__index = Walk

local walks = {}

--- Calls `visit` for the value at a key or an index.
---@param step string|integer
---@param visit fun(walk: wsdl.Walk, a: any, b: any): any
---@return any
function Walk:at(step, visit, a, b)
  local depth = self.depth + 1
  self.depth, self.steps[depth] = depth, step
  local result = visit(self, a, b)
  self.depth = depth - 1
  return result
end

---@param kind wsdl.ErrorKind
---@param message string
function Walk:raise(kind, message)
  local pieces = {}
  for at = 1, self.depth do
    local step = self.steps[at]
    pieces[at] = type(step) == "number" and ("[%d]"):format(step) or at > 1 and "." .. step or step
  end
  error(errors.adopt({ kind = kind, path = table.concat(pieces), message = message }))
end

---@param format string
---@param ... any
function Walk:refuse(format, ...)
  self:raise(self.kind, format:format(...))
end

--- What `visit` gives, or the error with which it gave up.
---@param state table has `types` and `kind`, and becomes the walk
---@param visit fun(walk: wsdl.Walk, ...): any
---@return any, wsdl.Error?
function walks.run(state, visit, ...)
  state.steps, state.depth = {}, 0
  local finished, result = pcall(visit, setmetatable(state, Walk), ...)
  if finished then
    return result
  elseif errors.is(result) then
    return nil, result
  end
  error(result, 0)
end

return walks
