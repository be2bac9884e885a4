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

--- Whether two values, which may hold cycles, are alike.
---@param a any
---@param b any
---@param met table<table, table<table, true>>
---@return boolean
local function is_same(a, b, met)
  if type(a) ~= "table" or type(b) ~= "table" then
    return a == b or a ~= a and b ~= b
  end
  met[a] = met[a] or {}
  if met[a][b] then
    return true
  end
  met[a][b] = true
  for key, value in pairs(a) do
    if not is_same(value, b[key], met) then
      return false
    end
  end
  for key in pairs(b) do
    if a[key] == nil then
      return false
    end
  end
  return true
end

--- Whatever is written from a decoded value must be readable, and from then on keep its value.
---@param operation wsdl.Operation
---@param value table
---@param options table
function checks.round_trip(operation, value, options)
  local written = checks.outcome(operation:encode_response(value, options))
  if not written then
    return
  end
  local read, err = operation:decode_response(written, { limits = options.limits })
  assert(read or err.kind == "limit", tostring(err) .. "\n" .. written)
  local rewritten = read and checks.outcome(operation:encode_response(read, options))
  -- wsdl.null leaves out an optional field that is not nillable.
  local is_whole = rewritten and select(2, rewritten:gsub(':nil="', "")) == select(2, written:gsub(':nil="', ""))
  local reread = is_whole and operation:decode_response(rewritten, { limits = options.limits })
  assert(not reread or is_same(read, reread, {}), "a value changed:\n" .. written .. "\n" .. tostring(rewritten))
end

--- Options for a decoding and the encoding that follows, chosen by the input's length.
---@param input string
---@return table
function checks.options(input)
  local strict = #input % 2 == 0
  return { limits = checks.LIMITS, strict = strict, validate = strict, replace_illegal = #input % 7 == 0 }
end

return checks
