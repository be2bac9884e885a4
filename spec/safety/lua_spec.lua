-- Lua code can't break the core, and the library leaves its host alone.
local build = require("spec.support.build")
local core = require("wsdl.core")
local files = require("spec.support.files")
local options = require("wsdl.base.options")
local process = require("spec.support.process")
local wsdl = require("wsdl")

local REPLY = files.read("fuzz/seeds/literal/everything.xml")

local function load_service()
  return assert(wsdl.load("fuzz/service.wsdl"))
end

local function run(code)
  local result = process.run({ process.lua, "-e", code })
  assert.same({ 0, "" }, { result.status, result.stderr })
  return result.stdout
end

describe("the core", function()
  local definitions = load_service()
  local literal = definitions:operation("Literal")

  it("raises or fails, and never crashes, whatever a function or method is given", function()
    local codec = core.codec(definitions._model, options.DEFAULTS)
    local ended = codec:stream(literal._id, { "price" })
    ended:close()
    local values =
      { false, -1, 0, 1, 0 / 0, "", "a", {}, print, wsdl.null, io.stdout, definitions._model, codec, ended }
    values[#values + 1] = wsdl.cdata("a")
    local functions = {}
    for _, holder in ipairs({
      core,
      require("wsdl.curl"),
      debug.getmetatable(codec).__index,
      debug.getmetatable(ended).__index,
    }) do
      for name, value in pairs(holder) do
        local waits = name == "http_sleep" or name == "wait" or name == "mail"
        functions[#functions + 1] = type(value) == "function" and not waits and value or nil
      end
    end
    local raised = 0
    for _, each in ipairs(functions) do
      for at = 0, (#values) ^ 3 - 1 do
        local function pick(digit)
          return values[math.floor(at / (#values) ^ digit) % #values + 1]
        end
        raised = raised + (pcall(each, pick(0), pick(1), pick(2), pick(1), pick(2)) and 0 or 1)
      end
    end
    assert.is_true(#functions > 30 and raised > 0)
    assert(literal:decode_response(REPLY))
  end)

  it("hides its metatables, so that no finalizer can be called early", function()
    for _, object in ipairs({ definitions._model, core.codec(definitions._model, options.DEFAULTS), wsdl.cdata("") }) do
      assert.is_string(getmetatable(object))
    end
  end)

  it("keeps a proxy working when its definitions are collected", function()
    local proxy = load_service():client({ transport = build.transport(REPLY) })
    collectgarbage()
    collectgarbage()
    assert.equal(2, assert(proxy:Literal({})).version)
  end)

  it("raises when a finalizer uses what has been collected", function()
    local output = run([[
      local holder = newproxy and newproxy(true)
      local box = {}
      local function use()
        io.write(select(2, pcall(box.operation.encode_request, box.operation, {})))
      end
      if holder then getmetatable(holder).__gc = use else holder = setmetatable({}, { __gc = use }) end
      box.operation = require("wsdl").load("fuzz/service.wsdl"):operation("Literal")
      assert(box.operation:encode_request({}))
      debug.getregistry().holder = holder]])
    assert.matches("collected", output)
  end)

  it("passes on a metamethod's error, and works afterwards", function()
    local problem = {}
    local function raise()
      error(problem)
    end
    for _ = 1, 50 do
      local finished, raised =
        pcall(literal.encode_request, literal, { thing = setmetatable({ _type = "Box" }, { __index = raise }) })
      assert.is_true(not finished and raised == problem)
    end
    assert(literal:encode_request({}))
  end)

  it("lets a metamethod encode, decode, and empty the tables that are being encoded", function()
    local value = {}
    local function meddle(_, key)
      assert(literal:encode_response((assert(literal:decode_response(REPLY)))))
      value.head, value.prose = nil, nil
      collectgarbage()
      return key == "name" and "inner" or nil
    end
    value.thing, value.head = setmetatable({ _type = "Box" }, { __index = meddle }), { ("long "):rep(50) }
    value.prose = { _value = ("text "):rep(50) }
    local back = assert(literal:decode_request(assert(literal:encode_request(value))))
    assert.same({ "inner", ("long "):rep(50), ("text "):rep(50) }, { back.thing.name, back.head[1], back.prose._value })
  end)

  it("gives an error when a metamethod shortens a list in mid-encode", function()
    local inner = {}
    local function shorten()
      inner[2] = nil
    end
    inner[1], inner[2] = setmetatable({ _type = "Box" }, { __index = shorten }), { _type = "Box" }
    local _, err = literal:encode_request({ thing = { _type = "Box", inner = inner } })
    assert.equal("thing.inner[2]", err.path)
  end)

  it("raises when a metamethod yields", function()
    local thread = coroutine.create(literal.encode_request)
    local finished, message = coroutine.resume(thread, literal, setmetatable({}, { __index = coroutine.yield }))
    assert.is_false(finished)
    assert.matches("yield", message)
  end)

  it("lets go of calls whose coroutines are abandoned", function()
    local threads = setmetatable({}, { __mode = "k" })
    local proxy = definitions:client({ transport = build.transport(REPLY) })
    local yield = coroutine.yield
    for _, given in ipairs({ { transport = yield }, { stream = { path = "price", each = yield } } }) do
      local thread = coroutine.create(proxy.Literal)
      assert(coroutine.resume(thread, proxy, {}, given))
      threads[thread] = true
    end
    collectgarbage()
    assert.is_nil(next(threads))
    assert(proxy:Literal({}))
  end)

  it("leaves the collector as it found it, and in step with large results", function()
    local large = build.envelope("<t:Root>" .. ('<t:price unit="AB">1</t:price>'):rep(5000) .. "</t:Root>")
    collectgarbage("stop")
    finally(function()
      collectgarbage("restart")
    end)
    assert(literal:decode_response(large))
    assert.is_false(collectgarbage("isrunning"))
    collectgarbage("restart")
    collectgarbage()
    local before = collectgarbage("count")
    for _ = 1, 300 do
      assert(literal:decode_response(large))
    end
    assert.is_true(collectgarbage("count") < 4 * before + 20000)
  end)
end)

describe("the library", function()
  it("sets no global, and reads none that is missing but those it probes for", function()
    local output = run([[
      setmetatable(_G, {
        __newindex = function(_, name) io.write("set ", name, " ") end,
        __index = function(_, name) assert(name == "ngx" or name == "jit" or name == "unpack", name) end,
      })
      for path in io.popen("cd lua && find wsdl -name '*.lua' ! -name 'cosocket*'"):lines() do
        require((path:gsub("%.lua$", ""):gsub("/init$", ""):gsub("/", ".")))
      end
      local definitions = require("wsdl").load("fuzz/service.wsdl")
      local gateway = definitions:gateway({ transport = definitions:mock(), addressing = true, mtom = true })
      io.write(gateway:handle({ url = "/Literal", body = "{}" }).status)]])
    assert.equal("200", output)
  end)

  it("writes nothing to standard error for any broken document", function()
    local output = run([[
      local wsdl, count = require("wsdl"), 0
      local operation = wsdl.load("fuzz/service.wsdl"):operation("Literal")
      for _, text in ipairs({ "", "<", "<a>\255</a>", "\255\254<\0\0\216", "\76\111\167\148",
          '<?xml version="1.0" encoding="EUC-JP"?><a>\255',
          '<?xml version="9"?><p:a xmlns="not a uri" xml:space="x" b="" b=""/>', "<a>&b;&#0;</a>" }) do
        count = count + (wsdl.parse(text) or operation:decode_response(text) or wsdl.xml(text) or 1)
      end
      io.write(count)]])
    assert.equal("8", output)
  end)

  it("fetches and expands no entity of a message", function()
    local secret = files.write(files.tempdir() .. "/secret", "hidden")
    local doctype = ('<!DOCTYPE d [<!ENTITY e SYSTEM "file://%s">]>'):format(secret)
    local _, err = load_service():operation("Literal"):decode_response(doctype .. REPLY:gsub("<head>h", "<head>&e;"))
    assert.matches("DOCTYPE is not allowed", err.message)
  end)
end)
