-- definitions:cassette: a transport that records calls to a file, or replays them from it.
local errors = require("wsdl.base.errors")
local file = require("wsdl.cassette.file")
local host = require("wsdl.server.host")
local options = require("wsdl.base.options")
local player = require("wsdl.cassette.player")
local recorder = require("wsdl.cassette.recorder")
local requests = require("wsdl.cassette.request")
local secrets = require("wsdl.cassette.secrets")
local url = require("wsdl.http.url")

local cassettes = {}

cassettes.RULES = options.rules({ "http" }, {
  record = {
    types = "boolean",
    shown_default = "`false`",
    doc = "Passes each call on and writes it down. Without it, the cassette replays and sends nothing.",
    page = "testing.md#cassettes",
  },
  ignore = {
    types = "table",
    each = "string",
    doc = 'Paths of arguments that may differ from the recording, such as `"order.requestId"`.',
    page = "testing.md#how-a-call-is-matched",
  },
  reuse = {
    types = "boolean",
    shown_default = "`false`",
    doc = "Answers a call that is made more often than it was recorded with its last recording.",
    page = "testing.md#how-a-call-is-matched",
  },
  secrets = {
    types = "table",
    each = "string",
    doc = 'Further names of elements and attributes to redact, each `"name"` or `"parent.name"`.',
    page = "testing.md#secrets-are-redacted",
  },
})

--- The HTTP options say how a recording reaches the service.
---@class wsdl.CassetteOptions: wsdl.HttpOptions
---@field record? boolean pass calls on and write them down, in place of replaying
---@field ignore? string[] paths of arguments that may differ from the recording
---@field secrets? string[] further names of elements and attributes to redact, each "name" or "parent.name"
---@field reuse? boolean answer a call that is made more often than it was recorded with its last recording

---@class wsdl.Cassette
---@field _definitions wsdl.Definitions
---@field _exchange fun(request: table): table?, any
---@field _recordings? wsdl.Recording[] unless it records
local Cassette = {}
local metatable = { __index = Cassette }

---@param self any
---@param method string
local function check_self(self, method)
  if getmetatable(self) ~= metatable then
    errors.misuse("call it as cassette:%s(...), with a colon", method)
  end
end

--- Records or replays one request, as a `transport` does.
---@param request wsdl.Request
---@return wsdl.Response?, any
function Cassette:handle(request)
  check_self(self, "handle")
  if type(request) ~= "table" or type(request.headers) ~= "table" then
    errors.misuse("the request must be a table with method, url, headers and body")
  end
  return self._exchange(request)
end

--- Points the addresses in a reply at the server that replays it. Otherwise a client that follows the address from a
--- login would call the real service. Only an element's text changes, since namespaces may start the same way.
---@param body string
---@param origins table<string, true> those that were recorded
---@param own string
---@return string
local function redirect_addresses(body, origins, own)
  return (
    body:gsub(">(https?://[^/?#<%s]+)", function(origin)
      local address = url.parse(origin)
      return address and origins[address.origin] and ">" .. own or nil
    end)
  )
end

--- Replays on a port, for clients in any language. It needs LuaSocket, and returns only if it can't listen.
---@param given? wsdl.ListenOptions
---@return nil, wsdl.Error
function Cassette:listen(given)
  check_self(self, "listen")
  if not self._recordings then
    errors.misuse("only a cassette that replays can listen")
  end
  local origins = {}
  for _, recording in ipairs(self._recordings) do
    local address = url.parse(recording.url or "")
    origins[address and address.origin or ""] = true
  end
  local mock = assert(self._definitions:mock())
  local site = { options = mock._site.options }
  function site.refuse(_, request, status, why)
    return mock._site:refuse(request, status, why)
  end
  function site.answer(_, request)
    if request.method == "GET" and select(2, host.target(request)):lower():find("^wsdl=?%d*$") then
      return mock:handle(request)
    end
    local response, failure = self._exchange(request)
    if not response then
      response = site:refuse(request, 500, failure.message)
      response.error = failure.message
      return response
    end
    local own = url.parse(request.url)
    -- They are for the real service's domain, and replaying doesn't look at cookies.
    response.headers["set-cookie"] = nil
    response.body = own and redirect_addresses(response.body, origins, own.origin) or response.body
    return response
  end
  return host.new(site):listen(given)
end

---@param definitions wsdl.Definitions
---@param path string
---@param given? wsdl.CassetteOptions
---@return wsdl.Cassette?, wsdl.Error?
function cassettes.new(definitions, path, given)
  if type(path) ~= "string" then
    errors.misuse("the cassette's path must be a string, not a %s", type(path))
  end
  options.check(given, cassettes.RULES)
  given = given or {}
  local read, err = requests.reader(definitions)
  if not read then
    return nil, err
  end

  --- A value of one of the WSDL's enumerations is no secret, whatever its field is called.
  ---@param value string
  local function is_public(value)
    for _, document in ipairs(definitions._documents) do
      if document.bytes:find('enumeration value="' .. value .. '"', 1, true) then
        return true
      end
    end
    return false
  end
  local function new_secrets()
    return secrets.new(given.secrets, is_public)
  end

  local exchange, recordings
  if given.record then
    exchange, err = recorder.new(path, given, read, new_secrets())
  else
    recordings, err = file.read(path)
    exchange = recordings and player.new(path, recordings, given, read, new_secrets)
  end
  if not exchange then
    return nil, err
  end
  local cassette = { _definitions = definitions, _exchange = exchange, _recordings = recordings }
  return setmetatable(cassette, metatable), nil
end

return cassettes
