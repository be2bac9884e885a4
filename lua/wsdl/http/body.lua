-- Takes in a response's body: decompresses it, and either gathers it under the size limit or hands it to a sink.
local compat = require("wsdl.base.compat")
local core = require("wsdl.core")
local failure = require("wsdl.http.failure")
local wait = require("wsdl.http.wait")

local body = {}

local REDIRECTS = { [301] = true, [302] = true, [303] = true, [307] = true, [308] = true }
local COMPRESSED = { gzip = true, ["x-gzip"] = true, deflate = true }
local UNSUPPORTED = { br = true, compress = true, zstd = true }

---@class wsdl.Response
---@field status integer
---@field headers table<string, string> by lower-case name
---@field body? string absent when a sink took it
---@field challenge_cookies? string the Set-Cookie values of the 401s that came before it, a line each

---Takes the next piece of a body. Returning false ends the exchange.
---@alias wsdl.Consume fun(chunk: string): boolean?

---May give a function that takes the body piece by piece; one that runs after the last piece; and a buffer from
---`core.piece`, which the first may then be given in place of a string.
---@alias wsdl.Sink fun(status: integer, headers: table): wsdl.Consume?, fun(response: wsdl.Response)?, userdata?

---The rest of a response whose head has arrived.
---@class wsdl.Source
---@field url string
---@field mode? wsdl.WaitMode
---@field piece? userdata a buffer that `read` may fill and give, in place of a string
---@field has_whole_body? boolean the first `read` gives all of the body without waiting
---@field read fun(self): string?, boolean|wsdl.Error the next bytes and whether they are the last; or nil and an error
---@field close fun(self) keeps the connection if all was read

---@param response wsdl.Response
---@return boolean
function body.is_redirect(response)
  return REDIRECTS[response.status] and response.headers.location ~= nil
end

-- Gives a `read` that yields the same bytes decompressed, in pieces of bounded size.
---@param coding string
---@return fun(source: wsdl.Source): string?, boolean|wsdl.Error
local function inflating(coding)
  local inflater = core.http_inflater(coding == "deflate")
  local input, offset, is_last, is_drained = "", 0, false, true
  return function(source)
    if is_drained then
      input, is_last = source:read()
      if not input then
        return nil, is_last
      end
      offset = 0
    elseif source.mode == "nginx" then
      wait.give_way()
    end
    local piece
    piece, offset, is_drained = inflater:inflate(input, offset, is_last)
    if not piece then
      return failure.transport(source.url, true, ("its %s data is damaged: %s"):format(coding, offset))
    end
    return piece, is_last and is_drained
  end
end

---@param source wsdl.Source
---@param read fun(source: wsdl.Source): string?, boolean|wsdl.Error
---@param limit number
---@return string?, wsdl.Error?
local function gather(source, read, limit)
  local pieces, size = nil, 0
  while true do
    local piece, is_last = read(source)
    if not piece then
      return nil, is_last
    end
    size = size + #piece
    if size > limit then
      return failure.too_large(source.url, limit)
    elseif is_last and not pieces then
      return piece
    end
    pieces = pieces or {}
    if piece ~= "" then
      pieces[#pieces + 1] = piece
    end
    if is_last then
      return table.concat(pieces)
    end
  end
end

---@param source wsdl.Source
---@param read fun(source: wsdl.Source): string?, boolean|wsdl.Error
---@param consume wsdl.Consume
---@return wsdl.Error?
local function deliver(source, read, consume)
  repeat
    local piece, is_last = read(source)
    if not piece then
      return is_last
    end
  until piece ~= "" and consume(piece) == false or is_last
end

-- Gives the error, if there is one.
---@param source wsdl.Source
---@param response wsdl.Response
---@param limit number
---@param sink? wsdl.Sink
---@return wsdl.Error?
local function take(source, response, limit, sink)
  local read, coding = source.read, response.headers["content-encoding"]
  if coding then
    coding = coding:lower()
    if UNSUPPORTED[coding] then
      return select(
        2,
        failure.transport(source.url, true, ("its Content-Encoding, %s, is not supported"):format(coding))
      )
    end
    -- Servers also put "none" or a charset here, on a body that is plain.
    read = COMPRESSED[coding] and inflating(coding) or read
  end
  if sink and not body.is_redirect(response) then
    local consume, finish, piece = sink(response.status, response.headers)
    if consume then
      source.piece = read == source.read and piece or nil
      local err = deliver(source, read, consume)
      source.piece = nil
      return err or finish and finish(response)
    end
  end
  local bytes, err = gather(source, read, limit)
  response.body = bytes
  return err
end

---Completes `response` from `source`, which it closes.
---@param source wsdl.Source
---@param response wsdl.Response
---@param limit number
---@param sink? wsdl.Sink
---@return wsdl.Response?, wsdl.Error?
function body.receive(source, response, limit, sink)
  if source.has_whole_body and not (sink or response.headers["content-encoding"]) then
    -- Nothing can wait or raise here, and LuaJIT compiles this path in one piece, since it has no loop.
    response.body = source:read()
    source:close()
    if #response.body > limit then
      return failure.too_large(source.url, limit)
    end
    return response
  end
  local ok, err = compat.pcall(take, source, response, limit, sink)
  source:close()
  if not ok then
    error(err, 0)
  elseif err then
    return nil, err
  end
  return response
end

return body
