-- The input is a reply. With the option `files` it must mean what it means without, wherever its pieces are cut, and
-- whichever of its runs of base64 go to disk.
local checks = require("fuzz.checks")
local core = require("wsdl.core")
local messages = require("wsdl.message")
local receptions = require("wsdl.files.reception")

local operation = assert(checks.service:operation("Literal"))
local limits = { message = 2 ^ 24, parts = checks.LIMITS.parts or 100000 }
local options = require("wsdl.base.options")

local function new_pipeline(given)
  given.limits = limits
  local merged = options.merge(options.DEFAULTS, given)
  local binding = operation._binding
  return messages.pipeline({ role = "client", definitions = checks.service, binding = binding, options = merged })
end

local IN_MEMORY, ON_DISK = new_pipeline({}), new_pipeline({ files = { threshold = 48 } })

---@param expected any
---@param value any
---@param seen table<table, true>
local function check_same(expected, value, seen)
  if core.is_file(value) then
    assert(#expected >= 48 and value:read() == expected, "a file differs")
  elseif type(expected) ~= "table" or type(value) ~= "table" then
    assert(expected == value or expected ~= expected, "a value differs")
  elseif not seen[value] then
    seen[value] = true
    for _, keys in ipairs({ expected, value }) do
      for key in pairs(keys) do
        check_same(expected[key], value[key], seen)
      end
    end
  end
end

---@param pipeline wsdl.Pipeline
---@param body string
---@param step? integer the size of the pieces
local function read(pipeline, body, step)
  local http = { status = 200, headers = {}, body = body }
  local message = messages.new(pipeline, messages.RESPONSE, operation, http)
  if step then
    local reception = receptions.new(pipeline, operation._info.response)
    -- Runs are taken out at a length that the fuzzer can reach.
    local new_envelope = reception.new_envelope
    function reception.new_envelope()
      local envelope = new_envelope(reception)
      envelope.extractor = core.extractor(60)
      return envelope
    end
    local consume, finish = reception:sink()(200, http.headers)
    for first = 1, #body, step do
      if consume(body:sub(first, first + step - 1)) == false then
        break
      end
    end
    finish(http)
    message.reception = reception
  end
  local err = messages.read(message)
  checks.outcome(not err, err)
  return message, err
end

---@param input string
return function(input)
  local expected, refusal = read(IN_MEMORY, input)
  for _, step in ipairs({ 1 + #input % 61 + math.floor(#input / 500), #input + 1 }) do
    local message, err = read(ON_DISK, input, step)
    assert(
      (err and err.kind) == (refusal and refusal.kind),
      ("%s, but in memory %s"):format(tostring(err), tostring(refusal))
    )
    if not err then
      check_same(expected.value, message.value, {})
      check_same(expected.soap_headers, message.soap_headers, {})
    end
    message.reception.spool:discard()
  end
  return not refusal
end
