local process = require("spec.support.process")
local socket = require("socket")
local wsdl = require("wsdl")

local SCRIPT = [[
  local definitions = require("wsdl").load("spec/binding/wsdl/bank.wsdl")
  local server = definitions:server({
    Pay = function(arguments)
      assert(arguments.payee ~= "Eve", "not Eve")
      return { entry = { { id = #arguments.payee } } }
    end,
  }, { limits = { message = 100000 } })
  assert(server:listen({ port = %d, trace = function(request) print(request.headers.authorization) io.flush() end }))]]

describe("server:listen", function()
  local child, port

  before_each(function()
    port = process.free_port()
    child = process.start({ process.lua, "-e", SCRIPT:format(port) }, { port = port })
  end)

  after_each(function()
    child:stop()
  end)

  local function exchange(text)
    local connection = assert(socket.connect("127.0.0.1", port))
    connection:settimeout(30)
    assert(connection:send(text))
    local answer = assert(connection:receive("*a"))
    connection:close()
    return answer
  end

  it("serves the WSDL and calls, while another connection says nothing", function()
    local silent = assert(socket.connect("127.0.0.1", port))
    silent:send("POST / HTTP/1.1\r\nContent-")
    local bank = assert(wsdl.client(child.url .. "/bank?wsdl", { auth = { bearer = "secret" } }))
    assert.same({ 3, 5 }, { bank:Pay("Ada", 1).entry[1].id, bank:Pay("Grace", 1).entry[1].id })
    assert.equal("Internal server error", select(2, bank:Pay("Eve", 1)).message)
    silent:close()
    assert.matches("wsdl: Pay: .*not Eve", child:log())
    assert.falsy(child:log():find("secret"))
  end)

  it("reads chunks, and requests that follow one another", function()
    local body = wsdl.load("spec/binding/wsdl/bank.wsdl"):operation("Pay"):encode_request({ payee = "Al", amount = 1 })
    local chunked = ("POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n5\r\n%s\r\n%x\r\n%s\r\n0\r\n\r\n"):format(
      body:sub(1, 5),
      #body - 5,
      body:sub(6)
    )
    local answers = exchange(chunked .. "HEAD /?wsdl HTTP/1.1\r\nConnection: close\r\n\r\n")
    assert.matches("^HTTP/1.1 200 OK\r\n.*>2</.*HTTP/1.1 200 OK\r\n.*\r\n\r\n$", answers)
  end)

  it("refuses what it can't read, and goes on", function()
    assert.matches("^HTTP/1.1 400 ", exchange("hello\r\n\r\n"))
    assert.matches("^HTTP/1.1 413 ", exchange("POST / HTTP/1.1\r\nContent-Length: 100001\r\n\r\n"))
    assert.matches("^HTTP/1.1 431 ", exchange("GET / HTTP/1.1\r\nA: " .. ("a"):rep(300000) .. "\r\n\r\n"))
    assert.matches("^HTTP/1.1 405 ", exchange("GET / HTTP/1.0\r\n\r\n"))
  end)

  it("gives an error for a port that is taken", function()
    local result, err = wsdl.load("spec/binding/wsdl/bank.wsdl"):mock():listen({ port = port })
    assert.same({ nil, "transport" }, { result, err.kind })
    assert.matches("can't listen on 127.0.0.1:" .. port, err.message, 1, true)
  end)

  it("says so if there is no LuaSocket", function()
    local script =
      'package.preload.socket = error print(require("wsdl").load("spec/binding/wsdl/bank.wsdl"):mock():listen())'
    assert.matches("needs LuaSocket", process.output({ process.lua, "-e", script }))
  end)
end)
