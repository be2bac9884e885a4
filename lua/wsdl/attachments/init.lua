-- The step of a call that sends and receives attachments: the MIME binding, swaRef, MTOM and loose parts.
local incoming = require("wsdl.attachments.incoming")
local outgoing = require("wsdl.attachments.outgoing")
local part = require("wsdl.attachments.part")
local replies = require("wsdl.call.reply")

---@class wsdl.Call
---@field parcel? wsdl.Parcel
---@field envelope? string the request's body before it was packed
---@field package? wsdl.Package
---@field by_mail? boolean set by the SMTP step

local attachments = {}

---@param call wsdl.Call
---@return wsdl.Error?
local function prepare(call)
  local options, context = call.line.options, call.context
  if call.request.body then
    local has_loose_parts = options.attachments and next(options.attachments)
    return has_loose_parts and select(2, part.refuse("attachments", "this request has no XML to attach them to")) or nil
  end
  local parcel, err = outgoing.new(call.operation._info.request, call.arguments, options)
  if parcel then
    -- Until the request is sealed, `resolve` lets a signature cover the bytes that were attached.
    call.parcel, call.arguments, context.attach, context.resolve = parcel, parcel.value, parcel.attach, parcel.resolve
  end
  return err
end

---@param call wsdl.Call
---@return wsdl.Error?
local function seal(call)
  local request = call.request
  call.package = incoming.none()
  call.context.attach, call.context.resolve = nil, call.package.resolve
  if call.parcel then
    local body, content_type = outgoing.pack(call.parcel, request.body, request.headers["content-type"], call.by_mail)
    if not body then
      return content_type
    end
    call.envelope, request.body, request.headers["content-type"] = request.body, body, content_type
  end
end

--- Puts the MIME binding's parts into the result.
---@param call wsdl.Call
---@return wsdl.Error?
function attachments.deliver(call)
  return incoming.fill(call.package, call.operation._info.response, call.result, call.line.options.strict)
end

--- A reply that is not multipart may still point to attachments, or owe some.
---@param call wsdl.Call
---@return wsdl.Error?
local function finish(call)
  return call.result and not call.attachments and attachments.deliver(call) or nil
end

local STEP = { prepare = prepare, seal = seal, finish = finish }

---@return wsdl.Step
function attachments.step()
  return STEP
end

--- Takes a multipart reply apart.
---@param call wsdl.Call
---@return wsdl.Error?
function attachments.unpack(call)
  local response, declared = call.response, call.operation._info.response
  if not (response.body or ""):find("%S") or (declared and declared.http == "content") then
    return nil
  end
  local package, err = incoming.read(response.body, call.content_type, call.line.options.limits)
  if not package then
    local is_error_page = err.kind == "decode" and (response.status < 200 or response.status >= 300)
    return is_error_page and replies.http_error(response, err.message) or err
  end
  call.package, call.attachments, call.context.resolve = package, package.attachments, package.resolve
  call.xml, call.content_type = package.xml, package.content_type
end

return attachments
