local command = require("spec.cli.command")
local files = require("spec.support.files")
local process = require("spec.support.process")
local socket = require("socket")
local wsdl = require("wsdl")

local SHOP = "spec/cli/shop.wsdl"

describe("wsdl mock", function()
  local mock, order

  lazy_setup(function()
    mock = process.serve(command.line({ "mock", SHOP, "--listen", "{port}" }))
    order = wsdl.load(SHOP):operation("Order")
  end)

  lazy_teardown(function()
    mock:stop()
  end)

  local function connect()
    local connection = assert(socket.connect("127.0.0.1", mock.port))
    connection:settimeout(60)
    return connection
  end

  -- Sends the pieces one by one, and gives all that comes back.
  local function converse(...)
    local connection = connect()
    for _, piece in ipairs({ ... }) do
      connection:send(piece)
    end
    local answer, _, partial = connection:receive("*a")
    connection:close()
    return answer or partial
  end

  it("serves its WSDL and samples to PHP, and logs each call #peer", function()
    local script = [[$shop = new SoapClient($argv[1], ["cache_wsdl" => WSDL_CACHE_NONE]);
      echo $shop->Order(["line" => ["sku" => "A", "quantity" => 1, "price" => "1"] ])->status;]]
    assert.equal(order:sample_response().status, process.output({ "php", "-r", script, mock.url .. "/?wsdl" }))
    assert.matches(mock.url .. "/?wsdl\n", mock:log(), 1, true)
    assert.matches('200 POST %S+ "urn:shop:Order"\n', mock:log())
  end)

  it("answers one client while another stalls", function()
    local stalled = connect()
    stalled:send("POST / HTTP/1.1\r\nContent-Length: 10\r\n\r\nabc")
    local request = order:sample_request()
    request.tag = { ("x"):rep(3000000) }
    assert.same(order:sample_response(), (wsdl.client(mock.url .. "/?wsdl"):Order(request)))
    stalled:close()
  end)

  it("reads chunked bodies and pipelined requests, and answers Expect", function()
    local body = order:encode_request(order:sample_request())
    local answer = converse(
      "POST / HTTP/1.1\r\nContent-Type: text/xml\r\nExpect: 100-continue\r\nTransfer-Encoding: chunked\r\n\r\n",
      ("5\r\n%s\r\n%x;x=y\r\n%s\r\n0\r\nTrailer: 1\r\n\r\n"):format(body:sub(1, 5), #body - 5, body:sub(6)),
      "GET /?wsdl HTTP/1.0\r\n\r\n"
    )
    assert.matches("^HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200 OK.*Receipt.*HTTP/1.1 200 OK.*<definitions", answer)
  end)

  it("refuses what is no request, or is too large", function()
    assert.matches("^HTTP/1.1 400 ", converse("hello\r\n"))
    assert.matches("^HTTP/1.1 400 ", converse("POST / HTTP/1.1\r\nContent-Length: -1\r\n\r\n"))
    assert.matches("^HTTP/1.1 413 ", converse("POST / HTTP/1.1\r\nContent-Length: 99999999999999999999\r\n\r\n"))
  end)

  it("answers with a file's handlers, such as those of wsdl sample #once", function()
    local source = command.output({ "sample", SHOP, "Order", "--response" })
    local handlers = files.tempdir() .. "/handlers.lua"
    files.write(handlers, (source:gsub("id = [^,]*", "id = 4711")))
    local own = process.serve(command.line({ "mock", SHOP, "--listen", "{port}", "--handlers", handlers }))
    finally(function()
      own:stop()
    end)
    assert.equal(4711, wsdl.assert(wsdl.client(own.url .. "/?wsdl"):Order(order:sample_request())).id)
    for text, expected in pairs({
      ["return {"] = "handlers.lua:1:",
      ["error('no database')"] = "no database",
      ["return 1"] = "must return a table of handlers",
      ["return { Ordr = print }"] = 'did you mean "Order"',
    }) do
      local result = command.run({ "mock", SHOP, "--listen", "0", "--handlers", files.write(handlers, text) })
      assert.matches(expected, result.stderr, 1, true)
      assert.equal(2, result.status)
    end
  end)

  it("replays a cassette to PHP, and keeps a client that follows a login's address with it #once #peer", function()
    local words = { "mock", "examples/crm/crm.wsdl", "--cassette", "spec/cassette/version1.cassette" }
    words[5], words[6], words[7], words[8] = "--ignore", "username", "--listen", "{port}"
    local replaying = process.serve(command.line(words))
    finally(function()
      replaying:stop()
    end)
    local script = [[$crm = new SoapClient($argv[1], ["cache_wsdl" => WSDL_CACHE_NONE]);
      $crm->login(["username" => "bo", "password" => "x"]);
      echo $crm->login(["username" => "cy", "password" => "y"])->serverUrl, "\n";
      echo $crm->query(["type" => "Account"])->locator, "\n";
      try { $crm->query(["type" => "Lead"]); } catch (SoapFault $fault) { echo $fault->getMessage(); }]]
    local address, locator, fault =
      process.output({ "php", "-r", script, replaying.url .. "/?wsdl" }):match("(.*)\n(.*)\n(.*)")
    assert.same({ replaying.url .. "/crm/eu1", "3" }, { address, locator })
    assert.matches('type is "Lead", but was recorded as "Account"', fault, 1, true)
  end)

  it("ends with 9 if the port is taken", function()
    local result = command.run({ "mock", SHOP, "--port", mock.port })
    assert.matches("can't listen on 127.0.0.1:" .. mock.port, result.stderr, 1, true)
    assert.equal(9, result.status)
  end)
end)
