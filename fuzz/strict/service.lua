-- A strict server with a place of every kind for each of the types, whose handlers judge what they are given.
--
-- Operation    Its request holds, for a type T
-- Document     the element T, the nillable element nil-T and the attribute at-T; in the Header, the element t:T
-- Rpc          in SOAP encoding, the part `fields`, which has the same elements; in the Header, t:T
-- Parts-T      in SOAP encoding, the part `value`
-- Get-T        in the query of a GET at /T, the parameter `value`
local null = require("wsdl").null
local types = require("fuzz.strict.types")
local wsdl = require("wsdl")

local service = {}

local WSDL = [[
<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:w="http://schemas.xmlsoap.org/wsdl/"
    xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/" xmlns:http="http://schemas.xmlsoap.org/wsdl/http/"
    xmlns:enc="http://schemas.xmlsoap.org/soap/encoding/" xmlns:apache="http://xml.apache.org/xml-soap"
    xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:test" targetNamespace="urn:test">
  <types><schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:test">
    [all $schema <element name="$name" type="$reference"/>]
    <element name="Document"><complexType>
      <all>[literal $fields]</all>[simple <attribute name="at-$name" type="$reference"/>]
    </complexType></element>
    <complexType name="Fields"><all>[all $fields]</all></complexType>
  </schema></types>
  <message name="Document"><part name="body" element="t:Document"/></message>
  <message name="Rpc"><part name="fields" type="t:Fields"/></message>
  <message name="Headers">[all <part name="$name" element="t:$name"/>]</message>
  [all <message name="$name"><part name="value" type="$reference"/></message>]
  <portType name="Soap">
    <operation name="Document"><input message="t:Document"/></operation>
    <operation name="Rpc"><input message="t:Rpc"/></operation>
    [all <operation name="Parts-$name"><input message="t:$name"/></operation>]
  </portType>
  <portType name="Http">[simple <operation name="Get-$name"><input message="t:$name"/></operation>]</portType>
  <binding name="Soap" type="t:Soap">
    <soap:binding style="rpc" transport="http://schemas.xmlsoap.org/soap/http"/>
    <operation name="Document"><soap:operation style="document"/><input>
      [literal <soap:header message="t:Headers" part="$name" use="literal"/>]<soap:body use="literal"/>
    </input></operation>
    <operation name="Rpc">
      <input>[all <soap:header message="t:Headers" part="$name" use="encoded"/>]$encoded</input>
    </operation>
    [all <operation name="Parts-$name"><input>$encoded</input></operation>]
  </binding>
  <binding name="Http" type="t:Http">
    <http:binding verb="GET"/>
    [simple <operation name="Get-$name">
      <http:operation location="/$name"/><input><http:urlEncoded/></input>
    </operation>]
  </binding>
</definitions>]]

local SHORTHANDS = {
  encoded = '<soap:body use="encoded" namespace="urn:test"/>',
  fields = '<element name="$name" type="$reference" minOccurs="0"/>'
    .. '<element name="nil-$name" type="$reference" minOccurs="0" nillable="true"/>',
}

-- Writes what stands in brackets once for each type of a kind.
local function for_each_type(kind, template)
  local pieces = {}
  for _, type in ipairs(types) do
    if kind == "all" or type.is_simple or (kind == "literal" and not type.is_encoded) then
      pieces[#pieces + 1] = template:gsub("%$(%a+)", type)
    end
  end
  return table.concat(pieces)
end

service.definitions =
  assert(wsdl.parse((WSDL:gsub("%$(%a+)", SHORTHANDS):gsub("%[(%a+) (.-)%]", for_each_type)), { strict = true }))

local function is_nil(value)
  return value == null or type(value) == "table" and value._value == null
end

--- The first key of a table whose value its type forbids, or that has no type.
---@param fields any
---@return any
local function forbidden_field(fields)
  if type(fields) ~= "table" then
    return "(all)"
  end
  for key, value in pairs(fields) do
    local kind, name = tostring(key):match("^(%a*)%-(%a+)$")
    local declared = types[name or key]
    if not (type(key) == "string" and declared) then
      if not types.declares_prefixes(key, value) then
        return key
      end
    elseif is_nil(value) and kind ~= "nil" or not is_nil(value) and not declared.allows(value, {}) then
      return key
    end
  end
end

--- The first header that is declared and whose value its type forbids, or that came only as a node, unchecked.
---@param headers table
---@param operation string
---@return string?
local function forbidden_header(headers, operation)
  for key, value in pairs(headers) do
    if type(key) == "string" and forbidden_field({ [key] = value }) then
      return key
    end
    local declared = type(key) == "number" and value.ns == "urn:test" and types[value.tag]
    local is_declared = declared and (operation == "Rpc" or not declared.is_encoded)
    if is_declared and headers[value.tag] == nil then
      return value.tag
    end
  end
end

--- Where a request holds a value that its type forbids, or nil. Nothing declares whether a part is nillable, and
--- SOAP 1.1, 5.1, lets any of them be.
---@param operation string
---@param arguments table
---@param headers table
---@return any
local function forbidden_place(operation, arguments, headers)
  local binding, name = operation:match("^(%a+)%-(%a+)$")
  local value = arguments.value
  if types.declares_prefixes("_attrs", arguments._attrs) then
    arguments._attrs = nil
  end
  if name then
    local is_allowed = binding == "Parts" and is_nil(value) or types[name].allows(value, {})
    return not is_allowed and name or next(arguments) ~= "value" and next(arguments) or next(arguments, "value")
  elseif operation == "Rpc" then
    return not is_nil(arguments.fields) and forbidden_field(arguments.fields) or forbidden_header(headers, operation)
  end
  return forbidden_field(arguments) or forbidden_header(headers, operation)
end

--- A function that has a request served. It gives whether a handler ran, and the place of a value that should not have
--- reached it.
---@param options? table the server's
---@return fun(request: table): boolean, string?
function service.judge(options)
  local handlers, given = {}, nil
  for _, binding in ipairs({ "Soap", "Http" }) do
    for _, operation in ipairs(assert(service.definitions:operations({ binding = binding }))) do
      handlers[operation.name] = function(arguments, context)
        given = { operation.name, arguments, context.soap_headers or {} }
      end
    end
  end
  local server = assert(service.definitions:server(handlers, options))
  return function(request)
    given = nil
    local response = server:handle(request)
    assert(response.status)
    local place = given and forbidden_place(given[1], given[2], given[3])
    return given ~= nil, place and tostring(place) or nil
  end
end

return service
