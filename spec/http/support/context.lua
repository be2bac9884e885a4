-- What a case works with, in busted or inside nginx: scripts for the peer, and clients that call it.
--
-- A reply is a list of steps:
--   "bytes"                                   sent as they are
--   { parts = {...}, times, coding, keep }    joined, repeated, compressed ("gzip", "zlib", "raw"), cut, and sent
--   { head = "...", sized = bytes }           sent with a Content-Length between them
--   { trickle = bytes, pause = seconds }      sent a byte at a time
--   { endless = bytes }                       sent again and again
--   { sleep = seconds }, { await = file }, { touch = file }
--   { ending = "close" | "reset" | "stall" }  the last waits for the client to hang up
local assert = require("luassert")
local build = require("spec.support.build")
local cjson = require("cjson")
local files = require("spec.support.files")
local socket = require("socket")
local wsdl = require("wsdl")

local PLAIN_FIELDS = { coding = true, await = true, touch = true, ending = true, auth = true }
local PLAIN_PORTS = { plain = true, other = true, proxy = true, refusing = true, unreachable = true }
PLAIN_PORTS.basic_proxy, PLAIN_PORTS.digest_proxy, PLAIN_PORTS.ntlm_proxy = true, true, true
local PATIENCE = 30

local SCHEMA = build.root(
  '<element name="text" type="string" minOccurs="0"/><element name="item" type="string" minOccurs="0" '
    .. 'maxOccurs="unbounded"/>'
)

local Context = {}
Context.__index = Context

Context.CLOSE, Context.RESET, Context.STALL = { ending = "close" }, { ending = "reset" }, { ending = "stall" }
Context.HEAD = "HTTP/1.1 200 OK\r\nContent-Type: text/xml\r\n"
Context.OPENING, Context.CLOSING = build.envelope("<t:Root>|</t:Root>"):match("(.*)|(.*)")
Context.WSDL = build.wsdl(SCHEMA)
Context.SCHEMA = SCHEMA

local definitions = assert(wsdl.parse(Context.WSDL))

local function to_hex(value)
  if type(value) == "string" then
    return (value:gsub(".", function(byte)
      return ("%02x"):format(byte:byte())
    end))
  elseif type(value) ~= "table" then
    return value
  end
  local converted = {}
  for key, item in pairs(value) do
    converted[key] = PLAIN_FIELDS[key] and item or to_hex(item)
  end
  return converted
end

local function from_hex(text)
  return (text:gsub("..", function(digits)
    return string.char(tonumber(digits, 16))
  end))
end

function Context.envelope(text)
  return Context.OPENING .. "<t:text>" .. text .. "</t:text>" .. Context.CLOSING
end

--- The step that answers with `text`, after any further lines of the head.
function Context.ok(text, lines)
  return { head = Context.HEAD .. (lines or ""), sized = Context.envelope(text or "ok") }
end

function Context.page(status, lines, body)
  return { head = ("HTTP/1.1 %d Status\r\n%s"):format(status, lines or ""), sized = body or "" }
end

function Context.redirect(status, location)
  return Context.page(status, "Location: " .. location .. "\r\n", "moved")
end

function Context.sleep(seconds)
  (ngx and ngx.sleep or socket.sleep)(seconds)
end

--- Asserts the kind and `sent` of a failed call, and that its message holds `words`. Gives the error.
function Context.fails(kind, sent, words, result, err)
  assert.is_nil(result)
  assert.same({ kind, sent }, { err.kind, err.sent }, err.message)
  assert.truthy(err.message:find(words, 1, true), err.message)
  return err
end

function Context:file(name)
  return self.folder .. "/" .. name
end

--- The path of a file that isn't there yet.
function Context:flag()
  local path = os.tmpname()
  os.remove(path)
  return self:file(path:match("%w+$") .. "-" .. math.floor(socket.gettime() * 1e6) % 1e9)
end

function Context:await(flag)
  local deadline = socket.gettime() + PATIENCE
  while not files.exists(flag) do
    assert(socket.gettime() < deadline, "the peer never got that far")
    self.sleep(0.002)
  end
end

function Context:url(port, path)
  return ("%s://%s:%d%s"):format(PLAIN_PORTS[port] and "http" or "https", self.host, self.ports[port], path or "/")
end

--- The requests recorded under a name. A line that the peer is still writing is left out.
function Context:requests(name)
  local requests, path = {}, self:file(name .. ".log")
  local log = files.exists(path) and files.read(path):match("^.*\n") or ""
  for line in log:gmatch("[^\n]+") do
    local request = cjson.decode(line)
    request.body = from_hex(request.body or "")
    requests[#requests + 1] = request
  end
  return requests
end

--- Has the peer give these replies in turn, the last one for ever. `replies.port` names the port, and `replies.auth`
--- a scheme to demand, with `replies.challenge_lines` in each 401. With `replies.deaf` it takes the steps in
--- `replies.early`, and never reads the body. With `replies.refuses_empty` an empty request with no credentials gets
--- 400. With `replies.accepts` any other Authorization gets 401. Gives `{ url, path, requests, challenged }`.
function Context:serve(replies)
  local name, list = self:flag():match("[^/]+$"):gsub("%.", "-"), {}
  for index, reply in ipairs(replies) do
    list[index] = to_hex(reply)
  end
  local script = { replies = list, auth = replies.auth, deaf = replies.deaf, refuses_empty = replies.refuses_empty }
  script.accepts = replies.accepts
  script.early, script.challenge_lines = to_hex(replies.early), to_hex(replies.challenge_lines)
  files.write(self:file(name .. ".json"), cjson.encode(script))
  return {
    url = self:url(replies.port or "plain", "/" .. name),
    path = "/" .. name,
    requests = function()
      return self:requests(name)
    end,
    challenged = function()
      return self:requests(name .. "-challenged")
    end,
  }
end

--- Gives a function that lists the requests that a proxy has been given from now on.
function Context:watch_proxy(port)
  local name = ("proxy-%d"):format(self.ports[port])
  local before = #self:requests(name)
  return function()
    return { select(before + 1, (table.unpack or unpack)(self:requests(name))) }
  end
end

--- Options that trust the peer's authority. Cosockets do so through nginx's configuration.
function Context:options(options)
  options = options or {}
  options.timeout = options.timeout or PATIENCE
  options.tls = options.tls or {}
  options.tls.ca_file = options.tls.ca_file or not self.on_cosockets and self:file("ca.pem") or nil
  return options
end

function Context:client(endpoint, options)
  options = self:options(options)
  options.endpoint = endpoint
  return assert(definitions:client(options))
end

function Context:call(endpoint, options)
  return self:client(endpoint, options):Echo({ text = "hello" })
end

return function(folder, host, on_cosockets)
  local ports = cjson.decode(files.read(folder .. "/ports.json"))
  return setmetatable({ folder = folder, ports = ports, host = host, on_cosockets = on_cosockets }, Context)
end
