-- Usage: many_operations.lua PORT. Serves a gateway with 300 operations, whose WSDL and replies try to be markup.
local build = require("spec.support.build")
local wsdl = require("wsdl")

local MARKUP = [[</script></span><img src="http://127.0.0.1:1/" onerror="window.ran=1">&amp; {{script}} %1]]
local escaped = MARKUP:gsub("&", "&amp;"):gsub("<", "&lt;")

local text = build.wsdl(build.root([[
  <element name="text" type="string"/><element name="big" type="double" minOccurs="0"/>]]))
local is_port_type = true
text = text:gsub('<operation name="Echo">(.-)</operation>', function(content)
  local copies = {}
  for number = 1, 300 do
    local documentation = is_port_type and ("<documentation>Number %d. %s</documentation>"):format(number, escaped)
    copies[number] = ('<operation name="Écho%d">%s%s</operation>'):format(number, documentation or "", content)
  end
  is_port_type = false
  return table.concat(copies)
end)

local gateway = assert(assert(wsdl.parse(text)):gateway({
  openapi = { title = MARKUP },
  transport = function(request)
    return { status = 200, headers = { ["content-type"] = "text/xml" }, body = request.body }
  end,
}))
assert(gateway:listen({ port = tonumber(arg[1]) }))
