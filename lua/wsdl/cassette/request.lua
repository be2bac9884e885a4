-- Turns an HTTP request into what a cassette matches it by: its operation, and its arguments as a list of paths and
-- texts. SOAP headers are left out, and with them timestamps, nonces, signatures and message ids.
local as_text = require("wsdl.base.as_text")
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local file = require("wsdl.cassette.file")
local header = require("wsdl.attachments.header")
local host = require("wsdl.server.host")
local messages = require("wsdl.message")
local options = require("wsdl.base.options")
local routes = require("wsdl.server.routes")
local serving = require("wsdl.http_binding.serving")
local url = require("wsdl.http.url")

local ENCRYPTED = "{http://www.w3.org/2001/04/xmlenc#}EncryptedData"
local XSI_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"
--- Longer binary values are stored as a digest.
local MAX_BINARY = 96
--- Past this many arguments, a table that has several places is listed only once.
local MAX_REPEATED = 100000

local requests = {}

---@class wsdl.Argument
---@field path string
---@field value string
---@field name string the last key of the path
---@field bytes? string the value as it was decoded, if that is a string

--- A request as it is matched.
---@class wsdl.CassetteRequest
---@field kind "call"|"request"
---@field name string
---@field arguments wsdl.Argument[]

---@param bytes string
---@return string
function requests.hex(bytes)
  return (bytes:gsub(".", function(byte)
    return ("%02x"):format(byte:byte())
  end))
end

--- The same text on every Lua.
---@param value any not a table
---@return string
local function text_of(value)
  if type(value) == "string" then
    if not value:find("[%z\1-\8\11\12\14-\31]") and as_text(value) == value then
      return value
    end
    return #value <= MAX_BINARY and core.base64(value) or file.DESCRIPTION .. "sha1 " .. requests.hex(core.sha1(value))
  elseif type(value) == "number" then
    if value ~= value then
      return "NaN"
    elseif math.type and math.type(value) == "integer" or value % 1 == 0 and math.abs(value) <= 2 ^ 53 then
      return ("%d"):format(value)
    end
    local short = ("%.15g"):format(value)
    return ((tonumber(short) == value and short or ("%.17g"):format(value)):gsub(",", "."))
  end
  return value == core.null and file.DESCRIPTION .. "nil" or tostring(value)
end

---@param value table
---@return any[]
local function sorted_keys(value)
  local keys = {}
  for key in pairs(value) do
    keys[#keys + 1] = key
  end
  table.sort(keys, function(a, b)
    if type(a) == "number" and type(b) == "number" then
      return a < b
    end
    return type(a) .. text_of(a) < type(b) .. text_of(b)
  end)
  return keys
end

--- Lists the simple values in some arguments.
---@param arguments table
---@param xml string the message that they came from
---@return wsdl.Argument[]
local function flatten(arguments, xml)
  local list, seen, open, elements = {}, {}, {}, {}
  for name in xml:gmatch("<([^%s/>]+)") do
    elements[name:match("[^:]*$")] = true
  end
  local add

  ---@param path string
  ---@param key string
  local function field(path, key)
    return key == "_value" and path or path == "" and key or path .. "." .. key
  end

  --- Adds the children of a node under their own names. Ciphertext differs each time, and is left out.
  ---@param nodes table a node, or a list of them
  ---@param path string
  ---@param name string
  local function add_nodes(nodes, path, name)
    local counts = {}
    for _, key in ipairs(sorted_keys(nodes.attr or {})) do
      -- The xsi:type of a bare number depends on the Lua that sent it.
      if not (key:find("^xmlns") or key == XSI_TYPE) then
        add(nodes.attr[key], field(path, "@" .. key), key)
      end
    end
    for _, node in ipairs(nodes) do
      if type(node) == "string" and (not nodes[2] or node:find("%S")) then
        add(node, path, name)
      elseif type(node) == "table" and node.tag and "{" .. (node.ns or "") .. "}" .. node.tag ~= ENCRYPTED then
        counts[node.tag] = (counts[node.tag] or 0) + 1
        local place = field(path, node.tag) .. (counts[node.tag] > 1 and ("[%d]"):format(counts[node.tag]) or "")
        add_nodes(node[1] and node or { "", attr = node.attr }, place, node.tag)
      end
    end
  end

  ---@param value any
  ---@param path string
  ---@param name string
  function add(value, path, name)
    if type(value) ~= "table" then
      local bytes = type(value) == "string" and value or nil
      list[#list + 1] = { path = path == "" and "_value" or path, value = text_of(value), name = name, bytes = bytes }
    elseif open[value] or seen[value] and #list > MAX_REPEATED then
      list[#list + 1] = { path = path, value = file.DESCRIPTION .. "shared", name = name }
    elseif next(value) == nil then
      -- A list that the message doesn't mention is decoded as an empty table too.
      if elements[name] then
        list[#list + 1] = { path = path, value = file.DESCRIPTION .. "empty", name = name }
      end
    else
      open[value], seen[value] = true, true
      for _, key in ipairs(sorted_keys(value)) do
        if key == "_any" and type(value[key]) == "table" then
          add_nodes(value[key], path, name)
        elseif type(key) == "number" then
          add(value[key], path .. "[" .. text_of(key) .. "]", name)
        else
          add(value[key], field(path, text_of(key)), key == "_value" and name or text_of(key):match("[^@}]*$"))
        end
      end
      open[value] = nil
    end
  end

  add(arguments, "", "")
  return list
end

---@param request wsdl.ServerRequest
---@return string
local function action_of(request)
  local action = request.headers.soapaction or select(2, header.parse(request.headers["content-type"])).action or ""
  return action:match('^"(.*)"$') or action
end

--- The operation of a request whose Body is encrypted, if its action names just one.
---@param offered wsdl.Routes
---@param action string
---@return wsdl.Operation?
local function find_by_action(offered, action)
  local found
  for _, list in pairs(offered.by_element) do
    for _, operation in ipairs(list) do
      if operation.action == action or operation._info.request.action == action then
        if found and found.name ~= operation.name then
          return nil
        end
        found = operation
      end
    end
  end
  return found
end

--- The arguments of a message that doesn't fit the WSDL: the elements of its Body.
---@param message table
---@return table
local function undecoded(message)
  for _, child in ipairs(message.pipeline.codec:node(message.xml, message.content_type) or {}) do
    if child.tag == "Body" then
      return { _any = child }
    end
  end
  return {}
end

--- Makes the function that reads requests for a WSDL's operations, on any of its ports.
---@param definitions wsdl.Definitions
---@return (fun(request: wsdl.ServerRequest): wsdl.CassetteRequest)?, wsdl.Error?
function requests.reader(definitions)
  local offered, err = routes.new(definitions, {})
  if not offered then
    return nil, err
  end
  local unknown = errors.new("decode", "the request is for no operation")

  ---@param message wsdl.Message
  ---@return wsdl.Error?
  local function route(message)
    local outline, action = messages.outline(message), action_of(message.http)
    if outline and outline.element == ENCRYPTED then
      message.operation, message.value = find_by_action(offered, action), {}
    elseif outline then
      local protocol, path = outline.version == "1.2" and "soap12" or "soap11", host.target(message.http)
      local clues = { element = outline.element, action = action, protocol = protocol, path = path }
      message.operation = routes.candidates(offered, clues)[1]
    end
    return not message.operation and unknown or nil
  end

  local pipeline = messages.pipeline({
    role = "offline",
    definitions = definitions,
    options = options.merge(options.DEFAULTS),
    session = {},
    inner_stage = { open = route },
  })

  return function(request)
    local message = messages.new(pipeline, messages.REQUEST, nil, request) --[[@as table]]
    local failure = messages.read(message)
    local operation, arguments = message.operation, message.value
    if not operation then
      operation = serving.route(offered.http, request)
      arguments = operation and (serving.read(operation, request, pipeline.codec) or { request.url, request.body })
    elseif failure then
      arguments = undecoded(message)
    end
    if not (operation and arguments) then
      local path, query = host.target(request)
      local action = action_of(request)
      local target = path .. (query ~= "" and "?" .. url.mask_query(query) or "")
      local name = request.method .. " " .. target .. (action ~= "" and " " .. action or "")
      return { kind = "request", name = name, arguments = {} }
    end
    local package = message.package or { attachments = {} }
    for _, attachment in ipairs(package.attachments) do
      if not package.claimed[attachment] then
        arguments._attachments = arguments._attachments or {}
        table.insert(arguments._attachments, attachment.data)
      end
    end
    return { kind = "call", name = operation.name, arguments = flatten(arguments, message.xml or "") }
  end
end

return requests
