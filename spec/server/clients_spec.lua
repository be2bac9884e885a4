local process = require("spec.support.process")

describe("a server, called by a client that loads its ?wsdl #peer:", function()
  local server, encoded

  lazy_setup(function()
    server = process.serve({ process.lua, "spec/server/clients/serve.lua", "{port}" })
    encoded = process.serve({ process.lua, "spec/server/clients/serve.lua", "{port}", "encoded" })
  end)

  lazy_teardown(function()
    assert.equal("", server:stop() .. encoded:stop())
  end)

  local function lines_from(program, script)
    local lines = {}
    local output = process.output(
      { program, "spec/server/clients/" .. script, server.url, encoded.url },
      { env = { PYTHONUTF8 = 1 } }
    )
    for line in output:gmatch("[^\n]+") do
      lines[#lines + 1] = line
    end
    return lines
  end

  local UNDERSTOOD = "; account 7; 1.50 kg fast to Tromsø <&>, 3 bytes"

  it("zeep", function()
    assert.same({
      "SOAP 1.1" .. UNDERSTOOD .. " 1.50 00ff0d",
      "None",
      "Client Over 30 kg 30.0",
      "Server Internal server error None",
      "SOAP 1.2" .. UNDERSTOOD .. " 1.50 00ff0d",
      "None",
      "Sender Over 30 kg 30.0",
      "Receiver Internal server error None",
      "relates True",
    }, lines_from(process.python, "with_zeep.py"))
  end)

  it("PHP", function()
    local unknown = "MustUnderstand a mandatory header is not understood: {urn:other}Unknown"
    assert.same({
      "SOAP 1.1" .. UNDERSTOOD .. " 1.50 00ff0d",
      "null",
      "Client 30.0",
      unknown,
      "SOAP 1.2" .. UNDERSTOOD .. " 1.50 00ff0d",
      "null",
      "Sender 30.0",
      unknown,
      '[{"x":-2,"y":1.0e+300},{"x":1,"y":0.1},{"x":1,"y":0.1}]',
    }, lines_from("php", "with_php.php"))
  end)

  it("node-soap", function()
    assert.same({
      "SOAP 1.1" .. UNDERSTOOD .. " AP8N",
      "500 30.0",
      "SOAP 1.2" .. UNDERSTOOD .. " AP8N",
      "400 30.0",
    }, lines_from("node", "with_node.js"))
  end)
end)
