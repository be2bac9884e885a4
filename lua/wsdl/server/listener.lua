-- server:listen: HTTP/1.1 on LuaSocket, for development and tests. Each connection is read and written in a coroutine
-- of its own, and requests are answered one at a time.
local errors = require("wsdl.base.errors")
local host = require("wsdl.server.host")
local new_reader = require("wsdl.http.reader")
local options = require("wsdl.base.options")
local protected = require("wsdl.base.protected")
local secrets = require("wsdl.http.secrets")

local BLOCK = 64 * 1024
-- select() can't watch a descriptor beyond 1023.
local MOST_CONNECTIONS = 900
local IDLE_SECONDS = 60
-- Lua sees Ctrl-C only between waits.
local LONGEST_WAIT = 0.25

local REASONS = {
  [200] = "OK",
  [201] = "Created",
  [202] = "Accepted",
  [204] = "No Content",
  [308] = "Permanent Redirect",
  [400] = "Bad Request",
  [401] = "Unauthorized",
  [403] = "Forbidden",
  [404] = "Not Found",
  [405] = "Method Not Allowed",
  [413] = "Content Too Large",
  [415] = "Unsupported Media Type",
  [422] = "Unprocessable Content",
  [431] = "Request Header Fields Too Large",
  [500] = "Internal Server Error",
  [502] = "Bad Gateway",
  [504] = "Gateway Timeout",
}
--- The reader's causes that are no plain 400.
local STATUSES = { ["the head is too long"] = 431, ["the body is too large"] = 413 }

---@class wsdl.ListenOptions
---@field port? integer 0, the default, takes any free one
---@field host? string the address to listen on; "127.0.0.1" by default
---@field on_listen? fun(port: integer) runs once, when requests can come
---@field trace? fun(request: wsdl.ServerRequest, response: wsdl.ServerResponse) is given copies with secrets masked

---@class wsdl.Connection
---@field socket table
---@field thread thread yields what it wants: "read", "write", "close", or "answer" with a request
---@field wants "read"|"write"|"close"
---@field active number when it last made progress

---@class wsdl.Listening
---@field server wsdl.Server
---@field given wsdl.ListenOptions
---@field socket table that accepts connections
---@field authority string for a request with no Host
---@field connections table<table, wsdl.Connection> by socket

local listener = {}

listener.RULES = {
  port = { types = "number", shown_default = "any free one", doc = "The TCP port to listen on." },
  host = { types = "string", shown_default = '`"127.0.0.1"`', doc = "The address to listen on." },
  on_listen = {
    types = "function",
    annotation = "fun(port: integer)",
    doc = "Runs once, when the server is ready for requests.",
  },
  trace = {
    types = "function",
    annotation = "fun(request: wsdl.ServerRequest, response: wsdl.ServerResponse)",
    doc = "Is given each request and its response, with secrets redacted.",
  },
}

---@param socket table
---@param text string
local function send(socket, text)
  local sent = 0
  while sent < #text do
    local last, why, partial = socket:send(text, sent + 1)
    sent = last or partial
    if not last then
      coroutine.yield(why == "timeout" and "write" or "close")
    end
  end
end

---@param socket table
---@return string at least one byte
local function receive(socket)
  while true do
    local block, why, partial = socket:receive(BLOCK)
    block = block or partial
    if #block > 0 then
      return block
    end
    coroutine.yield(why == "timeout" and "read" or "close")
  end
end

---@param response wsdl.ServerResponse
---@param is_persistent boolean
---@return string
local function head_of(response, is_persistent)
  local lines = { ("HTTP/1.1 %d %s"):format(response.status, REASONS[response.status] or "Status") }
  for name, value in pairs(response.headers) do
    lines[#lines + 1] = name .. ": " .. value
  end
  lines[#lines + 1] = "Content-Length: " .. #response.body
  lines[#lines + 1] = "Connection: " .. (is_persistent and "keep-alive" or "close")
  return table.concat(lines, "\r\n") .. "\r\n\r\n"
end

---@param listening wsdl.Listening
---@param socket table
---@param reader table
---@return wsdl.ServerRequest?, string? why it can't be read
local function read_request(listening, socket, reader)
  local head, cause = reader:request()
  if not head then
    return nil, cause
  end
  local headers, most = head.headers, listening.server._site.options.limits.message
  if reader.left > most then
    return nil, "the body is too large"
  elseif (headers.expect or ""):lower() == "100-continue" then
    send(socket, "HTTP/1.1 100 Continue\r\n\r\n")
  end
  local body
  body, cause = reader:body(most)
  local authority = (headers.host or listening.authority):match("^[^/?#]*")
  local url = head.target:sub(1, 1) == "/" and "http://" .. authority .. head.target or head.target
  return body and { method = head.method, url = url, headers = headers, body = body }, cause
end

---@param listening wsdl.Listening
---@param socket table
---@return "close"
local function converse(listening, socket)
  local reader = new_reader(function()
    return receive(socket)
  end)
  repeat
    local request, cause = read_request(listening, socket, reader)
    local response = request and coroutine.yield("answer", request)
      or host.text(STATUSES[cause] or 400, "The request can't be read: " .. cause)
    local is_persistent = request ~= nil and reader.is_persistent
    send(socket, head_of(response, is_persistent) .. (request and request.method == "HEAD" and "" or response.body))
  until not is_persistent
  -- Closing with bytes unread would reset the connection, and could lose the answer (RFC 9112, section 9.6).
  socket:shutdown("send")
  for _ = 1, 256 do
    receive(socket)
  end
  return "close"
end

---@param listening wsdl.Listening
---@param request wsdl.ServerRequest
---@return wsdl.ServerResponse
local function answer(listening, request)
  local server, trace = listening.server, listening.given.trace
  local finished, response = protected.call(server.handle, server, request)
  if not finished then
    local cause = errors.text_of(response)
    response = host.text(500, "Internal server error")
    response.error = cause
  end
  local cause = response.error
  if cause and not (finished and server._site.options.log) then
    errors.log(cause)
  end
  if trace then
    local scrub = secrets.scrubber({})
    trace(secrets.mask_message(request, scrub), secrets.mask_message(response, scrub))
  end
  return response
end

--- Runs a connection until it must wait. Handlers run outside its coroutine, so that their own yields don't come here.
---@param listening wsdl.Listening
---@param connection wsdl.Connection
---@param now fun(): number
local function advance(listening, connection, now)
  local ran, wants, request = coroutine.resume(connection.thread)
  while ran and wants == "answer" do
    ran, wants, request = coroutine.resume(connection.thread, answer(listening, request))
  end
  if not ran then
    error(wants, 0)
  end
  connection.wants, connection.active = wants, now()
end

---@param listening wsdl.Listening
---@param now number
local function accept(listening, now)
  local socket = listening.socket:accept()
  if socket then
    socket:settimeout(0)
    socket:setoption("tcp-nodelay", true)
    local thread = coroutine.create(function()
      return converse(listening, socket)
    end)
    listening.connections[socket] = { socket = socket, thread = thread, wants = "read", active = now }
  end
end

--- The sockets to wait for, after closing the connections that are finished or idle.
---@param listening wsdl.Listening
---@param now number
---@return table[] to_read, table[] to_write
local function watched(listening, now)
  local lists = { read = {}, write = {} }
  for socket, connection in pairs(listening.connections) do
    if connection.wants == "close" or now - connection.active > IDLE_SECONDS then
      socket:close()
      listening.connections[socket] = nil
    else
      table.insert(lists[connection.wants], socket)
    end
  end
  if #lists.read + #lists.write < MOST_CONNECTIONS then
    table.insert(lists.read, listening.socket)
  end
  return lists.read, lists.write
end

--- Serves until the process ends. Returns only if it can't listen.
---@param server wsdl.Server
---@param given? wsdl.ListenOptions
---@return nil, wsdl.Error
function listener.serve(server, given)
  options.check(given, listener.RULES)
  given = given or {}
  local address, port = given.host or "127.0.0.1", given.port or 0
  if port < 0 or port > 65535 or port % 1 ~= 0 then
    errors.misuse("option port must be a whole number from 0 to 65535")
  elseif ngx then
    errors.misuse("server:listen would block nginx; there, use server:serve_nginx()")
  end
  local is_installed, luasocket = pcall(require, "socket")
  if not is_installed then
    return nil,
      errors.new("transport", "server:listen needs LuaSocket: install the rock luasocket, or Debian's lua-socket")
  end
  local socket, why = luasocket.bind(address, math.floor(port), 128)
  if not socket then
    return nil, errors.new("transport", ("can't listen on %s:%d: %s"):format(address, port, why))
  end
  socket:settimeout(0)
  port = math.floor(tonumber((select(2, socket:getsockname()))))
  local authority = (address:find(":", 1, true) and "[%s]:%d" or "%s:%d"):format(address, port)
  local listening = { server = server, given = given, socket = socket, authority = authority, connections = {} }
  if given.on_listen then
    given.on_listen(port)
  end
  while true do
    local to_read, to_write = watched(listening, luasocket.gettime())
    local readable, writable = luasocket.select(to_read, to_write, LONGEST_WAIT)
    for _, ready in ipairs({ readable, writable }) do
      for _, each in ipairs(ready) do
        if each == socket then
          accept(listening, luasocket.gettime())
        else
          advance(listening, listening.connections[each], luasocket.gettime)
        end
      end
    end
  end
end

return listener
