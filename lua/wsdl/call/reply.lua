-- The third result of a call.
local errors = require("wsdl.base.errors")

local replies = {}

---@class wsdl.Reply
---@field status integer
---@field http_headers table<string, string> by lower-case name
---@field soap_headers table
---@field attachments wsdl.Attachment[]
---@field body? string none if it was streamed
---@field warnings? string[] where the reply differed from the WSDL, and what was assumed

---@param response wsdl.Response
---@param soap_headers? table
---@param warnings? string[]
---@param attachments? wsdl.Attachment[]
---@return wsdl.Reply
function replies.new(response, soap_headers, warnings, attachments)
  return {
    status = response.status,
    http_headers = response.headers,
    soap_headers = soap_headers or {},
    attachments = attachments or {},
    body = response.body,
    warnings = warnings,
  }
end

--- What a call returns. LuaJIT's `assert` raises its last argument, so nothing follows an error but a reply that stands
--- in for it.
---@param name string the operation's
---@param result? table
---@param err? wsdl.Error
---@param reply? wsdl.Reply
---@return table?, wsdl.Error?, wsdl.Reply?
function replies.conclude(name, result, err, reply)
  if not err then
    return result, nil, reply
  end
  err.operation = name
  if reply then
    return nil, err, errors.stand_in(reply, err)
  end
  return nil, err
end

return replies
