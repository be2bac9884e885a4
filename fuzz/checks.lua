-- What the targets hold true of any input. A target takes the input, and raises for a finding.
local errors = require("wsdl.errors")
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

--- Whether a value says nothing. An empty element is written back as nil or left out, and a short row is filled with nil.
---@param value any
---@param depth? integer
---@return boolean
local function is_void(value, depth)
  if type(value) ~= "table" or value._value ~= nil then
    return value == nil or value == wsdl.null or type(value) == "table" and value._value == wsdl.null
  end
  for _, item in ipairs(value) do
    if depth == 2 or not is_void(item, (depth or 0) + 1) then
      return false
    end
  end
  return value[1] ~= nil
end

--- Whether two values, which may hold cycles, are alike.
---@param a any
---@param b any
---@param met table<table, table<table, true>>
---@return boolean
local function is_same(a, b, met)
  if type(a) ~= "table" or type(b) ~= "table" then
    return a == b or a ~= a and b ~= b or is_void(a) and is_void(b)
  end
  met[a] = met[a] or {}
  if met[a][b] then
    return true
  end
  met[a][b] = true
  for _, keys in ipairs({ a, b }) do
    for key in pairs(keys) do
      if not is_same(a[key], b[key], met) then
        return false
      end
    end
  end
  return true
end

--- Whatever is written must be well-formed. A value that was read strictly must also come back as it was.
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
    assert(not read or is_same(value, read, {}), "the value changed in\n" .. written)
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
