-- A client of wsdl/bank.wsdl whose transport gives one canned answer.
local build = require("spec.support.build")
local wsdl = require("wsdl")

local bank = {}

bank.WSDL = "spec/binding/wsdl/bank.wsdl"
bank.PAYMENT = { payee = "Ada", amount = "9.99" }
bank.PAID = "<t:PayResponse><t:entry><t:id>1</t:id></t:entry></t:PayResponse>"

--- Gives the proxy and the list of its requests. `answer` has `soap`, `header`, `status`, `headers`, and either `body`
--- (the Body's content) or `raw` (the whole reply).
function bank.client(answer, options)
  answer, options = answer or {}, options or {}
  local transport, requests = build.transport(answer.raw or build.envelope(answer.body or bank.PAID, answer), answer)
  options.transport = transport
  options.port = options.port or answer.soap == "1.2" and "Live12" or nil
  return assert(wsdl.client(bank.WSDL, options)), requests
end

--- The error that paying gives, for an answer.
function bank.failure(answer, options)
  local result, err = bank.client(answer, options):Pay(bank.PAYMENT)
  assert(result == nil, "the call succeeded")
  return err
end

return bank
