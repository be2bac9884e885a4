local assert = require("luassert")
local files = require("spec.support.files")

local ITEM = "<t:item>" .. ("x"):rep(100) .. "</t:item>"

local function streaming(each, limits)
  return { stream = { path = "item", each = each }, limits = limits }
end

return function(case)
  case("records come while the body does, and `each` may wait and call", function(t)
    local seen, got_first = {}, t:flag()
    local opening = t.HEAD .. "\r\n" .. t.OPENING .. "<t:item>1</t:item>" .. (" "):rep(5000)
    local service = t:serve({ { opening, { await = got_first }, "<t:item>2</t:item>" .. t.CLOSING, t.CLOSE } })
    local inner = t:client(t:serve({ { t.ok("inner") } }).url)
    assert(t:call(
      service.url,
      streaming(function(record)
        t.sleep(0.001)
        seen[#seen + 1] = record .. " " .. assert(inner:Echo({})).text
        files.write(got_first, "")
      end)
    ))
    assert.same({ "1 inner", "2 inner" }, seen)
  end)

  case("limits.message applies to each record, also when the body is compressed", function(t)
    local parts = { t.OPENING, { parts = { ITEM }, times = 10000 }, t.CLOSING }
    for coding, lines in pairs({ [false] = "", gzip = "Content-Encoding: gzip\r\n" }) do
      local count = 0
      local service = t:serve({ { { head = t.HEAD .. lines, sized = { parts = parts, coding = coding or nil } } } })
      local options = streaming(function()
        count = count + 1
      end, { message = 100000 })
      assert(t:call(service.url, options))
      assert.equal(10000, count)
    end
  end)

  case("stopping or raising in `each` hangs up, and the next call works", function(t)
    for _, raises in ipairs({ false, true }) do
      local hung_up, problem = t:flag(), {}
      local endless = { t.HEAD .. "\r\n" .. t.OPENING .. ITEM:rep(100), t.STALL, { touch = hung_up } }
      local client = t:client(t:serve({ endless, { t.ok() } }).url)
      local options = streaming(function()
        return raises and error(problem)
      end)
      local ok, result = pcall(client.Echo, client, {}, options)
      assert.is_true(raises and result == problem or ok and type(result) == "table")
      t:await(hung_up)
      assert.equal("ok", assert(client:Echo({})).text)
    end
  end)

  case("a cut says how many records were delivered", function(t)
    local count = 0
    local cut = { t.HEAD .. "Content-Length: 99999\r\n\r\n" .. t.OPENING .. ITEM:rep(37) .. (" "):rep(5000), t.CLOSE }
    local options = streaming(function()
      count = count + 1
    end)
    t.fails("transport", true, "37 records", t:call(t:serve({ cut }).url, options))
    assert.equal(37, count)
  end)

  case("an endless stream ends at the deadline", function(t)
    local options = streaming(function() end)
    options.timeout = 0.1
    local _, err = t:call(t:serve({ { t.HEAD .. "\r\n" .. t.OPENING, { endless = ITEM:rep(100) } } }).url, options)
    assert.equal("timeout", err.kind)
  end)

  case("a redirect's body is not streamed", function(t)
    local seen = {}
    local body = t.OPENING .. "<t:item>1</t:item>" .. t.CLOSING
    local service = t:serve({ { t.page(307, "Location: ?new\r\n", body) }, { { head = t.HEAD, sized = body } } })
    assert(t:call(
      service.url,
      streaming(function(record)
        seen[#seen + 1] = record
      end)
    ))
    assert.same({ "1" }, seen)
  end)
end
