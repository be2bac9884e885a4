local files = require("spec.support.files")
local process = require("spec.support.process")

describe("the command's rock #peer", function()
  local function installs_and_runs()
    local version, tree, copy = jit and "5.1" or "5.4", files.tempdir(), files.tempdir()
    process.output({ "cp", "-r", "cli/.", copy })
    local config = files.write(tree .. "/config.lua", ("lua_interpreter = %q"):format(jit and "luajit" or "lua5.4"))
    -- The system's packages and this build stand in for the rocks that it depends on.
    local make = { "luarocks", "--lua-version", version, "--tree", tree, "make", "--deps-mode", "none" }
    process.output(make, { cwd = copy, env = { LUAROCKS_CONFIG = config, LUA_PATH = false, LUA_CPATH = false } })

    local function modules_in(folder)
      return process.output("find wsdl_cli -type f | sort", { cwd = folder })
    end
    assert.equal(modules_in("cli"), modules_in(tree .. "/share/lua/" .. version))
    local installed = ("%s/share/lua/%s/?.lua;"):format(tree, version)
    local env = { LUA_PATH = installed .. ("%s/lua/?.lua;%s/lua/?/init.lua;;"):format(files.root, files.root) }
    local elsewhere = files.tempdir({ ["shop.wsdl"] = files.read("spec/cli/shop.wsdl") })
    local output = process.output({ tree .. "/bin/wsdl", "describe", "shop.wsdl" }, { cwd = elsewhere, env = env })
    assert.matches("CancelOrder(id: long)", output, 1, true)
  end

  -- The command loads this build of the library, so it must be installed for the Lua that runs the specs.
  it("installs for Lua 5.4, and runs from elsewhere #plain #lua54", installs_and_runs)
  it("installs for LuaJIT, and runs from elsewhere #plain #luajit", installs_and_runs)

  it("is packed with the library and the plugins, under the library's version #once", function()
    local folder, tree, version = files.tempdir(), files.tempdir(), require("wsdl")._VERSION
    -- A repository of the working tree as it stands, so that what is not yet committed is tested too.
    local checkout = files.tempdir()
    process.output({
      "cp",
      "-r",
      "cli",
      "integrations",
      "lua",
      "scripts",
      "CMakeLists.txt",
      "wsdl-dev-1.rockspec",
      checkout,
    })
    local commit = "git init -q && git add -A && git -c user.name=spec -c user.email=spec@localhost commit -qm copy"
    process.output(commit, { cwd = checkout })
    process.output({ checkout .. "/scripts/pack", folder })
    local library, rock = ("wsdl-%s-1.src.rock"):format(version), ("wsdl-cli-%s-1.src.rock"):format(version)
    local apisix = ("apisix-plugin-wsdl-%s-1.src.rock"):format(version)
    local kong = ("kong-plugin-wsdl-%s-1.src.rock"):format(version)
    assert.same({ apisix, kong, library, rock, "wsdl-dev-1.rockspec", "wsdl-dev-1.src.rock" }, files.list(folder))

    files.remove(checkout)
    local listing = process.output(("unzip -p %s '*.tar.gz' | tar -tz"):format(library), { cwd = folder })
    assert.matches(("wsdl-%s/CMakeLists.txt\n"):format(version), listing, 1, true)
    local install = { "luarocks", "--lua-version", "5.4", "--tree", tree, "install", "--deps-mode", "none", rock }
    process.output(install, { cwd = folder })
    assert.equal("wsdl " .. version .. "\n", process.output({ tree .. "/bin/wsdl", "--version" }))
    for plugin, module in pairs({ [apisix] = "apisix/plugins/wsdl.lua", [kong] = "kong/plugins/wsdl/handler.lua" }) do
      local host = files.tempdir()
      process.output(
        { "luarocks", "--lua-version", "5.1", "--tree", host, "install", "--deps-mode", "none", plugin },
        { cwd = folder }
      )
      assert.equal(files.read("integrations/" .. module), files.read(host .. "/share/lua/5.1/" .. module))
    end
  end)

  it("names every rock that it requires", function()
    local rockspec = files.read("cli/wsdl-cli-dev-1.rockspec")
    local rocks = { argparse = "argparse", lfs = "luafilesystem", wsdl = "wsdl" }
    rocks.socket, rocks.mime = "luasocket", "luasocket"
    for module in process.output({ "grep", "-rhoP", [[require\("\K(?!wsdl_cli)\w+]], "cli" }):gmatch("%S+") do
      assert.matches('\n  "' .. assert(rocks[module], module) .. " ", rockspec, 1, true)
    end
  end)
end)
