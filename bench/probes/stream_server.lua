-- Usage: stream_server.lua PORT ORDERS TIMES. Answers each request with so many orders, so many times over.
local socket = require("socket")
local workload = require("bench.workload")

local block, times = workload.each(tonumber(arg[2]), workload.order), tonumber(arg[3])
local head, tail = workload.reply("ListOrdersResponse", "urn:example:orders", "|"):match("(.*)|(.*)")
local listener = assert(socket.bind("127.0.0.1", arg[1]))

while true do
  local connection, length = assert(listener:accept()), 0
  repeat
    local line = assert(connection:receive("*l"))
    length = tonumber(line:lower():match("^content%-length: *(%d+)") or length)
  until line == ""
  assert(connection:receive(length))
  local header = "HTTP/1.1 200 OK\r\nContent-Type: text/xml\r\nContent-Length: %d\r\nConnection: close\r\n\r\n"
  assert(connection:send(header:format(#head + #block * times + #tail) .. head))
  for _ = 1, times do
    assert(connection:send(block))
  end
  assert(connection:send(tail))
  connection:close()
end
