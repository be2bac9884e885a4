-- A service that follows its WSDL's security policy: lua examples/bank/service.lua [PORT]
-- It reads bank.key, bank.crt and client.crt from the current folder.
local wsdl = require("wsdl")

local folder = arg[0]:match("^(.*/)") or ""
local definitions = wsdl.assert(wsdl.load(folder .. "bank.wsdl"))
local PASSWORDS = { ada = "correct horse" }

local handlers = {}

---@param payment { to: string, amount: string }
---@param context wsdl.Context
---@return table
function handlers.Pay(payment, context)
  return { receipt = ("%s paid %s to %s"):format(context.security.username, payment.amount, payment.to) }
end

local server = wsdl.assert(definitions:server(handlers, {
  security = {
    policy = true,
    password = function(username)
      return PASSWORDS[username]
    end,
    sign = { key_file = "bank.key", cert_file = "bank.crt" },
    verify = { cert_file = "client.crt" },
  },
}))

wsdl.assert(server:listen({
  port = tonumber(arg[1] or 8081),
  on_listen = function(port)
    print(("http://127.0.0.1:%d/bank?wsdl"):format(port))
    io.stdout:flush()
  end,
}))
