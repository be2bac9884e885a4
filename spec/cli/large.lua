-- A WSDL with the habits of large services: operations on several ports, one message for all headers, a family of
-- derived types, and types that nest deeply.
local large = {}

large.KINDS, large.LEVELS = 30, 30

local function repeated(count, template)
  local pieces = {}
  for number = 1, count do
    pieces[number] = template:gsub("%$NEXT", number + 1):gsub("%$N", number)
  end
  return table.concat(pieces, "\n")
end

local function extension(name, base, fields, attributes)
  local template = '<complexType name="%s" %s><complexContent><extension base="t:%s"><sequence>%s</sequence>'
    .. "</extension></complexContent></complexType>"
  return template:format(name, attributes or "", base, fields)
end

local function element(name, fields)
  return ('<element name="%s"><complexType><sequence>%s</sequence></complexType></element>'):format(name, fields)
end

local SCHEMA = table.concat({
  '<complexType name="Record" abstract="true"><attribute name="id" type="string"/></complexType>',
  repeated(large.KINDS, extension("Kind$N", "Record", "")),
  extension("Party", "Record", '<element name="name" type="string"/>', 'abstract="true"'),
  extension("Customer", "Party", '<element name="tier" type="t:Tier" minOccurs="0"/>'),
  '<simpleType name="Tier"><restriction base="string"><enumeration value="gold"/></restriction></simpleType>',
  repeated(
    large.LEVELS,
    '<complexType name="Level$N"><sequence><element name="next" type="t:Level$NEXT" minOccurs="0"/></sequence>'
      .. "</complexType>"
  ),
  ('<complexType name="Level%d"/>'):format(large.LEVELS + 1),
  element("add", '<element name="record" type="t:Record"/><element name="memo" type="string" minOccurs="0"/>'),
  element("dig", '<element name="top" type="t:Level1"/>'),
  element("addressBook", ""),
  element("address", ""),
  element("audit", ""),
  element("done", '<element name="id" type="int"/>'),
  element("Passport", '<element name="token" type="string"/><element name="role" type="string" minOccurs="0"/>'),
  element("Quota", '<element name="left" type="int" minOccurs="0"/>'),
  element("Unused", ""),
})

local function port_type_and_binding(name, operations)
  local abstract, concrete, messages = {}, {}, {}
  for at, operation in ipairs(operations) do
    messages[at] = ('<w:message name="$"><w:part name="body" element="t:$"/></w:message>'):gsub("%$", operation)
    abstract[at] = ('<w:operation name="$"><w:input message="t:$"/><w:output message="t:done"/></w:operation>'):gsub(
      "%$",
      operation
    )
    concrete[at] = ([[<w:operation name="%s">
      <w:input><s:header message="t:Headers" part="Passport" use="literal"/><s:body use="literal"/></w:input>
      <w:output><s:header message="t:Headers" part="Quota" use="literal"/><s:body use="literal"/></w:output>
    </w:operation>]]):format(operation)
  end
  return ([[%s<w:portType name="%s">%s</w:portType>
    <w:binding name="%sSoap" type="t:%s"><s:binding transport="http://schemas.xmlsoap.org/soap/http"/>%s</w:binding>
  ]]):format(table.concat(messages), name, table.concat(abstract), name, name, table.concat(concrete))
end

large.WSDL = table.concat({
  [[<w:definitions xmlns:w="http://schemas.xmlsoap.org/wsdl/" xmlns:s="http://schemas.xmlsoap.org/wsdl/soap/"
    xmlns:t="urn:large" targetNamespace="urn:large">
  <w:types><schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:large">]],
  SCHEMA,
  [[</schema></w:types>
  <w:message name="done"><w:part name="body" element="t:done"/></w:message>
  <w:message name="Headers"><w:part name="Passport" element="t:Passport"/><w:part name="Quota" element="t:Quota"/>
    <w:part name="Unused" element="t:Unused"/></w:message>]],
  port_type_and_binding("Main", { "add", "dig", "addressBook" }),
  port_type_and_binding("Extra", { "address" }),
  port_type_and_binding("Audit", { "audit" }),
  [[<w:service name="Large">
    <w:port name="Main" binding="t:MainSoap"><s:address location="http://127.0.0.1:1/main"/></w:port>
    <w:port name="Extra" binding="t:ExtraSoap"><s:address location="http://127.0.0.1:1/extra"/></w:port>
    <w:port name="AuditTest" binding="t:AuditSoap"><s:address location="http://127.0.0.1:1/test"/></w:port>
    <w:port name="AuditLive" binding="t:AuditSoap"><s:address location="http://127.0.0.1:1/live"/></w:port>
  </w:service></w:definitions>]],
})

return large
