-- The CRM of the tutorial and the recipes, on loopback: lua examples/crm/service.lua [port]
-- It knows one user, ada, whose password is "secret", and forgets everything when it stops.
local wsdl = require("wsdl")

local SESSION_ID, PAGE_SIZE = "S-7f3a", 2

local INVOICES = {
  [1001] = {
    status = "open",
    due = "2031-03-31",
    total = { _value = "1259.70", currency = "EUR" },
    line = {
      { item = "Licence", quantity = 3, price = "399.90" },
      { item = "Support", quantity = 1, price = "60.00" },
    },
  },
  [1002] = {
    status = "paid",
    due = "2031-01-31",
    paidAt = "2031-01-15T09:30:00+01:00",
    total = { _value = "60.00", currency = "EUR" },
    line = { { item = "Support", quantity = 1, price = "60.00" } },
  },
}

-- The content of the element xs:schema.
local SALES_SCHEMA = [[
<xs:element xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:msdata="urn:schemas-microsoft-com:xml-msdata"
    name="Sales" msdata:IsDataSet="true">
  <xs:complexType><xs:choice minOccurs="0" maxOccurs="unbounded">
    <xs:element name="Region"><xs:complexType><xs:sequence>
      <xs:element name="Name" type="xs:string" minOccurs="0"/>
      <xs:element name="Deals_x0020_Won" type="xs:int" minOccurs="0"/>
    </xs:sequence></xs:complexType></xs:element>
  </xs:choice></xs:complexType>
</xs:element>]]

local SALES_ROWS = [[
<diffgr:diffgram xmlns:diffgr="urn:schemas-microsoft-com:xml-diffgram-v1">
  <Sales xmlns="">
    <Region diffgr:id="Region1"><Name>North</Name><Deals_x0020_Won>12</Deals_x0020_Won></Region>
    <Region diffgr:id="Region2"><Name>South</Name><Deals_x0020_Won>30</Deals_x0020_Won></Region>
  </Sales>
</diffgr:diffgram>]]

local records = {
  { type = "Account", Id = "R1", Name = "Alder Mills", City = "Leeds" },
  { type = "Account", Id = "R2", Name = "Birch Freight", City = "Porto" },
  { type = "Account", Id = "R3", Name = "Cedar Foods", City = "Oslo", Tier__c = "gold" },
}

---@param record table
---@return { id: string }
local function store(record)
  record.Id = "R" .. #records + 1
  records[#records + 1] = record
  return { id = record.Id }
end

-- The operations that need a session.
local guarded = {}

function guarded.getInvoice(arguments)
  local invoice, key = INVOICES[arguments.number], tostring(arguments.number)
  if not invoice then
    return nil,
      wsdl.fault({ code = "Client", message = "No invoice " .. key, name = "NotFound", detail = { key = key } })
  end
  return { invoice = invoice }
end

function guarded.query(arguments)
  local page = { records = {} }
  for at = tonumber(arguments.locator or "") or 1, #records do
    if records[at] and records[at].type == arguments.type then
      if #page.records == PAGE_SIZE then
        page.locator = tostring(at)
        break
      end
      table.insert(page.records, records[at])
    end
  end
  return page
end

function guarded.create(arguments)
  return store(arguments.record)
end

function guarded.logActivity(arguments)
  return store({ type = arguments.activity._type:match("[^}]*$"), At = arguments.activity.at })
end

function guarded.attachFile(arguments)
  return store({ type = "File", Name = arguments.name, Size = #arguments.content })
end

function guarded.getSales()
  return { report = { schema = assert(wsdl.xml(SALES_SCHEMA)), _any = { assert(wsdl.xml(SALES_ROWS)) } } }
end

local handlers = {}

function handlers.login(arguments, context)
  if arguments.username ~= "ada" or arguments.password ~= "secret" then
    return nil, wsdl.fault({ code = "Client", message = "Wrong user name or password" })
  end
  return { sessionId = SESSION_ID, serverUrl = ("http://%s/crm/eu1"):format(context.http_headers.host) }
end

for name, handler in pairs(guarded) do
  handlers[name] = function(arguments, context)
    local session = context.soap_headers.Session
    if not session or session.id ~= SESSION_ID then
      return nil, wsdl.fault({ code = "Client", message = "Log in first" })
    end
    return handler(arguments)
  end
end

local folder = arg[0]:match("^(.*/)") or ""
local definitions = wsdl.assert(wsdl.load(folder .. "crm.wsdl"))
local server = wsdl.assert(definitions:server(handlers, { plain = true }))

wsdl.assert(server:listen({
  port = tonumber(arg[1] or 8081),
  on_listen = function(port)
    print(("http://127.0.0.1:%d/crm?wsdl"):format(port))
    io.flush()
  end,
}))
