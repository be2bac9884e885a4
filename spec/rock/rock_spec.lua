local files = require("spec.support.files")
local process = require("spec.support.process")

local BUILD_TIMEOUT = 600
local LUA_54 = { interpreter = "lua5.4", version = "5.4" }
local LUAJIT = { interpreter = "luajit", version = "5.1", headers = "LUA_INCDIR=/usr/include/luajit-2.1" }
-- What LuaRocks picks by itself: the headers of PUC's Lua 5.1.
local LUAJIT_BY_DEFAULT = { interpreter = "luajit", version = "5.1" }

local USER_PROGRAM = [[
local wsdl = require("wsdl")
local definitions = assert(wsdl.load("calculator.wsdl"))
local server = definitions:server({ Add = function(arguments) return { Result = arguments.A + arguments.B } end })
print(assert(definitions:client({ transport = server }):Add(2, 3)).Result)
local page = definitions:gateway():handle({ method = "GET", url = "/", headers = { accept = "text/html" } })
print(page.status, page.body:match("<style.*(color%-scheme)"), page.body:match("<script.*(AbortController)"))
print(package.searchpath("wsdl.core", package.cpath))
]]

describe("the rock #once #peer", function()
  local checkout, packed

  -- A repository of the working tree as it stands, so that what is not yet committed is tested too.
  lazy_setup(function()
    checkout, packed = files.tempdir() .. "/wsdl", files.tempdir()
    local copy = "tar -c --exclude=.git --exclude='./build*' --exclude=node_modules . | tar -x -C "
    process.output(copy .. files.mkdir(checkout))
    local commit = "git init -q && git add -A && git -c user.name=spec -c user.email=spec@localhost commit -qm copy"
    process.output(commit, { cwd = checkout })
    process.output({ checkout .. "/scripts/pack", packed })
  end)

  local function install(lua, cwd, verb, rock)
    local tree = files.tempdir()
    local command = { "luarocks", "--lua-version", lua.version, "--tree", tree, verb, rock, lua.headers }
    local env = { MAKEFLAGS = "-j2", LUA_PATH = false, LUA_CPATH = false }
    -- The installs test the packaging, for which a quick build will do.
    env.CMAKE_BUILD_TYPE = verb == "install" and "Debug"
    process.output(command, { cwd = cwd, env = env, timeout = BUILD_TIMEOUT })
    return tree
  end

  local function assert_usable(lua, tree)
    local modules, libraries = tree .. "/share/lua/" .. lua.version, tree .. "/lib/lua/" .. lua.version
    local elsewhere = files.tempdir({
      ["calculator.wsdl"] = files.read("examples/calculator/calculator.wsdl"),
      ["program.lua"] = USER_PROGRAM,
    })
    local env = { LUA_PATH = ("%s/?.lua;%s/?/init.lua"):format(modules, modules), LUA_CPATH = libraries .. "/?.so" }
    local output = process.output({ lua.interpreter, "program.lua" }, { cwd = elsewhere, env = env })
    assert.equal("5\n200\tcolor-scheme\tAbortController\n" .. libraries .. "/wsdl/core.so\n", output)
    assert.same(files.list("lua/wsdl"), files.list(modules .. "/wsdl"))
    local script = ('eval "$(luarocks --lua-version %s --tree %s path)" && %s program.lua'):format(
      lua.version,
      tree,
      lua.interpreter
    )
    assert.equal(output, process.output(script, { cwd = elsewhere, env = { LUA_PATH = false, LUA_CPATH = false } }))
    return libraries .. "/wsdl/core.so"
  end

  it("is made for one Lua and then the other in one checkout, optimised", function()
    for _, lua in ipairs({ LUA_54, LUAJIT }) do
      local core = assert_usable(lua, install(lua, checkout, "make", "wsdl-dev-1.rockspec"))
      assert.matches(" %-O2 ", files.read(checkout .. "/build.luarocks/compile_commands.json"))
      assert.not_matches("liblua", process.output({ "readelf", "--dynamic", core }))
      assert.equal("luaopen_wsdl_core\n", process.output({ "nm", "-D", "--defined-only", "--just-symbols", core }))
    end
  end)

  it("installs from a local git URL", function()
    assert_usable(LUA_54, install(LUA_54, packed, "install", "wsdl-dev-1.rockspec"))
  end)

  it("installs from a packed source rock, with no repository", function()
    local folder = files.tempdir({ ["wsdl-dev-1.src.rock"] = files.read(packed .. "/wsdl-dev-1.src.rock") })
    assert(os.rename(checkout, checkout .. ".away"))
    finally(function()
      os.rename(checkout .. ".away", checkout)
    end)
    assert_usable(LUAJIT_BY_DEFAULT, install(LUAJIT_BY_DEFAULT, folder, "install", "wsdl-dev-1.src.rock"))
  end)
end)
