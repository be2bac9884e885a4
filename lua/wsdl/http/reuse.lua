-- When a kept connection may carry another request. One that the server closes just as the request leaves costs the
-- caller an error, since a request is never sent twice; these rules keep clear of the two moments when servers do so.
local core = require("wsdl.core")
local wait = require("wsdl.http.wait")

local now = core.http_now

local TIME_TO_HANG_UP = 0.01
local MOST_ORIGINS = 1000

local reuse = {}

-- For each origin: true once it has answered twice on a connection, and until then the time of its last answer.
local origins, count = {}, 0

---Notes that `origin` has answered and left the connection open.
---@param origin string
---@param was_reused boolean whether it had answered on this connection before
function reuse.note(origin, was_reused)
  local known = origins[origin]
  if known == nil then
    if count == MOST_ORIGINS then
      origins, count = {}, 0
    end
    count = count + 1
  end
  origins[origin] = known == true or was_reused or now()
end

---Whether `origin` is known to answer more than once on a connection.
---@param origin string
---@return boolean
function reuse.is_proven(origin)
  return origins[origin] == true
end

---Some servers hang up after each answer without saying so. Gives one that may be such the time to do it.
---@param origin string
---@param mode wsdl.WaitMode
function reuse.settle(origin, mode)
  local answered = origins[origin]
  if answered and answered ~= true then
    local left = answered + TIME_TO_HANG_UP - now()
    if left > 0 then
      wait.sleep(mode, left)
    end
  end
end

---For how many seconds a connection may idle, if the server has said when it will close it.
---@param headers table<string, string> those of its answer
---@return number?
function reuse.idle_time(headers)
  local announced = headers["keep-alive"]
  local seconds = announced and tonumber(announced:match("timeout=(%d+)") or "")
  return seconds and math.max(seconds - 1, seconds / 2)
end

return reuse
