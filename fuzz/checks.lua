-- What the targets hold true of any input. A target takes the input, and raises for a finding.
local errors = require("wsdl.base.errors")
local wsdl = require("wsdl")

local checks = {}

local utf8_length = utf8 and utf8.len or string.len

--- Small, so that the fuzzer meets them.
checks.LIMITS = { message = 2 ^ 20, depth = 40, attributes = 40, names = 500, holes = 1000, parts = 20, documents = 4 }

checks.service = assert(wsdl.load("fuzz/service.wsdl", { strict = true }))

---@param text string
---@return boolean? always true on a Lua with no utf8 library
function checks.is_utf8(text)
  return utf8_length(text) ~= nil
end

--- Takes the bytes through a reader of fuzz/readers.h, which only the fuzzer's own program has.
---@param reader string
---@param input string
function checks.read_bare_bytes(reader, input)
  local readers = package.loaded["fuzz.readers"]
  if readers then
    readers[reader](input)
  end
end

--- No input may put a line break into a header that we send.
---@param headers table<string, string>
function checks.http_headers(headers)
  for name, value in pairs(headers) do
    assert(not (name .. value):find("[\r\n]"), "a header has a line break")
  end
end

--- Passes on a result. A failure must be an error value, with a message in UTF-8.
---@generic T
---@param result T?
---@param err? wsdl.Error
---@return T?, wsdl.Error?
function checks.outcome(result, err)
  assert(result or errors.is(err) and checks.is_utf8(tostring(err)), "a failure is no proper error")
  return result, err
end

--- Problems must be text, and in document order. Where there is none, a strict decoder must have no complaint either,
--- unless it is that an attachment or the envelope is missing.
---@param operation wsdl.Operation
---@param envelope string
local function validate(operation, envelope)
  local select = { operation = operation.name, port = operation.port, message = "response", limits = checks.LIMITS }
  local report = checks.outcome(checks.service:validate(envelope, select))
  local line = 1
  for _, problem in ipairs(report and report.problems or {}) do
    assert(problem.line >= line and checks.is_utf8(problem.path .. problem.message), "a problem is amiss")
    line = problem.line
  end
  if report and not report.problems[1] then
    local _, err = operation:decode_response(envelope, { strict = true, limits = checks.LIMITS })
    local is_missed = err and err.kind == "decode" and not err.message:find("no such attachment came", 1, true)
    assert(not is_missed or assert(err).message:find("not a SOAP Envelope", 1, true), tostring(err))
  end
end

--- Validates and decodes a reply. Its warnings must be at most 100 lines of UTF-8, and its value must be fit for
--- JSON, or be refused properly.
---@param operation wsdl.Operation
---@param envelope string
---@param options table
---@return table?
function checks.decode(operation, envelope, options)
  validate(operation, envelope)
  local value, err, extras = operation:decode_response(envelope, options)
  if not checks.outcome(value, err) then
    return nil
  end
  local warnings = extras.warnings or { "" }
  assert(#warnings >= 1 and #warnings <= 100, "there is a wrong number of warnings")
  for _, warning in ipairs(warnings) do
    assert(checks.is_utf8(warning) and not warning:find("[\r\n]"), "a warning is no line of text")
  end
  local json = checks.outcome(operation:to_json(value, { limits = options.limits, plain = options.plain }))
  assert(not json or checks.is_utf8(json), "the JSON is not UTF-8")
  return value
end

--- Whether two values are alike. An empty element is written back as nil, or is left out.
---@param a any
---@param b any
---@param compared table<table, table> since tables may be shared, and hold themselves
---@return boolean
local function is_same(a, b, compared)
  if type(a) ~= "table" or type(b) ~= "table" then
    local is_nil = a == wsdl.null or type(a) == "table" and a._value == wsdl.null
    return a == b or a ~= a and b ~= b or is_nil and (b == nil or b == wsdl.null)
  end
  if compared[a] == b then
    return true
  end
  compared[a] = b
  -- A prefix in a node's values gives way to another if it is taken.
  for name in pairs(a.tag and a.attr or {}) do
    if name:find("^xmlns:") then
      return a.tag == b.tag
    end
  end
  for _, keys in ipairs({ a, b }) do
    for key in pairs(keys) do
      if not is_same(a[key], b[key], compared) then
        return false
      end
    end
  end
  return true
end

--- Whatever is written must be well-formed. If the exact value was read strictly, it must be readable too, and in a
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
  if options.strict and not options.plain then
    local read, err = operation:decode_response(written, { limits = options.limits })
    assert(read or err.kind == "limit", tostring(err) .. "\n" .. written)
    assert(not read or operation.style == "rpc" or is_same(value, read, {}), "the value changed in\n" .. written)
  end
end

--- What to append to an input for each kind of options.
checks.ENDINGS = { "\n\n\n", "\n\n ", "\n\n\t", "\n \t", "\r \n" }

--- Options for a decoding and the encoding that follows, chosen by white space in the input's last three bytes, which
--- stretching leaves alone: a space is lenient, a tab plain, and a carriage return replaces illegal characters.
---@param input string
---@return table
function checks.options(input)
  local ending = input:sub(-3)
  local strict = not ending:find(" ")
  local options = { limits = checks.LIMITS, strict = strict, validate = strict }
  options.plain, options.replace_illegal = ending:find("\t") ~= nil, ending:find("\r") ~= nil
  return options
end

return checks
