-- WSDLs as tutorials and old toolkits publish them. Their flaws are deliberate.
local build = require("spec.support.build")
local files = require("spec.support.files")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local function source(name)
  return files.read("spec/binding/wsdl/" .. name .. ".wsdl")
end

local function client(text, reply, response, options)
  local transport, requests = build.transport(reply, response)
  options = options or {}
  options.transport = transport
  return assert(assert(wsdl.parse(text)):client(options)), requests
end

-- The wrapper's name, then each accessor as "name=text".
local function call_in(request)
  local wrapper = xml.find(request.body, "Body")[1]
  local words = { wrapper.name }
  for index, accessor in ipairs(wrapper) do
    words[index + 1] = accessor.name .. "=" .. accessor.text
  end
  return table.concat(words, " ")
end

describe("a WSDL in the MS SOAP Toolkit's manner", function()
  local REPLY =
    build.envelope('<m:DivideResponse xmlns:m="urn:example:calc:messages"><Result>2</Result></m:DivideResponse>')

  it("takes arguments by parameterOrder and sends them in the parts' order", function()
    local calc, requests = client(source("calc"), REPLY)
    assert.same({ Result = 2 }, assert(calc:Divide(6, 3)))
    assert.equal("{urn:example:calc:messages}Divide B=3 A=6", call_in(requests[1]))
    assert.equal('"urn:example:calc:Divide"', requests[1].headers.soapaction)
    assert.equal("http://127.0.0.1:9/CalcPort", requests[1].url)
  end)

  it("takes them in the parts' order when there is no parameterOrder", function()
    local calc, requests = client(source("calc"):gsub(' parameterOrder="A B"', ""), REPLY)
    assert(calc:Divide(6, 3))
    assert.equal("{urn:example:calc:messages}Divide B=6 A=3", call_in(requests[1]))
  end)

  it("skips an output part in parameterOrder", function()
    local calc, requests = client(source("calc"):gsub('"A B"', '"A Result B"'), REPLY)
    assert(calc:Divide(6, 3))
    assert.equal("{urn:example:calc:messages}Divide B=3 A=6", call_in(requests[1]))
  end)

  it("sends the standard encoding URI in place of its https one", function()
    local calc, requests = client(source("calc"), REPLY)
    assert(calc:Divide(6, 3))
    assert.equal(xml.namespaces.soapenc, requests[1].body:match('encodingStyle="(.-)"'))
    assert.not_matches("https:", requests[1].body)
  end)

  describe("sets the request's charset by preferredEncoding:", function()
    local function request_in(charset)
      local text = source("calc"):gsub('preferredEncoding="UTF%-8"', 'preferredEncoding="' .. charset .. '"')
      local calc, requests = client(text:gsub('"A" type="xsd:double"', '"A" type="xsd:string"'), REPLY)
      assert(calc:Divide("é€", 3))
      assert.equal(charset:lower(), requests[1].headers["content-type"]:lower():match('charset="?([%w-]+)'))
      return requests[1].body
    end

    it("UTF-8", function()
      assert.matches(">é€<", request_in("UTF-8"), 1, true)
    end)

    it("ISO-8859-1, with a reference for a character that it lacks", function()
      local body = request_in("ISO-8859-1")
      assert.matches('^<%?xml [^>]*encoding="iso%-8859%-1"', body:lower())
      assert.equal("\233€", xml.find(body, "A").text)
    end)

    it("UTF-16, with a byte-order mark", function()
      local body = request_in("UTF-16")
      local text = ({ ["\255\254"] = "\233\0\172\32", ["\254\255"] = "\0\233\32\172" })[body:sub(1, 2)]
      assert.is_not_nil(body:find(text, 1, true))
    end)
  end)
end)

describe("a WSDL from a tutorial of 2001", function()
  it("loads with warnings that give the file and line", function()
    local warnings = assert(wsdl.load("spec/binding/wsdl/quotes.wsdl")).warnings
    for _, warning in ipairs(warnings) do
      assert.matches("quotes%.wsdl:%d+", warning)
    end
    assert.matches("quotes%.wsdl:5[^\n]*symbol", table.concat(warnings, "\n"))
    assert.matches("quotes%.wsdl:19[^\n]*QuotesBinding", table.concat(warnings, "\n"))
  end)

  it("is refused under strict", function()
    local definitions, err = wsdl.load("spec/binding/wsdl/quotes.wsdl", { strict = true })
    assert.is_nil(definitions)
    assert.equal("load", err.kind)
  end)

  it("treats the parts as typed, and takes the only binding there is", function()
    local reply = '<m:GetPriceResponse xmlns:m="urn:example:quotes:messages"><price>34.5</price></m:GetPriceResponse>'
    local quotes, requests = client(source("quotes"), build.envelope(reply))
    assert.same({ price = 34.5 }, assert(quotes:GetPrice("DIS", 0)))
    assert.equal("{urn:example:quotes:messages}GetPrice symbol=DIS at=1970-01-01T00:00:00Z", call_in(requests[1]))
    assert.equal("http://127.0.0.1:9/QuotesPort", requests[1].url)
  end)

  it("lists the bindings when the port could mean several", function()
    local text = source("quotes"):gsub("<binding .*</binding>", function(binding)
      return binding .. binding:gsub("QuotesSoapBinding", "OtherBinding")
    end)
    local definitions, err = wsdl.parse(text)
    if definitions then
      err = select(2, definitions:client())
    end
    assert.equal("load", err.kind)
    assert.matches("QuotesSoapBinding.*OtherBinding", err.message)
  end)
end)

describe("overloaded operations", function()
  local BY_NUMBER = "{urn:example:overloads:messages}page number=7"
  local BY_NAME = "{urn:example:overloads:messages}page name=Ada urgent=true"

  local function assert_sends(action, expected, name, ...)
    local pager, requests = client(source("overloads"), "", { status = 202 })
    assert.same({}, assert(pager[name](pager, ...)))
    assert.equal('"urn:example:overloads:' .. action .. '"', requests[1].headers.soapaction)
    assert.equal(expected, call_in(requests[1]))
  end

  it("are picked by named arguments", function()
    assert_sends("pageByNumber", BY_NUMBER, "page", { number = 7 })
    assert_sends("pageByName", BY_NAME, "page", { name = "Ada", urgent = true })
  end)

  it("are picked by positional arguments", function()
    assert_sends("pageByNumber", BY_NUMBER, "page", 7)
    assert_sends("pageByName", BY_NAME, "page", "Ada", true)
  end)

  it("are reachable by input name", function()
    assert_sends("pageByNumber", BY_NUMBER, "pageByNumber", 7)
    assert_sends("pageByName", BY_NAME, "pageByName", "Ada", true)
    local operation = assert(wsdl.parse(source("overloads")):operation("pageByName"))
    assert.equal("urn:example:overloads:pageByName", operation.action)
  end)

  local function assert_lists_both(text, arguments)
    local pager, requests = client(text, "", { status = 202 })
    local _, err = pager:page(arguments)
    assert.equal("encode", err.kind)
    assert.matches("pageByNumber", err.message)
    assert.matches("pageByName", err.message)
    assert.same({}, requests)
  end

  it("are listed when none fits", function()
    assert_lists_both(source("overloads"), { floor = 3 })
  end)

  it("are listed when several fit", function()
    assert_lists_both(source("overloads"):gsub('<part name="urgent".-/>', ""), 7)
  end)

  it("send the encoding URI with its last slash", function()
    local envelope = assert(wsdl.parse(source("overloads")):operation("pageByNumber"):encode_request({ number = 7 }))
    assert.equal(xml.namespaces.soapenc, envelope:match('encodingStyle="(.-)"'))
  end)

  it("give {} for an empty 200", function()
    assert.same({}, assert(client(source("overloads"), "", { headers = {} }):page(7)))
  end)

  it("go to the first port unless another is named", function()
    for port, options in pairs({ Main = {}, Spare = { port = "Spare" } }) do
      local pager, requests = client(source("overloads"), "", { status = 202 }, options)
      assert(pager:page(7))
      assert.equal("http://127.0.0.1:9/" .. port, requests[1].url)
    end
  end)
end)
