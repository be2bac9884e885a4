-- The server's side of the HTTP GET and POST bindings.
local content = require("wsdl.http_binding.content")
local errors = require("wsdl.base.errors")
local form = require("wsdl.http_binding.form")
local location = require("wsdl.http_binding.location")

local REQUEST, RESPONSE = 0, 1

local serving = {}

--- The pairs in a URL's patterns, if the URL is the operation's.
---@param operation wsdl.Operation
---@param url string
---@return wsdl.Pair[]?
local function match(operation, url)
  local info = operation._info
  local names = info.request.http == "urlReplacement" and form.names(operation) or nil
  return location.match(info.location or "", url, names)
end

--- The operation whose verb and location a request has. Of several, that whose location says the most.
---@param operations wsdl.Operation[]
---@param request table
---@return wsdl.Operation?
function serving.route(operations, request)
  local best, longest = nil, -1
  for _, operation in ipairs(operations) do
    local info = operation._info
    local length = #(info.location or ""):gsub("%b()", "")
    local is_candidate = length > longest and not info.problem and operation._binding.verb == request.method
    if is_candidate and match(operation, request.url) then
      best, longest = operation, length
    end
  end
  return best
end

--- The pairs of a query, but for those that the location itself holds.
---@param operation wsdl.Operation
---@param url string
---@return wsdl.Pair[]
local function query_pairs(operation, url)
  local is_fixed, list = {}, {}
  for _, pair in ipairs(form.read(select(2, location.split(operation._info.location or "")))) do
    is_fixed[pair.name] = true
  end
  for _, pair in ipairs(form.read(select(2, location.split(url)))) do
    list[#list + 1] = not is_fixed[pair.name] and pair or nil
  end
  return list
end

---@param operation wsdl.Operation as `route` gave it
---@param request table
---@param codec userdata
---@param store? fun(bytes: string): string|wsdl.File gives a binary value its form, under the option `files`
---@return table? arguments, wsdl.Error?
function serving.read(operation, request, codec, store)
  local message, body = operation._info.request, request.body or ""
  if message.http == "content" then
    return content.read(message, store and store(body) or body)
  elseif not form.holds(message) then
    return errors.from_core(
      codec:decode(operation._id, REQUEST, body, request.headers["content-type"], { bare = true, store = store })
    )
  end
  local list = message.http == "urlReplacement" and match(operation, request.url)
    or request.method == "GET" and query_pairs(operation, request.url)
    or form.read(body)
  return form.to_arguments(operation, list, codec, store)
end

---@param operation wsdl.Operation
---@param result table
---@param pipeline wsdl.Pipeline
---@return string? body, string|wsdl.Error content_type_or_err
function serving.write(operation, result, pipeline)
  local message = operation._info.response
  local style = message and message.http
  if style == "content" then
    local body, content_type = content.write(message, result)
    if type(body) ~= "table" then
      return body, content_type
    end
    local bytes, err = body.file:read()
    return bytes, err or content_type
  elseif style ~= "mimeXml" then
    return "", "text/plain"
  end
  local xml, err = form.whole(pipeline, pipeline.codec:encode(operation._id, RESPONSE, result, { bare = true }))
  return xml, err or "text/xml; charset=utf-8"
end

return serving
