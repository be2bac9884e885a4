-- Answers requests from a cassette's recordings, and says why none fits.
local file = require("wsdl.cassette.file")
local options = require("wsdl.base.options")
local recorder = require("wsdl.cassette.recorder")

local MAX_SHOWN, MAX_DIFFERENCES = 120, 5

local player = {}

--- Whether a path is in the list, or leads into one that is. A path without a position covers all of a list's items.
---@param path string
---@param ignored string[]
---@return boolean
local function is_ignored(path, ignored)
  for _, prefix in ipairs(ignored) do
    local at, rest = 1, path
    for step in prefix:gmatch(".[^.[]*") do
      if not step:find("^%[") then
        rest = at > 1 and rest:gsub("^%[[%d%[%]]*%]", "") or rest
      end
      if rest:sub(1, #step) ~= step or rest:find("^[^.[]", #step + 1) then
        break
      end
      rest, at = rest:sub(#step + 1), at + #step
    end
    if at > #prefix and at > 1 then
      return true
    end
  end
  return false
end

--- Whether a value is the recorded one, in which `file.ANY` stands for any text. A secret may also be absent.
---@param recorded? string
---@param value? string
---@return boolean
local function matches(recorded, value)
  if recorded == value or recorded == file.ANY then
    return true
  elseif not (recorded and value and recorded:find(file.ANY, 1, true)) then
    return false
  end
  -- With a mark at each end, the first and the last piece can match only there.
  local from, marked = 1, "\2" .. value .. "\2"
  for piece in ("\2" .. recorded .. "\2"):gmatch("[^%z]+") do
    local _, last = marked:find(piece, from, true)
    if not last then
      return false
    end
    from = last + 1
  end
  return true
end

---@class wsdl.ArgumentIndex
---@field paths string[] in order
---@field values table<string, string>

---@param arguments { path: string, value: string }[]
---@param ignored string[]
---@return wsdl.ArgumentIndex
local function index(arguments, ignored)
  local paths, values = {}, {}
  for _, argument in ipairs(arguments) do
    local path = argument.path
    if values[path] then
      -- The pieces of mixed content share a path.
      values[path] = values[path] .. argument.value
    elseif not is_ignored(path, ignored) then
      paths[#paths + 1], values[path] = path, argument.value
    end
  end
  return { paths = paths, values = values }
end

--- The paths at which a call differs from a recording, up to `most` of them.
---@param recorded wsdl.ArgumentIndex
---@param given wsdl.ArgumentIndex
---@param most number
---@return string[]
local function differences(recorded, given, most)
  local found = {}
  for _, side in ipairs({ given, recorded }) do
    for _, path in ipairs(side.paths) do
      if (side == given or not given.values[path]) and not matches(recorded.values[path], given.values[path]) then
        found[#found + 1] = path
        if #found >= most then
          return found
        end
      end
    end
  end
  return found
end

---@param value? string
---@return string
local function show(value)
  if not value then
    return "absent"
  end
  local text = file.show_value(value)
  return '"' .. (#text > MAX_SHOWN and text:sub(1, MAX_SHOWN) .. "..." or text) .. '"'
end

---@class wsdl.Playable
---@field recording wsdl.Recording
---@field arguments wsdl.ArgumentIndex
---@field is_played? boolean

--- Says how a call differs from the recording that is most like it.
---@param candidates wsdl.Playable[]
---@param given wsdl.ArgumentIndex
---@param shown wsdl.ArgumentIndex the same without its secrets
---@return string
local function describe_nearest(candidates, given, shown)
  local nearest, paths
  for _, candidate in ipairs(candidates) do
    local found = differences(candidate.arguments, given, math.huge)
    if not nearest or #found < #paths or #found == #paths and nearest.is_played and not candidate.is_played then
      nearest, paths = candidate, found
    end
  end
  local parts = {}
  for at = 1, math.min(#paths, MAX_DIFFERENCES) do
    local path, value = paths[at], shown.values[paths[at]]
    value = value and value:gsub("%z", "***")
    parts[at] = ("%s is %s, but was recorded as %s"):format(path, show(value), show(nearest.arguments.values[path]))
  end
  if #paths > MAX_DIFFERENCES then
    parts[#parts + 1] = ("and %d more"):format(#paths - MAX_DIFFERENCES)
  end
  return ("the nearest is at line %d: %s"):format(nearest.recording.line, table.concat(parts, "; "))
end

--- Makes the function that replays.
---@param path string
---@param recordings wsdl.Recording[]
---@param given wsdl.CassetteOptions
---@param read fun(request: wsdl.ServerRequest): wsdl.CassetteRequest
---@param new_secrets fun(): wsdl.Secrets
---@return fun(request: table): table?, any
function player.new(path, recordings, given, read, new_secrets)
  local ignored, by_name, names = given.ignore or {}, {}, {}
  for _, recording in ipairs(recordings) do
    local key = recording.kind .. " " .. recording.name
    if not by_name[key] then
      by_name[key], names[#names + 1] = {}, recording.name
    end
    table.insert(by_name[key], { recording = recording, arguments = index(recording.arguments, ignored) })
  end

  ---@param request wsdl.ServerRequest
  ---@param call wsdl.CassetteRequest
  ---@param candidates? wsdl.Playable[]
  ---@return string
  local function explain(request, call, candidates)
    if not candidates then
      local listed = table.concat(names, ", ", 1, math.min(#names, 20))
      return ("has no %s %s; it has %s"):format(
        call.kind == "call" and "call of" or "request",
        call.name,
        names[1] and listed or "no recordings"
      )
    end
    local known = new_secrets()
    known:learn(request, function()
      return false
    end, call.arguments)
    local shown = index(recorder.redact_arguments(call.arguments, known), ignored)
    local nearest = describe_nearest(candidates, index(call.arguments, ignored), shown)
    return ("has no call of %s with these arguments; %s"):format(call.name, nearest)
  end

  return function(request)
    local call = read(request)
    local candidates, arguments = by_name[call.kind .. " " .. call.name], index(call.arguments, ignored)
    local chosen, count = nil, 0
    for _, candidate in ipairs(candidates or {}) do
      if not differences(candidate.arguments, arguments, 1)[1] then
        chosen, count = candidate, count + 1
        if not candidate.is_played then
          break
        end
      end
    end
    if chosen and (given.reuse or not chosen.is_played) then
      local recording = chosen.recording
      chosen.is_played = true
      return { status = recording.status, headers = options.copy(recording.headers), body = recording.body }
    end
    local reason = chosen
        and ("has this call of %s %s, last at line %d, and it has been replayed that often"):format(
          call.name,
          count == 1 and "once" or count .. " times",
          chosen.recording.line
        )
      or explain(request, call, candidates)
    return nil, { message = ("the cassette %s %s"):format(path, reason), sent = false }
  end
end

return player
