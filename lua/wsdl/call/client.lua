-- A port and a set of options, digested once for many calls.
local core = require("wsdl.core")
local http = require("wsdl.http")
local media = require("wsdl.message.media")
local messages = require("wsdl.message")
local options = require("wsdl.base.options")
local ports = require("wsdl.loading.ports")

local clients = {}

---@class wsdl.Client: wsdl.Pipeline
---@field send wsdl.Send
---@field endpoints wsdl.Endpoints
---@field mailer? table the module wsdl.call.smtp, if a message may go by mail
---@field charset? string of its requests, unless that is UTF-8 by default
---@field direct_url? string|false where a call goes if it is one pass through the codec, with no stage, hook or stream
---@field context? table for the codec in such a call
---@field base? wsdl.Client the client that this one was derived from
---@field given? table the options that it was derived with

---@param client wsdl.Client
---@return wsdl.Client
local function finish(client)
  local merged, endpoints = client.options, client.endpoints
  if merged.smtp or client.binding.transport == "smtp" then
    client.mailer = require("wsdl.call.smtp")
  end
  if merged.retry then
    require("wsdl.call.retry").check(client)
  end
  local has_steps = client.stages[1] or client.mailer or merged.stream or merged.on_request or merged.on_response
  if not (has_steps or endpoints[2] or merged.retry or merged.observe or merged.renew) then
    client.direct_url = endpoints[1] or merged.transport and ""
  end
  if merged.soap_headers or client.json or merged.soap_version then
    client.context = { soap_headers = merged.soap_headers, json = client.json, version = merged.soap_version }
  end
  return client
end

---@param definitions wsdl.Definitions
---@param port wsdl.Port
---@param merged table options
---@param json? boolean values are in the form for JSON
---@param session? table another client's, to share
---@return wsdl.Client
function clients.new(definitions, port, merged, json, session)
  session = session or {}
  return finish(messages.pipeline({
    role = "client",
    definitions = definitions,
    port = port,
    binding = port.binding,
    options = merged,
    session = session,
    json = json,
    charset = media.charset(merged, port.binding),
    send = http.sender(merged, session),
    endpoints = ports.endpoints(definitions, port, merged),
  }))
end

--- Whether a call's own options touch only its HTTP request, so that `call.run` can take them with the client as it is.
--- A small call then takes a fifth fewer instructions than through a derived client.
---@param client wsdl.Client
---@param given table options that have been checked
---@return boolean
function clients.can_serve(client, given)
  return client.direct_url and not client.options.trace and options.all_are(given, "per_request")
end

--- The client for one call that has options of its own. It shares all that those leave as it is.
---@param base wsdl.Client
---@param given table options that have been checked
---@param session? table in place of the client's, which becomes its `parent`
---@return wsdl.Client
function clients.derive(base, given, session)
  local merged = options.merge(base.options, given)
  local client = {
    role = "client",
    definitions = base.definitions,
    port = base.port,
    binding = base.binding,
    options = merged,
    session = session or base.session,
    json = base.json,
    send = base.send,
    endpoints = base.endpoints,
    codec = base.codec,
    stages = base.stages,
    charset = base.charset,
    direct_url = false,
    base = base,
    given = given,
  }
  if session then
    session.parent = base.session.parent or base.session
  end
  local new_codec, new_sender, new_stages, new_endpoints = false, session, false, false
  for key in pairs(given) do
    local parts = options.READ_BY[key]
    new_codec, new_sender = new_codec or parts.codec, new_sender or parts.sender
    new_stages, new_endpoints = new_stages or parts.stages, new_endpoints or parts.endpoints
  end
  if new_endpoints then
    client.endpoints = ports.endpoints(base.definitions, base.port, merged)
  end
  if new_codec then
    client.codec, client.charset = core.codec(base.definitions._model, merged), media.charset(merged, base.binding)
  end
  if new_sender then
    client.send = http.sender(merged, client.session)
  end
  if new_stages then
    client.stages = messages.stages(client)
  end
  return finish(client)
end

return clients
