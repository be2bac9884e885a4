-- A bank whose answers a spec scripts, with no network.
local build = require("spec.support.build")
local wsdl = require("wsdl")

local support = {}

support.BANK = assert(wsdl.load("spec/binding/wsdl/bank.wsdl"))
support.PAID = build.envelope("<t:PayResponse><t:entry><t:id>1</t:id></t:entry></t:PayResponse>")
support.FAULT =
  build.envelope("<soap:Fault><faultcode>soap:Server</faultcode><faultstring>Closed</faultstring></soap:Fault>")
support.ARGUMENTS = { payee = "Ada", amount = 1 }

--- A client that gets the answers in turn, the last for ever, and the list of its requests. An answer is a response,
--- a body, or false for none.
function support.client(answers, options)
  local requests = {}
  options = options or {}
  function options.transport(request)
    requests[#requests + 1] = request
    local answer = answers[math.min(#requests, #answers)]
    answer = type(answer) == "string" and { body = answer } or answer
    return answer and { status = answer.status or 200, headers = answer.headers or {}, body = answer.body or "" },
      "lost"
  end
  return assert(support.BANK:client(options)), requests
end

return support
