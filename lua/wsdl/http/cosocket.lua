-- HTTP over nginx's cosockets. nginx owns the pools, watches idle connections, and closes those of aborted requests.
local core = require("wsdl.core")
local failure = require("wsdl.http.failure")
local new_reader = require("wsdl.http.reader")
local reuse = require("wsdl.http.reuse")
local tls = require("wsdl.http.cosocket_tls")
local wait = require("wsdl.http.wait")

local now = core.http_now

local PIECE = 65536
local LONGEST_TIMER = 2 ^ 31 - 1

local cosocket = {}

---Whether cosockets can honour every setting of a job.
---@param job wsdl.Job
---@return boolean
function cosocket.can_carry(job)
  local settings = job.profile.settings
  return not (settings.scheme or settings.proxy or job.address.host:find("[\128-\255]"))
    and (job.address.scheme == "http" or tls.can_honour(settings))
end

-- A timeout of 0 would mean nginx's default.
---@param seconds number
---@return integer
local function milliseconds(seconds)
  return math.max(1, math.min(math.ceil(seconds * 1000), LONGEST_TIMER))
end

-- Gives the socket's next operation the time that is left, if there is any.
---@param socket table
---@param deadline number
---@return boolean
local function allow_until(socket, deadline)
  wait.give_way()
  local left = deadline - now()
  socket:settimeout(milliseconds(left))
  return left > 0
end

---@param seconds number
---@return nil, string
local function time_out(seconds)
  ngx.sleep(milliseconds(seconds) / 1000)
  return nil, "timeout"
end

-- A socket's timeout does not cover looking up the name, so that races against a timer.
---@param socket table
---@param address wsdl.Url
---@param pool table
---@param deadline number
---@return any, string?
local function connect_by_name(socket, address, pool, deadline)
  local is_over = false
  local attempt = ngx.thread.spawn(function()
    local ok, cause = socket:connect(address.host, address.port, pool)
    is_over = true
    return ok, cause
  end)
  if is_over then
    return select(2, ngx.thread.wait(attempt))
  end
  local timer = ngx.thread.spawn(time_out, deadline - now())
  local _, ok, cause = ngx.thread.wait(attempt, timer)
  ngx.thread.kill(is_over and timer or attempt)
  return ok, cause
end

---@param socket table
---@param job wsdl.Job
---@param deadline number
---@return any, string?
local function connect(socket, job, deadline)
  local address, settings = job.address, job.profile.settings
  local is_secure, is_numeric = address.scheme == "https", address.host:find("^[%d.]+$") or address.host:find("^%[")
  local name = (settings.keepalive and "wsdl " or "wsdl unpooled ") .. address.origin
  local pool = { pool = is_secure and name .. tls.identity(settings) or name }
  local ok, cause = allow_until(socket, deadline), "timeout"
  if ok and is_numeric then
    ok, cause = socket:connect(address.host, address.port, pool)
  elseif ok then
    ok, cause = connect_by_name(socket, address, pool, deadline)
  end
  if not (ok and is_secure and socket:getreusedtimes() == 0) then
    return ok, cause
  elseif not allow_until(socket, deadline) then
    return nil, "timeout"
  end
  return tls.handshake(socket, address.host, is_numeric, settings)
end

---@param job wsdl.Job
---@return string
local function request_head(job)
  local address, spellings = job.address, job.spellings
  local lines = {
    job.method .. " " .. address.target .. " HTTP/1.1\r\n",
    "Host: " .. (job.headers.host or address.authority) .. "\r\n",
    job.body and "Content-Length: " .. #job.body .. "\r\n",
  }
  for name, value in pairs(job.headers) do
    if name ~= "host" then
      lines[#lines + 1] = (spellings[name] or name) .. ": " .. value .. "\r\n"
    end
  end
  return table.concat(lines) .. "\r\n"
end

-- In pieces, because nginx copies what it is given, and starts its timer afresh whenever some of it leaves.
---@param socket table
---@param job wsdl.Job
---@return integer?, string?
local function send(socket, job)
  local body = job.body or ""
  socket:settimeout(milliseconds(job.deadline - now()))
  local ok, cause = socket:send({ request_head(job), body:sub(1, PIECE) })
  for first = PIECE + 1, #body, PIECE do
    if not ok then
      break
    elseif not allow_until(socket, job.deadline) then
      return nil, "timeout"
    end
    ok, cause = socket:send(body:sub(first, first + PIECE - 1))
  end
  return ok, cause
end

---@class wsdl.Connection: wsdl.Source
---@field socket table
---@field job wsdl.Job
---@field reader wsdl.Reader
---@field idle_time? number
local Connection = {}
Connection.__index = Connection

---@param job wsdl.Job
---@param cause string
---@return nil, wsdl.Error
local function fail(job, cause)
  if cause == "timeout" then
    return failure.timeout(job.url, true, "timeout")
  end
  return failure.transport(job.url, true, cause == "closed" and "the server closed the connection" or cause)
end

---@return string?, boolean|wsdl.Error
function Connection:read()
  local bytes, is_last = self.reader:read()
  if not bytes then
    return fail(self.job, is_last)
  end
  return bytes, is_last
end

function Connection:close()
  local socket, job = self.socket, self.job
  if job.profile.settings.keepalive and self.idle_time ~= 0 and self.reader:is_reusable() then
    local was_reused = socket:getreusedtimes() ~= 0
    if socket:setkeepalive(self.idle_time and milliseconds(self.idle_time)) then
      return reuse.note(job.address.origin, was_reused)
    end
  end
  socket:close()
end

---@param job wsdl.Job
---@param cause string
---@param deadline number
---@return nil, wsdl.Error?
local function fail_to_connect(job, cause, deadline)
  if cause == "timeout" then
    return failure.timeout(job.url, false, deadline < job.deadline and "connect_timeout" or "timeout")
  elseif not cause:find("^no resolver defined") then
    return failure.transport(job.url, false, cause)
  end
end

---Sends a request and waits for the head of the answer. Gives nothing if nginx has no resolver for the host's name.
---@param job wsdl.Job
---@return wsdl.Source? source
---@return wsdl.Response|wsdl.Error|nil
function cosocket.open(job)
  local socket = ngx.socket.tcp()
  local deadline = math.min(job.deadline, now() + job.profile.settings.connect_timeout)
  local ok, cause = connect(socket, job, deadline)
  if not ok then
    socket:close()
    return fail_to_connect(job, cause, deadline)
  end
  local reader = new_reader(function()
    if not allow_until(socket, job.deadline) then
      return nil, "timeout"
    end
    return socket:receiveany(PIECE)
  end)
  local response
  ok, cause = send(socket, job)
  if ok then
    response, cause = reader:head(job.method)
  end
  if not response then
    socket:close()
    return fail(job, cause)
  end
  local connection = { url = job.url, mode = job.mode, socket = socket, job = job, reader = reader }
  connection.idle_time = reuse.idle_time(response.headers)
  return setmetatable(connection, Connection), response
end

return cosocket
