local depot = require("spec.server.depot")
local json = require("wsdl.json")
local process = require("spec.support.process")

local HTML = { Accept = "text/html,*/*;q=0.8" }
local MARKUP = [[</script></span><img src="http://127.0.0.1:1/" onerror="window.ran=1">&amp; {{script}} %1]]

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
  end)

  it("tells nothing of operations that are not exposed", function()
    local narrow = { operations = { "Cancel" } }
    assert.not_matches("Ship", get(narrow, "/", HTML).body)
    assert.same({ 200, 404 }, { get(narrow, "/?sample=Cancel").status, get(narrow, "/?sample=Ship").status })
  end)

  it("finds, fills in and calls one of 300 operations in Chromium, and shows markup as text #once #peer", function()
    local server = process.serve({ process.lua, "spec/gateway/many_operations.lua", "{port}" })
    finally(function()
      server:stop()
    end)
    local script = [[
      const seen = { title: document.querySelector("h1").textContent, all: $("count").textContent };
      type("filter", "number 287.");
      seen.found = $("count").textContent;
      $("filter").dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
      await until(() => $("name").textContent === "Écho287" && $("request").value);
      seen.documentation = $("documentation").textContent;
      seen.everything = Object.keys(JSON.parse($("request").value));
      $("required").click();
      await until(() => !$("request").value.includes("big"));
      const call = async (body) => {
        type("request", body);
        $("send").click();
        await until(() => !$("send").disabled);
        return [$("status").textContent.slice(0, 3), $("response").textContent];
      };
      seen.sample = await call($("request").value);
      seen.markup = await call(`{"text":${JSON.stringify(seen.title)},"big":1e21}`);
      seen.refused = await call('{"<b>":1}');
      seen.elements = document.querySelectorAll("img, main b").length;
      seen.ran = Boolean(window.ran);
      const whole = document.documentElement;
      seen.fits = whole.scrollHeight <= innerHeight && whole.scrollWidth <= innerWidth;
      return seen;]]
    local command = { "node", "spec/gateway/browser.js", server.url .. "/api/" }
    local report = assert(json.decode(process.output(command, { stdin = script, timeout = 120 })))
    assert.same({}, report.problems)
    local seen = report.result
    assert.same({ MARKUP, "300 operations", "1 of 300 operations" }, { seen.title, seen.all, seen.found })
    assert.same({ "Number 287. " .. MARKUP, { "text", "big" } }, { seen.documentation, seen.everything })
    assert.same({ "200", '{\n  "text": "text"\n}' }, seen.sample)
    assert.same({ "200", ('{\n  "text": %s,\n  "big": 1E21\n}'):format(json.encode(MARKUP)) }, seen.markup)
    assert.same({ "400", "<b>" }, { seen.refused[1], json.decode(seen.refused[2]).error.path })
    assert.same({ 0, false, true }, { seen.elements, seen.ran, seen.fits })
    assert.is_true(#report.requests > 5)
    for _, url in ipairs(report.requests) do
      assert.is_true(url == "data:," or url:sub(1, #server.url + 5) == server.url .. "/api/", url)
    end
  end)
end)
