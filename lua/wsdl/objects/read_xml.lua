-- wsdl.read_xml: a document under no schema but XML Schema's own types.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local loading = require("wsdl.loading")
local options = require("wsdl.base.options")

local COMMON = options.rules({ "common" })
local RULES = { plain = "boolean", limits = COMMON.limits, replace_illegal = COMMON.replace_illegal }
local NO_SERVICE = '<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" targetNamespace="urn:wsdl:none"/>'

local model = assert(loading.parse(NO_SERVICE, options.DEFAULTS)).model

---@param text string
---@param given? wsdl.ReadXmlOptions
---@return any, wsdl.Error?
return function(text, given)
  options.check(given, RULES)
  local value, record = core.codec(model, options.merge(options.DEFAULTS, given)):document(text)
  if value == nil then
    record.foreign = nil
  end
  return errors.from_core(value, record)
end
