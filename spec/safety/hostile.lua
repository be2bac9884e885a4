-- Messages and values that would take all of a host's memory or time if they were taken at their word. Each gives the
-- outcome that is due ("ok", or an error's kind and words of its message), and then what the call returned.
local build = require("spec.support.build")
local times = require("spec.load.support").times
local wsdl = require("wsdl")

local service = assert(wsdl.load("fuzz/service.wsdl"))
local literal, encoded = service:operation("Literal"), service:operation("Encoded")

local function read_literal(content, options)
  return literal:decode_response(build.envelope("<t:Root>" .. content .. "</t:Root>"), options)
end

local function read_encoded(link, rest)
  return encoded:decode_response(build.envelope("<t:R>" .. link .. "</t:R>" .. (rest or "")))
end

local function with_pattern(pattern)
  local type = ('<simpleType><restriction base="string"><pattern value="%s"/></restriction></simpleType>'):format(
    pattern
  )
  return (build.operation(build.root('<element name="v">' .. type .. "</element>")))
end

-- Each level holds the next twice.
local DOUBLING = times(60, '<m id="i#"><next href="!i@"/><any href="!i@"/></m>'):gsub("!", "#") .. '<m id="i61"/>'

local hostile = {}

hostile["a message over limits.message"] = function()
  return "limit limits.message", read_literal(("<a/>"):rep(1000), { limits = { message = 1000 } })
end

hostile["deep nesting"] = function()
  return "limit limits.depth", read_literal(("<a>"):rep(1000000))
end

hostile["deep nesting with limits.depth at its highest"] = function()
  local content = "<t:prose>" .. ("<t:b>"):rep(1990) .. ("</t:b>"):rep(1990) .. "</t:prose>"
  local options = { limits = { depth = math.huge } }
  return "ok", literal:encode_response(assert(read_literal(content, options)), options)
end

hostile["a deep Lua value"] = function()
  local prose = {}
  for _ = 1, 100000 do
    prose = { b = prose }
  end
  return "limit limits.depth", literal:encode_request({ prose = prose })
end

hostile["many attributes"] = function()
  return "limit limits.attributes", read_literal("<a" .. times(300000, ' a#=""') .. "/>")
end

hostile["many namespaces on one element"] = function()
  return "limit limits.attributes", read_literal("<a" .. times(300000, ' xmlns:p#="u"') .. "/>")
end

hostile["many namespaces in force"] = function()
  return "limit limits.attributes", read_literal(("<a" .. times(900, ' xmlns:p#="u"') .. ">"):rep(200))
end

for _, markup in ipairs({ "<n#/>", '<a n#=""/>', "<n#:a/>", '<a xmlns:n#="u"/>', '<a xmlns="n#"/>', "<?n#?>" }) do
  hostile["many different names in " .. markup] = function()
    return "limit limits.names", read_literal(times(150000, markup))
  end
end

hostile["a long namespace on many names"] = function()
  local content = ('<a xmlns:p="%s">'):format(("u"):rep(1000000)) .. times(20000, '<b p:a#=""/>') .. "</a>"
  return "limit limits.message", read_literal(content)
end

hostile["a long namespace on many elements"] = function()
  return "ok", read_literal(('<a xmlns="%s">'):format(("u"):rep(1000000)) .. ("<b/>"):rep(100000) .. "</a>")
end

hostile["a long namespace on many elements, which are sent back"] = function()
  local value = read_literal(('<a xmlns="%s">'):format(("u"):rep(1000000)) .. ("<b/>"):rep(100000) .. "</a>")
  return "limit limits.message", literal:encode_response(value, { validate = false })
end

hostile["an endless comment"] = function()
  return "decode", read_literal("<!--" .. ("> "):rep(10000000))
end

hostile["entities that multiply"] = function()
  local doctype = '<!DOCTYPE a [<!ENTITY e61 "x">' .. times(60, '<!ENTITY e# "&e@;&e@;">') .. "]>"
  return "decode DOCTYPE", literal:decode_response(doctype .. build.envelope("<t:Root>&e1;</t:Root>"))
end

hostile["a number with many digits"] = function()
  local digits = ("7"):rep(5000000)
  local content = "<t:price>%s</t:price><t:all><t:ratio>0.%s</t:ratio></t:all><t:sizes>1</t:sizes>"
  return "ok", read_literal(content:format(digits, digits))
end

hostile["a decimal with a huge exponent"] = function()
  return "decode decimal", read_literal("<t:price>1e2000000000</t:price>")
end

hostile["an array that claims to be huge"] = function()
  return "ok", read_encoded('<link><grid soapenc:arrayType="xsd:int[2000000000,2000000000]"><i>1</i></grid></link>')
end

hostile["a huge offset"] = function()
  return "limit limits.holes", read_encoded('<link><links soapenc:offset="[2000000000]"><i/></links></link>')
end

hostile["many sparse arrays"] = function()
  local sparse = '<i><links><i soapenc:position="[90000]"/></links></i>'
  return "limit limits.holes", read_encoded("<link><links>" .. sparse:rep(10000) .. "</links></link>")
end

hostile["references that multiply"] = function()
  return "ok", encoded:encode_response((assert(read_encoded('<link href="#i1"/><text/>', DOUBLING))))
end

hostile["references that multiply, through a gateway"] = function()
  local transport = build.transport(build.envelope('<t:R><link href="#i1"/></t:R>' .. DOUBLING))
  local response =
    service:gateway({ transport = transport }):handle({ url = "/Encoded", body = '{"link":{},"text":""}' })
  return "ok", response.status == 502 and response.error:find("multiply")
end

hostile["many references to a long text"] = function()
  local items = ('<i><any href="#a"/></i>'):rep(50000)
  return "ok", read_encoded("<link><links>" .. items .. "</links></link>", '<m id="a">' .. ("x"):rep(1000000) .. "</m>")
end

hostile["a long chain of references"] = function()
  local chain = times(100000, '<m id="i#"><next href="!i@"/></m>'):gsub("!", "#")
  return "limit limits.depth", read_encoded('<link href="#i1"/>', chain)
end

hostile["a Lua table that multiplies in a literal message"] = function()
  local prose = {}
  for _ = 1, 60 do
    prose = { b = { prose, prose } }
  end
  return "limit limits.message", literal:encode_request({ prose = prose })
end

hostile["a pattern that backtracking would never finish"] = function()
  return "encode pattern", with_pattern("(a|aa|a*)*(a*)*b"):encode_request({ v = ("a"):rep(100000) })
end

hostile["a pattern of counts within counts"] = function()
  return "ok", with_pattern("((a{1,1000}){1,1000}){1,1000}"):encode_request({ v = ("a"):rep(1000) })
end

hostile["the order of many fields, of which one has two places"] = function()
  local first = '<element name="v" type="int"/>'
  local operation = build.operation(build.root(first .. times(90000, '<element name="f#" type="int"/>') .. first))
  local content = "<t:v>1</t:v>" .. times(90000, "<t:f#>1</t:f#>") .. "<t:v>2</t:v>"
  return "ok", operation:decode_request(build.envelope("<t:Root>" .. content .. "</t:Root>"), { strict = true })
end

hostile["the order of many fields, in a model that is ambiguous"] = function()
  local pair = '<sequence><element name="v" type="int" minOccurs="0"/><element name="v" type="int"/></sequence>'
  local operation = build.operation(build.root(pair:rep(50000)))
  local content = ("<t:v>1</t:v>"):rep(50000)
  return "ok", operation:decode_request(build.envelope("<t:Root>" .. content .. "</t:Root>"), { strict = true })
end

hostile["a huge minOccurs in a sample"] = function()
  local operation =
    build.operation(build.root('<element name="v" type="int" minOccurs="2000000000" maxOccurs="unbounded"/>'))
  return "limit minOccurs", operation:sample_request()
end

hostile["minOccurs within minOccurs in a sample"] = function()
  local link = '<complexType name="D#"><sequence>'
    .. '<element name="v" type="t:D@" minOccurs="9" maxOccurs="9"/></sequence></complexType>'
  local operation = build.operation('<element name="Root" type="t:D1"/><complexType name="D21"/>' .. times(20, link))
  return "limit", operation:sample_request()
end

hostile["a huge minOccurs on a group that may be empty"] = function()
  local group =
    '<sequence minOccurs="2000000000" maxOccurs="unbounded"><element name="v" type="int" minOccurs="0"/></sequence>'
  return "ok", build.operation(build.root(group)):encode_request({ v = { 1, 2 } })
end

return hostile
