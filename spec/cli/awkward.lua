-- A WSDL whose names and prose hold what each generated language would take for its own syntax.
local build = require("spec.support.build")

local awkward = {}

--- One of the enumeration's values, as Lua has it.
awkward.VALUE = 'a"]] --> {x} <b>&amp; \\N %%{init}%% `c` (d); #1;\n\194\155' .. "2J\226\128\174"

local AS_XML = awkward.VALUE:gsub('[&<"\n]', { ["&"] = "&amp;", ["<"] = "&lt;", ['"'] = "&quot;", ["\n"] = "&#10;" })
local DOCUMENTATION = "<annotation><documentation>@class Injected&#10;error('ran')&#13;"
  .. AS_XML
  .. "</documentation></annotation>"

local SCHEMA = table.concat({
  '<simpleType name="node">' .. DOCUMENTATION .. '<restriction base="string">',
  '<enumeration value="' .. AS_XML .. '"/><enumeration value="direction TB"/></restriction></simpleType>',
  '<complexType name="Error"><sequence><element name="private" type="int"/></sequence></complexType>',
  '<complexType name="größe-1.0">' .. DOCUMENTATION .. '<attribute name="end" type="t:node"/></complexType>',
  build.root(
    '<element name="end" type="t:node">'
      .. DOCUMENTATION
      .. "</element>"
      .. '<element name="self" type="t:Error"/><element name="a-b.c" type="t:größe-1.0"/>'
  ),
})

awkward.WSDL =
  build.wsdl(SCHEMA, { address = "http://user:hunter2-secret@127.0.0.1:1/test" }):gsub('name="Echo"', 'name="do--it"')

--- Raises if the text has a control character other than a line feed, or a bidirectional override.
function awkward.assert_harmless(text)
  for _, pattern in ipairs({ "[%z\1-\9\11-\31\127]", "\194[\128-\159]", "\226\128[\168-\174]" }) do
    assert(not text:find(pattern), "a control character got through")
  end
  return text
end

return awkward
