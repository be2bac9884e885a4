-- The ways in which work can grow. `make(size)` gives a `wsdl`, its `operation` (Echo), a `reply`, the `least` reply
-- there is, and `count`, which finds the size again in the decoded value. `base` is the smallest size measured.
local build = require("spec.support.build")
local files = require("spec.support.files")
local workload = require("bench.workload")

local function numbered(size, template)
  return workload.each(size, function(i)
    return (template:gsub("#", i))
  end)
end

local function root(content)
  return workload.reply("Root", "urn:test", content)
end

local function count_keys(value)
  local count = 0
  for _ in pairs(value) do
    count = count + 1
  end
  return count
end

local function length_of(key)
  return function(value)
    return #value[key]
  end
end

local function records(size)
  local wsdl = files.read(files.root .. "/bench/workload/orders.wsdl")
  local reply, least = workload.orders(size), workload.orders(1)
  return { wsdl = wsdl, operation = "ListOrders", reply = reply, least = least, count = length_of("order") }
end

local function fields(size)
  local wsdl = build.wsdl(build.root(numbered(size, '<element name="f#" type="int" minOccurs="0"/>')))
  return { wsdl = wsdl, reply = root(numbered(size, "<f#>#</f#>")), least = root(""), count = count_keys }
end

local function enumeration(size)
  local code = '<simpleType name="Code"><restriction base="string">%s</restriction></simpleType>'
  local schema = code:format(numbered(size, '<enumeration value="code#"/>'))
    .. build.root('<element name="code" type="t:Code" maxOccurs="unbounded"/>')
  local reply = root(numbered(size, "<code>code#</code>"))
  return { wsdl = build.wsdl(schema), reply = reply, least = root("<code>code1</code>"), count = length_of("code") }
end

local function operations(size)
  local result = '<element name="n" type="int"/>'
  local wsdl = build.wsdl(build.root(result) .. numbered(size, (build.root(result):gsub("Root", "Root#"))))
  wsdl = wsdl:gsub("<portType", function(tag)
    return numbered(size, '<message name="M#"><part name="parameters" element="t:Root#"/></message>') .. tag
  end, 1)
  wsdl = wsdl:gsub('<operation name="Echo">.-</operation>', function(operation)
    return numbered(size, (operation:gsub("Echo", "Echo#"):gsub('"t:%a+"', '"t:M#"'))) .. operation
  end)
  local function count(value)
    return value.n
  end
  return { wsdl = wsdl, reply = root("<n>" .. size .. "</n>"), least = root("<n>0</n>"), count = count }
end

local function multirefs(size)
  local wsdl = files.read(files.root .. "/bench/workload/encoded.wsdl")
  local reply, least = workload.tickets(size), workload.tickets(1)
  return { wsdl = wsdl, operation = "ListTickets", reply = reply, least = least, count = length_of("tickets") }
end

local function namespaces(size)
  local schema = numbered(size, '<import namespace="urn:n#"/>')
    .. build.root(numbered(size, '<element ref="n:f#" xmlns:n="urn:n#" minOccurs="0"/>'))
  local others = numbered(size, '<xs:schema targetNamespace="urn:n#"><xs:element name="f#" type="xs:int"/></xs:schema>')
  local reply = root(numbered(size, '<p#:f# xmlns:p#="urn:n#">#</p#:f#>'))
  return { wsdl = build.wsdl(schema, { schemas = others }), reply = reply, least = root(""), count = count_keys }
end

local function text(size)
  local wsdl = build.wsdl(build.root('<element name="text" type="string"/>'))
  local twenty_bytes = "Café &amp; crêpe, two "
  local reply = root("<text>" .. twenty_bytes:rep(math.floor(size / 20)) .. "</text>")
  return { wsdl = wsdl, reply = reply, least = root("<text/>"), count = length_of("text") }
end

return {
  records = { make = records, base = 500 },
  fields = { make = fields, base = 200 },
  enumeration = { make = enumeration, base = 500 },
  operations = { make = operations, base = 100 },
  multirefs = { make = multirefs, base = 500 },
  namespaces = { make = namespaces, base = 20 },
  text = { make = text, base = 200000 },
}
