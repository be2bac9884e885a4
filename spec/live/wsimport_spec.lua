local files = require("spec.support.files")
local java = require("spec.peers.java")
local process = require("spec.support.process")

describe("a JAX-WS client that wsimport made from our server's ?wsdl #once #peer", function()
  it("calls it in SOAP 1.1, and in 1.2 with MTOM and WS-Addressing", function()
    local server = process.serve({ process.lua, "spec/server/clients/serve.lua", "{port}" })
    finally(function()
      server:stop()
    end)
    local url, folder = server.url .. "/depot?wsdl", files.tempdir()
    local class_path = java.class_path(folder, { "jaxws-rt" })
    java.run("wsimport", "-extension", "-XadditionalHeaders", "-Xnocompile", "-p", "depot", "-d", folder, url)
    local package_info = folder .. "/depot/package-info.java"
    java.run("javac", "-proc:none", "-cp", class_path, "-d", folder, package_info, "spec/peers/jaxws/Caller.java")

    local understood = "; account 7; 1.50 kg fast to Tromsø <&>, 3 bytes 1.50 00ff0d"
    assert.equal(
      table.concat({
        "SOAP 1.1" .. understood,
        "Over 30 kg 30.0",
        "Server",
        "Client",
        "SOAP 1.2" .. understood,
        "Over 30 kg 30.0",
        "Receiver",
        "Sender\n",
      }, "\n"),
      java.run("java", "-cp", class_path, "Caller", url)
    )
  end)
end)
