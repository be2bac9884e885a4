-- Runs a user's function, which may yield, and catches its errors. The interpreter's error for Ctrl-C is raised again,
-- so that it ends the script instead of one call.
local compat = require("wsdl.base.compat")
local is_interrupt = require("wsdl.core").is_interrupt

local protected = {}

---@param finished boolean
---@param ... any
---@return boolean, any ...
local function pass_interrupt(finished, ...)
  if not finished and is_interrupt((...)) then
    error((...), 0)
  end
  return finished, ...
end

---As `pcall`.
---@param func function
---@param ... any
---@return boolean, any ...
function protected.call(func, ...)
  return pass_interrupt(compat.pcall(func, ...))
end

---Gives a function like `protected.call`, which hands each error to `handler` first, as `xpcall` does.
---@param handler fun(raised: any): any is tail-called, so its stack levels are as under `xpcall`
---@return fun(func: function, ...): boolean, any
function protected.with_handler(handler)
  local function handle(raised)
    if is_interrupt(raised) then
      return raised
    end
    return handler(raised)
  end
  return function(func, ...)
    return pass_interrupt(compat.xpcall(func, handle, ...))
  end
end

return protected
