-- Is never run: spec/editor/check.lua gives it to LuaLS, which must flag the lines marked "wrong", and no others.
local wsdl = require("wsdl")

local definitions = wsdl.assert(wsdl.load("crm.wsdl"))
print(definitions:documents()[1].text, definitions.warnings[1])

-- With no generated types.
local any = wsdl.assert(definitions:client({ transport = wsdl.assert(definitions:cassette("calls.cassette")) }))
local sum, _, answer = wsdl.assert(any:Add(1, 2))
print(sum.Result, answer.status, answer.warnings)
local _, failure = any:Add({ A = 1 }, { timeout = 5 })
print(failure.kind)
print(definitions:client({ timeout = "soon" })) -- wrong

---@type Crm.ClientOptions
local options = { plain = true, soap_headers = { Session = { id = "S" } } }
local crm = wsdl.assert(definitions:client(options)) ---@type Crm

local result, _, reply = wsdl.assert(crm:getInvoice({ number = 1 }, { soap_headers = { Session = { id = "S" } } }))
print(wsdl.epoch(result.invoice.due), result.invoice.total._value:upper(), result.invoice.line[1].price:upper())
for _, warning in ipairs(reply.warnings or {}) do
  print(warning, reply.status, reply.http_headers.date)
end
local page = wsdl.assert(crm:query("Account"))
for _, record in ipairs(page.records) do
  print(record.Name, record.Tier__c)
  crm:create({ record = record })
end
crm:query({ type = "Account", locator = page.locator }, { timeout = 5, retry = { times = 1 } })
crm:create({ record = { type = "Account", Name = wsdl.cdata("A & B") } })
crm:logActivity({ activity = { _type = "Email", recordId = wsdl.omit, at = os.time(), subject = "Hi" } })
print(wsdl.assert(crm:getSales()).report.Region[1].Name)
crm:attachFile({ name = "deed.pdf", content = wsdl.file("deed.pdf") })
local missing, err = crm:getInvoice(9)
print(missing, err.name, err.detail.key, "failed: " .. tostring(err))

print(result.invoice.totl) -- wrong
local _, _, direct = crm:getSales()
print(direct.warnings)
print(direct.warning) -- wrong
crm:getInvoce({ number = 1 }) -- wrong
crm:create({}) -- wrong
crm:create({ record = { type = 1 } }) -- wrong
crm:create({ record = { type = "A" } }, { timeout = "soon" }) -- wrong
crm:create({ record = { type = "A" } }, { soap_headers = { Session = { id = 1 } } }) -- wrong
crm:create({ record = { type = "A" } }, { soap_headers = { Session = {} } }) -- wrong

local exact = wsdl.assert(wsdl.client("crm.wsdl")) ---@type ExactCrm
local record = wsdl.assert(exact:query({ type = "Account" })).records[1]
print(record._any, wsdl.assert(exact:getInvoice(1)).invoice.paidAt == wsdl.null)
print(record.Name) -- wrong

local shop = wsdl.assert(wsdl.client("shop.wsdl")) ---@type Shop
print(wsdl.epoch(wsdl.assert(shop:SetPrice({ price = 5, from = 1709164800 })).from or ""))
shop:SetPrice(wsdl.assert(shop:SetPrice({ price = "19.90", from = os.date("!*t") })))
shop:Describe({ tag = "new", note = wsdl.null })
shop:Describe({ tag = { "new", "old" } })
shop:Charge({ fee = 3 })
shop:Charge({ fee = { _value = "9.50", currency = "EUR" } })
shop:Count({ stock = { tea = 4 } })
shop:Extend({ _any = { wsdl.assert(wsdl.xml("<size/>")) } })
shop:SetPrice({ price = 5, size = "Large" }) -- wrong

local large = wsdl.assert(wsdl.client("large.wsdl")) ---@type Large
large:Echo({ f1 = { n = 1 }, f600 = { n = 1 } })
large:Echo({ f1 = { n = "one" } }) -- wrong
large:Echo({ f600 = { n = "one" } }) -- wrong
