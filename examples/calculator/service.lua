-- A calculator service on loopback: scripts/run examples/calculator/service.lua [port]
-- Port 0 takes any free one. Prints its WSDL's URL once it listens.
local wsdl = require("wsdl")

local handlers = {}

function handlers.Add(operands)
  return { Result = operands.A + operands.B }
end

function handlers.Subtract(operands)
  return { Result = operands.A - operands.B }
end

function handlers.Multiply(operands)
  return { Result = operands.A * operands.B }
end

function handlers.Divide(operands)
  if operands.B == 0 then
    local detail = { Dividend = operands.A }
    return nil,
      wsdl.fault({ code = "Client", message = "Cannot divide by zero", name = "DivideByZero", detail = detail })
  end
  return { Result = math.floor(operands.A / operands.B) }
end

local folder = arg[0]:match("^(.*/)") or ""
local server = assert(assert(wsdl.load(folder .. "calculator.wsdl")):server(handlers))

assert(server:listen({
  port = tonumber(arg[1] or 8080),
  on_listen = function(port)
    print(("http://127.0.0.1:%d/calc?wsdl"):format(port))
    io.flush()
  end,
}))
