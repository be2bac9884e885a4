-- The errors of an exchange, worded alike whichever transport met them.
local errors = require("wsdl.base.errors")
local url = require("wsdl.http.url")

local failure = {}

---@param address string
---@param sent boolean
---@return string
local function lead_in(address, sent)
  return (sent and "no complete answer from " or "nothing was sent to ") .. url.mask(address) .. ": "
end

---@param address string
---@param sent boolean whether the request may have reached the server
---@param cause string
---@return nil, wsdl.Error
function failure.transport(address, sent, cause)
  return nil, errors.new("transport", lead_in(address, sent) .. cause, { sent = sent })
end

---@param address string
---@param sent boolean
---@param option "timeout"|"connect_timeout"
---@return nil, wsdl.Error
function failure.timeout(address, sent, option)
  local message = ("%stimed out (option %s)"):format(lead_in(address, sent), option)
  return nil, errors.new("timeout", message, { sent = sent })
end

---For a file of the request that could not be read to its end.
---@param address string
---@param sent boolean
---@param cause string
---@return nil, wsdl.Error
function failure.file(address, sent, cause)
  return nil,
    errors.new("file", ("the request to %s was broken off: %s"):format(url.mask(address), cause), { sent = sent })
end

---@param address string
---@param limit number
---@return nil, wsdl.Error
function failure.too_large(address, limit)
  local message = ("the answer from %s is larger than limits.message (%.0f bytes)"):format(url.mask(address), limit)
  return nil, errors.new("limit", message)
end

return failure
