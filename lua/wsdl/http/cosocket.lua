-- HTTP over nginx's cosockets. nginx owns the pools, watches idle connections, and closes those of aborted requests.
local connect = require("wsdl.http.cosocket_connect")
local core = require("wsdl.core")
local failure = require("wsdl.http.failure")
local new_reader = require("wsdl.http.reader")
local reuse = require("wsdl.http.reuse")
local tls = require("wsdl.http.cosocket_tls")
local wait = require("wsdl.http.wait")

local now, milliseconds = core.http_now, wait.milliseconds

local PIECE = 65536
local UNREADABLE = "the body can't be read"

local cosocket = {}

---Whether cosockets can honour every setting of a job.
---@param job wsdl.Job
---@return boolean
function cosocket.can_carry(job)
  local profile, address = job.profile, job.address
  return profile.suits_cosockets
    and address.is_ascii
    and (address.scheme == "http" or profile.suits_cosocket_tls and tls.can_present(profile.settings))
end

-- Gives the socket's next operation the time that is left, if there is any.
---@param socket table
---@param deadline number
---@return boolean
local function allow_until(socket, deadline)
  local left = deadline - now()
  socket:settimeout(milliseconds(left))
  return left > 0
end

-- For each address, the options of `connect` that name its pool, and the profile that they were last made for.
local pools = setmetatable({}, { __mode = "k" })

---@param profile wsdl.Profile
---@param address wsdl.Url
---@return { pool: string }
local function pool_for(profile, address)
  local pool = pools[address]
  if not pool or pool.profile ~= profile then
    local name = (profile.settings.keepalive and "wsdl " or "wsdl unpooled ") .. address.origin
    pool = { pool = address.scheme == "https" and name .. tls.identity(profile) or name, profile = profile }
    pools[address] = pool
  end
  return pool
end

-- Gives a socket that is ready for a request.
---@param job wsdl.Job
---@param deadline number
---@param left number the seconds until then
---@return table? socket
---@return string? cause
local function dial(job, deadline, left)
  local address, settings = job.address, job.profile.settings
  local is_secure = address.scheme == "https"
  if left <= 0 then
    return nil, "timeout"
  end
  local socket, cause = connect(address, pool_for(job.profile, address), deadline, left)
  if not (socket and is_secure and socket:getreusedtimes() == 0) then
    return socket, cause
  end
  local ok = false
  wait.give_way()
  if allow_until(socket, deadline) then
    ok, cause = tls.handshake(socket, address, settings)
  end
  if not ok then
    socket:close()
    return nil, cause or "timeout"
  end
  return socket
end

---@class wsdl.Connection: wsdl.Source
---@field socket table
---@field job wsdl.Job
---@field reader wsdl.Reader
---@field upload? thread sends the rest of a large body
---@field is_refused? boolean the server has answered with an error, and so wants no more of the body
---@field has_sent_all? boolean
---@field has_received? boolean
---@field send_failure? string
---@field idle_time? number
local Connection = {}
Connection.__index = Connection

---@return string? bytes
---@return string? cause
function Connection:receive()
  -- A reply that pours in never makes a socket wait, so from the second piece on, other requests get their turn.
  if self.has_received then
    wait.give_way()
  end
  self.has_received = true
  if not allow_until(self.socket, self.job.deadline) then
    return nil, "timeout"
  end
  return self.socket:receiveany(PIECE)
end

---@param job wsdl.Job
---@return wsdl.Connection
local function new_connection(job)
  local connection = setmetatable({ mode = "nginx", job = job }, Connection)
  connection.reader = new_reader(Connection.receive, connection)
  return connection
end

---@param body string|wsdl.Body
---@param first integer
---@return string? piece nil if a file can't be read, which the body itself reports
local function piece_at(body, first)
  if type(body) == "string" then
    return #body <= PIECE and body or body:sub(first, first + PIECE - 1)
  end
  return (body:read(PIECE))
end

-- In pieces, because nginx copies what it is given, and starts its timer afresh whenever some of it leaves.
---@return false|nil is_readable false if the rest of the body can't be read
function Connection:send_rest()
  local socket, body = self.socket, self.job.body
  for first = PIECE + 1, #body, PIECE do
    wait.give_way()
    local ok, cause = allow_until(socket, self.job.deadline) and not self.is_refused, "timeout"
    if ok then
      local piece = piece_at(body, first)
      if not piece then
        self.send_failure = UNREADABLE
        return false
      end
      ok, cause = socket:send(piece)
    end
    if not ok then
      self.send_failure = cause
      return
    end
  end
  self.has_sent_all = true
end

-- Waits for the head while the body goes out. No answer will come to a body that breaks off, so that ends the wait.
---@return wsdl.Response? response
---@return string? cause
function Connection:await_head()
  local response, cause
  local waiting = ngx.thread.spawn(function()
    response, cause = self.reader:head(self.job.method)
    return true
  end)
  local _, outcome = assert(ngx.thread.wait(waiting, self.upload))
  if outcome ~= true then
    self.upload = nil
    if outcome == false then
      ngx.thread.kill(waiting)
    else
      assert(ngx.thread.wait(waiting))
    end
  end
  return response, cause
end

-- A server may refuse a large body before it has all of it, and then read no more (RFC 9112, section 9.5). So the
-- answer is awaited while the body goes out, and looked for even when that has failed.
---@param first_piece string
---@return wsdl.Response? response
---@return string? cause
function Connection:exchange_heads(first_piece)
  local socket, job = self.socket, self.job
  local address, headers = job.address, job.headers
  local host, length = headers.host or address.authority, job.body and #job.body
  local head = core.http_request_head(job.method, address.target, host, headers, job.spellings, length)
  socket:settimeout(milliseconds(job.deadline - now()))
  local ok, cause = socket:send({ head, first_piece })
  if not ok then
    self.send_failure = cause
  elseif length and length > PIECE then
    self.upload = ngx.thread.spawn(self.send_rest, self)
  else
    self.has_sent_all = true
  end
  local response
  if self.upload then
    response, cause = self:await_head()
  else
    response, cause = self.reader:head(job.method)
  end
  if not response then
    return nil, self.send_failure or cause
  end
  local is_refused = response.status >= 300
  if self.upload and is_refused then
    self.is_refused = true
  elseif self.upload then
    assert(ngx.thread.wait(self.upload))
    self.upload = nil
  end
  return (self.has_sent_all or is_refused) and response or nil, self.send_failure
end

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

-- Gives the socket to nginx's pool, or closes it, and leaves the table ready for the next exchange.
function Connection:close()
  local socket, job, idle_time = self.socket, self.job, self.idle_time
  if self.upload then
    ngx.thread.kill(self.upload)
  end
  local may_keep = self.has_sent_all and job.profile.settings.keepalive and idle_time ~= 0 and self.reader:is_reusable()
  self.socket, self.upload, self.idle_time, self.send_failure = nil, nil, nil, nil
  self.has_sent_all, self.has_received, self.has_whole_body, self.is_refused = false, false, false, false
  self.reader:reset()
  if may_keep then
    local origin = job.address.origin
    local was_reused = reuse.is_proven(origin) or socket:getreusedtimes() ~= 0
    if socket:setkeepalive(idle_time and milliseconds(idle_time)) then
      return reuse.note(origin, was_reused)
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
  local first_piece = piece_at(job.body or "", 1)
  if not first_piece then
    return failure.transport(job.url, false, UNREADABLE)
  end
  wait.give_way()
  local time = now()
  local deadline = math.min(job.deadline, time + job.options.connect_timeout)
  local socket, cause = dial(job, deadline, deadline - time)
  if not socket then
    return fail_to_connect(job, cause, deadline)
  end
  local connection = job.connection or new_connection(job)
  job.connection, connection.url, connection.socket = connection, job.url, socket
  local response
  response, cause = connection:exchange_heads(first_piece)
  if not response then
    connection:close()
    return fail(job, cause)
  end
  connection.idle_time = reuse.idle_time(response.headers)
  connection.has_whole_body = connection.reader:has_whole_body()
  return connection, response
end

return cosocket
