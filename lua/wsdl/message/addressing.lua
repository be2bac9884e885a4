-- The step that adds the WS-Addressing headers.
local calls = require("wsdl.call")
local envelope = require("wsdl.message.envelope")
local errors = require("wsdl.base.errors")
local options = require("wsdl.base.options")

local RESPONSE = 1
local element, escape = envelope.element, envelope.escape

local VERSIONS = {
  ["1.0"] = {
    namespace = "http://www.w3.org/2005/08/addressing",
    anonymous = "http://www.w3.org/2005/08/addressing/anonymous",
  },
  ["2004/08"] = {
    namespace = "http://schemas.xmlsoap.org/ws/2004/08/addressing",
    anonymous = "http://schemas.xmlsoap.org/ws/2004/08/addressing/role/anonymous",
  },
}

--- In the order in which they are written.
local HEADERS = {
  { key = "action", tag = "Action", binds = true },
  { key = "message_id", tag = "MessageID" },
  { key = "relates_to", tag = "RelatesTo" },
  { key = "from", tag = "From", is_endpoint = true },
  { key = "reply_to", tag = "ReplyTo", is_endpoint = true },
  { key = "fault_to", tag = "FaultTo", is_endpoint = true },
  { key = "to", tag = "To", binds = true },
}

local RULES = { version = { types = "string", one_of = { "1.0", "2004/08" } }, must_understand = "boolean" }
for _, header in ipairs(HEADERS) do
  RULES[header.key] = "string|boolean"
end

local addressing = {}

--- Whether a node is a header of either version.
---@param node table
---@return boolean
function addressing.owns(node)
  return node.ns == VERSIONS["1.0"].namespace or node.ns == VERSIONS["2004/08"].namespace
end

--- What each header holds unless the options say otherwise.
---@param call wsdl.Call
---@param anonymous string
---@return table<string, string>
local function defaults(call, anonymous)
  local info, url = call.operation._info, call.request.url or ""
  local is_request = call.direction ~= RESPONSE
  return {
    action = (is_request and info.request or info.response).action,
    message_id = "urn:uuid:" .. envelope.uuid(),
    reply_to = is_request and info.response and anonymous or nil,
    -- A user and password in the URL are for HTTP alone.
    to = is_request and url ~= "" and url:gsub("^([^:/?#]+://)[^/?#]*@", "%1") or anonymous,
  }
end

--- A receiver refuses a message whose HTTP action is neither empty nor its wsa:Action.
---@param call wsdl.Call
---@param action? string
local function align_http_action(call, action)
  local operation, headers = call.operation, call.request.headers
  if action and operation.action ~= "" and operation.action ~= action then
    headers["content-type"], headers.soapaction = calls.content_headers(call.line.port.binding, action)
  end
end

--- Where the caller has written one of these headers too, in soap_headers, theirs stands and ours goes.
---@param call wsdl.Call
---@return wsdl.Error?
local function yield_to_caller(call)
  local outline, err = envelope.outline(call)
  if not outline then
    return err
  end
  local ours, theirs, text = call.addressing, {}, outline.text
  for at = #outline.blocks, 1, -1 do
    local block = outline.blocks[at]
    local name = envelope.name_of(block.node)
    if at > #ours then
      theirs[name] = envelope.text_of(block.node)
    elseif theirs[name] and block.node.tag ~= "RelatesTo" then
      text = text:sub(1, block.first - 1) .. text:sub(block.last + 1)
      ours[ours[at]] = theirs[name]
    end
  end
  align_http_action(call, ours.action)
  return text ~= outline.text and envelope.replace(call, text) or nil
end

---@param given any the option
---@return table
local function checked(given)
  given = type(given) == "table" and given or {}
  options.check(given, RULES, "addressing.")
  for _, header in ipairs(HEADERS) do
    if given[header.key] == true then
      errors.misuse("option addressing.%s must be a string, or false to leave the header out", header.key)
    end
  end
  return given
end

---@param line wsdl.Line
---@return wsdl.Step
function addressing.step(line)
  local given, binding = checked(line.options.addressing), line.port.binding
  envelope.expect_soap(line, "addressing")
  local version = VERSIONS[given.version or binding.addressing or "1.0"]
  local declaration = (' xmlns:wsa="%s"'):format(version.namespace)
  local binding_declaration = declaration .. (given.must_understand and envelope.must_understand(binding) or "")
  local step = {}

  --- Leaves in `call.addressing` the keys of the headers in order, and each one's value by its key.
  function step.prepare(call)
    local values, sent, blocks = defaults(call, version.anonymous), {}, {}
    for _, header in ipairs(HEADERS) do
      local key = header.key
      local value = given[key] == nil and values[key] or given[key]
      if value then
        local err = envelope.refuse_text(value, "addressing." .. key)
        if err then
          return err
        end
        local content = header.is_endpoint and element("wsa:Address", escape(value)) or escape(value)
        blocks[#blocks + 1] =
          element("wsa:" .. header.tag, content, header.binds and binding_declaration or declaration)
        sent[#blocks], sent[key] = key, value
      end
    end
    call.addressing, call.context.raw_headers = sent, blocks[1] and table.concat(blocks)
  end

  function step.seal(call)
    if next(call.context.soap_headers or {}) ~= nil then
      return yield_to_caller(call)
    end
    align_http_action(call, call.addressing.action)
  end

  --- A service that is told to reply elsewhere only acknowledges the request.
  function step.open(call)
    local reply_to, status = call.addressing and call.addressing.reply_to, call.response and call.response.status
    if reply_to and reply_to ~= version.anonymous and status and status >= 200 and status < 300 then
      call.result = not (call.response.body or "?"):find("%S") and {} or nil
    end
  end

  return step
end

return addressing
