-- Says what an HTTP response and its decoded body mean together.
local errors = require("wsdl.base.errors")

local replies = {}

---@class wsdl.Reply
---@field status integer
---@field http_headers table<string, string> by lower-case name
---@field soap_headers table
---@field attachments table
---@field body? string

---@param response table
---@param soap_headers? table
---@param attachments? table
---@return wsdl.Reply
function replies.new(response, soap_headers, attachments)
  return {
    status = response.status,
    http_headers = response.headers,
    soap_headers = soap_headers or {},
    attachments = attachments or {},
    body = response.body,
  }
end

-- A service gives the same type each time, and the pattern is slow beside a small call.
local last_single_type

---@param content_type? string
---@return boolean
function replies.is_multipart(content_type)
  if content_type == last_single_type or content_type == nil then
    return false
  elseif content_type:find("^%s*[Mm][Uu][Ll][Tt][Ii][Pp][Aa][Rr][Tt]/") then
    return true
  end
  last_single_type = content_type
  return false
end

local ENTITIES = { amp = "&", lt = "<", gt = ">", quot = '"', apos = "'", nbsp = " " }

--- What an HTML page calls itself: "" if it has no title, nil if the body is no such page.
---@param body string
---@return string?
function replies.html_title(body)
  local head = body:sub(1, 16384)
  local lower = head:lower()
  local _, opened = lower:find("<title[^<>]*>")
  if not (opened or lower:find("<html", 1, true) or lower:find("<!doctype html", 1, true)) then
    return nil
  end
  local title = opened and head:match("^[^<]*", opened + 1):sub(1, 300) or ""
  return (title:gsub("&(%a+);", ENTITIES):gsub("[%s%c]+", " "):gsub("^ ", ""):gsub(" $", ""))
end

--- The `http` error for a response that holds no usable SOAP message.
---@param response table
---@param reason? string what reading it as one gave
---@return wsdl.Error
function replies.http_error(response, reason)
  local body = response.body or ""
  local title = replies.html_title(body)
  local what = "no SOAP fault"
  if title then
    what = title == "" and "an HTML page" or ('the HTML page "%s"'):format(title)
  elseif not body:find("%S") then
    what = "an empty body"
  elseif reason then
    what = ("no SOAP message (%s)"):format(reason)
  end
  local message = ("the server answered %d with %s"):format(response.status, what)
  return errors.new("http", message, { status = response.status, body = body })
end

--- Weighs what codec:decode gave against the status.
---@param operation wsdl.Operation
---@param response table
---@param result? table
---@param extra table the SOAP headers, or without a result the record of the failure
---@return table? result, wsdl.Error? err, table? soap_headers
function replies.judge(operation, response, result, extra)
  local is_success = response.status >= 200 and response.status < 300
  if result then
    if is_success then
      return result, nil, extra
    end
    return nil, replies.http_error(response), extra
  elseif extra.kind == "fault" then
    extra.status = response.status
    return nil, errors.adopt(extra), extra.soap_headers
  elseif is_success and not operation._info.response and not (response.body or "?"):find("%S") then
    return {}
  elseif extra.kind ~= "limit" and (extra.foreign or not is_success) then
    return nil, replies.http_error(response, extra.message)
  end
  extra.foreign = nil
  return nil, errors.adopt(extra)
end

return replies
