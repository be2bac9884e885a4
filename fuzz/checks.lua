-- What the targets hold true of any input. A target takes the input, and raises for a finding.
local errors = require("wsdl.base.errors")
local wsdl = require("wsdl")

local checks = {}

local utf8_length = utf8 and utf8.len or string.len

--- Small, so that the fuzzer meets them.
checks.LIMITS = { message = 2 ^ 20, depth = 40, attributes = 40, names = 500, holes = 1000, parts = 20, documents = 4 }

checks.service = assert(wsdl.load("fuzz/service.wsdl", { strict = true }))

--- Passes on a result. A failure must be an error value, with a message in UTF-8.
---@generic T
---@param result T?
---@param err? wsdl.Error
---@return T?, wsdl.Error?
function checks.outcome(result, err)
  assert(result or errors.is(err) and utf8_length(tostring(err)), "a failure is no proper error")
  return result, err
end

--- Whether two values are alike. An empty element is written back as nil, or is left out.
---@param a any
---@param b any
---@return boolean
local function is_same(a, b)
  if type(a) ~= "table" or type(b) ~= "table" then
    local is_nil = a == wsdl.null or type(a) == "table" and a._value == wsdl.null
    return a == b or a ~= a and b ~= b or is_nil and (b == nil or b == wsdl.null)
  end
  -- A prefix in a node's values gives way to another if it is taken.
  for name in pairs(a.tag and a.attr or {}) do
    if name:find("^xmlns:") then
      return a.tag == b.tag
    end
  end
  for _, keys in ipairs({ a, b }) do
    for key in pairs(keys) do
      if not is_same(a[key], b[key]) then
        return false
      end
    end
  end
  return true
end

--- Whatever is written must be well-formed. If the value was read strictly, it must be readable too, and in a
--- document come back as it was. SOAP encoding fills short rows, and types what came untyped.
---@param operation wsdl.Operation
---@param value table
---@param options table
function checks.round_trip(operation, value, options)
  local written = checks.outcome(operation:encode_response(value, options))
  if not written then
    return
  end
  assert(wsdl.xml((written:gsub("^<%?xml.-%?>", ""))))
  if options.strict then
    local read, err = operation:decode_response(written, { limits = options.limits })
    assert(read or err.kind == "limit", tostring(err) .. "\n" .. written)
    assert(not read or operation.style == "rpc" or is_same(value, read), "the value changed in\n" .. written)
  end
end

--- Options for a decoding and the encoding that follows, chosen by the input's length.
---@param input string
---@return table
function checks.options(input)
  local strict = #input % 2 == 0
  return { limits = checks.LIMITS, strict = strict, validate = strict, replace_illegal = #input % 7 == 0 }
end

return checks
