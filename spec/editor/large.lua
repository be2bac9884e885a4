-- A WSDL whose annotations are larger than LuaLS reads from one file. Its request has the fields f1 to f600.
local build = require("spec.support.build")

local DOCUMENTATION = "<annotation><documentation>" .. ("word "):rep(200) .. "</documentation></annotation>"

local fields, types = {}, {}
for at = 1, 600 do
  fields[at] = ('<element name="f%d" type="t:T%d" minOccurs="0"/>'):format(at, at)
  types[at] = ('<complexType name="T%d">%s<attribute name="n" type="xs:int"/></complexType>'):format(at, DOCUMENTATION)
end
return build.wsdl(build.root(table.concat(fields)) .. table.concat(types), { output = "" })
