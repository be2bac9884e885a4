-- Feeds mutated responses to the HTTP reader that cosockets use, and to the decompression behind it.
local body = require("wsdl.http.body")
local new_reader = require("wsdl.http.reader")
local serialize = require("spec.support.serialize")

local LIMIT = 50000
-- 40,000 times "a".
local GZIP = "\31\139\8\0\0\0\0\0\2\3\237\193\49\1\0\0\0\194\160\172\235\95\194\203\22\64\1"
  .. ("\0"):rep(38)
  .. "\55\247\184\221\243\64\156\0\0"
local OK = "HTTP/1.1 200 OK\r\n"

local SEEDS = {
  OK .. "Content-Type: text/xml\r\nContent-Length: 11\r\nConnection: keep-alive\r\n\r\n<a>text</a>",
  OK .. "Transfer-Encoding: chunked\r\n\r\n3;x=1\r\n<a>\r\n0A\r\n0123456789\r\n0\r\nTrailer: 1\r\n\r\n",
  "HTTP/1.0 500\nX: a\n b\nX: c\nSet-Cookie: a=1\nSet-Cookie: b=2\n\nuntil the end",
  "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 204 No Content\r\nContent-Length: 5, 5\r\n\r\n",
  OK .. "Content-Encoding: gzip\r\nContent-Length: " .. #GZIP .. "\r\n\r\n" .. GZIP,
  OK .. "Content-Encoding: deflate\r\n\r\n" .. GZIP:sub(11, -9),
  OK
    .. "Content-Encoding: gzip\r\nTransfer-Encoding: chunked\r\n\r\n"
    .. ("%x\r\n%s\r\n"):format(#GZIP, GZIP)
    .. "0\r\n\r\n",
}
local WORDS = { "\r\n", "\n", "\r", "\0", " ", "\t", ":", ",", ";", "0", "-1", "0x", "1e9", "\255", "FFFFFFFFFFFFF" }
for _, word in ipairs({ ("9"):rep(20), "Content-Length: 3\r\n", "Transfer-Encoding: chunked\r\n", GZIP, OK }) do
  WORDS[#WORDS + 1] = word
end

-- The same numbers on every Lua.
local function generator(state)
  return function(most)
    state = state * 48271 % 2147483647
    return state % most + 1
  end
end

local function mutate(text, random)
  local first = random(#text + 1)
  local last = first + random(8) - 2
  local other = SEEDS[random(#SEEDS)]
  local choices = {
    "",
    string.char(random(256) - 1),
    WORDS[random(#WORDS)],
    text:sub(first, last):rep(random(20) == 1 and 700 or 3),
    other:sub(random(#other)),
  }
  return text:sub(1, first - 1) .. choices[random(#choices)] .. (random(12) == 1 and "" or text:sub(last + 1))
end

-- What comes of `text` when it arrives in pieces of `size()` bytes.
local function outcome(text, size)
  local position, ends = 1, 0
  local reader = new_reader(function()
    if position > #text then
      ends = ends + 1
      assert(ends == 1, "it reads on after the end")
      return nil, "closed"
    end
    local piece = text:sub(position, position + size() - 1)
    position = position + #piece
    return piece
  end)
  local response, cause = reader:head()
  if not response then
    return assert(type(cause) == "string" and "refused")
  end
  local source = { url = "http://127.0.0.1/", close = function() end }
  function source.read()
    return reader:read()
  end
  local whole, err = body.receive(source, response, LIMIT)
  if not whole then
    return assert(err and "refused")
  end
  local length = response.headers["content-length"]
  assert(response.status >= 200 and #whole.body <= LIMIT and reader.is_done)
  if
    length
    and response.status == 200
    and not (response.headers["transfer-encoding"] or response.headers["content-encoding"])
  then
    assert(#whole.body == tonumber(length:match("%d+")), "the body is not of the announced length")
  end
  local fields = {}
  for name, value in pairs(response.headers) do
    assert(name:find("^[^%u%c :]+$") and (name == "set-cookie" or not value:find("\n")), "a header is malformed")
    fields[#fields + 1] = name .. ": " .. value
  end
  table.sort(fields)
  return response.status .. table.concat(fields, "\n") .. whole.body
end

--- Tries the input that `seed` stands for: nothing may raise, and how the bytes are split may not matter.
--- Gives whether it was accepted.
return function(seed)
  local random = generator(seed * 7919 % 2147483646 + 1)
  local text = SEEDS[random(#SEEDS)]
  for _ = 2, random(5) do
    text = mutate(text, random)
  end
  local ok, result = pcall(function()
    local whole = outcome(text, function()
      return #text
    end)
    local split = outcome(text, function()
      return random(9)
    end)
    assert(whole == split, "the outcome depends on the pieces")
    return whole
  end)
  if not ok then
    error(("seed %d: %s\n%s"):format(seed, result, serialize(text)), 0)
  end
  return result ~= "refused"
end
