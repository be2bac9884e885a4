-- HTTP through libcurl. Each transfer is a handle of its own with at most one connection, so that one which is
-- abandoned or read slowly affects no other. Idle ones are shared by all clients that have the same settings.
local core = require("wsdl.core")
local failure = require("wsdl.http.failure")
local load_libcurl = require("wsdl.http.libcurl")
local reuse = require("wsdl.http.reuse")
local secrets = require("wsdl.http.secrets")
local wait = require("wsdl.http.wait")

local now = core.http_now

local MOST_IDLE = 64
-- Firewalls forget quiet connections without telling either end.
local IDLE_TIME = 60
-- Roughly what a handle holds outside Lua's heap.
local TRANSFER_KIB = 64

local curl = {}

---@class wsdl.Channel: wsdl.Source
---@field transfer userdata
---@field key string the settings that it was made with
---@field origin string
---@field expires number when it has been idle for too long
---@field deadline number
---@field options? table those of the call that is using it
---@field pending? string the bytes that came with the head
---@field is_done boolean
local Channel = {}
Channel.__index = Channel

---@type wsdl.Channel[] oldest first
local idle = {}

---@param key string
---@param origin string
---@return wsdl.Channel?
local function take_idle(key, origin)
  for index = #idle, 1, -1 do
    local channel = idle[index]
    if channel.origin == origin and channel.key == key then
      table.remove(idle, index)
      if now() < channel.expires and channel.transfer:is_reusable() then
        return channel
      end
      channel.transfer:close()
    end
  end
end

---@param profile wsdl.Profile
---@param origin string
---@return wsdl.Channel?, string?
local function new_channel(profile, origin)
  local libcurl, reason = load_libcurl()
  if not libcurl then
    return nil, reason
  end
  -- The collector closes the transfers of abandoned coroutines, and must feel their weight to do so in time.
  collectgarbage("step", TRANSFER_KIB)
  local transfer, cause = libcurl.transfer(profile.settings)
  return transfer and setmetatable({ transfer = transfer, key = profile.key, origin = origin }, Channel), cause
end

-- Does one round of work, having waited for it in the way that the mode allows.
---@param seconds number
---@return string?, "quiet"|"active"|"done"|"failed"
function Channel:step(seconds)
  local transfer, mode = self.transfer, self.mode
  if mode == "block" then
    return transfer:step(seconds, self.piece)
  elseif mode == "task" then
    wait.any(mode, { transfer }, seconds)
    return transfer:step(0, self.piece)
  end
  local bytes, state = transfer:step(0, self.piece)
  if state == "quiet" then
    wait.in_nginx(transfer, seconds, self.last_active)
  else
    self.last_active = now()
    wait.give_way()
  end
  return bytes, state
end

---@return nil, wsdl.Error
function Channel:fail()
  local cause, timed_out = self.transfer:failure()
  if timed_out then
    return failure.timeout(self.url, self.transfer:was_sent(), "connect_timeout")
  elseif cause:lower():find("blob", 1, true) then
    cause = "cannot use tls.cert or tls.key: " .. cause
  elseif cause:find("^could not load PEM client certificate, ") then
    -- Old versions don't name the file.
    cause = ("cannot use %s: %s"):format(self.options.tls.cert_file or "tls.cert", cause)
  end
  return failure.transport(self.url, self.transfer:was_sent(), secrets.scrubber(self.options)(cause))
end

---@return string?, boolean|wsdl.Error
function Channel:read()
  local pending = self.pending
  if pending then
    self.pending = nil
    return pending, self.is_done
  end
  while true do
    local left = self.deadline - now()
    local bytes, state = self:step(left)
    if state == "done" then
      self.is_done = true
      return bytes or "", true
    elseif left <= 0 then
      return failure.timeout(self.url, self.transfer:was_sent(), "timeout")
    elseif bytes then
      return bytes, false
    elseif state == "failed" then
      return self:fail()
    end
  end
end

function Channel:close()
  if not (self.is_done and self.idle_time) then
    return self.transfer:close()
  end
  local is_connected, was_reused = self.transfer:connection()
  if is_connected then
    reuse.note(self.origin, was_reused)
  end
  self.expires, self.pending, self.options = now() + self.idle_time, nil, nil
  idle[#idle + 1] = self
  if #idle > MOST_IDLE or idle[1].expires < self.expires - self.idle_time then
    table.remove(idle, 1).transfer:close()
  end
end

---Sends a request and waits for the head of the answer.
---@param job wsdl.Job
---@return wsdl.Source? source
---@return wsdl.Response|wsdl.Error
function curl.open(job)
  local profile, address = job.profile, job.address
  local channel = take_idle(profile.key, address.origin)
  if not channel then
    local cause
    channel, cause = new_channel(profile, address.origin)
    if not channel then
      return failure.transport(job.url, false, cause)
    end
  end
  channel.url, channel.mode, channel.deadline, channel.options = job.url, job.mode, job.deadline, job.options
  channel.is_done, channel.last_active = false, job.started
  local location, options = address.origin .. address.target, job.options
  channel.transfer:start(
    job.method,
    location,
    job.headers,
    job.spellings,
    job.body,
    options.connect_timeout,
    options.cookies,
    options.files
  )
  local bytes, err = channel:read()
  if not bytes then
    channel:close()
    return nil, err
  end
  local status, head, cookie_lines = channel.transfer:head()
  local headers = core.http_parse_headers(head)
  local challenge_cookies = cookie_lines and core.http_parse_headers(cookie_lines)["set-cookie"]
  channel.pending = bytes
  channel.idle_time = job.may_keep
    and profile.settings.keepalive
    and math.min(reuse.idle_time(headers) or IDLE_TIME, IDLE_TIME)
  return channel, { status = status, headers = headers, challenge_cookies = challenge_cookies }
end

return curl
