-- Connects a cosocket to a host. For a name, nginx asks its resolver and not /etc/hosts, picks one of the addresses at
-- random without saying which, and tries no other. So when that fails, or is slow, a second light thread tries the
-- rest, much as in RFC 8305, section 5. Nothing has been sent yet, so no request can be repeated.
--
-- APISIX and Kong replace the cosocket's `connect` with one that looks names up in Lua. A light thread that is killed
-- inside Kong's lookup blocks that name for the whole worker, and ngx.exit kills any that are left running. Under such
-- a host the attempts are therefore made one after another, in the caller's thread.
local core = require("wsdl.core")
local milliseconds = require("wsdl.http.wait").milliseconds

local now = core.http_now

local HEAD_START = 0.25
local PATIENCE_GROWTH = 1.2
-- With one of two addresses dead, this many picks all miss once in a million times.
local MOST_PICKS = 20
-- A host that refuses is given fewer, if they take longer than this.
local FEWEST_PICKS, TIME_FOR_REFUSALS = 8, 1

-- How nginx words the failure of one address, on glibc, musl and the BSDs. Any other cause, such as an unknown name in
-- whatever words the host has for it, would be the same for the next address.
local FAILURES_OF_AN_ADDRESS = {
  ["address family not supported by protocol"] = true,
  ["address family not supported by protocol family"] = true,
  ["address not available"] = true,
  ["can't assign requested address"] = true,
  ["cannot assign requested address"] = true,
  ["connection refused"] = true,
  ["connection reset by peer"] = true,
  ["connection timed out"] = true,
  ["host is down"] = true,
  ["host is unreachable"] = true,
  ["network is unreachable"] = true,
  ["network unreachable"] = true,
  ["no route to host"] = true,
  ["operation not permitted"] = true,
  ["operation timed out"] = true,
  ["permission denied"] = true,
  ["timeout"] = true,
}

---@class wsdl.Dialling
---@field address wsdl.Url
---@field pool { pool: string }
---@field deadline number

---@param host string
---@param port integer
---@param pool { pool: string }
---@param seconds number which don't cover looking up the name
---@return table? socket
---@return string? cause
local function connect_within(host, port, pool, seconds)
  local socket = ngx.socket.tcp()
  socket:settimeout(milliseconds(seconds))
  local ok, cause = socket:connect(host, port, pool)
  return ok and socket, cause
end

---@param dialling wsdl.Dialling
---@param host string
---@param patience number seconds
---@return table? socket
---@return string? cause
local function attempt(dialling, host, patience)
  return connect_within(host, dialling.address.port, dialling.pool, math.min(patience, dialling.deadline - now()))
end

---@param name string in lower case
---@return string[]
local function addresses_in_hosts_file(name)
  local file, addresses = io.open("/etc/hosts", "rb"), {}
  local text = file and file:read("*a") or ""
  if file then
    file:close()
  end
  for line in text:lower():gmatch("[^\n]+") do
    local address, names = line:match("^%s*([%x.:]+)(%s[^#]*)")
    if address and (names:gsub("%s", " ") .. " "):find(" " .. name .. " ", 1, true) then
      addresses[#addresses + 1] = address:find(":", 1, true) and "[" .. address .. "]" or address
    end
  end
  return addresses
end

---@param dialling wsdl.Dialling
---@param first_cause? string why the first attempt failed, if it has
---@return table? socket
---@return string? cause
local function try_others(dialling, first_cause)
  local name, started = dialling.address.host, now()
  local socket, cause = nil, first_cause
  local listed = addresses_in_hosts_file(name)
  for index, address in ipairs(listed) do
    socket, cause = attempt(dialling, address, (dialling.deadline - now()) / (#listed - index + 1))
    if socket then
      return socket
    end
  end
  for pick = 1, (not first_cause or FAILURES_OF_AN_ADDRESS[first_cause]) and MOST_PICKS or 0 do
    if now() >= dialling.deadline then
      return nil, "timeout"
    end
    socket, cause = attempt(dialling, name, HEAD_START * PATIENCE_GROWTH ^ pick)
    local has_refused_enough = cause ~= "timeout" and pick >= FEWEST_PICKS and now() > started + TIME_FOR_REFUSALS
    if socket or not FAILURES_OF_AN_ADDRESS[cause] or has_refused_enough then
      break
    end
  end
  return socket, cause
end

---A light thread, and what has come of it.
---@class wsdl.Runner
---@field thread thread
---@field is_over boolean
---@field socket? table
---@field cause? string

---@param work function
---@param ... any
---@return wsdl.Runner
local function start(work, ...)
  local runner = { is_over = false }
  runner.thread = ngx.thread.spawn(function(...)
    runner.socket, runner.cause = work(...)
    runner.is_over = true
  end, ...)
  return runner
end

-- Waits until one of the runners has connected, all have failed, or the time is up.
---@param runners wsdl.Runner[]
---@param deadline number
---@return wsdl.Runner? winner
local function race(runners, deadline)
  local timer, winner
  while true do
    local running = {}
    for _, runner in ipairs(runners) do
      winner = winner or runner.socket and runner
      running[#running + 1] = not runner.is_over and runner.thread or nil
    end
    if winner or not running[1] or (timer and timer.is_over) then
      break
    end
    timer = timer or start(ngx.sleep, milliseconds(deadline - now()) / 1000)
    assert(ngx.thread.wait(timer.thread, unpack(running)))
  end
  if timer then
    ngx.thread.kill(timer.thread)
  end
  return winner
end

---@param dialling wsdl.Dialling
---@return table? socket
---@return string? cause
local function connect_by_name(dialling)
  local first = start(attempt, dialling, dialling.address.host, math.huge)
  local runners = { first }
  local winner = race(runners, math.min(dialling.deadline, now() + HEAD_START))
  if not winner and now() < dialling.deadline and not (first.cause or ""):find("^no resolver defined") then
    runners[2] = start(try_others, dialling, first.cause)
    winner = race(runners, dialling.deadline)
  end
  local cause
  for _, runner in ipairs(runners) do
    ngx.thread.kill(runner.thread)
    cause = cause ~= "timeout" and runner.is_over and runner.cause or "timeout"
    if runner.socket and runner ~= winner then
      runner.socket:close()
    end
  end
  if winner then
    return winner.socket
  end
  return nil, cause
end

---@param dialling wsdl.Dialling
---@return table? socket
---@return string? cause
local function connect_without_threads(dialling)
  local socket, cause = attempt(dialling, dialling.address.host, (dialling.deadline - now()) / 2)
  if not socket and now() < dialling.deadline then
    socket, cause = try_others(dialling, cause)
  end
  if socket and now() >= dialling.deadline then
    socket:close()
    return nil, "timeout"
  end
  return socket, cause
end

-- For each `ngx.socket.tcp` that has been seen, whether its sockets have nginx's own `connect`.
local IS_NATIVE = setmetatable({}, {
  __mode = "k",
  __index = function(known, new_socket)
    known[new_socket] = debug.getinfo(new_socket().connect, "S").what == "C"
    return known[new_socket]
  end,
})

---Gives a connected socket, from the pool if that has one; or nil and nginx's word for the cause.
---@param address wsdl.Url
---@param pool { pool: string }
---@param deadline number
---@param left number the seconds until then
---@return table? socket
---@return string? cause
return function(address, pool, deadline, left)
  if address.is_numeric then
    return connect_within(address.host, address.port, pool, left)
  end
  local dialling = { address = address, pool = pool, deadline = deadline }
  if not IS_NATIVE[ngx.socket.tcp] then
    return connect_without_threads(dialling)
  end
  return connect_by_name(dialling)
end
