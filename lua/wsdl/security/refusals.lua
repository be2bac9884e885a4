-- Why a message is not sent or not accepted. A refusal is raised where it is found, and caught at the stage's edge.
local compat = require("wsdl.base.compat")
local errors = require("wsdl.base.errors")

local refusals = {}

--- The faults of SOAP Message Security 1.1, section 12.
---@alias wsdl.SecurityCode
---| "InvalidSecurity"
---| "InvalidSecurityToken"
---| "UnsupportedSecurityToken"
---| "UnsupportedAlgorithm"
---| "FailedAuthentication"
---| "FailedCheck"
---| "SecurityTokenUnavailable"
---| "MessageExpired"

--- What is raised.
local Refusal = {}

---@param err wsdl.Error?
---@param code? wsdl.SecurityCode
---@return any never
function refusals.pass_on(err, code)
  error(setmetatable({ err = err, code = code }, Refusal))
end

--- Refuses a message that has come.
---@param code wsdl.SecurityCode
---@param format string
---@param ... any
---@return any never
function refusals.raise(code, format, ...)
  return refusals.pass_on(errors.new("security", format:format(...)), code)
end

--- Refuses to go on with these options, before anything is sent.
---@param format string
---@param ... any
---@return any never
function refusals.unusable(format, ...)
  return refusals.pass_on(errors.new("security", format:format(...), { sent = false }))
end

--- The result of a function of wsdl.core or wsdl.xmlsec. Its failure is raised.
---@generic T
---@param code? wsdl.SecurityCode
---@param result T?
---@param record? table
---@return T
function refusals.need(code, result, record)
  if result == nil then
    refusals.pass_on(errors.adopt(assert(record)), code)
  end
  return result
end

---@param finished boolean
---@param result any
---@return any, wsdl.Error?, wsdl.SecurityCode?
local function outcome_of(finished, result)
  if finished then
    return result
  elseif getmetatable(result) ~= Refusal then
    error(result, 0)
  end
  return nil, result.err, result.code
end

--- Gives the result of `work`, or nil and its refusal. It must not yield.
---@generic T
---@param work fun(...): T
---@param ... any
---@return T?, wsdl.Error?, wsdl.SecurityCode?
function refusals.catch(work, ...)
  return outcome_of(pcall(work, ...))
end

--- The same for work that may yield, which costs a coroutine on Lua 5.1.
---@generic T
---@param work fun(...): T
---@param ... any
---@return T?, wsdl.Error?, wsdl.SecurityCode?
function refusals.catch_yielding(work, ...)
  return outcome_of(compat.pcall(work, ...))
end

--- A stranger's text, as a message may quote it.
---@param text? string
---@return string
function refusals.quote(text)
  text = text or ""
  local start = #text > 200 and text:sub(1, 200):gsub("[\192-\255][\128-\191]*$", "") .. "..." or text
  return '"' .. start:gsub("%c", " ") .. '"'
end

return refusals
