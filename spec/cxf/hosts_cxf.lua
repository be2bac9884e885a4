-- A secure conversation with CXF from inside nginx, and behind the gateway.
local cxf = require("spec.cxf.peer")
local fixture = require("spec.security.fixture")
local nginx = require("spec.support.nginx")
local policies = require("spec.security.policies")

describe("a secure conversation with CXF #peer", function()
  local BODY = policies.BODY
  local bootstrap = policies.symmetric() .. BODY .. "SignedSupportingTokens(UsernameToken[AlwaysToRecipient])"
  local POLICY = policies.symmetric({ token = policies.conversation(bootstrap, "RequireDerivedKeys") })
    .. policies.ADDRESSING
    .. BODY

  it("is shared by an nginx worker's concurrent calls, but not with the master process #luajit", function()
    local address = cxf.service(POLICY):describe().services[1].ports[1].address
    local shared = [[
      local shared = { opened = 0 }
      shared.client = assert(assert(require("wsdl").parse(%q)):client({
        endpoint = %q,
        security = { policy = true, username = "ada", password = "correct horse", verify = { cert_file = %q } },
        trace = function(request)
          shared.opened = shared.opened + (request.body:find("RST/SCT") and 1 or 0)
        end,
      }))
      assert(shared.client:Echo({}))
      return shared]]
    local server = nginx.start({
      http = 'init_by_lua_block { require("shared") }',
      files = { ["shared.lua"] = shared:format(policies.wsdl(POLICY), address, fixture.path("service.crt")) },
    })
    local texts, opened = server:run(function()
      local state, threads, found = require("shared"), {}, {}
      for at = 1, 8 do
        threads[at] = ngx.thread.spawn(function()
          return assert(state.client:Echo({ text = tostring(at) })).text
        end)
      end
      for at, thread in ipairs(threads) do
        found[at] = select(2, assert(ngx.thread.wait(thread)))
      end
      return table.concat(found), state.opened
    end)
    server:stop()
    assert.same({ "12345678", 2 }, { texts, opened })
  end)

  it("is kept for each of a gateway's callers", function()
    local opened, passwords = 0, { ada = "correct horse", bob = "battery" }
    local gateway = assert(cxf.service(POLICY):gateway({
      trace = function(request)
        opened = opened + (request.body:find("RST/SCT") and 1 or 0)
      end,
    }))
    for _, user in ipairs({ "ada", "bob", "ada", "bob" }) do
      local headers = { ["content-type"] = "application/json" }
      local answer = gateway:handle(
        { method = "POST", url = "/Echo", headers = headers, body = '{"text":"a"}' },
        { security = policies.client({ username = user, password = passwords[user] }) }
      )
      assert.same({ 200, '{"text":"a"}' }, { answer.status, answer.body })
    end
    assert.equal(2, opened)
  end)
end)
