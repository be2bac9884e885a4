-- Puts a server object on a loopback port, for development. It speaks enough HTTP/1.1 for any SOAP client, and serves
-- many connections at once, each in a coroutine.
local socket = require("socket")

local HOST = "127.0.0.1"
local LONGEST_HEAD = 64 * 1024
local LARGEST_BODY = 128 * 1024 * 1024
local BLOCK = 64 * 1024
-- select() can't watch a descriptor beyond 1023.
local MOST_CONNECTIONS = 900
local IDLE_SECONDS = 60

local REASONS = {
  [200] = "OK",
  [202] = "Accepted",
  [400] = "Bad Request",
  [404] = "Not Found",
  [405] = "Method Not Allowed",
  [413] = "Content Too Large",
  [431] = "Request Header Fields Too Large",
  [500] = "Internal Server Error",
}

---@class wsdl_cli.Connection
---@field socket table
---@field buffer string received, and unread from `at` on
---@field at integer
---@field thread thread yields "read" or "write" to wait, and "close" to end
---@field wants? "read"|"write"|"close"
---@field active number when it last made progress

---@param connection wsdl_cli.Connection
---@param text string
local function send(connection, text)
  local sent = 0
  while sent < #text do
    local last, why, partial = connection.socket:send(text, sent + 1)
    sent = last or partial
    if not last then
      coroutine.yield(why == "timeout" and "write" or "close")
    end
  end
end

---@param connection wsdl_cli.Connection
---@param response { status: integer, headers?: table, body?: string }
---@param closing boolean
---@param head_only? boolean
local function respond(connection, response, closing, head_only)
  local body = response.body or ""
  local lines = { ("HTTP/1.1 %d %s"):format(response.status, REASONS[response.status] or "Status") }
  for name, value in pairs(response.headers or {}) do
    if name:lower() ~= "content-length" then
      lines[#lines + 1] = name .. ": " .. value
    end
  end
  lines[#lines + 1] = "Content-Length: " .. #body
  lines[#lines + 1] = "Connection: " .. (closing and "close" or "keep-alive")
  send(connection, table.concat(lines, "\r\n") .. "\r\n\r\n" .. (head_only and "" or body))
end

--- Answers a request that can't be read, and never returns.
---@param connection wsdl_cli.Connection
---@param status integer
---@param why string
local function refuse(connection, status, why)
  respond(connection, { status = status, headers = { ["Content-Type"] = "text/plain" }, body = why .. "\n" }, true)
  coroutine.yield("close")
end

--- Adds at least one byte to the buffer.
---@param connection wsdl_cli.Connection
local function fill(connection)
  while true do
    local block, why, partial = connection.socket:receive(BLOCK)
    block = block or partial
    if #block > 0 then
      connection.buffer, connection.at = connection.buffer:sub(connection.at) .. block, 1
      return
    end
    coroutine.yield(why == "timeout" and "read" or "close")
  end
end

---@param connection wsdl_cli.Connection
---@return string
local function read_line(connection)
  while true do
    local stop = connection.buffer:find("\n", connection.at, true)
    if stop then
      local line = connection.buffer:sub(connection.at, stop - 1):gsub("\r$", "")
      connection.at = stop + 1
      return line
    elseif #connection.buffer - connection.at > LONGEST_HEAD then
      refuse(connection, 431, "a line of the request is too long")
    end
    fill(connection)
  end
end

---@param connection wsdl_cli.Connection
---@param count integer
---@param pieces string[] gets the bytes
local function read_bytes(connection, count, pieces)
  while count > 0 do
    if connection.at > #connection.buffer then
      fill(connection)
    end
    local piece = connection.buffer:sub(connection.at, connection.at + count - 1)
    pieces[#pieces + 1], connection.at, count = piece, connection.at + #piece, count - #piece
  end
end

---@param connection wsdl_cli.Connection
---@return table<string, string>
local function read_headers(connection)
  local headers, size = {}, 0
  for line in read_line, connection do
    if line == "" then
      return headers
    end
    size = size + #line
    local name, value = line:match("^([^%s:]+):%s*(.*)$")
    if size > LONGEST_HEAD then
      refuse(connection, 431, "the request's headers are too long")
    elseif not name then
      refuse(connection, 400, "a header has no name")
    end
    name, value = name:lower(), value:match("^.*%S") or ""
    headers[name] = headers[name] and headers[name] .. ", " .. value or value
  end
end

---@param connection wsdl_cli.Connection
---@param size? number
---@param so_far number
---@return integer
local function checked_size(connection, size, so_far)
  if not size then
    refuse(connection, 400, "the body's length is not a number")
  elseif size + so_far > LARGEST_BODY then
    refuse(connection, 413, "the body is too large")
  end
  return size
end

---@param connection wsdl_cli.Connection
---@param headers table<string, string>
---@return string
local function read_body(connection, headers)
  local pieces, total = {}, 0
  local size = checked_size(connection, tonumber((headers["content-length"] or "0"):match("^%d+$") or ""), 0)
  if (headers.expect or ""):lower() == "100-continue" then
    send(connection, "HTTP/1.1 100 Continue\r\n\r\n")
  end
  if not headers["transfer-encoding"] then
    read_bytes(connection, size, pieces)
    return table.concat(pieces)
  end
  repeat
    local digits = read_line(connection):match("^%x+") or ""
    size = checked_size(connection, #digits > 12 and math.huge or tonumber(digits, 16), total)
    total = total + size
    read_bytes(connection, size, pieces)
    -- What ends the last chunk is a list of trailers, mostly empty.
    local _ = size > 0 and read_line(connection) or read_headers(connection)
  until size == 0
  return table.concat(pieces)
end

---@param connection wsdl_cli.Connection
---@param server table
---@param authority string
---@param on_exchange? fun(request: table, response: table)
---@return "close"
local function converse(connection, server, authority, on_exchange)
  repeat
    local method, target, minor = read_line(connection):match("^(%u+) (/%S*) HTTP/1%.(%d)$")
    if not method then
      refuse(connection, 400, "this is not an HTTP request")
    end
    local headers = read_headers(connection)
    local url = "http://" .. (headers.host or authority) .. target
    local request = { method = method, url = url, headers = headers, body = read_body(connection, headers) }
    local handled, response = pcall(server.handle, server, request)
    if not handled then
      response = { status = 500, headers = { ["Content-Type"] = "text/plain" }, body = tostring(response) .. "\n" }
    end
    if on_exchange then
      on_exchange(request, response)
    end
    local closing = minor == "0" or (headers.connection or ""):lower():find("close", 1, true) ~= nil
    respond(connection, response, closing, method == "HEAD")
  until closing
  return "close"
end

--- Waits until some sockets are ready, having closed the connections that are finished or idle.
---@param door table the listening socket
---@param connections table<table, wsdl_cli.Connection>
---@return table[] readable, table[] writable
local function wait(door, connections)
  local watched, now = { read = {}, write = {} }, socket.gettime()
  for client, connection in pairs(connections) do
    if connection.wants == "close" or now - connection.active > IDLE_SECONDS then
      client:close()
      connections[client] = nil
    else
      table.insert(watched[connection.wants], client)
    end
  end
  if #watched.read + #watched.write < MOST_CONNECTIONS then
    table.insert(watched.read, door)
  end
  -- Lua sees Ctrl-C only between waits.
  return socket.select(watched.read, watched.write, 0.25)
end

---@param connection wsdl_cli.Connection
local function resume(connection)
  local ran, wants = coroutine.resume(connection.thread)
  if not ran then
    error(wants, 0)
  end
  connection.wants, connection.active = wants, socket.gettime()
end

local listener = {}

--- Serves until the process ends. Returns only if it can't listen.
---@param server table anything with `server:handle(request)`
---@param options { port?: integer, on_listen?: fun(port: integer), on_exchange?: fun(request: table, response: table) }
---@return nil, string
function listener.serve(server, options)
  local door, why = socket.bind(HOST, options.port or 0, 128)
  if not door then
    return nil, ("can't listen on %s:%d: %s"):format(HOST, options.port or 0, why)
  end
  door:settimeout(0)
  local port = math.floor(tonumber((select(2, door:getsockname()))))
  if options.on_listen then
    options.on_listen(port)
  end

  local connections = {}
  local function accept()
    local client = door:accept()
    if client then
      client:settimeout(0)
      client:setoption("tcp-nodelay", true)
      local connection = { socket = client, buffer = "", at = 1, wants = "read", active = socket.gettime() }
      connection.thread = coroutine.create(function()
        return converse(connection, server, HOST .. ":" .. port, options.on_exchange)
      end)
      connections[client] = connection
    end
  end

  while true do
    local readable, writable = wait(door, connections)
    for _, ready in ipairs({ readable, writable }) do
      for _, client in ipairs(ready) do
        if client == door then
          accept()
        else
          resume(connections[client])
        end
      end
    end
  end
end

return listener
