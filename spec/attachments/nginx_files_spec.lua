local build = require("spec.support.build")
local files = require("spec.support.files")
local nginx = require("spec.support.nginx")
local support = require("spec.attachments.files")
local wsdl = require("wsdl")

local BYTES = support.bytes(3000001)

local SERVICES = [[
local build, support, wsdl = require("spec.support.build"), require("spec.attachments.files"), require("wsdl")
local _, definitions = build.operation(support.SCHEMA)
local handlers = {}
function handlers.Echo(arguments, context)
  local file = arguments.blob[1]
  if arguments.text == "fault" then
    return nil, wsdl.fault({ message = "No" })
  elseif arguments.text == "shrink" then
    -- The codec has looked at the file by the time that it converts the count.
    package.loaded.shrinking = file.path
    return { blob = file, count = 1 }
  end
  return { text = ("%s %d %s"):format(type(file), file.size, type(context.request.body)), blob = file }
end
local function shrink(count)
  os.execute("truncate -s 1000000 " .. package.loaded.shrinking)
  return count
end
local function serve(options)
  options.files = options.files or { dir = ngx.config.prefix() .. "files" }
  options.limits, options.convert = options.limits or { message = 500000 }, { int = { encode = shrink } }
  return assert(definitions:server(handlers, options))
end
return {
  usual = serve({}),
  small = serve({ limits = { message = 500000, files = 2500000 } }),
  tiny = serve({ limits = { message = 500000, files = 1000 } }),
  nowhere = serve({ files = { dir = "/nowhere" } }),
  password = serve({ security = { password = function() return "pw" end } }),
}
]]

describe("a server in nginx, with the option files, #luajit", function()
  local server, sent, received, stored

  lazy_setup(function()
    server = nginx.start({
      files = { ["services.lua"] = SERVICES, ["files/.keep"] = "" },
      http = 'init_by_lua_block { require("services") } client_max_body_size 0;',
      server = 'location ~ ^/soap/(.*) { content_by_lua_block { require("services")[ngx.var[1]]:serve_nginx() } }',
    })
    sent, received, stored = support.file(BYTES), files.tempdir(), server.prefix .. "/files"
  end)

  lazy_teardown(function()
    server:stop()
  end)

  local function call(service, arguments, options)
    local _, definitions = build.operation(support.SCHEMA)
    arguments.blob = sent
    local client = definitions:client({ endpoint = server.url .. "/soap/" .. service, files = { dir = received } })
    return client:Echo(arguments, options)
  end

  local function collect()
    server:run("collectgarbage() collectgarbage()")
    assert.same({ ".keep" }, files.list(stored))
  end

  it("takes and gives a file that is larger than limits.message, inline and in MTOM", function()
    for _, mtom in ipairs({ false, true }) do
      local result, _, reply = assert(call("usual", {}, { mtom = mtom }))
      assert.equal(("userdata %d nil"):format(#BYTES), result.text)
      support.assert_file(received, BYTES, result.blob[1])
      assert.equal(mtom, reply.http_headers["content-type"]:find("^multipart") ~= nil)
    end
    collect()
  end)

  it("does so behind a password, whose nonce it sees once though it decodes twice", function()
    local security = { username = "ann", password = "pw", digest = true }
    local result = assert(call("password", { any = ("A"):rep(100000) }, { security = security }))
    support.assert_file(received, BYTES, result.blob[1])
    collect()
  end)

  it("removes the files at once after a fault, a limit or a misfit", function()
    server:run('collectgarbage("stop")')
    finally(function()
      server:run('collectgarbage("restart")')
    end)
    for _, case in ipairs({
      { "usual", { text = "fault" }, 500, "No" },
      { "small", {}, 413, "limits.files (2500000 bytes)" },
      { "tiny", {}, 413, "limits.message and limits.files" },
      { "usual", { text = ("a, b"):rep(200000) }, 413, "limits.message (500000 bytes)" },
      { "nowhere", {}, 500, "Internal server error" },
    }) do
      local _, err = call(case[1], case[2])
      assert.same({ "fault", case[3], { ".keep" } }, { err.kind, err.status, files.list(stored) })
      assert.matches(case[4], err.message, 1, true)
    end
    assert.matches("cannot write a file in /nowhere", server:log(), 1, true)
  end)

  it("closes the connection if a file fails in mid-response", function()
    local _, err = call("usual", { text = "shrink" })
    assert.same({ "transport", true }, { err.kind, err.sent })
    assert.matches("the response was broken off: .* changed its size", server:log())
    collect()
  end)

  it("is called with a file from the same worker, which must yield for that", function()
    local text = server:run(function(url, path, folder)
      local _, definitions = require("spec.support.build").operation(require("spec.attachments.files").SCHEMA)
      local client = definitions:client({ endpoint = url, mtom = true, files = { dir = folder } })
      local result = assert(client:Echo({ blob = require("wsdl").file(path) }))
      assert(result.blob[1]:save(folder .. "/kept"))
      return result.text
    end, server.url .. "/soap/usual", sent.path, received)
    assert.equal(("userdata %d nil"):format(#BYTES), text)
    support.assert_file(received, BYTES, wsdl.file(received .. "/kept"))
  end)
end)
