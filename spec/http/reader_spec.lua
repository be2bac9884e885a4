local new_reader = require("wsdl.http.reader")
local try = require("spec.http.support.mutation")

-- The body or the cause of failure, and whether the connection could be kept.
local function read(text)
  local reader = new_reader(function()
    local bytes = text
    text = nil
    return bytes, "closed"
  end)
  local response, cause = reader:head()
  local content = ""
  while response and not reader.is_done do
    response, cause = reader:read()
    content = content .. (response or "")
  end
  return { response and content or cause, reader:is_reusable() }
end

describe("the cosockets' HTTP reader", function()
  local OK = "HTTP/1.1 200 OK\r\n"
  local CHUNKED = "Transfer-Encoding: chunked\r\n\r\n"

  it("keeps a connection only when the end of the response is beyond doubt", function()
    assert.same({ "ab", true }, read(OK .. "Content-Length: 2\r\nContent-Length: 2\r\n\r\nab"))
    assert.same({ "ab", true }, read(OK .. CHUNKED .. "2\r\nab\r\n0\r\n\r\n"))
    assert.same({ "", true }, read("HTTP/1.0 200 OK\r\nConnection: Keep-Alive\r\nContent-Length: 0\r\n\r\n"))
    assert.same({ "", false }, read("HTTP/1.0 200 OK\r\nContent-Length: 0\r\n\r\n"))
    assert.same({ "", false }, read(OK .. "Connection: TE, close\r\nContent-Length: 0\r\n\r\n"))
    assert.same({ "ab", false }, read(OK .. "Content-Length: 2\r\n\r\nabc"))
    assert.same({ "ab", false }, read(OK .. "Content-Length: 1\r\n" .. CHUNKED .. "2\r\nab\r\n0\r\n\r\n"))
  end)

  it("refuses framing that has two meanings or none", function()
    for rest, cause in pairs({
      ["Content-Length: 1\r\nContent-Length: 2\r\n\r\nab"] = "its Content-Length is not valid",
      ["Content-Length: 0x2\r\n\r\nab"] = "its Content-Length is not valid",
      ["Transfer-Encoding: gzip, chunked\r\n\r\n"] = "its Transfer-Encoding is not supported",
      ["Transfer-Encoding:\r\n\r\n"] = "its Transfer-Encoding is not supported",
      [CHUNKED .. "1\r\nab\r\n0\r\n\r\n"] = "a chunk is too long",
      [CHUNKED .. "-1\r\n"] = "a chunk's size is not valid",
      [CHUNKED .. "1;" .. ("x"):rep(5000)] = "a chunk's size is too long",
      [CHUNKED .. "0\r\n" .. ("A: b\r\n"):rep(50000)] = "the trailer is too long",
    }) do
      assert.same({ cause, false }, read(OK .. rest))
    end
  end)

  it("reads one request after another", function()
    local text = "GET /a?b HTTP/1.1\r\nHost: h\r\n\r\n\r\nPOST / HTTP/1.1\r\n"
      .. CHUNKED
      .. "2\r\nab\r\n1\r\nc\r\n0\r\nA: b\r\n\r\n"
      .. "PUT / HTTP/1.0\r\nContent-Length: 4\r\n\r\nabcd"
    local reader = new_reader(function()
      local byte = text:sub(1, 1)
      text = text:sub(2)
      return byte ~= "" and byte or nil, "closed"
    end)
    assert.same({ method = "GET", target = "/a?b", headers = { host = "h" } }, reader:request())
    assert.same({ "", true }, { reader:body(3), reader.is_persistent })
    assert.same({ "POST", "abc" }, { reader:request().method, (reader:body(3)) })
    assert.same({ "PUT", 4, false }, { reader:request().method, reader.left, reader.is_persistent })
    assert.same({ nil, "the body is too large" }, { reader:body(3) })
  end)

  it("withstands mutated responses", function()
    local accepted = 0
    for seed = 1, 1500 do
      accepted = accepted + (try(seed) and 1 or 0)
    end
    assert.is_true(accepted > 300 and accepted < 1200, accepted)
  end)
end)
