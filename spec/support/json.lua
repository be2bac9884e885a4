-- JSON to a tree and back with the core's own reader, which unlike cjson keeps every digit and tells [] from {}.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local json = require("wsdl.json")
local options = require("wsdl.base.options")

return {
  array = json.array,
  members = json.members,
  encode = json.encode,
  decode = function(text, limits)
    return errors.from_core(core.json_decode(text, limits or options.DEFAULTS.limits))
  end,
}
