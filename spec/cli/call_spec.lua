local Php = require("spec.peers.php")
local awkward = require("spec.cli.awkward")
local cjson = require("cjson")
local command = require("spec.cli.command")
local files = require("spec.support.files")
local process = require("spec.support.process")

local SHOP = "spec/cli/shop.wsdl"
local ORDER = [[{"order": {"id": 9007199254740993, "customer": "Zoë", "placed": "2024-02-29T10:00:00Z",
  "weight": 0.30000000000000004, "note": null, "line": [{"sku": "A", "quantity": 2, "price": 12345678901234567890.10}]},
  "rush": true}]]

local function assert_has(text, part)
  assert.matches(part, text, 1, true)
end

describe("wsdl call, to PHP #peer,", function()
  local php, url

  lazy_setup(function()
    php = Php.start()
    local form = { binding = "soap", use = 'use="literal"' }
    url = php:publish((files.read("spec/peers/php/shop.wsdl"):gsub("%$(%a+)", form))) .. "?wsdl"
  end)

  lazy_teardown(function()
    php:stop()
  end)

  before_each(function()
    php:understood()
  end)

  it("loses no digit either way", function()
    local output = command.output({ "call", url, "PlaceOrder", ORDER })
    assert.equal(
      '{"PlaceOrder":[{"id":9007199254740993,"customer":"Zoë","placed":"2024-02-29T10:00:00Z",'
        .. '"weight":0.30000000000000004,"note":null,'
        .. '"line":[{"sku":"A","quantity":2,"price":"12345678901234567890.10"}]},'
        .. "true]}",
      php:understood()
    )
    local result = cjson.decode(output)
    assert.same({ "9007199254740993", "AP8Q", false }, { result.order.id, result.label, result.late })
    assert.same({ { sku = "A", quantity = 2, price = "12345678901234567890.10" } }, result.order.line)
  end)

  it("lays name=value over JSON from a file", function()
    local file = files.tempdir({ ["order.json"] = "\239\187\191" .. ORDER }) .. "/order.json"
    command.output({
      "call",
      url,
      "PlaceOrder",
      "@" .. file,
      "rush:=false",
      "order.customer=007 = <Bond>",
      'order.line[2]:={"sku": "B", "price": 1}',
      "order.line[2].quantity=3",
      "--soap-header",
      "Session.token=abc",
    })
    local understood = cjson.decode(php:understood())
    local order = understood.PlaceOrder[1]
    assert.same({ "007 = <Bond>", false }, { order.customer, understood.PlaceOrder[2] })
    assert.same({ sku = "B", quantity = 3, price = "1" }, order.line[2])
    assert.same({ { token = "abc" } }, understood.Session)
  end)

  it("takes a word's text as it is, and finds a key however JSON spells it", function()
    local note = 'a "b" \\u0041 \\ \t\n😀'
    local escaped = ORDER:gsub('"customer"', '"cust\\u006fmer"')
    command.output({ "call", url, "PlaceOrder", escaped, "order.customer=Bo", "order.note=" .. note })
    local order = cjson.decode(php:understood()).PlaceOrder[1]
    assert.same({ "Bo", note }, { order.customer, order.note })
    local keys = require("wsdl_cli.json").decode([[{"\u00eb\u20ac\ud83d\ude00\/\\u0041": 1}]], "")
    assert.same({ ["ë€😀/\\u0041"] = "1" }, keys)
  end)

  it("prints a fault with its detail, and ends with 5", function()
    local result = command.run({ "call", url, "PlaceOrder", ORDER, "order.line[1].quantity=101" })
    assert.same({ 5, "wsdl: SOAP fault Server: Too few of A\n" }, { result.status, result.stderr })
    assert.same({ sku = "A", available = 100 }, cjson.decode(result.stdout).detail)
  end)

  it("prints {} for a one-way operation, and the reply's own XML on request", function()
    assert.equal("{}\n", command.output({ "call", url, "Cancel", "id=7" }))
    assert.equal('{"Cancel":[7]}', php:understood())
    assert_has(command.output({ "call", url, "PlaceOrder", ORDER, "--xml" }), "<label>AP8Q</label>")
  end)

  it("sends nothing when the arguments don't fit, and ends with 4", function()
    for word, part in pairs({
      ["order.line[1].quantity=many"] = "order.line[1].quantity: ",
      ["order.custmer=x"] = "customer",
      ["order.line[3].sku=x"] = "order.line[3]: give item 2 first",
      ["rush.now=1"] = "rush: it already has a value",
      ["rush:=yes"] = "rush: ",
      ['{"rush": }'] = "the JSON argument: ",
      ['{"rush": true,\n "ru\\u0073h": 01}'] = 'line 2, byte 28: the key "rush" comes twice',
      ["rush:=01"] = "rush: invalid JSON",
      ['order.note:="\\x"'] = "unknown escape",
      ["order.note=\255"] = "order.note: this is not UTF-8",
      ["rush:=" .. ("["):rep(5000)] = "nested too deeply",
    }) do
      local result = command.run({ "call", url, "PlaceOrder", ORDER, word })
      assert_has(result.stderr, part)
      assert.equal(4, result.status)
    end
    assert.is_nil(php:understood())
  end)

  it("sends nothing in a dry run, and shows no secret", function()
    local env = { WSDL_BEARER = "bearer-secret", WSDL_WSS_USER = "ada", WSDL_WSS_PASSWORD = "wss-secret" }
    local output = command.output({ "call", url, "Cancel", "id=7", "--dry-run", "-H", "X-Shop: north" }, { env = env })
    assert.is_nil(php:understood())
    assert_has(output, "POST " .. url:gsub("%?wsdl", "\nauthorization: Bearer "))
    assert.matches('soapaction: "urn:test:Cancel"\nx%-shop: north\n\n.*Username>ada<.*<id>7</id>', output)
    assert.not_matches("secret", output)
  end)

  it("traces to standard error", function()
    local result = command.run({ "call", url, "PlaceOrder", ORDER, "--trace" })
    assert.matches("^> POST http://.*<customer>Zoë</customer>.*\n< HTTP 200\n.*<label>AP8Q</label>", result.stderr)
    assert.equal("AP8Q", cjson.decode(result.stdout).label)
  end)
end)

describe("wsdl call #peer", function()
  local server

  -- Says what it was sent, or misbehaves, by the path.
  local ROUTER = [[<?php
    if (($_SERVER["PHP_AUTH_PW"] ?? "") === "pass word")
      file_put_contents("seen", $_SERVER["REQUEST_METHOD"], FILE_APPEND);
    if ($_SERVER["REQUEST_URI"] === "/wsdl") exit(file_get_contents("shop.wsdl"));
    if ($_SERVER["REQUEST_URI"] === "/cut") { header("Content-Length: 99"); exit("<"); }
    if ($_SERVER["REQUEST_URI"] === "/page") { http_response_code(503); exit("\e[2J\xff down"); }
    http_response_code(202);]]

  local folder

  lazy_setup(function()
    folder = files.tempdir({ ["router.php"] = ROUTER, ["shop.wsdl"] = files.read(SHOP) })
    server = process.serve({ "php", "-S", "127.0.0.1:{port}", "router.php" }, { cwd = folder })
  end)

  lazy_teardown(function()
    server:stop()
  end)

  local function cancel(endpoint, ...)
    return command.run({ "call", SHOP, "CancelOrder", "id=1", "--endpoint", endpoint, ... })
  end

  it("takes credentials from the environment, for the WSDL and for the call", function()
    local words = { "call", server.url .. "/wsdl", "CancelOrder", "id=1", "--endpoint", server.url, "--trace" }
    local result = command.run(words, { env = { WSDL_USER = "ada", WSDL_PASSWORD = "pass word" } })
    assert.same({ 0, "GETPOST" }, { result.status, files.read(folder .. "/seen") })
    assert.not_matches("YWRhOnBhc3Mgd29yZA", result.stderr)
  end)

  it("tells a request that never left from one that may have been acted on", function()
    assert.equal(6, cancel("http://127.0.0.1:" .. process.free_port()).status)
    assert.equal(7, cancel(server.url .. "/cut").status)
  end)

  it("ends with 8 for an error page, whose control characters it doesn't pass on", function()
    local result = cancel(server.url .. "/page", "--trace", "--xml")
    assert.equal(8, result.status)
    assert_has(awkward.assert_harmless(result.stderr), "\\x1B[2J\\xFF down")
    awkward.assert_harmless(result.stdout)
  end)

  it("makes a list of a repeated name, and of one value where a list belongs", function()
    local words = { "call", SHOP, "Order", "-n", "line.sku=A", "line.quantity=1", "line.price=0.10", "tag=a", "tag=b" }
    assert.matches('line sku="A">.*price>0.10<.*tag>a<.*tag>b<', command.output(words))
  end)

  it("skips the checks on request", function()
    assert.equal(4, command.run({ "call", SHOP, "Order", "-n" }).status)
    assert.equal(0, command.run({ "call", SHOP, "Order", "-n", "--no-validate" }).status)
  end)

  it("refuses a word that is no argument, and a file that isn't there", function()
    assert.equal(2, command.run({ "call", SHOP, "Order", "-n", "tag" }).status)
    assert.equal(9, command.run({ "call", SHOP, "Order", "-n", "@" .. folder .. "/none.json" }).status)
  end)

  it("calls an overload by its input name", function()
    local path = "spec/binding/wsdl/overloads.wsdl"
    assert_has(command.output({ "call", path, "pageByNumber", "number=7", "-n" }), "overloads:pageByNumber")
    assert_has(command.run({ "call", path, "page", "number=7", "-n" }).stderr, "pageByNumber(number)")
  end)
end)
