-- WS-Addressing, switched on by the WSDL: scripts/run examples/addressing.lua
local wsdl = require("wsdl")

local definitions = assert(wsdl.parse([[
<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/"
    xmlns:wsaw="http://www.w3.org/2006/05/addressing/wsdl" xmlns:xs="http://www.w3.org/2001/XMLSchema"
    xmlns:tns="http://example.com/doors" targetNamespace="http://example.com/doors">
  <message name="Door"><part name="number" type="xs:int"/></message>
  <portType name="Doors">
    <operation name="Open"><input message="tns:Door"/></operation>
  </portType>
  <binding name="DoorsBinding" type="tns:Doors">
    <wsaw:UsingAddressing/>
    <soap:binding style="rpc" transport="http://schemas.xmlsoap.org/soap/http"/>
    <operation name="Open"><input><soap:body use="literal" namespace="http://example.com/doors"/></input></operation>
  </binding>
  <service name="Building">
    <port name="Main" binding="tns:DoorsBinding"><soap:address location="http://gateway.example.com/soap"/></port>
  </service>
</definitions>]]))

-- In place of a network, show where the request goes and what its headers say.
local function transport(request)
  print("POST " .. request.url)
  for name, value in request.body:gmatch("<wsa:(%a+) [^>]*>([^<]+)") do
    print(("  %s: %s"):format(name, value))
  end
  return { status = 202, headers = {}, body = "" }
end

local doors = assert(definitions:client({ transport = transport }))

assert(doors:Open(7))
--> POST http://gateway.example.com/soap
-->   Action: http://example.com/doors/Doors/Open
-->   MessageID: urn:uuid:...
-->   To: http://gateway.example.com/soap

-- The gateway routes on the header, so the URL stays and `To` names the service behind it.
assert(doors:Open({ number = 7 }, { addressing = { to = "urn:building:east", message_id = false } }))
--> POST http://gateway.example.com/soap
-->   Action: http://example.com/doors/Doors/Open
-->   To: urn:building:east
