-- The two stages that only a server has: outermost, the envelope's version; innermost, the operation that it is for.
local addressing = require("wsdl.message.addressing")
local aliases = require("wsdl.server.aliases")
local core = require("wsdl.core")
local echoed_headers = require("wsdl.server.echoed_headers")
local envelope = require("wsdl.message.envelope")
local errors = require("wsdl.base.errors")
local header = require("wsdl.attachments.header")
local host = require("wsdl.server.host")
local messages = require("wsdl.message")
local options = require("wsdl.base.options")
local overloads = require("wsdl.message.overloads")
local routes = require("wsdl.server.routes")

local ENVELOPE_11, ENVELOPE_12 = envelope.NAMESPACES["1.1"], envelope.NAMESPACES["1.2"]
local PROTOCOLS = { ["1.1"] = "soap11", ["1.2"] = "soap12" }
local SECURITY = "{" .. require("wsdl.security.names").WSSE .. "}Security"
local MOST_NAMED = 10
local WORDING =
  { none = "the Body fits no operation", several = "the Body fits several operations, and the action names none" }

--- Goes with a VersionMismatch fault (SOAP 1.2, 5.4.7).
local UPGRADE = (
  '<u:Upgrade xmlns:u="%s" xmlns:v="%s"><u:SupportedEnvelope qname="u:Envelope"/>'
  .. '<u:SupportedEnvelope qname="v:Envelope"/></u:Upgrade>'
):format(ENVELOPE_12, ENVELOPE_11)

local dispatch = {}

---@param request wsdl.Message
---@param code string
---@param message string
---@param blocks string XML that goes into the fault's Header in SOAP 1.2
---@return wsdl.Error
local function refuse(request, code, message, blocks)
  request.fault_headers = blocks
  return errors.new("decode", message, { answer = errors.new("fault", message, { code = code }) })
end

--- Sets the request's version.
---@param request wsdl.Message
---@return wsdl.Error?
local function check_version(request)
  local outline, record = messages.outline(request)
  if outline and outline.is_standard then
    request.version, request.context.version = outline.version, outline.version
    return nil
  end
  request.outline = nil
  local root = not outline and record.foreign and request.pipeline.codec:node(request.xml, request.content_type)
  if outline or root and root.tag == "Envelope" then
    return refuse(request, "VersionMismatch", "the Envelope is of neither SOAP 1.1 nor SOAP 1.2", UPGRADE)
  end
  return errors.adopt(record)
end

---@type wsdl.Stage
dispatch.VERSION = {
  open = check_version,
  before_encode = function(answer)
    envelope.add_headers(answer, answer.version == "1.2" and answer.request.fault_headers or "")
  end,
}

--- Refuses the headers that must be understood and are not (SOAP 1.2, 5.4.8).
---@param request wsdl.Message
---@param required string[] as "{namespace}local"
---@return wsdl.Error?
local function check_understood(request, required)
  if not required[1] then
    return nil
  end
  local known, names, blocks = { [SECURITY] = true }, {}, {}
  for _, list in ipairs({ request.operation._info.request.headers, request.pipeline.options.understands }) do
    for _, name in ipairs(list) do
      known[name] = true
    end
  end
  for _, name in ipairs(required) do
    if not known[name] and #names < MOST_NAMED then
      local namespace, tag = envelope.split_name(name)
      if not addressing.owns({ ns = namespace }) then
        local qname = namespace == "" and 'qname="%s"' or 'qname="h:%s" xmlns:h="%s"'
        qname = qname:format(tag:match("^.*:(.*)") or tag, (envelope.escape(namespace):gsub('"', "&quot;")))
        names[#names + 1] = name
        blocks[#names] = ('<u:NotUnderstood xmlns:u="%s" %s/>'):format(ENVELOPE_12, qname)
      end
    end
  end
  local message = "a mandatory header is not understood: " .. table.concat(names, ", ")
  return names[1] and refuse(request, "MustUnderstand", message, table.concat(blocks))
end

---@param request wsdl.Message
---@return string
local function action_of(request)
  local action = request.addressing and request.addressing.action
    or request.version == "1.2" and select(2, header.parse(request.content_type)).action
    or request.http.headers.soapaction
  action = header.trim(action or "")
  return action:match('^"(.*)"$') or action
end

--- The stage that sets a request's operation, and fits the answer's headers and namespaces to the request's.
---@param pipeline wsdl.Pipeline
---@param offered wsdl.Routes
---@return wsdl.Stage
function dispatch.routing(pipeline, offered)
  local strict_codec = core.codec(pipeline.definitions._model, options.merge(pipeline.options, { strict = true }))

  --- Of several operations with one element and action, the one whose input the Body fits.
  ---@param request wsdl.Message
  ---@param candidates wsdl.Operation[]
  ---@return wsdl.Operation?, string?
  local function choose(request, candidates)
    return overloads.choose(candidates, function(operation)
      local trial = options.copy(request)
      messages.decode(trial, operation, strict_codec)
      request.package.claimed = {}
      return trial.value, trial.err
    end, WORDING)
  end

  ---@param request wsdl.Message
  ---@return wsdl.Error?
  local function route(request)
    local outline, record = messages.outline(request)
    if not outline then
      return errors.adopt(record)
    end
    local candidates = routes.candidates(offered, {
      element = outline.element,
      action = action_of(request),
      protocol = PROTOCOLS[request.version],
      path = (host.target(request.http)),
    })
    local operation, why = candidates[1], nil
    if candidates[2] then
      operation, why = choose(request, candidates)
    end
    if not operation then
      return errors.new("decode", why or routes.explain(offered, outline.element))
    end
    request.operation = operation
    return check_understood(request, outline.required)
  end

  local stage =
    { open = route, before_encode = echoed_headers.drop_servers_own, after_encode = echoed_headers.keep_order }
  if pipeline.options.namespace_aliases then
    aliases.check(pipeline.options.namespace_aliases, offered)
    function stage.open(request)
      return aliases.read(request, offered) or route(request)
    end
    function stage.after_encode(answer)
      return echoed_headers.keep_order(answer) or aliases.write(answer)
    end
  end
  return stage
end

return dispatch
