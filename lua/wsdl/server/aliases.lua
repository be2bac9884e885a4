-- The option `namespace_aliases`: a request in another namespace is read as if it were in the WSDL's, and is answered
-- in the caller's. Both steps lie inside WS-Security's, so signatures cover the messages as they travel.
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local errors = require("wsdl.base.errors")
local media = require("wsdl.message.media")
local messages = require("wsdl.message")
local options = require("wsdl.base.options")

--- Where header blocks and the Body's children stand, with the Envelope at 1.
local BLOCK_DEPTH = 3

---@class wsdl.Message
---@field caller_namespaces? table<string, string> what the answer has in place of each of the WSDL's namespaces

local aliases = {}

--- Raises for an alias that would hide an operation, or that leads nowhere.
---@param given table<string, string>
---@param offered wsdl.Routes
function aliases.check(given, offered)
  for alias, declared in pairs(given) do
    if type(alias) ~= "string" or declared == "" or given[declared] then
      errors.misuse("option namespace_aliases[%q] must map a caller's namespace to one of the WSDL's", tostring(alias))
    end
  end
  for element in pairs(offered.by_element) do
    local namespace = envelope.split_name(element)
    if namespace ~= "" and given[namespace] then
      errors.misuse("option namespace_aliases[%q] would hide the operation that takes %s", namespace, element)
    end
  end
end

--- The renaming of the answer. The Body's element tells which version of the service the caller speaks. If that is an
--- alias, a namespace that the request didn't use is renamed too, provided that it has only one alias.
---@param given table<string, string>
---@param used table<string, true> the namespaces of the request's elements
---@param body_namespace string
---@return table<string, string>
local function reverse(given, used, body_namespace)
  local is_other_version = body_namespace ~= "" and given[body_namespace] ~= nil
  local counts, chosen = {}, {}
  for alias, declared in pairs(given) do
    counts[declared] = (counts[declared] or 0) + (alias == "" and 0 or 1)
  end
  for alias, declared in pairs(given) do
    local is_implied = is_other_version and counts[declared] == 1 and not used[declared]
    -- Of several that were used, the least wins, so that the answer doesn't depend on the order of a table.
    if alias ~= "" and (used[alias] or is_implied) and alias <= (chosen[declared] or alias) then
      chosen[declared] = alias
    end
  end
  chosen[given[body_namespace] or body_namespace] = given[body_namespace] and body_namespace or nil
  return chosen
end

--- Renames the namespaces of a request. Its envelope has been found well-formed.
---@param request wsdl.Message
---@param offered wsdl.Routes
---@return wsdl.Error?
function aliases.read(request, offered)
  local merged, outline = request.pipeline.options, messages.outline(request)
  if not outline then
    return nil
  end
  local given, namespace, tag = merged.namespace_aliases, envelope.split_name(outline.element or "")
  -- Elements in no namespace are common inside any message, so that alias holds only for a Body that starts with one.
  local meant = given[""] and namespace == "" and not offered.by_element[outline.element]
  local candidates = meant and offered.by_element[("{%s}%s"):format(given[""], tag)]
  if not candidates then
    given = options.copy(given)
    given[""] = nil
  end
  local deepest = candidates and candidates[1]._info.request.is_qualified and math.huge or BLOCK_DEPTH
  local text, found = core.to_utf8(request.xml, request.content_type, merged.replace_illegal)
  if text then
    text, found = core.rename_namespaces(text, merged.limits, given, BLOCK_DEPTH, deepest)
  end
  ---@cast found table
  if not text then
    return errors.adopt(found)
  end
  request.xml, request.content_type = text, media.UTF8
  request.caller_namespaces = reverse(given, found, namespace)
end

--- Renames the namespaces of an answer that has been encoded.
---@param answer wsdl.Message
---@return wsdl.Error?
function aliases.write(answer)
  local namespaces = answer.request.caller_namespaces
  if not (namespaces and next(namespaces)) then
    return nil
  end
  local text, record = envelope.in_utf8(answer)
  if text then
    text, record = core.rename_namespaces(text, answer.pipeline.options.limits, namespaces, 0, 0)
  end
  if not text then
    ---@cast record table
    return errors.adopt(record)
  end
  return envelope.replace(answer, text)
end

return aliases
