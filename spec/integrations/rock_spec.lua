local files = require("spec.support.files")
local process = require("spec.support.process")

describe("a plugin's rock #once #peer", function()
  for _, host in ipairs({ "apisix", "kong" }) do
    it("installs its own modules for " .. host, function()
      local tree, copy = files.tempdir(), files.tempdir()
      process.output({ "cp", "-r", "integrations", copy })
      local rockspec = ("integrations/%s-plugin-wsdl-dev-1.rockspec"):format(host)
      local make = { "luarocks", "--lua-version", "5.1", "--tree", tree, "make", "--deps-mode", "none", rockspec }
      make[#make + 1] = "LUA_INCDIR=/usr/include/luajit-2.1"
      process.output(make, { cwd = copy, env = { LUA_PATH = false, LUA_CPATH = false } })
      assert.equal(
        process.output(("find ./%s ./wsdl_plugin -type f | sort"):format(host), { cwd = "integrations" }),
        process.output("find . -type f | sort", { cwd = tree .. "/share/lua/5.1" })
      )
    end)
  end

  it("uses only the library's public module", function()
    local search = process.run({ "grep", "-rE", [[require\("wsdl\.]], "integrations" })
    assert.same({ 1, "" }, { search.status, search.stdout })
  end)
end)
