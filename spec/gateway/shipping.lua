-- Gateways and clients for shipping.wsdl, in front of a strict server that notes what it is sent.
local cjson = require("cjson")
local wsdl = require("wsdl")

local shipping = { definitions = assert(wsdl.load("spec/gateway/shipping.wsdl")) }

local SHIPMENT = {
  id = 'S"1,}',
  parcel = { { payer = "ada", tags = { "a]", "b" } }, { weight = { _value = "1.50", unit = "kg" } } },
}

--- Adds a transport to the options, and gives the list of calls: each has `arguments`, `soap_headers` and `xml`.
--- `handler` takes the place of the usual answer.
function shipping.serve(options, handler)
  local calls = {}
  local function answer(arguments, context)
    calls[#calls].arguments, calls[#calls].soap_headers = arguments, context.soap_headers
    if handler then
      return handler(arguments, context)
    end
    return SHIPMENT
  end
  local server = assert(shipping.definitions:server({ Ship = answer, Track = answer, Cancel = answer }))
  options.transport = options.transport
    or function(request)
      calls[#calls + 1] = { xml = request.body, headers = request.headers }
      return server:handle(request)
    end
  return calls
end

--- A function that makes a request such as "GET /a?b" of a new gateway; the list of calls; and the gateway.
function shipping.gateway(options, handler)
  local calls = shipping.serve(options, handler)
  local gateway = assert(shipping.definitions:gateway(options))
  return function(line, body, headers, own)
    local method, url = line:match("^(%u+) (.*)")
    return gateway:handle({ method = method, url = url, body = body, headers = headers }, own)
  end,
    calls,
    gateway
end

--- The status of a response, and the message of its error.
function shipping.refusal(response)
  return { response.status, (cjson.decode(response.body).error or {}).message }
end

--- The message with which a gateway refuses these options.
function shipping.misuse(options)
  local started, message = pcall(shipping.definitions.gateway, shipping.definitions, options)
  return not started and message:match("wsdl: (.*)") or "it started"
end

return shipping
