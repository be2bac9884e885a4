-- Usage: serve.lua large|rest PORT. Serves a gateway for the jobs in jobs.js.
local build = require("spec.support.build")
local shipping = require("spec.gateway.shipping")
local wsdl = require("wsdl")

local MARKUP = [[</script></span><img src="http://127.0.0.1:1/" onerror="window.ran=1">&amp; @script@ %1]]
local GATEWAYS = {}

local function documented(text)
  return ("<documentation>%s</documentation>"):format((text:gsub("&", "&amp;"):gsub("<", "&lt;")))
end

local function repeated(format, count)
  local pieces = {}
  for number = 1, count do
    pieces[number] = format:format(number)
  end
  return table.concat(pieces)
end

--- 303 operations with one large request, which the service sends back. Its WSDL tries to be markup.
function GATEWAYS.large()
  local fields = ([[
    <element name="text" type="string"><annotation>%s</annotation></element>
    <element name="big" type="double" minOccurs="0"/>
    <element name="speed" type="t:Speed" minOccurs="0"/>
    <element name="password" type="string" minOccurs="0"/>
    <element name="in0" type="string" minOccurs="0"/>
    <choice minOccurs="0"><element name="email" type="string"/><element name="phone" type="string"/></choice>
    <element name="pet" type="t:Pet" minOccurs="0" maxOccurs="unbounded"/>%s]]):format(
    documented("What to say.<br />In <b>one</b> List<Line>. " .. MARKUP),
    repeated('<element name="address%d" type="t:Address" minOccurs="0"/>', 20)
  )
  local types = ([[
    <simpleType name="Speed"><restriction base="string">
      <enumeration value="SLOW"/><enumeration value="FAST"/><maxLength value="9"/>
    </restriction></simpleType>
    <complexType name="Pet"><sequence><element name="legs" type="int"/></sequence></complexType>
    <complexType name="Dog"><complexContent><extension base="t:Pet"><sequence>
      <element name="chip" type="long"/><element name="trick" type="string" minOccurs="0"/>
    </sequence></extension></complexContent></complexType>
    <complexType name="Cat"><complexContent><extension base="t:Pet"/></complexContent></complexType>
    <complexType name="Address"><sequence>%s</sequence></complexType>]]):format(
    repeated('<element name="line%d" type="int" minOccurs="0"/>', 25)
  )
  local names, is_port_type = "deleteProjectRole deleteProject login" .. repeated(" Écho%d", 300), true
  local text = build.wsdl(build.root(fields) .. types):gsub('<operation name="Echo">(.-)</operation>', function(content)
    local copies = names:gsub("[^ ]+", function(name)
      local documentation = is_port_type and documented(("Does %s.<br />%s"):format(name, MARKUP)) or ""
      return ('<operation name="%s">%s%s</operation>'):format(name, documentation, content)
    end)
    is_port_type = false
    return copies
  end)
  return assert(wsdl.parse(text)):gateway({
    openapi = { title = MARKUP },
    transport = function(request)
      if request.body:find("let me in", 1, true) then
        return { status = 401, headers = { ["content-type"] = "text/html" }, body = "<html>Who?</html>" }
      end
      return { status = 200, headers = { ["content-type"] = "text/xml" }, body = request.body }
    end,
  })
end

--- Routes, mapped headers and fixed arguments. The service tells in `id` what it has received.
function GATEWAYS.rest()
  local _, _, gateway = shipping.gateway({
    prefix = "/api",
    plain = true,
    routes = {
      ["GET /shipments/{number}"] = "Track",
      ["POST /shipments"] = "Ship",
      ["DELETE /shipments/{id}"] = "Cancel",
    },
    fixed_arguments = { Login = { Passphrase = "SECRET" }, ["Request.ApiKey"] = "SECRET" },
    request_headers = { ["X-Session"] = "Session.id" },
    response_headers = { ["X-Remaining"] = "Limits.remaining" },
    openapi = { security_schemes = { key = { type = "apiKey", name = "X-Caller", ["in"] = "header" } } },
  }, function(arguments, context)
    local session, events = context.soap_headers.session or {}, table.concat(arguments.event or {}, "+")
    local id = arguments.id or ("%s %s %s"):format(tostring(arguments.number), tostring(session.id), events)
    context.reply.soap_headers = arguments.number and { limits = { remaining = 41 } }
    return { id = id }
  end)
  return gateway
end

assert(assert(GATEWAYS[arg[1]]()):listen({ port = tonumber(arg[2]) }))
