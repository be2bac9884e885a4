-- Stands in for the little of lua-resty-http that the manual uses: HTTP/1.0 on a cosocket, to an address.
local Client = {}
Client.__index = Client

function Client.new()
  return setmetatable({ socket = ngx.socket.tcp() }, Client)
end

function Client:set_timeout(milliseconds)
  assert(milliseconds < 2 ^ 31, "bad timeout value")
  self.socket:settimeout(milliseconds)
end

function Client:request_uri(url, params)
  local host, port, target = url:match("^http://([^:]+):(%d+)(.*)")
  local body = params.body or ""
  local lines =
    { ("%s %s HTTP/1.0\r\nHost: %s:%s\r\nContent-Length: %d"):format(params.method, target, host, port, #body) }
  for name, value in pairs(params.headers) do
    lines[#lines + 1] = name .. ": " .. value
  end
  assert(self.socket:connect(host, tonumber(port)))
  assert(self.socket:send({ table.concat(lines, "\r\n"), "\r\n\r\n", body }))
  local status, head, content = assert(self.socket:receive("*a")):match("^%S+ (%d+)(.-)\r\n\r\n(.*)")
  local headers = {}
  for name, value in head:gmatch("\n([^:]+): *([^\r]*)") do
    headers[name] = value
  end
  return { status = tonumber(status), headers = headers, body = content }
end

return Client
