-- A server's options `observe` and `trace`.
local errors = require("wsdl.base.errors")
local hooks = require("wsdl.call.hooks")
local now = require("wsdl.http").now
local options = require("wsdl.base.options")
local protected = require("wsdl.base.protected")
local replies = require("wsdl.call.reply")
local secrets = require("wsdl.http.secrets")

local REFUSED = { kind = "http" }

--- What became of a request, beside its response.
---@class wsdl.Handling
---@field operation? wsdl.Operation unless the request was refused before that was known
---@field err? { kind: wsdl.ErrorKind } why the request was refused, or the fault that answered it
---@field warnings? string[] about the request
---@field is_document? boolean it asked for the WSDL, and so was no call

local monitor = {}

---@param merged table the server's options
---@param request wsdl.ServerRequest
---@param response wsdl.ServerResponse
local function trace(merged, request, response)
  local scrub = secrets.scrubber(merged)
  if #(request.body or "") > merged.limits.message then
    request = options.copy(request)
    request.body = nil
  end
  local finished, raised =
    protected.call(merged.trace, secrets.mask_message(request, scrub), secrets.mask_message(response, scrub))
  if not finished then
    errors.log("trace raised an error: " .. errors.text_of(raised))
  end
end

--- Wraps a site's `answer` or `refuse`, which may give a wsdl.Handling after the response.
---@param respond fun(site: wsdl.SoapSite, request: wsdl.ServerRequest, ...): wsdl.ServerResponse, wsdl.Handling?
---@return fun(site: wsdl.SoapSite, request: wsdl.ServerRequest, ...): wsdl.ServerResponse
function monitor.wrap(respond)
  return function(site, request, ...)
    local merged = site.pipeline.options
    local started = merged.observe and now()
    local response, handling = respond(site, request, ...)
    if merged.trace then
      trace(merged, request, response)
    end
    if started and not (handling and handling.is_document) then
      handling = handling or { err = REFUSED }
      hooks.observe(merged.observe, handling.operation and handling.operation.name, {
        started = started,
        url = request.url,
        attempts = 1,
        bytes_sent = #response.body,
        bytes_received = request._size or #(request.body or ""),
      }, handling.err, replies.new(response --[[@as wsdl.Response]], nil, handling.warnings))
    end
    return response
  end
end

return monitor
