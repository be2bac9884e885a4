local build = require("spec.support.build")
local files = require("spec.support.files")
local fixture = require("spec.security.fixture")
local process = require("spec.support.process")
local support = require("spec.attachments.files")
local wsdl = require("wsdl")

local BYTES = support.bytes(30001)

describe("files in a message with WS-Security", function()
  local folder

  before_each(function()
    folder = files.tempdir()
  end)

  local function echo(client_security, server_security, options, limit)
    local definitions, into = fixture.definitions(), { dir = folder, threshold = 1000 }
    local function handler(arguments)
      support.assert_file(folder, BYTES, arguments.data)
      return arguments
    end
    local limits = { message = limit or 1e6 }
    local server = assert(definitions:server({ Echo = handler }, { security = server_security, files = into }))
    local client = assert(definitions:client({ transport = server, security = client_security, files = into }))
    options.limits = limits
    return client:Echo({ data = support.file(BYTES), text = support.base64(BYTES) }, options)
  end

  it("are signed and encrypted, inline and in MTOM", function()
    for _, encrypts in ipairs({ false, true }) do
      for _, mtom in ipairs({ false, true }) do
        local client = { sign = fixture.sign("client"), verify = fixture.verify("service") }
        local server = { sign = fixture.sign("service"), verify = fixture.verify("client") }
        if encrypts then
          client.encrypt, server.encrypt = fixture.encrypt("service"), fixture.encrypt("client")
        end
        local result = assert(echo(client, server, { mtom = mtom }))
        support.assert_file(folder, BYTES, result.data)
        assert.is_true(result.text == support.base64(BYTES))
      end
    end
  end)

  it("are then held to limits.message, and not sent", function()
    for _, mtom in ipairs({ false, true }) do
      local _, definitions = build.operation(support.SCHEMA)
      local options = { security = { sign = fixture.sign("client") }, mtom = mtom, limits = { message = 20000 } }
      local _, err = definitions:client(options):Echo({ blob = support.file(BYTES) })
      assert.same({ "limit", false }, { err.kind, err.sent })
    end
  end)

  it("can't be changed under a signature", function()
    local definitions = fixture.definitions()
    local server = assert(definitions:server({
      Echo = function(arguments)
        return arguments
      end,
    }, { security = { sign = fixture.sign("service") } }))
    for _, mtom in ipairs({ false, true }) do
      local function tamper(request)
        local response, old =
          server:handle(request), mtom and BYTES:sub(9001, 9030) or support.base64(BYTES:sub(9001, 9030))
        response.body = fixture.replace(response.body, old, old:reverse())
        return response
      end
      local options = { transport = tamper, mtom = mtom, security = { verify = fixture.verify("service") } }
      options.files = { dir = folder, threshold = 1000 }
      local _, err = definitions:client(options):Echo({ data = BYTES })
      assert.same({ "security", {} }, { err.kind, files.list(folder) })
    end
  end)
end)

describe("a file as a whole body, under mime:content,", function()
  it("comes to disk, and is sent by a server", function()
    local definitions, folder = assert(wsdl.load("examples/archive.wsdl")), files.tempdir()
    local server = assert(definitions:server({
      Cover = function()
        return { image = support.file(BYTES) }
      end,
    }, { port = "Catalogue" }))
    local client = definitions:client({ port = "Catalogue", transport = server, limits = { message = 20000 } })
    local image = assert(client:Cover({ title = "a" }, { files = { dir = folder, threshold = 1000 } })).image
    support.assert_file(folder, BYTES, image)
    assert.equal("image/png", image.content_type)
  end)
end)

describe("a download that can't go on #plain", function()
  -- The service sends the start of a part, and then waits for the client to hang up.
  local SERVICE = [[
    local support = require("spec.attachments.files")
    local listener = assert(require("socket").bind("127.0.0.1", arg[1]))
    local connection = listener:accept()
    connection:send("HTTP/1.1 200 OK\r\nContent-Type: " .. support.MTOM .. "\r\n\r\n")
    connection:send(support.around_part() .. support.bytes(3e6))
    connection:receive("*a")]]
  -- It leaves the Lua state open, so that no finalizer does the library's work.
  local CLIENT = [[
    local _, definitions = require("spec.support.build").operation(require("spec.attachments.files").SCHEMA)
    local client = definitions:client({ endpoint = arg[1], files = { dir = arg[2] } })
    collectgarbage("stop")
    local _, raised, err = pcall(client.Echo, client, {})
    print(raised, err and err.sent, err)
    io.stdout:flush()
    os.exit(0)]]
  local folder, scripts, service

  before_each(function()
    folder, scripts = files.tempdir(), files.tempdir({ service = SERVICE, client = CLIENT })
    service = process.serve({ process.lua, scripts .. "/service", "{port}" })
  end)

  after_each(function()
    service:stop()
  end)

  it("leaves no file when the disk takes no more", function()
    local limited = 'trap "" XFSZ; ulimit -f 2500; exec "$@"'
    local output = process.output({ "sh", "-c", limited, "sh", process.lua, scripts .. "/client", service.url, folder })
    assert.matches("^nil\ttrue\tfile error: cannot write a file in .*: File too large", output)
    assert.same({}, files.list(folder))
  end)

  it("leaves no file after Ctrl-C", function()
    local client = process.start({ process.lua, scripts .. "/client", service.url, folder })
    assert(process.wait_until(function()
      local name = files.list(folder)[1]
      return name and (wsdl.file(folder .. "/" .. name).size or 0) > 2.9e6
    end))
    assert.matches("interrupted!", client:stop("INT"))
    assert.same({}, files.list(folder))
  end)
end)
