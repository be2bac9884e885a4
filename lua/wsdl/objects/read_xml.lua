-- wsdl.read_xml: XML that no WSDL describes, such as a document that a service sends inside a string.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local options = require("wsdl.base.options")

local COMMON = options.rules({ "common", "values" })
local RULES = {}
for _, name in ipairs({ "plain", "limits", "replace_illegal", "decimal", "convert" }) do
  RULES[name] = COMMON[name]
end

---@type userdata? has XSD's own types alone, for xsi:type
local blank_model

---@return userdata
local function load_blank_model()
  local loader = assert(errors.from_core(core.loader(options.DEFAULTS.limits)))
  assert(errors.from_core(loader:add('<definitions xmlns="http://schemas.xmlsoap.org/wsdl/"/>')))
  return (assert(errors.from_core(loader:finish())))
end

---@param text string
---@param given? table
---@return table?, wsdl.Error?
return function(text, given)
  options.check(given, RULES)
  blank_model = blank_model or load_blank_model()
  local codec = core.codec(blank_model, options.merge(options.DEFAULTS, given))
  return errors.from_core(codec:document(text))
end
