local depot = require("spec.server.depot")
local files = require("spec.support.files")
local json = require("spec.support.json")
local process = require("spec.support.process")

local HTML = { Accept = "text/html,*/*;q=0.8" }

local function get(options, url, headers)
  return assert(depot.definitions:gateway(options)):handle({ method = "GET", url = url, headers = headers })
end

describe("a gateway's page", function()
  it("is at the root, for those who accept HTML, unless it is turned off", function()
    local response = get(nil, "/api/", HTML)
    assert.same({ 200, "text/html; charset=utf-8" }, { response.status, response.headers["content-type"] })
    assert.matches("Takes &quot;parcels&quot; &amp; sends them on.", response.body, 1, true)
    assert.matches("^default%-src 'none'; .*frame%-ancestors 'none'", response.headers["content-security-policy"])
    assert.equal(404, get(nil, "/api/").status)
    assert.equal(404, get({ page = false }, "/api/", HTML).status)
    assert.equal(404, get({ page = false }, "/api/?sample=Ship").status)
    assert.equal(404, get({ page = false }, "/api/?describe=Ship").status)
  end)

  it("tells nothing of operations that are not exposed", function()
    local narrow = { operations = { "Cancel" } }
    assert.not_matches("Ship", get(narrow, "/", HTML).body)
    for _, query in ipairs({ "/?sample=", "/?describe=" }) do
      assert.same({ 200, 404 }, { get(narrow, query .. "Cancel").status, get(narrow, query .. "Ship").status })
    end
  end)
end)

describe("a gateway's page in Chromium #once #peer", function()
  local servers, failures = {}, nil

  lazy_setup(function()
    local command = { "node", "spec/gateway/browser/run.js" }
    for at, name in ipairs({ "large", "rest" }) do
      servers[at] = process.serve({ process.lua, "spec/gateway/browser/serve.lua", name, "{port}" })
      command[#command + 1] = servers[at].url .. "/api/"
    end
    failures = assert(json.decode(process.output(command, { timeout = 900 })))
  end)

  lazy_teardown(function()
    for _, server in ipairs(servers) do
      server:stop()
    end
  end)

  for name in files.read("spec/gateway/browser/jobs.js"):gmatch('\njob%(%s*"([^"]+)"') do
    it(name, function()
      assert.equal("", table.concat(failures[name], "\n"))
    end)
  end
end)
