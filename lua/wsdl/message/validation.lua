-- Lists a message's departures from its schema, for definitions:validate and for the stage behind strict = "schema".
local errors = require("wsdl.base.errors")
local media = require("wsdl.message.media")
local messages = require("wsdl.message")

local MOST_PROBLEMS = 1000

local validation = {}

---@class wsdl.Problem
---@field line integer where the start tag of the element ends
---@field path string as in an error, such as "order.line[2].quantity"
---@field message string what is wrong, and what was expected

--- The problems of a text as one message of an operation.
---@param codec any
---@param operation wsdl.Operation
---@param kind "request"|"response"|"fault"
---@param source { xml?: string, content_type?: string, context?: table, version?: string } `version` is the version of
--- SOAP that is wanted in place of the binding's
---@return wsdl.Problem[]?, table? record why the text can't be read
function validation.problems(codec, operation, kind, source)
  local problems, record = codec:validate(operation._id, kind, source.xml, source.content_type, source.context)
  if not problems then
    return nil, record
  end
  local version, line, wanted = problems.version, problems.line, source.version or media.version(operation._binding)
  problems.version, problems.line = nil, nil
  if version and wanted and version ~= wanted then
    local message = ("it is a SOAP %s envelope; expected SOAP %s"):format(version, wanted)
    table.insert(problems, 1, { line = line, path = "Envelope", message = message })
    problems[MOST_PROBLEMS + 1] = nil
  end
  return problems
end

--- Under the option `files`, large base64 values have been replaced by placeholders. Decoding has checked those.
local WITH_PLACEHOLDERS = {
  claim = function()
    return ""
  end,
}

---@param message wsdl.Message
---@return wsdl.Error?
local function refuse_departures(message)
  local err, declared, operation = message.err, messages.declared(message), message.operation
  -- A fault is reported however odd it is, and so is an error page.
  if not (operation and declared) or (declared.http or "mimeXml") ~= "mimeXml" or err and err.kind ~= "decode" then
    return nil
  end
  local pipeline = message.pipeline
  local kind = message.direction == messages.REQUEST and "request" or "response"
  local problems, record = validation.problems(pipeline.codec, operation, kind, {
    xml = message.xml or "",
    content_type = message.content_type,
    context = pipeline.options.files and WITH_PLACEHOLDERS or nil,
    version = pipeline.options.soap_version,
  })
  if not problems then
    return not err and errors.adopt(assert(record)) or nil
  elseif not problems[1] then
    return nil
  end
  local first = problems[1]
  local more = #problems > 1 and (", and %d more problem%s"):format(#problems - 1, #problems > 2 and "s" or "") or ""
  local text = ("%s (line %d%s)"):format(first.message, first.line, more)
  return errors.adopt({ kind = "decode", message = text, path = first.path, line = first.line, problems = problems })
end

---@type wsdl.Stage
local STAGE = { after_decode = refuse_departures, needs_whole_reply = true }

---@return wsdl.Stage
function validation.stage()
  return STAGE
end

return validation
