local assert = require("luassert")
local wsdl = require("wsdl")

local JSON = "Content-Type: application/json\r\n"

local function grant(t, ...)
  local replies = {}
  for index, token in ipairs({ ... }) do
    replies[index] = { t.page(200, JSON, ('{"access_token":"%s","expires_in":3600}'):format(token)) }
  end
  local endpoint = t:serve(replies)
  return endpoint, { oauth2 = { token_url = endpoint.url, client_id = "ann", client_secret = "s3cret pass" } }
end

local function tokens_of(service)
  local counts = {}
  for _, request in ipairs(service.requests()) do
    counts[request.headers.authorization] = (counts[request.headers.authorization] or 0) + 1
  end
  return counts
end

local function all_at_once(count, call)
  local calls = {}
  for index = 1, count do
    calls[index] = call
  end
  for _, returns in ipairs(wsdl.parallel(calls, { limit = count })) do
    assert(returns[1], returns[2])
  end
end

return function(case)
  case("OAuth2 fetches one token for calls at once, and one more when they are all refused", function(t)
    local endpoint, auth = grant(t, "first-token", "second-token")
    local service = t:serve({ { t.ok() }, accepts = "Bearer second-token" })
    local client = t:client(service.url, { auth = auth })
    all_at_once(12, function()
      return client:Echo({})
    end)
    assert.equal(2, #endpoint.requests())
    assert.same({ ["Bearer second-token"] = 12 }, tokens_of(service))
    assert.equal("grant_type=client_credentials", endpoint.requests()[1].body)
  end)

  case("renew runs once for calls that are refused together, and may make calls", function(t)
    local login = t:serve({ { t.ok("new-token") } })
    local service, client = t:serve({ { t.ok() }, accepts = "Bearer new-token" }), nil
    client = t:client(service.url, {
      renew = function()
        -- This call is refused too, and must not wait for the renewal that it is part of.
        local nested = wsdl.parallel({
          function()
            return client:Echo({})
          end,
        })
        assert.same({ 401 }, { nested[1][2].status, nested[1][2].renew_error })
        return { auth = { bearer = assert(client:Echo({}, { endpoint = login.url })).text } }
      end,
    })
    all_at_once(12, function()
      return client:Echo({})
    end)
    assert.equal(1, #login.requests())
    assert.same({ ["Bearer new-token"] = 12 }, tokens_of(service))
  end)

  case("nothing is renewed or sent again after a lost answer", function(t)
    local endpoint, auth = grant(t, "first-token", "second-token")
    local service = t:serve({ { t.CLOSE }, { t.ok() } })
    local err = t.fails("transport", true, "", t:call(service.url, { auth = auth, renew = error }))
    assert.same({ 1, 1 }, { #endpoint.requests(), #service.requests(), err.renew_error })
  end)

  case("a call that waits for another's token keeps its own timeout", function(t)
    local arrived, go = t:flag(), t:flag()
    local answer = t.page(200, JSON, '{"access_token":"slow-token"}')
    local endpoint = t:serve({ { { touch = arrived }, { await = go }, answer } })
    local auth = { oauth2 = { token_url = endpoint.url, client_id = "ann" } }
    local client = t:client(t:serve({ { t.ok() } }).url, { auth = auth })
    local returns = wsdl.parallel({
      function()
        return client:Echo({})
      end,
      function()
        local _, err = client:Echo({}, { timeout = 0.02 })
        io.open(go, "w"):close()
        return nil, err
      end,
    })
    assert(returns[1][1], returns[1][2])
    t.fails("timeout", false, "renewed", nil, returns[2][2])
    assert.equal(1, #endpoint.requests())
  end)
end
