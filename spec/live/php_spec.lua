local Php = require("spec.peers.php")
local build = require("spec.support.build")
local files = require("spec.support.files")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local function encoded(style)
  return ('use="encoded" encodingStyle="%s"'):format(style)
end

local FORMS = {
  { name = "rpc/encoded, SOAP 1.1", binding = "soap", use = encoded(xml.namespaces.soapenc) },
  { name = "rpc/literal, SOAP 1.1", binding = "soap", use = 'use="literal"' },
  { name = "rpc/encoded, SOAP 1.2", binding = "soap12", use = encoded(xml.namespaces.enc12) },
  { name = "rpc/literal, SOAP 1.2", binding = "soap12", use = 'use="literal"' },
}

local function order(quantity)
  return {
    id = 4000000001,
    customer = "Zoë & <Sons> 😀",
    placed = "2024-02-29T10:00:00+01:00",
    weight = 0.1,
    note = wsdl.null,
    line = { { sku = "A-1", quantity = quantity or 2, price = "12345678901234567890.10" } },
  }
end

local ORDER_JSON = '{"id":4000000001,"customer":"Zoë & <Sons> 😀","placed":"2024-02-29T10:00:00+01:00","weight":0.1,'
  .. '"note":null,"line":[{"sku":"A-1","quantity":2,"price":"12345678901234567890.10"}]}'

describe("PHP's SoapServer #peer,", function()
  local php

  lazy_setup(function()
    php = Php.start()
  end)

  lazy_teardown(function()
    php:stop()
  end)

  for _, case in ipairs({
    { style = "rpc", part = 'element="t:Parcel"', part_names = false, value = { parcel = { weight = 3 } } },
    { style = "document", part = 'type="t:Load"', part_names = true, value = { weight = 3 } },
  }) do
    it(("understands a part by %s in the %s style only with xml.part_names"):format(case.part, case.style), function()
      local schema = '<element name="Parcel" type="t:Load"/>'
        .. '<complexType name="Load"><sequence><element name="weight" type="int"/></sequence></complexType>'
      local parts = ('<part name="parcel" %s/>'):format(case.part)
      local address = php:publish(build.wsdl(schema, { style = case.style, parts = parts, address = "$address" }))
      local client = assert(wsdl.client(address .. "?wsdl"))
      client:Echo(case.value)
      assert.are_not.equal('{"Echo":[{"weight":3}]}', php:understood() or "nothing")
      local result = assert(client:Echo(case.value, { xml = { part_names = case.part_names } }))
      assert.equal('{"Echo":[{"weight":3}]}', php:understood())
      assert.same(case.value, result)
    end)
  end

  for _, form in ipairs(FORMS) do
    describe(form.name .. ",", function()
      local is_12 = form.binding == "soap12"
      local shop

      lazy_setup(function()
        local address = php:publish((files.read("spec/peers/php/shop.wsdl"):gsub("%$(%a+)", form)))
        shop = assert(wsdl.client(address .. "?wsdl"))
      end)

      it("understands a call, and we its answer", function()
        local result, err, reply = shop:PlaceOrder({ order = order(), rush = true })
        assert.is_nil(err)
        assert.equal('{"PlaceOrder":[' .. ORDER_JSON .. ",true]}", php:understood())
        assert.same({ order = order(), label = "\0\255\16", late = false }, result)
        assert.equal(200, reply.status)
        assert.matches(is_12 and "application/soap+xml" or "text/xml", reply.http_headers["content-type"], 1, true)
        assert.equal(is_12 and xml.namespaces.soap12 or xml.namespaces.soap, xml.parse(reply.body).ns)
      end)

      it("reads our header, and we its own", function()
        local options = { soap_headers = { Session = { token = "fresh" } } }
        local _, err, reply = shop:PlaceOrder({ order = order(), rush = false }, options)
        assert.is_nil(err)
        assert.equal('{"Session":[{"token":"fresh"}],"PlaceOrder":[' .. ORDER_JSON .. ",false]}", php:understood())
        assert.same({ remaining = 41 }, reply.soap_headers.Quota)
      end)

      it("refuses a header with a typed header fault", function()
        local options = { soap_headers = { Session = { token = "stale" } } }
        local result, err = shop:PlaceOrder({ order = order(), rush = false }, options)
        assert.is_nil(result)
        assert.equal('{"Session":[{"token":"stale"}]}', php:understood())
        assert.same({ "fault", is_12 and "Sender" or "Client" }, { err.kind, err.code })
        assert.same({ reason = "expired", age = 7200 }, err.soap_headers.SessionFault)
      end)

      it("answers with a typed fault", function()
        local result, err = shop:PlaceOrder({ order = order(101), rush = false })
        assert.is_nil(result)
        assert.matches('"quantity":101', php:understood(), 1, true)
        assert.same({ "fault", "OutOfStock", 500 }, { err.kind, err.name, err.status })
        assert.equal(is_12 and "Receiver" or "Server", err.code)
        assert.equal(is_12 and xml.namespaces.soap12 or xml.namespaces.soap, err.code_namespace)
        assert.matches("Too few of A-1", err.message, 1, true)
        assert.same({ sku = "A-1", available = 100 }, err.detail)
      end)

      it("takes a one-way call, with all 64 bits of a long", function()
        local result, err, reply = shop:Cancel("9223372036854775807")
        assert.is_nil(err)
        assert.same({}, result)
        assert.equal(202, reply.status)
        assert.equal('{"Cancel":[9223372036854775807]}', php:understood())
      end)

      it("hears nothing of a call whose arguments don't fit", function()
        local _, err = shop:PlaceOrder({ order = order("many"), rush = false })
        assert.same({ "encode", "order.line[1].quantity" }, { err.kind, err.path })
        assert.is_nil(php:understood())
      end)
    end)
  end
end)
