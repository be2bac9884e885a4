local assert = require("luassert")
local wsdl = require("wsdl")

-- Calls that the peer answers only when all of them have arrived, and the last first.
local function interlocked(t, count)
  local functions, flag = {}, nil
  for index = count, 1, -1 do
    local next_flag = t:flag()
    local reply = { flag and { await = flag } or "", t.ok(tostring(index)), { touch = next_flag } }
    local client = t:client(t:serve({ reply }).url)
    flag, functions[index] = next_flag, function()
      return assert(client:Echo({})).text
    end
  end
  return functions
end

return function(case)
  case("calls overlap, and their returns come in order", function(t)
    assert.same({ { "1" }, { "2" }, { "3" }, { "4" } }, wsdl.parallel(interlocked(t, 4)))
  end)

  case("no more run at once than the limit", function(t)
    local client = t:client(t:serve({ { { sleep = 0.002 }, t.ok() } }).url)
    for limit, options in pairs({ [1] = { limit = 1 }, [3] = { limit = 3 }, [16] = {} }) do
      local functions, running, most = {}, 0, 0
      for index = 1, limit + 4 do
        functions[index] = function()
          running = running + 1
          most = math.max(most, running)
          local result = client:Echo({})
          running = running - 1
          return result.text
        end
      end
      local results = wsdl.parallel(functions, options)
      assert.same({ limit + 4, "ok" }, { #results, results[limit + 4][1] })
      assert.is_true(most <= limit and most >= math.min(limit, 2))
    end
  end)

  case("one failure, returned or raised, loses no other result", function(t)
    local service, problem = t:serve({ { t.ok() } }), {}
    local results = wsdl.parallel({
      function()
        return t:call(t:url("refusing"))
      end,
      function()
        t:call(service.url)
        error(problem)
      end,
      function()
        return t:call(service.url)
      end,
      function() end,
    })
    t.fails("transport", false, "", results[1][1], results[1][2])
    assert.is_true(results[2][1] == nil and results[2][2] == problem)
    assert.same({ "ok", 200 }, { results[3][1].text, results[3][3].status })
    assert.same({}, results[4])
  end)

  case("it nests", function(t)
    local calls = interlocked(t, 3)
    local function inner()
      return wsdl.parallel({ calls[1], calls[2] })
    end
    assert.same({ { { { "1" }, { "2" } } }, { "3" } }, wsdl.parallel({ inner, calls[3] }))
  end)

  case("a function may load a WSDL, or call from a coroutine of its own", function(t)
    local service = t:serve({ { t.page(200, nil, t.WSDL) }, { t.ok("deep") } })
    local function work()
      local client = assert(wsdl.client(service.url, { endpoint = service.url }))
      return coroutine.wrap(function()
        coroutine.yield(assert(client:Echo({})).text)
      end)()
    end
    assert.same({ { "deep" } }, wsdl.parallel({ work }))
  end)
end
