-- operation:to_json and operation:from_json.
local errors = require("wsdl.base.errors")
local json = require("wsdl.json")
local mappings = require("wsdl.json.mapping")
local options = require("wsdl.base.options")

local messages = {}

local DIRECTIONS = { request = 0, response = 1 }

function messages.to_json(operation, value, given)
  local merged = options.merge(options.DEFAULTS, given)
  local mapping, err = mappings.of(operation._definitions)
  local tree
  if mapping and errors.is(value) then
    tree = mapping:write_error(operation, value)
  elseif mapping then
    tree, err = mapping:write(operation, DIRECTIONS[merged.message or "response"], value, nil, merged.limits)
  end
  if not tree then
    return nil, err
  end
  return json.encode(tree, { indent = merged.indent, limits = merged.limits })
end

function messages.from_json(operation, text, given)
  local merged = options.merge(options.DEFAULTS, given)
  local mapping = mappings.of(operation._definitions)
  local tree, err = json.decode(text, merged.limits)
  if err then
    return nil, err
  elseif merged.message == "soap_headers" then
    return mapping:read_headers(operation, tree)
  end
  return mapping:read(operation, DIRECTIONS[merged.message or "request"], tree)
end

return messages
