-- Says what the codec's answer means, and for a reply what it means together with the HTTP status.
local errors = require("wsdl.base.errors")
local options = require("wsdl.base.options")

local outcome = {}

local ENTITIES = { amp = "&", lt = "<", gt = ">", quot = '"', apos = "'", nbsp = " " }

--- What an HTML page calls itself: "" if it has no title, nil if the body is no such page.
---@param body string
---@return string?
function outcome.html_title(body)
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
function outcome.http_error(response, reason)
  local body = response.body or ""
  local title = outcome.html_title(body)
  local what = "no SOAP fault"
  if title then
    what = title == "" and "an HTML page" or ('the HTML page "%s"'):format(title)
  elseif response.body and not body:find("%S") then
    what = "an empty body"
  elseif reason then
    what = ("no SOAP message (%s)"):format(reason)
  end
  local message = ("the server answered %d with %s"):format(response.status, what)
  return errors.new("http", message, { status = response.status, body = body })
end

--- Whether a message came with a status other than 2xx.
---@param http table
---@return boolean
function outcome.is_failure(http)
  local status = http.status
  return status ~= nil and (status < 200 or status >= 300)
end

--- The error for a message that can't be read. In a reply, that may be because it is an error page.
---@param http table
---@param record table from the codec
---@return wsdl.Error
function outcome.unreadable(http, record)
  local is_foreign = record.foreign
  record.foreign = nil
  if http.status and record.kind ~= "limit" and (is_foreign or outcome.is_failure(http)) then
    return outcome.http_error(http, record.message)
  end
  return errors.adopt(record)
end

--- Where a key that is no argument of a call does belong, if anywhere.
---@param key string
---@param operation wsdl.Operation
---@return string?
local function place_of(key, operation)
  local request = operation._info.request
  for index, name in ipairs(request and request.headers or {}) do
    if key == request.header_keys[index] or key == name:gsub("^{.*}", "") then
      return "a SOAP header, and goes in the option soap_headers"
    end
  end
  return options.is_for_calls(key) and "an option, and goes in a second table, after the arguments" or nil
end

--- The error for a value that can't be written.
---@param record table from the codec
---@param called? wsdl.Operation if the value is its arguments
---@return wsdl.Error
function outcome.misfit(record, called)
  local key = record.unknown_key
  record.unknown_key = nil
  local place = called and key and key == record.path and place_of(key, called)
  if place then
    record.message = ('%s; "%s" is %s'):format(record.message, key, place)
  end
  return errors.adopt(record)
end

--- Weighs what codec:decode gave against the status, if there is one.
---@param operation wsdl.Operation
---@param http table
---@param value? table
---@param extra table the SOAP headers, or without a value the record of the failure
---@param warnings? string[]
---@return table? value, wsdl.Error? err, table? soap_headers, string[]? warnings
function outcome.judge(operation, http, value, extra, warnings)
  local status = http.status
  local is_failure = status and (status < 200 or status >= 300)
  if value and is_failure then
    return nil, outcome.http_error(http), extra, warnings
  elseif value then
    return value, nil, extra, warnings
  elseif extra.kind == "fault" then
    extra.status = status
    return nil, errors.adopt(extra), extra.soap_headers, warnings
  elseif status and not is_failure and not (http.body or "?"):find("%S") then
    local declared = operation._info.response
    if not declared then
      return {}
    elseif declared.is_void then
      return {}, nil, nil, { "Body: the answer is empty; as the output holds nothing, that was taken for success" }
    end
  end
  return nil, outcome.unreadable(http, extra)
end

return outcome
