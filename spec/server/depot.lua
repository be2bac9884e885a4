-- The service of wsdl/depot.wsdl. It runs in the specs, in a process of its own, and in nginx.
local wsdl = require("wsdl")

local depot = { handlers = {} }

depot.WSDL = debug.getinfo(1, "S").source:match("^@(.*/)") .. "wsdl/depot.wsdl"
depot.definitions = assert(wsdl.load(depot.WSDL))

--- The summary tells the client what the server understood.
function depot.handlers.Ship(arguments, context)
  local account = context.soap_headers.Account
  local words = { "SOAP " .. context.version, account and "account " .. account.number }
  for _, parcel in ipairs(arguments.parcel) do
    if tonumber(parcel.kilos) > 30 then
      local detail = { most = "30.0" }
      return nil, wsdl.fault({ code = "Client", message = "Over 30 kg", name = "TooHeavy", detail = detail })
    elseif parcel.to == "nowhere" then
      error("the password is hunter2")
    end
    words[#words + 1] = ("%s kg %s to %s, %d bytes"):format(
      parcel.kilos,
      parcel.speed,
      parcel.to,
      #(parcel.label or "")
    )
  end
  return { summary = table.concat(words, "; "), parcel = arguments.parcel }
end

function depot.handlers.Cancel() end

function depot.server(options)
  return assert(depot.definitions:server(depot.handlers, options))
end

function depot.parcel(to, kilos, label)
  return { to = to or "Oslo", kilos = kilos or "1.50", speed = "fast", label = label }
end

return depot
